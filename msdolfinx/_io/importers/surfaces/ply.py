"""PLY files, text or binary.

No library serves. meshio hangs on a header that is cut short, and misreads faces that have colours. VTK drops the
labels of faces, and takes text that is cut short for a whole file. trimesh reads no binary mix of polygons.
"""

import re
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text
from msdolfinx._io.importers.surfaces.faces import Faces, require_few_enough

_LONGEST_HEADER = 1 << 20
_END = r"(?m)^[ \t]*end_header[ \t]*\r?(\n|\Z)"
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {"char": "i1", "uchar": "u1", "short": "i2", "ushort": "u2", "int": "i4", "uint": "u4", "float": "f4"}
_TYPES |= {"double": "f8"} | {np.dtype(code).name: code for code in (*_TYPES.values(), "f8", "i8", "u8")}
_CUT_SHORT = "the file is cut short or damaged, so export it again"


class _Property(NamedTuple):
    """A list has a `length`, which is the type of the number in front of it."""

    name: str
    kind: np.dtype
    length: np.dtype | None


class _Element(NamedTuple):
    name: str
    rows: int
    properties: list[_Property]


type _Columns = dict[str, tuple[Floats, Floats]]
"""For each property, the values of all rows, and how many each row has."""


def read_ply(file: Path) -> Faces:
    with file.open("rb") as stream:
        head = stream.read(_LONGEST_HEADER).decode("latin-1")
    is_binary = re.search(r"(?m)^format\s+binary", head) is not None
    text = head if is_binary else read_text(file, errors="replace")
    if not text.lstrip().lower().startswith("ply"):
        raise InputError('this is no PLY file, since it does not begin with "ply"')
    if (end := re.search(_END, text)) is None:
        raise InputError(f"the header has no end_header; {_CUT_SHORT}")
    elements = _elements(text[: end.start()])
    counts = {element.name: element.rows for element in elements}
    require_few_enough(faces=counts.get("face", 0), points=counts.get("vertex", 0))
    data = np.memmap(file, mode="r").data[end.end() :] if is_binary else _as_doubles(text[end.end() :])
    found = {}
    for element in elements:
        with np.errstate(invalid="ignore"):
            found[element.name], data = _columns(element, data)
    if len(data) > 2:  # a line end may follow
        raise InputError("there is more in the file than its header announces; it is damaged, so export it again")
    return _faces(found.get("vertex", {}), found.get("face", {}))


def _elements(header: str) -> list[_Element]:
    elements: list[_Element] = []
    order = None

    def kind(name: str) -> np.dtype:
        return np.dtype(order + _TYPES[name] if order else float)

    for number, line in enumerate(header.split("\n"), 1):
        match line.lower().split():
            case [] | ["ply"] | ["comment" | "obj_info", *_]:
                pass
            case ["format", name, _] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, rows] if order is not None and rows.isdecimal() and len(rows) < 20:
                elements.append(_Element(name, int(rows), []))
            case ["property", own, name] if elements and own in _TYPES:
                elements[-1].properties.append(_Property(name, kind(own), None))
            case ["property", "list", length, own, name] if elements and {length, own} <= _TYPES.keys():
                elements[-1].properties.append(_Property(name, kind(own), kind(length)))
            case _:
                raise InputError(f"line {number} of the header, {line.strip()[:80]!r}, is not understood")
    return elements


def _as_doubles(text: str) -> memoryview:
    """So that text is read as binary data are."""
    try:
        return np.array(text.replace(",", ".").split(), dtype=float).view(np.uint8).data
    except ValueError as error:
        raise InputError(f"only numbers may follow the header ({str(error)[:100]})") from None


def _columns(element: _Element, data: memoryview) -> tuple[_Columns, memoryview]:
    """And the data that follow them."""
    if not (element.rows and element.properties):
        return {}, data
    first, size = _row(element, data)
    # All rows are read at once, if their lists are as long as those of the first.
    if element.rows * size <= len(data):
        table = np.frombuffer(data, np.uint8, element.rows * size).reshape(-1, size)
        columns, start = {}, 0
        for (name, kind, length), values in zip(element.properties, first, strict=True):
            if (
                length is not None
                and (table[:, start : (start := start + length.itemsize)].view(length) != len(values)).any()
            ):
                break
            own = table[:, start : (start := start + values.nbytes)].copy().view(kind)
            columns[name] = own.ravel().astype(float), np.full(element.rows, len(values))
        else:
            return columns, data[element.rows * size :]
    if element.rows * sum((length or kind).itemsize for _, kind, length in element.properties) > len(data):
        raise _too_few(element)
    rows = []
    for _ in range(element.rows):
        row, size = _row(element, data)
        rows.append(row)
        data = data[size:]
    lists = zip(element.properties, zip(*rows, strict=True), strict=True)
    return {own.name: (np.concatenate(each).astype(float), np.array(list(map(len, each)))) for own, each in lists}, data


def _row(element: _Element, data: memoryview) -> tuple[list[np.ndarray], int]:
    """The values of each property in the row at the start of `data`, and its size in bytes."""
    row, size = [], 0
    for _, kind, length in element.properties:
        count = 1.0
        if length is not None:
            count = float(np.frombuffer(data, length, 1, size)[0]) if size + length.itemsize <= len(data) else -1.0
            size += length.itemsize
        if not (count.is_integer() and 0 <= count <= (len(data) - size) / kind.itemsize):
            raise _too_few(element)
        row.append(np.frombuffer(data, kind, int(count), size))
        size += row[-1].nbytes
    return row, size


def _too_few(element: _Element) -> InputError:
    return InputError(f"the header announces {element.rows:,} of {element.name!r}, and there are fewer; {_CUT_SHORT}")


def _faces(vertices: _Columns, faces: _Columns) -> Faces:
    if not all(axis in vertices and (vertices[axis][1] == 1).all() for axis in "xyz"):
        raise InputError("there are no vertices with the properties x, y and z")
    corners, sizes = faces.get("vertex_indices") or faces.get("vertex_index") or (np.empty(0), np.empty(0))
    whole = np.where((np.abs(corners) < 2**31) & (corners == np.floor(corners)), corners, -1)
    data = {
        name: partial(np.reshape, values, (len(counts), -1))
        for name, (values, counts) in faces.items()
        if counts.min() == counts.max() > 0 and not name.startswith("vertex_ind")
    }
    points = np.column_stack([vertices[axis][0] for axis in "xyz"])
    return Faces(points, whole.astype(np.intp), sizes.astype(np.intp), data)
