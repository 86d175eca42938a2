"""What the files of a state hold of its curves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves.curve import Curve, as_keywords
from msdolfinx._fronts.curves.network import Network, single_region
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.materials import Material
from msdolfinx._io.results.domains import build_domain, describe_domain
from msdolfinx._io.results.energies import build_energy, describe_energy
from msdolfinx._io.results.files import Document

_BY_GRAINS = ("grain_tensions", "grain_kinetics")


def describe_curves(network: Network) -> Document:
    """All but the long arrays."""
    layout, setting = network.geometry.layout, network.geometry.setting
    energies = dict.fromkeys(own.anisotropy for own in layout.materials)
    numbers = {energy: index for index, energy in enumerate(own for own in energies if own is not None)}
    return {
        "wall_energies": network.wall_energies,
        "new_tensions": [
            {"phases": (new.front, new.back), "tension": new.tension, "kinetic": new.kinetic}
            for new in setting.new_materials.values()
        ],
        **{key: [[*sorted(pair), value] for pair, value in getattr(setting, key).items()] for key in _BY_GRAINS},
        **({} if layout.materials else {"last_grain": setting.last_grain}),
        "domain": describe_domain(network.domain),
        "anisotropies": [describe_energy(energy) for energy in numbers],
        "curves": [
            {key: value for key, value in as_keywords(own).items() if value is not None}
            | {"closed": closed, "anisotropy": numbers.get(own.anisotropy)}  # type: ignore[arg-type]
            | ({"winding": winding} if any(winding) else {})
            for own, closed, winding in zip(
                layout.materials, layout.closed.tolist(), layout.winding.tolist(), strict=True
            )
        ],
    }


def curve_lists(network: Network, velocity: Floats) -> list[Document]:
    """The long arrays for final.json, curve by curve."""
    pairs = zip(network.geometry.curve_points, by_curve(velocity, network.geometry.layout.counts), strict=True)
    return [{"points": points.tolist(), "velocity": own.tolist()} for points, own in pairs]


def by_curve(at_vertices: Floats, counts: Ints) -> list[Floats]:
    return np.split(at_vertices, np.cumsum(counts))[:-1]


def restore_curves(header: Document, points: list[Floats], known: Sequence[SurfaceEnergy]) -> Network:
    energies = [build_energy(each, known) for each in header["anisotropies"]]
    domain = cast(Domain, build_domain(header["domain"]))
    curves = [
        Curve(
            own,
            anisotropy=None if curve["anisotropy"] is None else energies[curve["anisotropy"]],
            **{key: curve[key] for key in ("left", "right", "closed", "tension", "kinetic")},
            **{key: curve.get(key) for key in ("left_grain", "right_grain")},
            winding=curve.get("winding", (0.0, 0.0)),
        )
        for curve, own in zip(header["curves"], points, strict=True)
    ]
    # Not given to the network, which would write them over what events have made of its curves.
    tables = {key: {frozenset(row[:2]): float(row[2]) for row in header.get(key, ())} for key in _BY_GRAINS}
    if not curves and len(header["phases"]) == 1:
        phase = header["phases"][0]
        geometry = single_region(domain, phase, header["wall_energies"], header["last_grain"]).geometry
        materials = (Material(phase, phase, new["tension"], new["kinetic"]) for new in header["new_tensions"])
        setting = replace(geometry.setting, new_materials={own.pair: own for own in materials})
    else:
        geometry = Network(
            curves,
            domain=domain,
            phases=header["phases"],
            wall_energies=header["wall_energies"],
            new_tensions={tuple(new["phases"]): new["tension"] for new in header["new_tensions"]},
            new_kinetics={tuple(new["phases"]): new["kinetic"] for new in header["new_tensions"] if "kinetic" in new},
        ).geometry
        setting = geometry.setting
    return Network.of(geometry.in_setting(replace(setting, **tables)))  # type: ignore[arg-type]
