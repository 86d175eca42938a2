"""A grain boundary digs a groove into the flat surface of a solid, whose atoms diffuse away through a liquid.

The boundary pulls the surface down to the slope m, with sin(atan m) = σ_gb / 2σ. For a small slope, Mullins (1960)
found that the groove keeps its shape, and grows as L = (C t)^(1/3), with C = σ (D_liquid + D_solid) / 2:

    h(x) = -(2 m L / π) ∫ (1 - exp(-k³)) cos(k x / L) / k² dk,   over all k > 0.

    mpirun -n 2 python demos/thermal_groove.py
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.integrate import quad

import msdolfinx as ms


def mullins(x):
    """The height over m L, at the distance x L from the root."""
    near = quad(lambda k: -np.expm1(-(k**3)) * np.cos(k * x) / k**2, 0, 3)[0]
    far = quad(lambda k: k**-2, 3, np.inf, weight="cos", wvar=abs(x))[0] if abs(x) > 1e-6 else 1 / 3
    return -2 / np.pi * (near + far)


def main(*, boundary=0.3, lengths=(0.1, 0.2, 0.4), folder="results/thermal_groove"):
    surface = {"left": "liquid", "right": "solid"}
    curves = [
        ms.Curve([(-4, 0), (0, 0)], **surface),
        ms.Curve([(0, 0), (4, 0)], **surface),
        ms.Curve([(0, 0), (0, -2)], left="solid", right="solid", tension=boundary, kinetic=1.0),
    ]
    physics = ms.Physics(diffusivity={"liquid": 1.0, "solid": 0})
    simulation = ms.Simulation(ms.Network(curves, domain=ms.Box((-4, -2), (4, 4))), physics=physics)
    networks = [simulation.run(2 * length**3).network for length in lengths]

    slope = np.tan(np.arcsin(boundary / 2))
    depths = [-each.junctions[0, 1] / (slope * length) for each, length in zip(networks, lengths, strict=True)]
    if simulation.comm.rank == 0:
        figure = Figure(figsize=(11, 3.4), layout="constrained")
        picture, shapes = figure.subplots(1, 2)
        ms.plot_network(networks[-1], ax=picture).set(
            xlim=(-2.5, 2.5), ylim=(-0.12, 0.06), aspect="auto", title="The last groove, stretched in height"
        )
        x = np.linspace(-7, 7, 281)
        shapes.plot(x, [mullins(each) for each in x], color="0.2", label="Mullins")
        for network, length in zip(networks, lengths, strict=True):
            points = np.vstack([curve.points for curve in network.curves[:2]]) / length
            shapes.plot(points[:, 0], points[:, 1] / slope, ".", label=f"L = {length:g}")
        shapes.set(xlim=(-7, 7), xlabel="x / L", ylabel="h / (m L)")
        shapes.legend()
        Path(folder).mkdir(parents=True, exist_ok=True)
        figure.savefig(Path(folder) / "thermal-groove.png", dpi=100)
        print("depth over m L:", *np.round(depths, 3), f"; Mullins: {-mullins(0):.3f}")
    return depths


if __name__ == "__main__":
    main()
