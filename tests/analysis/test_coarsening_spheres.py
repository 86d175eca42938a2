"""Statistics in three dimensions, and the theory of Lifshitz, Slyozov and Wagner."""

import numpy as np
import pytest
from populations import independent, steady

import msdolfinx as ms
from msdolfinx._analysis.coarsening.distributions import size_distribution
from msdolfinx._analysis.coarsening.lsw import mean_densities
from msdolfinx._cli import main

from playback import Playback, csv_rows, no_summary  # noqa: F401
from ranks import TESTS

pytestmark = pytest.mark.usefixtures("no_summary")

BOX = ms.Box((0, 0, 0), (4, 4, 2), periodic=True)
SHAPES = np.tile([0.45, 0.85, 1.05, 1.65], 3)
CORNERS = np.vstack([np.eye(3), -np.eye(3)])
FACES = [(0, 1, 2), (1, 3, 2), (3, 4, 2), (4, 0, 2), (1, 0, 5), (3, 1, 5), (4, 3, 5), (0, 4, 5)]
REACH = np.pi ** (1 / 3)  # of an octahedron with the volume of the unit ball


def mean_radius(time):
    return (0.001 + 0.004 * time) ** (1 / 3)


class Octahedra(Playback):
    """Twelve that grow by a known law."""

    def __init__(self, material, shift=0.0, **physics):
        self._material, self._shift = {"front": "matrix", "back": "drop"} | material, shift
        super().__init__(**physics)

    def run(self, end, *, every=None, observers=()):
        while not any(observer(self.state) for observer in observers) and self.state.time < end:
            self.state = self._state(self.state.step + 1)
        return self.state

    def _state(self, step):
        centres = [(i % 4 + self._shift, i // 4, 0.1) for i in range(12)]
        shapes = zip(centres, SHAPES * REACH * mean_radius(step / 8), strict=True)
        surfaces = [ms.Surface(centre + size * CORNERS, FACES, **self._material) for centre, size in shapes]
        network = ms.SurfaceNetwork(surfaces, domain=BOX)
        return ms.State(
            network=network,
            time=step / 8,
            step=step,
            step_size=0.125,
            dissipation=0.0,
            work=0.0,
            supplied=dict.fromkeys(network.phases, 0.0),
            events=(),
            region_ids=tuple(range(13)),
            velocity=np.zeros(len(network.points)),
        )


def record(folder, material=None, end=1.0, **options):
    return ms.record(Octahedra(material or {}, **options), folder, end=end, every=0.125).folder


def test_the_distribution_has_the_integral_one_the_mean_one_and_the_known_width():
    edges = np.linspace(0, 2, 20001)
    u, shares = (edges[1:] + edges[:-1]) / 2, mean_densities(edges) * np.diff(edges)
    assert (shares.sum(), shares @ u) == pytest.approx((1, 1), abs=1e-8)
    assert np.sqrt(shares @ (u - 1) ** 2) == pytest.approx(0.215, abs=5e-4)
    assert shares.min() == 0 == shares[u > 1.5].max() and shares[u < 1.48].min() > 0


def test_a_steady_population_has_that_distribution():
    table = size_distribution([independent(np.random.default_rng(1), 200_000, np.zeros(1), 1 / 3)], with_lsw=True)
    assert table["upper"][-1] == 1.5 and table["density"] == pytest.approx(table["lsw"], abs=0.03)


def test_the_rate_is_that_of_spheres_in_a_mean_field(tmp_path):
    """Concentric spheres shrink at dr/dt = -σD / r² if the outer one is far away. A mean field adds σD / (r mean r)."""
    tension, diffusivity, step = 2.0, 0.25, 2.5e-3
    cubes = steady(1 / 3, -np.log((np.arange(5000) + 0.5) / 5000) / 3) ** 3
    for _ in range(400):
        cubes = cubes + step * 3 * tension * diffusivity * (np.cbrt(cubes) / np.cbrt(cubes).mean() - 1)
        cubes = cubes[cubes > 0]
    folder = record(tmp_path, {"tension": tension}, end=0.125, diffusivity={"matrix": diffusivity, "drop": 7.0})
    assert ms.coarsening(folder).lsw_rate == pytest.approx(np.cbrt(cubes).mean() ** 3 - 1, rel=0.005)


def test_the_rate_in_physical_units_is_that_of_the_textbooks(tmp_path):
    alloy = {"interface_energy": 0.02, "solubility": 1e-4, "molar_volume": 1e-5, "temperature": 900.0}
    units = ms.Units(length=1e-9, concentration_gap=1.0, **alloy)
    found = ms.coarsening(record(tmp_path, {"tension": 0.02}, end=0.125, diffusivity=1e-17, units=units))
    assert found.lsw_rate == pytest.approx(8 * 1e-17 * 0.02 * 1e-4 * 1e-5 / (9 * 8.3145 * 900) / 1e-27, rel=2e-4)


@pytest.mark.parametrize(
    ("options", "phases"),
    [
        ({"material": {"kinetic": 1.0}}, None),
        ({"sources": {"drop": 1.0}}, None),
        ({"diffusivity": lambda context: 1.0}, None),
        ({}, "matrix"),
    ],
)
def test_no_rate_is_given_where_the_theory_does_not_hold(tmp_path, options, phases):
    assert ms.coarsening(record(tmp_path, end=0.125, **options), phases=phases).lsw_rate is None


@pytest.mark.slow
def test_particles_that_grow_by_a_known_law(tmp_path, capsys):
    seeds, times = [record(tmp_path / str(shift), shift=shift) for shift in (0.0, 0.3)], np.arange(9) / 8
    found = ms.coarsening(seeds, start=0)
    assert (found.dimension, found.phases, found.lengths) == (3, ("drop",), {})
    assert found.sizes["mean_radius"] == pytest.approx(mean_radius(times))
    assert (found.fit.exponent.value, found.fixed_fit.rate.value) == pytest.approx((1 / 3, 0.004))
    area = 4 * 3**0.5 * (SHAPES**2).sum() * (REACH * mean_radius(times)) ** 2
    assert found.areas["drop", "matrix"] == pytest.approx(area)
    assert found.sizes["area_per_volume"] == pytest.approx(area / 32)
    assert found.sizes["volume_fraction"] == pytest.approx(
        4 / 3 * np.pi * (SHAPES**3).sum() * mean_radius(times) ** 3 / 32
    )
    assert found.size_distribution["density"][[4, 8, 10, 16]] == pytest.approx([2.5] * 4)

    assert main(["stats", str(seeds[0]), "--start", "0"]) == 0
    said = capsys.readouterr().out
    assert all(part in said for part in ("K = 0.4444", "0.009 times", "25.0% of the particles", "number of faces is 1"))
    assert [float(row["area"]) for row in csv_rows(seeds[0] / "stats" / "areas.csv")] == pytest.approx(area)


def test_grains_get_the_exponent_one_half(tmp_path):
    found = ms.coarsening(record(tmp_path, {"back": "matrix", "kinetic": 1.0}), start=0)
    assert (found.phases_reason, found.lsw_rate) == ("made of grains", None)
    assert found.side_distribution["share"][[1, 12]] == pytest.approx([12 / 13, 1 / 13])
    assert found.fixed_fit.exponent.value == 1 / 2


def test_a_plane_run_is_not_pooled_with_it(tmp_path):
    with pytest.raises(ms.InputError, match="the first is 2D and the second 3D"):
        ms.coarsening([record(tmp_path, end=0.125), TESTS / "promises" / "release" / "result"])
