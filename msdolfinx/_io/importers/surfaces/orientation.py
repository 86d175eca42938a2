"""Which of its two labels lies on which side of a triangle. Programs differ in this, so the geometry decides."""

import logging

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.domains.space import area_vectors, dot, norm
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._fronts.surfaces.mending.closing import NO_PERIODS
from msdolfinx._fronts.surfaces.mending.facing import facing_alike, pieces_of
from msdolfinx._fronts.surfaces.mending.report import Mends
from msdolfinx._fronts.surfaces.search import Triangles, TriangleSearch

_CORNER = 1e-5 * np.array([1.4142, 1.2599, 1.1487])  # of the bounds, along no line of symmetry


def oriented(
    points: Floats, given: Ints, labels: Ints, bounds: Cuboid, lattice: Lattice, corner_label: int | None
) -> Ints:
    """The triangles, with the first of their `labels` at the back.

    On the way from a triangle to the lowest corner of the `bounds`, each triangle that is crossed swaps its two labels.
    """
    edges, pairs = Edges(given), np.sort(labels, axis=1)
    piece, unsure = pieces_of(edges), np.zeros(len(given), dtype=bool)
    areas = norm(area_vectors(points[given]))
    beyond = np.maximum(-bounds.wall_distances(points[given].mean(axis=1)).min(axis=1, initial=0.0), 0.0)
    largest = np.lexsort([-areas, beyond, piece])[np.cumsum(np.bincount(piece)) - np.bincount(piece)]
    for triangle in np.flatnonzero((pairs != pairs[largest][piece]).any(axis=1)):
        raise _disagreement(points[given[triangle, 0]])
    triangles = facing_alike(points, given, edges, NO_PERIODS, Mends(), unsure, any_way=True)

    search, lower = TriangleSearch(Triangles(points, triangles), lattice), bounds.lower
    starts, corner = search.inside(largest), lower + _CORNER * bounds.size
    starts += 1e-7 * (corner - starts)
    found, own = search.crossings(starts, np.tile(corner, (len(starts), 1))), pairs[largest]
    swaps = (pairs[found.triangle][:, :, None] == own[found.segment][:, None]).any(axis=1)
    is_odd = np.column_stack([np.bincount(found.segment, each, len(own)) % 2 == 1 for each in swaps.T])
    # Just one of a piece's labels lies on its near side. That tells whether the corner has one of them.
    counts = beyond[largest] == 0
    has_corner, names = is_odd[:, 0] == is_odd[:, 1], np.unique(pairs)
    votes = np.bincount(np.searchsorted(names, own.ravel()), (np.where(has_corner, 1, -1) * counts).repeat(2))
    candidates = names[votes == votes.max()].tolist()
    sees_front = dot(corner - starts, area_vectors(points[triangles[largest]])) > 0

    def turned(label: int) -> Ints:
        near = is_odd != (own == label)
        for wrong in np.flatnonzero((near[:, 0] == near[:, 1]) & counts):
            raise _disagreement(starts[wrong])
        front = np.where(near[:, 0] == sees_front, *own.T)[piece]
        return np.where((front == labels[:, 1])[:, None], triangles, triangles[:, ::-1])

    if corner_label is not None and corner_label not in candidates:
        raise InputError(f"corner_label is {corner_label}, but the label there is {' or '.join(map(str, candidates))}")
    if corner_label is not None or len(candidates) == 1:
        return turned(candidates[0] if corner_label is None else corner_label)
    label = max(candidates, key=lambda label: areas[(turned(label) == given).all(axis=1)].sum())
    if label != 0:  # the usual background
        logging.getLogger("msdolfinx").warning(
            f"with just two labels, the triangles are taken to face their second one, which puts the label {label} at "
            f"the corner {format_point(lower)}; give corner_label to confirm this or to swap the two"
        )
    return turned(label)


def _disagreement(place: Floats) -> InputError:
    return InputError(
        f"the labels at {format_point(place)} do not fit those of the other triangles; each region must be closed by "
        "triangles that have its label, or by the walls of the box"
    )
