"""The parts of a study, on numbers and shapes whose errors are known."""

import numpy as np
import pytest

import msdolfinx as ms
from msdolfinx._analysis.convergence.estimate import of_values
from msdolfinx._analysis.convergence.events import matched_events
from msdolfinx._analysis.convergence.refinement import expected_order, refined_keys
from msdolfinx._analysis.convergence.report import as_text
from msdolfinx._analysis.convergence.result import compare
from msdolfinx._analysis.convergence.shapes import shape_errors

from playback import Playback, no_summary, ring, ripening  # noqa: F401


@pytest.mark.parametrize(("order", "runs", "method"), [(2, 2, "assumed"), (1, 3, "richardson"), (2.5, 3, "richardson")])
def test_a_power_law_gives_its_error(order, runs, method):
    found = of_values([7 - 0.3 / 1.5 ** (order * run) for run in range(runs)], 2)
    assert (found.error, found.method) == (pytest.approx(0.3), method)
    assert found.order == (None if runs == 2 else pytest.approx(order))


@pytest.mark.parametrize("values", [(1, 1.2, 1.1), (1, 1.01, 1.2), (1, 1.2, 1.2001), (1, 1.2, 1), (1, 1, 1.2)])
def test_runs_without_an_order_get_more_than_their_spread(values):
    found = of_values(values, 2)
    assert found.method == "cautious" and 1.5 * np.ptp(values) < found.error < 4 * np.ptp(values)


def test_distances_are_placed_and_set_against_their_region():
    def final(error):
        curves = [ring((0, 0), 2 + 0.02 * error, "a", "b", 400), ring((3, 0), 0.1 + 0.005 * error, "a", "b", 400)]
        return ms.Network(curves, domain=ms.Box((-4, -4), (4, 4))).geometry

    mean, largest, relative = shape_errors([final(1.5 ** (-2 * run)) for run in range(3)], 2)
    assert (largest.error, largest.order, np.hypot(*largest.point)) == pytest.approx((0.02, 2, 2), rel=0.02)
    assert (relative.relative, np.hypot(relative.point[0] - 3, relative.point[1])) == pytest.approx((0.05, 0.1), 0.06)
    assert mean.error == pytest.approx((2 * 0.02 + 0.1 * 0.005) / 2.1, rel=0.01)


def event(time, x, kind="vanish", phases=("a",)):
    return ms.Event(kind=kind, time=time, point=(x, 0.0), phases=phases)


def test_events_are_matched_by_kind_phases_and_place_and_not_by_their_order():
    first = [event(1, 0), event(2, 0.4), event(3, 5), event(4, 9, "flip", ("a", "b")), event(5, 7)]
    second = [event(1.4, 0.41), event(1.5, 0.01), event(3.1, 5, phases=("b",)), event(4.1, 9, "flip", ("b", "a"))]
    found = matched_events([first, [*second, event(5.1, 8)]], 0.5, 2, None)
    assert [own.times for own in found] == [
        (1, 1.5),
        (2, 1.4),
        (3, None),
        (None, 3.1),
        (4, 4.1),
        (5, None),
        (None, 5.1),
    ]
    assert [own.estimate is None for own in found] == [None in own.times for own in found]


def test_an_event_is_known_to_one_fixed_step_at_best():
    (found,) = matched_events([[event(1, 0)], [event(1, 0)]], 0.5, 2, 0.25)
    assert (found.estimate.error, found.estimate.method) == (0.25, "cautious")


@pytest.mark.usefixtures("no_summary")
def test_runs_with_other_events_are_not_converged(tmp_path):
    runs = [
        ms.record(Playback(lambda time, rate=rate: ripening(rate * time)), tmp_path / str(rate), end=0.5)
        for rate in (1, 0.999)
    ]
    study = compare(ms.load_case("bubble-chain"), runs)
    assert not study.converged and study.conclusion.startswith("The runs differ in their events")
    assert "vanish ('drop') at (2, 0), t = 0.5: only in run 1" in as_text(study)


@pytest.mark.parametrize(
    ("keys", "finer", "order"),
    [
        ({}, {"mesh.accuracy": 2}, 2),
        ({"time.order": 1}, {"mesh.accuracy": 2}, 1),
        ({"mesh.accuracy": 3, "time.tolerance": 0.004}, {"mesh.accuracy": 6, "time.tolerance": 0.001}, 2),
        ({"time.order": 1, "time.tolerance": 0.016}, {"mesh.accuracy": 2, "time.tolerance": 0.001}, 2),
        (
            {"mesh": {"fine": 0.1, "coarse": 1, "grading": 0.5}, "time.step": 0.4, "time.order": 1},
            {"mesh.fine": 0.05, "mesh.spacing": 0.1, "mesh.coarse": 0.5, "mesh.grading": 0.25, "time.step": 0.1},
            2,
        ),
    ],
)
def test_all_sizes_are_refined_as_their_order_demands(tmp_path, keys, finer, order):
    (tmp_path / "disc.toml").write_text('time.end = 1\n[[circle]]\nradius = 1\nphase = "a"\noutside = "b"')
    case = ms.load_case(tmp_path / "disc.toml", overrides=keys)
    assert (refined_keys(case, 2), expected_order(case)) == (pytest.approx(finer), order)
