"""Deciding which phase each pixel belongs to."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from msdolfinx._arrays import Bools, Floats
from msdolfinx._checks import finite, not_negative
from msdolfinx._errors import InputError
from msdolfinx._importers.pictures.denoising import MAX_WIDTH, denoised, without_faint_regions
from msdolfinx._importers.pictures.diagnosis import is_noisy, is_unevenly_lit
from msdolfinx._importers.pictures.flattening import flattened
from msdolfinx._importers.pictures.labels import flat_blocks
from msdolfinx._importers.pictures.marks import Mark, by_marks, distinct, name_of, without_noise
from msdolfinx._importers.pictures.picture import nearest_inside
from msdolfinx._importers.pictures.pixels import Pixels
from msdolfinx._importers.pictures.thresholding import Classes, mostly_faint, otsu_classes

type PicturePhases = Sequence[str] | Mapping[str, Mark]
type Threshold = float | Literal["auto"]

_log = logging.getLogger("msdolfinx")
_FEW = 16
_SAFE = 8.0  # contrast over the noise that a filter has left


@dataclass(frozen=True)
class Method:
    """The arguments of `read_image` and `read_volume` that decide the phases."""

    threshold: Threshold | None
    phases: PicturePhases | None
    denoise: bool | float
    flatten: bool

    def __post_init__(self) -> None:
        phases = self.phases
        if phases is not None and (
            isinstance(phases, str)
            or not isinstance(phases, Sequence | Mapping)
            or not all(isinstance(name, str) for name in phases)
            or len(set(phases)) < 2
        ):
            raise InputError(
                "phases lists two or more names, darkest first, or gives each its label or colour, "
                f'as in {{"ice": 1, "air": 0}}; it cannot be {phases!r}'
            )
        if not isinstance(self.flatten, bool):
            raise InputError(f"flatten must be true or false, not {self.flatten!r}")
        if not isinstance(self.denoise, bool) and not_negative("denoise", self.denoise) > MAX_WIDTH:
            raise InputError(f"denoise is true, or a width of at most {MAX_WIDTH:g} pixels, not {self.denoise:g}")
        if isinstance(phases, Mapping) and self.threshold is not None:
            raise InputError("give a threshold, or a label or colour for each phase, but not both")
        if isinstance(phases, Mapping) and self.flatten:
            raise InputError("flatten is for two phases that a threshold parts; give phases as two names, dark first")

    def measures(self, pixels: Pixels) -> bool:
        """Whether the phase of a pixel depends on what else is in the picture."""
        if self.denoise or self.flatten or self.threshold == "auto":
            return True
        if self.threshold is not None or isinstance(self.phases, Mapping):
            return False
        marks, index = distinct(pixels.values, pixels.dimensions)
        return len(marks) > 2 and not _is_labelled(index, len(marks), self.phases)


class Segmentation(NamedTuple):
    labels: np.ndarray
    """For each pixel, an index into `names`."""
    names: list[str]
    excess: np.ndarray | None = None
    """Brightness less the threshold, where shades of grey tell the place of a border within a pixel."""


def segment(pixels: Pixels, method: Method, inside: Bools, specimen: Bools) -> Segmentation:
    """The threshold, noise and light are measured `inside`. Warnings go by the `specimen`, which has no banner."""
    threshold, phases = method.threshold, method.phases
    if isinstance(phases, Mapping):
        return Segmentation(by_marks(pixels, phases, method.denoise), list(phases))
    marks, index = distinct(pixels.values, pixels.dimensions)
    if len(marks) == 1:
        raise InputError(f"all {pixels.parts} have the value {name_of(marks[0])}, so there are no borders")
    if threshold is None and (len(marks) == 2 or _is_labelled(index, len(marks), phases)):
        if len(marks) == 2 or not method.flatten:
            index = without_noise(index, 1.0, method.denoise, pixels.dimensions) if method.denoise else index
            return _by_labels(_label_names(pixels, marks), index, phases, pixels.whole)
        _log.warning("the picture looks like a label picture, but with flatten it is split in two by brightness")
    if phases is not None and len(phases) != 2:
        raise InputError(
            f"a threshold makes two phases, not {len(phases)}, "
            f"and the {pixels.whole} has {len(marks):,} different values; "
            'give each phase its value or colour, as in {"ice": 200, "salt": 120, "air": 0}'
        )
    if pixels.coloured and threshold is None and np.ptp(marks, axis=1).max() > 64:
        _log.warning("the colour picture is split in two by brightness; for other phases, give each its colour")
    if pixels.inverted and threshold not in (None, "auto"):
        _log.warning("the file shows its values inverted, and threshold is taken as a brightness, not a stored value")
    grey = pixels.grey.astype(float)
    _advise(grey[nearest_inside(specimen)], method, specimen, pixels.whole)
    excess = _excess(flattened(grey, inside) if method.flatten else grey, method, inside, pixels)
    shaded = len(marks) > 2 or method.denoise
    return Segmentation((excess > 0).astype(np.int32), list(phases or ("dark", "light")), excess if shaded else None)


def _advise(grey: Floats, method: Method, specimen: Bools, whole: str) -> None:
    uneven = grey.ndim == 2 and not method.flatten and is_unevenly_lit(grey, specimen)
    if uneven:
        _log.warning("the picture seems unevenly lit, so that no one threshold fits all of it; set flatten = true")
    # Noise is judged in even light, where the contrast is that of the phases.
    if not method.denoise and is_noisy(flattened(grey, specimen) if uneven or method.flatten else grey, specimen):
        _log.warning(f"the {whole} seems noisy, which makes false regions and rough borders; set denoise = true")


def _excess(grey: Floats, method: Method, inside: Bools, pixels: Pixels) -> Floats:
    """Brightness less the threshold."""
    if method.denoise:
        grey, width, noise, classes = denoised(grey, inside, None if method.denoise is True else method.denoise)
        _log.info(f"the {pixels.whole} is denoised over {width:.3g} {pixels.parts}")
        if classes.contrast < _SAFE * noise or mostly_faint(grey, classes, inside):
            _log.warning(
                f"after a filter of {width:.3g} {pixels.parts}, noise is still strong for features of this size, and "
                "regions may be false or missing; try other widths for denoise"
            )
    else:
        width, noise, classes = 0.0, 0.0, otsu_classes(grey[inside])
    given = method.threshold not in (None, "auto")
    level = finite("threshold", method.threshold) if given else _automatic(grey[inside], classes, pixels.whole)
    if not grey.min() <= level < grey.max():
        raise InputError(
            f"the threshold {level:g} leaves one phase only: the values run from {grey.min():g} to {grey.max():g}"
        )
    return without_faint_regions(grey - level, noise, width) if noise else grey - level


def _is_labelled(index: np.ndarray, count: int, phases: Sequence[str] | None) -> bool:
    """Whether flat patches meet at sharp borders, as they do in no photograph."""
    if phases is not None and len(phases) in (2, count):
        return len(phases) == count
    corner, flat = index[:-1, :-1], flat_blocks(index)
    if not flat.any() or flat.mean() < 0.25:
        return False
    solid = np.bincount(corner[flat], minlength=count) > 0
    neighbours = ((index[1:], index[:-1]), (index[:, 1:], index[:, :-1]))
    steps = np.hstack([[one[one != other], other[one != other]] for one, other in neighbours])
    # A wide, smooth ramp has flat patches too, but steps only from one value to the next.
    ramp = count > _FEW and np.abs(steps[0] - steps[1]).mean() < count**0.5 / 2
    # Noise and blur have them too, but most of their pixels lie in none.
    filled = np.bincount(corner[flat], minlength=count) / np.bincount(index.ravel(), minlength=count)
    patchy = solid & (filled > 0.2)
    return bool(patchy[steps].all(axis=0).mean() > 0.9) and not ramp


def _label_names(pixels: Pixels, marks: np.ndarray) -> list[str]:
    """The value of each mark as text: the stored one, if the file shows it inverted."""
    if pixels.inverted and pixels.stored is not None and len(stored := np.unique(pixels.stored)) == len(marks):
        marks = stored[::-1, None]
    return list(map(name_of, marks))


def _by_labels(values: list[str], index: np.ndarray, phases: Sequence[str] | None, whole: str) -> Segmentation:
    if phases is None and len(values) > 2:
        _log.warning(
            f"the {whole} is read as a label {whole}, its {len(values)} values as {len(values)} phases; "
            'threshold = "auto" would make two'
        )
    given = list(phases or (("dark", "light") if len(values) == 2 else values))
    if len(given) != len(values):
        raise InputError(f"phases has {len(given)} names, but the {whole} has {len(values)} different values")
    names = list(dict.fromkeys(given))
    number = {name: position for position, name in enumerate(names)}
    return Segmentation(np.array([number[name] for name in given], dtype=np.int32)[index], names)


def _automatic(grey: Floats, classes: Classes, whole: str) -> float:
    if not classes.contrast:
        raise InputError("the colours are all equally bright; give each phase its colour")
    level = classes.threshold
    _log.info(f"the {whole}'s automatic threshold is {level:.6g}")
    if otsu_classes(grey).variance < 0.8 * grey.var():
        _log.warning(
            f"the {whole}'s values do not fall clearly into two groups; check the automatic threshold {level:.6g}"
        )
    return level
