"""Triple lines and contact lines against exact solutions, Surface Evolver, symmetry and the solver of the plane.

python -m benchmarks.clusters [bubbles | lens | caps | corner | prisms | parting] ...
"""

import math
import sys
from dataclasses import replace

import numpy as np
import shapely

import msdolfinx as ms
from benchmarks.bodies import checked_run, cube, revolved
from benchmarks.surfaces import shell_radii

EVOLVER_ENERGY = 20.0917
"""Of the double bubble with the volumes 4 and 2, the outer tensions 1 and 1.3, and 0.8 between the two.

Surface Evolver 2.70 gave 20.10526 with 2,816 triangles and 20.09506 with 11,264, which extrapolate to this.
"""
UNEQUAL = {frozenset("am"): 1.0, frozenset("bm"): 1.3, frozenset("ab"): 0.8}


def _simulation(network, accuracy, **options):
    return ms.Simulation(network, resolution=ms.Resolution(accuracy=accuracy), **options)


def relaxed(network, accuracy=None, end=30.0):
    simulation = _simulation(network, accuracy)
    checked_run(simulation, end)
    return simulation.state.network


def double_bubble(volumes, tensions=None, stretch=1.0):
    """The standard one, drawn out along its axis with the same volumes."""
    scales = np.array([stretch, stretch**-0.5, stretch**-0.5])
    return [
        replace(own, points=own.points * scales, tension=tensions[frozenset(own.front + own.back)] if tensions else 1.0)
        for own in ms.double_bubble(volumes=volumes, phases=["a", "b"], outside="m")
    ]


def equal_area_error(accuracy=None, end=30.0):
    last = relaxed(ms.SurfaceNetwork(double_bubble([9 * math.pi / 8] * 2, stretch=1.4), domain=cube(4)), accuracy, end)
    return last.area / (27 * math.pi / 4) - 1


def unequal_energy_error(accuracy=None, end=30.0):
    last = relaxed(ms.SurfaceNetwork(double_bubble([4, 2], UNEQUAL), domain=cube(4)), accuracy, end)
    return last.energy / EVOLVER_ENERGY - 1


def fed_bubble(accuracy=None):
    """The events, and what the bubble of the sphere's phase has gained, in volumes of that sphere."""
    sphere = ms.sphere(center=(0, 0, 2.2), radius=0.55, phase="b", outside="m")
    simulation = _simulation(ms.SurfaceNetwork(double_bubble([4, 3]) + sphere, domain=cube(4)), accuracy)
    events, _, _ = checked_run(simulation, 1.0, until=lambda state: state.events)
    (bubble,) = (region for region in simulation.state.network.regions if region.phase == "b")
    return events, (bubble.volume - 3) / (4 / 3 * math.pi * 0.55**3)


def lens_errors(accuracy=None, lower=1.3, flat=1.0, upper=0.7, end=10.0):
    """Of the energy that a lens of unit volume adds to a flat interface, and of its radius, by Neumann's triangle."""
    box = cube(2)
    lens = ms.lens(domain=box, volume=1.0, phase="l", below="a", above="b", tension=[lower, flat, upper])
    last = relaxed(ms.SurfaceNetwork(lens, domain=box), accuracy, end)
    tensions = np.array([lower, upper])
    cosines = (flat**2 + tensions**2 - tensions[::-1] ** 2) / (2 * flat * tensions)
    radius = np.sum(np.pi / 3 * (2 - 3 * cosines + cosines**3) / (1 - cosines**2) ** 1.5) ** (-1 / 3)
    energy = np.pi * radius**2 * (np.sum(2 * tensions / (1 + cosines)) - flat)
    (rim,) = last.triple_lines
    return (last.energy - 16 * flat) / energy - 1, math.sqrt(shapely.Polygon(rim[:, :2]).area / math.pi) / radius - 1


def cap_errors(degrees, accuracy=None):
    """Of the area, the height and the radius of the footprint, that half an ellipsoid on a wall relaxes to."""
    cosine, drop = math.cos(math.radians(degrees)), ms.ellipsoid(axes=[1.2, 0.9, 0.8], phase="d", outside="m")
    network = ms.SurfaceNetwork(drop, domain=ms.Box((-3, -3, 0), (3, 3, 3)), wall_energies={"m": cosine}, clip=True)
    radius = (3 * network.volumes["d"] / (math.pi * (2 - 3 * cosine + cosine**3))) ** (1 / 3)
    last = relaxed(network, accuracy)
    found = last.area, last.points[:, 2].max(), math.sqrt(last.wetted_areas["bottom"]["d"] / math.pi)
    exact = 2 * math.pi * radius**2 * (1 - cosine), radius * (1 - cosine), radius * math.sqrt(1 - cosine**2)
    return np.divide(found, exact) - 1


def corner_errors(sign=1, end=0.05, accuracy=None, whole=False, **physics):
    """The largest distances of vertices from two concentric spheres: of an eighth in a corner, or of the whole."""
    spheres = ms.sphere(radius=1, phase="m", outside="d") + ms.sphere(radius=2, phase="d", outside="m")
    box = cube(3) if whole else ms.Box(*sorted([[0] * 3, [3 * sign] * 3]))
    simulation = _simulation(ms.SurfaceNetwork(spheres, domain=box, clip=True), accuracy, physics=ms.Physics(**physics))
    pairs = zip(simulation.run(end).network.surfaces, shell_radii(1, end), strict=True)
    return [np.abs(np.linalg.norm(surface.points, axis=1) - radius).max() for surface, radius in pairs]


