"""Taking the pixel steps out of traced borders, with their areas kept and without letting them touch."""

import numpy as np
import shapely
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import spsolve

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._fronts.domains.images import images_of
from msdolfinx._fronts.domains.plane import cross, foot, norm, perp
from msdolfinx._io.importers.pictures.tracing import Tracing, at_wall

# In pixels. The traced safe points keep the clearance themselves, which is why a retreat to them always ends.
_REACH = 0.6
_CLEARANCE = 0.2
_SHORTEST = 0.28
_OFF_FRAME = 0.25

_END_WEIGHT = 0.3  # a junction or contact is only known to the nearest corner
_FEWEST_TO_SHIFT = 4
_GROWTH, _MOST_GROWTHS = 0.25, 40  # pixels at a time, and times
_SETTLED = 1e-3  # square pixels


def smoothed(tracing: Tracing, width: float, phase_of: Ints, owed: Floats) -> tuple[Floats, Floats]:
    """New places for the traced points. Wiggles shorter than about 2π `width` pixels go.

    `phase_of` is that of each label. Each phase grows by the area that it is `owed`; what remains of that is returned.
    """
    paths = _Paths(tracing)
    on_frame, off_frame = at_wall(tracing.points, tracing.frame), np.where(tracing.frame.periodic, -np.inf, _OFF_FRAME)
    lower = np.where(on_frame, tracing.points, off_frame)
    upper = np.where(on_frame, tracing.points, tracing.frame.upper - off_frame)

    def confined(points: Floats) -> Floats:
        shift = points - tracing.points
        shift *= _REACH / np.maximum(norm(shift), _REACH)[:, None]
        return np.clip(tracing.points + shift, lower, upper)

    # The first fit spreads the points out. The second knows their spacing, and so keeps the shape better.
    points = confined(_spline(tracing.points, np.ones((len(paths.bends), 2)), paths, on_frame, width))
    spacing = np.maximum(norm(np.diff(paths.at(points, paths.bends), axis=1)), 2 * _SHORTEST)
    points = confined(_spline(tracing.points, spacing, paths, on_frame, width))
    for _ in range(4):
        points = confined(points + _area_shift(points, paths, tracing))
    points = _kept_apart(points, tracing.safe_points, paths)
    phases = phase_of[[(border.left, border.right) for border in tracing.borders]][paths.edge_border]
    for _ in range(_MOST_GROWTHS):
        if np.abs(owed).max() < _SETTLED:
            break
        moves = _growth(points, paths, phases, owed, on_frame)
        grown = _kept_apart(
            np.clip(points + moves, np.minimum(lower, points), np.maximum(upper, points)), points, paths
        )
        swept = _swept(points, grown, paths)
        points, owed = grown, owed - sum_by(phases[:, 0], swept, len(owed)) + sum_by(phases[:, 1], swept, len(owed))
    return points, owed


class _Paths:
    """The edges and bends of all borders, as flat arrays of nodes."""

    def __init__(self, tracing: Tracing) -> None:
        borders, self.frame = tracing.borders, tracing.frame
        self.edges = np.column_stack(
            [np.concatenate([border.nodes[part] for border in borders]) for part in (slice(-1), slice(1, None))]
        )
        self.counts = np.array([len(border.nodes) - 1 for border in borders])
        self.edge_border = np.repeat(np.arange(len(borders)), self.counts)
        last = np.cumsum(self.counts) - 1
        first = last + 1 - self.counts
        following = np.arange(1, len(self.edges) + 1)
        following[last] = np.where([border.closed for border in borders], first, -1)
        self.bends = np.column_stack([self.edges, self.edges[following, 1]])[following >= 0]
        self.bend_border = self.edge_border[following >= 0]

    def at(self, points: Floats, nodes: Ints) -> Floats:
        """For rows of nodes that are near each other, if across a seam."""
        return self.frame.nearest_image(points[nodes], points[nodes[:, :1]])


def _spline(points: Floats, spacing: Floats, paths: _Paths, on_frame: np.ndarray, width: float) -> Floats:
    """Least squares between staying in place and not bending. Contacts slide along the frame.

    `spacing` holds the lengths of the two edges of each bend.
    """
    rows = np.repeat(np.arange(len(paths.bends)), 3)
    # A small loop is itself a wiggle of its own length, and has to survive.
    stiffness = np.minimum(width, paths.counts[paths.bend_border] / 12) ** 2
    before, after = stiffness / (spacing * spacing.mean(axis=1, keepdims=True)).T
    weights = np.column_stack([before, -before - after, after]).ravel()
    bending = coo_array((weights, (rows, paths.bends.ravel())), shape=(len(paths.bends), len(points))).tocsr()
    stay = np.full(len(points), _END_WEIGHT)
    stay[paths.bends[:, 1]] = 1.0
    energy = (bending.T @ bending + diags_array(stay)).tocsr()
    result, bent = points.copy(), (weights.reshape(-1, 3, 1) * paths.at(points, paths.bends)).sum(axis=1)
    for axis in range(2):
        free = np.flatnonzero(~on_frame[:, axis])
        force = bending.T @ bent[:, axis]
        result[free, axis] -= spsolve(energy[free][:, free], force[free])
    return result


