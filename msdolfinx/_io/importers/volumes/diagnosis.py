"""Refusing volumes that cannot give sound surfaces, and warning of those that lose something on the way."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_FACES_OF_MANY_LABELS, MAX_VOXEL_FACES
from msdolfinx._base.progress import PROGRESS
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.surfaces.geometry import Geometry

_log = logging.getLogger("msdolfinx")
_CHANCE = 4  # voxels
_MANY_THREADS = 0.03  # of a phase's voxels
_VOLUME_ERROR = 0.01
_SLIVER = np.radians(2)


def _faces(labels: Ints) -> int:
    return sum(int(np.count_nonzero(np.diff(labels, axis=axis))) for axis in range(3))


def require_few_faces(labels: Ints) -> None:
    """Between more than two labels, each face takes several times as many triangles."""
    low, high = labels.min(), labels.max()
    most = MAX_VOXEL_FACES if ((labels == low) | (labels == high)).all() else MAX_FACES_OF_MANY_LABELS
    if (count := _faces(labels)) > most:
        raise InputError(
            f"the borders are made of {count:,} faces of voxels, past the limit of {most:,}; take a part "
            "of the volume with crop, or set denoise = true if it is noisy"
        )


def require_tiling(labels: Ints, box: Cuboid) -> None:
    """Labels change across a seam no more than between two other slices, give or take chance."""
    for axis in np.flatnonzero(box.lattice.periodic):
        slices = labels.swapaxes(0, axis)
        changes = np.count_nonzero(slices != np.roll(slices, 1, axis=0), axis=(1, 2))
        across, most = changes[0], changes[1:].max()
        facts = (
            f"tile in {'xyz'[axis]}: {across:,} voxels differ between its first and its last slice, and at most "
            f"{most:,} between any other two. Leave this axis out of periodic; if a surface does run along that side, "
            "roll the volume by a few voxels"
        )
        if across > 2 * most + _CHANCE:
            raise InputError(f"the volume does not {facts}")
        if across > 1.2 * most + _CHANCE:
            _log.warning(f"the volume may not {facts}")
        if not across and changes[1] and (slices[1] != slices[-2]).any() and changes[1:].min() > _CHANCE:
            _log.warning(
                f"the last slice of the volume in {'xyz'[axis]} repeats its first, as the nodes of a periodic grid do, "
                "which makes the period one voxel too long; crop one of them"
            )


def warn_of_threads(labels: Ints, cleaned: Ints, phase_of: Sequence[str], name: object) -> None:
    whole, moved = phase_counts(labels, phase_of), phase_counts(labels[labels != cleaned], phase_of)
    for phase in (phase for phase in moved if moved[phase] > _MANY_THREADS * whole[phase] + _CHANCE):
        _log.warning(
            f"{name}: {moved[phase] / whole[phase]:.0%} of {phase!r} lies in threads, spikes and edges that are one "
            "voxel wide. They are smoothed away, and their volume stays with their regions; smoothing = 0 keeps them"
        )


def report_preparation(name: object, given: Ints, cleaned: Ints, kept: float) -> None:
    """Of the area of the `cleaned` labels, that share was `kept`. Before, the faces of the voxels measure it."""
    left = _faces(cleaned) / max(_faces(given), 1)
    PROGRESS.info(
        f"{name}: preparing the surfaces took {1 - left * kept:.1%} of their area: {1 - left:.1%} with specks and "
        f"threads, and {left * (1 - kept):.1%} with steps, slivers and the angles of junctions"
    )


def warn_of_rough_places(geometry: Geometry, volumes: Floats) -> None:
    """`volumes` are those that the regions should have. Lengths are in voxels."""
    mend = "set denoise = true, or raise min_volume or smoothing"
    if (errors := np.abs(geometry.region_measures - volumes) > _VOLUME_ERROR * volumes).any():
        _log.warning(f"regions that miss the volume of their voxels by more than 1%: {errors.sum():,}; {mend}")
    if geometry.least_angles.min() < _SLIVER:
        place = geometry.lattice.wrapped(geometry.corners[geometry.least_angles.argmin(), 0]).astype(int)
        _log.warning(f"the surfaces stay rough at the voxel {format_point(place)}; {mend}")


def require_volumes(geometry: Geometry, counts: Mapping[str, int]) -> None:
    """`counts` are the voxels that each phase stands for."""
    total = sum(counts.values())
    for phase, volume in zip(geometry.phases, geometry.measures, strict=True):
        if (error := abs(volume / geometry.domain.volume * total / counts[phase] - 1)) > _VOLUME_ERROR:
            raise InputError(
                f"the phase {phase!r} is too fine for its voxels, and its surfaces miss their volume by {error:.1%}; "
                "set denoise = true, or raise min_volume"
            )


def phase_counts(labels: Ints, phase_of: Sequence[str]) -> Counter[str]:
    counts = Counter[str]()
    for phase, count in zip(phase_of, np.bincount(labels.ravel()).tolist(), strict=False):
        counts[phase] += count
    return counts
