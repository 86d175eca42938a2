"""The time that a run will take, before it and on the way."""

import re
import subprocess
import sys

import numpy as np
import pytest

from msdolfinx._cli.time_left import TimeLeft, duration


def last_of(times, clocks, end):
    left = TimeLeft(end)
    return [left.after(time, clock) for time, clock in zip(times, clocks, strict=True)]


def test_equal_steps_leave_the_rest_of_them():
    found = last_of(0.5 * np.arange(21), 100 + 3.0 * np.arange(21), end=500.0)
    assert found[:4] == [None] * 4 and found[-1] == pytest.approx(3.0 * 980)


@pytest.mark.parametrize("shrinkage", [1.0, 0.93])
def test_steps_that_grow_and_get_cheaper_are_foreseen(shrinkage):
    times, clocks = 1.1 ** np.arange(100), np.cumsum(shrinkage ** np.arange(100))
    assert last_of(times[:30], clocks[:30], times[-1])[-1] == pytest.approx(clocks[-1] - clocks[29], rel=0.06)


@pytest.mark.parametrize(
    ("seconds", "text"), [(0.2, "1 second"), (95, "95 seconds"), (1000, "17 minutes"), (4e5, "4 days")]
)
def test_durations(seconds, text):
    assert duration(seconds) == text


@pytest.mark.slow
def test_check_gives_a_cost_that_grows_with_the_accuracy_and_needs_no_dolfinx():
    def gigabytes(accuracy):
        script = (
            "import sys, runpy; sys.modules['dolfinx'] = None; "
            f"sys.argv[1:] = 'check double-bubble-3d --set mesh.accuracy={accuracy}'.split(); "
            "runpy.run_module('msdolfinx', run_name='__main__')"
        )
        printed = subprocess.check_output([sys.executable, "-c", script], text=True)
        return float(re.search(r"may take about \d+ \w+ and (\S+) GB", printed)[1])

    assert gigabytes(3) > 2 * gigabytes(1)
