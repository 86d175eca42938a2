"""Area, genus and curvatures of exact shapes, and of a structure that grows by a known law."""

from dataclasses import replace

import numpy as np
import pytest
from test_coarsening_spheres import Octahedra

import msdolfinx as ms
from benchmarks.bodies import balls, cube, endless_rod, torus
from msdolfinx._cli import main

from cut_shapes import FOUR, bricks, dome, gyroid, turned
from playback import csv_rows, no_summary, ripening  # noqa: F401


def rod_between_walls():
    return ms.SurfaceNetwork([turned(np.full(9, 0.5), np.linspace(-1, 1, 9), 0, "m", "d")], domain=cube(1))


def ring_with_a_gap():
    """The ring is of "d" but for one cube of "e", so "m" has a handle round both."""
    labels = np.zeros((5, 5, 3), dtype=int)
    labels[1:4, 1:4, 1] = [[1, 2, 1], [1, 0, 1], [1, 1, 1]]
    return bricks(labels, "mde")


@pytest.mark.parametrize(
    ("make", "phase", "euler", "genus", "connectivity"),
    [
        (lambda: balls(((0, 0, 0), 1), ((3, 0, 0), 1), spacing=0.5), "d", 4, 0, -2),
        (lambda: torus(0.4), "d", 0, 1, 0),
        (lambda: endless_rod(7.0, 0.0), "d", 0, 1, 0),
        (rod_between_walls, "d", 0, 0, 0),
        (lambda: ms.SurfaceNetwork([dome((0, 0, -2))], domain=cube(2)), "d", 1, 0, -1 / 2),
        (lambda: bricks([[[1, 0], [0, 0]], [[0, 0], [0, 0]]], "md"), "d", 1, 0, -1 / 8),
        (lambda: bricks(FOUR, "abcd"), "a", 1, 0, 0),
        (lambda: bricks(FOUR), "m", 0, 0, 0),
        (ring_with_a_gap, "m", 0, 1, 0),
        (ring_with_a_gap, "d", 2, 0, -1),
        (lambda: gyroid(periodic=True), "m", -8, 5, 4),
    ],
)
def test_topology(make, phase, euler, genus, connectivity):
    network = make()
    found, volume = ms.morphology(network, phase), network.domain.volume
    assert (found.euler_characteristic, found.genus) == (euler, genus)
    assert (found.genus_per_volume * volume, found.connectivity_density * volume) == pytest.approx(
        (genus, connectivity)
    )


@pytest.mark.parametrize(("cells", "offset"), [(1, 0.3), (2, 0.3), (2, 1.1)])
def test_a_frame_hides_handles_of_the_gyroid_but_not_its_connectivity(cells, offset):
    """The nodal gyroid has the area 3.09 in its cubic cell, and these coarse triangles have 1.7% more."""
    found = ms.morphology(gyroid(cells, offset=offset), "d")
    assert found.connectivity_density == pytest.approx(4) and found.genus_per_volume < 4
    assert found.specific_area == pytest.approx(3.09, rel=0.02) and abs(found.mean_curvature) < 0.05


def test_the_gaussian_curvature_of_a_coarse_gyroid_obeys_gauss_and_bonnet():
    found = ms.morphology(gyroid(periodic=True), "d")
    assert found.gaussian_curvature * found.specific_area == pytest.approx(2 * np.pi * -8, rel=0.1)


def test_areas_by_pairs():
    found = ms.morphology(bricks(FOUR, "abcd"), "a")
    assert found.specific_areas == {"b": 2 / 8, "c": 1 / 8, "d": 1 / 8} and found.specific_area == 4 / 8
    grains = ms.morphology(bricks(FOUR), "m")
    assert (grains.specific_areas, grains.specific_area, grains.sampled_share) == ({"m": 7 / 8}, 0, 0)
    assert np.isnan(grains.mean_curvature) and np.isnan(grains.shape_distribution([0, 1])).all()


@pytest.mark.parametrize("turn", [False, True])
def test_a_dome_is_convex_up_to_its_last_sample_whichever_way_it_faces(turn):
    surface = dome((0, 0, -2), rows=16)
    network = ms.SurfaceNetwork([surface.reversed() if turn else surface], domain=cube(2))
    for phase, sign in (("d", 1), ("m", -1)):
        found = ms.morphology(network, phase)
        assert (found.mean_curvature, found.gaussian_curvature) == pytest.approx((sign, 1), rel=0.005)
        assert np.abs(found.principal_curvatures).min() > 0.99
        assert found.sampled_share == pytest.approx(1 - np.sin(np.pi / 32), rel=0.005)


