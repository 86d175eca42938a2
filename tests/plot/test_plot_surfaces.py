"""Pictures of surfaces, judged by their pixels."""

import io
import warnings

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image, ImageSequence

import msdolfinx as ms
from msdolfinx._cli import main
from msdolfinx._plot.drawing.camera import TOWARDS_EYE, projected
from msdolfinx._plot.drawing.cutting import CutOpen
from msdolfinx._plot.scene import _can_render
from msdolfinx._plot.slices import chosen_plane, flat_slice

from cut_shapes import FOUR, bricks, turned

NAMES = ("_$\\broken{$", "=вода <b>")
COLORS = {"a": "red", "b": "blue", "out": "white"}


def ball(center, radius, phase="a", outside="out"):
    return ms.sphere(center=center, radius=radius, phase=phase, outside=outside, spacing=radius / 4)


def cube(half, **options):
    return ms.Box((-half,) * 3, (half,) * 3, **options)


def redness(pixels):
    """Positive where they are red, negative where they are blue, and zero in any grey."""
    pixels = np.asarray(pixels, dtype=float)
    return (pixels[..., 0] - pixels[..., 2]) / 255


def drawn(surfaces, domain):
    """The redness of the picture, a function for that at a point of space, and the area of a pixel."""
    network = ms.SurfaceNetwork(surfaces, domain=domain)
    ax = ms.plot_network(network, colors={phase: COLORS[phase] for phase in network.phases})
    ax.figure.legends.clear()
    (canvas := FigureCanvasAgg(ax.figure)).draw()
    picture = redness(canvas.buffer_rgba())[::-1]

    def at(*point):
        x, y = ax.transData.transform(projected(np.array(point))).astype(int)
        return picture[y, x]

    return picture, at, 1 / np.linalg.det(ax.transData.get_matrix())


@pytest.mark.parametrize("scale", [1e-9, 1e6])
def test_a_near_ball_hides_the_middle_of_a_far_one_whichever_way_its_triangles_face(scale):
    near = ball(1.5 * scale * TOWARDS_EYE, 0.8 * scale)[0].reversed()
    picture, at, pixel = drawn([near, *ball(-scale * TOWARDS_EYE, 1.5 * scale, "b")], cube(3 * scale))
    assert at(0, 0, 0) > 0.5
    areas = np.array([(picture > 0.1).sum(), (picture < -0.1).sum()]) * pixel / scale**2
    assert areas == pytest.approx([np.pi * 0.8**2, np.pi * (1.5**2 - 0.8**2)], rel=0.04)


def test_a_core_shows_through_its_shell():
    _, at, _ = drawn(ball((0, 0, 0), 1, "a", "b") + ball((0, 0, 0), 2, "b"), cube(3))
    assert at(0, 0, 0) > 0.3 and at(0, 0, 1.6) < -0.1 and at(0, 0, 2.6) == 0


def test_a_ball_on_a_seam_is_shown_solid_on_both_sides_of_the_box():
    _, at, _ = drawn(ball((9, 0, 0), 1), cube(3, periodic=["x"]))
    assert at(3, 0.7, 0) > 0.9  # the cut, where a hollow half would show nothing
    assert at(-2.5, 0, 0) > 0.3
    assert at(3.7, 0.5, 0) == at(-3.7, -0.5, 0) == 0


def test_a_layer_that_runs_round_the_box_is_solid():
    i, j = np.indices((6, 6)).reshape(2, -1)
    corner, grid = 7 * i + j, np.indices((7, 7)).reshape(2, -1).T - 3.0
    upwards = np.vstack([corner[:, None] + [0, 7, 8], corner[:, None] + [0, 8, 1]])
    sheets = [(1, "out", "a"), (-1, "a", "out")]
    layer = [ms.Surface(np.c_[grid, np.full(49, z)], upwards, front=front, back=back) for z, front, back in sheets]
    _, at, _ = drawn(layer, cube(3, periodic=["x", "y"]))
    assert min(at(0, -3, 0), at(3, 0, 0)) > 0.9 and at(0, 0, 1) > 0.3 and at(0, -3, -2) == 0


