"""From the surfaces that a user gives to a valid geometry."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from msdolfinx._arrays import Floats, format_point
from msdolfinx._errors import InputError
from msdolfinx._geometry.cuboid import Cuboid
from msdolfinx._surfaces.geometry import Geometry
from msdolfinx._surfaces.mending import Mends, border_points, mended
from msdolfinx._surfaces.mending.welding import first_near
from msdolfinx._surfaces.setting import Setting
from msdolfinx._surfaces.surface import Surface, material_of
from msdolfinx._surfaces.validity import find_crossing

_SAME_BORDER = 1e-7  # of the box
_TOUCHING = 1e-6  # of the shortest edge at a node
_APART = "surfaces must keep clear of each other and of themselves, so move them apart or unite them in a mesh editor"


def box_around(surfaces: Sequence[Surface]) -> Cuboid:
    """A cube twice as wide as the surfaces."""
    points = np.concatenate([surface.points[np.unique(surface.triangles)] for surface in surfaces])
    centre, extent = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()
    if not extent:
        raise InputError(f"all triangles lie in the one point {format_point(centre)}")
    return Cuboid(centre - extent, centre + extent)


def assemble(setting: Setting, surfaces: Sequence[Surface]) -> Geometry:
    """Surfaces between the same two phases all face as the first of them does, so that they can merge."""
    faces: dict[frozenset[str], str] = {}
    surfaces = [
        own if faces.setdefault(frozenset((own.front, own.back)), own.front) == own.front else own.reversed()
        for own in surfaces
    ]
    materials, nodes, triangles, count, mends = [], [], [], 0, Mends()
    for numbers in _wholes(surfaces, setting.domain):
        pieces = [surfaces[number] for number in numbers]
        starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
        with _naming(numbers, surfaces):
            points, own = mended(
                np.vstack([piece.points for piece in pieces]),
                np.vstack([piece.triangles + start for piece, start in zip(pieces, starts, strict=False)]),
                setting.domain.lattice,
                mends,
                any_way=pieces[0].front == pieces[0].back,
            )
        materials.append(material_of(pieces[0]))
        nodes.append(points)
        triangles.append(own + count)
        count += len(points)
    labels = np.repeat(np.arange(len(triangles)), list(map(len, triangles)))
    geometry = Geometry.of_triangles(setting, np.concatenate(nodes), np.concatenate(triangles), labels, materials)
    _require_clearance(geometry)
    if geometry.region_volumes.min() <= 0:
        patch = np.argmax(geometry.regions.side_region == np.argmin(geometry.region_volumes)) // 2
        raise InputError(f"the surface at {format_point(geometry.patch_centres[patch])} encloses no volume; remove it")
    mends.warn("the surfaces")
    return geometry


def _wholes(surfaces: Sequence[Surface], domain: Cuboid) -> list[list[int]]:
    """The numbers of those that are mended together: each closed one alone, and all open ones of one material."""
    wholes: dict[object, list[int]] = {}
    borders = []
    for number, surface in enumerate(surfaces):
        with _naming([number], surfaces):
            borders.append(border_points(surface.points, surface.triangles, domain.lattice))
            _require_off_walls(borders[-1], domain, _SAME_BORDER * domain.size)
        wholes.setdefault(material_of(surface) if len(borders[-1]) else number, []).append(number)
    owner, places = np.repeat(np.arange(len(borders)), list(map(len, borders))), np.vstack(borders)
    first = first_near(places, _SAME_BORDER * domain.size, domain.lattice)
    for at in np.flatnonzero(owner != owner[first]):
        if material_of(surfaces[owner[at]]) != material_of(surfaces[owner[first[at]]]):
            raise InputError(
                f"the open surfaces {owner[first[at]] + 1} and {owner[at] + 1} meet at {format_point(places[at])}, but "
                "differ in their phases, tension or kinetic; the pieces of a closed surface must agree in these, and "
                "triple lines are not available"
            )
    return list(wholes.values())


@contextmanager
def _naming(numbers: Sequence[int], surfaces: Sequence[Surface]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if len(surfaces) == 1:
            raise
        shown = ", ".join(str(number + 1) for number in numbers[:5]) + ", ..." * (len(numbers) > 5)
        raise InputError(f"surface{'s' * (len(numbers) > 1)} {shown}: {error}") from error


def _require_off_walls(points: Floats, domain: Cuboid, margin: float) -> None:
    distances = domain.wall_distances(points)
    if distances.min(initial=np.inf) <= margin:
        point, wall = np.unravel_index(np.argmin(distances), distances.shape)
        raise InputError(
            f"a surface {'passes through' if distances.min() < -margin else 'touches'} the wall "
            f"{list(domain.parts)[wall]!r} at {format_point(points[point])}; surfaces must keep clear of the walls, so "
            "move it, enlarge the box or make the box periodic"
        )


def _require_clearance(geometry: Geometry) -> None:
    nodes, layout, reach = geometry.nodes, geometry.layout, np.full(len(geometry.nodes), np.inf)
    np.minimum.at(reach, layout.edges.ends, _TOUCHING * geometry.edge_lengths[:, None])
    _require_off_walls(nodes, geometry.domain, reach.min())
    # Triangles that lie on each other do not cross, so the nodes feel for what is just before and behind them.
    feelers, own = reach[:, None] * geometry.normals[layout.node_vertex], np.arange(len(nodes))
    felt = geometry.search.crossings(nodes - feelers, nodes + feelers, np.c_[own, own], only_first=True).segment
    repeated = np.flatnonzero(first_near(nodes, reach.min(), geometry.lattice) != own) if reach.min() else own[:0]
    if len(touching := np.r_[repeated, felt]):
        raise InputError(f"surfaces touch or coincide at {format_point(nodes[touching[0]])}; give each once; {_APART}")
    if (defect := find_crossing(geometry)) is not None:
        assert defect.point is not None
        raise InputError(f"{defect.cause} at {format_point(defect.point)}; {_APART}")
