"""A drop on a wall finds Young's angle.

A unit length of wall costs the energy ρ under the drop and none elsewhere. With unit tension the drop meets
the wall at the angle θ with cos θ = -ρ. It starts as a rectangle of area 1, and ends as a circular cap of
radius R, area R² (θ - sin θ cos θ) and energy 2 R (θ - sin θ cos θ).
"""

from pathlib import Path

from mpi4py import MPI

import numpy as np
from matplotlib.figure import Figure

import msdolfinx as ms


def main(*, angle=60.0, spacing=0.05, ax=None):
    theta = np.radians(angle)
    outline = ms.Curve([(0.625, 0), (0.625, 0.8), (-0.625, 0.8), (-0.625, 0)], left="drop", right="air")
    network = ms.Network([outline], domain=ms.Box((-2, 0), (2, 2)), wall_energies={"drop": -np.cos(theta)})
    simulation = ms.Simulation(
        network, resolution=ms.Resolution(spacing=spacing), stepping=ms.Stepping(stop_at_equilibrium=True)
    )
    last = simulation.run(100.0).network

    radius = (theta - np.sin(theta) * np.cos(theta)) ** -0.5
    centre = np.array([last.contacts[:, 0].mean(), -radius * np.cos(theta)])
    numbers = {
        "angle": float(np.degrees(2 * np.arctan2(last.points[:, 1].max(), np.ptp(last.contacts[:, 0]) / 2))),
        "distance_to_cap": float(np.abs(np.linalg.norm(last.points - centre, axis=1) - radius).max()),
        "energy_over_exact": float(last.energy * radius / 2),
        "area": last.areas["drop"],
    }
    if MPI.COMM_WORLD.rank == 0:
        print(numbers)
    if ax is not None:
        ms.plot_network(last, ax=ax).set_title(f"{angle:g}°")
    return numbers


if __name__ == "__main__":
    figure = Figure(figsize=(10, 2.2), layout="constrained")
    for angle, ax in zip((60.0, 90.0, 120.0), figure.subplots(1, 3), strict=True):
        main(angle=angle, ax=ax)
    if MPI.COMM_WORLD.rank == 0:
        Path("results").mkdir(exist_ok=True)
        figure.savefig("results/contact-angles.png")
