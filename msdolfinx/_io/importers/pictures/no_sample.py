"""Refusing a picture or a volume that holds what is no sample: a banner, a scale bar, a mask or padding."""

from collections.abc import Mapping, Sequence
from numbers import Real

import numpy as np

from msdolfinx._base.arrays import Bools
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.annotations import find_annotations
from msdolfinx._io.importers.pictures.field_of_view import crop_advice
from msdolfinx._io.importers.pictures.marks import Mark, distinct
from msdolfinx._io.importers.pictures.method import PicturePhases
from msdolfinx._io.importers.pictures.numbering import is_labelled
from msdolfinx._io.importers.pictures.padding import find_padding
from msdolfinx._io.importers.pictures.picture import SIDES, Crop, crop_window
from msdolfinx._io.importers.scans.pixels import Pixels

type Found = dict[str, Bools]
"""What is no sample, in words, and its pixels."""

_NEAR = 0.1  # of the range of the values: a grey that is listed as near as this to the padding's names it


def annotations_in(grey: np.ndarray) -> Found:
    """Of a picture, or those that a volume has in its first, middle and last slice along its last axis."""
    slices = [grey] if grey.ndim == 2 else [grey[..., index].T for index in (grey.shape[2] // 2, 0, -1)]
    annotations = find_annotations(slices[0])
    found: Found = {}
    for other in slices[1:]:
        annotations = [own for own in annotations if own in find_annotations(other)]
    for kind, side, depth in annotations:
        covered = np.ones(slices[0].shape, dtype=bool)
        covered[crop_window(covered.shape, {side: depth}, SIDES)] = False
        covered = covered if grey.ndim == 2 else np.broadcast_to(covered.T[..., None], grey.shape)
        found[f"a {kind}"] = found.get(f"a {kind}", False) | covered
    return found


def padding_in(pixels: Pixels, phases: PicturePhases | None, unassigned: Mark | None) -> Found:
    marks, index = distinct(pixels.values, pixels.dimensions)
    are_labels, grey = is_labelled(index, len(marks)), pixels.grey
    del index
    listed = [*(phases.values() if isinstance(phases, Mapping) else ()), *([] if unassigned is None else [unassigned])]
    numbers = [own for mark in listed for own in (mark if isinstance(mark, Sequence | np.ndarray) else [mark])]
    near = 0.0 if are_labels else _NEAR * float(np.ptp(marks))

    def is_named(value: float) -> bool:
        if not listed:
            return len(phases or ()) > 2
        is_plain = pixels.stored is None and not pixels.coloured
        return any(not (is_plain and isinstance(own, Real)) or abs(float(own) - value) <= near for own in numbers)

    padding = find_padding(grey, are_labels, is_named)
    return {} if padding is None else {f"a margin of the one value {padding.value:.6g}": padding.pixels}


def require_only_sample(
    found: Found, used: Bools | None, sides: Sequence[tuple[str, str]], crop: Crop | None, whole: str
) -> None:
    """Only the pixels that are `used` count. All arrays cover what the `crop` has left."""
    if found := {kind: own for kind, own in found.items() if (own if used is None else own & used).any()}:
        cropped = [((crop or {}).get(first, 0), (crop or {}).get(last, 0)) for first, last in sides]
        advice = crop_advice(np.logical_or.reduce(list(found.values())), sides, cropped)
        raise InputError(
            f"the {whole} has {next(iter(found))}, which is no sample and would be taken for a phase; {advice}. If it "
            "does belong to the sample, set all_sample = true"
        )
