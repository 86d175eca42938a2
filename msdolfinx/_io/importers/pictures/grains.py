"""Deciding which grain each pixel of a label picture belongs to, and which phase each grain has."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Ints
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.curves.shapes.border_values import BorderValues
from msdolfinx._fronts.materials import Side
from msdolfinx._io.importers.grain_maps import phase_of_the_rest
from msdolfinx._io.importers.pictures.cracks import Periodic, find_cracks
from msdolfinx._io.importers.pictures.labels import Labels, flat_blocks
from msdolfinx._io.importers.pictures.marks import Mark
from msdolfinx._io.importers.pictures.method import Method, PicturePhases, Segmentation
from msdolfinx._io.importers.pictures.seams import patches, surrounded
from msdolfinx._io.importers.pictures.specks import pixel_regions
from msdolfinx._io.importers.scans.pixels import Pixels

_log = logging.getLogger("msdolfinx")
_MIXED = 0.25  # of a grain's pixels: more of another phase than two pictures that merely disagree along borders give
_WEB = 200.0  # the perimeter squared over the area, which is 16 for a square
_WIDEST_BLANK = 100  # pixels: how far an unassigned one looks across a seam
_THIN = 6.0  # pixels: twice the area over the perimeter


class PixelMap(NamedTuple):
    labels: np.ndarray
    """For each pixel, an index into `sides`."""
    sides: list[Side]


@dataclass(frozen=True)
class GrainMethod:
    """The arguments of `read_image` that decide the grains."""

    values: BorderValues
    unassigned: Mark | None
    split_labels: bool | None
    periodic: Periodic

    def __post_init__(self) -> None:
        if self.split_labels is not None and not isinstance(self.split_labels, bool):
            raise InputError(f"split_labels must be true or false, not {self.split_labels!r}")

    def read(self, pixels: Pixels, phases: Mapping[str, Mark] | Segmentation) -> PixelMap:
        """`phases` lists the labels of some phases, or is a second picture's phase for each pixel."""
        labels = Labels(pixels)
        blank = np.zeros(len(labels.names), dtype=bool)
        if self.unassigned is not None:
            blank[labels.find(self.unassigned, "unassigned")] = True
        if isinstance(phases, Segmentation):
            found = self._by_picture(labels, blank, phases)
        else:
            found = self._by_list(labels, blank, phases)
        index, sides = _split(found, self.periodic) if self.split_labels else found
        if (index < 0).all():
            raise InputError(f"unassigned takes all labels of the {pixels.whole}; leave it those of the boundaries")
        if (index < 0).any():
            around, back = surrounded(index.shape, self.periodic, _WIDEST_BLANK)
            index = index[around]
            nearest = ndimage.distance_transform_edt(index < 0, return_distances=False, return_indices=True)
            index = index[tuple(nearest)][back]
        return PixelMap(index, sides)

    def read_listed(self, pixels: Pixels, method: Method, phases: PicturePhases | None) -> PixelMap:
        """Without a second picture."""
        if method.threshold is not None or method.denoise or method.flatten:
            smallest = "min_area" if pixels.dimensions == 2 else "min_volume"
            raise InputError(
                "the labels of grains are taken as they are, so threshold, denoise and flatten serve only a "
                f"phase_map; remove them, and drop stray {pixels.parts} with {smallest} or unassigned"
            )
        if not isinstance(phases, Mapping | None):
            raise InputError(
                f'with grains, phases gives each phase its labels, as in {{"pore": [0, 7]}}, not {phases!r}'
            )
        return self.read(pixels, phases or {})

    def _by_list(self, labels: Labels, blank: Bools, phases: Mapping[str, Mark]) -> PixelMap:
        given: dict[int, str] = {}
        for phase, marks in phases.items():
            for label in labels.find(marks, f"phase {phase!r}"):
                if blank[label] or given.setdefault(label, phase) != phase:
                    other = "unassigned" if blank[label] else repr(given[label])
                    raise InputError(f"the label {labels.names[label]} is given to both {other} and {phase!r}")
        rest = phase_of_the_rest(self.values, phases, "labels")
        number: dict[Side, int] = {}
        target = np.full(len(blank), -1, dtype=np.int32)
        for label in np.flatnonzero(~blank).tolist():
            if (owner := given.get(label, rest)) is None:
                raise InputError(
                    f"the label {labels.names[label]} has no phase; list it in phases or in unassigned, or leave one "
                    "phase of grains out of phases, which then gets all other labels"
                )
            target[label] = number.setdefault(self.values.side(owner, labels.names[label]), len(number))
        return PixelMap(target[labels.index], list(number))

    def _by_picture(self, labels: Labels, blank: Bools, picture: Segmentation) -> PixelMap:
        """Phases without grains are taken pixel by pixel. A grain gets the phase that most of its other pixels have."""
        for phase in (phase for phase in self.values.grains if phase not in picture.names):
            known = ", ".join(map(repr, picture.names))
            raise InputError(f"grains: phase_map has no phase {phase!r}, but {known}; name them with phases")
        in_grain = np.isin(picture.names, self.values.grains)[picture.labels]
        votes = np.zeros((len(blank), len(picture.names)), dtype=np.intp)
        np.add.at(votes, (labels.index[in_grain], picture.labels[in_grain]), 1)
        # The label of a particle is no grain, though its rim may lie in the grains' phase.
        grains = np.flatnonzero((votes.sum(axis=1) > _MIXED * np.bincount(labels.index.ravel())) & ~blank)
        if len(mixed := grains[votes[grains].max(axis=1) < (1 - _MIXED) * votes[grains].sum(axis=1)]):
            _log.warning(
                f"phase_map shows more than one phase in {len(mixed):,} of the grains, such as "
                f"{labels.names[mixed[0]]}; each gets the phase of most of its pixels. Check that the pictures match"
            )
        target = np.full(len(blank), -1, dtype=np.int32)
        target[grains] = len(picture.names) + np.arange(len(grains))
        sides = [Side(phase, None) for phase in picture.names]
        sides += [Side(picture.names[votes[label].argmax()], labels.names[label]) for label in grains]
        return PixelMap(np.where(in_grain, target[labels.index], picture.labels).astype(np.int32), sides)

    def warn_of_odd_grains(self, found: PixelMap, source: object) -> None:
        """Of labels that may not be the single grains for which they are taken."""
        labels, sides = found
        flat, cracks = labels.ravel(), find_cracks(labels, self.periodic)
        named = np.array([side.grain is not None for side in sides])
        firsts = np.unique(pixel_regions(labels, cracks, None), return_index=True)[1]
        places = np.bincount(flat[firsts], minlength=len(sides))
        pairs = flat[cracks.pixels]
        area, perimeter = (np.bincount(own.ravel(), minlength=len(sides)) for own in (flat, pairs))
        lines = named & (2 * perimeter > len(pairs)) & (perimeter**2 > _WEB * area * places)
        lines &= 2 * area < _THIN * perimeter
        for label in np.flatnonzero(lines):
            _log.warning(
                f"{source}: the grain {sides[label].grain} is a web of thin lines; if these are drawn boundaries, "
                "give that label as unassigned"
            )
        if self.split_labels is None and len(scattered := np.flatnonzero(named & (places > 1))):
            most = scattered[places[scattered].argmax()]
            _log.warning(
                f"{source}: labels that occur in separate places: {len(scattered):,}, such as {sides[most].grain} in "
                f"{places[most]:,}. Each is one grain, whose parts merge if they meet; set split_labels = true for a "
                "grain in each place, or false to confirm this"
            )
        solid = np.bincount(labels[:-1, :-1][flat_blocks(labels)], minlength=len(sides)) > 0
        if len(thin := np.flatnonzero(named & (area > 0) & ~solid & ~lines)):
            _log.warning(
                f"{source}: grains that are nowhere two pixels wide: {len(thin):,}, such as {sides[thin[0]].grain}; if "
                f"they are blends along the borders, set min_area = {area[thin].max() + 1} or save the labels unblended"
            )


def _split(found: PixelMap, periodic: Periodic) -> PixelMap:
    """A grain for each place of a label: "7", "7_2", "7_3", ... from the largest to the smallest."""
    labels, sides = found
    named = np.array([*(side.grain is not None for side in sides), False])[labels]
    # Without corners, so that a drawn boundary that is one pixel wide parts two grains.
    patch = np.unique(patches(labels, periodic)[named.ravel()], return_inverse=True)[1]
    owner: Ints = labels[named][np.unique(patch, return_index=True)[1]]
    target, sides, seen = owner.copy(), list(sides), Counter[int]()
    for piece in np.argsort(-np.bincount(patch), kind="stable"):
        label = owner[piece]
        seen[label] += 1
        if seen[label] > 1:
            target[piece] = len(sides)
            sides.append(Side(sides[label].phase, f"{sides[label].grain}_{seen[label]}"))
    labels = labels.copy()
    labels[named] = target[patch]
    return PixelMap(labels, sides)
