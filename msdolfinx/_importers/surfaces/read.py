"""Surfaces from files and PyVista objects."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from msdolfinx._checks import positive
from msdolfinx._errors import InputError
from msdolfinx._importers.surfaces.datasets import faces_of_dataset, is_dataset, read_vtk_xml
from msdolfinx._importers.surfaces.faces import Faces, triangles_of
from msdolfinx._importers.surfaces.legacy_vtk import read_legacy_vtk
from msdolfinx._importers.surfaces.obj import read_obj
from msdolfinx._importers.surfaces.ply import read_ply
from msdolfinx._importers.surfaces.sides import Sides
from msdolfinx._importers.surfaces.stl import read_stl
from msdolfinx._surfaces.surface import Surface
from msdolfinx._text import FilePath, reading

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
    tension: float = 1.0,
    kinetic: float = 0.0,
) -> list[Surface]:
    """All faces of an STL, PLY, OBJ or VTK file, or of a PyVista mesh, as a list with one `Surface`.

    Name the two sides either by `front` and `back`, or by `phase` and `outside`.

    Args:
        source: The path, or the mesh. Files that end in .vtp or .vtu need PyVista.
        front: The phase from which the triangles look anticlockwise.
        back: The phase behind them.
        phase: The phase that the surfaces enclose, whichever way their triangles face.
        outside: The phase around them, and in their cavities.
        scale: Multiplies all coordinates, for a file in another unit.
    """
    sides, scale = Sides(front, back, phase, outside), positive("scale", scale)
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