def test_the_shapes_of_a_torus():
    """The inner half is a saddle, and has the share 1/2 - r / (πR) of the area. The mean of H is 1 / (2r)."""
    found = ms.morphology(torus(0.4, around=50), "d")
    assert found.mean_curvature == pytest.approx(1.25, rel=0.005) and abs(found.gaussian_curvature) < 0.01
    edges = np.array([-2, 0, 2.4, 2.6]) / found.specific_area
    shares = found.shape_distribution(edges) * np.outer(np.diff(edges), np.diff(edges))
    assert shares[:, 2] == pytest.approx([0.5 - 0.4 / np.pi, 0.5 + 0.4 / np.pi, 0], abs=1e-3)


def test_wrong_arguments_are_named():
    with pytest.raises(ms.InputError, match="expected a SurfaceNetwork"):
        ms.morphology(ripening(0), "drop")
    with pytest.raises(ms.InputError, match="'x'"):
        ms.morphology(rod_between_walls(), "x")
    with pytest.raises(ms.InputError, match="rising numbers"):
        ms.morphology(rod_between_walls(), "d").shape_distribution(40)


class Growing(Octahedra):
    """Gyroids between walls, with 3, 2 and then 1 cell along each, at the times at which period³ = 8 + 2t."""

    def __init__(self, offset):
        self._offset = offset
        super().__init__({})

    def _state(self, step):
        cells = 3 - step
        network = gyroid(cells, 6 / cells, offset=self._offset)
        ids, velocity = tuple(range(len(network.regions))), np.zeros(len(network.points))
        time, supplied = ((6 / cells) ** 3 - 8) / 2, dict.fromkeys(network.phases, 0.0)
        plain = super()._state(step)
        return replace(plain, network=network, time=time, region_ids=ids, velocity=velocity, supplied=supplied)


@pytest.mark.usefixtures("no_summary")
@pytest.mark.slow
def test_a_structure_that_grows_by_a_known_law(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("msdolfinx._analysis.coarsening.growth._FEWEST_FRAMES", 3)
    runs = [ms.record(Growing(offset), tmp_path / str(offset), end=104) for offset in (0.3, 1.1)]
    found = ms.coarsening(runs, start=0)
    assert found.interconnected and found.fit is None and found.lsw_rate is None and found.morphology_phase == "d"
    assert found.sizes["at_wall"].tolist() == found.sizes["count"].tolist()
    assert found.length_fit.exponent.value == pytest.approx(1 / 3, rel=1e-3)
    in_cell = gyroid(offset=0.3).area
    assert found.length_fixed_fit.rate.value == pytest.approx(2 / in_cell**3, rel=0.003)
    assert found.morphology["connectivity_density"] == pytest.approx(4 / np.array([2, 3, 6]) ** 3)
    assert found.specific_areas["d", "m"] == pytest.approx(in_cell / np.array([2, 3, 6]), rel=0.001)
    shares, middles = found.shape_distributions * np.diff(found.shape_edges)[0] ** 2, found.shape_edges[:-1] >= 0
    assert shares.sum(axis=(1, 2)).min() >= 0.99 and shares[:, ~middles][:, :, middles].sum(axis=(1, 2)).min() > 0.95

    assert ms.coarsening(runs[0]).window == (9.5, 104)
    alone = ms.coarsening(runs[0], start=0).length_fixed_fit.rate
    assert alone.value == pytest.approx(2 / in_cell**3, rel=1e-4) and np.isnan(alone.error)
    assert main(["stats", str(runs[0].folder), "--start", "0", "--phase", "m"]) == 0
    said, folder = capsys.readouterr().out, runs[0].folder / "stats"
    assert all(part in said for part in ("interconnected", "no errors", "n = 0.333", "The boundary of 'm'"))
    assert [float(row["genus"]) for row in csv_rows(folder / "morphology.csv")] == runs[0].history["genus_m"].tolist()
    last = [row for row in csv_rows(folder / "shape_distribution.csv") if float(row["time"]) == 104]
    assert sum(float(row["density"]) * float(row["width"]) ** 2 for row in last) == pytest.approx(1, abs=0.01)
    assert (folder / "morphology.png").is_file()
    assert ms.plot_summary(runs[0], times=[104]).axes[-1].get_ylabel() == "genus"
