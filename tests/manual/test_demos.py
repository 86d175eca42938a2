"""Each demo gives a result that is known without our code: run as a script, and most also on two ranks."""

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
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


@pytest.mark.slow
def test_convergence_gives_the_papers_first_row_on_two_ranks():
    assert call_on_ranks(2, first_row)[:2] == pytest.approx([1.3628e-2, 3.8031e-2], rel=0.05)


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


NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"


def numbers_in(text):
    return [float(number) for number in re.findall(NUMBER, text)]


def after(label, printed):
    """The first number after each place where the label is printed."""
    return [float(number) for number in re.findall(rf"{label}\W*?({NUMBER})", printed)]


def has_the_papers_errors(printed, _):
    """Eto, Garcke and Nürnberg, tables 1 and 2: in the potentials and in the curves, for both schemes."""
    linear, conservative = (numbers_in(line)[3:5] for line in printed.splitlines() if line.split()[:1] == ["0"])
    assert linear == pytest.approx([3.4879e-2, 4.7230e-3], rel=0.02)
    assert conservative == pytest.approx([3.8031e-2, 1.3628e-2], rel=0.02)


def has_six_equal_arms(_, results):
    points = ms.read_results(results / "crystal").final.network.points @ np.array([1, 1j])
    sectors = np.round(np.angle(points, deg=True) / 60) % 6
    tips = np.array([max(points[sectors == sector], key=abs) for sector in range(6)])
    assert tips == pytest.approx(np.abs(tips).mean() * np.exp(1j * np.radians(60 * np.arange(6))), rel=0.01)
    assert np.abs(tips).min() > 1.5 * np.abs(points).min()  # a hexagon has 1.15


def finds_youngs_angles(printed, _):
    assert after("angle", printed) == pytest.approx([60, 90, 120], abs=0.1)
    assert after("energy_over_exact", printed) == pytest.approx([1, 1, 1], abs=1e-3)


def ends_as_two_discs(_, results):
    """One has the area of a bubble, and the other that of its twin and of the disc."""
    areas = np.array([3.139, 3.139 + np.pi * 1.25**2])
    last = ms.read_results(results / "double-bubble-large-disc").final.network
    assert sorted(curve.length for curve in last.curves) == pytest.approx(2 * np.sqrt(np.pi * areas), rel=1e-3)


def follows_the_exact_radii(printed, results):
    radii = [np.hypot(*curve.points.T).mean() for curve in ms.read_results(results / "extension").final.network.curves]
    assert radii == pytest.approx(numbers_in(printed.partition("exact")[2]), abs=5e-4)
    assert radii[0] < 1.1  # from 1.5


def rounds_twice_as_fast_with_diffusion_inside(printed, _):
    """A wave on a circle decays at a rate in proportion to the sum of the two diffusivities. These waves are large."""
    one_sided, two_sided = after("gone after", printed)
    assert one_sided / two_sided == pytest.approx(2, rel=0.1)


def coarsens_with_the_pictures_shares(_, results):
    folder = results / "picture_to_animation"
    stored = ms.read_results(folder)
    start, last = stored.frames[0].network, stored.final.network
    with Image.open(folder / "alloy.png") as picture, Image.open(folder / "alloy.gif") as animation:
        assert last.areas["silver"] / last.domain.area == pytest.approx((np.asarray(picture) > 127).mean(), abs=0.02)
        assert animation.n_frames == 41
    assert last.areas["silver"] == pytest.approx(start.areas["silver"], abs=1e-10 * last.domain.area)
    assert last.length < 0.7 * start.length
    ends = [own.points[pair] for own in last.curves if not own.closed for pair in ([0, 1], [-1, -2])]
    tilts = [np.degrees(np.arcsin(np.abs(b - a).min() / np.linalg.norm(b - a))) for a, b in ends]
    assert np.median(tilts) < 5  # from the right angle at the frame


def pins_the_grains(printed, _):
    """Smith and Zener: grains that would vanish stay. Ostwald: only the particles that exchange matter get fewer."""
    free, stable, ripe = (numbers_in(line) for line in printed.splitlines())
    assert free[0] < stable[0] == 8
    assert 0 < ripe[1] < stable[1] == 8


