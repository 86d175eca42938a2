"""A network from a 2D Surface Evolver file."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from numbers import Integral

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, format_point
from msdolfinx._base.checks import as_points, members, phase_name, require_extent
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._base.text import FilePath, read_text, reading
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.curves.shapes.border_values import BorderValues, ForPhases, GrainPhases, with_kinetic
from msdolfinx._fronts.curves.shapes.borders import join_edges
from msdolfinx._fronts.curves.shapes.folding import shortened
from msdolfinx._fronts.domains.domain import Domain, require_domain
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.plane import norm
from msdolfinx._fronts.materials import Side
from msdolfinx._io.importers.evolver.bodies import NO_BODY, bodies_beside
from msdolfinx._io.importers.evolver.file import Strings, parse_strings
from msdolfinx._io.importers.evolver.torus import torus_box
from msdolfinx._io.importers.grain_maps import network_of_map, phase_of_the_rest, warn_of_phases

type BodyPhases = Mapping[str, int | Sequence[int]]

_log = logging.getLogger("msdolfinx")


def read_evolver(
    path: FilePath,
    *,
    phases: BodyPhases | None = None,
    outside: str = "outside",
    kinetic: float = 0.0,
    anisotropy: SurfaceEnergy | None = None,
    domain: Domain | None = None,
    grains: GrainPhases | None = None,
    grain_boundary_kinetic: ForPhases | None = None,
    grain_boundary_tension: ForPhases | None = None,
) -> Network:
    """Read a network from a two-dimensional Surface Evolver file, of the string model.

    The densities of the edges become tensions. Where the density varies along an interface, the interface gets its mean
    by length, which keeps the energy. The call is not collective under MPI.

    Args:
        path: A .fe or .dmp file. Of its commands, only one that gives all edges one tension is run.
        phases: For each phase, the numbers of its bodies, as in `{"gas": [1, 2]}`. Any other body, and by default each,
            is a phase named by its number. In a file without bodies, faces stand for them.
        outside: The name of the phase where there is no body. Default: "outside".
        kinetic: The coefficient β of kinetic undercooling, on interfaces between different phases. Default: 0.
        anisotropy: How the tension depends on direction, such as an `Anisotropy`. By default it does not.
        domain: The domain. Edges that lie along its wall are left out. Default: a square twice as wide as the foam, or
            the periodic box of a TORUS.
        grains: The phase, or the phases, whose bodies are grains, named by their numbers. The one that `phases` does
            not list gets all bodies that it does not list. By default there are no grains.
        grain_boundary_kinetic: The inverse of the grain boundaries' mobility: one number, or a dictionary by phase. It
            is required with `grains`.
        grain_boundary_tension: The energy of the grain boundaries: one number, or a dictionary by phase. Default: the
            file's densities.

    Returns:
        The `Network`.

    Raises:
        InputError: The file cannot be read, or an argument does not fit it.
    """
    with reading(path):
        if domain is not None:
            require_domain(domain)
        values = BorderValues.checked(1.0, grains, grain_boundary_kinetic, grain_boundary_tension)
        # Letters outside ASCII can only stand in comments and quoted text.
        strings = parse_strings(read_text(path, errors="replace"))
        if not strings.faces:
            raise InputError("the file lists no faces, so nothing tells which phase is on which side of an edge")
        require_extent("the foam", as_points("the vertices", list(strings.vertices.values())))
        bodies = strings.bodies or {face: [face] for face in strings.faces}
        named = _body_sides(bodies, phases, values) | {NO_BODY: Side(phase_name("outside", outside), None)}
        names = list(dict.fromkeys(named.values()))
        number = {name: index for index, name in enumerate(names)}
        domain = domain if strings.periods is None else torus_box(strings.periods, domain)
        lattice = None if domain is None else domain.lattice
        points, edges, chords, source = _segments(strings, lattice)
        beside = bodies_beside(strings, bodies, lattice)
        sides = np.array([[number[named[body]] for body in beside[edge]] for edge in source])
        on_wall = _on_wall(points, domain)
        along_wall = on_wall[edges].all(axis=1) & _on_wall(points[edges[:, 0]] + chords / 2, domain)
        kept = (sides[:, 0] != sides[:, 1]) & ~along_wall
        if not kept.any():
            raise InputError("no edge lies between two different phases")
        if not kept.all():
            count = len(np.unique(source[~kept]))
            _log.warning(f"{path}: edges inside one phase or along the wall are left out: {count:,}")
        if strings.left_out:
            _log.warning(f"{path}: not imported: {', '.join(sorted(strings.left_out))}")
        for remark in strings.remarks:
            _log.warning(f"{path}: {remark}")
        edges, source = edges[kept], source[kept]
        given = np.array([_given_tension(values, names[left], names[right]) for left, right in sides[kept]])
        for edge in strings.quantities.keys() & set(source[np.isnan(given)].tolist()):
            raise InputError(
                f"the quantity {strings.quantities[edge]!r} adds to the tension of edge {edge}, and quantities are "
                "not imported; give the whole tension as the edge's density"
            )
        loose = (np.bincount(edges.ravel(), minlength=len(points)) == 1) & ~on_wall
        if domain is None and loose.any():
            raise InputError(
                f"a border ends at {format_point(points[loose.argmax()])}; if it ends on a wall, give the domain"
            )
        densities = np.where(np.isnan(given), [strings.densities[edge] for edge in source], given)
        lengths = norm(chords[kept])
        curves, varying = [], 0
        for border in join_edges(edges, sides[kept], on_wall):
            own, weights, first = densities[border.edges], lengths[border.edges], source[border.edges[0]]
            if not weights.any():
                raise InputError(
                    f"edge {first} at {format_point(points[border.nodes[0]])} has no length; delete it in Evolver"
                )
            varies = bool(np.ptp(own) > 0)
            tension = float(np.average(own, weights=weights) if varies else own[0])
            if tension <= 0:
                raise InputError(
                    f"edge {first} has the density {tension:g}, but a tension is positive; "
                    "if this edge stands for a wall, give a domain with its wall there"
                )
            varying += varies
            curves.append(replace(values, tension=tension).curve(border, points, names, lattice))
        if varying:
            _log.warning(
                f"{path}: the tension varies along {varying:,} of {len(curves):,} borders; "
                "each gets its length-weighted mean, which keeps the energy"
            )
        warn_of_phases(curves, values, path, "bodies")
        # For grains that are yet to touch, the file's own boundaries are the best guess at a tension.
        alike = [curve for curve in curves if curve.left == curve.right] or curves
        mean = np.average([curve.tension for curve in alike], weights=[curve.length for curve in alike])
        curves = with_kinetic(curves, kinetic, anisotropy)
        return network_of_map(curves, replace(values, tension=float(mean)), domain, (side.phase for side in names))


def _given_tension(values: BorderValues, left: Side, right: Side) -> float:
    """NaN where the file's density counts."""
    return values.boundary_tensions.get(left.phase, np.nan) if left.phase == right.phase else np.nan


