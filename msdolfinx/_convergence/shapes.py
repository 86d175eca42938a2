"""The error in the final curves."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from itertools import combinations
from math import comb
from typing import NamedTuple

import numpy as np

from msdolfinx._arrays import Floats, Ints
from msdolfinx._convergence.estimate import Estimate, of_differences
from msdolfinx._curves.curve import Material
from msdolfinx._curves.geometry import Geometry
from msdolfinx._results.distances import distances_to_curves

# What a curve has in common with its counterpart in another run: its grains or, where they do not meet there, less.
_KINSHIPS: tuple[Callable[[Material], Hashable], ...] = (
    lambda material: frozenset(material.sides),
    lambda material: material.pair,
    lambda _: None,
)


class _Samples(NamedTuple):
    """Points on the curves, with their shares of the length, distances from another run, and regions' radii."""

    points: Floats
    weights: Floats
    distances: Floats
    radii: Floats


def shape_errors(finals: Sequence[Geometry], expected_order: int) -> tuple[Estimate, Estimate, Estimate]:
    """The mean distance, the largest one, and the one that is largest against the radius of its region."""
    if not any(len(final.points) for final in finals):
        zeros = [0.0] * comb(len(finals), 2)
        return (of_differences(zeros, expected_order, values=zeros[::2], scale=0.0),) * 3
    pairs = [
        _Samples(*map(np.concatenate, zip(_samples(one, other), _samples(other, one), strict=True)))
        for one, other in combinations(finals, 2)
    ]
    widest = pairs[len(finals) - 2]  # the first run against the last
    if not len(widest.points):  # only the run between them has curves left
        widest = pairs[0]
    shares = widest.distances / widest.radii

    def estimate(differences: list[float], scale: float) -> Estimate:
        return of_differences(differences, expected_order, values=differences[::2], scale=scale)

    def at(found: Estimate, index: np.intp) -> Estimate:
        return replace(found, point=(float(widest.points[index, 0]), float(widest.points[index, 1])))

    means = [float(np.average(pair.distances, weights=pair.weights)) if len(pair.points) else 0.0 for pair in pairs]
    mean = estimate(means, float(np.average(widest.radii, weights=widest.weights)))
    farthest, worst = widest.distances.argmax(), shares.argmax()
    largest = estimate([float(pair.distances.max(initial=0.0)) for pair in pairs], float(widest.radii[farthest]))
    radius = float(widest.radii[worst])
    against_size = estimate([radius * float((pair.distances / pair.radii).max(initial=0.0)) for pair in pairs], radius)
    return mean, at(largest, farthest), at(against_size, worst)


def _samples(geometry: Geometry, other: Geometry) -> _Samples:
    """At the vertices and the edges' midpoints. Each is measured to the curves between the same grains or phases."""
    layout, regions = geometry.layout, geometry.regions
    points = geometry.lattice.wrapped(np.vstack([geometry.points, geometry.points[layout.tail] + geometry.chords / 2]))
    curves = np.concatenate([layout.vertex_curve, layout.edge_curve])
    radii = np.sqrt(regions.area[regions.side_region].reshape(-1, 2).min(axis=1) / np.pi)[curves]
    # Where the other run has no curve left, these still have their regions' radii to go.
    distances, pending = radii.copy(), np.ones(len(points), dtype=bool)
    for kinship in _KINSHIPS:
        own, others = _kinds(geometry, other, kinship)
        own, others = own[curves], others[other.layout.edge_curve]
        for kind in np.intersect1d(own[pending], others):
            chosen = pending & (own == kind)
            distances[chosen] = distances_to_curves(points[chosen], other, others == kind)
            pending[chosen] = False
    return _Samples(points, np.concatenate([geometry.weights, geometry.lengths]), distances, radii)


def _kinds(geometry: Geometry, other: Geometry, kinship: Callable[[Material], Hashable]) -> list[Ints]:
    """A number for each curve of the two, which is the same for those that are akin."""
    numbers: dict[Hashable, int] = {}
    return [
        np.array([numbers.setdefault(kinship(own), len(numbers)) for own in each.layout.materials], dtype=np.intp)
        for each in (geometry, other)
    ]
