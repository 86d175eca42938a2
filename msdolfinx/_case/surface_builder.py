"""From the geometric tables of a three-dimensional case to its network."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from msdolfinx._base.checks import positive
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_TRIANGLES
from msdolfinx._base.options import Resolution
from msdolfinx._case.tables import (
    MEND_TENSIONS,
    arguments_for,
    by_pairs,
    default_to_interface_energy,
    path_in,
    tables_of,
)
from msdolfinx._case.validation import Settings, naming
from msdolfinx._case.volumes import volume_network
from msdolfinx._fronts.curves.shapes.border_values import BorderValues, GrainPhases
from msdolfinx._fronts.dispersion import dispersion
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.shapes import double_bubble, polycrystal
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._fronts.surfaces.shapes.ellipsoids import ellipsoid
from msdolfinx._fronts.surfaces.shapes.flats import flat_interface, lens
from msdolfinx._fronts.surfaces.shapes.sizes import Fineness
from msdolfinx._fronts.surfaces.shapes.spheres import sphere
from msdolfinx._fronts.surfaces.surface import Surface
from msdolfinx._fronts.surfaces.tensions import require_balance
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
_IMPORTERS: dict[str, Callable[..., SurfaceNetwork]] = {"cluster": read_cluster}
_KINDS = ("surface", "volume", *_IMPORTERS, *_SHAPES)
_NEW = ("new_tensions", "new_kinetics")


def surface_network(settings: Settings, folder: Path, resolution: Resolution) -> SurfaceNetwork:
    """It writes the defaults that it uses into `settings`, and makes the paths there absolute."""
    default_to_interface_energy(settings, *_KINDS)
    surfaces: list[Surface] = []
    # For phases whose grains do not touch yet, so that no surface tells what their boundaries will be like.
    boundaries: dict[str, dict[tuple[str, str], float]] = {name: {} for name in _NEW}
    domain: Cuboid | None
    clip = settings["domain"].get("clip", False)
    if settings.get("volume"):
        with naming("volume.1"):
            among_shapes = any(settings.get(kind) for kind in _KINDS if kind != "volume")
            imported, options = volume_network(settings, folder, among_shapes=among_shapes)
        domain, surfaces = imported.domain, list(imported.surfaces)
        _keep_boundaries(boundaries, options, options.get("grains"), surfaces)
    else:
        with naming("domain"):
            domain = _given_domain(settings["domain"])
    for key, table in tables_of(settings, "surface"):
        with naming(key):
            surfaces += _given_surfaces(key, table, folder)
    for kind, reader in _IMPORTERS.items():
        for key, table in tables_of(settings, kind):
            with naming(key):
                arguments: Settings = arguments_for(reader, table) | {"domain": domain, "clip": clip}
                del table["clip"]  # it is a key of the domain
                imported = reader(path_in(table, "file", folder), **arguments)
                surfaces += imported.surfaces
                domain = imported.domain if imported.geometry.layout.walls.any() else domain
                _keep_boundaries(boundaries, arguments, arguments.get("grains"), imported.surfaces)
    spacing = _spacing(settings, domain, resolution)
    count = sum(len(surface.triangles) for surface in surfaces)
    for kind, shape in _SHAPES.items():
        for key, table in tables_of(settings, kind):
            with naming(key):
                arguments = _shape_arguments(kind, table, domain, spacing)
                surfaces += (own := shape(**arguments))
                if kind == "polycrystal":
                    phases = table["phases"]
                    _keep_boundaries(boundaries, arguments, phases if isinstance(phases, str) else list(phases), own)
                if (count := count + sum(len(surface.triangles) for surface in own)) > MAX_TRIANGLES:
                    raise InputError(f"the surfaces have more than {MAX_TRIANGLES:,} triangles, the limit")
    if not surfaces:
        raise InputError(f"the case has no surfaces; add one of {', '.join(f'[[{kind}]]' for kind in _KINDS)}")
    network = SurfaceNetwork(
        surfaces,
        domain=domain,
        phases=settings.get("phases"),
        wall_energies=settings.get("wall_energies"),
        clip=clip,
        **{name: boundaries[name] | by_pairs(settings.get(name, {})) for name in _NEW},
    )
    if "mend_tensions" in settings:
        network = network.mend_tensions(settings["mend_tensions"])
    require_balance(network.geometry, MEND_TENSIONS)
    settings["domain"].setdefault("box", [network.domain.lower.tolist(), network.domain.upper.tolist()])
    return network


def _shape_arguments(kind: str, table: Settings, domain: Cuboid | None, spacing: float | Fineness) -> Settings:
    if kind == "double_bubble" and "volumes" not in table:
        raise InputError("volumes is missing; add it")
    # The flat faces of a polycrystal are exact at any spacing.
    arguments = ({} if kind == "polycrystal" else {"spacing": spacing}) | arguments_for(_SHAPES[kind], table)
    if kind in ("dispersion", "flat_interface", "lens", "polycrystal") and "box" not in table:
        if domain is None:
            raise InputError("this shape needs a place to lie in; give domain.box")
        arguments["domain"] = domain
    return arguments


def _keep_boundaries(boundaries: Settings, given: Settings, grains: GrainPhases | None, own: Sequence[Surface]) -> None:
    kinetic, tension = given.get("grain_boundary_kinetic"), given.get("grain_boundary_tension")
    values = BorderValues.checked(given["tension"], grains, kinetic, tension)
    for phase in values.grains:
        if not any(surface.front == surface.back == phase for surface in own):
            boundaries["new_kinetics"][phase, phase] = values.boundary_kinetics[phase]
            boundaries["new_tensions"][phase, phase] = values.tension_between(phase, phase)


def _given_domain(table: Settings) -> Cuboid | None:
    if "box" in table:
        return Cuboid(*table["box"], periodic=table.get("periodic", False))
    if table.get("periodic"):
        raise InputError("periodic needs a box to repeat; give box")
    if table.get("clip"):
        raise InputError("clip needs the walls of a box; give box")
    return None


def _spacing(settings: Settings, domain: Cuboid | None, resolution: Resolution) -> float | Fineness:
    """That of the run."""
    if fixed := resolution.spacing or 2 * (resolution.fine or 0.0):
        return fixed
    regions = {"double_bubble": 2, "lens": 2}
    particles = sum(table.get("count", regions.get(kind, 1)) for kind in _KINDS for table in settings.get(kind, ()))
    return Fineness.among(min(max(particles, 1), MAX_TRIANGLES), domain, resolution.accuracy or 1.0)


def _given_surfaces(key: str, table: Settings, folder: Path) -> list[Surface]:
    if table.keys() & {"file", "points", "triangles"} not in ({"file"}, {"points", "triangles"}):
        raise InputError("give either file, or points and triangles")
    arguments = arguments_for(read_surface, table)
    if "file" in table:
        return read_surface(path_in(table, "file", folder), **arguments)
    sides = Sides(*(arguments.pop(name, None) for name in ("front", "back", "phase", "outside")))
    points = positive("scale", arguments.pop("scale")) * np.array(table["points"])
    return [sides.surface(points, table["triangles"], key, **arguments)]
