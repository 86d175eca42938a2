"""Deciding which phase each pixel belongs to: by its label, or else by its grey."""

import logging
from collections.abc import Mapping, Sequence

import numpy as np

from msdolfinx._base.arrays import Bools
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.greys import by_greys
from msdolfinx._io.importers.pictures.marks import Mark, by_marks, distinct, listed_marks, name_of, without_noise
from msdolfinx._io.importers.pictures.method import Method, Segmentation, named
from msdolfinx._io.importers.pictures.numbering import are_numbers, has_flat_patches, is_labelled, is_web, matrix_label
from msdolfinx._io.importers.scans.pixels import Pixels

_log = logging.getLogger("msdolfinx")
_FEWEST_NUMBERS, _MOST_PHASES = 5, 12  # labels


def segment(pixels: Pixels, method: Method, inside: Bools) -> Segmentation:
    """Thresholds, noise and light are measured `inside`."""
    marks, index = distinct(pixels.values, pixels.dimensions)
    if len(marks) == 1:
        raise InputError(f"all {pixels.parts} have the value {name_of(marks[0])}, so there are no borders")
    if isinstance(method.phases, Mapping):
        return _by_listed(pixels, method, method.phases, inside, marks, index)
    if method.threshold is None and _has_labels(index, len(marks), method):
        if len(marks) == 2 or not method.flatten:
            found = _by_labels(pixels, marks, index, method.phases, method.verbatim)
            if method.denoise:
                return found.changed(lambda own: without_noise(own, 1.0, method.denoise, own.ndim, method.periodic))
            return found
        _log.warning(f"the {pixels.whole} looks like labels, but with flatten it is split by brightness")
    del index
    found = by_greys(pixels, method, inside)
    return found if len(marks) > 2 or method.denoise else Segmentation(found.labels, found.names)


def measures(pixels: Pixels, method: Method) -> bool:
    """Whether the phase of a pixel is decided by what else is in the picture."""
    if method.denoise or method.flatten or method.threshold == "auto":
        return True
    if method.threshold is not None or isinstance(method.phases, Mapping):
        return False
    marks, index = distinct(pixels.values, pixels.dimensions)
    return not _has_labels(index, len(marks), method)


def _has_labels(index: np.ndarray, count: int, method: Method) -> bool:
    names = len(method.phases or ())
    if method.verbatim:
        return count in (2, names) or (names != 2 and has_flat_patches(index, count))
    return count == names or is_labelled(index, count)


def _by_listed(
    pixels: Pixels, method: Method, phases: Mapping[str, Mark], inside: Bools, marks: np.ndarray, index: np.ndarray
) -> Segmentation:
    listed = [(mark, name) for name, own in phases.items() for mark in listed_marks(f"phase {name!r}", own, pixels)]
    # A grey may be written as a colour.
    greys = {mark[0]: name for mark, name in sorted(listed) if len(set(mark)) == 1}
    is_grey = not pixels.coloured and len(greys) == len(listed)
    if method.verbatim or not is_grey or np.isin(marks, list(greys)).all() or is_labelled(index, len(marks)):
        if method.flatten:
            raise InputError("flatten is for shades of grey, and not for labels or colours; remove it")
        return Segmentation(by_marks(pixels, phases, method.denoise, method.periodic), list(phases))
    shown = pixels._replace(values=pixels.stored) if pixels.inverted and pixels.stored is not None else pixels
    found = by_greys(shown, method, inside, greys)
    order = np.array([list(phases).index(name) for name in found.names], dtype=np.int32)
    return Segmentation(order[found.labels], list(phases), None, found.doubtful)


def _by_labels(
    pixels: Pixels, marks: np.ndarray, index: np.ndarray, phases: Sequence[str] | None, verbatim: bool
) -> Segmentation:
    count, whole = len(marks), pixels.whole
    if count == len(phases or ()) or (count == 2 and phases is None):
        return named(index, phases or ("dark", "light"))
    may_be_particles = len(phases) == 2 if phases else count >= _FEWEST_NUMBERS
    if may_be_particles and not verbatim and (found := _as_particles(pixels, marks, index, phases)):
        return found
    values = _label_names(pixels, marks, index)
    if not verbatim and (count > _MOST_PHASES or (count >= _FEWEST_NUMBERS and are_numbers(index))):
        raise InputError(
            f"the {whole} has {count:,} labels, which look like the numbers of grains; name their phase in grains, and "
            f'give grain_boundary_kinetic. If they are something else, give each phase its labels, as in {{"matrix": '
            f'{values[0]}, "particle": [{values[1]}, {values[2]}, ...]}}, or part them in two by a threshold'
        )
    if phases is not None:
        raise InputError(
            f"phases has {len(phases)} names, but the {whole} has the {count} labels {', '.join(values)}; give a name "
            "for each, where a name may repeat, or cut off what is no sample with crop"
        )
    _log.warning(
        f"the {whole} is read as a label {whole}, its {count} values as {count} phases; if some are particles of one "
        "phase, give them the same name in phases"
    )
    return named(index, values)


def _as_particles(
    pixels: Pixels, marks: np.ndarray, index: np.ndarray, phases: Sequence[str] | None
) -> Segmentation | None:
    """None unless the labels number the particles in a matrix. A palette may show these in any colours."""
    if pixels.stored is not None:
        marks, index = distinct(pixels.stored, pixels.dimensions)
    matrix = matrix_label(index, marks)
    if matrix is None or is_web(index, matrix):
        return None
    found = named(((index != matrix) ^ bool(matrix)).view(np.uint8), phases or ("dark", "light"))
    _log.info(
        f"the {pixels.whole} numbers {len(marks) - 1:,} particles, which are read as the phase "
        f"{found.names[not matrix]!r}; those that touch are joined, unless grains names that phase"
    )
    return found


def _label_names(pixels: Pixels, marks: np.ndarray, index: np.ndarray) -> list[str]:
    """The value of each mark as text: the stored one in a volume, and where the file shows it inverted."""
    stored = pixels.stored
    if stored is not None and (pixels.inverted or pixels.dimensions == 3) and len(np.unique(stored)) == len(marks):
        marks = np.empty((len(marks), 1))
        marks[index, 0] = stored
    return list(map(name_of, marks))
