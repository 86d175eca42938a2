"""Studies of grains, and of runs that end with no curves."""

import json

import numpy as np
import pytest
from polycrystals import BOUNDARY, BOX, ROUND_GRAIN, single_grain

import msdolfinx as ms
from msdolfinx._analysis.convergence.shapes import shape_errors
from msdolfinx._cli import main

from playback import no_summary, ring  # noqa: F401


def test_a_boundary_is_measured_to_that_between_the_same_grains():
    def stripes(shift):
        """Each boundary but one comes to lie on its neighbour's place."""
        curves = [
            ms.Curve([(x + shift, -4), (x + shift, 4)], left_grain=x, right_grain=x + 1, **BOUNDARY) for x in range(3)
        ]
        return ms.Network(curves, domain=BOX).geometry

    mean, _, _ = shape_errors([stripes(-1), stripes(0)], 2)
    assert mean.values == pytest.approx([1])


@pytest.mark.parametrize("left", [(True, False), (False, True), (False, True, False), (True, False, False)])
def test_a_grain_that_only_one_run_has_left_is_wholly_wrong(left):
    grain = ms.Network([ring((1, 0), 0.5, "m", "m", kinetic=1.0)], domain=BOX).geometry
    none = single_grain(BOX, "m", "2").geometry
    for estimate in shape_errors([grain if own else none for own in left], 2):
        assert estimate.relative > 1 and max(estimate.values) == pytest.approx(0.5, rel=0.01)


@pytest.mark.usefixtures("no_summary")
def test_a_study_outlasts_the_last_boundary(tmp_path, capsys):
    (tmp_path / "round.toml").write_text(ROUND_GRAIN)
    assert main(["converge", str(tmp_path / "round.toml"), "-o", str(tmp_path), "--set", "mesh.spacing=0.15"]) == 0
    assert "No curve is left" in capsys.readouterr().out
    study = json.loads((tmp_path / "convergence.json").read_text())
    (event,) = study["events"]
    true_error = abs(event["times"][0] - 1 / np.pi)
    assert 0.3 * true_error < event["estimate"]["error"] < 3 * true_error
    assert (study["largest_distance"]["error"], study["largest_distance"]["point"]) == (0, None)
