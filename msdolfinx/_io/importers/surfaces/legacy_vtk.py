"""VTK's legacy files and Wavefront OBJ files, which VTK reads."""

import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text
from msdolfinx._io.importers.surfaces import vtk_worker
from msdolfinx._io.importers.surfaces.datasets import damaged, dataset_in, faces_of_dataset
from msdolfinx._io.importers.surfaces.faces import Faces, require_few_enough

_HEAD = re.compile(rb"\s*# *vtk[^\n]*\n[^\n]*\n\s*(ASCII|BINARY)\s+DATASET\s+(\w+)", re.IGNORECASE)
_POINTS = re.compile(rb"(POINTS +(\d{1,30}) +)(?:float|double)", re.IGNORECASE)
_CELLS = re.compile(rb"(?:VERTICES|LINES|POLYGONS|STRIPS|CELLS) +(\d{1,30}) +\d+[ \r]*\n\s*(OFFSETS)?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")
_PLACE_IN_VTK = re.compile(r".*, line \d+\n|\w+ \(0x\w+\): | ?(for|in) file:? .*")
_FLAT_CELLS = (0, 1, 2, 3, 4, 5, 6, 7, 9)  # points, lines, triangles, strips, polygons and quadrilaterals
_XML_SUFFIXES = {
    "POLYDATA": ".vtp",
    "UNSTRUCTURED_GRID": ".vtu",
    "STRUCTURED_POINTS": ".vti",
    "RECTILINEAR_GRID": ".vtr",
}


def read_obj(file: Path) -> Faces:
    """All its objects and groups together. Normals, textures, colours and lines are passed over."""
    text = read_text(file, errors="replace").lower().replace(",", ".")
    require_few_enough(faces=text.count("\nf "), points=text.count("\nv "))
    if re.search(r"(?m)^surf\s", text):
        raise InputError("there is a free-form surface; export it as a polygon mesh")
    # VTK gets the points and corners alone: it parts faces whose normals differ, and objects to much else.
    text = re.sub(r"#.*|/[-\d/]*|(?<=\s)\+", "", text)
    text = re.sub(r"(?<=[\d \t])\\[ \t]*\n", " ", text)
    text = re.sub(r"(?m)^[ \t]*(v(?!\S)(?:[ \t]+\S+){0,3}|f(?!\S).*|).*", r"\1", text)
    return faces_of_dataset(_read_apart(f"{text}\n".encode(), ".obj", ".vtp"))


def read_legacy_vtk(file: Path) -> Faces:
    """Lines and the data on points are passed over."""
    kind, data = opened(file)
    if kind not in ("POLYDATA", "UNSTRUCTURED_GRID"):
        raise InputError(f"a {kind} is a grid and no surface; make one with PyVista's or ParaView's contour filter")
    cells = sum(max(int(count) - bool(offsets), 0) for count, offsets in _CELLS.findall(data))
    require_few_enough(faces=cells, points=sum(int(count) for _, count in _POINTS.findall(data)))
    if kind == "UNSTRUCTURED_GRID" and cells and not re.search(rb"(?i)CELL_TYPES +%d\s" % cells, data):
        raise damaged(f"it does not give the types of its {cells:,} cells")
    dataset = legacy_dataset(kind, data)
    if dataset.n_cells < cells:
        raise damaged(f"it announces {cells:,} cells, and has {dataset.n_cells:,}")
    if kind == "UNSTRUCTURED_GRID" and dataset.n_cells and len(other := np.setdiff1d(dataset.celltypes, _FLAT_CELLS)):
        raise InputError(
            f"there are cells of type {other[0]}, which are no faces; save the mesh as .vtu to use its boundary"
        )
    return faces_of_dataset(dataset)


def opened(file: Path) -> tuple[str, bytes]:
    """The kind of its dataset, and its content as VTK expects it."""
    if (head := _HEAD.match(data := file.read_bytes())) is None or head[1].upper() == b"ASCII":
        text = _DECIMAL_COMMA.sub(".", read_text(file, errors="replace") + "\n")
        # Rounded to single precision, a point would leave the wall that it lies on.
        head = _HEAD.match(data := _POINTS.sub(rb"\1double", text.encode()))
    if head is None:
        raise InputError('this is no VTK file, which begins with "# vtk", a title, ASCII or BINARY, and DATASET')
    return head[2].decode().upper(), data.lstrip()


def legacy_dataset(kind: str, data: bytes) -> Any:
    return _read_apart(data, ".vtk", _XML_SUFFIXES[kind])


def _read_apart(data: bytes, suffix: str, xml_suffix: str) -> Any:
    with TemporaryDirectory() as folder:
        source, target = Path(folder, f"source{suffix}"), Path(folder, f"target{xml_suffix}")
        source.write_bytes(data)
        command = [sys.executable, "-P", vtk_worker.__file__, str(source), str(target)]
        try:
            done = subprocess.run(command, capture_output=True, errors="replace", timeout=60 + len(data) / 1e6)
        except subprocess.TimeoutExpired:
            raise damaged("VTK does not come to an end with it") from None
        if done.returncode:
            raise damaged(_PLACE_IN_VTK.sub("", done.stderr).strip().partition("\n")[0] or "VTK's reader crashes on it")
        return dataset_in(target)
