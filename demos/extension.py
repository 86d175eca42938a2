"""Physics of your own: a temperature, solved with plain DOLFINx, sets the diffusivity.

A ring of liquid shrinks with its area kept. A heater warms the box, -ΔT = 1, whose wall is held so that
T = (32.5 - r²) / 4, and the diffusivity D follows Arrhenius's law. The run is checked against the exact
radii, which obey R R' = -(1 / R₁ + 1 / R₂) / (2 ∫ dr / (r D)).
"""

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from scipy.integrate import quad, solve_ivp

import msdolfinx as ms


def temperature(context):
    """Solved on the solver's own mesh, whenever it asks for the diffusivity."""
    topology, space, on_wall = context.mesh.topology, context.space, fem.Function(context.space)
    on_wall.interpolate(lambda x: (32.5 - x[0] ** 2 - x[1] ** 2) / 4)
    topology.create_connectivity(1, 2)
    wall = fem.locate_dofs_topological(space, 1, mesh.exterior_facet_indices(topology))
    trial, test = ufl.TrialFunction(space), ufl.TestFunction(space)
    return LinearProblem(
        ufl.dot(ufl.grad(trial), ufl.grad(test)) * ufl.dx,
        test * ufl.dx,
        bcs=[fem.dirichletbc(on_wall, wall)],
        petsc_options={"ksp_type": "cg", "pc_type": "jacobi", "ksp_rtol": 1e-10},
        petsc_options_prefix="heat_",
    ).solve()


def arrhenius(heat, exp=ufl.exp):
    return 10 * exp(-15 / heat)


def exact_rates(_, radii):
    resistance = quad(lambda r: 1 / (r * arrhenius((32.5 - r**2) / 4, np.exp)), *radii)[0]
    return -np.sum(1 / radii) / (2 * resistance * radii)


def main(*, spacing=0.1, end=0.5, folder=None):
    ring = ms.circle(radius=1.5, phase="solid", outside="liquid", spacing=spacing)
    ring += ms.circle(radius=2.5, phase="liquid", outside="solid", spacing=spacing)
    simulation = ms.Simulation(
        ms.Network(ring, domain=ms.Box((-4, -4), (4, 4))),
        resolution=ms.Resolution(spacing=spacing),
        physics=ms.Physics(diffusivity=lambda context: arrhenius(temperature(context))),
    )
    last = ms.record(simulation, folder, end=end, overwrite=True).final if folder else simulation.run(end)
    radii = [float(np.hypot(*curve.points.T).mean()) for curve in last.network.curves]
    exact = solve_ivp(exact_rates, (0, end), [1.5, 2.5], rtol=1e-10).y[:, -1].tolist()
    if simulation.comm.rank == 0:
        print(f"radii {radii}, exact {exact}")
    return {"radii": radii, "exact": exact}


if __name__ == "__main__":
    main(folder="results/extension")
