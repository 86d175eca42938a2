"""NRRD files, with the values in them or beside them."""

import bz2
import gzip
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nrrd
import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import reading
from msdolfinx._io.importers.scans.calibration import Calibration
from msdolfinx._io.importers.scans.lengths import converted, spelled
from msdolfinx._io.importers.scans.stack import Header, Request, Stack, part_of
from msdolfinx._io.importers.scans.streams import Streamed

_UNPACKERS: dict[str, Any] = {"gz": gzip.open, "gzip": gzip.open, "bz2": bz2.open, "bzip2": bz2.open}
_BITS = {"char": 8, "short": 16, "long": 64, "double": 64}
_SPATIAL = ("domain", "space", "???", "none")


def read_nrrd(file: Path, request: Request) -> Stack:
    with file.open("rb") as stream:
        header, end = nrrd.read_header(stream), stream.tell()
    fields = {key.replace(" ", ""): value for key, value in header.items()}  # either spelling is allowed
    shape, calibration = tuple(fields["sizes"][::-1].tolist()), _calibration(fields)
    for kind, length in zip(fields.get("kinds", ()), fields["sizes"], strict=False):
        if length > 1 and kind.lower() not in _SPATIAL and not (request.is_spatial or request.verbatim):
            raise InputError(f"an axis of the file is a {kind!r}, and no direction; save one of its parts by itself")
    source, start = (file.parent / fields["datafile"], 0) if "datafile" in fields else (file, end)
    unpacker, skipped = _UNPACKERS.get(fields["encoding"]), fields.get("byteskip", 0)
    with reading(source), source.open("rb") as stream:
        stream.seek(start)
        if fields["encoding"] != "raw" and (unpacker is None or skipped):
            request.admit_whole(Header((1, *shape)[-3:], calibration))
            stack = part_of(nrrd.read_data(header, stream, str(file), index_order="C"), request, calibration)
            return stack._replace(files=(source,))
        # pynrrd would read all the values.
        for _ in range(fields.get("lineskip", 0)):
            stream.readline()
        dtype = _dtype(fields)
        if unpacker is not None:
            stored = Streamed(unpacker(stream), 0, shape, dtype, is_checked=True)
        elif (start := source.stat().st_size - math.prod(shape) * dtype.itemsize) < stream.tell() + max(skipped, 0):
            raise InputError("the file is cut short; copy or export it again")
        else:
            stored = Streamed(stream, start if skipped < 0 else stream.tell() + skipped, shape, dtype)
        return part_of(stored, request, calibration)._replace(files=(source,))


def _dtype(fields: Mapping[str, Any]) -> np.dtype:
    """The format has several of C's names for each type."""
    name = fields["type"]
    if not re.search("char|short|int|long|float|double", name):
        raise InputError(f"values of the type {name!r} are no numbers")
    digits = re.search(r"\d+", name)
    bits = int(digits[0]) if digits else next((own for word, own in _BITS.items() if word in name), 32)
    kind = "f" if name in ("float", "double") else "u" if name.startswith("u") else "i"
    return np.dtype(f"{kind}{bits // 8}").newbyteorder(fields["endian"] if bits > 8 else "=")


def _calibration(fields: Mapping[str, Any]) -> Calibration | None:
    """The axes are the sample's own, however they lie in the scanner."""
    if "spacedirections" in fields:
        steps = np.array([own for own in fields["spacedirections"] if own is not None and np.isfinite(own).all()])
        sides, units = np.linalg.norm(steps, axis=-1), fields.get("spaceunits", [""])[:1] * len(steps)
        if np.abs(np.triu(steps @ steps.T / np.outer(sides, sides), 1)).max() > 1e-3:
            raise InputError("the axes of the grid are not at right angles; resample it")
    else:
        sides = np.abs(fields.get("spacings", []))
        units = [own for own, side in zip(fields.get("units", [""] * len(sides)), sides, strict=True) if side > 0]
        sides = sides[sides > 0]
    if len(sides) < 2:
        return None
    unit = spelled(units[0])
    width, height, *depth = (converted(float(a), spelled(b), unit) for a, b in zip(sides, units, strict=True))
    return Calibration(width, height, unit, *depth[:1])  # type: ignore[arg-type]
