"""Alloys against radial solutions, with nothing set. The error is that of the radii, as a share of their motion.

python -m benchmarks.alloys [CASE ...] [2 | 3] [accuracy=A ...]
"""

import sys
import time
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

import msdolfinx as ms
from benchmarks.radial import Shells

GAS_CONSTANT = 8.31446261815324


class Case(NamedTuple):
    """The `phases` lie from the centre outwards, between the `radii`; the last is half the width of the box."""

    phases: list
    radii: tuple
    tension: float
    end: float
    exact: float | None = None
    temperature: float | None = None


def zener(dimension, supersaturation):
    """From the similarity solution at the radius 1 to that at 1.5, with just the tension that keeps it round."""

    def profile(ratio):
        if dimension == 2:
            return special.exp1(ratio**2 / 4)
        return np.exp(-(ratio**2) / 4) / ratio - np.sqrt(np.pi) / 2 * special.erfc(ratio / 2)

    def needed(rate):
        return rate**dimension / 4 * (dimension - 1) * np.exp(rate**2 / 4) * profile(rate)

    rate = optimize.brentq(lambda own: needed(own) - supersaturation, 1e-3, 5.0)

    def start(radii):
        return 0.1 + 0.5 * supersaturation * (1 - profile(rate * np.maximum(radii, 1.0)) / profile(rate))

    matrix = {"composition": 0.1, "hessian": 4.0, "diffusivity": 1.0, "start": start}
    return Case(
        [{"composition": 0.6}, matrix], (1.0, 2 + 8 / rate), 4e-3 * supersaturation**1.6, 1.25 / rate**2, exact=1.5
    )


def quench(dimension):
    """A particle in a matrix that is evenly supersaturated."""
    matrix = {"composition": 0.1, "hessian": 4.0, "diffusivity": 1.0, "start": 0.25}
    return Case([{"composition": 0.6}, matrix], (1.0, 8.0), 0.01, 0.7)


def first_moments(dimension):
    """The same, while the layer is a twentieth of the radius thick."""
    return quench(dimension)._replace(end=0.0025)


def dissolution(dimension):
    """To the end. The error is that of the time."""
    matrix = {"composition": 0.1, "hessian": 4.0, "diffusivity": 1.0, "start": 0.02}
    return Case([{"composition": 0.6}, matrix], (1.0, 16.0), 0.004, np.inf)


def two_solutes(dimension):
    """The constants of Ni-Al-Cr, in nanometres and in units of 1e-17 m²/s and 1e9 J/m³."""
    hessian = [[52.827, 25.232], [25.232, 29.937]]
    matrix = {"composition": [0.086696, 0.088881], "hessian": hessian, "start": [0.10, 0.085]}
    matrix["diffusivity"] = [[4.1218, 1.8388], [0.45535, 0.81222]]
    return Case([{"composition": [0.171404, 0.064168]}, matrix], (10.0, 160.0), 0.023, 150.0)


def three_phases(dimension):
    """A shell grows between a core and the matrix."""
    shell = {"composition": 0.4, "hessian": 6.0, "diffusivity": 0.5, "energy": -0.02, "start": 0.4}
    matrix = {"composition": 0.1, "hessian": 4.0, "diffusivity": 1.0, "start": 0.1}
    return Case([{"composition": 0.8}, shell, matrix], (1.0, 1.4, 10.0), 0.002, 1.0)


def scandium(dimension):
    """Al₃Sc of 2 nm at 573 K, where the Gibbs–Thomson law is far from linear. In nm, 1e9 J/m³ and seconds."""
    matrix = {"composition": 2e-6, "thermal": GAS_CONSTANT * 573 / 1e-5 / 1e9, "diffusivity": 0.0894, "start": 2e-3}
    return Case([{"composition": 0.25}, matrix], (2.0, 400.0), 0.2, 5e3 * (4 - dimension), temperature=573.0)


def scandium_dissolves(dimension):
    """The same particle in aluminium at its solubility, to the end."""
    case = scandium(dimension)
    return case._replace(phases=[case.phases[0], case.phases[1] | {"start": 2e-6}], radii=(2.0, 2e4), end=np.inf)


