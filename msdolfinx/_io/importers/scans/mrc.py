"""The MRC files of electron tomography."""

import math
import warnings
from pathlib import Path

import mrcfile
import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.scans.calibration import Calibration
from msdolfinx._io.importers.scans.stack import Request, Stack, part_of

_IMOD, _IMOD_AT = 1146047817, 152  # its stamp and the byte of that. Flags follow, the lowest for signed bytes.


def read_mrc(file: Path, request: Request) -> Stack:
    # Many programs leave out the marks that the format asks for.
    with warnings.catch_warnings(record=True) as faults:
        warnings.simplefilter("always")
        opened = mrcfile.mmap(file, permissive=True)
    with opened:
        if opened.data is None:
            raise InputError(f"the file is cut short or damaged ({faults[-1].message}); export it again")
        header = opened.header
        values = opened.data.view(np.uint8) if header.mode == 0 and _has_unsigned_bytes(header) else opened.data
        axes = [int(header[key]) for key in ("maps", "mapr", "mapc")]
        if values.ndim == 3 and sorted(axes) == [1, 2, 3]:
            values = values.transpose([axes.index(own) for own in (3, 2, 1)])
        stack = part_of(values, request, _calibration(header))
        return stack._replace(pixels=stack.pixels._replace(values=np.array(stack.pixels.values)))


def _has_unsigned_bytes(header: np.recarray) -> bool:
    """The format has had signed ones only since 2014."""
    stamp, flags = np.frombuffer(header.tobytes(), header.mode.dtype, 2, _IMOD_AT)
    return bool(not flags & 1 if stamp == _IMOD else header.dmax > 127)


def _calibration(header: np.recarray) -> Calibration | None:
    """Voxels of 0 or of 1 Å mean that no size was set."""
    cell = zip(header.cella.tolist(), (int(header[key]) for key in ("mx", "my", "mz")), strict=True)
    width, height, depth = (float(f"{side / n:.6g}") if side > 0 and n > 0 else math.nan for side, n in cell)
    return None if math.isnan(width) or width == height == 1 else Calibration(width, height, "Å", depth)
