"""The files of given surfaces, against what is known of their shapes and what PyVista reads."""

import json
from dataclasses import replace

import numpy as np
import pytest

import msdolfinx as ms
from msdolfinx._fronts.sizes import SizeMemory

from playback import Playback, contents, csv_rows, no_summary  # noqa: F401

pytestmark = pytest.mark.usefixtures("no_summary")

DROP, MATRIX = '=oil, "<水>"', "matrix"
WALLED, SLAB, PERIODIC = (ms.Box((0, 0, 0), (4, 4, 4), periodic=axes) for axes in (False, ["x", "y"], True))


class Still(Playback):
    """A network at step 0, with values at its vertices that tell where they are."""

    def __init__(self, network, **options):
        super().__init__(lambda time: network, **options)

    def _state(self, step):
        network = self._networks(0)
        return ms.State(
            network=network,
            **dict.fromkeys(("time", "step_size", "dissipation", "work"), 0.0),
            step=0,
            supplied=dict.fromkeys(network.phases, 0.0),
            events=(),
            region_ids=tuple(round(100 * body.volume) for body in network.regions),
            velocity=wave(network.points),
            size_memory=SizeMemory(0.3, 4 + wave(network.points)),
        )


def wave(points):
    return np.sin(np.pi / 2 * points + [1, 2, 3]).sum(axis=1)


def ball(center, radius, phase=DROP, outside=MATRIX, spacing=0.25, **material):
    return ms.sphere(center=center, radius=radius, phase=phase, outside=outside, spacing=spacing, **material)


def sheet(height, front, back):
    """It runs round the box along x and y, and has nodes on the seams."""
    x, y = np.indices((9, 9)).reshape(2, -1) / 2
    corner = np.flatnonzero((x < 4) & (y < 4))[:, None]
    points = np.column_stack([x, y, height + 0.2 * np.sin(np.pi / 2 * x)])
    return ms.Surface(
        points, np.vstack([corner + np.array(own) for own in ([0, 9, 10], [0, 10, 1])]), front=front, back=back
    )


def hollow(domain=PERIODIC, centre=(0.25, 3.5, 0.5), hole=(4.5, 3.5, -3.5), **material):
    """A ball across three seams, with a hole off its centre that is given whole periods away."""
    return ms.SurfaceNetwork(ball(centre, 1.2, **material) + ball(hole, 0.6, MATRIX, DROP), domain=domain)


def drifted_layer():
    """A layer and a ball, whose nodes have left the box since their layout was made."""
    surfaces = [sheet(0.6, DROP, MATRIX), *ball((3.7, 1, 2.9), 0.6), sheet(1.6, MATRIX, DROP)]
    geometry = ms.SurfaceNetwork(surfaces, domain=SLAB).geometry
    return ms.SurfaceNetwork.of(geometry.moved(geometry.nodes + np.array([0.8, -5.3, 0.1])))


def layer_on_the_seams():
    return ms.SurfaceNetwork([sheet(0, DROP, MATRIX), sheet(2, MATRIX, DROP)], domain=PERIODIC)


def read_series(path):
    import pyvista

    return pyvista.get_reader(path).read()[0]


def test_tables_and_final_state(tmp_path):
    network = hollow(WALLED, (2, 2.5, 1.5), (2.25, 2.5, 1.5), tension=2.0)
    results = ms.record(Still(network), tmp_path, end=0, quantities={"length": lambda state: 0.5})
    shell, hole = 4 / 3 * np.pi * (1.2**3 - 0.6**3), 4 / 3 * np.pi * 0.6**3
    (row,) = csv_rows(tmp_path / "history.csv")
    assert list(row)[:6] == ["step", "time", "energy", "dissipation", "curves", "junctions"]
    assert [row[name] for name in ("curves", "junctions", "surfaces", "regions", "length")] == [
        "2",
        "0",
        "2",
        "3",
        "0.5",
    ]
    assert float(row[f"volume_{DROP}"]) == pytest.approx(shell, rel=1e-12)
    assert float(row["area"]) == pytest.approx(4 * np.pi * (1.2**2 + 0.6**2), rel=0.005)
    assert not any(name.startswith("area_") for name in row) and results.history["surfaces"].dtype.kind == "i"

    table, outside = results.regions, 64 - shell - hole
    assert table["phase"].tolist() == [MATRIX, DROP, MATRIX] and table["faces"].tolist() == [1, 2, 1]
    assert table["volume"] == pytest.approx([outside, shell, hole], rel=1e-12)
    assert table["area"] == pytest.approx(4 * np.pi * np.array([1.44, 1.8, 0.36]), rel=0.01)
    assert table["x"] == pytest.approx([2, 2 - 0.25 * hole / shell, 2.25], abs=1e-12)
    assert table["z"] == pytest.approx([2 + 0.5 * (shell + hole) / outside, 1.5, 1.5], abs=1e-12)

    final = json.loads((tmp_path / "final.json").read_text(encoding="utf-8"))
    assert final["format"] == 3 and "curves" not in final
    outer = final["surfaces"][0]
    assert (outer["front"], outer["back"], outer["tension"]) == (MATRIX, DROP, 2.0)
    corners = np.array(outer["points"])[outer["triangles"]]
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(shell + hole, rel=1e-12)
    with pytest.raises(ms.InputError, match="use themselves"):
        ms.record(Still(network), tmp_path / "other", end=0, quantities={"volume_x": len})


