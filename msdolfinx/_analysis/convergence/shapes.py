"""The error in the final curves or surfaces."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import singledispatch
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import numpy as np

from msdolfinx._analysis.convergence.estimate import Estimate, of_differences
from msdolfinx._analysis.convergence.surface_distances import distances_to_triangles
from msdolfinx._base.arrays import Bools, Floats, Ints
from msdolfinx._fronts.curves.geometry import Geometry as Curves
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.surfaces.geometry import Geometry as Surfaces
from msdolfinx._io.results.distances import distances_to_curves

# What a sheet has in common with its counterpart in another run: its grains or, where they do not meet there, less.
_CURVE_KINSHIPS = (lambda material: frozenset(material.sides), lambda material: material.pair, lambda _: None)
_SURFACE_KINSHIPS = (lambda material: frozenset((material.front, material.back)), lambda _: None)


class _Outline(NamedTuple):
    """A network of either dimension. Its *sheets* are curves or surfaces, and its elements edges or triangles.

    Attributes:
        points, weights, point_sheet: The vertices, followed by the middles of the elements.
        radii: For each sheet, that of the disc or the ball that is as large as the smaller of its regions.
        distances: From any points to the chosen elements.
    """

    points: Floats
    weights: Floats
    point_sheet: Ints
    element_sheet: Ints
    radii: Floats
    materials: Sequence[Any]
    kinships: Sequence[Callable[[Any], Hashable]]
    distances: Callable[[Floats, Bools], Floats]


class _Samples(NamedTuple):
    """Points on the interfaces, with their shares of the extent, distances from another run, and regions' radii."""

    points: Floats
    weights: Floats
    distances: Floats
    radii: Floats


def shape_errors(finals: Sequence[InterfaceMesh], expected_order: int) -> tuple[Estimate, Estimate, Estimate]:
    """The mean distance, the largest one, and the one that is largest against the radius of its region."""
    if not any(len(final.points) for final in finals):
        zeros = [0.0] * comb(len(finals), 2)
        return (of_differences(zeros, expected_order, values=zeros[::2], scale=0.0),) * 3
    pairs = [
        _Samples(*map(np.concatenate, zip(_samples(one, other), _samples(other, one), strict=True)))
        for one, other in combinations(map(_outline, finals), 2)
    ]
    widest = pairs[len(finals) - 2]  # the first run against the last
    if not len(widest.points):  # only the run between them has interfaces left
        widest = pairs[0]
    shares = widest.distances / widest.radii

    def estimate(differences: list[float], scale: float) -> Estimate:
        return of_differences(differences, expected_order, values=differences[::2], scale=scale)

    def at(found: Estimate, index: np.intp) -> Estimate:
        return replace(found, point=tuple(widest.points[index].tolist()))

    means = [float(np.average(pair.distances, weights=pair.weights)) if len(pair.points) else 0.0 for pair in pairs]
    mean = estimate(means, float(np.average(widest.radii, weights=widest.weights)))
    farthest, worst = widest.distances.argmax(), shares.argmax()
    largest = estimate([float(pair.distances.max(initial=0.0)) for pair in pairs], float(widest.radii[farthest]))
    radius = float(widest.radii[worst])
    against_size = estimate([radius * float((pair.distances / pair.radii).max(initial=0.0)) for pair in pairs], radius)
    return mean, at(largest, farthest), at(against_size, worst)


@singledispatch
def _outline(geometry: InterfaceMesh) -> _Outline:
    raise NotImplementedError


@_outline.register
def _of_curves(geometry: Curves) -> _Outline:
    layout, regions = geometry.layout, geometry.regions
    middles = geometry.points[layout.tail] + geometry.chords / 2
    return _Outline(
        points=geometry.lattice.wrapped(np.vstack([geometry.points, middles])),
        weights=np.concatenate([geometry.weights, geometry.lengths]),
        point_sheet=np.concatenate([layout.vertex_sheet, layout.edge_curve]),
        element_sheet=layout.edge_curve,
        radii=np.sqrt(regions.least(regions.area) / np.pi),
        materials=layout.materials,
        kinships=_CURVE_KINSHIPS,
        distances=lambda points, chosen: distances_to_curves(points, geometry, chosen),
    )


@_outline.register
def _of_surfaces(geometry: Surfaces) -> _Outline:
    layout = geometry.layout
    return _Outline(
        points=geometry.lattice.wrapped(np.vstack([geometry.points, geometry.corners.mean(axis=1)])),
        # With these the mean is exact for a quadratic function, such as the gap between a triangle and a sphere.
        weights=np.concatenate([geometry.weights, 3 * geometry.element_measures]),
        point_sheet=np.concatenate([layout.vertex_sheet, layout.triangle_patch]),
        element_sheet=layout.triangle_patch,
        radii=np.cbrt(geometry.regions.least(geometry.region_measures) * 3 / (4 * np.pi)),
        materials=layout.materials,
        kinships=_SURFACE_KINSHIPS,
        distances=lambda points, chosen: distances_to_triangles(points, geometry.corners[chosen], geometry.lattice),
    )


def _samples(outline: _Outline, other: _Outline) -> _Samples:
    """Each point is measured to the interfaces between the same grains or phases."""
    points, radii = outline.points, outline.radii[outline.point_sheet]
    # Where the other run has no interface left, these still have their regions' radii to go.
    distances, pending = radii.copy(), np.ones(len(points), dtype=bool)
    for kinship in outline.kinships:
        own, others = _kinds(outline, other, kinship)
        own, others = own[outline.point_sheet], others[other.element_sheet]
        for kind in np.intersect1d(own[pending], others):
            chosen = pending & (own == kind)
            distances[chosen] = other.distances(points[chosen], others == kind)
            pending[chosen] = False
    return _Samples(points, outline.weights, distances, radii)


def _kinds(outline: _Outline, other: _Outline, kinship: Callable[[Any], Hashable]) -> list[Ints]:
    """A number for each sheet of the two, which is the same for those that are akin."""
    numbers: dict[Hashable, int] = {}
    return [
        np.array([numbers.setdefault(kinship(own), len(numbers)) for own in each.materials], dtype=np.intp)
        for each in (outline, other)
    ]
