"""The curves as they show in a periodic box: cut at the seams, and each piece moved into the box."""

from typing import NamedTuple

import numpy as np
import shapely

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.tiling import paths_of
from msdolfinx._fronts.domains.images import images_of


class Pieces(NamedTuple):
    """The `points` are the vertices, and then the two ends of each piece of an edge that crosses a seam."""

    points: Floats
    segments: Ints
    edge: Ints
    """The one that each segment is, or is a piece of."""
    between: Ints
    share: Floats
    """For each added point, the two vertices between which it lies, and how far along."""

    def interpolated(self, at_vertices: Floats) -> Floats:
        tails, heads = at_vertices[self.between.T]
        return np.concatenate([at_vertices, tails + (self.share * (heads - tails).T).T])


def pieces_in_box(geometry: Geometry) -> Pieces:
    layout, lattice = geometry.layout, geometry.lattice
    points = lattice.wrapped(geometry.points)
    laps = np.round((points[layout.tail] + geometry.chords - points[layout.head]) / lattice.extent)
    cut, whole = np.flatnonzero(laps.any(axis=1)), np.flatnonzero(~laps.any(axis=1))
    laps, tails, chords = laps[cut], points[layout.tail[cut]], geometry.chords[cut]
    seam = np.where(laps > 0, lattice.upper, lattice.lower)
    crossing = np.divide(seam - tails, chords, out=np.ones_like(tails), where=laps * chords != 0).clip(0, 1)
    stops = np.pad(np.sort(crossing, axis=1), ((0, 0), (1, 1)), constant_values=(0, 1))
    row, number = np.nonzero(np.diff(stops, axis=1))
    shares = np.column_stack([stops[row, number], stops[row, number + 1]])
    starts = tails[row] - (crossing[row] <= shares[:, :1]) * laps[row] * lattice.periods
    ends = (starts[:, None] + shares[..., None] * chords[row, None]).reshape(-1, 2)
    return Pieces(
        np.vstack([points, ends.clip(lattice.lower, lattice.upper)]),
        np.vstack([layout.elements[whole], len(points) + np.arange(len(ends)).reshape(-1, 2)]),
        np.r_[whole, cut[row]],
        np.repeat(layout.elements[cut[row]], 2, axis=0),
        shares.ravel(),
    )


def paths_in_box(geometry: Geometry) -> tuple[list[Floats], Ints]:
    """Polylines, and the curve that each is, or is a piece of."""
    points, _, curve = paths_of(geometry, geometry.points)
    index = np.arange(len(geometry.layout.counts))
    if geometry.lattice and len(index):
        index, _, images = images_of(shapely.linestrings(points, indices=curve), geometry.lattice)
        parts, image = shapely.get_parts(shapely.intersection(images, geometry.domain.polygon), return_index=True)
        kept = shapely.length(parts) > 0
        index, (points, curve) = index[image[kept]], shapely.get_coordinates(parts[kept], return_index=True)
    return np.split(points, np.searchsorted(curve, np.arange(len(index))))[1:], index
