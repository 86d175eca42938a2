"""Surfaces from files and PyVista objects."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from msdolfinx._base.checks import magnitude
from msdolfinx._base.default_tension import DEFAULT_TENSION
from msdolfinx._base.errors import InputError
from msdolfinx._base.text import FilePath, reading
from msdolfinx._fronts.surfaces.surface import Surface
from msdolfinx._io.importers.surfaces.datasets import faces_of_dataset, is_dataset, read_vtk_xml
from msdolfinx._io.importers.surfaces.faces import Faces, triangles_of
from msdolfinx._io.importers.surfaces.legacy_vtk import read_legacy_vtk, read_obj
from msdolfinx._io.importers.surfaces.ply import read_ply
from msdolfinx._io.importers.surfaces.sides import Sides
from msdolfinx._io.importers.surfaces.stl import read_stl

_MOST_BYTES = 2_000_000_000
_READERS = {
    ".stl": read_stl,
    ".ply": read_ply,
    ".obj": read_obj,
    ".vtk": read_legacy_vtk,
    ".vtp": read_vtk_xml,
    ".vtu": read_vtk_xml,
}


def read_surface(
    source: FilePath | Any,
    *,
    front: str | None = None,
    back: str | None = None,
    phase: str | None = None,
    outside: str | None = None,
    scale: float = 1.0,
    tension: float = DEFAULT_TENSION,
    kinetic: float = 0.0,
) -> list[Surface]:
    """Read a surface from an STL, PLY, OBJ or VTK file, or from a PyVista mesh.

    Name the two sides either by `front` and `back`, or by `phase` and `outside`. The call is not collective under MPI.

    Args:
        source: The path, or the mesh. It may hold many particles.
        front: The name of the phase from which the triangles look anticlockwise.
        back: The name of the phase behind them.
        phase: The name of the phase that the surfaces enclose, whichever way their triangles face.
        outside: The name of the phase around them, and in their cavities.
        scale: A factor on all coordinates, for a file in another unit. Default: 1.
        tension: The interfacial energy of a unit area. Default: 1, or the `interface_energy` of `Units`.
        kinetic: The coefficient β of kinetic undercooling. Default: 0.

    Returns:
        A list with one `Surface`, which holds all faces.

    Raises:
        InputError: The file cannot be read, or an argument does not fit it.
    """
    sides, scale = Sides(front, back, phase, outside), magnitude("scale", scale)
    with faces_in(source) as faces:
        points, triangles = triangles_of(faces)
        name = "the mesh" if is_dataset(source) else str(source)
        return [sides.surface(scale * points, triangles, name, tension=tension, kinetic=kinetic)]


@contextmanager
def faces_in(source: FilePath | Any) -> Iterator[Faces]:
    """Errors of the block name the file."""
    if is_dataset(source):
        yield faces_of_dataset(source)
        return
    with reading(source, max_bytes=_MOST_BYTES) as file:
        if file.suffix.lower() not in _READERS:
            raise InputError(f"a surface is read from a file that ends in {', '.join(_READERS)}; export it as one")
        yield _READERS[file.suffix.lower()](file)