def test_a_phase_that_walls_cut_is_solid_although_it_has_a_pore():
    labels = np.zeros((3, 3, 7), dtype=int)
    labels[:, :, :3], labels[1, 1, 1] = 1, 0
    network = bricks(labels, ("out", "a"))
    _, at, _ = drawn(network.surfaces, network.domain)
    assert min(at(1.5, 0, 1.5), at(3, 1.5, 1.5)) > 0.9 and at(1.5, 1.5, 3) > 0.5 and at(1.5, 0, 6) == 0


def test_the_cuts_through_a_cluster_are_its_faces():
    network = bricks(FOUR, "abcd")
    cuts = {network.regions[region].phase: ring for region, (ring,) in CutOpen(network.geometry).cuts(0, 1)}
    assert {phase: np.ptp(ring, axis=0).tolist() for phase, ring in cuts.items()} == {
        "b": [0, 1, 2],
        "c": [0, 1, 1],
        "d": [0, 1, 1],
    }


def test_a_triple_line_is_drawn_where_it_faces_the_eye():
    halves = [turned([1, 0], [0, 1], 0, "out", "a"), turned([0, 1], [-1, 0], 0, "out", "b")]
    network = ms.SurfaceNetwork([*halves, turned([1, 0], [0, 0], 0, "a", "b")], domain=cube(1.5))
    ax = ms.plot_network(network, colors=dict.fromkeys(network.phases, "white"))
    ax.figure.set_dpi(200)
    (canvas := FigureCanvasAgg(ax.figure)).draw()
    picture = np.asarray(canvas.buffer_rgba())[::-1, :, 0]
    near, far = ax.transData.transform(projected(np.array([[0, -1.0, 0], [0, 1.0, 0]]))).astype(int)
    darkest = [picture[y - 2 : y + 3, x - 2 : x + 3].min() for x, y in (near, far)]
    assert darkest[0] < 50 and darkest[1] > 100


def test_the_pieces_and_cuts_of_a_ball_in_the_corner_add_up():
    network = ms.SurfaceNetwork(ball((3, 2.6, -3), 1), domain=cube(3, periodic=True))
    cut = CutOpen(network.geometry)
    corners, _ = cut.pieces()
    assert np.abs(corners).max() == pytest.approx(3)
    sides = np.diff(corners, axis=1)
    assert np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1).sum() / 2 == pytest.approx(network.area)
    for axis, exact in enumerate([np.pi, np.pi * (1 - 0.4**2), np.pi]):
        rings = [own for region, (own, *_) in cut.cuts(axis, 1) if network.regions[region].phase == "a"]
        area = sum(np.linalg.norm(np.cross(ring[:-1], ring[1:]).sum(axis=0)) / 2 for ring in rings)
        assert (len(rings), area) == (4, pytest.approx(exact, rel=0.005))


def test_small_particles_are_not_lost_in_a_large_box():
    picture, _, pixel = drawn(ball((20, 0, 0), 1), cube(100))
    assert (picture > 0.1).mean() > 0.2 and (picture > 0.1).sum() * pixel == pytest.approx(np.pi, rel=0.02)


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """The small drop is gone at about t = 0.07."""
    drops = ms.sphere(center=(-1, 0, 0.5), radius=1, phase=NAMES[0], outside=NAMES[1], spacing=0.5)
    drops += ms.sphere(center=(1.6, 1, 0.5), radius=0.5, phase=NAMES[0], outside=NAMES[1], spacing=0.25)
    simulation = ms.Simulation(ms.SurfaceNetwork(drops, domain=cube(3)), resolution=ms.Resolution(accuracy=0.3))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("msdolfinx._case.record.plot_summary", lambda results, path: None)
        return ms.record(simulation, tmp_path_factory.mktemp("run"), end=0.1, every=0.1), simulation.state


