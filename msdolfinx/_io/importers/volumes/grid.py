"""The voxels' neighbours, in a box that may be periodic. Arrays are indexed by x, y and z; lengths are in voxels."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from skimage.measure import label as label_patches

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._io.importers.pictures.denoising import low_pass
from msdolfinx._io.importers.scans.stack import Window
from msdolfinx._kernels import compiled

_REACH = 3.0  # widths of a filter


def borders(labels: Ints, box: Cuboid) -> Ints:
    """The pairs of voxels, by their flat numbers, that share a face and differ."""
    found = []
    for axis, is_periodic in enumerate(box.lattice.periodic):
        place = np.array(np.nonzero(labels != np.roll(labels, -1, axis)))
        place = place[:, is_periodic | (place[axis] + 1 < labels.shape[axis])]
        beyond = place + np.eye(3, dtype=np.intp)[axis, :, None]
        found.append([np.ravel_multi_index(tuple(own), labels.shape, mode="wrap") for own in (place, beyond)])
    return np.hstack(found).T


def voxel_regions(labels: Ints, box: Cuboid) -> Ints:
    """A number for each voxel, flat. Like voxels share it if they share a face."""
    patch, count = label_patches(labels, background=-1, connectivity=1, return_num=True)
    pairs = [np.empty((2, 0), dtype=np.intp)]
    for axis in np.flatnonzero(box.lattice.periodic):
        is_joined = labels.take(0, axis) == labels.take(-1, axis)
        pairs.append(np.array([patch.take(end, axis)[is_joined] - 1 for end in (0, -1)], dtype=np.intp))
    return compiled.groups(count, *np.hstack(pairs))[patch.ravel() - 1]


def blurred(labels: Ints, width: float, box: Cuboid, *, mirrors: bool) -> Iterator[tuple[int, Window, Floats]]:
    """Each label, the part of the volume round it, and there how much it fills the surroundings of each voxel."""
    margin = math.ceil(_REACH * width) + 1
    for label, bounds in enumerate(ndimage.find_objects(labels + 1)):
        if bounds is not None:
            window = tuple(
                slice(0, length)
                if wraps and not margin <= own.start <= own.stop <= length - margin
                else slice(max(own.start - margin, 0), own.stop + margin)
                for own, length, wraps in zip(bounds, labels.shape, box.lattice.periodic, strict=True)
            )
            yield label, window, filtered((labels[window] == label) * 1.0, width, box, mirrors=mirrors)


def filtered(values: Floats, width: float, box: Cuboid, *, mirrors: bool) -> Floats:
    """Unless a wall `mirrors` the values, they run on beyond it as they arrive, so that a surface keeps its slope."""
    margins = math.ceil(_REACH * width) * (~box.lattice.periodic & (not mirrors))
    padded = np.pad(values, margins[:, None].repeat(2, axis=1), "reflect", reflect_type="odd")
    result = low_pass(padded, width, ["wrap" if each else "reflect" for each in box.lattice.periodic])
    return result[tuple(map(slice, margins, margins + values.shape))]
