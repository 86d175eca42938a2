"""Deciding whether the brightness of a picture or a volume is uneven, and which way to even it."""

import logging
from collections.abc import Iterator

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._io.importers.pictures.diagnosis import FEWEST
from msdolfinx._io.importers.pictures.flattening import drift, fit_lighting, flattened
from msdolfinx._io.importers.pictures.flicker import without_flicker
from msdolfinx._io.importers.pictures.method import Method
from msdolfinx._io.importers.pictures.numbering import neighbours
from msdolfinx._io.importers.pictures.plateaus import Plateaus, find_plateaus
from msdolfinx._io.importers.pictures.thresholding import even_misfit, otsu_classes

_log = logging.getLogger("msdolfinx")
# As shares of the contrast.
_UNEVEN = 0.25
_CLEAR = 0.2  # the most misfit at which a fit has found two phases
_PLAINLY_EVEN = 0.04  # a misfit of the flat pixels that leaves nothing to explain
_FLATTEST = 70  # per cent of the flat pixels
_CROSSINGS = 4.0  # borders along a line of pixels: with so many, the light is far wider than the features
_EXPLAINED = 0.7  # the most misfit with uneven light, over that with even light


def evenly_lit(grey: Floats, method: Method, inside: Bools, whole: str) -> tuple[Floats, Plateaus]:
    """As far as `method` allows. A threshold that is given as a number is meant for the values as they are."""
    if method.verbatim and method.flatten:
        lighting = fit_lighting(grey, inside)
        grey = grey if lighting is None else flattened(grey, lighting)
        return grey, find_plateaus(grey, inside)
    even, plateaus = _evened(grey, inside, bool(method.flatten), len(method.phases or ()) > 2)
    if even is grey or method.flatten:
        return even, plateaus
    if method.flatten is None and not method.verbatim and method.threshold in (None, "auto"):
        _log.info(f"the {whole}'s brightness is uneven, and has been evened out")
        return even, plateaus
    _log.warning(f"the {whole} seems unevenly lit, so that no one threshold fits all of it; set flatten = true")
    return grey, find_plateaus(grey, inside)


def _evened(grey: Floats, inside: Bools, always: bool, has_more: bool) -> tuple[Floats, Plateaus]:
    """`has_more` says that there are more than two phases."""
    best = _in_even_light(grey, inside, always, has_more)
    if inside.sum() >= FEWEST and (steady := without_flicker(grey, inside)) is not grey:
        # A steep light, with noise, passes for flicker. But evening each line then makes stripes of its own.
        other = _in_even_light(steady, inside, always, has_more)
        if other[1].misfit <= _EXPLAINED * best[1].misfit or best[1].misfit > _PLAINLY_EVEN + best[1].scatter:
            return min(other, best, key=lambda own: own[1].misfit)
    return best


def _in_even_light(grey: Floats, inside: Bools, always: bool, has_more: bool) -> tuple[Floats, Plateaus]:
    is_judged, given = inside.sum() >= FEWEST, find_plateaus(grey, inside)
    if (not is_judged or given.misfit <= _PLAINLY_EVEN) and not (always and len(given.levels) <= 2):
        return grey, given
    lighting, best = None if has_more else fit_lighting(grey, inside), (grey, given)
    is_uneven = lighting is not None and lighting.unevenness >= _UNEVEN and lighting.misfit < _CLEAR
    if lighting is not None and (always or (is_uneven and _is_explained(given, flattened(given.smooth, lighting)))):
        even = flattened(grey, lighting)
        found = find_plateaus(even, inside)
        if len(found.levels) == 2 and found.misfit <= _PLAINLY_EVEN:
            return even, found
        # Light can be fitted to a third phase too, but never as well as a third grey.
        if len(given.levels) <= 2 or found.misfit < given.misfit:
            best = even, found
    for even in _without_drift(given, grey):
        found = find_plateaus(even, inside)
        is_more = len(found.levels) > len(best[1].levels) and best[0] is not grey
        if found.misfit < min(_PLAINLY_EVEN + found.scatter, best[1].misfit / _EXPLAINED ** (2 * is_more - 1)):
            best = even, found
    return best


def _is_explained(given: Plateaus, even: Floats) -> bool:
    """Whether the flat pixels keep far closer to two greys in `even`. A few blurred features can pass for light."""
    if not given.flat.any():
        return False
    before, after, classes = even_misfit(given.smooth[given.flat]), even_misfit(even[given.flat]), otsu_classes(even)
    crossings = max((one != other).sum(axis=0).mean() for one, other in neighbours(even > classes.threshold))
    is_close = after < _PLAINLY_EVEN * classes.contrast + given.noise
    return after < _EXPLAINED * before and (is_close or crossings >= _CROSSINGS)


def _without_drift(given: Plateaus, grey: Floats) -> Iterator[Floats]:
    """For any number of phases: without light that adds, and without light that multiplies."""
    # No patch may leak across a faint border.
    slopes = ndimage.gaussian_gradient_magnitude(given.smooth, 1.5, mode="nearest")
    flat = given.flat & (slopes <= np.percentile(slopes[given.flat], _FLATTEST) if given.flat.any() else False)
    if np.count_nonzero(flat) < FEWEST:
        return
    added = drift(given.smooth, flat)
    if np.ptp(np.percentile(added[flat], [2, 98])) > _UNEVEN / 2 * otsu_classes((given.smooth - added)[flat]).contrast:
        yield grey - added
        if given.smooth[flat].min() > 0:
            yield grey / np.exp(drift(np.log(np.where(flat, given.smooth, 1.0)), flat))
