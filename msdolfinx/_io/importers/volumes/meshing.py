"""From the labels of a volume to smooth surfaces of even triangles."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._base.team import Team
from msdolfinx._fronts.curves.shapes.border_values import BorderValues
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.lattice import EDGES_IN_PERIOD
from msdolfinx._fronts.materials import Material, new_materials
from msdolfinx._fronts.setting import Setting
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.pieces import Rule
from msdolfinx._fronts.surfaces.remeshing import remeshed
from msdolfinx._fronts.surfaces.spacing import graded, vertex_radii
from msdolfinx._fronts.surfaces.surgery import Operated, operated
from msdolfinx._fronts.surfaces.tuning import Thresholds
from msdolfinx._fronts.surfaces.validity import find_defect
from msdolfinx._io.importers.volumes.diagnosis import warn_of_rough_places
from msdolfinx._io.importers.volumes.extraction import Extraction
from msdolfinx._io.importers.volumes.fairing import balanced, faired, relaxed, run_on_to_walls, with_region_volumes
from msdolfinx._kernels import compiled

_EDGE, _SHORTEST = 1.5, 0.4  # voxels
_EDGE_ANGLE = 0.6  # radians: how far the normal of a small region turns along an edge
_RULE = Rule(shortest=0.6, longest=1.5, corner=math.radians(70), is_repeatable=True)
_UNRESOLVED = Thresholds(ring=0.5, lines=0.4, edge=0.2, film=0.1, touch=0.1, wedge=0.05)  # voxels
_BALANCING_ROUNDS, _MOST_ROUNDS = 2, 6
_PASSES = 2.0  # for each square voxel of smoothing
_PASSES_AT_ONCE = 16


def geometry_of(
    found: Extraction, phase_of: Sequence[str], values: BorderValues, kinetic: float, box: Cuboid
) -> Geometry:
    """`phase_of` is that of each label."""
    present = {phase_of[label] for label in np.unique(found.sides)}
    phases = tuple(phase for phase in dict.fromkeys([*values.grains, *phase_of]) if phase in present)
    # All surfaces between two phases face alike, and so do those between two grains.
    number = np.array([phases.index(phase) if phase in present else -1 for phase in phase_of])
    back, front = (number[found.sides] * len(number) + found.sides).T
    triangles = np.where((back < front)[:, None], found.triangles[:, ::-1], found.triangles)
    pairs, labels = np.unique(np.sort(number[found.sides]) @ [len(phases), 1], return_inverse=True)
    materials = []
    for one, other in ((phases[pair // len(phases)], phases[pair % len(phases)]) for pair in pairs):
        own = values.boundary_kinetics[one] if one == other else kinetic
        materials.append(Material(one, other, values.tension_between(one, other), own))
    grains = [phase for phase in values.grains if phase in present]
    tensions = {(phase, phase): values.tension_between(phase, phase) for phase in grains}
    kinetics = {(phase, phase): values.boundary_kinetics[phase] for phase in grains}
    setting = Setting(
        box, phases, {}, new_materials(materials, np.bincount(labels).astype(float), phases, tensions, kinetics)
    )
    return Geometry.of_triangles(setting, found.nodes, triangles, labels, materials)


def volumes_of_regions(geometry: Geometry, points: Floats, volumes: Floats) -> Floats:
    """Each gets the `volumes` of the `points` in it."""
    return sum_by(geometry.regions.side_region[geometry.sides_facing(points)], volumes, geometry.regions.count)


def traced(geometry: Geometry, team: Team) -> Geometry:
    """The shapes of the voxels, in even triangles."""
    return run_on_to_walls(evened(relaxed(geometry, team), 1.0, team), team)


def smoothed(
    geometry: Geometry, volumes: Floats, smoothing: float, begin: Callable[[str], None], team: Team
) -> Geometry:
    """Over that many voxels, and with regions of those `volumes`. Each stage is named to `begin`."""
    begin("smoothing")
    passes = math.ceil(_PASSES * smoothing**2)
    for own in np.array_split(np.arange(passes), 1 + math.ceil(passes / _PASSES_AT_ONCE)):
        geometry = evened(with_region_volumes(faired(geometry, len(own), team), volumes, team, steps=1), 1.0, team)
    for done in range(_MOST_ROUNDS):
        begin(f"mending junctions and slivers, round {done + 1}")
        if done < _BALANCING_ROUNDS and geometry.layout.edges.counts.max() > 2:
            geometry = evened(with_region_volumes(balanced(geometry, team), volumes, team, steps=1), 1.0, team)
        cleaned = operated(geometry, np.ones(len(geometry.nodes)), _UNRESOLVED, strict=True)
        if cleaned is not None and find_defect(cleaned.geometry, team) is None:
            geometry, volumes = evened(cleaned.geometry, 1.0, team), _inherited(volumes, geometry, cleaned)
        elif done >= _BALANCING_ROUNDS - 1:
            break
    begin("giving each region its volume")
    geometry = with_region_volumes(geometry, volumes, team)
    warn_of_rough_places(geometry, volumes)
    return geometry


def _inherited(volumes: Floats, old: Geometry, cleaned: Operated) -> Floats:
    """A region's parts share its volume, and the regions of a phase make up for those that have gone."""
    new = cleaned.geometry
    regions = new.regions.side_region.reshape(-1, 2)[new.layout.triangle_patch]
    parent, child = np.divmod(
        np.unique(cleaned.regions[cleaned.labels].astype(np.intp) * new.regions.count + regions), new.regions.count
    )
    # Regions that have met, or parted, count as one family.
    family = compiled.groups(len(volumes) + new.regions.count, parent, len(volumes) + child)
    before, after = family[: len(volumes)], family[len(volumes) :]
    shares = new.region_measures / np.bincount(after, new.region_measures)[after]
    given, phase = shares * np.bincount(before, volumes)[after], new.regions.phase
    return given * (np.bincount(old.regions.phase, volumes) / np.bincount(phase, given))[phase]


def evened(geometry: Geometry, voxel: float, team: Team) -> Geometry:
    """With edges that suit voxels of that size."""
    longest = min(_EDGE * voxel, geometry.lattice.shortest_period / EDGES_IN_PERIOD)

    spacing = np.clip(_EDGE_ANGLE * vertex_radii(geometry), _SHORTEST * voxel, longest)
    return remeshed(geometry, graded(geometry, spacing, _EDGE_ANGLE, 1.0), _RULE, math.inf, team)


def placed(geometry: Geometry, voxel_size: Floats, frame: Cuboid, team: Team) -> Geometry:
    """From the box of the voxels into the `frame`."""
    layout = geometry.layout
    nodes = np.where(layout.walls > 0, frame.upper, frame.lower + voxel_size * geometry.nodes)
    setting = Setting(frame, geometry.phases, {}, geometry.setting.new_materials)
    geometry = Geometry.of_triangles(setting, nodes, layout.triangles, layout.triangle_patch, layout.materials)
    return evened(geometry, float(np.cbrt(voxel_size.prod())), team) if np.ptp(voxel_size) else geometry
