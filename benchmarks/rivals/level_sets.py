"""From curves to fields on a grid of cell centres, and back."""

import contourpy
import numpy as np
from scipy import fft
from scipy.spatial import KDTree


class CosineGrid:
    def __init__(self, lower, side, count):
        self.lower, self.side, self.count = np.array(lower), side, count
        self.centres = side * (np.arange(count) + 0.5) / count
        self._wavenumbers = np.pi / side * np.arange(count)
        self.squared_wavenumbers = np.add.outer(self._wavenumbers**2, self._wavenumbers**2)

    def series(self, values):
        return fft.dctn(values, axes=(-2, -1), norm="ortho")

    def values(self, series):
        return fft.idctn(series, axes=(-2, -1), norm="ortho")

    def zero_lines(self, field, where_positive=None):
        """Points on those of the cosine interpolant, so that reading them off adds no error."""
        lines = contourpy.contour_generator(self.centres, self.centres, field.T).lines(0.0)
        lines = [line[:: max(1, len(line) // 64)] for line in lines]
        points, ends = np.concatenate(lines), np.cumsum([len(line) for line in lines])[:-1]
        kept = (
            np.ones(len(points), dtype=bool) if where_positive is None else self._at(where_positive, points)[0] > 0.02
        )
        for _ in range(3):  # Newton's method along the gradient
            value, gradient = self._at(field, points[kept])
            points[kept] -= (value / (gradient**2).sum(axis=1))[:, None] * gradient
        lines = zip(np.split(points, ends), np.split(kept, ends), strict=True)
        return [self.lower + line[own] for line, own in lines if own.any()]

    def _at(self, field, points):
        norms = np.sqrt(np.r_[1, np.full(self.count - 1, 2)] / self.count)
        series, phases = self.series(field) * np.outer(norms, norms), points.T[..., None] * self._wavenumbers
        (cos_x, cos_y), (slope_x, slope_y) = np.cos(phases), -self._wavenumbers * np.sin(phases)
        along_y = cos_x @ series
        return np.vecdot(along_y, cos_y), np.c_[np.vecdot(slope_x @ series, cos_y), np.vecdot(along_y, slope_y)]


def signed_distance(curves, phase, grid, reach):
    """Positive in the `phase`, and cut off at `reach`. The curves' points must be dense."""
    sides = [
        own["points"][:: 1 if own["left"] == phase else -1] for own in curves if phase in (own["left"], own["right"])
    ]
    closed = [own["closed"] for own in curves if phase in (own["left"], own["right"])]
    paths = [np.vstack([own, own[:1]]) if is_closed else own for own, is_closed in zip(sides, closed, strict=True)]
    tails = np.concatenate([path[:-1] for path in paths]) - grid.lower
    heads = np.concatenate([path[1:] for path in paths]) - grid.lower
    chords = heads - tails
    places = np.stack(np.meshgrid(grid.centres, grid.centres, indexing="ij"), axis=-1).reshape(-1, 2)
    distance, edge = KDTree(tails + chords / 2, compact_nodes=False).query(places, distance_upper_bound=reach)
    near = np.flatnonzero(distance < reach)
    spokes, own = places[near] - tails[edge[near]], chords[edge[near]]
    along = np.clip(np.vecdot(spokes, own) / np.vecdot(own, own), 0, 1)
    distance[near] = np.linalg.norm(spokes - along[:, None] * own, axis=1)

    # The winding number, from the edges that each column of the grid crosses.
    windings = np.zeros((grid.count, grid.count + 1))
    first, last = np.searchsorted(grid.centres, [tails[:, 0], heads[:, 0]])
    for edge in np.flatnonzero(first != last):
        columns = np.arange(*sorted((first[edge], last[edge])))
        heights = tails[edge, 1] + (grid.centres[columns] - tails[edge, 0]) * chords[edge, 1] / chords[edge, 0]
        windings[columns, np.searchsorted(grid.centres, heights)] += np.sign(chords[edge, 0])
    windings = np.cumsum(windings, axis=1)[:, :-1]
    return np.minimum(distance, reach).reshape(windings.shape) * np.where(windings > windings.min(), 1, -1)
