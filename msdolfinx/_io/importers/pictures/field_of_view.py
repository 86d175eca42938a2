"""The crop that leaves nothing but the sample, in any number of dimensions."""

from collections.abc import Sequence

import numpy as np

from msdolfinx._base.arrays import Bools, Ints

_FEWEST = 4  # pixels along each axis: a smaller box is of no use


def crop_advice(no_sample: Bools, sides: Sequence[tuple[str, str]], cropped: Sequence[tuple[int, int]] = ()) -> str:
    """The end of a message, such as "cut it off with crop = {top = 2, bottom = 20}". Arguments as for `clear_crop`."""
    crop = clear_crop(no_sample, sides, cropped)
    if crop is None:
        return "no crop leaves a useful part without it"
    return "cut it off with crop = {" + ", ".join(f"{side} = {count}" for side, count in crop.items()) + "}"


def clear_crop(
    no_sample: Bools, sides: Sequence[tuple[str, str]], cropped: Sequence[tuple[int, int]] = ()
) -> dict[str, int] | None:
    """The `crop` that leaves a large box without any of `no_sample`, or None if only a sliver would be left.

    `sides` names the two ends of each axis. `cropped` is what has been cut off them already, and is counted in.
    """
    box = clear_box(no_sample)
    if any(part.stop - part.start < min(_FEWEST, length) for part, length in zip(box, no_sample.shape, strict=True)):
        return None
    cuts = np.array([(part.start, length - part.stop) for part, length in zip(box, no_sample.shape, strict=True)])
    cuts += np.array(cropped) if len(cropped) else 0
    return {side: int(count) for side, count in zip(np.ravel(sides).tolist(), cuts.ravel(), strict=True) if count}


def clear_box(no_sample: Bools) -> tuple[slice, ...]:
    """A box without any of `no_sample` that no side can grow from. In a convex sample it is about the largest."""
    ends = np.array([(0, length) for length in no_sample.shape])
    # Nothing is gained along an axis where all slices are alike.
    alike = [axis for axis in range(no_sample.ndim) if (no_sample == no_sample.take([0], axis)).all()]
    if alike and no_sample.ndim > 1:
        box = clear_box(np.moveaxis(no_sample, alike[0], 0)[0])
        return (*box[: alike[0]], slice(0, no_sample.shape[alike[0]]), *box[alike[0] :])
    while (part := no_sample[_window(ends)]).any():
        if not _peel(no_sample, ends):
            _pass_hole(part, ends)
    while part.size and _grow(no_sample, ends):
        pass
    return _window(ends)


def _window(ends: Ints) -> tuple[slice, ...]:
    return tuple(slice(start, stop) for start, stop in ends.tolist())


def _layer(no_sample: Bools, ends: Ints, axis: int, index: int) -> Bools:
    window = _window(ends)
    return no_sample[(*window[:axis], slice(index, index + 1), *window[axis + 1 :])]


def _peel(no_sample: Bools, ends: Ints) -> bool:
    """Takes off the face with the greatest share of no sample until all are clear, in place. False if they were."""
    peeled = False
    while (ends[:, 0] < ends[:, 1]).all():
        faces = [_layer(no_sample, ends, axis, ends[axis, end] - end) for axis, end in np.ndindex(ends.shape)]
        shares = [np.count_nonzero(face) / face.size for face in faces]
        if not max(shares):
            break
        axis, end = divmod(int(np.argmax(shares)), 2)
        ends[axis, end] += 1 - 2 * end
        peeled = True
    return peeled


def _pass_hole(part: Bools, ends: Ints) -> None:
    """Keeps the largest box beside one pixel of no sample in `part`, in place."""
    place, shape = np.array(np.unravel_index(part.argmax(), part.shape)), np.array(part.shape)
    axis, end = divmod(int((np.column_stack([shape - place - 1, place]) / shape[:, None]).argmax()), 2)
    ends[axis, end] = ends[axis, 0] + place[axis] + 1 - end


def _grow(no_sample: Bools, ends: Ints) -> bool:
    """Adds a layer on each side where it is clear, in place. False if none is."""
    grown = False
    for axis, end in np.ndindex(ends.shape):
        index = ends[axis, end] - 1 + end
        if 0 <= index < no_sample.shape[axis] and not _layer(no_sample, ends, axis, index).any():
            ends[axis, end] += 2 * end - 1
            grown = True
    return grown
