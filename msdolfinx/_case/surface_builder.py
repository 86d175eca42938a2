"""From the geometric tables of a three-dimensional case to its network."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from msdolfinx._case.tables import arguments_for, default_to_interface_energy, path_in, tables_of
from msdolfinx._case.validation import Settings, naming
from msdolfinx._checks import positive
from msdolfinx._dispersion import dispersion
from msdolfinx._errors import InputError
from msdolfinx._geometry.cuboid import Cuboid
from msdolfinx._importers.surfaces.read import read_surface
from msdolfinx._importers.surfaces.sides import Sides
from msdolfinx._limits import MAX_TRIANGLES
from msdolfinx._options import Resolution
from msdolfinx._surface_network import SurfaceNetwork
from msdolfinx._surfaces.shapes.ellipsoids import ellipsoid
from msdolfinx._surfaces.shapes.sizes import Fineness
from msdolfinx._surfaces.shapes.spheres import sphere
from msdolfinx._surfaces.surface import Surface

_SHAPES: dict[str, Callable[..., list[Surface]]] = {"sphere": sphere, "ellipsoid": ellipsoid, "dispersion": dispersion}


def surface_network(settings: Settings, folder: Path, resolution: Resolution) -> SurfaceNetwork:
    """It writes the defaults that it uses into `settings`, and makes the paths there absolute."""
    default_to_interface_energy(settings, "surface", *_SHAPES)
    with naming("domain"):
        domain = _given_domain(settings["domain"])
    surfaces: list[Surface] = []
    for key, table in tables_of(settings, "surface"):
        with naming(key):
            surfaces += _given_surfaces(key, table, folder)
    spacing = _spacing(settings, domain, resolution)
    count = sum(len(surface.triangles) for surface in surfaces)
    for kind, shape in _SHAPES.items():
        for key, table in tables_of(settings, kind):
            with naming(key):
                arguments = {"spacing": spacing} | arguments_for(shape, table)
                if kind == "dispersion" and "box" not in table:
                    if domain is None:
                        raise InputError("the spheres need a place to lie in; give domain.box")
                    arguments["domain"] = domain
                surfaces += (own := shape(**arguments))
                if (count := count + sum(len(surface.triangles) for surface in own)) > MAX_TRIANGLES:
                    raise InputError(f"the surfaces have more than {MAX_TRIANGLES:,} triangles, the limit")
    if not surfaces:
        kinds = ", ".join(f"[[{kind}]]" for kind in ("surface", *_SHAPES))
        raise InputError(f"the case has no surfaces; add one of {kinds}")
    network = SurfaceNetwork(surfaces, domain=domain, phases=settings.get("phases"))
    settings["domain"].setdefault("box", [network.domain.lower.tolist(), network.domain.upper.tolist()])
    return network


def _given_domain(table: Settings) -> Cuboid | None:
    if "box" in table:
        return Cuboid(*table["box"], periodic=table.get("periodic", False))
    if table.get("periodic"):
        raise InputError("periodic needs a box to repeat; give box")
    return None


def _spacing(settings: Settings, domain: Cuboid | None, resolution: Resolution) -> float | Fineness:
    """That of the run."""
    if fixed := resolution.spacing or 2 * (resolution.fine or 0.0):
        return fixed
    particles = sum(table.get("count", 1) for kind in ("surface", *_SHAPES) for table in settings.get(kind, ()))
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
