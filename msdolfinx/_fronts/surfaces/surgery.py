"""Changing the topology where surfaces are too thin to resolve. `_kernels/surgery.hpp` does the work."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._base.default_tension import derived
from msdolfinx._base.event import EventKind
from msdolfinx._fronts.materials import Material
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.remeshing import editable
from msdolfinx._fronts.surfaces.tuning import Thresholds
from msdolfinx._kernels import compiled

_NO_CELLS, _AT_REST = np.empty(0, np.intp), np.empty((0, 3))


class Change(NamedTuple):
    """Its `cost` is the energy that it added, and mostly negative."""

    kind: EventKind
    point: tuple[float, float, float]
    phases: Ints
    cost: float


class Operated(NamedTuple):
    """The volumes of the `geometry` are nearly the old ones. Each triangle has old `regions` at its front and back."""

    geometry: Geometry
    changes: list[Change]
    regions: Ints


def operated(
    geometry: Geometry,
    sizes: Floats,
    due: Thresholds,
    *,
    cells: Ints = _NO_CELLS,
    drifts: Floats = _AT_REST,
    spare_energy: float = np.inf,
    strict: bool = False,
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
    mesh = editable(geometry, sizes, triangles=_turned(layout.triangles, is_turned[layout.triangle_patch]))
    tensions = np.full((count, count), np.nan)
    for own in setting.new_materials.values():
        front, back = geometry.phases.index(own.front), geometry.phases.index(own.back)
        tensions[front, back] = tensions[back, front] = own.tension
    given = np.stack([kind[beside], beside], axis=2), layout.tension, phase, geometry.wall_energies, tensions
    if (done := compiled.operate(mesh, *given, cells, drifts, np.array(due), spare_energy, strict)) is None:
        return None
    (changes, *of_labels), (nodes, triangles, labels, *_) = done, mesh.arrays()
    sides, tension, source = (own[labels] for own in of_labels)
    is_turned = ~_faces_front(geometry)[phase[sides[:, 0]], phase[sides[:, 2]]]
    triangles, sides = _turned(triangles, is_turned), np.where(is_turned[:, None], sides[:, [2, 3, 0, 1]], sides)
    new = _with_materials(geometry, nodes, triangles, phase[sides[:, ::2]], tension, source)
    return Operated(new, list(map(Change._make, changes)), sides[:, 1::2])


def _turned(triangles: Ints, which: np.ndarray) -> Ints:
    return np.where(which[:, None], triangles[:, ::-1], triangles)


def _faces_front(geometry: Geometry) -> np.ndarray:
    """For each two phases: whether the first is in front. All surfaces between them face as the first one does."""
    is_front = np.tri(len(geometry.phases), dtype=bool)
    for front, back in zip(geometry.layout.front[::-1], geometry.layout.back[::-1], strict=True):
        is_front[back, front], is_front[front, back] = False, True
    return is_front


def _with_materials(
    old: Geometry, nodes: Floats, triangles: Ints, phases: Ints, tension: Floats, source: Ints
) -> Geometry:
    """Surfaces that have become one get the mean of their values, by area. New triangles count only if all are."""
    one, other = Edges(triangles).pairs
    patch, known = compiled.groups(len(triangles), one // 3, other // 3), old.setting.new_materials
    first, is_new = np.unique(patch, return_index=True)[1], source < 0
    areas = old.sheet_measures[source] / np.bincount(old.layout.triangle_patch)[source]
    weights = np.where(is_new, 1.0 * (np.bincount(patch, ~is_new) == 0)[patch], areas)
    values = np.column_stack([tension, old.layout.kinetic[source]])
    # Exact where they agree.
    heaviest = np.lexsort([-weights, patch])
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
    return Geometry.of_triangles(old.setting, nodes, triangles, patch, materials)
