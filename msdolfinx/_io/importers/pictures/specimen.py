"""Segmenting a picture by the part of it that counts: inside the domain, where there must be nothing but sample."""

import numpy as np

from msdolfinx._base.arrays import Bools
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._io.importers.pictures.marks import Mark
from msdolfinx._io.importers.pictures.method import Method, PicturePhases, Segmentation
from msdolfinx._io.importers.pictures.no_sample import annotations_in, padding_in, require_only_sample
from msdolfinx._io.importers.pictures.picture import SIDES, Picture, nearest_inside
from msdolfinx._io.importers.pictures.segmentation import measures, segment


def segment_within(picture: Picture, method: Method, domain: Domain | None) -> Segmentation:
    """The phases of the whole cropped picture. What lies beyond `domain` has no say in those inside."""
    cropped, inside = picture.pixels.at(picture.window), _inside(picture, domain)
    # Where they cannot sway the phases, the pixels beyond the wall stay, and help to place the borders at it.
    if inside.all() or not measures(cropped, method):
        return segment(cropped, method, inside)
    window, centres = picture.within(domain)
    found = segment(picture.pixels.at(window).at(nearest_inside(centres)), method, centres)
    rest = [(part.start - full.start, full.stop - part.stop) for part, full in zip(window, picture.window, strict=True)]
    return found.changed(lambda own: np.pad(own, rest, "edge"))


def require_specimen(
    picture: Picture, domain: Domain | None, phases: PicturePhases | None, unassigned: Mark | None
) -> None:
    """A banner is known best in the whole picture, also where a crop has left but a line of it."""
    found = {kind: own[picture.window] for kind, own in annotations_in(picture.pixels.grey).items()}
    found |= padding_in(picture.pixels.at(picture.window), phases, unassigned)
    require_only_sample(found, _inside(picture, domain), SIDES, picture.crop, "picture")


def _inside(picture: Picture, domain: Domain | None) -> Bools:
    """Of the cropped picture's pixels."""
    inside = np.zeros(picture.pixels.values.shape[:2], dtype=bool)
    window, centres = picture.within(domain)
    inside[window] = centres
    return inside[picture.window]
