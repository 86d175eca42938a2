"""The phases of a picture or a volume in shades of grey: as many as it shows, in even light and without noise."""

import logging
from collections.abc import Mapping

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._base.checks import finite
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.blends import without_films
from msdolfinx._io.importers.pictures.denoising import (
    denoised,
    filter_widths,
    low_pass,
    noise_gain,
    without_faint_regions,
    without_outliers,
)
from msdolfinx._io.importers.pictures.diagnosis import (
    FEWEST,
    OnlyNoiseError,
    is_noisy,
    isolated,
    require_brightness_to_tell,
    require_explained,
)
from msdolfinx._io.importers.pictures.lighting import evenly_lit
from msdolfinx._io.importers.pictures.method import Method, Segmentation, named
from msdolfinx._io.importers.pictures.noise import evident_noise
from msdolfinx._io.importers.pictures.plateaus import Plateaus, nearest_level
from msdolfinx._io.importers.pictures.seams import surrounded
from msdolfinx._io.importers.pictures.thresholding import classes_at, mostly_faint, otsu_classes
from msdolfinx._io.importers.scans.pixels import Pixels

_log = logging.getLogger("msdolfinx")
_NAMES = {2: ("dark", "light"), 3: ("dark", "grey", "light")}
_HOPELESS, _SAFE, _AMPLE = 4.5, 8.0, 14.0  # contrast over the noise that a filter has left
_SIGNIFICANT = 2.0  # standard deviations of the noise
_TRACE, _TRACE_OF_NEXT = 0.02, 0.1  # the most of a grey that is no phase: of all pixels, and of the next rarest grey's
_ACROSS_SEAMS = {2: 80, 3: 12}  # by dimension: the pixels that a filter looks beyond a seam


def by_greys(pixels: Pixels, method: Method, inside: Bools, given: Mapping[float, str] | None = None) -> Segmentation:
    """`given` has the name of each grey that the user has listed, darkest first."""
    if pixels.inverted and method.threshold not in (None, "auto"):
        _log.warning("the file shows its values inverted, and threshold is taken as a brightness, not a stored value")
    grey, plateaus = evenly_lit(pixels.grey.astype(float), method, inside, pixels.whole)
    if given:
        levels, names = np.array(list(given)), list(given.values())
        require_explained(plateaus, levels, pixels, are_given=True)
        return _by_levels(grey, levels, names, method, inside, pixels)
    levels, names = np.empty(0), list(method.phases or ())
    is_judged = method.threshold is None and not method.verbatim and inside.sum() >= FEWEST
    if is_judged:
        grey, levels = (grey, plateaus.levels) if len(names) == len(plateaus.levels) else _main_levels(grey, plateaus)
    if len(names or levels) <= 2 and len(levels) <= 2:
        found = _in_two(grey, method, inside, pixels, plateaus)
        if is_judged:
            if method.flatten is not False:
                require_explained(plateaus, plateaus.two_or_more(inside), pixels)
            require_brightness_to_tell(pixels, found.labels, inside)
        return found
    if len(names := names or list(_NAMES.get(len(levels), ()))) != len(levels):
        raise InputError(_other_count(names, levels, method, pixels.whole))
    require_explained(plateaus, plateaus.levels, pixels)
    _log.info(f"the {pixels.whole}'s phases have the greys {_listed(levels)}")
    return _by_levels(grey, levels, names, method, inside, pixels)


def _main_levels(grey: Floats, plateaus: Plateaus) -> tuple[Floats, Floats]:
    """A trace of a darkest or lightest grey, as of an inclusion, goes with the next. It must not sway a threshold."""
    levels = plateaus.levels
    while len(levels) > 2:
        shares = np.bincount(nearest_level(plateaus.smooth, levels).ravel(), minlength=len(levels)) / grey.size
        end = -int(shares[-1] < shares[0])
        if shares[end] > min(_TRACE, _TRACE_OF_NEXT * np.delete(shares, end).min()):
            break
        trace, levels = levels[end], np.delete(levels, end)
        limit = levels[end] + (levels[end] - levels[1 + 3 * end]) / 2
        grey = np.minimum(grey, limit) if end else np.maximum(grey, limit)
        _log.warning(
            f"a share of {shares[end]:.2%} has the grey {trace:.4g}, and counts as the phase with {levels[end]:.4g}; "
            "if it is a phase of its own, give it a name in phases"
        )
    return grey, levels


def _other_count(names: list[str], levels: Floats, method: Method, whole: str) -> str:
    example = ", ".join(f'"{name}": {level:.4g}' for name, level in zip("abcdefghijkl", levels, strict=False))
    if len(levels) <= 2:
        cause = "a threshold makes" if method.threshold is not None else f"the {whole}'s greys show"
        return (
            f"{cause} two phases, not {len(names)}; give each phase its value or colour, as in "
            '{"ice": 200, "salt": 120, "air": 0}'
        )
    return (
        f"the {whole} has the {len(levels)} greys {_listed(levels)}, but phases has {len(names) or 'no'} names; give a "
        f"name for each, where a name may repeat, as in {{{example}}}, or part it in two by a threshold"
    )