def test_centroids_in_a_periodic_box(tmp_path):
    table = ms.record(Still(hollow()), tmp_path / "hollow", end=0).regions
    centroids = np.column_stack([table[axis] for axis in "xyz"])
    assert np.isnan(centroids[0]).all()
    assert centroids[1:] == pytest.approx(np.array([[0.25 - 0.25 / 7, 3.5, 0.5], [0.5, 3.5, 0.5]]), abs=1e-12)

    layers = ms.SurfaceNetwork([sheet(1, DROP, MATRIX), sheet(2.5, MATRIX, DROP)], domain=SLAB)
    table = ms.record(Still(layers), tmp_path / "layers", end=0).regions
    assert np.isnan(table["x"]).all()
    assert table["z"] == pytest.approx([1.75, 0.5, 3.25], abs=0.01)  # the waves move the outer two a little


@pytest.mark.parametrize("make", [hollow, drifted_layer])
def test_stored_values_stay_with_their_vertices_and_regions(tmp_path, make):
    network = make()
    results = ms.record(Still(network), tmp_path, end=0)
    restored = Still(network)
    ms.record(restored, tmp_path, end=0, resume=True)
    for state in (results.final, results.frames[0], restored.state):
        assert state.network is not network and len(state.network.points) == len(network.points)
        assert state.network.volumes == pytest.approx(network.volumes, rel=1e-12)
        assert state.network.energy == pytest.approx(network.energy, rel=1e-12)
        assert state.velocity == pytest.approx(wave(state.network.points), abs=1e-12)
        assert state.region_ids == tuple(round(100 * body.volume) for body in state.network.regions)
    assert restored.state.size_memory.smallest == pytest.approx(4 + wave(restored.state.network.points), abs=1e-12)

    # Nothing depends on the order in which the file lists them.
    final = json.loads((tmp_path / "final.json").read_text(encoding="utf-8"))
    final["surfaces"] = [own | {"triangles": own["triangles"][::-1]} for own in final["surfaces"][::-1]]
    (tmp_path / "final.json").write_text(json.dumps(final))
    state = ms.read_results(tmp_path).final
    assert state.velocity == pytest.approx(wave(state.network.points), abs=1e-12)
    assert (
        results.final.region_ids != state.region_ids == tuple(round(100 * own.volume) for own in state.network.regions)
    )


@pytest.mark.parametrize("make", [hollow, drifted_layer, layer_on_the_seams])
def test_series_shows_the_surfaces_cut_at_the_seams(tmp_path, make):
    network = make()
    ms.record(Still(network), tmp_path, end=0)
    mesh = read_series(tmp_path / "surfaces.pvd")
    assert (tmp_path / "curves.pvd").read_bytes() == (tmp_path / "surfaces.pvd").read_bytes()
    assert mesh.is_all_triangles and mesh.points.min() >= 0 and mesh.points.max() <= 4
    areas = mesh.compute_cell_sizes()["Area"]
    assert np.bincount(mesh["surface"], areas) == pytest.approx([own.area for own in network.surfaces], rel=1e-12)
    assert mesh["velocity"] == pytest.approx(wave(mesh.points), abs=0.15)
    names = np.array(mesh.field_data["phases"])
    assert names[mesh["back"]].tolist() == [network.surfaces[own].back for own in mesh["surface"]]
    corners = mesh.points[mesh.regular_faces]
    facing = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    assert (np.einsum("ij,ikj->ik", facing, mesh["normal"][mesh.regular_faces]) > 0)[areas > 1e-12].all()
    borders = mesh.extract_feature_edges(feature_edges=False, manifold_edges=False, non_manifold_edges=False).points
    assert len(borders) and (np.abs(np.abs(borders - 2) - 2).min(axis=1) < 1e-12).all()
    if make is hollow:  # the error is of the order of (spacing / radius)², which is 4%
        assert mesh["curvature"][mesh.regular_faces[mesh["surface"] == 0]].mean() == pytest.approx(-2 / 1.2, rel=0.03)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda own: own["triangles"][0].__setitem__(0, 10**6), "damaged"),
        (lambda own: own["points"][0].__setitem__(0, float("nan")), "triangles do not fit"),
        (lambda own: own["triangles"].pop(), "do not enclose its volumes"),
        (lambda own: own.update(front_region=7), "regions do not fit"),
        (lambda own: own.pop("nodes"), "lacks 'nodes'"),
    ],
)
def test_damaged_final_state_is_named(tmp_path, damage, message):
    ms.record(Still(ms.SurfaceNetwork(ball((2, 2, 2), 0.5), domain=WALLED)), tmp_path, end=0)
    final = json.loads((tmp_path / "final.json").read_text(encoding="utf-8"))
    damage(final["surfaces"][0])
    (tmp_path / "final.json").write_text(json.dumps(final))
    with pytest.raises(ms.InputError, match=f"final.json: .*{message}"):
        ms.read_results(tmp_path)


