"""From the geometric tables of a three-dimensional case to its network."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from msdolfinx._base.checks import positive
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TRIANGLES
from msdolfinx._base.options import Resolution
from msdolfinx._case.builder import Builder
from msdolfinx._case.tables import arguments_for, path_in, tables_of
from msdolfinx._case.validation import Settings, naming
from msdolfinx._case.volumes import volume_network
from msdolfinx._fronts.dispersion import dispersion
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.shapes import double_bubble, polycrystal
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._fronts.surfaces.shapes.ellipsoids import ellipsoid
from msdolfinx._fronts.surfaces.shapes.flats import flat_interface, lens
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness
from msdolfinx._fronts.surfaces.shapes.spheres import sphere
from msdolfinx._fronts.surfaces.surface import Surface, material_of
from msdolfinx._io.importers.surfaces.cluster import read_cluster
from msdolfinx._io.importers.surfaces.read import read_surface
from msdolfinx._io.importers.surfaces.sides import Sides

_SHAPES: dict[str, Callable[..., list[Surface]]] = {
    "double_bubble": double_bubble,
    "sphere": sphere,
    "ellipsoid": ellipsoid,
    "dispersion": dispersion,
    "flat_interface": flat_interface,
    "lens": lens,
    "polycrystal": polycrystal,
}
_OTHERS = ("surface", "volume", "cluster")


class SurfaceBuilder(Builder[Surface, Cuboid]):
    sheets, others, limit = "surfaces", _OTHERS, (MAX_TRIANGLES, "triangles")
    shapes = _SHAPES
    _material = staticmethod(material_of)

    def _read(self) -> None:
        settings, self._clip = self._settings, self._settings["domain"].get("clip", False)
        if settings.get("volume"):
            with naming("volume.1"):
                among_shapes = self.has_shapes or any(settings.get(kind) for kind in ("surface", "cluster"))
                imported, options = volume_network(settings, self._folder, self._comm, among_shapes=among_shapes)
            self._take("volume.1", imported, options, has_walls=True)
        else:
            with naming("domain"):
                self._domain = _given_domain(settings["domain"])
        for key, table in tables_of(settings, "surface"):
            with naming(key):
                self._given[key] = _given_surfaces(key, table, self._folder)
        for key, table in tables_of(settings, "cluster"):
            with naming(key):
                options = arguments_for(read_cluster, table) | {"domain": self._domain, "clip": self._clip}
                del table["clip"]  # it is a key of the domain
                imported = read_cluster(path_in(table, "file", self._folder), **options)
                self._take(key, imported, options, has_walls=bool(imported.geometry.layout.walls.any()))

    def _take(self, key: str, imported: SurfaceNetwork, options: Settings, *, has_walls: bool) -> None:
        self._given[key] = list(imported.surfaces)
        self._keep_boundaries(options, imported.surfaces)
        if has_walls:
            self._domain = domain = imported.domain
            self._settings["domain"].setdefault("box", [domain.lower.tolist(), domain.upper.tolist()])

    def _shape_arguments(self, kind: str, table: Settings, resolution: Resolution | None) -> Settings:
        if kind == "double_bubble" and "volumes" not in table:
            raise InputError("volumes is missing; add it")
        # The flat faces of a polycrystal are exact at any spacing.
        sampling = {} if kind == "polycrystal" else {"spacing": self._spacing(resolution or Resolution())}
        return sampling | arguments_for(_SHAPES[kind], table)

    def _spacing(self, resolution: Resolution) -> float | Fineness:
        """That of the run."""
        if fixed := resolution.spacing or 2 * (resolution.fine or 0.0):
            return fixed
        regions, kinds = {"double_bubble": 2, "lens": 2}, (*_OTHERS, *_SHAPES)
        count = sum(
            table.get("count", regions.get(kind, 1)) for kind in kinds for table in self._settings.get(kind, ())
        )
        return Fineness.among(min(max(count, 1), MAX_TRIANGLES), self._domain, resolution.accuracy or 1.0)

    def _network(self, sheets: list[Surface], options: Settings) -> SurfaceNetwork:
        phases = self._settings.get("phases")
        return SurfaceNetwork(sheets, domain=self._domain, phases=phases, clip=self._clip, **options)

    @staticmethod
    def _size(sheet: Surface) -> int:
        return len(sheet.triangles)


def _given_domain(table: Settings) -> Cuboid | None:
    if "box" in table:
        return Cuboid(*table["box"], periodic=table.get("periodic", False))
    if table.get("periodic"):
        raise InputError("periodic needs a box to repeat; give box")
    if table.get("clip"):
        raise InputError("clip needs the walls of a box; give box")
    return None


def _given_surfaces(key: str, table: Settings, folder: Path) -> list[Surface]:
    if table.keys() & {"file", "points", "triangles"} not in ({"file"}, {"points", "triangles"}):
        raise InputError("give either file, or points and triangles")
    arguments = arguments_for(read_surface, table)
    if "file" in table:
        return read_surface(path_in(table, "file", folder), **arguments)
    sides = Sides(*(arguments.pop(name, None) for name in ("front", "back", "phase", "outside")))
    points = positive("scale", arguments.pop("scale")) * np.array(table["points"])
    return [sides.surface(points, table["triangles"], key, **arguments)]
