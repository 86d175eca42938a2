"""The size of a pixel or a voxel in the coordinates, from what the user and the file say."""

import math
from collections.abc import Sequence
from copy import copy
from typing import Literal, NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import positive
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._io.importers.scans.calibration import FOR_PRINT, Calibration
from msdolfinx._io.importers.scans.lengths import METRES
from msdolfinx._io.importers.scans.limits import require_sides

type Size = float | Sequence[float] | Literal["file"]

PARTS = {2: "pixel", 3: "voxel"}
_ROUNDING = 2e-3  # files and users give a size to three digits


class Scale(NamedTuple):
    sides: Floats
    """Along x, y and perhaps z."""
    unit: str | None = None
    """That of the coordinates in words, where it follows from the file's calibration."""
    metres: float | None = None
    """In that unit, if the user gave no size. NaN if the file's unit is not known."""

    def noted_in[T: Domain | Cuboid](self, domain: T) -> T:
        """The same domain, but one that `Units` must not contradict."""
        if self.metres is not None:
            domain = copy(domain)
            domain.metres = self.metres
        return domain


def given_sides(size: Size | None, dimensions: int) -> Floats | None:
    """None unless the size is given in numbers."""
    if size is None or (isinstance(size, str) and size == "file"):
        return None
    key, given = f"{PARTS[dimensions]}_size", size.tolist() if isinstance(size, np.ndarray) else size
    sizes = given if isinstance(given, list | tuple) else [given] * dimensions
    if isinstance(given, str) or len(sizes) != dimensions:
        raise InputError(f'{key} must be a number, [{", ".join("xyz"[:dimensions])}] or "file", not {size!r}')
    return require_sides(np.array([positive(key, own) for own in sizes]), f"{key} is")


def scale_of(
    size: Size | None, calibration: Calibration | None, order: Sequence[int], length: float | None, *, verbatim: bool
) -> Scale:
    """`order` picks the file's width, height or depth for each axis. `length` is the metres in a unit, if it is set."""
    if (sides := given_sides(size, len(order))) is not None:
        return Scale(sides, _unit_in_words(sides, calibration, order, length))
    if calibration is not None and calibration.is_grid:
        sides = np.array([calibration.width, calibration.height, calibration.depth])[list(order)]
        return Scale(require_sides(sides, "the spacing is"))
    if size is None and (verbatim or calibration is None):
        return Scale(np.ones(len(order)))
    if calibration is None or (size is not None and calibration.unit is None):
        raise InputError(_no_calibration(len(order)))
    length = None if verbatim or calibration.unit is None else length
    metres = METRES.get(calibration.unit or "", math.nan)
    if size is None and length is None and _may_be_plain_print(calibration):
        return Scale(np.ones(len(order)), None, calibration.width * metres)
    _require_reliable(calibration, len(order), length, by_default=size is None)
    # The file's units in one of the coordinates.
    unit = length / metres if length is not None else calibration.width if size is None else 1.0
    sides = np.array([calibration.width, calibration.height, calibration.depth])[list(order)] / unit
    if size is None:
        sides = np.where(np.abs(sides - 1) < _ROUNDING, 1.0, [float(f"{side:.12g}") for side in sides])
    require_sides(sides, f"the file's calibration of {calibration.text(len(order))} gives a {PARTS[len(order)]} of")
    if calibration.unit is None:
        return Scale(sides)
    return Scale(sides, _unit_in_words(sides, calibration, order, length), unit * metres)


def _no_calibration(dimensions: int) -> str:
    if dimensions == 2:
        return (
            'pixel_size is "file", but the file has no calibration (a resolution for printing is none); '
            "give the width of a pixel as a number"
        )
    return (
        'voxel_size is "file", but the file does not give the size of a voxel in any unit; give it as a number, or as '
        "[x, y, z]"
    )


def _may_be_plain_print(calibration: Calibration) -> bool:
    is_square = calibration.width == calibration.height
    return (
        calibration.doubt == FOR_PRINT and is_square and (calibration.depth_is_guess or math.isnan(calibration.depth))
    )


def _require_reliable(calibration: Calibration, dimensions: int, length: float | None, *, by_default: bool) -> None:
    part, axes = PARTS[dimensions], ", ".join("xyz"[:dimensions])
    says = f"the file says that a {part} is {calibration.text(dimensions)}"
    in_numbers = f"give {part}_size = [{axes}]" + " in units.length" * (length is not None)
    if math.isnan(calibration.height):
        raise InputError(f"{says}, and its height cannot be told; {in_numbers}")
    if dimensions == 3 and math.isnan(calibration.depth):
        raise InputError(
            f"{says}, and does not give the distance between the slices; {in_numbers}, or one number for cubes"
        )
    if dimensions == 3 and by_default and calibration.depth_is_guess:
        raise InputError(
            f"{says}, but ImageJ also gives the depth 1 to a stack whose distance between the slices was never set; "
            f'set voxel_size = "file" if that is right, or else {in_numbers}'
        )
    if length is None:
        return
    if calibration.unit not in METRES:
        raise InputError(f"{says}, and the unit {calibration.unit!r} is not known; {in_numbers}")
    is_confirmed = math.isclose(calibration.width * METRES[calibration.unit], length, rel_tol=_ROUNDING)
    if by_default and calibration.doubt and not is_confirmed:
        raise InputError(
            f'{says}, but {calibration.doubt}; set {part}_size = "file" if it is right, or else {in_numbers}'
        )


def _unit_in_words(
    sides: Floats, calibration: Calibration | None, order: Sequence[int], length: float | None
) -> str | None:
    """None if the width in `sides` is neither the file's, nor 1, nor the file's in the unit `length`."""
    if calibration is None or calibration.unit is None:
        return None
    width = sides[list(order).index(0)]
    count = calibration.width / width
    metres = count * METRES.get(calibration.unit, math.nan)
    if length is not None and not math.isclose(metres, length, rel_tol=2 * _ROUNDING):
        return None
    if math.isclose(count, 1):
        return calibration.unit
    if length is not None:
        return next((name for name, own in METRES.items() if math.isclose(own, length)), f"units of {length:g} m")
    return f"units of {count:.4g} {calibration.unit}" if width == 1 and not calibration.doubt else None