def pair(first=(1, 1, 1), radius=0.7, tensions=(1.0, 2.0), spacing=0.25, domain=PERIODIC, change=list):
    surfaces = ball(first, radius, tension=tensions[0], spacing=spacing)
    surfaces += ball((3, 3, 3), 0.7, tension=tensions[1], spacing=spacing)
    return Still(ms.SurfaceNetwork(change(surfaces), domain=domain, phases=(DROP, MATRIX)), spacing=spacing)


def stretched(surfaces):
    """The same volumes and centroids."""
    return [
        replace(own, points=own.points + (own.points - own.points.mean(axis=0)) * [0.25, -0.2, 0]) for own in surfaces
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"first": (1, 1, 1.000001)}, "other shapes or in other places"),
        ({"first": (1, 1, 1.01), "spacing": 0.15}, "other shapes or in other places"),
        ({"radius": 0.7001, "spacing": 0.15}, "other shapes or in other places"),
        ({"change": stretched, "spacing": 0.15}, "other shapes or in other places"),
        ({"change": lambda surfaces: surfaces[:1]}, "it has 2 surfaces, not 1"),
        ({"tensions": (2.0, 1.0), "change": reversed}, "tension = 1.0, not 2.0"),
        ({"tensions": (1.0, 2.5), "spacing": 0.15}, "tension = 2.0, not 2.5"),
        ({"change": lambda both: [replace(own, front=DROP, back=MATRIX) for own in both]}, "front = 'matrix', not"),
        ({"domain": WALLED}, "periodic axes"),
        ({"domain": ms.Box((0, 0, 0), (4, 4, 5), periodic=True)}, "domain differs"),
    ],
)
def test_other_surfaces_are_not_resumed(tmp_path, options, message):
    ms.record(pair(), tmp_path, end=0)
    before = contents(tmp_path)
    with pytest.raises(ms.InputError, match=f"another problem: .*{message}"):
        ms.record(pair(**options), tmp_path, end=0, resume=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "options",
    [
        {"first": (5, 1, -3)},
        {"change": lambda both: [own.reversed() for own in both[::-1]]},
        {"spacing": 0.12},
        {"spacing": 0.5},
    ],
)
def test_the_same_surfaces_are_resumed(tmp_path, caplog, options):
    stored, simulation = ms.record(pair(), tmp_path, end=0).final, pair(**options)
    ms.record(simulation, tmp_path, end=0, resume=True)
    assert np.array_equal(simulation.state.network.points, stored.network.points)
    assert ("slightly different surfaces" in caplog.text) == ("spacing" in options)


def test_an_ellipsoid_is_resumed_at_another_spacing(tmp_path):
    shape = {"center": (2, 2, 2), "axes": (1, 0.7, 0.5), "phase": DROP, "outside": MATRIX}
    coarse, fine = (
        Still(ms.SurfaceNetwork(ms.ellipsoid(**shape, spacing=own), domain=WALLED), spacing=own) for own in (0.3, 0.2)
    )
    ms.record(coarse, tmp_path, end=0)
    ms.record(fine, tmp_path, end=0, resume=True)
    assert np.array_equal(fine.state.network.points, coarse.state.network.points)


@pytest.mark.parametrize(
    ("first", "second", "message"),
    [
        (pair, Playback, "surfaces in 3 dimensions, not curves in 2"),
        (Playback, pair, "curves in 2 dimensions, not surfaces"),
    ],
)
def test_other_dimension_is_not_resumed_but_overwritten(tmp_path, first, second, message):
    ms.record(first(), tmp_path / "used", end=0)
    with pytest.raises(ms.InputError, match=message):
        ms.record(second(), tmp_path / "used", end=0, resume=True)
    ms.record(second(), tmp_path / "used", end=0, overwrite=True)
    ms.record(second(), tmp_path / "fresh", end=0)
    assert contents(tmp_path / "used") == contents(tmp_path / "fresh")
