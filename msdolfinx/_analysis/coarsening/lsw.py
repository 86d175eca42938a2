"""The theory of Lifshitz, Slyozov and Wagner (LSW) for dilute spheres that ripen by diffusion.

With w_particle - w_matrix = 2σ/R and the two potentials adding up to a constant, dR/dt = (σD/R) (1/mean R - 1/R).
In the steady state mean R³ grows at the rate 4σD/9, and no particle is larger than 3/2 mean radii.
"""

from collections.abc import Sequence
from typing import cast

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._io.results.files import Document
from msdolfinx._io.results.manifest import read_manifest
from msdolfinx._io.results.read import Results, first_state
from msdolfinx._model.alloy import Alloy, free_energy
from msdolfinx._model.units import Units, diffusivity_unit

CUT_OFF = 1.5


def share_above(scaled: Floats) -> Floats:
    """The share of the particles whose radius is more than `scaled` mean radii."""
    u = np.minimum(scaled, (1 - 1e-9) * CUT_OFF)
    return (1 + u / 3) ** (-4 / 3) * (1 - u / CUT_OFF) ** (-5 / 3) * np.exp(-u / (CUT_OFF - u))


def mean_densities(edges: Floats) -> Floats:
    """Of the scaled radius, in each bin."""
    return (share_above(edges[:-1]) - share_above(edges[1:])) / np.diff(edges)


def lsw_rate(runs: Sequence[Results], phases: tuple[str, ...]) -> float | None:
    """The rate constant, if the theory's assumptions other than dilution hold and give the same for all runs."""
    rates = {_rate(run, phases) for run in runs}
    return rates.pop() if len(rates) == 1 else None


def _rate(run: Results, phases: tuple[str, ...]) -> float | None:
    if not isinstance(run.final.network, SurfaceNetwork):  # the theory is of spheres
        return None
    network = cast(SurfaceNetwork, first_state(run).network)
    geometry, physics = network.geometry, read_manifest(run.folder)["physics"]
    counted = np.isin(geometry.regions.phase, [network.phases.index(phase) for phase in phases])
    borders = [own for own in geometry.layout.materials if own.front in phases or own.back in phases]
    outside = {phase for own in borders for phase in (own.front, own.back)} - set(phases)
    tensions = {own.tension for own in borders}
    are_particles = not geometry.regions.offsets[counted].any() and not geometry.layout.wraps.any()
    are_particles &= not len(geometry.layout.edges.on_lines)
    if not are_particles or len(borders) != counted.sum() or len(outside) != 1 or len(tensions) != 1:
        return None
    if any(own.kinetic for own in borders) or any(map(physics.get, ("sources", "boundary_potentials", "bulk_form"))):
        return None
    matrix, given = outside.pop(), physics.get("diffusivity")
    if physics.get("alloy"):
        diffusivity = _of_alloy(physics, matrix, phases)
        return diffusivity and 4 / 9 * tensions.pop() * diffusivity
    diffusivity = given.get(matrix) if isinstance(given, dict) else given
    if not isinstance(diffusivity, float) or not diffusivity:  # a formula, or no transport through the matrix
        return None
    units = Units(**physics["units"]) if physics.get("units") else None
    return 4 / 9 * tensions.pop() * diffusivity * diffusivity_unit(units, matrix, network.phases)


def _of_alloy(physics: Document, matrix: str, phases: tuple[str, ...]) -> float | None:
    """The model's diffusivity for the same ripening, by Philippe and Voorhees."""
    given, length = physics["alloy"], (physics["units"] or {"length": 1.0})["length"]
    alloy = Alloy(**given | {"phases": {name: own | {"start": None} for name, own in given["phases"].items()}})
    outside, inside = (free_energy(alloy, name, length) for name in (matrix, phases[0]))
    if len(phases) > 1 or alloy.boundary_compositions or not outside.diffuses or inside.energy or outside.energy:
        return None
    gap = inside.composition - outside.composition
    return 2 / float(gap @ np.linalg.solve(outside.diffusivity @ outside.compliance(0 * gap[None])[0], gap))
