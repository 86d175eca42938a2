"""Unequal diffusivities and grain boundaries against exact solutions, and against refined runs.

python -m benchmarks.materials [ripple] [three_phases] [grains] [groove]
"""

import sys
from itertools import pairwise

import numpy as np
import shapely
from scipy.interpolate import CubicSpline

import msdolfinx as ms

BOX = ms.Box((-4, -4), (4, 4))


def rippled_circle(vertices, amplitude):
    angles = np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    points = (1 + amplitude * np.cos(4 * angles))[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return ms.Network([ms.Curve(points, left="in", right="out", closed=True)], domain=BOX)


def ripple_error(inside, vertices=None):
    """Of the rate at which four waves on a circle decay, and the most iterations. By default nothing is set."""

    def amplitude(network):
        z = network.points @ [1, 1j]
        return abs(np.mean((abs(z) - abs(z).mean()) * np.exp(-4j * np.angle(z))))

    rate, sizes = 4 * (4**2 - 1) * (inside + 1) / 2, {}
    if vertices:
        sizes = {"resolution": ms.Resolution(spacing=2 * np.pi / vertices), "stepping": ms.Stepping(step=0.04 / rate)}
    physics = ms.Physics(diffusivity={"in": inside, "out": 1.0})
    with ms.Simulation(rippled_circle(vertices or 256, 1e-3 if vertices else 1e-2), physics=physics, **sizes) as run:
        decay = np.log(amplitude(run.state.network) / amplitude(run.run(0.4 / rate).network))
        return decay / 0.4 - 1, run.statistics.most_iterations


def three_phases_at(spacing, diffusivity):
    """A sheared double bubble that a disc of one of its phases feeds."""
    own = spacing or 0.02
    bubbles = ms.double_bubble(areas=(2, 2), phases=("a", "b"), outside="out", spacing=own, center=(-0.9, 0))
    curves = [ms.Curve(c.points @ [[1.1, 0], [0.15, 1 / 1.1]], left=c.left, right=c.right) for c in bubbles]
    curves += ms.circle(center=(2.2, 0.3), radius=0.7, phase="b", outside="out", spacing=own)
    physics, resolution = ms.Physics(diffusivity=diffusivity), ms.Resolution(spacing=spacing)
    with ms.Simulation(ms.Network(curves, domain=BOX), physics=physics, resolution=resolution) as run:
        return run.run(0.3).network


def distance(first, second):
    """The root mean square over the vertices of the first."""
    lines = shapely.MultiLineString([curve.path for curve in second.curves])
    return np.sqrt(np.mean(shapely.distance(lines, shapely.points(first.points)) ** 2))


def round_grain(**material):
    angles = np.linspace(0, 2 * np.pi, 256, endpoint=False)
    points = np.column_stack([np.cos(angles), np.sin(angles)])
    grains = {"left_grain": "inner", "right_grain": "outer"}
    return ms.Network([ms.Curve(points, left="m", right="m", closed=True, **grains, **material)], domain=BOX)


def grain_with_sides(sides):
    """A regular polygon, whose spokes run to the wall."""
    angles = 0.1 + 2 * np.pi * np.arange(sides) / sides
    corners = np.column_stack([np.cos(angles), np.sin(angles)])
    ends = 4 * corners / np.abs(corners).max(axis=1, keepdims=True)
    material = {"left": "m", "right": "m", "kinetic": 2.0, "tension": 0.5}
    curves = [ms.Curve(corners[[i - 1, i]], left_grain="middle", **material) for i in range(sides)]
    return ms.Network(curves + [ms.Curve(pair, **material) for pair in zip(corners, ends, strict=True)], domain=BOX)


def von_neumann_rate(sides):
    """In units of (σ / β) π / 3, so that it should be `sides` - 6."""

    def area(state):
        return sum(region.area for region in state.network.regions if region.grain == "middle")

    with ms.Simulation(grain_with_sides(sides)) as run:
        return -(area(run.state) - area(run.run(0.8))) / 0.8 / (0.5 / 2.0 * np.pi / 3)


def groove_errors(in_solid, resolution=None, boundary=0.2, length=0.4):
    """Of Mullins's groove, once (Ct)^(1/3) is `length`: the root's depth, ridge to root, and ridge to ridge."""
    curves = [
        ms.Curve([(-4, 0), (0, 0)], left="liquid", right="solid"),
        ms.Curve([(0, 0), (4, 0)], left="liquid", right="solid"),
        ms.Curve([(0, 0), (0, -4)], left="solid", right="solid", tension=boundary, kinetic=1.0),
    ]
    physics = ms.Physics(diffusivity={"liquid": 1.0, "solid": in_solid})
    with ms.Simulation(ms.Network(curves, domain=BOX), physics=physics, resolution=resolution) as run:
        network = run.run(length**3 / ((1 + in_solid) / 2)).network
    half = network.curves[1].points
    x, slope = np.linspace(0, 4, 4001), np.tan(np.arcsin(boundary / 2))
    heights = CubicSpline(*half.T)(x)
    found = -half[0, 1] / slope, (heights.max() - half[0, 1]) / slope, 2 * x[heights.argmax()]
    return np.array(found) / (length * np.array([0.8621, 1.012, 5.03])) - 1


def orders(errors):
    return " ".join(f"{np.log2(abs(coarse / fine)):.2f}" for coarse, fine in pairwise(errors))


def ripple():
    for inside in (0, 1e-4, 0.01, 1, 100, 1e8):
        errors, iterations = zip(*(ripple_error(inside, count) for count in (None, 50, 100, 200)), strict=True)
        figures = " ".join(f"{error:+.2%}" for error in errors)
        print(f"D_in = {inside:g}: {figures}; orders {orders(errors[1:])}; {max(iterations)} iterations", flush=True)


def three_phases():
    for diffusivity in ({"a": 0.01, "b": 10, "out": 1}, {"a": 0, "b": 1e-4, "out": 1}):
        *runs, finest = (three_phases_at(spacing, diffusivity) for spacing in (None, 0.2, 0.1, 0.05, 0.025))
        errors = [distance(each, finest) for each in runs]
        print(f"{diffusivity}: {' '.join(f'{error:.1e}' for error in errors)}; orders {orders(errors[1:])}", flush=True)


def grains():
    with ms.Simulation(round_grain(tension=0.5, kinetic=3.0)) as run:
        (life,) = [event.time for state in run.steps(5.0) for event in state.events]
    print(f"life of a round grain: {life / 3 - 1:+.2%}")
    print("von Neumann's rates:", " ".join(f"{von_neumann_rate(sides):.4f}" for sides in range(3, 9)))


def groove():
    for in_solid in (0, 1):
        print(f"groove, D_solid = {in_solid}:", " ".join(f"{error:+.2%}" for error in groove_errors(in_solid)))


if __name__ == "__main__":
    for part in (ripple, three_phases, grains, groove):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
