"""A case in words."""

from collections import Counter
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

from numpy.linalg import eigvals

from msdolfinx._base.arrays import format_point
from msdolfinx._base.options import as_given
from msdolfinx._case.case import Case
from msdolfinx._cli.messages import counted
from msdolfinx._cli.time_left import duration
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.grains import grain_names, region_grains
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._model.alloy import free_energy
from msdolfinx._simulation.estimate import Bulk, estimate

if TYPE_CHECKING:
    from msdolfinx._io.importers.pictures.picture import Picture

_MOST_NAMES = 6


def headline(case: Case) -> str:
    network = case.network
    grains = {"grain": len(names)} if (names := grain_names(network.geometry)) else {}
    counts = {"phase": len(network.phases), **grains, network.geometry.terms.sheet: network.geometry.layout.count}
    counts |= {"junction": len(network.junctions)} if isinstance(network, Network) else {}
    return f"{case.name}: {', '.join(counted(count, noun) for noun, count in counts.items())}"


def calibrations(pictures: "Sequence[Picture]") -> list[str]:
    """Sentences on what the pictures' own files have decided: the unit of length, and data bars."""
    sentences = []
    for picture in pictures:
        name, calibration = picture.file.name, picture.pixels.calibration
        if calibration is not None and picture.unit is not None:
            sentences.append(f"A pixel of {name} is {calibration.text(2)}, so lengths are in {picture.unit}.")
        if picture.pixels.bar and not picture.verbatim:
            sentences.append(f"The last {counted(picture.pixels.bar, 'row')} of {name} are a data bar, and left out.")
    return sentences


def summary(case: Case, remarks: Sequence[str] = ()) -> str:
    network, domain = case.network, case.network.domain
    regions = Counter(region.phase for region in network.regions)
    named = set(zip((region.phase for region in network.regions), region_grains(network.geometry), strict=True))
    grains = Counter(phase for phase, grain in named if grain is not None)
    measure, whole, sizes = network.geometry.terms.measure, domain.measure, network.measures
    width = max(map(len, ("phase", *network.phases)))
    facts = {
        "domain": f"{format_point(domain.lower)} to {format_point(domain.upper)}, {measure} {whole:.6g}",
        **({"periodic": " and ".join(domain.periodic)} if domain.periodic else {}),
        "walls": "none" if domain.lattice.periodic.all() else ", ".join(["all", *domain.parts]),
        **(_curve_facts(network) if isinstance(network, Network) else _surface_facts(network)),
        **_alloy_facts(case),
        "mesh": _listed(vars(case.resolution)),
        "time": _listed({"end": case.end} | vars(case.stepping)),
        "scheme": _listed(vars(case.scheme)),
    }
    return "\n".join(
        [
            headline(case),
            "",
            f"  {'phase':{width}}  {measure:>12}  {'share':>7}  regions{'   grains' * bool(grains)}",
            *(
                f"  {phase:{width}}  {size:12.6g}  {size / whole:7.2%}  {regions[phase]:7,}"
                + f"  {grains[phase]:7,}" * (phase in grains)
                for phase, size in sizes.items()
            ),
            "",
            *(f"  {name:9}{fact}" for name, fact in facts.items()),
            "",
            *_following_sizes(case),
            *_cost(case),
            *remarks,
            "The case is valid.",
        ]
    )


def _curve_facts(network: Network) -> dict[str, str]:
    closed = sum(curve.closed for curve in network.curves)
    tensions = [curve.tension for curve in network.curves]
    return {
        "curves": f"{closed:,} closed, {len(tensions) - closed:,} open, {len(network.points):,} vertices",
        "contacts": f"{len(network.contacts):,}",
        "energy": f"{network.energy:.9g} (length {network.length:.6g}, tension {_span(tensions)})",
        **_grain_facts(network),
    }


