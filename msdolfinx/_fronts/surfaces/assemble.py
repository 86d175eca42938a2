"""From the surfaces that a user gives to a valid geometry."""

from collections.abc import Sequence

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.mesh import Defect
from msdolfinx._fronts.setting import Setting
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.mending.clipping import clipped, without_slivers
from msdolfinx._fronts.surfaces.mending.closing import NO_PERIODS, branching, touching_itself
from msdolfinx._fronts.surfaces.mending.contacts import lifted, require_inside, snapped
from msdolfinx._fronts.surfaces.mending.facing import facing_alike
from msdolfinx._fronts.surfaces.mending.holes import filled
from msdolfinx._fronts.surfaces.mending.joining import exact_nodes, joined, near_miss, too_long
from msdolfinx._fronts.surfaces.mending.junctions import irregular_nodes, node_counts
from msdolfinx._fronts.surfaces.mending.report import Mends
from msdolfinx._fronts.surfaces.mending.separating import separated
from msdolfinx._fronts.surfaces.mending.sheets import Sheets, common_walls, open_sides, unlike_pairs
from msdolfinx._fronts.surfaces.mending.stitching import stitched
from msdolfinx._fronts.surfaces.mending.welding import first_equal, first_near
from msdolfinx._fronts.surfaces.surface import Surface, material_of
from msdolfinx._fronts.surfaces.validity import find_crossing, find_tangle

_TOUCHING = 1e-6  # of the shortest edge at a node
_NO_ANGLE = 1e-9
_APART = (
    "surfaces may meet only along borders whose nodes they share, so move them apart or unite them in a mesh editor"
)


def box_around(surfaces: Sequence[Surface]) -> Cuboid:
    """A cube twice as wide as the surfaces."""
    points = np.concatenate([surface.points[np.unique(surface.triangles)] for surface in surfaces])
    centre, extent = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points, axis=0).max()
    if not extent:
        raise InputError(f"all triangles lie in the one point {format_point(centre)}")
    return Cuboid(centre - extent, centre + extent)


def assemble(setting: Setting, surfaces: Sequence[Surface], *, clip: bool = False, part: bool = False) -> Geometry:
    """Surfaces between the same two phases all face as the first of them does, so that they can merge.

    With `part`, a closed surface that touches itself is parted there, and not refused.
    """
    for own in () if clip else surfaces:  # no mend brings these back, and mending a large surface takes long
        points = own.points[np.unique(own.triangles)]
        far = points[(setting.domain.wall_distances(points) < -setting.domain.size).any(axis=1)]
        require_inside(far, np.empty(0, dtype=np.intp), setting.domain, 0.0)
    faces: dict[frozenset[str], str] = {}
    surfaces = [
        own if faces.setdefault(frozenset((own.front, own.back)), own.front) == own.front else own.reversed()
        for own in surfaces
    ]
    materials, mends = list(map(material_of, surfaces)), Mends()
    for number, own in enumerate(surfaces):
        beside = (*surfaces[:number][-1:], *surfaces[number + 1 : number + 2])
        if not any(np.array_equal(own.points, other.points) for other in beside):  # several may share their points
            mends.add("dropped", "unused point", np.delete(own.points, own.triangles.ravel(), axis=0))
    if (geometry := _as_given(setting, surfaces, materials, mends)) is not None:
        _require_valid(geometry)
    else:
        geometry = _mended(setting, surfaces, materials, mends, clip, part)
    mends.warn("the surfaces")
    return geometry


def _stacked(meshes: Sequence[tuple[Floats, Ints]]) -> Sheets:
    own = [Sheets(*mesh, np.full(len(mesh[1]), number)).compact() for number, mesh in enumerate(meshes)]
    starts = np.cumsum([0, *(len(each.points) for each in own)])
    return Sheets(
        np.vstack([each.points for each in own]),
        np.vstack([each.triangles + start for each, start in zip(own, starts, strict=False)]),
        np.concatenate([each.source for each in own]),
    )


