"""The solvers that take over by size, with no option set, against those that they take over from."""

from unittest.mock import patch

from mpi4py import MPI

import dolfinx
import numpy as np
import pytest
import ufl

import msdolfinx as ms
from msdolfinx._simulation import discretisation

from ranks import call_on_ranks
from scenes import BOX, disc


def solvers(simulation):
    parts = simulation._discretisation
    factors = parts.bulk.factor, parts.linear.schur.factor
    return [each.ksp.getPC().getType() if hasattr(each, "ksp") else "ours" for each in factors]


def on_a_mesh_of_half_a_million_dofs():
    """A ripple of three waves on a circle starts to decay at the rate 24."""
    angles = np.linspace(0, 2 * np.pi, 400, endpoint=False)
    points = (1 + 0.005 * np.cos(3 * angles))[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    network = ms.Network([ms.Curve(points, left="a", right="b", closed=True)], domain=BOX)
    with ms.Simulation(network, resolution=ms.Resolution(fine=8 / 704, coarse=8 / 704)) as simulation:
        rate = 2 * np.mean(simulation.state.velocity * np.cos(3 * angles)) / 0.005
        return solvers(simulation), rate, simulation.statistics.most_iterations


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.slow
def test_multigrid_takes_over_a_large_mesh(ranks):
    (bulk, _), rate, iterations = call_on_ranks(ranks, on_a_mesh_of_half_a_million_dofs)
    assert bulk == "mg" and iterations <= 20
    assert rate == pytest.approx(24, rel=2e-3)


def multigrid_against_the_factor():
    """With the size at which it takes over lowered to nothing."""
    curves = disc(-1, 0.5, 1.2) + disc(1.9, -1, 0.7) + disc(2, 2, 0.5, "c")
    fed = ms.Physics(diffusivity=lambda at: 2 + ufl.sin(at.x[1]), boundary_potentials={"top": {"a": 0.5}})
    runs = [
        (ms.Network(curves, domain=ms.Box((-4, -4), (4, 4), periodic=True)), None),
        (ms.Network(curves, domain=ms.Box((-4, -4), (4, 4), periodic="x")), fed),
    ]
    found = []
    for network, physics in runs:
        points = []
        for largest in (np.inf, 0):
            options = {"resolution": ms.Resolution(fine=1 / 8), "stepping": ms.Stepping(step=0.01), "physics": physics}
            with (
                patch.object(discretisation, "_LARGEST_FACTORED", {2: largest}),
                ms.Simulation(network, **options) as run,
            ):
                points.append(run.run(0.01).network.points)
                bulk = solvers(run)[0]
        found.append((bulk, np.abs(points[0] - points[1]).max()))
    return found


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.slow
def test_multigrid_works_with_seams_and_cooled_walls_and_a_varying_diffusivity(ranks):
    found = multigrid_against_the_factor() if ranks == 1 else call_on_ranks(ranks, multigrid_against_the_factor)
    assert all(bulk == "mg" and difference < 1e-8 for bulk, difference in found), found


def with_forty_phases():
    mesh = dolfinx.mesh.create_rectangle(MPI.COMM_WORLD, [(-4, -4), (4, 4)], (48, 48))
    places = [(x, y) for x in np.linspace(-3.3, 3.3, 7) for y in np.linspace(-3.3, 3.3, 6)]
    drops = [
        curve
        for number, place in enumerate(places)
        for curve in ms.ellipse(center=place, axes=(0.3, 0.4), phase=f"p{number % 39}", outside="out", vertices=12)
    ]
    with ms.Simulation(
        ms.Network(drops, domain=ms.MeshDomain(mesh)),
        resolution=ms.Resolution(fine=1 / 6, spacing=0.2),
        stepping=ms.Stepping(step=1e-3, order=1),
        scheme=ms.Scheme(kind="linear", coupling="exact"),
    ) as simulation:
        return simulation.run(1e-3).network.points.tolist(), solvers(simulation)


@pytest.mark.slow
def test_mumps_takes_over_a_long_border_between_the_ranks():
    (serial, small), (parallel, large) = with_forty_phases(), call_on_ranks(3, with_forty_phases)
    assert (small[1], large[1]) == ("ours", "lu")
    assert np.abs(np.subtract(serial, parallel)).max() < 1e-8