def _area_shift(points: Floats, paths: _Paths, tracing: Tracing) -> Floats:
    """Moves each border along its normal until it encloses as much as its pixels do."""
    count = len(paths.counts)
    bends, given = (
        paths.at(points, paths.bends),
        sum_by(paths.edge_border, _swept(tracing.points, points, paths), count),
    )
    gradient = perp(bends[:, 0] - bends[:, 2]) / 2
    rate = sum_by(paths.bend_border, norm(gradient) ** 2, count)
    amount = np.zeros(count)
    np.divide(tracing.missing - given, rate, out=amount, where=(paths.counts >= _FEWEST_TO_SHIFT) & (rate > 0))
    return sum_by(paths.bends[:, 1], amount[paths.bend_border, None] * gradient, len(points))


def _swept(old: Floats, new: Floats, paths: _Paths) -> Floats:
    """The area that each edge gives to its left side as it moves."""
    chords, shifts = np.diff(paths.at(old, paths.edges), axis=1)[:, 0], (new - old)[paths.edges]
    return cross(chords + shifts[:, 1], chords - shifts[:, 0]) / 2


def _growth(points: Floats, paths: _Paths, phases: Ints, owed: Floats, on_frame: np.ndarray) -> Floats:
    """A short move towards the areas that are `owed`, even along each border. Edges have `phases` left and right."""
    chords = np.diff(paths.at(points, paths.edges), axis=1)[:, 0]
    signs = np.eye(len(owed))[phases[:, 0]] - np.eye(len(owed))[phases[:, 1]]
    offsets = signs @ np.linalg.lstsq((signs.T * norm(chords)) @ signs, owed, rcond=1e-10)[0]
    ends = paths.edges.ravel()
    moves = sum_by(ends, (-offsets[:, None] * perp(chords)).repeat(2, axis=0), len(points))
    moves *= ~on_frame / np.maximum(sum_by(ends, norm(chords).repeat(2), len(points)), _SHORTEST)[:, None]
    return moves / max(norm(moves).max() / _GROWTH, 1.0)


def _kept_apart(points: Floats, safe_points: Floats, paths: _Paths) -> Floats:
    """Where borders come too close, or an edge gets too short, their points retreat towards the safe ones."""
    shift = points - safe_points
    rivals = _rivals(safe_points, paths, _CLEARANCE + 2 * norm(shift).max())
    # A network halves a border that is a single edge.
    shortest = np.where(paths.counts[paths.edge_border] == 1, 2 * _SHORTEST, _SHORTEST)
    share = np.ones(len(points))
    moved = np.ones(len(points), dtype=bool)
    while moved.any():
        points = safe_points + share[:, None] * shift
        pairs = rivals[moved[rivals].any(axis=1)]
        with np.errstate(invalid="ignore"):  # an edge of no length has no gap, and counts as close
            close = ~(_gaps(paths.at(points, pairs)) >= _CLEARANCE)
        short = norm(paths.frame.shortest(points[paths.edges[:, 0]] - points[paths.edges[:, 1]])) < shortest
        moved[:] = False
        moved[pairs[close]] = moved[paths.edges[short]] = True
        moved &= share > 0
        share[moved] -= 0.25
    return points


def _rivals(points: Floats, paths: _Paths, distance: float) -> Ints:
    """The four nodes of each two edges that share none, and whose boxes lie within `distance`."""
    ends = paths.at(points, paths.edges)
    lower, upper = ends.min(axis=1) - distance / 2, ends.max(axis=1) + distance / 2
    index, _, boxes = images_of(shapely.linestrings(np.stack([lower, upper], axis=1)), paths.frame)
    edges, (one, other) = paths.edges[index], shapely.STRtree(boxes).query(boxes)
    nodes = np.hstack([edges[one[one < other]], edges[other[one < other]]])
    return nodes[(nodes[:, :2, None] != nodes[:, None, 2:]).all(axis=(1, 2))]


def _gaps(ends: Floats) -> Floats:
    """The distance between two segments, from their four ends (n, 4, 2)."""
    gaps, straddle = np.full(len(ends), np.inf), np.ones(len(ends), dtype=bool)
    for own, others in ((0, ends[:, 2:]), (2, ends[:, :2])):
        start, chord = ends[:, own, None], ends[:, own + 1, None] - ends[:, own, None]
        nearest = start + foot(others, start, chord)[..., None] * chord
        gaps = np.minimum(gaps, norm(others - nearest).min(axis=1))
        straddle &= cross(chord, others - start).prod(axis=1) < -1e-18
    return np.where(straddle, 0.0, gaps)
