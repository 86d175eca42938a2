"""Judging a picture or a volume in shades of grey, and refusing one whose greys do not tell its phases."""

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.marks import name_of
from msdolfinx._io.importers.pictures.numbering import neighbours
from msdolfinx._io.importers.pictures.plateaus import Plateaus, strays
from msdolfinx._io.importers.pictures.thresholding import Classes, mostly_faint, otsu_classes
from msdolfinx._io.importers.scans.pixels import Pixels

FEWEST = 400  # pixels, to judge by
_CONTRAST_TO_NOISE = 6.0  # below this, more than one pixel in a thousand falls into the wrong phase
_HOT, _FEW_HOT = 0.004, 10  # lone pixels: for each pixel, and in all
_STRAYS = 0.1  # of the flat pixels
_HUES, _RAREST_HUE = 60.0, 0.02  # how far two colours of one brightness lie apart, and the share of the rarer


class OnlyNoiseError(InputError):
    """No filter tells the phases apart."""


def is_noisy(grey: Floats, inside: Bools, classes: Classes, noise: float) -> bool:
    count = np.count_nonzero(inside)
    if count < FEWEST or not classes.contrast:
        return False
    lone = np.count_nonzero(isolated(grey > classes.threshold) & inside)
    is_hot = lone > min(_HOT * count + _FEW_HOT, min(classes.share, 1 - classes.share) * count / 2)
    return classes.contrast < _CONTRAST_TO_NOISE * noise or bool(is_hot) or mostly_faint(grey, classes, inside)


def isolated(labels: np.ndarray) -> Bools:
    """The pixels that share no side with one of their label."""
    alone = np.ones(labels.shape, dtype=bool)
    for (one, other), (first, second) in zip(neighbours(labels), neighbours(alone), strict=True):
        first &= one != other
        second &= one != other
    return alone


def require_explained(plateaus: Plateaus, levels: Floats, pixels: Pixels, *, are_given: bool = False) -> None:
    """Few flat pixels may have none of the greys `levels`. A smooth field has no greys, and is parted as it comes."""
    flat = plateaus.smooth[ndimage.minimum_filter(plateaus.flat, 3)]
    # Without a grey of its own, a phase may reach any way beyond the mean that is taken for it.
    count = len(strays(flat if len(plateaus.levels) > 1 else flat.clip(levels[0], levels[-1]), levels))
    if are_given:
        far = strays(plateaus.levels, levels)
        if len(far):
            raise InputError(
                f"a part of the {pixels.whole} has the value {far[0]:.4g}; give it to one of the phases, or cut that "
                "part off with crop"
            )
    if plateaus.is_sharp and count > max(_STRAYS * len(flat), 0.01 * plateaus.flat.size):
        raise InputError(
            f"{count / len(flat):.0%} of the {pixels.whole}'s flat parts have none of the greys "
            f"{', '.join(f'{level:.4g}' for level in levels)}, as in sharp shadows or with more phases; crop it to a "
            "part that is evenly lit, give each phase all its greys in phases, or give a threshold"
        )


def require_brightness_to_tell(pixels: Pixels, labels: np.ndarray, inside: Bools) -> None:
    """Each phase of a colour picture that was parted by brightness has one hue."""
    for label in range(2 * pixels.coloured):
        colours = pixels.values[ndimage.minimum_filter(labels == label, 5) & inside]
        colours = colours[:: 1 + len(colours) // 100_000].astype(float)
        if len(colours) < FEWEST:
            continue
        hues = colours - colours.mean(axis=1, keepdims=True)
        along = hues @ np.linalg.eigh(np.cov(hues.T))[1][:, -1]
        split = otsu_classes(along)
        is_clear = split.contrast > _HUES and split.variance > 0.8 * along.var()
        if is_clear and _RAREST_HUE < split.share < 1 - _RAREST_HUE:
            one, other = (name_of(colours[(along > split.threshold) == side].mean(axis=0)) for side in (True, False))
            raise InputError(
                f"the colours {one} and {other} are too alike in brightness to be told apart by it; give each phase "
                'its colour in phases, or set threshold = "auto" if they are one phase'
            )
