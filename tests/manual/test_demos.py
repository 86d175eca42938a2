"""Each demo, run small on 1 and on 2 ranks, gives a number that is known."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

import msdolfinx as ms
from demos import convergence, crystal, drop_on_wall, evolutions, extension, picture_to_animation, ripening

from ranks import ROOT, call_on_ranks, run_python


def on(ranks, function, *arguments):
    return function(*arguments) if ranks == 1 else call_on_ranks(ranks, function, *arguments)


def first_row():
    return [float(number) for number in convergence.main(levels=[0], kinds=["conservative"])["conservative 0"]]


def evolved(names, folder):
    outcomes = evolutions.main(names=names, overrides={"mesh.spacing": 0.12, "mesh.grading": 0.4}, folder=folder)
    return {name: [float(number) for number in outcome] for name, outcome in outcomes.items()}


def ripened(count, left, folder):
    return {name: float(value) for name, value in ripening.main(count=count, left=left, folder=folder).items()}


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.slow
def test_convergence_prints_the_papers_first_row(ranks):
    assert on(ranks, first_row)[:2] == pytest.approx([1.3628e-2, 3.8031e-2], rel=0.05)


@pytest.mark.parametrize(("ranks", "name"), [*((1, name) for name in evolutions.ENDS), (2, "bubble-chain")])
@pytest.mark.slow
def test_evolutions_end_as_in_the_paper(ranks, name, tmp_path):
    curves, junctions, energy, drift, rise = on(ranks, evolved, [name], str(tmp_path))[name]
    *topology, least = evolutions.ENDS[name]
    assert [curves, junctions] == topology
    assert least is None or energy == pytest.approx(least, rel=3e-3)
    assert drift < 1e-10 and rise <= 0


@pytest.mark.parametrize(("kinetic", "exponent"), [(0.0, 1 / 3), (300.0, 1 / 2)])
def test_a_larger_crowd_of_the_same_pattern_ripens_more_slowly_by_the_growth_exponent(kinetic, exponent):
    """This has no statistical error. The spacing is the same, so the two runs are not each other's scaled copies."""

    def time_to_lose_two_percent(size):
        box = ms.Box((0, 0), (12 * size, 12 * size))
        discs = ms.dispersion(count=8, fraction=0.15, spread=0.3, domain=box, phases="a", outside="b", spacing=0.2)
        network = ms.Network([replace(curve, kinetic=kinetic) for curve in discs], domain=box)
        sizes, stepping = ms.Resolution(spacing=0.2, grading=0.4), ms.Stepping(tolerance=2e-4 * size)
        steps = ms.Simulation(network, resolution=sizes, stepping=stepping).steps(1e6)
        lengths, times = [network.length], [0.0]
        while lengths[-1] > 0.98 * network.length:
            state = next(steps)
            lengths, times = [*lengths, state.network.length], [*times, state.time]
        assert len(state.network.curves) == 8  # the moment of a removal depends on the spacing
        return CubicSpline(lengths[::-1], times[::-1])(0.98 * network.length)

    assert np.log(2) / np.log(time_to_lose_two_percent(2) / time_to_lose_two_percent(1)) == pytest.approx(
        exponent, abs=0.01
    )


@pytest.mark.slow
def test_ripening_is_the_same_on_two_ranks(tmp_path):
    serial, parallel = (on(ranks, ripened, 20, 0.5, str(tmp_path)) for ranks in (1, 2))
    assert (parallel["steps"], parallel["rate"]) == pytest.approx((serial["steps"], serial["rate"]), rel=1e-6)
    assert serial["particles"] <= 10 and serial["area drift"] < 1e-10
    assert (tmp_path / "ripening.png").stat().st_size > 10_000


def other_demos(folder):
    """Their numbers on one rank are checked beside their physics."""
    grown = crystal.main(end=0.02, spacing=0.1, folder=Path(folder))
    extended = extension.main(spacing=0.3, end=0.1)
    pictured = picture_to_animation.main(pixels=20, end=4.0, frames=2, folder=Path(folder))
    return {
        "crystal": grown["area_gained"] / grown["area_supplied"],
        "drop": float(drop_on_wall.main(angle=60, spacing=0.12)["angle"]),
        "extension": float(np.abs(np.subtract(extended["radii"], extended["exact"])).max()),
        "picture": pictured["silver_after"] / pictured["silver_before"],
    }


@pytest.mark.slow
def test_the_other_demos_run_on_two_ranks(tmp_path):
    numbers = call_on_ranks(2, other_demos, str(tmp_path))
    assert (numbers["crystal"], numbers["picture"]) == pytest.approx((1, 1), abs=1e-8)
    assert numbers["drop"] == pytest.approx(60, abs=0.5)
    assert numbers["extension"] < 1e-2


# The arguments that keep each demo short, and something that it prints.
SCRIPTS = {
    "convergence": (["0"], "1.352"),
    "crystal": ([], ", 180.0, 240."),
    "drop_on_wall": ([], "'angle': 119.9"),
    "evolutions": (["chain-small-disc"], "energy 10.2"),
    "extension": ([], "exact [1."),
    "one_sided_ripening": (["3", "0.05"], "s; 3 are left"),
    "picture_to_animation": ([], "alloy.gif"),
    "pinned_grains": (["3", "0.005"], "ripening particles: 3 grains and 3 particles are left"),
    "ripening": (["20"], "particles 2,"),
    "rod": (["1e-7"], "in all 100.530965"),
    "thermal_groove": ([], "depth over m L: 0.8"),
    "tomogram": (["1e-6"], "the silver changed by 0.000000"),
}


@pytest.mark.parametrize("demo", sorted((ROOT / "demos").glob("*.py")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_each_demo_runs_as_a_script(demo, tmp_path):
    arguments, printed = SCRIPTS[demo.stem]
    done = run_python(1, demo, *arguments, cwd=tmp_path)
    assert done.returncode == 0 and printed in done.stdout, done.stdout + done.stderr
