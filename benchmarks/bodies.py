"""Shapes in three dimensions that benchmarks and tests share, and measures that owe nothing to msdolfinx."""

import numpy as np
from skimage.measure import marching_cubes

import msdolfinx as ms


def cube(half, **options):
    return ms.Box((-half,) * 3, (half,) * 3, **options)


def balls(*given, half=5.0, spacing=None, periodic=False, **material):
    """Each is given by its centre and its radius."""
    spheres = [ms.sphere(center=c, radius=r, phase="d", outside="m", spacing=spacing, **material) for c, r in given]
    return ms.SurfaceNetwork([own for (own,) in spheres], domain=cube(half, periodic=periodic))


def revolved(radii, heights, around):
    """A profile turned about the z axis. It begins and ends on the axis, or repeats its first point in some way."""
    angles = np.linspace(0, 2 * np.pi, around + 1)
    points = np.stack(
        np.broadcast_arrays(np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles)), heights[:, None]), 2
    )
    numbers = np.arange(points.size // 3).reshape(len(radii), -1)[:, [*range(around), 0]]
    numbers = np.where(np.abs(radii[:, None]) < 1e-12, numbers[:, :1], numbers)
    if radii[0] > 0 and np.hypot(radii[-1] - radii[0], heights[-1] - heights[0]) < 1e-12:
        numbers[-1] = numbers[0]
    a, b, c, d = (own.ravel() for own in (numbers[:-1, :-1], numbers[:-1, 1:], numbers[1:, 1:], numbers[1:, :-1]))
    triangles = np.vstack([np.column_stack([a, b, c])[a != b], np.column_stack([a, c, d])[c != d]])
    used, triangles = np.unique(triangles, return_inverse=True)
    return ms.Surface(points.reshape(-1, 3)[used], triangles.reshape(-1, 3), front="m", back="d")


def rod(length, around=20):
    """Of radius 1 along z, with a half sphere added at each end."""
    arc, shaft = np.linspace(0, np.pi / 2, around // 4 + 1), np.linspace(-1, 1, round(length * around / 6))[1:-1]
    radii = np.r_[np.sin(arc), np.ones(len(shaft)), np.sin(arc[::-1])]
    heights = np.r_[-length / 2 - np.cos(arc), shaft * length / 2, length / 2 + np.cos(arc[::-1])]
    corner = np.array([6, 6, length / 2 + 5])
    return ms.SurfaceNetwork([revolved(radii, heights, around)], domain=ms.Box(-corner, corner))


def endless_rod(wavelength, amplitude, around=24, half=8.0):
    """Of mean radius 1, with one wave in a box that is periodic along z."""
    heights = np.linspace(0, wavelength, round(wavelength * around / 6) + 1)
    surface = revolved(1 + amplitude * np.cos(2 * np.pi * heights / wavelength), heights, around)
    return ms.SurfaceNetwork([surface], domain=ms.Box((-half, -half, 0), (half, half, wavelength), periodic="z"))


def torus(thickness, around=24):
    """A tube of that radius round the unit circle."""
    angles = np.linspace(0, 2 * np.pi, around + 1)
    return ms.SurfaceNetwork([revolved(1 + thickness * np.cos(angles), thickness * np.sin(angles), 2 * around)])


def level_set(values, box):
    """The phase "d" is where the `values`, on a grid from corner to corner of the box, are positive."""
    cell = (box.upper - box.lower) / (np.array(values.shape) - 1)
    # No value is near zero, which would give slivers; and the points are float32, so the seams are put right.
    least = 0.02 * np.abs(values[1:] - values[:-1]).mean()
    points, triangles, _, _ = marching_cubes(np.where(np.abs(values) < least, least, values), 0.0)
    points = np.round(points.astype(float) * 2**14) / 2**14
    return ms.SurfaceNetwork(
        [ms.Surface(box.lower + cell * points, triangles[:, ::-1], front="m", back="d")], domain=box
    )


def volume_behind(surface):
    return np.linalg.det(surface.points[surface.triangles] - surface.points.mean(axis=0)).sum() / 6


def radius_of(surface):
    return np.cbrt(abs(volume_behind(surface)) * 3 / (4 * np.pi))


def genus(surface):
    return round(1 - (len(surface.points) - len(surface.triangles) / 2) / 2)


def least_angle(network):
    """In degrees."""
    corners = np.concatenate([surface.points[surface.triangles] for surface in network.surfaces])
    one, other = (np.roll(corners, shift, axis=1) - corners for shift in (1, 2))
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(one, other), axis=2), (one * other).sum(axis=2))).min()


def measured_volumes(network):
    """Of the phases. If surfaces run round a periodic box, the network's own are taken.

    The divergence theorem is applied about the box's lower corner. The upper walls count by their wetted areas.
    """
    box, volumes = network.domain, dict.fromkeys(network.phases, 0.0)
    if len(volumes) == 1 or network.geometry.layout.wraps.any() or (box.periodic and len(network.contact_lines)):
        return network.volumes
    for surface in network.surfaces:
        behind = np.linalg.det(surface.points[surface.triangles] - box.lower).sum() / 6
        volumes[surface.back] += behind
        volumes[surface.front] -= behind
    if not len(network.contact_lines):
        return {phase: volume % box.volume for phase, volume in volumes.items()}
    for wall, extent in zip(("right", "back", "top"), box.upper - box.lower, strict=True):
        for phase in volumes:
            volumes[phase] += extent * network.wetted_areas[wall].get(phase, 0.0) / 3
    return volumes


def checked_run(simulation, end, until=lambda state: False, poorest=15):
    """Asserts at each step what must always hold. Returns the events, the least angle and the drift of the volumes."""
    state = simulation.state
    volumes = {phase: own - state.supplied[phase] for phase, own in measured_volumes(state.network).items()}
    events, angle, drift, energy = [], least_angle(state.network), 0.0, state.network.energy - state.work
    for state in simulation.steps(end):
        if not len(state.network.points):
            return events + list(state.events), angle, drift
        now = measured_volumes(state.network)
        errors = [abs(now[phase] - state.supplied[phase] - own) / own for phase, own in volumes.items()]
        drift = np.max([drift, *errors])  # unlike max, it keeps a NaN
        angle = min(angle, least_angle(state.network))
        box = state.network.domain
        on_walls = (((line == box.lower) | (line == box.upper)).all(axis=0) for line in state.network.contact_lines)
        assert all(map(any, on_walls)), f"a contact line has left its wall at time {state.time}"
        assert drift < 1e-10, f"a volume drifted by {drift:.1e} at time {state.time}"
        assert angle >= poorest, f"a triangle has an angle of {angle:.1f} degrees at time {state.time}"
        rounding = 1e-12 * abs(state.work)
        assert state.network.energy - state.work <= energy + rounding, f"the energy rose at time {state.time}"
        energy = state.network.energy - state.work
        events += state.events
        if until(state):
            break
    return events, angle, drift
