"""Runs in SI units, against the laws as a textbook has them."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import msdolfinx as ms
from benchmarks.materials import round_grain
from msdolfinx._cli import main

from scenes import BOX, disc

RING = """
domain.box = [[-40.0, -40.0], [40.0, 40.0]]
time.end = 1500.0
mesh.spacing = 2.0

[units]
length = 1e-9
interface_energy = 0.02
concentration_gap = 0.1
solubility = 0.12
molar_volume = 7e-6
temperature = 900.0

[physics.diffusivity]
matrix = 1e-18
precipitate = 0

[[circle]]
radius = 15.0
phase = "precipitate"
outside = "matrix"

[[circle]]
radius = 25.0
phase = "matrix"
outside = "precipitate"
"""


@pytest.fixture
def case(tmp_path):
    (tmp_path / "ring.toml").write_text(RING)
    return tmp_path / "ring.toml"


def test_a_precipitate_dissolves_by_ficks_law_and_gibbs_thomson(case):
    capillary_length = 0.02 * 7e-6 * 0.12 * 0.88 / (8.314 * 900 * 0.1)

    def rates(_, radii):
        excess = capillary_length * (1 / radii[0] + 1 / radii[1])  # of the inner concentration over the outer
        return -1e-18 * excess / np.log(radii[1] / radii[0]) / 0.1 / radii

    start, loaded = np.array([15e-9, 25e-9]), ms.load_case(case)
    radii = solve_ivp(rates, (0, 1500), start, rtol=1e-9, atol=0).y[:, -1]
    last = loaded.simulation().run(loaded.end).network
    found = np.array([np.hypot(*curve.points.T).mean() for curve in last.curves]) * 1e-9
    assert found - start == pytest.approx(radii - start, rel=0.01, abs=0)
    assert start[0] - radii[0] > 2e-9


def test_a_grain_shrinks_by_its_mobility():
    """R² falls at the rate 2 M γ, with M = 1e-14 m⁴/(J s) and γ = 0.5 J/m²."""
    physics = ms.Physics(units=ms.Units(length=1e-6))
    network = round_grain(tension=0.5, kinetic=1e14)
    last = ms.Simulation(network, physics=physics, resolution=ms.Resolution(accuracy=0.5)).run(60.0).network
    area = min(region.area for region in last.regions) * 1e-12
    assert area == pytest.approx(np.pi * (1e-12 - 2 * 1e-14 * 0.5 * 60), rel=2e-3, abs=0)


def test_potentials_are_pressures_in_any_unit_of_length():
    units = ms.Units(length=1e-6, interface_energy=0.3, concentration_gap=0.5, capillary_length=1e-10)
    network, sizes = ms.Network(disc(0, 0, 2, vertices=64, tension=0.3), domain=BOX), ms.Resolution(spacing=0.2)
    laplace = 0.3 / 2e-6
    physics = ms.Physics(diffusivity=1e-15, units=units, boundary_potentials={"all": {"a": laplace / 2}})
    state = ms.Simulation(network, physics=physics, resolution=sizes).run(1e6)
    assert state.potentials["a"].x.array - state.potentials["out"].x.array == pytest.approx(laplace, rel=0.01)


@pytest.mark.parametrize(
    ("change", "message"),
    [("units.temperature=800.0", "temperature"), ("physics.diffusivity.matrix=2e-18", "diffusivity")],
)
def test_a_run_resumes_only_with_its_own_material(case, capsys, change, message):
    run = ["run", str(case), "-o", str(case.parent / "out"), "--set", "mesh.spacing=5.0", "--resume"]
    assert main([*run, "--set", "time.end=1.0"]) == 0
    assert main([*run, "--set", "time.end=2.0", "--set", change]) == 2
    assert message in capsys.readouterr().err
    saved = ms.load_case(case.parent / "out" / "case.toml")
    assert saved.physics == ms.load_case(case).physics


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"units.length": None}, "units.length"),
        ({"units.temperature": None}, "needs units.temperature"),
        ({"units.concentration_gap": 10.0}, "mole fraction"),
        ({"units.capillary_length": 1e-10}, "give one of the two"),
        ({"units.solubility": {"matrix": 0.1}}, "add 'precipitate'"),
        ({"physics.diffusivity": None}, "has no default"),
    ],
)
def test_missing_and_contradictory_constants_are_named(case, overrides, message):
    with pytest.raises(ms.InputError, match=message):
        ms.load_case(case, overrides=overrides)


def test_tensions_that_are_all_given_as_one_are_warned_of(caplog):
    units = ms.Units(length=1e-6, interface_energy=0.3, concentration_gap=0.5, capillary_length=1e-10)
    network = ms.Network(disc(0, 0, 1, tension=1.0), domain=BOX)
    ms.Simulation(network, physics=ms.Physics(diffusivity=1e-15, units=units), resolution=ms.Resolution(spacing=0.3))
    assert "all tensions are given as 1" in caplog.text
