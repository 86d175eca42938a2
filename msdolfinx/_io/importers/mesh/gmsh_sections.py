"""The sections of a Gmsh file, and the numbers in them."""

import mmap
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text

_FORMAT = re.compile(rb"\$MeshFormat\s+(\S+)\s+([01])\s+(\d+)[ \t\r]*\n(.{4})", re.DOTALL)
_START = re.compile(rb"^[ \t]*\$(\w+)[ \t\r]*\n", re.MULTILINE)
_PIECE = 1 << 16  # bytes of text that are converted at once, so that a header is judged before its body is read


class Numbers:
    """The numbers of one section, which are taken from the front. Text has no byte `order`."""

    def __init__(self, name: str, data: memoryview, order: str | None, size: int) -> None:
        self._name, self._data, self._order, self._size = name, data, order, size
        self._converted = np.empty(0)

    def damaged(self) -> InputError:
        return InputError(f"the section ${self._name} is damaged: it does not hold the numbers that it announces")

    def integers(self, count: int) -> Ints:
        return self._whole(self._take("i4", count))

    def sizes(self, count: int) -> Ints:
        return self._whole(self._take(f"u{self._size}", count))

    def reals(self, count: int) -> Floats:
        return self._take("f8", count).astype(float)

    def count(self) -> int:
        """The first line of a section in format 2.2, which is text even in a binary file."""
        if self._order is None:
            return int(self.integers(1)[0])
        line = bytes(self._data[:32]).partition(b"\n")[0]
        self._data = self._data[len(line) + 1 :]
        return int(line)

    def nodes(self, count: int) -> tuple[Ints, Floats]:
        """In format 2.2, each is a tag and three coordinates."""
        if self._order is None:
            rows = self.reals(4 * count).reshape(count, 4)
            return self._whole(rows[:, 0]), rows[:, 1:]
        records = self._take(f"i4,(3,){self._order}f8", count)
        return self._whole(records["f0"]), records["f1"].astype(float)

    def left(self) -> int:
        """How many integers are not taken yet."""
        if self._order is None:
            self._convert(len(self._data) + len(self._converted))
        return len(self._converted) + len(self._data) // 4

    def _whole(self, values: np.ndarray) -> Ints:
        if values.dtype.kind == "f" and not ((values == np.round(values)) & (abs(values) < 2**53)).all():
            raise self.damaged()
        return values.astype(np.intp)

    def _take(self, kind: str, count: int) -> np.ndarray:
        if self._order is None:
            self._convert(count)
            taken, self._converted = self._converted[:count], self._converted[count:]
        else:
            dtype = np.dtype(self._order + kind)
            taken = np.frombuffer(self._data, dtype, min(count, len(self._data) // dtype.itemsize))
            self._data = self._data[taken.nbytes :]
        if len(taken) != count:
            raise self.damaged()
        return taken

    def _convert(self, count: int) -> None:
        pieces, found = [self._converted], len(self._converted)
        while found < count and len(self._data):
            piece = bytes(self._data[:_PIECE])
            words = piece.split()
            unfinished = len(words.pop()) if len(piece) < len(self._data) and not piece[-1:].isspace() else 0
            self._data = self._data[max(len(piece) - unfinished, 1) :]
            try:
                pieces.append(np.array(words, dtype=float))
            except ValueError as error:
                raise InputError(f"the section ${self._name} is damaged: {str(error)[:80]}") from None
            found += len(words)
        if len(pieces) > 1:
            self._converted = np.concatenate(pieces)


class Sections:
    """They may repeat, and unknown ones are passed over, as in Gmsh."""

    def __init__(self, file: Path) -> None:
        content: bytes | mmap.mmap
        with file.open("rb") as stream:
            if _FORMAT.search(start := stream.read(4096)) and not start.startswith(b"\xef\xbb\xbf"):
                content = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
            else:
                content = read_text(file, errors="replace").encode()
        header = _FORMAT.search(content)
        if header is None and not re.match(rb"\s*\$NOD\s", content[:64]):
            raise InputError("this is not a Gmsh mesh: it does not start with $MeshFormat")
        self.version = header[1].decode("latin-1") if header else "1"
        if header is None or (self.version.split(".")[0] != "2" and self.version != "4.1"):
            raise InputError(f"Gmsh's format {self.version} is not supported; save the mesh in format 4.1 or 2.2")
        self.binary, self._size = header[2] == b"1", int(header[3])
        if self.binary and self._size not in ((4, 8) if self.version == "4.1" else (8,)):
            raise InputError(f"binary numbers of {self._size} bytes are not supported; save the mesh as text")
        self._order = {b"\1\0\0\0": "<", b"\0\0\0\1": ">"}.get(header[4]) if self.binary else None
        if self.binary and self._order is None:
            raise InputError("the binary file is damaged, perhaps by an editor or a transfer as text; write it again")
        self._bodies: dict[str, list[memoryview]] = defaultdict(list)
        position = 0
        while opening := _START.search(content, position):
            name = opening[1].decode()
            position = content.find(b"$End" + opening[1], opening.end())
            if position < 0:
                if name in ("Nodes", "ParametricNodes", "Elements", "Entities", "PhysicalNames"):
                    raise InputError(f"the section ${name} is cut short; write the mesh again")
                position = opening.end()
                continue
            self._bodies[name].append(memoryview(content)[opening.end() : position])
            position += len("$End")

    def __contains__(self, name: str) -> bool:
        return name in self._bodies

    def text(self, name: str) -> str:
        return b"".join(self._bodies.get(name, [])).decode(errors="replace")

    def numbers(self, name: str, *, required: bool = True, whole: bool = True) -> Iterator[Numbers]:
        """Of each section with this name. With `whole`, none of them may be left over."""
        if required and name not in self:
            raise InputError(f"the section ${name} is missing or cut short; in Gmsh, mesh in 2D before saving")
        for body in self._bodies.get(name, []):
            yield (numbers := Numbers(name, body, self._order, self._size))
            if whole and numbers.left():
                raise numbers.damaged()
