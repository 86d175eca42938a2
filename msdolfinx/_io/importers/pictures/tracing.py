"""Tracing the borders between the phases of a picture: marching squares, for any number of labels.

A border has a point on the line between the centres of each two pixels that it parts, and a junction lies
between the centres of four, so no two borders can cross. Lengths are in pixels.
"""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.curves.shapes.borders import Border, join_edges
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.plane import signed_area
from msdolfinx._io.importers.pictures.cracks import Cracks, Periodic, Saddles, find_cracks, find_saddles

_OFF_CENTRE = 0.2


class Tracing(NamedTuple):
    borders: list[Border]
    points: Floats
    """Where the pixels say that the borders run."""
    safe_points: Floats
    """Nearly the same, but kept off the pixels' centres, so that no two borders come close."""
    missing: Floats
    """For each border, the area that it must give to its left side to enclose as much as its pixels do."""
    frame: Lattice


def trace(labels: np.ndarray, excess: np.ndarray | None, periodic: Periodic) -> Tracing:
    """`labels` has its bottom row first. The zeros of `excess`, if given, place the points."""
    height, width = labels.shape
    frame = Lattice(np.zeros(2), np.array([width, height], dtype=float), periodic)
    cracks = find_cracks(labels, periodic)
    saddles = find_saddles(labels, cracks, excess)
    ends, sides = _parted_at_saddles(labels, cracks, saddles)
    halves, ends = np.unique(ends, return_inverse=True)
    ends = ends.reshape(-1, 2)
    corners = _places(halves // 2, width + 1)
    borders = join_edges(ends, sides, at_wall(corners, frame).any(axis=1))

    # The two halves of a saddle move apart, into the two triangles that its diagonal makes.
    apart = np.column_stack([np.where(saddles.rising, -1, 1), np.ones(len(saddles.rising))]) / 5
    nodes = corners.copy()
    nodes[np.searchsorted(halves, 2 * saddles.corners)] += apart
    nodes[np.searchsorted(halves, 2 * saddles.corners + 1)] -= apart

    left, right = (_places(side, width) + 0.5 for side in cracks.pixels.T)
    share = np.full((len(left), 1), 0.5)
    if excess is not None:
        heights = np.abs(excess.ravel()[cracks.pixels])
        total = heights.sum(axis=1, keepdims=True)
        np.divide(heights[:, :1], total, out=share, where=total > 0)
    points, safe_points = (
        np.vstack([nodes, left + along * frame.shortest(right - left)])
        for along in (share, np.clip(share, _OFF_CENTRE, 1 - _OFF_CENTRE))
    )
    traced = [_through_cracks(border, len(nodes), len(left)) for border in borders]
    missing = np.zeros(len(borders))
    for index, (border, through) in enumerate(zip(borders, traced, strict=True) if excess is None else ()):
        ring = np.vstack([_outline(border, corners, nodes), points[through.nodes[::-1]]])
        missing[index] = signed_area(frame.unwrapped(ring))
    return Tracing(traced, points, safe_points, missing, frame)


def at_wall(points: Floats, frame: Lattice) -> Bools:
    """For each coordinate."""
    return ((points == 0) | (points == frame.upper)) & ~frame.periodic


def _places(flat: Ints, width: int) -> Floats:
    return np.column_stack(np.divmod(flat, width)[::-1]).astype(float)


def _parted_at_saddles(labels: np.ndarray, cracks: Cracks, saddles: Saddles) -> tuple[Ints, Ints]:
    """Edges between half corners, and their phases. Corner k is half 2k; a saddle's southern half is 2k + 1.

    The cracks come first, and then a stem across each diagonal whose pixels differ.
    """
    level = cracks.level
    rising = np.isin(cracks.corners, saddles.corners[saddles.rising])
    falling = np.isin(cracks.corners, saddles.corners[~saddles.rising])
    southern = np.column_stack([level & rising[:, 0], falling[:, 1] | (~level & rising[:, 1])])
    across = labels.ravel()[saddles.diagonal]
    stem = across[:, 0] != across[:, 1]
    return (
        np.vstack([2 * cracks.corners + southern, 2 * saddles.corners[stem, None] + [1, 0]]),
        np.vstack([labels.ravel()[cracks.pixels], across[stem]]),
    )


def _through_cracks(border: Border, node_count: int, crack_count: int) -> Border:
    """The same border through the point on each of its cracks, in place of the corners between them."""
    inner = node_count + border.edges[border.edges < crack_count]
    nodes = [inner, inner[:1]] if border.closed else [border.nodes[:1], inner, border.nodes[-1:]]
    return border._replace(nodes=np.concatenate(nodes))


def _outline(border: Border, corners: Floats, nodes: Floats) -> Floats:
    """The staircase along the pixels' sides."""
    if border.closed:
        return corners[border.nodes]
    return np.vstack([nodes[border.nodes[0]], corners[border.nodes], nodes[border.nodes[-1]]])
