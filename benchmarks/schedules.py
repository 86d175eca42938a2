"""Seeded schedules with nothing set, against their exact integrals.

    python -m benchmarks.schedules [FIRST_SEED [COUNT [DIMENSION]]]

Each seed makes one to three pulses, ramps or switches, at any time and down to a thousandth of the run long. They serve
once as a source and once as a diffusivity, as a formula for even seeds and as a Python function for odd ones.
"""

import functools
import math
import sys
from typing import NamedTuple

import numpy as np
from scipy.special import erf

import msdolfinx as ms
from msdolfinx._case.formula import Formula

SUPPLY, CLOCK = 0.15, 0.25  # of the drop's size; and the time at the diffusivity 1
COLD = 1e-30


class Part(NamedTuple):
    """With the integral 1 over all time, but for "on"."""

    kind: str
    start: float
    width: float

    def text(self):
        s = f"((t - {self.start!r}) / {self.width!r})"
        shape = {
            "pulse": f"(1 if abs({s} - 0.5) < 0.5 else 0)",
            "bell": f"4 / sqrt(pi) * exp(-16 * ({s} - 0.5)^2)",
            "tent": f"max(0, 2 - 4 * abs({s} - 0.5))",
            "saw": f"(2 * max({s}, 0) if {s} < 1 else 0)",
            "furnace": f"35 * exp(-70 * abs({s} - 0.5))",
            "on": f"(1 if {s} > 0 else 0)",
            "ramp": f"min(max({s}, 0), 1)",
        }[self.kind]
        return f"{shape} / {self.width!r}"

    def value(self, time):
        s = (time - self.start) / self.width
        return {
            "pulse": float(0 < s < 1),
            "bell": 4 / math.sqrt(math.pi) * math.exp(-16 * (s - 0.5) ** 2),
            "tent": max(0, 2 - 4 * abs(s - 0.5)),
            "saw": 2 * s * (0 < s < 1),
            "furnace": 35 * math.exp(-70 * abs(s - 0.5)),
            "on": float(s > 0),
            "ramp": min(max(s, 0), 1),
        }[self.kind] / self.width

    def integral(self, end):
        def primitive(time):
            s = (time - self.start) / self.width
            inside = min(max(s, 0), 1)
            return {
                "pulse": inside,
                "bell": erf(4 * (s - 0.5)) / 2,
                "tent": 2 * inside**2 if inside < 0.5 else 1 - 2 * (1 - inside) ** 2,
                "saw": inside**2,
                "furnace": math.copysign(1 - math.exp(-70 * abs(s - 0.5)), s - 0.5) / 2,
                "on": max(s, 0),
                "ramp": inside**2 / 2 + max(s - 1, 0),
            }[self.kind]

        return primitive(end) - primitive(0.0)


def schedule(seed, total, dimension, floor=0.0):
    """The coefficient, whose integral is `total`, and the end of the run."""
    random = np.random.default_rng(seed)
    end, terms = float(10 ** random.uniform(-1, 4)), []
    for share in random.dirichlet(np.ones(random.integers(1, 4))).tolist():
        width = end * float(10 ** random.choice([-3, random.uniform(-3, -0.5)]))
        kind = str(random.choice(["pulse", "bell", "tent", "saw", "furnace", "on", "ramp"]))
        part = Part(kind, float(random.uniform(0, end - width)), width)
        terms.append((float(share * total / part.integral(end)), part))
    if seed % 2:
        return lambda context: floor + sum(size * part.value(float(context.time)) for size, part in terms), end
    return Formula(" + ".join([repr(floor), *(f"{size!r} * {part.text()}" for size, part in terms)]), dimension), end


def particles(dimension, radii):
    """In a box whose area or volume is 4^dimension."""
    shape, kind = (ms.circle, ms.Network) if dimension == 2 else (ms.sphere, ms.SurfaceNetwork)
    centres = [(-0.8,) * dimension, (0.9,) * dimension]
    parts = [
        own
        for x, r in zip(centres, radii, strict=False)
        for own in shape(center=x, radius=r, phase="drop", outside="matrix")
    ]
    return kind(parts, domain=ms.Box((-2,) * dimension, (2,) * dimension))


def sizes(network):
    return sorted(getattr(own, "volume", None) or own.area for own in network.regions if own.phase == "drop")


def supply_error(seed, dimension=2, **options):
    """Of the size that the drop gains; and the number of steps."""
    network = particles(dimension, [1.0])
    wanted = SUPPLY * sizes(network)[0]
    source, end = schedule(seed, wanted / 4**dimension, dimension)
    with ms.Simulation(network, physics=ms.Physics(sources={"drop": source}), **options) as simulation:
        last = simulation.run(end)
    return (sizes(last.network)[0] - sizes(network)[0]) / wanted - 1, last.step


def loss(dimension, diffusivity, end, **options):
    """Of the smaller of two drops."""
    network = particles(dimension, [1.0, 0.7])
    with ms.Simulation(network, physics=ms.Physics(diffusivity=diffusivity), **options) as simulation:
        last = simulation.run(end)
    return sizes(network)[0] - sizes(last.network)[0], last.step


@functools.cache
def isothermal_loss(dimension, **options):
    return loss(dimension, 1.0, CLOCK / (dimension - 1), **options)[0]


def ripening_error(seed, dimension=2, **options):
    """Against the isothermal run of the same integral; and the number of steps."""
    lost, steps = loss(dimension, *schedule(seed, CLOCK / (dimension - 1), dimension, COLD), **options)
    return lost / isothermal_loss(dimension, **options) - 1, steps


def main(first=0, count=100, dimension=2):
    rows = []
    for seed in range(first, first + count):
        rows.append([*supply_error(seed, dimension), *ripening_error(seed, dimension)])
        print("seed {}: supply {:+.4%} in {} steps, ripening {:+.4%} in {} steps".format(seed, *rows[-1]), flush=True)
    worst, typical = np.abs(rows).max(axis=0), np.median(rows, axis=0)
    print(f"largest errors: supply {worst[0]:.3%}, ripening {worst[2]:.3%}")
    print(f"median steps: {typical[1]:.0f} and {typical[3]:.0f}; most: {worst[1]:.0f} and {worst[3]:.0f}")
    return int(worst[0] > 0.005 or worst[2] > 0.01)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
