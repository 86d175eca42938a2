"""Surfaces in a box, as users see them."""

import io
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from msdolfinx._arrays import Floats
from msdolfinx._errors import InputError
from msdolfinx._fronts.materials import ByPhases, checked_wall_energies
from msdolfinx._geometry.cuboid import Cuboid
from msdolfinx._limits import MAX_TRIANGLES
from msdolfinx._surfaces.assemble import assemble, box_around
from msdolfinx._surfaces.geometry import Geometry
from msdolfinx._surfaces.materials import new_materials
from msdolfinx._surfaces.polylines import polylines
from msdolfinx._surfaces.setting import Setting
from msdolfinx._surfaces.surface import Surface, material_of
from msdolfinx._surfaces.tensions import capped, equalised, require_balance

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Body:
    """A connected part of one phase in three dimensions. It has as many `faces` as surfaces, of that `area` in all."""

    phase: str
    volume: float
    area: float
    faces: int


class SurfaceNetwork:
    """Surfaces that divide a box into phases. It is immutable, and lives whole on every rank.

    Args:
        surfaces: The surfaces, in any order. One may have several separate pieces. The border of an open one lies on
            walls, or on the borders of two others with the same nodes.
        domain: A `Box` with three coordinates; by default a cube twice as wide as the surfaces.
        phases: The order of the phases; by default that of their first mention, each back before its front.
        wall_energies: The energy of a unit area of wall, for each phase that has one.
        new_tensions: The tension of surfaces that form later, for pairs of phases. The default is the mean over the
            pair's given surfaces or, if it has none, over those that meet. A phase paired with itself stands for its
            grain boundaries.
        new_kinetics: The same for `kinetic`.
        clip: Cuts off what lies beyond the walls, so that the surfaces end on them.
    """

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
        surfaces = list(surfaces) if isinstance(surfaces, Iterable) else []
        setting = _setting(surfaces, domain, phases, wall_energies, new_tensions, new_kinetics, clip)
        # For the package's own use.
        self.geometry: Geometry = assemble(setting, surfaces, clip=clip)

    @cached_property
    def surfaces(self) -> tuple[Surface, ...]:
        """Each connected one. If it runs round a periodic box, some of its points are repeated a period away."""
        layout, found = self.geometry.layout, []
        order = np.argsort(layout.triangle_patch, kind="stable")
        stops = np.cumsum(np.bincount(layout.triangle_patch))
        for material, wraps, own in zip(layout.materials, layout.wraps, np.split(order, stops)[:-1], strict=True):
            keys: np.ndarray = layout.elements[own].astype(np.intp)
            if wraps and layout.shifts is not None:
                keys = 27 * keys + (np.sign(layout.shifts[own]).astype(np.intp) + 1) @ [1, 3, 9]
            _, first, triangles = np.unique(keys, return_index=True, return_inverse=True)
            points = self.geometry.corners[own].reshape(-1, 3)[first]
            found.append(Surface(points, triangles.reshape(-1, 3), **material._asdict()))
        return tuple(found)

    @property
    def domain(self) -> Cuboid:
        return self.geometry.domain

    @property
    def phases(self) -> tuple[str, ...]:
        return self.geometry.phases

    @property
    def wall_energies(self) -> dict[str, float]:
        return dict(self.geometry.setting.wall_energies)

    @property
    def new_tensions(self) -> dict[tuple[str, str], float]:
        return {(new.front, new.back): new.tension for new in self.geometry.setting.new_materials.values()}

    @property
    def new_kinetics(self) -> dict[tuple[str, str], float]:
        return {(new.front, new.back): new.kinetic for new in self.geometry.setting.new_materials.values()}

    @property
    def points(self) -> Floats:
        """The vertices of all surfaces, one surface after the other, of shape (vertices, 3)."""
        return self.geometry.points.copy()

    @property
    def principal_curvatures(self) -> Floats:
        """At each of `points`, the lesser first; positive where the surface bends towards its front."""
        return self.geometry.principal_curvatures.copy()

    @property
    def curvature(self) -> Floats:
        """The sum of the two."""
        return self.geometry.principal_curvatures.sum(axis=1)

    @property
    def triple_lines(self) -> tuple[Floats, ...]:
        """The points of each, up to a quadruple point or a wall. A closed one repeats its first point at the end."""
        return polylines(self.geometry, 3)

    @property
    def contact_lines(self) -> tuple[Floats, ...]:
        """Likewise where surfaces end on walls, each up to a triple line or an edge of the box."""
        return polylines(self.geometry, 1)

    @property
    def quadruple_points(self) -> Floats:
        """Where four triple lines meet, of shape (points, 3)."""
        layout = self.geometry.layout
        return self.geometry.nodes[(layout.ranks == 2) & ~layout.walls.any(axis=1)]

    @property
    def area(self) -> float:
        return float(self.geometry.patch_areas.sum())

    @property
    def energy(self) -> float:
        """That of the surfaces, plus the wall energy."""
        return self.geometry.energy

    @property
    def volumes(self) -> dict[str, float]:
        """The volume of each phase, measured from the surfaces."""
        return dict(zip(self.phases, self.geometry.volumes.tolist(), strict=True))

    @property
    def wetted_areas(self) -> dict[str, dict[str, float]]:
        """For each wall, the area that each phase covers."""
        rows = np.maximum(self.geometry.wetted_areas, 0.0).tolist()
        return {
            wall: dict(zip(self.phases, row, strict=True)) for wall, row in zip(self.domain.parts, rows, strict=True)
        }

    @cached_property
    def regions(self) -> tuple[Body, ...]:
        geometry, found = self.geometry, self.geometry.regions
        faces = np.bincount(found.side_region, minlength=found.count)
        measures = geometry.region_volumes.tolist(), found.summed(geometry.patch_areas).tolist(), faces.tolist()
        return tuple(map(Body, [self.phases[phase] for phase in found.phase], *measures))

    def check_tensions(self) -> None:
        """Raise an `InputError` that names the triple lines and contact lines at which no angles balance the forces."""
        require_balance(self.geometry, 'mend them with "cap" or "equalise" (mend_tensions)')

    def mend_tensions(self, method: Literal["cap", "equalise"]) -> "SurfaceNetwork":
        """A network that keeps the triangle inequality, as `Network.mend_tensions` gives one. The mean is by area."""
        if method not in ("cap", "equalise"):
            raise InputError(f'tensions are mended by "cap" or "equalise", not by {method!r}')
        return surface_network_of(capped(self.geometry) if method == "cap" else equalised(self.geometry))

    def plot(self, *, ax: "Axes | None" = None, colors: Mapping[str, object] | None = None) -> "Axes":
        """The same as `plot_network(network)`."""
        from msdolfinx._drawing.surfaces import plot_surfaces  # Matplotlib is slow to load

        return plot_surfaces(self.geometry, ax, colors)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.plot().figure.savefig(buffer, format="png", dpi=100, bbox_inches="tight")  # type: ignore[union-attr]
        return buffer.getvalue()

    def __repr__(self) -> str:
        counts = f"{self.geometry.layout.count} surfaces and {len(self.phases)} phases"
        return f"<SurfaceNetwork of {counts}, energy {self.energy:.6g}>"


