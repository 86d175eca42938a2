"""NumPy's .npy and .npz files."""

import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np

from msdolfinx._io.importers.scans.stack import Request, Stack, chosen_part, part_of
from msdolfinx._io.importers.scans.streams import Streamed


def read_npy(file: Path, request: Request) -> Stack:
    with file.open("rb") as stream:
        return part_of(_array_in(stream, is_checked=False), request)


def read_npz(file: Path, request: Request) -> Stack:
    """`numpy.load` would unpack the whole of an array."""
    with zipfile.ZipFile(file) as archive, ExitStack() as members:
        arrays = {
            name.removesuffix(".npy"): _array_in(members.enter_context(archive.open(name)), is_checked=True)
            for name in archive.namelist()
            if name.endswith(".npy")
        }
        return chosen_part(arrays, request, lambda name: part_of(arrays[name], request))


def _array_in(stream: IO[bytes], *, is_checked: bool) -> Streamed:
    npy = np.lib.format
    read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(stream)
    return Streamed(stream, stream.tell(), shape, dtype, is_fortran, is_checked)