def _listed(levels: Floats) -> str:
    return ", ".join(f"{level:.4g}" for level in levels)


def _by_levels(
    grey: Floats, levels: Floats, names: list[str], method: Method, inside: Bools, pixels: Pixels
) -> Segmentation:
    noise, step, width = evident_noise(grey, inside), np.diff(levels).min(), float(method.denoise or 0)
    if method.denoise is True or (method.denoise is None and inside.sum() >= FEWEST and step < _AMPLE * noise.level):
        widths = list(filter_widths(grey.shape))
        width = next((w for w in widths if step >= _AMPLE * noise.after(noise_gain(w, grey.ndim))), widths[-1])
    left = noise.after(noise_gain(width, grey.ndim)) if width else noise.level
    if width:
        around, back = surrounded(grey.shape, method.periodic, _ACROSS_SEAMS[grey.ndim])
        grey = low_pass(without_outliers(grey[around], noise.level), width)[back]
        _report_filter(width, step / left if left else np.inf, method, pixels)
    index = without_films(grey, levels)
    margins = np.abs(grey[..., None] - (levels[1:] + levels[:-1]) / 2).min(axis=-1)
    # The blur round a speck of the darkest or lightest phase gives it a grey in between.
    doubtful = (margins < _SIGNIFICANT * left) | isolated(index) | ((index > 0) & (index < len(levels) - 1))
    return named(index, names)._replace(doubtful=doubtful)


def _in_two(grey: Floats, method: Method, inside: Bools, pixels: Pixels, plateaus: Plateaus) -> Segmentation:
    level = None if method.threshold in (None, "auto") else finite("threshold", method.threshold)
    classes = otsu_classes(grey[inside]) if level is None else classes_at(grey[inside], level)
    width, noise = 0.0, evident_noise(grey, inside).level
    seems_noisy = not method.denoise and is_noisy(grey, inside, classes, noise)
    if method.denoise or (method.denoises_if_needed and seems_noisy):
        around, back = surrounded(grey.shape, method.periodic, _ACROSS_SEAMS[grey.ndim])
        own = np.zeros_like(inside[around])
        own[back] = inside
        given = None if isinstance(method.denoise, bool | None) else method.denoise
        grey, width, noise, classes = denoised(grey[around], own, given)
        clarity = classes.contrast / noise if noise else np.inf
        is_faint = mostly_faint(grey, classes, own)
        _report_filter(width, min(clarity, _HOPELESS) if is_faint else clarity, method, pixels)
    elif seems_noisy:
        _log.warning(f"the {pixels.whole} seems noisy, which makes false regions and rough borders; set denoise = true")
    if level is None:
        if not classes.contrast:
            raise InputError("the colours are all equally bright; give each phase its colour")
        level = classes.threshold
        _log.info(f"the {pixels.whole}'s automatic threshold is {level:.6g}")
        if len(plateaus.levels) < 2 and classes.variance < 0.8 * (grey[back] if width else grey)[inside].var():
            _log.warning(
                f"the {pixels.whole}'s values do not fall clearly into two groups; check the automatic threshold "
                f"{level:.6g}"
            )
    if not grey.min() <= level < grey.max():
        raise InputError(
            f"the threshold {level:g} leaves one phase only: the values run from {grey.min():g} to {grey.max():g}"
        )
    excess = grey - level
    if width:
        excess = (without_faint_regions(excess, noise, width) if noise else excess)[back]
    labels = (excess > 0).astype(np.int32)
    return Segmentation(labels, list(method.phases or _NAMES[2]), excess, _doubtful(labels, excess, noise))


def _doubtful(labels: np.ndarray, excess: Floats, noise: float) -> Bools:
    """Lone pixels, and those that neither stand out of the noise nor lie beside one of their phase that does."""
    clear = np.abs(excess) > _SIGNIFICANT * noise
    beside = [ndimage.binary_dilation(clear & (labels == phase)) for phase in range(2)]
    return isolated(labels) | ~np.where(labels, beside[1], beside[0])


def _report_filter(width: float, clarity: float, method: Method, pixels: Pixels) -> None:
    """`clarity` is the contrast over the noise that is left."""
    _log.info(f"the {pixels.whole} is denoised over {width:.3g} {pixels.parts}")
    if clarity <= _HOPELESS and isinstance(method.denoise, bool | None) and not method.verbatim:
        raise OnlyNoiseError(
            f"the {pixels.whole} is too noisy for its features: no filter tells its phases apart. Give denoise a width "
            f"in {pixels.parts} and check the result, or segment it with another program"
        )
    if clarity < _SAFE:
        _log.warning(
            f"after a filter of {width:.3g} {pixels.parts}, noise is still strong for features of this size, and "
            "regions may be false or missing; try other widths for denoise"
        )