def _kinds(materials: Sequence[Material]) -> Ints:
    numbers: dict[Material, int] = {}
    return np.array([numbers.setdefault(each, len(numbers)) for each in materials])


def _as_given(
    setting: Setting, surfaces: Sequence[Surface], materials: list[Material], mends: Mends
) -> Geometry | None:
    """If the surfaces need no mend. No tolerance comes in, so that small and thin triangles stay as they are."""
    domain, given = setting.domain, _stacked([(own.points, own.triangles) for own in surfaces])
    if too_long(given, domain.lattice).any() or not given.points.any():
        return None
    node = exact_nodes(given, domain.lattice)
    points, triangles, source = given._replace(triangles=node[given.triangles]).compact()
    edges = Edges(triangles)
    one, other = edges.pairs
    if (
        (edges.tails == edges.heads).any()
        or (edges.tails[one] == edges.tails[other]).any()
        or len(unlike_pairs(edges, _kinds(materials)[source])[0])
        or (domain.wall_distances(points) < 0).any()
        or (common_walls(points, edges.ends, domain) != (edges.counts == 1)).any()
        or (first_equal(np.sort(triangles, axis=1)) != np.arange(len(triangles))).any()
    ):
        return None
    geometry = Geometry.of_triangles(setting, points, triangles, source, materials)
    if geometry.least_angles.min() <= _NO_ANGLE or len(irregular_nodes(geometry.layout)):
        return None
    _refuse_branches(geometry)
    within = np.empty(len(node), dtype=bool)
    within[given.triangles] = geometry.layout.ranks[triangles] == 0
    repeated = first_equal(np.c_[given.points, node][within]) != np.arange(within.sum())
    mends.add("joined", "repeated point", given.points[within][repeated])
    return geometry


def _mended(
    setting: Setting, surfaces: Sequence[Surface], materials: list[Material], mends: Mends, clip: bool, part: bool
) -> Geometry:
    domain, lattice, kinds, meshes = setting.domain, setting.domain.lattice, _kinds(materials), []
    for number, own in enumerate(surfaces, 1):
        try:
            meshes.append((own.points, _stitched_alone(own, mends)))
        except InputError as error:
            raise InputError(f"surface {number}: " * (len(surfaces) > 1) + str(error)) from error
    given = joined(_stacked(meshes), kinds, lattice, mends, everywhere=part)
    sheets = snapped(clipped(given, domain) if clip else given, domain, mends).compact()
    points, edges = sheets.points, Edges(sheets.triangles)
    require_inside(points, edges.ends[edges.counts == 1].ravel(), domain, 0.0)
    try:
        sheets = _facing_alike(sheets, materials, lattice, mends)
        whole = lifted(filled(sheets, open_sides(points, Edges(sheets.triangles), domain), lattice, mends), domain)
        geometry = _generic(Geometry.of_triangles(setting, *whole, materials), mends, part)
    except InputError as error:
        sides = open_sides(points, Edges(sheets.triangles), domain)
        if not len(sides) or (miss := near_miss(sheets, sides, lattice)) is None:
            raise
        raise InputError(
            f"the border of surface {miss[0] + 1} runs along surface {miss[1] + 1} at {format_point(miss[2])}, but "
            "their nodes do not match there; surfaces that meet need the same nodes on their common line, so mesh "
            "them together"
        ) from error
    for phase in np.delete(setting.phases, geometry.regions.phase).tolist():
        raise InputError(f"the phase {phase!r} has no surface inside the box; move its surfaces there, or remove them")
    return without_slivers(geometry, given) if clip else geometry


def _stitched_alone(surface: Surface, mends: Mends) -> Ints:
    triangles, two_sided = stitched(surface.points, surface.triangles, mends)
    if surface.front == surface.back:  # a grain boundary is turned once it is known where others meet it
        return triangles
    return facing_alike(surface.points, triangles, Edges(triangles), NO_PERIODS, mends, two_sided, any_way=False)


