"""The paper's convergence experiment: three concentric circles, for which the solution is known.

The middle radius obeys R₂' = -α / R₂, and the two rings keep their areas. Level i has cells of size 2⁻⁴⁻ⁱ at the
curves, 2⁷⁺ⁱ vertices on each circle and steps of 0.064 / 4ⁱ.

    mpirun -n 2 python demos/convergence.py [LEVEL ...]
"""

import sys
from pathlib import Path

from mpi4py import MPI

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

import msdolfinx as ms

START = np.array([2.0, 2.5, 3.0])
END = 0.5
SIDES = [("1", "2"), ("2", "3"), ("3", "1")]  # inside and outside each circle


def flux(radii):
    return np.sum(1 / radii) / (2 * np.log(radii[2] / radii[0]))


exact_radii = solve_ivp(
    lambda _, radii: -flux(radii) / radii, (0, END), START, rtol=1e-12, atol=1e-14, dense_output=True
).sol


def exact_potentials(r, radii):
    """Logarithms between the circles, fixed by the jumps of w = 1/R across them and by their sum being zero."""
    inner, middle, outer = (flux(radii) * np.log(np.maximum(r, radius) / radius) for radius in radii)
    first, second, third = outer - inner, inner - middle, middle - outer
    second += -1 / radii[0]
    third += -1 / radii[0] - 1 / radii[1] + flux(radii) * np.log(radii[1] / radii[0])
    shift = (first + second + third) / 3
    return {"1": first - shift, "2": second - shift, "3": third - shift}


def errors(*, level, kind="conservative", coupling="exact", coarse=None, order=1, **solver):
    """The largest errors in the curves and in the potentials, the change in area, and the last number of nodes."""
    curves = [
        curve
        for radius, (inside, outside) in zip(START, SIDES, strict=True)
        for curve in ms.circle(radius=radius, phase=inside, outside=outside, vertices=2 ** (7 + level))
    ]
    network = ms.Network(curves, domain=ms.Box((-4, -4), (4, 4)))
    simulation = ms.Simulation(
        network,
        resolution=ms.Resolution(fine=2.0 ** (-4 - level), coarse=coarse or 8 / 4**level),
        stepping=ms.Stepping(step=0.064 / 4**level, order=order),
        scheme=ms.Scheme(kind=kind, coupling=coupling, **solver),
    )
    in_curves = in_potentials = 0.0
    space = None
    with simulation:
        for state in simulation.steps(END):
            radii = exact_radii(state.time)
            for curve, radius in zip(state.network.curves, radii, strict=True):
                in_curves = max(in_curves, np.abs(np.hypot(*curve.points.T) - radius).max())
            if state.potentials["1"].function_space is not space:
                space = state.potentials["1"].function_space
                r = np.linalg.norm(space.tabulate_dof_coordinates(), axis=1)
            for phase, exact in exact_potentials(r, radii).items():
                in_potentials = max(in_potentials, np.abs(state.potentials[phase].x.array - exact).max(initial=0))
    drift = max(abs(state.network.areas[phase] - area) for phase, area in network.areas.items())
    return (in_curves, simulation.comm.allreduce(in_potentials, MPI.MAX), drift, space.dofmap.index_map.size_global)


def main(*, levels=(0, 1, 2), kinds=("linear", "conservative")):
    say = print if MPI.COMM_WORLD.rank == 0 else lambda *_, **__: None
    table = {}
    for kind in kinds:
        say(f"\n{kind} scheme\nlevel        h_f      tau  potentials     curves    nodes  vertices  area change")
        for level in levels:
            curves, potentials, drift, nodes = table[f"{kind} {level}"] = errors(level=level, kind=kind)
            sizes = f"{level:5} {2.0 ** (-4 - level):10.4e} {0.064 / 4**level:8.1e}"
            say(
                f"{sizes} {potentials:11.4e} {curves:10.4e} {nodes:8} {3 * 2 ** (7 + level):9} {drift:12.1e}",
                flush=True,
            )
    return table


def draw(table, levels):
    figure, sizes = Figure(figsize=(8, 3), layout="constrained"), 2.0 ** (-4 - np.array(levels))
    for column, (ax, name) in enumerate(zip(figure.subplots(1, 2), ("curves", "potentials"), strict=True)):
        for kind in ("linear", "conservative"):
            ax.loglog(sizes, [table[f"{kind} {level}"][column] for level in levels], "o-", label=kind)
        ax.set_xscale("log", base=2)
        ax.set(xlabel="size of the cells at the curves", ylabel=f"error in the {name}")
        ax.legend()
    Path("results").mkdir(exist_ok=True)
    figure.savefig("results/convergence.png")


if __name__ == "__main__":
    levels = [int(level) for level in sys.argv[1:]] or (0, 1, 2)
    table = main(levels=levels)
    if MPI.COMM_WORLD.rank == 0:
        draw(table, levels)