def _surface_facts(network: SurfaceNetwork) -> dict[str, str]:
    layout = network.geometry.layout
    counts = {"triple line": len(network.triple_lines), "contact line": len(network.contact_lines)}
    lines = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    return {
        "surfaces": f"{layout.count:,}{'' if lines else ' closed'}, {len(layout.triangles):,} triangles, "
        f"{len(network.points):,} vertices",
        **({"lines": lines} if lines else {}),
        "energy": f"{network.energy:.9g} (area {network.area:.6g}, tension {_span(layout.tension)})",
    }


def _grain_facts(network: Network) -> dict[str, str]:
    """A grain may have several regions, whose areas and sides add up."""
    areas, sides = dict.fromkeys(names := grain_names(network.geometry), 0.0), dict.fromkeys(names, 0)
    if not names:
        return {}
    for region in network.regions:
        if region.grain is not None:
            areas[region.grain] += region.area
            sides[region.grain] += region.sides
    shown = ", ".join(map(repr, names[:_MOST_NAMES])) + ", ..." * (len(names) > _MOST_NAMES)
    lines = [
        f"{len(names):,}: {shown}",
        f"area {_span(areas.values())}, mean {fmean(areas.values()):.6g}",
        f"sides {_span(sides.values())}, mean {fmean(sides.values()):.3g}",
    ]
    if boundaries := [curve for curve in network.curves if curve.left == curve.right]:
        tensions, mobilities = _span(own.tension for own in boundaries), _span(1 / own.kinetic for own in boundaries)
        length = sum(own.length for own in boundaries)
        lines.append(f"boundaries {len(boundaries):,}, length {length:.6g}, tension {tensions}, mobility {mobilities}")
    return {"grains": f"\n{'':11}".join(lines)}


def _alloy_facts(case: Case) -> dict[str, str]:
    if not case.has_physics or (alloy := case.physics.alloy) is None:
        return {}
    lines = [f"solutes {', '.join(alloy.solutes)}" + (f"; at {alloy.temperature:g} K" if alloy.temperature else "")]
    for name, phase in alloy.phases.items():
        energy = free_energy(alloy, name)
        kind = "ideal" if phase.ideal else "parabolic" if energy.stores else "fixed"
        words = [f"{name}: {kind} at {format_point(energy.composition)}"]
        words += [f"diffusivity {_span(abs(eigvals(energy.diffusivity)))}"] * energy.stores
        words += [f"energy {energy.energy:.6g}"] * bool(energy.energy)
        lines.append(", ".join(words + ["absent at the start"] * (name not in case.network.phases)))
    return {"alloy": f"\n{'':11}".join(lines)}


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{value:.6g}" for value in (ordered[0], ordered[-1])))


def _following_sizes(case: Case) -> list[str]:
    if not case.resolution.follows_shapes:
        return []
    return [
        f"The sizes follow the shapes, from place to place and over time, at mesh.accuracy = "
        f"{case.resolution.accuracy or 1:g}.",
        "The sizes and the tolerance shown are typical ones at the start, unless the case sets them.",
    ]


def _cost(case: Case) -> list[str]:
    if not len(case.network.points):
        return []
    bulk, sizes = Bulk(len(case.network.phases) - 1), case.network.interface(case.resolution).sizes
    if case.has_physics:
        from msdolfinx._model.alloy_model import model_of

        bulk = Bulk.of(model_of(case.physics, case.network.phases))
    filled = sizes.typical(as_given(case.resolution), bulk.by_phase) if sizes.follows_shapes else case.resolution
    seconds, size = estimate(sizes, filled, case.stepping, bulk, case.end)
    return [f"On one rank, it may take about {duration(seconds)} and {size / 1e9:.2g} GB."]


def _listed(options: dict[str, object]) -> str:
    return ", ".join(
        key if value is True else f"{key} = {value:.6g}" if isinstance(value, float) else f"{key} = {value}"
        for key, value in options.items()
        if value is not None and value is not False
    )
