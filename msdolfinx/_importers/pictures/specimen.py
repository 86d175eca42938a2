"""Segmenting a picture by the part of it that counts: inside the domain, and clear of banners."""

import logging

import numpy as np

from msdolfinx._arrays import Bools
from msdolfinx._geometry.domain import Domain
from msdolfinx._importers.pictures.denoising import MAX_WIDTH
from msdolfinx._importers.pictures.diagnosis import traced_annotations
from msdolfinx._importers.pictures.picture import SIDES, Picture, Window, crop_window, nearest_inside
from msdolfinx._importers.pictures.seams import surrounded
from msdolfinx._importers.pictures.segmentation import Method, Segmentation, segment


def segment_within(picture: Picture, method: Method, domain: Domain | None) -> Segmentation:
    """The phases of the whole cropped picture. What lies beyond `domain` has no say in those inside."""
    cropped, inside = picture.pixels.at(picture.window), np.zeros(picture.pixels.values.shape[:2], dtype=bool)
    window, centres = picture.within(domain)
    inside[window] = centres
    # Where they cannot sway the phases, the pixels beyond the wall stay, and help to place the borders at it.
    whole = inside[picture.window].all() or not method.measures(cropped)
    specimen = inside & unannotated(picture, window, margin=int(whole))
    if any(picture.periodic) and method.denoise:  # so that the filter reaches across the seams
        around, back = surrounded(cropped.values.shape, picture.periodic, round(4 * MAX_WIDTH))
        own = np.zeros(np.broadcast(*around).shape, dtype=bool)
        own[back] = True
        labels, names, excess = segment(cropped.at(around), method, own, specimen[picture.window][around])
        return Segmentation(labels[back], names, None if excess is None else excess[back])
    if whole:
        return segment(cropped, method, inside[picture.window], specimen[picture.window])
    pixels = picture.pixels.at(window).at(nearest_inside(centres))
    labels, names, excess = segment(pixels, method, centres, specimen[window])
    rest = [(part.start - full.start, full.stop - part.stop) for part, full in zip(window, picture.window, strict=True)]
    return Segmentation(np.pad(labels, rest, "edge"), names, None if excess is None else np.pad(excess, rest, "edge"))


def unannotated(picture: Picture, window: Window, margin: int) -> Bools:
    """The pixels that are clear of banners and scale bars, with a warning for each that would be traced."""
    depths: dict[str, int] = {}
    for kind, side, depth in traced_annotations(picture, window, margin):
        depths[side] = depth
        logging.getLogger("msdolfinx").warning(
            f"{picture.file}: the picture seems to have a {kind} at the {side}, which would be taken for a phase; "
            f"cut it off with crop.{side} = {depth}"
        )
    clear = np.zeros(picture.pixels.values.shape[:2], dtype=bool)
    clear[crop_window(clear.shape, depths, SIDES)] = True
    return clear
