"""The fit and its errors, on regions that coarsen by a known law."""

import numpy as np
import pytest
from populations import competing, independent, population
from scipy.stats import binom, linregress

from msdolfinx._analysis.coarsening.distributions import size_distribution
from msdolfinx._analysis.coarsening.growth import choose_window, fit_growth
from msdolfinx._analysis.coarsening.jackknife import fit_law
from msdolfinx._analysis.coarsening.law import solve

TIMES = np.linspace(0, 5, 26)


def scaling(times, means, count=40):
    return population(times, np.outer(means, np.linspace(0.5, 1.5, count)))


def covered(fitted, truth):
    return sum(own.interval[0] <= truth <= own.interval[1] for own in fitted)


def as_often_as_claimed(hits, trials):
    fewest, most = binom.interval(0.99, trials, 0.95)
    return fewest <= hits <= most


@pytest.mark.parametrize(("length", "time"), [(1, 1), (1e-8, 1e5), (1e3, 1e-9)])
@pytest.mark.parametrize("exponent", [1 / 4, 1 / 3, 1 / 2, 1])
def test_an_exact_law_is_found_in_any_units(exponent, length, time):
    run = scaling(time * (2 + TIMES), length * (3 + 7 * TIMES) ** exponent)
    for law in fit_growth([run], 2 * time, exponent)[:2]:
        assert law.exponent.value == pytest.approx(exponent, rel=1e-7)
        assert law.rate.value == pytest.approx(7 * length ** (1 / exponent) / time, rel=1e-6, abs=0)
        assert law.radius(run.times) == pytest.approx(run.mean_radii, rel=1e-7, abs=0)


@pytest.mark.parametrize("exponent", [1 / 3, 1 / 2])
def test_the_intervals_of_one_run_cover_the_truth_and_naive_ones_do_not(exponent):
    rng = np.random.default_rng(0)
    runs = [independent(rng, 500, TIMES, exponent) for _ in range(120)]
    free, fixed, _ = zip(*(fit_growth([run], 0.0, exponent) for run in runs), strict=True)
    assert as_often_as_claimed(covered([law.exponent for law in free], exponent), 120)
    assert as_often_as_claimed(covered([law.rate for law in free], 1), 120)
    assert as_often_as_claimed(covered([law.rate for law in fixed], 1), 120)
    scatter = np.std([law.rate.value for law in fixed])
    assert np.mean([law.rate.error for law in fixed]) == pytest.approx(scatter, rel=0.2)
    lines = [linregress(TIMES, run.mean_radii ** (1 / exponent)) for run in runs]
    assert np.mean([abs(line.slope - 1) < 2.06 * line.stderr for line in lines]) < 0.6


def test_grains_that_share_an_area_get_cautious_errors_alone_and_right_ones_from_seeds():
    runs = competing(np.random.default_rng(0), 300, TIMES, 240)
    alone = [fit_law([run], 0.0, 1 / 2) for run in runs[:60]]
    pooled = [fit_law(runs[first::60], 0.0, 1 / 2) for first in range(60)]
    assert {law.errors_from for law in alone} == {"regions"} and {law.errors_from for law in pooled} == {"runs"}
    assert 1 < np.mean([law.rate.error for law in alone]) / np.std([law.rate.value for law in alone]) < 2.5
    assert as_often_as_claimed(covered([law.rate for law in pooled], 1), 60)


def test_the_linear_response_gives_the_errors_of_fitting_again_without_each_region():
    run = independent(np.random.default_rng(0), 80, TIMES[:8], 1 / 3)
    radii = np.zeros((8, 80))
    radii[run.frame, run.region] = run.radius
    powers = [solve([population(run.times, np.delete(radii, one, 1))], 0.0, None).parameters[2] for one in range(80)]
    exponent = fit_law([run], 0.0, None).exponent
    assert exponent.error / exponent.value**2 == pytest.approx(np.sqrt(79 * np.var(powers)), rel=0.1)


def test_two_runs_that_disagree_get_errors_that_show_it():
    rng = np.random.default_rng(0)
    growth = fit_growth([independent(rng, 3000, TIMES, 1 / 3, rate) for rate in (1, 2)], 0.0, 1 / 3)
    low, high = growth.fixed_fit.rate.interval
    assert low < 1 and high > 2 and "The runs differ" in growth.warnings[-1]


@pytest.mark.parametrize(
    ("run", "fits", "warning"),
    [
        (scaling(TIMES, (1 + TIMES) ** (1 / 3), count=9), (False, False), "goes down to 9, and a fit needs 10"),
        (scaling(TIMES[::8], (1 + TIMES[::8]) ** (1 / 3)), (False, False), "5 frames of each run"),
        (scaling(TIMES, 1 + TIMES / 500), (False, False), "+1.0%"),
        (scaling(TIMES, 1 - TIMES / 10), (False, False), "-50.0%"),
        (scaling(TIMES, 1 + TIMES / 50), (False, True), "an exponent needs +25%"),
        (scaling(TIMES, np.exp(TIMES)), (False, True), "none from 0.05 to 2"),
        (scaling(TIMES, (1 + TIMES) ** (1 / 3), count=12), (True, True), "goes down to 12 regions"),
        (independent(np.random.default_rng(0), 20000, TIMES, 1 / 2), (True, True), "0.333 lies outside"),
        (independent(np.random.default_rng(0), 200, TIMES, 1 / 3), (True, True), "may be anything from"),
    ],
)
def test_what_the_data_cannot_support_is_said(run, fits, warning):
    growth = fit_growth([run], 0.0, 1 / 3)
    assert (growth.fit is not None, growth.fixed_fit is not None) == fits
    assert warning in " ".join(growth.warnings)


def test_the_default_window_leaves_out_the_transient_and_the_last_few_regions():
    times = np.arange(40.0)
    counts = np.minimum(100, 100 - 3 * (times - 5))  # 49 at t = 22, and 10 at t = 35
    means = np.maximum(times - 15, 1) ** (1 / 3)
    run = population(times, means[:, None] * (np.arange(100) < counts[:, None]))
    assert choose_window([run], (0, 39), None, None) == ((22, 35), [])
    assert fit_law([run.within((22, 35))], 22, None).exponent.value == pytest.approx(1 / 3)
    assert choose_window([run], (0, 39), -5, 50) == ((0, 39), [])
    window, (warning,) = choose_window([run], (0, 39), None, 20)
    assert window == (10, 20) and "transient" in warning


def test_the_size_distribution_is_hillerts():
    table = size_distribution([independent(np.random.default_rng(0), 40000, TIMES[::5], 1 / 2)])
    u = (table["lower"] + table["upper"]) / 2
    assert table["density"] == pytest.approx((2 * np.e) ** 2 * 2 * u / (2 - u) ** 4 * np.exp(-4 / (2 - u)), abs=0.04)


def test_a_stretch_with_many_frames_counts_for_no_more():
    times = np.r_[np.linspace(0, 0.9, 50), 1.1, 2]
    table = size_distribution([population(times, np.where(times[:, None] < 1, [3, 3], [1, 3]))])
    assert table["density"][[5, 10, 15]] == pytest.approx([2.5, 5, 2.5])