def surface_network_of(geometry: Geometry) -> SurfaceNetwork:
    """Wrap a geometry that is known to be valid."""
    network = SurfaceNetwork.__new__(SurfaceNetwork)
    network.geometry = geometry
    return network


def parted_network(
    surfaces: list[Surface], domain: Cuboid | None, new_tensions: ByPhases, new_kinetics: ByPhases, clip: bool
) -> SurfaceNetwork:
    """Of surfaces that come from voxels, so that a region may touch itself along an edge or in a point."""
    setting = _setting(surfaces, domain, None, None, new_tensions, new_kinetics, clip)
    return surface_network_of(assemble(setting, surfaces, clip=clip, part=True))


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
    mentioned = tuple(dict.fromkeys(phase for surface in surfaces for phase in (surface.back, surface.front)))
    if phases is not None and sorted(phases) != sorted(mentioned):
        raise InputError(f"phases must list each of {', '.join(map(repr, mentioned))} once, not {phases!r}")
    energies = checked_wall_energies(wall_energies, mentioned)
    given = list(map(material_of, surfaces)), np.array([surface.area for surface in surfaces])
    materials = new_materials(*given, mentioned, new_tensions or {}, new_kinetics or {})
    return Setting(domain or box_around(surfaces), tuple(phases or mentioned), energies, materials)