def ripens_at_the_mean_field_rate(printed, _):
    """Lifshitz and Slyozov's 4 / 9, with each disc screened at R / √fraction. Each phase has half of the potential.

    That leaves out close neighbours, which speed ripening up, and so gives no more than the size of the rate.
    """
    assert 1 < after("rate", printed)[0] / (4 / 9 / 2 / np.log(0.15**-0.5)) < 2
    assert after("correlation", printed)[0] > 0.95  # of the cube of the mean radius with the time


def corners_of(network):
    return np.concatenate([own.points[own.triangles] for own in network.surfaces])


def rounds_at_the_rate_of_mullins_and_sekerka(_, results):
    """A short rod is a sphere with the harmonic l = 2, which decays at the rate (l - 1)(l + 2)(2l + 1) / 2R³."""

    def elongation(network):
        """In proportion to the integral of 2x² - y² - z², over the tetrahedra from the origin to the triangles."""
        corners = corners_of(network)
        return np.linalg.det(corners) @ ((corners**2).sum(axis=1) + corners.sum(axis=1) ** 2) @ [2, -1, -1]

    stored = ms.read_results(results / "rod")
    start, last = stored.frames[0].network, stored.final.network
    assert np.log(elongation(start) / elongation(last)) / 0.02 == pytest.approx(10 / 1.02, rel=0.05)
    assert last.volumes["rod"] == pytest.approx(4 / 3 * np.pi * 1.02, rel=1e-10)


def digs_mullins_groove(printed, _):
    """Its depth over m L is 3 Γ(5/3) / π at all times. The theory is for a small slope."""
    depths = numbers_in(printed.partition(";")[0])
    assert depths == pytest.approx([3 * math.gamma(5 / 3) / np.pi] * 3, rel=0.03)
    assert np.ptp(depths) < 0.01


def turns_to_meet_the_frame_at_right_angles(_, results):
    def tilt(network):
        """The median angle between the walls and the normals of the triangles that stand on them."""
        corners, box = corners_of(network), network.domain
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        stands = (np.isclose(corners, box.lower) | np.isclose(corners, box.upper)).sum(axis=1) == 2
        return np.degrees(np.arcsin(np.median(np.abs(normals / np.linalg.norm(normals, axis=1)[:, None])[stands])))

    stored = ms.read_results(results / "tomogram")
    start, last = stored.frames[0].network, stored.final.network
    assert tilt(last) < 5 < tilt(start)
    assert last.volumes["silver"] == pytest.approx(12**3 / 2, rel=0.02)  # the field was cut at its median
    assert last.volumes["silver"] == pytest.approx(start.volumes["silver"], rel=1e-10)
    assert last.area < 0.99 * start.area


# The arguments that keep each demo short, and the check of what it prints and stores.
SCRIPTS = {
    "convergence": (["0"], has_the_papers_errors),
    "crystal": ([], has_six_equal_arms),
    "drop_on_wall": ([], finds_youngs_angles),
    "evolutions": (["double-bubble-large-disc"], ends_as_two_discs),
    "extension": ([], follows_the_exact_radii),
    "one_sided_ripening": (["3", "0.2"], rounds_twice_as_fast_with_diffusion_inside),
    "picture_to_animation": ([], coarsens_with_the_pictures_shares),
    "pinned_grains": (["8", "0.6"], pins_the_grains),
    "ripening": (["300"], ripens_at_the_mean_field_rate),
    "rod": (["0.02", "2.04"], rounds_at_the_rate_of_mullins_and_sekerka),  # so slight a wave gets long steps later
    "thermal_groove": ([], digs_mullins_groove),
    "tomogram": (["0.05"], turns_to_meet_the_frame_at_right_angles),
}


@pytest.mark.parametrize("demo", sorted((ROOT / "demos").glob("*.py")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_each_script_gives_a_physical_result(demo, tmp_path):
    arguments, check = SCRIPTS[demo.stem]
    done = run_python(1, demo, *arguments, cwd=tmp_path)
    assert done.returncode == 0, done.stdout + done.stderr
    check(done.stdout, tmp_path / "results")
