"""Random sizes for discs, and random places at which they do not touch."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product
from math import hypot

import numpy as np
import scipy
import shapely

from msdolfinx._arrays import Floats, Ints
from msdolfinx._checks import not_negative, positive
from msdolfinx._curves.shapes.outlines import FEWEST_VERTICES, SMOOTH_VERTICES, edge_counts
from msdolfinx._errors import InputError
from msdolfinx._geometry.domain import Domain
from msdolfinx._geometry.plane import norm

type Spot = Sequence[float]
"""x, y and the distance from the wall."""

TRIES = 2000  # for each disc
_MEAN_VERTICES = 32
_TAIL = 0.005  # the share of the distribution that is cut off at each end
_DENSEST = 0.7  # random placement jams before this


def random_radii(
    random: np.random.Generator,
    count: int,
    spread: float,
    mean_radius: float | None,
    fraction: float | None,
    area: float,
    keys: Sequence[str] = ("spread", "mean_radius", "fraction"),
) -> Floats:
    """Log-normal, with the given mean or covering the given share of `area`. Messages name the `keys`."""
    if not_negative(keys[0], spread) > 1:
        raise InputError(f"{keys[0]} is relative to the mean radius and must be from 0 to 1, not {spread:g}")
    # From uniform numbers only: NumPy may change how it draws from other distributions.
    radii = np.exp(np.sqrt(np.log1p(spread**2)) * scipy.special.ndtri(_TAIL + (1 - 2 * _TAIL) * random.random(count)))
    return scaled(radii, mean_radius, fraction, area, keys[1:])


def scaled(
    radii: Floats,
    mean_radius: float | None,
    fraction: float | None,
    area: float,
    keys: Sequence[str] = ("mean_radius", "fraction"),
) -> Floats:
    """To the given mean, or so that they cover the given share of `area`."""
    if mean_radius is not None and fraction is None:
        return radii * (positive(keys[0], mean_radius) / radii.mean())
    if fraction is not None and mean_radius is None:
        return radii * np.sqrt(positive(keys[1], fraction) * area / (np.pi * (radii**2).sum()))
    raise InputError(f"give either {keys[1]} or {keys[0]}")


def disc_edges(radii: Floats, spacing: float | None) -> Ints:
    if spacing is None:
        return edge_counts(2 * np.pi * radii, 2 * np.pi * radii.mean() / _MEAN_VERTICES, SMOOTH_VERTICES)
    return edge_counts(2 * np.pi * radii, spacing, FEWEST_VERTICES)


def swelling(edges: int) -> float:
    """The radius of the regular polygon that has the unit disc's area."""
    return float(np.sinc(2 / edges) ** -0.5)


def reach(radii: Floats) -> Floats:
    """How far the vertices of each disc may lie from its centre, at any spacing."""
    return radii * swelling(FEWEST_VERTICES)


def scatter(
    radii: Floats,
    gap: float,
    domain: Domain,
    spots: Callable[[float], Iterable[Spot]],
    fits: Callable[[float, float, float], bool] = lambda x, y, radius: True,
) -> Floats | None:
    """Place the largest first, each at the first of the `spots` for its radius that is free and `fits`.

    Returns the centres, or None if a disc finds no place.
    """
    radii, lattice = reach(radii), domain.lattice
    width = 2 * radii.max() + gap
    if np.pi * ((radii + gap / 2) ** 2).sum() > _DENSEST * domain.area or width >= lattice.shortest_period:
        return None
    near: dict[tuple[int, int], list[tuple[float, float, float]]] = {}
    centres = np.empty((len(radii), 2))
    for index in np.argsort(-radii, kind="stable"):
        radius = float(radii[index])
        for x, y, room in spots(radius):
            others = near.get((int(x // width), int(y // width)), ())
            free = room > radius + gap and all(hypot(x - u, y - v) > radius + gap + r for u, v, r in others)
            if free and fits(x, y, radius):
                break
        else:
            return None
        centres[index] = x, y
        images = centre = centres[index, None]
        if lattice:  # a spot may lie a little outside the box
            images = centre + lattice.images(centre - 2 * width, centre + 2 * width)[1] * lattice.periods
        for x, y in images.tolist():
            column, row = int(x // width), int(y // width)
            for cell in product(range(column - 1, column + 2), range(row - 1, row + 2)):
                near.setdefault(cell, []).append((x, y, radius))
    return lattice.wrapped(centres)


def random_spots(random: np.random.Generator, domain: Domain) -> Iterator[Spot]:
    """Endless random points of the domain."""
    while True:
        points = domain.lower + (domain.upper - domain.lower) * random.random((1024, 2))
        yield from as_spots(points[shapely.contains_xy(domain.polygon, points)], domain)


def as_spots(points: Floats, domain: Domain) -> list[Spot]:
    return np.column_stack([points, norm(domain.sides.project(points)[2] - points)]).tolist()
