"""Small networks that the tests share, and a run that checks areas and energy at each step."""

import numpy as np
import shapely

import msdolfinx as ms
from benchmarks.event_sweep import has_crossings

BOX = ms.Box((-4, -4), (4, 4))


def outline(shape, phase, outside="out", **properties):
    points = shapely.get_coordinates(shapely.orient_polygons(shape).exterior)
    return [ms.Curve(points, left=phase, right=outside, closed=True, **properties)]


def disc(x, y, radius, phase="a", **properties):
    return ms.circle(center=(x, y), radius=radius, phase=phase, outside="out", **({"vertices": 32} | properties))


def arc(center, radius, first, last, count, **properties):
    angles = np.radians(np.linspace(first, last, count + 1))
    return ms.Curve(np.add(center, radius * np.column_stack([np.cos(angles), np.sin(angles)])), **properties)


def wobbly_double_bubble(spacing=0.1, tension=1.0):
    """Stretched and sheared, so that its unit areas stay."""
    curves = ms.double_bubble(areas=(1, 1), phases=("a", "b"), outside="out", spacing=spacing, tension=tension)
    distortion = np.array([[1.2, 0.0], [0.25, 1 / 1.2]])
    return [ms.Curve(c.points @ distortion, left=c.left, right=c.right, tension=c.tension) for c in curves]


def measured_areas(network):
    """By Shapely, not by our own sums."""
    return {phase: sum(r.polygon.area for r in network.regions if r.phase == phase) for phase in network.phases}


def checked_run(simulation, end):
    """Returns the events. Areas hold, energy never rises, and no curves cross."""
    start = simulation.state.network
    areas, energy, events = measured_areas(start), start.energy, []
    for state in simulation.steps(end):
        network = state.network
        for phase, area in measured_areas(network).items():
            assert abs(area - areas[phase]) < 1e-10 * network.domain.area
        assert network.energy <= energy
        assert not has_crossings(network)
        energy = network.energy
        events += state.events
    return events


def distance(first, second):
    """The Hausdorff distance between two lists of polylines."""
    return shapely.hausdorff_distance(shapely.MultiLineString(list(first)), shapely.MultiLineString(list(second)))


def paths(network):
    return [curve.path for curve in network.curves]


def angles_at(network, point):
    """For each phase at a junction, its angle in degrees, from second-order tangents."""
    arms = [c for curve in network.curves for c in (curve, curve.reversed()) if (c.points[0] == point).all()]
    direction = {id(arm): np.arctan2(*tangent(arm.points)[::-1]) for arm in arms}
    return {
        arm.left: np.degrees((direction[id(other)] - direction[id(arm)]) % (2 * np.pi))
        for arm in arms
        for other in arms
        if other.right == arm.left
    }


def tangent(points):
    """At the first point, of the parabola through the first three."""
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points[:3], axis=0), axis=1))]
    slope = np.polyfit(along, points[:3], 2)[1]
    return slope / np.linalg.norm(slope)
