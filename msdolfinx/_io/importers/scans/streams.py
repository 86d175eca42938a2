"""Arrays that lie in a stream of bytes, which may be compressed."""

import math
from dataclasses import dataclass
from io import BufferedIOBase
from typing import IO

import numpy as np

from msdolfinx._base.errors import InputError

_BLOCK = 1 << 24  # bytes


@dataclass(frozen=True)
class Streamed:
    """It begins at the byte `offset`. The stream is read once, forwards, and only what is indexed is kept."""

    stream: IO[bytes] | BufferedIOBase
    offset: int
    shape: tuple[int, ...]
    dtype: np.dtype
    is_fortran: bool = False
    is_checked: bool = False
    """Whether a checksum follows at the end of the stream."""

    def __getitem__(self, index: tuple[slice, ...]) -> np.ndarray:
        shape, index = (self.shape[::-1], index[::-1]) if self.is_fortran else (self.shape, index)
        part = np.empty([own.stop - own.start for own in index], self.dtype)
        # The fewest leading axes that leave blocks of a bearable size.
        outer = next(n for n in range(len(shape) + 1) if math.prod(shape[n:]) * self.dtype.itemsize <= _BLOCK)
        size = math.prod(shape[outer:]) * self.dtype.itemsize
        for place in np.ndindex(part.shape[:outer]):
            block = sum((own.start + place[n]) * math.prod(shape[n + 1 : outer]) for n, own in enumerate(index[:outer]))
            self.stream.seek(self.offset + size * block)
            if len(data := self.stream.read(size)) < size:
                raise InputError("the file is cut short; copy or export it again")
            part[place] = np.frombuffer(data, self.dtype).reshape(shape[outer:])[index[outer:]]
        while self.is_checked and self.stream.read(_BLOCK):
            pass
        return part.T if self.is_fortran else part