def test_summary_and_notebook_picture(run):
    results, state = run
    with warnings.catch_warnings(action="error"):
        figure = ms.plot_summary(results, times=[0, 0.1])
        assert Image.open(io.BytesIO(state.network._repr_png_())).format == "PNG"
    *panels, energy, drift = figure.axes
    assert len(panels) == 2 and {text.get_text() for text in figure.legends[0].get_texts()} == set(NAMES)
    assert np.array_equal(energy.lines[0].get_ydata(), results.history["energy"])
    assert drift.get_ylabel() == "volume drift / domain volume"
    assert np.abs([line.get_ydata() for line in drift.lines]).max() < 1e-12


def test_the_film_shows_two_drops_becoming_one(run, tmp_path):
    path = ms.animate(run[0], tmp_path / "film.gif", max_frames=2, width=500, colors={NAMES[0]: "red"})
    with Image.open(path) as film:
        first, last = ((redness(own.convert("RGB"))[40:] > 0.2).sum() for own in ImageSequence.Iterator(film))
    assert last / first == pytest.approx((1 + 0.5**3) ** (2 / 3) / (1 + 0.5**2), rel=0.03)


def test_pyvista_objects_in_three_dimensions(run):
    results, state = run
    for source in (results, state):
        blocks = ms.to_pyvista(source)
        assert blocks["surfaces"].volume == pytest.approx(4 / 3 * np.pi * (1 + 0.5**3))
        assert np.abs(blocks["potentials"].compute_cell_sizes()["Volume"]).sum() == pytest.approx(6**3)
    assert ms.to_pyvista(state.network).keys() == ["surfaces"]


@pytest.mark.parametrize(("plane", "cause"), [("z", "an axis and a coordinate"), (("x", 4), "misses the box")])
def test_a_wrong_plane_is_named(run, plane, cause):
    with pytest.raises(ms.InputError, match=cause):
        ms.plot_potential(run[0], plane=plane)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--plane", "x=0"], "add --potential"),
        (["--plane", "w=0"], "such as z=0.5"),
        (["--plane", "x=4", "--potential", NAMES[0]], "the plane x = 4 misses the box"),
    ],
)
def test_the_command_takes_a_plane(run, options, cause, capsys, monkeypatch):
    monkeypatch.setattr(ms, "plot_summary", lambda results, path: None)
    assert main(["plot", str(run[0].folder), *options]) == 2
    assert cause in capsys.readouterr().err


def test_a_box_whose_last_surface_has_gone():
    grain = ms.sphere(radius=1, phase="m", outside="m", kinetic=1.0, spacing=0.5)
    network = ms.SurfaceNetwork(grain, domain=cube(2, periodic=True))
    empty = ms.Simulation(network, resolution=ms.Resolution(accuracy=0.3)).run(0.3).network
    assert not empty.surfaces and Image.open(io.BytesIO(empty._repr_png_())).format == "PNG"
    assert chosen_plane(empty, None) == ("z", 0)
    assert flat_slice(ms.to_pyvista(empty)["surfaces"], empty, ("z", 0)).n_cells == 0


def test_a_slice_of_the_potential(run):
    if not _can_render():
        pytest.skip("needs OpenGL")
    # The potential in a drop is 1 / R. The box is scaled to a size of one.
    for plane, centre, radius in [(None, (-1, 0), 1), (("x", 1.6), (1, 0.5), 0.5)]:
        plotter = ms.plot_potential(run[0], frame=0, plane=plane)
        bulk = plotter.meshes[0]
        found = bulk.active_scalars[bulk.find_closest_point([*np.divide(centre, 6), 0])]
        assert (bulk.area, found) == (pytest.approx(1), pytest.approx(1 / radius, rel=0.06))
        plotter.close()
    plotter = ms.plot_potential(run[0], plane=("z", -3))  # a wall, which no surface reaches
    assert [own.area for own in plotter.meshes] == [pytest.approx(1)]
    plotter.close()