def extruded(network, height, spacing, periodic):
    """The prism over a network of the plane, in a box."""
    surfaces, levels = [], np.linspace(0, height, round(height / spacing) + 1)
    for curve in network.curves:
        count = len(path := curve.path)
        points = np.column_stack([np.tile(path, (len(levels), 1)), levels.repeat(count)])
        a = (np.arange(count - 1) + count * np.arange(len(levels) - 1)[:, None]).ravel()
        triangles = np.r_[np.c_[a, a + count, a + 1], np.c_[a + 1, a + count, a + count + 1]]
        surfaces.append(
            ms.Surface(
                points, triangles, front=curve.left, back=curve.right, tension=curve.tension, kinetic=curve.kinetic
            )
        )
    box = ms.Box([*network.domain.lower, 0], [*network.domain.upper, height], periodic="z" * periodic or False)
    return ms.SurfaceNetwork(surfaces, domain=box, wall_energies=network.wall_energies)


def tee(spacing, grains=False):
    """Three straight curves from a point to the walls, far from their angles. The wall energies differ too."""
    phases, kinetic = ("aab", 0.5) if grains else ("abc", 0.0)
    ends, tensions = [(2.0, 0.1), (0.3, 2.0), (-2.0, -0.3)], [1.0, 1.2, 0.9]
    curves = [
        ms.Curve(
            np.linspace((0, 0), end, round(2 / spacing) + 1), left=phases[i], right=phases[i - 1], closed=False,
            tension=tensions[i], kinetic=kinetic * (phases[i] == phases[i - 1]),
        )
        for i, end in enumerate(ends)
    ]  # fmt: skip
    return ms.Network(curves, domain=ms.Box((-2, -2), (2, 2)), wall_energies={"b": 0.3})


def prism_errors(grains=False, end=0.3, accuracy=None, **physics):
    """Against a fine run in the plane: of the energy lost, and of the triple line's place over its way."""
    flat = tee(0.02, grains)
    plane = _simulation(flat, 2 * (accuracy or 1), physics=ms.Physics(**physics)).run(end).network
    prism = extruded(tee(0.2, grains), 1.6, 0.2, periodic=True)
    last = _simulation(prism, accuracy, physics=ms.Physics(**physics)).run(end).network
    (line,), (junction,) = last.triple_lines, plane.junctions
    lost = (prism.energy - last.energy) / 1.6 / (flat.energy - plane.energy)
    return lost - 1, np.linalg.norm(line[:, :2] - junction, axis=1).max() / np.linalg.norm(junction)


def stretched_pair(accuracy=None):
    """Two bubbles that touch, on opposite walls. Both melt, and so their common face shrinks."""
    heights, surfaces = np.linspace(0, 1.3, 8), []
    for phase, side in (("a", 1), ("b", -1)):
        cone = revolved(0.5 + 0.5 * heights, side * heights, 24)
        surfaces.append(replace(cone if side > 0 else cone.reversed(), front="m", back=phase))
    disc = revolved(np.linspace(0.5, 0, 4), np.zeros(4), 24)
    network = ms.SurfaceNetwork(
        [*surfaces, replace(disc, front="a", back="b")], domain=ms.Box((-3, -3, -1.3), (3, 3, 1.3))
    )
    return _simulation(network, accuracy, physics=ms.Physics(sources={"a": -0.03, "b": -0.03, "m": 0.06}))


def bubbles():
    print(f"equal double bubble: area {equal_area_error():+.2%}")
    print(f"unequal double bubble: energy {unequal_energy_error():+.2%} from Surface Evolver's")
    (event,), gain = fed_bubble()
    print(f"a sphere feeds a bubble: {event.kind} at {event.time:.4f}, and the bubble gains {gain:.10f} of it")


def lens():
    print("a lens with unequal tensions: its energy {:+.2%}, its radius {:+.2%}".format(*lens_errors()))


def caps():
    for degrees in (30, 60, 90, 120, 150):
        print(
            f"cap of {degrees} degrees: area {{:+.2%}}, height {{:+.2%}}, footprint {{:+.2%}}".format(
                *cap_errors(degrees)
            )
        )


def corner():
    for name, options in (("whole", {"whole": True}), ("lower corner", {}), ("upper corner", {"sign": -1})):
        print(f"{name}: the two spheres are within {{:.1e}} and {{:.1e}}".format(*corner_errors(**options)))


def prisms():
    unequal = {"diffusivity": {"a": 1.0, "b": 0.2, "c": 3.0}}
    for name, options in (
        ("three phases", {}),
        ("a grain boundary", {"grains": True}),
        ("unequal diffusivities", unequal),
    ):
        print(f"{name}: energy lost {{:+.1%}}, triple line {{:.1%}}".format(*prism_errors(**options)), flush=True)


def parting():
    for accuracy in (1.0, 1.5):
        events, _, _ = checked_run(stretched_pair(accuracy), 2.0, until=lambda state: state.events)
        print(f"accuracy {accuracy}:", [(event.kind, round(event.time, 4)) for event in events])


if __name__ == "__main__":
    for name in sys.argv[1:] or ("bubbles", "lens", "caps", "corner", "prisms", "parting"):
        globals()[name]()
