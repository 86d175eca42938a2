"""VTK's legacy files. meshio reads no POLYDATA, and VTK's own reader crashes on damaged files."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, ranges
from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text
from msdolfinx._io.importers.surfaces.faces import MAX_POINTS, Faces, require_few_enough

_HEAD = re.compile(rb"\s*# *vtk[^\n]*\n[^\n]*\n\s*(ASCII|BINARY)\s+DATASET\s+(\w+)", re.IGNORECASE)
_SECTION = re.compile(
    rb"\b(POINTS|POLYGONS|TRIANGLE_STRIPS|CELLS|CELL_TYPES|POINT_DATA|CELL_DATA)[ \t]+(\d{1,30})[ \t]*(\w*)[ \t\r]*\n",
    re.IGNORECASE,
)
_PART = re.compile(rb"\s*(?:OFFSETS|CONNECTIVITY)[ \t]+(\w+)[ \t\r]*\n", re.IGNORECASE)
_ARRAY = re.compile(
    rb"^[ \t]*(?:SCALARS[ \t]+(?P<name>\S+)[ \t]+(?P<kind>\w+)[ \t]*(?P<width>\d?)\s+LOOKUP_TABLE[ \t]+\S+"
    rb"|(?P<field>[!-~]{1,256})[ \t]+(?P<columns>\d)[ \t]+(?P<rows>\d{1,30})[ \t]+(?P<type>[a-z]\w+)"
    rb"|COLOR_SCALARS[ \t]+(?P<colours>\S+)[ \t]+(?P<channels>\d)"
    rb"|(?P<end>POINT_DATA)[ \t]+\d+)[ \t\r]*\n",
    re.IGNORECASE | re.MULTILINE,
)
_NUMBERS = re.compile(rb"(?:\s*+[-+.,\d][-+.,\deE]*+)*+")
_TYPES = {"float": ">f4", "double": ">f8", "int": ">i4", "long": ">i8", "vtktypeint32": ">i4", "vtktypeint64": ">i8"}
_TYPES |= {"char": "i1", "signed_char": "i1", "unsigned_char": "u1", "short": ">i2", "unsigned_short": ">u2"}
_TYPES |= {"unsigned_int": ">u4", "unsigned_long": ">u8", "vtktypeuint64": ">u8", "vtkidtype": ">i4"}
_LAST_LINE, _TRIANGLE, _STRIP, _POLYGON, _QUAD = 4, 5, 6, 7, 9  # types of cells
DAMAGED = "the file is cut short or damaged, so export it again"


def read_legacy_vtk(file: Path) -> Faces:
    """Lines and the data on points are passed over."""
    kind, data, start, is_binary = opened(file)
    if kind not in ("POLYDATA", "UNSTRUCTURED_GRID"):
        raise InputError(f"a {kind} is a grid and no surface; make one with PyVista's or ParaView's contour filter")
    stream = Stream(data, start, is_binary=is_binary)
    points, corners, sizes, types = np.empty((0, 3)), [], [], []
    while (found := stream.section()) and not found[0].endswith("_DATA"):
        name, count, word = found
        require_few_enough(**{"points": count} if name == "POINTS" else {"faces": count - 1})  # offsets count one more
        if name == "POINTS":
            points = stream.array(3 * count, word).reshape(-1, 3)
        elif name == "CELL_TYPES":
            types.append(stream.whole_numbers(count, "int"))
        else:
            own, lengths = stream.cells(count, int(word) if word.isdecimal() and len(word) < 20 else -1)
            corners.append(own)
            sizes.append(lengths)
            types += [np.full(len(lengths), _POLYGON if name == "POLYGONS" else _STRIP)] * (name != "CELLS")
    faces = _faces(points, *(np.concatenate([np.empty(0, np.intp), *each]) for each in (corners, sizes, types)))
    while found and found[0] != "CELL_DATA":
        found = stream.section()
    return faces._replace(data=stream.arrays(found[1]) if found else {})


def opened(file: Path) -> tuple[str, bytes, int, bool]:
    """The kind of its dataset, its content, where that goes on after the kind, and whether it is binary."""
    if (head := _HEAD.match(data := file.read_bytes())) is None or head[1].upper() == b"ASCII":
        head = _HEAD.match(data := read_text(file, fallback="latin-1").encode())
    if head is None:
        raise InputError('this is no VTK file, which begins with "# vtk", a title, ASCII or BINARY, and DATASET')
    return head[2].decode().upper(), data, head.end(), head[1].upper() == b"BINARY"


def _faces(points: Floats, corners: Ints, sizes: Ints, types: Ints) -> Faces:
    if len(types) != len(sizes):
        raise InputError(f"there are {len(sizes):,} cells and {len(types):,} cell types; {DAMAGED}")
    is_face, is_strip, stops = np.isin(types, (_TRIANGLE, _POLYGON, _QUAD)), types == _STRIP, np.cumsum(sizes)
    if (other := ~(is_face | is_strip | ((types >= 0) & (types <= _LAST_LINE)))).any():
        raise InputError(
            f"there are cells of type {types[other][0]}, which are no faces; save the mesh as .vtu to use its boundary"
        )
    starts = (stops - sizes)[is_strip]
    strip, first = ranges(starts, np.maximum(stops[is_strip] - 2, starts))
    odd = (first - starts[strip]) % 2
    in_strips = corners[np.column_stack([first + odd, first + 1 - odd, first + 2])].ravel()
    return Faces(
        points, np.r_[corners[is_face.repeat(sizes)], in_strips], np.r_[sizes[is_face], np.full(len(first), 3)]
    )


class Stream:
    def __init__(self, data: bytes, position: int, *, is_binary: bool) -> None:
        self._data, self._position, self._is_binary = data, position, is_binary

    def section(self) -> tuple[str, int, str] | None:
        """The name of the next one, its count, and the word after that."""
        if (found := _SECTION.search(self._data, self._position)) is None:
            return None
        self._position = found.end()
        return found[1].decode().upper(), int(found[2]), found[3].decode()

    def array(self, count: int, kind: str) -> Floats:
        if self._is_binary:
            if kind.lower() not in _TYPES:
                raise InputError(f"numbers of the type {kind!r} are not read; save the file in VTK's XML format")
            start, size = self._position, np.dtype(_TYPES[kind.lower()]).itemsize
            self._position += count * size
            if self._position <= len(self._data):
                with np.errstate(invalid="ignore"):
                    return np.frombuffer(self._data, _TYPES[kind.lower()], count, start).astype(float)
        elif found := _NUMBERS.match(self._data, self._position):
            self._position = found.end()
            try:
                if len(numbers := np.array(found[0].replace(b",", b".").split(), dtype=float)) == count:
                    return numbers
            except ValueError as error:
                raise InputError(f"{str(error)[:100]}; {DAMAGED}") from None
        raise InputError(f"a section does not have the {count:,} finite numbers that it announces; {DAMAGED}")

    def arrays(self, rows: int) -> dict[str, Callable[[], Floats]]:
        """What reads each of those in this section of data."""

        def read(found: re.Match[bytes]) -> Floats:
            stream = Stream(self._data, found.end(), is_binary=self._is_binary)
            columns = int(found["width"] or found["columns"] or found["channels"] or 1)
            values = stream.array(rows * columns, (found["kind"] or found["type"] or b"unsigned_char").decode())
            # VTK stores bytes as colours, which run from 0 to 1 in a text file.
            return (np.round(255 * values) if found["colours"] and not self._is_binary else values).reshape(-1, columns)

        arrays: dict[str, Callable[[], Floats]] = {}
        for found in _ARRAY.finditer(self._data, self._position):
            if found["end"]:
                break
            arrays[unquote(found["name"] or found["field"] or found["colours"])] = partial(read, found)
        return arrays

    def whole_numbers(self, count: int, kind: str) -> Ints:
        numbers = self.array(count, kind)
        return np.where((np.abs(numbers) < 2**31) & (numbers == np.floor(numbers)), numbers, -1).astype(np.intp)

    def cells(self, count: int, total: int) -> tuple[Ints, Ints]:
        """Their corners and sizes."""
        if not 0 <= total <= 2 * MAX_POINTS:
            raise InputError(f"a list of cells must have a size of at most {2 * MAX_POINTS:,}; {DAMAGED}")
        if (offsets := self._part(count)) is not None:  # from version 5 on
            corners, sizes = self._part(total), np.diff(offsets)
            if corners is not None and sizes.min(initial=0) >= 0 and sizes.sum() == total:
                return corners, sizes
        else:
            numbers, starts = self.whole_numbers(total, "int"), [0]
            while starts[-1] < total and numbers[starts[-1]] >= 0:
                starts.append(starts[-1] + int(numbers[starts[-1]]) + 1)
            if starts.pop() == total and len(starts) == count:
                return np.delete(numbers, starts), numbers[starts]
        raise InputError(f"the sizes of the cells do not add up; {DAMAGED}")

    def _part(self, count: int) -> Ints | None:
        if (found := _PART.match(self._data, self._position)) is None:
            return None
        self._position = found.end()
        return self.whole_numbers(count, found[1].decode())