def _body_sides(bodies: Mapping[int, list[int]], phases: BodyPhases | None, values: BorderValues) -> dict[int, Side]:
    if phases is not None and not isinstance(phases, Mapping):
        raise InputError(f'phases gives each phase its bodies, as in {{"oil": [1, 2]}}, not {phases!r}')
    mapped: dict[int, str] = {}
    for name, own in (phases or {}).items():
        for body in members(f"the bodies of {name!r}", own) if isinstance(own, Iterable) else [own]:
            if not isinstance(body, Integral) or int(body) not in bodies:
                raise InputError(
                    f"phase {name!r}: there is no body {body!r}; the numbers run from {min(bodies)} to {max(bodies)}"
                )
            if mapped.setdefault(int(body), name) != name:
                raise InputError(f"body {body} is given to both {mapped[int(body)]!r} and {name!r}")
    rest = phase_of_the_rest(values, phases or {}, "bodies")
    if values.grains and rest is None and (others := bodies.keys() - mapped.keys()):
        raise InputError(
            f"body {min(others)} has no phase; list it in phases, or leave one phase of grains out of phases, "
            "which then gets all other bodies"
        )
    return {body: values.side(mapped.get(body, rest or str(body)), str(body)) for body in sorted(bodies)}


def _segments(strings: Strings, lattice: Lattice | None) -> tuple[Floats, Ints, Floats, Ints]:
    """Points, straight pieces between them, these as vectors, and the number of the edge that each belongs to."""
    index = {vertex: row for row, vertex in enumerate(strings.vertices)}
    pieces = np.array(
        [(index[tail], index[head], edge) for edge, own in strings.edges.items() for tail, head in pairwise(own)]
    )
    points, edges, source = np.array(list(strings.vertices.values())), pieces[:, :2], pieces[:, 2]
    if not lattice:
        return points, edges, points[edges[:, 1]] - points[edges[:, 0]], source
    chords = np.vstack([np.diff(strings.path(edge), axis=0) for edge in strings.edges])
    if lattice.pieces(chords).sum(dtype=float) > MAX_VERTICES or not np.abs(chords).max() < 1e6 * lattice.extent.min():
        raise InputError("the edges are very many times as long as the periodic box; check its size")
    points, edges, piece = shortened(points, edges, chords, lattice)
    return points, edges, lattice.shortest(points[edges[:, 1]] - points[edges[:, 0]]), source[piece]


def _on_wall(points: Floats, domain: Domain | None) -> Bools:
    if domain is None:
        return np.zeros(len(points), dtype=bool)
    return norm(domain.sides.project(points)[2] - points) <= 1e-7 * domain.size
