"""An alloy's constants, and its free energies against differences of their own values."""

import numpy as np
import pytest

import msdolfinx as ms
from msdolfinx._model.alloy import GAS_CONSTANT, free_energy
from msdolfinx._model.tie_lines import balanced_pressures

MATRIX = {"composition": [0.1, 0.2], "hessian": [[5.0, 2.0], [2.0, 3.0]], "diffusivity": 1.0}
IDEAL = {"composition": [0.1, 0.2], "ideal": True, "diffusivity": 1.0, "energy": 0.3}


def alloy(matrix=None, **given):
    phases = {"m": matrix or MATRIX, "p": {"composition": [0.5, 0.1]}}
    return ms.Alloy(**{"solutes": ["A", "B"], "phases": phases, "temperature": 500, "molar_volume": 1e3} | given)


def disc(**options):
    return ms.Network(ms.circle(radius=1, phase="p", outside="m", **options))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"hessian": [[1.0, 2.0], [2.0, 1.0]]}, "alloy.phases.m.hessian must be positive definite"),
        ({"hessian": -1.0}, "alloy.phases.m.hessian must be positive definite"),
        ({"hessian": [[5.0, 2.0], [1.0, 3.0]]}, "alloy.phases.m.hessian must be symmetric"),
        ({"hessian": [5.0, 3.0]}, "hessian must be one number, or a matrix of 2 rows of 2"),
        ({"hessian": [[5.0, 2.0], [3.0]]}, "in rows of one length"),
        ({"diffusivity": [[1.0, 0.0], [0.0, 5.0]]}, "alloy.phases.m: the mobility.* is not symmetric"),
        ({"diffusivity": -1.0}, "diffusivity must be positive"),
        ({"diffusivity": [[1.0, 0.0], [0.0, 0.0]], "hessian": 1.0}, "mobility.* is not positive definite"),
        ({"diffusivity": None}, "alloy.phases.m needs a diffusivity"),
        ({"diffusivity": 0.0}, "nothing diffuses in this alloy"),
        ({"composition": [0.1]}, "composition needs one mole fraction for each of the solutes 'A', 'B'"),
        ({"composition": [0.1, 1.2]}, "has the mole fraction 1.2, which is not from 0 to 1"),
        ({"composition": [0.6, 0.6]}, "add up to 1.2"),
        ({"composition": [0.1, float("nan")]}, "finite numbers"),
        ({"composition": ["0.1", "0.2"]}, "finite numbers"),
        ({"start": [-0.1, 0.2]}, "alloy.phases.m.start has the mole fraction -0.1"),
        ({"ideal": True}, "both a hessian and ideal"),
        ({"hessian": None}, "has a diffusivity, but keeps its composition"),
        ({"energy": [1.0, 2.0]}, "energy must be one number"),
        ({"hesian": 1.0}, "has no key 'hesian'"),
    ],
)
def test_bad_constants_are_refused_by_name(change, cause):
    with pytest.raises(ms.InputError, match=cause):
        alloy(MATRIX | change)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: alloy(IDEAL, molar_volume=None), "needs alloy.temperature and alloy.molar_volume"),
        (lambda: alloy(IDEAL | {"composition": [0.0, 0.2]}), "must hold some of each solute"),
        (lambda: alloy(MATRIX | {"energy": lambda kelvin: kelvin}, temperature=None), "depends on the temperature"),
        (lambda: alloy(solutes=["A", "A"]), "has 'A' twice"),
        (lambda: alloy(solutes="AB"), "alloy.solutes must be a list"),
        (lambda: alloy(solutes=["A", "A_m"]), "two columns of the results would be named 'mean_A_m'"),
        (lambda: alloy(boundary_compositions={"top": {"p": [0.5, 0.1]}}), "'p', in which nothing diffuses"),
        (lambda: alloy(boundary_compositions={"top": [0.1, 0.1]}), "must give the composition of one phase"),
        (lambda: ms.Physics(alloy=alloy(), diffusivity=2.0), "an alloy together with physics.diffusivity"),
        (lambda: ms.Physics(alloy=alloy(), sources={"m": 1.0}), "an alloy together with physics.sources"),
        (lambda: ms.Physics(alloy=alloy(), units=ms.Units(length=1, solubility=0.1)), "units.solubility would be"),
        (lambda: ms.Physics(alloy=alloy(phases={"m": MATRIX})).check(disc()), "alloy.phases needs each.* add 'p'"),
        (lambda: ms.Physics(alloy=alloy(boundary_compositions={"lid": {"m": [0.1, 0.1]}})).check(disc()), "no part"),
        (lambda: ms.Simulation(disc(), physics=ms.Physics(alloy=alloy()), scheme=ms.Scheme(kind="linear")), "linear"),
    ],
)
def test_what_does_not_go_together_is_refused_by_name(make, cause):
    with pytest.raises(ms.InputError, match=cause):
        make()


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        ({"composition": [0.5, 0.1]}, "'m' and 'p' have no equilibrium between different compositions"),
        ({"energy": -5.0}, "'m' and 'p' have no equilibrium between different compositions"),
        ({"start": [0.55, 0.1]}, "alloy.phases.m.start lies beyond the composition of 'p'"),
    ],
)
def test_an_interface_that_diffusion_would_not_hold_back_needs_a_kinetic_coefficient(matrix, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.Simulation(disc(), physics=ms.Physics(alloy=alloy(MATRIX | matrix)))


def test_rounded_published_constants_pass():
    hessian, diffusivity = [[5.3e10, 2.5e10], [2.5e10, 3.0e10]], [[4.1e-17, 1.8e-17], [4.6e-18, 8.1e-18]]
    found = free_energy(alloy(MATRIX | {"hessian": hessian, "diffusivity": diffusivity}), "m", 1e-9)
    assert found.diffusivity == pytest.approx(1e18 * np.array(diffusivity))
    assert found.hessian == pytest.approx(1e-9 * np.array(hessian))


def test_constants_may_depend_on_the_temperature():
    found = free_energy(alloy(MATRIX | {"composition": [lambda kelvin: kelvin / 1e4, 0.2]}), "m")
    assert found.composition == pytest.approx([0.05, 0.2])


def test_the_ideal_solution_has_the_entropy_of_mixing():
    found, fractions = free_energy(alloy(IDEAL), "m"), np.array([0.3, 0.05, 0.65])
    expected = GAS_CONSTANT * 500 / 1e3 * fractions @ np.log(fractions / [0.1, 0.2, 0.7])
    assert found.density(fractions[None, :2] - [0.1, 0.2]) == pytest.approx([expected])


@pytest.mark.parametrize("matrix", [MATRIX, IDEAL])
def test_potentials_compositions_and_compliances_are_derivatives(matrix):
    found, steps = free_energy(alloy(matrix), "m"), 1e-6 * np.eye(2)
    excess = np.random.default_rng(0).uniform(-0.08, 0.2, (20, 2))
    potentials = found.potentials(excess)

    def slopes(function, at):
        return np.stack([(function(at + step) - function(at - step)) / 2e-6 for step in steps], axis=-1)

    assert found.excess(potentials) == pytest.approx(excess)
    assert slopes(found.density, excess) == pytest.approx(potentials, abs=1e-7)
    assert slopes(found.pressure, potentials) == pytest.approx(found.composition + excess)
    assert slopes(found.excess, potentials) == pytest.approx(found.compliance(excess), abs=1e-8)


def test_a_parabola_balances_the_pressures_that_keep_it_near_its_tie_line():
    given = {"m": {"composition": 0.1, "hessian": 4.0, "diffusivity": 1.0}, "p": {"composition": 0.6}}
    phases = [free_energy(ms.Alloy(solutes=["A"], phases=given), name) for name in "mp"]
    # With the shift s of the gap, the pressure is s − s² / 2.
    assert balanced_pressures(*phases) == pytest.approx((-0.345, 0.255), rel=0.03)
