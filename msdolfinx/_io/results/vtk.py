"""VTK's XML files. DOLFINx's own writer cannot go on with a series after a kill, nor write the curves."""

import base64
import os
import re
import zlib
from collections.abc import Iterable
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from msdolfinx._io.results.files import GrowingFile, write_file
from msdolfinx._io.results.folder import FRAMES, frame_file
from msdolfinx._io.results.storage import Grid

_CELL_TYPES = {3: 5, 4: 10}  # of triangles and tetrahedra, by their corners
_TYPES = {"f": ("Float64", "<f8"), "i": ("Int32", "<i4"), "u": ("UInt8", "u1")}


class Series:
    """The .pvd file `name`, which lists the frames' files of one `kind`. Begins anew with `frames` (step, time)."""

    def __init__(self, folder: Path, name: str, kind: str, frames: Iterable[tuple[int, float]]) -> None:
        self._folder, self._kind = folder, kind
        head = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n'
        self._last: int | None = None
        entries = "".join(self._entry(step, time) for step, time in frames)
        self._file = GrowingFile(folder / f"{name}.pvd", head + entries, "</Collection>\n</VTKFile>\n")

    def append(self, step: int, time: float) -> None:
        self._file.append(self._entry(step, time))

    def _entry(self, step: int, time: float) -> str:
        path = frame_file(self._folder, self._kind, step)
        if step == self._last or not path.exists():
            return ""
        self._last = step
        return f'<DataSet timestep="{float(time)!r}" part="0" file="{FRAMES}/{path.name}"/>\n'


def listed_steps(series: Path) -> list[int]:
    """Those in a .pvd file. It goes on listing a frame that is deleted."""
    content = series.read_bytes() if series.is_file() else b""
    return [int(step) for step in re.findall(rb'_(\d{9})\.vtp"', content)]


def is_cut_short(path: Path) -> bool:
    """These files are not synced, so a power cut may leave them so."""
    with path.open("rb") as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 64, 0))
        return b"</VTKFile>" not in file.read()


def write_network(path: Path, grid: Grid) -> None:
    tag = "Lines" if grid.cells.shape[1] == 2 else "Polys"
    root, piece = _piece("PolyData", grid, **{f"NumberOf{tag}": str(len(grid.cells))})
    _add_arrays(SubElement(piece, tag), _cell_arrays(grid))
    _write(path, root)


def write_piece(path: Path, grid: Grid, rank: int) -> None:
    """Write a rank's piece of the .pvtu file `path`."""
    root, piece = _piece("UnstructuredGrid", grid, NumberOfCells=str(len(grid.cells)))
    types = np.full(len(grid.cells), _CELL_TYPES[grid.cells.shape[1]], dtype=np.uint8)
    _add_arrays(SubElement(piece, "Cells"), _cell_arrays(grid) | {"types": types})
    _write(_piece_path(path, rank), root)


def write_piece_list(path: Path, grid: Grid, ranks: int) -> None:
    root = _root("PUnstructuredGrid")
    whole = SubElement(root, "PUnstructuredGrid", GhostLevel="0")
    _add_names(whole, grid)
    for tag, arrays in _sections(grid).items():
        section = SubElement(whole, f"P{tag}")
        for name, values in arrays.items():
            SubElement(section, "PDataArray", _attributes(name, values))
    for rank in range(ranks):
        SubElement(whole, "Piece", Source=_piece_path(path, rank).name)
    _write(path, root)


def _piece_path(path: Path, rank: int) -> Path:
    return path.with_name(f"{path.stem}_{rank}.vtu")


def _root(kind: str) -> Element:
    encoding = {"byte_order": "LittleEndian", "header_type": "UInt64", "compressor": "vtkZLibDataCompressor"}
    return Element("VTKFile", {"type": kind, "version": "1.0"} | encoding)


def _piece(kind: str, grid: Grid, **counts: str) -> tuple[Element, Element]:
    root = _root(kind)
    whole = SubElement(root, kind)
    _add_names(whole, grid)
    piece = SubElement(whole, "Piece", {"NumberOfPoints": str(len(grid.points))} | counts)
    for tag, arrays in _sections(grid).items():
        _add_arrays(SubElement(piece, tag), arrays)
    return root, piece


def _sections(grid: Grid) -> dict[str, dict[str, np.ndarray]]:
    return {"PointData": grid.point_data, "CellData": grid.cell_data, "Points": {"Points": grid.points}}


def _cell_arrays(grid: Grid) -> dict[str, np.ndarray]:
    count, corners = grid.cells.shape
    return {"connectivity": grid.cells.ravel(), "offsets": corners * np.arange(1, count + 1)}


def _add_names(parent: Element, grid: Grid) -> None:
    fields = SubElement(parent, "FieldData")
    for kind, names in grid.names.items():
        attributes = {"type": "String", "Name": kind, "NumberOfTuples": str(len(names)), "format": "binary"}
        SubElement(fields, "Array", attributes).text = _encoded("".join(f"{name}\0" for name in names).encode())


def _attributes(name: str, values: np.ndarray) -> dict[str, str]:
    components = {"NumberOfComponents": str(values.shape[1])} if values.ndim == 2 else {}
    return {"type": _TYPES[values.dtype.kind][0], "Name": name} | components


def _add_arrays(parent: Element, arrays: dict[str, np.ndarray]) -> None:
    for name, values in arrays.items():
        element = SubElement(parent, "DataArray", _attributes(name, values), format="binary")
        element.text = _encoded(values.astype(_TYPES[values.dtype.kind][1]).tobytes())


def _encoded(data: bytes) -> str:
    """One zlib block after its header: the count of blocks, their size, the last one's, the packed size."""
    block = zlib.compress(data, 1) if data else b""
    header = [1, len(data), len(data), len(block)] if data else [0, 0, 0]
    return (base64.b64encode(np.array(header, dtype="<u8").tobytes()) + base64.b64encode(block)).decode()


def _write(path: Path, root: Element) -> None:
    write_file(path, tostring(root, encoding="utf-8", xml_declaration=True))
