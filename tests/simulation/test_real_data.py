"""Other people's micrograph and foam evolve with areas kept and energy falling. Skipped where the files are absent."""

import pytest

import msdolfinx as ms

from ranks import ROOT
from scenes import checked_run

DATA = ROOT.parent / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="needs ../shared/data")


@pytest.mark.slow
def test_the_micrograph_coarsens_until_its_energy_has_halved():
    network = ms.read_image(DATA / "aluminum_micro.png")
    # With sizes that follow the shapes this takes minutes; benchmarks/defaults.py runs it so.
    simulation = ms.Simulation(network, resolution=ms.Resolution(spacing=2.0, grading=0.6))
    start = simulation.state.network
    events = checked_run(simulation, 400.0)
    assert start.areas == pytest.approx(network.areas, abs=1e-10 * network.domain.area)
    assert simulation.state.network.energy < start.energy / 2
    assert {"vanish", "merge"} <= {event.kind for event in events}


def test_the_foam_evolves_once_its_tensions_are_capped():
    network = ms.read_evolver(DATA / "furrow_stage0.dmp").mend_tensions("cap")
    simulation = ms.Simulation(network, resolution=ms.Resolution(spacing=8.0))
    start = simulation.state.network
    checked_run(simulation, 50.0)
    assert simulation.state.network.energy < 0.999 * start.energy
    assert len(simulation.state.network.regions) == 51
