"""Surfaces in a box, as users see them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import flag, mapping, members, phase_order, require_extent
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TRIANGLES
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.materials import ByPhases, checked_wall_energies, new_materials
from msdolfinx._fronts.network import BaseNetwork
from msdolfinx._fronts.recipes import recipe_of
from msdolfinx._fronts.setting import Setting
from msdolfinx._fronts.surfaces.assemble import assemble, box_around
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.interface import Surfaces
from msdolfinx._fronts.surfaces.polylines import polylines
from msdolfinx._fronts.surfaces.sizes import SurfaceSizes
from msdolfinx._fronts.surfaces.surface import Surface, as_keywords, material_of
from msdolfinx._fronts.surfaces.tensions import require_balance


@dataclass(frozen=True)
class Body:
    """A connected part of one phase in three dimensions, as listed in `SurfaceNetwork.regions`.

    Attributes:
        phase: The name of its phase.
        volume: Its volume.
        area: The total area of the surfaces that border it. Walls do not count.
        faces: The number of those surfaces.
    """

    phase: str
    volume: float
    area: float
    faces: int


class SurfaceNetwork(BaseNetwork):
    """A microstructure in three dimensions: surfaces that divide a box into phases.

    Surfaces may meet in triple lines and end on walls. Small faults, such as holes and repeated points, are mended, and
    others are refused.

    A network cannot be changed, and every rank holds all of it. Nothing in this class is collective under MPI.

    Args:
        surfaces: The surfaces, in any order. One may have several separate pieces. The border of an open one lies on
            walls, or on the borders of two others with the same vertices.
        domain: A `Box` with three coordinates. Default: a cube twice as wide as the surfaces.
        phases: The names of all phases, in the order that results and colours are to follow. Default: the order of
            their first mention, each back before its front.
        wall_energies: For each phase, the energy of a unit area of wall that it covers. The differences set the contact
            angles, by Young's law. Default: 0, which gives 90°.
        new_tensions: The tension of surfaces that form during a run, for pairs of phases, as in
            `{("oil", "gas"): 1.5}`. A phase paired with itself stands for its grain boundaries. The default is the mean
            over the pair's given surfaces or, if it has none, over those that meet.
        new_kinetics: The `kinetic` of those surfaces, in the same form and with the same default.
        clip: Whether to cut off what lies beyond the walls, so that the surfaces end on them. It needs a `domain`.
            Default: False.

    Raises:
        InputError: The surfaces do not divide the box into phases, for instance because they cross.
    """

    geometry: Geometry
    _sizes, _interface = SurfaceSizes, Surfaces

    def __init__(
        self,
        surfaces: Iterable[Surface],
        *,
        domain: Cuboid | None = None,
        phases: Sequence[str] | None = None,
        wall_energies: Mapping[str, float] | None = None,
        new_tensions: ByPhases | None = None,
        new_kinetics: ByPhases | None = None,
        clip: bool = False,
    ) -> None:
        surfaces, clip = members("surfaces", surfaces) if isinstance(surfaces, Iterable) else [], flag("clip", clip)
        setting = _setting(surfaces, domain, phases, wall_energies, new_tensions, new_kinetics, clip)
        self.geometry = assemble(setting, surfaces, clip=clip)
        self.recipe = recipe_of(
            surfaces, map(material_of, surfaces), new_tensions=new_tensions, new_kinetics=new_kinetics
        )

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        """One `Surface` for each connected surface, up to its triple lines.

        If a surface runs round a periodic box, some of its points are repeated a period away.
        """
        layout, found = self.geometry.layout, []
        order = np.argsort(layout.triangle_patch, kind="stable")
        stops = np.cumsum(np.bincount(layout.triangle_patch))
        for material, wraps, own in zip(layout.materials, layout.wraps, np.split(order, stops)[:-1], strict=True):
            keys: np.ndarray = layout.elements[own].astype(np.intp)
            if wraps and layout.shifts is not None:
                keys = 27 * keys + (np.sign(layout.shifts[own]).astype(np.intp) + 1) @ [1, 3, 9]
            _, first, triangles = np.unique(keys, return_index=True, return_inverse=True)
            points = self.geometry.corners[own].reshape(-1, 3)[first]
            found.append(Surface(points, triangles.reshape(-1, 3), **as_keywords(material)))
        return tuple(found)

    @property
    def domain(self) -> Cuboid:
        """The box that the surfaces divide."""
        return self.geometry.domain

    @property
    def principal_curvatures(self) -> Floats:
        """The two principal curvatures at each of `points`, the lesser first, of shape (vertices, 2).

        They are positive where the surface bends towards its front, and so negative on a `sphere`.
        """
        return self.geometry.principal_curvatures.copy()

    @property
    def triple_lines(self) -> tuple[Floats, ...]:
        """The lines in which three surfaces meet, or more where that is stable, each as points of shape (n, 3).

        A line runs up to a quadruple point or a wall. A closed one repeats its first point at the end.
        """
        return polylines(self.geometry, self.geometry.layout.edges.counts > 2)

    @property
    def contact_lines(self) -> tuple[Floats, ...]:
        """The lines in which surfaces end on walls, each as points of shape (n, 3).

        A line runs up to a triple line or an edge of the box. A closed one repeats its first point at the end.
        """
        return polylines(self.geometry, self.geometry.layout.edges.counts == 1)

    @property
    def quadruple_points(self) -> Floats:
        """The places where four triple lines meet, of shape (points, 3)."""
        layout = self.geometry.layout
        return self.geometry.nodes[(layout.ranks == 2) & ~layout.walls.any(axis=1)]

    @property
    def area(self) -> float:
        """The total area of the surfaces."""
        return self.extent

    @property
    def volumes(self) -> dict[str, float]:
        """The volume of each phase, measured from the surfaces."""
        return self.measures

    @property
    def wetted_areas(self) -> dict[str, dict[str, float]]:
        """The area that each phase covers on each wall, as in `wetted_areas["bottom"]["drop"]`."""
        rows = np.maximum(self.geometry.wetted_areas, 0.0).tolist()
        return {
            wall: dict(zip(self.phases, row, strict=True)) for wall, row in zip(self.domain.parts, rows, strict=True)
        }

    @cached_property
    def regions(self) -> tuple[Body, ...]:
        """Each connected part of a phase, as a `Body`."""
        geometry, found = self.geometry, self.geometry.regions
        faces = np.bincount(found.side_region, minlength=found.count)
        measures = geometry.region_measures.tolist(), found.summed(geometry.sheet_measures).tolist(), faces.tolist()
        return tuple(map(Body, [self.phases[phase] for phase in found.phase], *measures))

    def require_balance(self, how_to_mend: str) -> None:
        require_balance(self.geometry, how_to_mend)

    def __repr__(self) -> str:
        counts = f"{self.geometry.layout.count} surfaces and {len(self.phases)} phases"
        return f"<SurfaceNetwork of {counts}, energy {self.energy:.6g}>"


def parted_network(
    surfaces: list[Surface], domain: Cuboid | None, new_tensions: ByPhases, new_kinetics: ByPhases, clip: bool
) -> SurfaceNetwork:
    """Of surfaces that come from voxels, so that a region may touch itself along an edge or in a point."""
    setting = _setting(surfaces, domain, None, None, new_tensions, new_kinetics, clip)
    return SurfaceNetwork.of(assemble(setting, surfaces, clip=clip, part=True))


def _setting(
    surfaces: list[Surface],
    domain: Cuboid | None,
    phases: Sequence[str] | None,
    wall_energies: Mapping[str, float] | None,
    new_tensions: ByPhases | None,
    new_kinetics: ByPhases | None,
    clip: bool,
) -> Setting:
    if not surfaces or not all(isinstance(surface, Surface) for surface in surfaces):
        raise InputError("a surface network needs a list of one or more Surface objects")
    if (count := sum(len(surface.triangles) for surface in surfaces)) > MAX_TRIANGLES:
        raise InputError(f"the surfaces have {count:,} triangles, and the limit is {MAX_TRIANGLES:,}")
    if not (domain is None or isinstance(domain, Cuboid)):
        raise InputError(f"the domain of surfaces must be a Box with three coordinates, not {domain!r}")
    if clip and domain is None:
        raise InputError("clip cuts the surfaces off at the walls of a box; give the domain")
    used = [surface.points[np.unique(surface.triangles)] for surface in surfaces]
    for number, points in enumerate(used, 1):
        require_extent(f"surface {number}", points)
    if domain is not None:
        domain.lattice.require_fit("surface", used)
    mentioned = tuple(dict.fromkeys(phase for surface in surfaces for phase in (surface.back, surface.front)))
    order = phase_order(phases, mentioned)
    energies = checked_wall_energies(wall_energies, mentioned)
    given = list(map(material_of, surfaces)), np.array([surface.area for surface in surfaces])
    new = mapping("new_tensions", new_tensions), mapping("new_kinetics", new_kinetics)
    materials = new_materials(*given, mentioned, *new)
    return Setting(domain or box_around(surfaces), order, energies, materials)
