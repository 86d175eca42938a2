"""Changing the topology where surfaces are too thin to resolve. `_kernels/surgery.hpp` does the work."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._base.default_tension import derived
from msdolfinx._base.event import EventKind
from msdolfinx._base.team import ALONE, Team
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.pieces import Piece, Soup, around, changed, depths_in_block, touching
from msdolfinx._fronts.surfaces.tuning import Thresholds
from msdolfinx._kernels import compiled

_NO_CELLS, _AT_REST = np.empty(0, np.intp), np.empty((0, 3))
# In edges: how far a rank sees beyond its block, how far the blocks overlap, and how far an event reaches.
_HALO, _TIE, _REACH = 3.0, 1e-6, 3.5


class Change(NamedTuple):
    """Its `cost` is the energy that it added, and mostly negative."""

    kind: EventKind
    point: tuple[float, float, float]
    phases: Ints
    cost: float


class Operated(NamedTuple):
    """The volumes of the `geometry` are nearly the old ones.

    Each triangle has one of the `labels`, and each label old `regions` at its front and back.
    """

    geometry: Geometry
    changes: list[Change]
    regions: Ints
    labels: Ints


def operated(
    geometry: Geometry,
    sizes: Floats,
    due: Thresholds,
    *,
    cells: Ints = _NO_CELLS,
    drifts: Floats = _AT_REST,
    spare_energy: float = np.inf,
    strict: bool = False,
    team: Team = ALONE,
) -> Operated | None:
    """None if nothing is to be done. The regions that are named in `cells` go in any case.

    The nodes have those `sizes`, and are about to move by their `drifts`. Without these, all thin places are due. If it
    is `strict`, only the junctions of soap films may stay.
    """
    layout, regions, setting, count = geometry.layout, geometry.regions, geometry.setting, len(geometry.phases)
    # Regions of one kind merge when they meet: each grain is a kind, and so is each phase that has no grains.
    has_grains = np.array([setting.has_grains(phase) for phase in geometry.phases])
    has_grains[layout.front[layout.front == layout.back]] = True
    kind = np.where(has_grains[regions.phase], count + np.arange(regions.count), regions.phase)
    phase, beside = np.r_[np.arange(count), regions.phase], regions.side_region.reshape(-1, 2)
    is_turned = kind[beside[:, 0]] < kind[beside[:, 1]]
    beside = np.where(is_turned[:, None], beside[:, ::-1], beside)
    chosen, team = None, team.for_work(len(layout.triangles))
    if team.size > 1 and not (chosen := _where_due(geometry, sizes, due, cells, drifts, team)).any():
        return None
    triangles = _turned(layout.triangles, is_turned, layout.triangle_patch)
    piece = Piece(geometry, sizes, chosen, triangles=triangles)
    tensions = np.full((count, count), np.nan)
    for own in setting.new_materials.values():
        front, back = geometry.phases.index(own.front), geometry.phases.index(own.back)
        tensions[front, back] = tensions[back, front] = own.tension
    counts, drifts = np.bincount(layout.triangle_patch), drifts[piece.nodes] if len(drifts) else drifts
    given = np.stack([kind[beside], beside], axis=2), counts, layout.tension, phase, geometry.wall_energies, tensions
    rules = np.array(due), spare_energy, strict, setting.phases_may_vanish or count == 1
    if (done := compiled.operate(piece.mesh, *given, cells, drifts, *rules)) is None:
        return None
    (changes, sides, tension, source), soup = done, changed(geometry, sizes, [piece.change()], triangles=triangles)
    is_turned = ~_faces_front(geometry)[phase[sides[:, 0]], phase[sides[:, 2]]]
    soup = soup._replace(triangles=_turned(soup.triangles, is_turned, soup.labels))
    sides, areas = np.where(is_turned[:, None], sides[:, [2, 3, 0, 1]], sides), geometry.sheet_measures / counts
    new = _with_materials(geometry, soup, phase[sides[:, ::2]], tension, source, areas)
    return Operated(new, list(map(Change._make, changes)), sides[:, 1::2], soup.labels)


def _where_due(geometry: Geometry, sizes: Floats, due: Thresholds, cells: Ints, drifts: Floats, team: Team) -> Bools:
    """The triangles round the thin places, of which each rank seeks its share, and round the `cells`."""
    layout, depths = geometry.layout, depths_in_block(geometry, team.rank, team.size)
    edges = np.sqrt(np.bincount(layout.node, geometry.weights))
    piece = Piece(geometry, sizes, touching(geometry, depths > -_HALO * edges))
    asked, drifts = (
        np.flatnonzero(depths[piece.nodes] > -_TIE * edges[piece.nodes]),
        drifts[piece.nodes] if len(drifts) else drifts,
    )
    (thin,) = team.joined(piece.nodes[compiled.thin_nodes(piece.mesh, asked, drifts, np.array(due))])
    vanishes = np.isin(geometry.regions.side_region, cells).reshape(-1, 2).any(axis=1)
    return around(geometry, np.union1d(thin, layout.node[vanishes[layout.vertex_sheet]]), _REACH)


def _turned(triangles: Ints, which: Bools, labels: Ints) -> Ints:
    """Those with `which` labels."""
    if not which.any():
        return triangles
    own, turned = which.take(labels), triangles.copy()
    turned[:, 0], turned[:, 2] = (np.where(own, triangles[:, k], triangles[:, 2 - k]) for k in (2, 0))
    return turned


def _faces_front(geometry: Geometry) -> np.ndarray:
    """For each two phases: whether the first is in front. All surfaces between them face as the first one does."""
    is_front = np.tri(len(geometry.phases), dtype=bool)
    for front, back in zip(geometry.layout.front[::-1], geometry.layout.back[::-1], strict=True):
        is_front[back, front], is_front[front, back] = False, True
    return is_front


def _with_materials(old: Geometry, soup: Soup, phases: Ints, tension: Floats, source: Ints, areas: Floats) -> Geometry:
    """Surfaces that have become one get the mean of their values, by area. New triangles count only if all are.

    Each label has its `phases`, `tension` and `source`, and each old patch the mean of its triangles' `areas`.
    """
    edges, known = Edges(soup.triangles), old.setting.new_materials
    patches = compiled.patches(edges.sides, edges.starts, np.zeros_like(soup.labels))[0]
    # From here on, each entry stands for a run of triangles with one patch and one label.
    runs = np.flatnonzero(np.diff(patches, prepend=-1) | np.diff(soup.labels, prepend=-1))
    patch, label = patches[runs], soup.labels[runs]
    phases, tension, source = phases[label], tension[label], source[label]
    first, is_new = np.unique(patch, return_index=True)[1], source < 0
    each = np.where(is_new, 1.0 * (np.bincount(patch, ~is_new) == 0)[patch], areas[source])
    weights = each * np.diff(runs, append=len(patches))
    values = np.column_stack([tension, old.layout.kinetic[source]])
    # Exact where they agree.
    heaviest = np.lexsort([-each, patch])
    typical = values[heaviest[np.unique(patch[heaviest], return_index=True)[1]]]
    means = (
        typical
        + sum_by(patch, weights[:, None] * (values - typical[patch]), len(first)) / np.bincount(patch, weights)[:, None]
    )
    materials = []
    for (front, back), own, has_formed in zip(
        phases[first], means.tolist(), np.bincount(patch, ~is_new) == 0, strict=True
    ):
        material = Material(old.phases[front], old.phases[back], *own)
        alike = [known[material.pair]] if material.pair in known else old.layout.materials
        kinetic = float(np.mean([each.kinetic for each in alike])) if has_formed else material.kinetic
        materials.append(replace(material, tension=derived(own[0], [each.tension for each in alike]), kinetic=kinetic))
    return Geometry.of_triangles(old.setting, soup.nodes, soup.triangles, patches, materials, edges)
