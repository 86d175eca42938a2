"""Studies of surfaces: distances to shapes whose distances are known, and a drop in a shell."""

import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad

import msdolfinx as ms
from msdolfinx._analysis.convergence.shapes import shape_errors
from msdolfinx._analysis.convergence.surface_distances import distances_to_triangles
from msdolfinx._cli import main

from playback import no_summary  # noqa: F401

TORUS = ms.Box((-3, -3, -3), (3, 3, 3), periodic=True)
CASE = """
domain.box = [[-1.5, -1.5, -1.5], [1.5, 1.5, 1.5]]
mesh.accuracy = 0.3
time.end = 0.015
[[sphere]]
radius = 0.4
phase = "a"
outside = "b"
[[sphere]]
radius = 1
phase = "b"
outside = "a"
"""


def test_distances_to_a_cube_of_very_unequal_triangles_across_a_seam():
    spans = list(pairwise([-1, -0.999, -0.99, -0.9, 1]))
    squares = np.array([[(a, c), (b, c), (b, d), (a, d)] for a, b in spans for c, d in spans])
    halves = squares[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3, 2)
    corners = np.concatenate([np.insert(halves, axis, side, axis=2) for axis in range(3) for side in (-1, 1)])
    points = np.random.default_rng(0).uniform(-1.8, 1.8, (2000, 3))
    beyond = np.abs(points) - 1
    exact = np.linalg.norm(beyond.clip(min=0), axis=1) - beyond.max(axis=1).clip(max=0)
    found = distances_to_triangles((points + 5.5) % 6 - 3, corners + 2.5, TORUS.lattice)
    assert found == pytest.approx(exact, abs=1e-12)


def test_the_error_of_a_sphere_that_is_off_its_place():
    def final(shift):
        small = ms.sphere(center=(3 + shift, 0, 0), radius=0.5, phase="a", outside="b", spacing=0.1)
        large = ms.sphere(radius=1, phase="a", outside="b", spacing=0.5)
        return ms.SurfaceNetwork(small + large, domain=TORUS).geometry

    mean, largest, relative = shape_errors([final(0.05 / 1.5 ** (2 * run)) for run in range(3)], 2)
    assert (largest.error, largest.order, relative.relative) == pytest.approx((0.05, 2, 0.1), rel=0.01)
    assert abs(relative.point[0]) == pytest.approx(2.5, abs=0.06) and len(relative.point) == 3
    assert mean.error == pytest.approx(0.05 / 2 / 5, rel=0.03)  # a fifth of the area is off, by half the shift


@pytest.mark.usefixtures("no_summary")
def test_a_whole_study_estimates_the_true_errors(tmp_path, capsys):
    def outer(radius):
        return np.cbrt(1 - 0.4**3 + radius**3)

    (tmp_path / "shell.toml").write_text(CASE)
    assert main(["converge", str(tmp_path / "shell.toml"), "-o", str(tmp_path)]) == 0
    assert "surfaces, mean distance" in capsys.readouterr().out and (tmp_path / "convergence.png").exists()
    study = json.loads((tmp_path / "convergence.json").read_text())
    assert 0.5 < study["energy"]["error"] / abs(study["energy"]["values"][0] - 4 * np.pi * outer(0) ** 2) < 2
    off = np.abs(np.linalg.norm(ms.read_results(tmp_path / "run-1").final.network.points, axis=1) - outer(0))
    assert 0.5 < study["largest_distance"]["error"] / off.max() < 3
    (vanishing,) = study["events"]
    life = quad(lambda r: r**2 * (outer(r) - r) / (outer(r) + r), 0, 0.4)[0]
    assert 0.5 < vanishing["estimate"]["error"] / abs(vanishing["times"][0] - life) < 2