def kinetic(dimension):
    """Both phases diffuse, and the interface has a finite mobility."""
    particle = {"composition": 0.6, "hessian": 2.0, "diffusivity": 0.2, "start": 0.55}
    return quench(dimension)._replace(phases=[particle, quench(dimension).phases[1]])


CASES = {
    "zener_0.1": lambda dimension: zener(dimension, 0.1),
    "zener_0.5": lambda dimension: zener(dimension, 0.5),
    **{
        own.__name__: own
        for own in (
            quench,
            first_moments,
            dissolution,
            two_solutes,
            three_phases,
            scandium,
            scandium_dissolves,
            kinetic,
        )
    },
}
KINETICS = {"kinetic": 0.3}


def simulation_of(case, dimension, kinetic=0.0, **options):
    names, phases, volume = [f"p{number}" for number in range(len(case.phases))], {}, None
    for name, given in zip(names, case.phases, strict=True):
        own = phases[name] = {key: value for key, value in given.items() if key != "thermal"}
        if "thermal" in given:
            own["ideal"], volume = True, GAS_CONSTANT * case.temperature / given["thermal"]
        if callable(start := own.get("start")):
            own["start"] = lambda points, start=start: start(np.linalg.norm(points, axis=1))
    solutes = [f"s{number}" for number in range(np.size(case.phases[0]["composition"]))]
    alloy = ms.Alloy(solutes=solutes, phases=phases, temperature=case.temperature, molar_volume=volume)
    shape, network = (ms.circle, ms.Network) if dimension == 2 else (ms.sphere, ms.SurfaceNetwork)
    sheets = []
    for radius, inside, outside in zip(case.radii, names, names[1:], strict=False):
        sheets += shape(radius=radius, phase=inside, outside=outside, tension=case.tension, kinetic=kinetic)
    box = ms.Box((-case.radii[-1],) * dimension, (case.radii[-1],) * dimension)
    return ms.Simulation(network(sheets, domain=box), physics=ms.Physics(alloy=alloy), **options)


def radii_of(state):
    geometry = state.network.geometry
    return geometry.ball_radius(np.cumsum([state.network.measures[name] for name in sorted(geometry.phases)])[:-1])


def error(name, dimension, **options):
    """With the last state."""
    case, kinetic = CASES[name](dimension), KINETICS.get(name, 0.0)
    with simulation_of(case, dimension, kinetic, **options) as simulation:
        first = radii_of(simulation.state)
        shells = Shells(dimension, case.phases, (*first, case.radii[-1]), case.tension, kinetic)
        if np.isinf(case.end):
            least = (0.015 * dimension - 0.015 if case.temperature is None else 0.1 * dimension) * first[0]
            life = shells.solve(1e30, least)[0][-1]
            last = simulation.run(2 * life, observers=[lambda state: state.events])
            return last.events[0].time / life - 1, last, simulation.statistics
        last = simulation.run(case.end)
        exact = first * case.exact if case.exact else shells.solve(case.end)[1][-1]
        errors = (radii_of(last) - exact) / (exact - first)
        return errors[np.argmax(np.abs(errors))], last, simulation.statistics


def main(*words):
    accuracies = [float(word.partition("=")[2]) for word in words if "=" in word] or [None]
    for dimension in [int(word) for word in words if word in ("2", "3")] or (2, 3):
        for name in [word for word in words if word in CASES] or CASES:
            for accuracy in accuracies:
                started = time.perf_counter()
                found, last, counts = error(name, dimension, resolution=ms.Resolution(accuracy=accuracy))
                print(
                    f"{name}, {dimension}D, accuracy {accuracy or 1:g}: {found:+.3%} in {last.step} steps and "
                    f"{time.perf_counter() - started:.0f} s, radii {radii_of(last).round(3)}; {counts.meshes} meshes, "
                    f"{counts.rejected_steps} rejected, {counts.iterations / counts.solves:.1f} iterations a solve",
                    flush=True,
                )


if __name__ == "__main__":
    main(*sys.argv[1:])