def _facing_alike(sheets: Sheets, materials: list[Material], lattice: Lattice, mends: Mends) -> Sheets:
    """Where two triangles meet, they belong to one surface."""
    points, triangles, source = sheets
    edges = Edges(triangles)
    for one, other in zip(*unlike_pairs(edges, _kinds(materials)[source]), strict=True):
        raise InputError(
            f"the open surfaces {source[one // 3] + 1} and {source[other // 3] + 1} meet at "
            f"{format_point(points[edges.tails[one]])}, but differ in their phases, tension or kinetic; the pieces of "
            "one surface must agree in these, and a triple line needs a third surface with the same nodes"
        )
    any_way = np.array([each.front == each.back for each in materials])[source]
    triangles = facing_alike(points, triangles, edges, lattice, mends, np.zeros_like(any_way), any_way=any_way)
    return sheets._replace(triangles=triangles)


def _generic(geometry: Geometry, mends: Mends, part: bool) -> Geometry:
    """With only the junctions that soap films have, and valid."""
    irregular = irregular_nodes(geometry.layout)
    if not part:
        _refuse_branches(geometry)
        for node in irregular[~node_counts(geometry.layout)[irregular, :2].any(axis=1)]:
            raise touching_itself(geometry.nodes[node])
    _require_valid(geometry)
    if len(irregular):
        mends.add("split into triple lines", "higher junction", geometry.nodes[irregular])
        geometry = separated(geometry, irregular)
    return geometry


def _refuse_branches(geometry: Geometry) -> None:
    """Edges at which three or more triangles all lie between the same two phases."""
    layout, edges = geometry.layout, geometry.layout.edges
    pair = np.where(layout.front == layout.back, -1, layout.front * len(geometry.phases) + layout.back)
    pairs = pair[layout.triangle_patch[edges.sides // 3]]
    least, most = np.minimum.reduceat(pairs, edges.starts), np.maximum.reduceat(pairs, edges.starts)
    for edge in np.flatnonzero((edges.counts > 2) & (least == most) & (least >= 0)):
        raise branching(edges.counts[edge], geometry.nodes[edges.ends[edge, 0]])


def _refuse_crossing(geometry: Geometry, defect: Defect | None) -> None:
    if defect is not None:
        assert defect.point is not None
        is_wide = (np.ptp(geometry.nodes, axis=0) > 2 * geometry.lattice.extent)[geometry.lattice.periodic].any()
        mend = "they are far wider than the periodic box and may meet their own images; check both sizes"
        raise InputError(f"{defect.cause} at {format_point(defect.point)}; {mend if is_wide else _APART}")


def _require_valid(geometry: Geometry) -> None:
    nodes, layout, reach = geometry.nodes, geometry.layout, np.full(len(geometry.nodes), np.inf)
    np.minimum.at(reach, layout.edges.ends, _TOUCHING * geometry.edge_lengths[:, None])
    require_inside(nodes, np.flatnonzero(layout.walls.any(axis=1)), geometry.domain, reach.min())
    _refuse_crossing(geometry, find_tangle(geometry))
    # Triangles that lie on each other do not cross, so the nodes feel for what is just before and behind them.
    feelers, own = reach[:, None] * geometry.normals[layout.node_vertex], np.arange(len(nodes))
    felt = geometry.search.crossings(nodes - feelers, nodes + feelers, np.c_[own, own], only_first=True).segment
    repeated = np.flatnonzero(first_near(nodes, reach.min(), geometry.lattice) != own) if reach.min() else own[:0]
    if len(touching := np.r_[repeated, felt]):
        raise InputError(f"surfaces touch or coincide at {format_point(nodes[touching[0]])}; give each once; {_APART}")
    _refuse_crossing(geometry, find_crossing(geometry))
    if geometry.region_measures.min() <= 0:
        patch = np.argmax(geometry.regions.side_region == np.argmin(geometry.region_measures)) // 2
        raise InputError(f"the surface at {format_point(geometry.patch_centres[patch])} encloses no volume; remove it")
