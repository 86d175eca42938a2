"""Pictures, judged by their pixels."""

import io
import shutil
import subprocess
import warnings

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image, ImageSequence

import msdolfinx as ms

from playback import Playback, ring, ripening

NAMES = ("_$\\broken{$ 水", "=вода <b>")
RED, GREEN, BLUE, WHITE = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    simulation = Playback(lambda time: ripening(time, NAMES))
    return ms.record(simulation, tmp_path_factory.mktemp("results"), end=0.75, every=0.125)


def colors_at(ax, points):
    canvas = FigureCanvasAgg(ax.figure.figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    return [tuple(pixels[y, x, :3].tolist()) for x, y in ax.transData.transform(points).astype(int)]


@pytest.mark.parametrize("scale", [1e-9, 1e6])
def test_nested_phases_walls_and_holes(scale):
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * scale
    curves = [
        ring((0, 0), 2 * scale, "shell", "matrix"),
        ring((0, 0), scale, "matrix", "shell").reversed(),
        ms.Curve(np.array([[-4, 2], [-2, 4]]) * scale, left="corner", right="matrix"),
    ]
    network = ms.Network(curves, domain=ms.Domain([4 * square, square / 2 + 3 * scale]))
    ax = ms.plot_network(network, colors={"shell": "red", "matrix": "lime", "corner": "blue"})
    points = np.array([[0, 0], [1.5, 0], [0, -3], [-3.7, 3.7], [3, 3]]) * scale
    assert colors_at(ax, points) == [GREEN, RED, GREEN, BLUE, WHITE]


def test_fifty_phases_have_fifty_colours_whatever_the_order_of_the_curves():
    centres = [(index % 7, index // 7) for index in range(49)]
    curves = [ring(centre, 0.4, str(centre), "matrix", 12) for centre in centres]
    first = ms.Network(curves, domain=ms.Box((-1, -1), (7, 7)))
    later = ms.Network(curves[::-1], domain=first.domain, phases=first.phases)
    found = [colors_at(ms.plot_network(network), [*centres, (0.5, 0.5)]) for network in (first, later)]
    assert len(set(found[0])) == 50
    assert found[0] == found[1]


def test_png_for_notebooks_and_bad_input():
    assert Image.open(io.BytesIO(ripening(0)._repr_png_())).format == "PNG"
    with pytest.raises(ms.InputError, match=r"state\.network"):
        ms.plot_network(Playback().state)
    with pytest.raises(ms.InputError, match="no phase 'oil'"):
        ms.plot_network(ripening(0), colors={"oil": "red"})
    with pytest.raises(ms.InputError, match="no colour"):
        ms.plot_network(ripening(0), colors={"drop": "reddish"})


def test_summary_shows_the_run_with_names_as_plain_text(results, tmp_path):
    with warnings.catch_warnings(action="error"):
        figure = ms.plot_summary(results, tmp_path / "figure.pdf", times=[0, 0.26, 9], colors={NAMES[0]: "red"})
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    *panels, energy, drift = figure.axes
    assert [ax.get_title().split()[-1] for ax in panels] == ["0", "0.25", "0.75"]
    assert colors_at(panels[0], [(2, 0)]) == [RED] != colors_at(panels[2], [(2, 0)])
    second, first = (text.get_text() for text in figure.legends[0].get_texts())
    assert first in (NAMES[0], NAMES[0].replace("水", "[U+6C34]"))
    assert second == NAMES[1]
    assert np.array_equal(energy.lines[0].get_ydata(), results.history["energy"])
    assert [line.get_xdata().tolist() for line in energy.lines if line.get_label() == "vanish"] == [[0.5]]
    assert np.abs([line.get_ydata() for line in drift.lines]).max() < 1e-14


def drop_areas(pictures):
    """The red pixels on the right of each picture, below the legend, where the small disc is."""
    arrays = [np.asarray(picture.convert("RGB"), dtype=int) for picture in pictures]
    corners = [array[len(array) // 4 :, array.shape[1] * 6 // 10 :] for array in arrays]
    return np.array([(np.abs(corner - RED).max(axis=2) < 90).sum() for corner in corners])


def test_gif_shows_the_disc_shrinking(results, tmp_path):
    with Image.open(ms.animate(results, tmp_path / "film.gif", colors={NAMES[0]: "red"})) as film:
        areas = drop_areas(ImageSequence.Iterator(film))
    assert areas / areas[0] == pytest.approx([1, 0.75, 0.5, 0.25, 0, 0, 0], abs=0.03)
    assert Image.open(ms.animate(results, tmp_path / "short.gif", max_frames=2, width=200)).n_frames == 2


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_mp4_shows_the_disc_shrinking(results, tmp_path):
    film = ms.animate(results, tmp_path / "film.mp4", width=641, colors={NAMES[0]: "red"})
    subprocess.run(["ffmpeg", "-v", "error", "-i", film, tmp_path / "%d.png"], check=True)
    areas = drop_areas(map(Image.open, sorted(tmp_path.glob("*.png"))))
    assert areas / areas[0] == pytest.approx([1, 0.75, 0.5, 0.25, 0, 0, 0], abs=0.03)


def test_pictures_that_cannot_be_written(results, tmp_path):
    with pytest.raises(ms.InputError, match=r"\.gif or \.mp4"):
        ms.animate(results, tmp_path / "film.avi")
    with pytest.raises(ms.OutputError, match=r"film\.gif: cannot be written"):
        ms.animate(results, tmp_path / "none" / "film.gif")
    absent = matplotlib.rc_context({"animation.ffmpeg_path": str(tmp_path / "none")})
    with absent, pytest.raises(ms.SetupError, match="ffmpeg"):
        ms.animate(results, tmp_path / "film.mp4")
    assert not list(tmp_path.iterdir())


def test_pyvista_objects(results):
    curves = ms.to_pyvista(results, frame=2)["curves"]
    assert curves.compute_cell_sizes()["Length"].sum() == pytest.approx(ripening(0.25).length)
    assert np.array_equal(curves["velocity"], curves.points[:, 0] / 3)
    assert tuple(curves.field_data["phases"]) == NAMES
    assert ms.to_pyvista(ripening(0))["curves"].n_cells == 96
    with pytest.raises(ms.InputError, match="no frame 7"):
        ms.to_pyvista(results, frame=7)
    with pytest.raises(ms.InputError, match="no potentials"):
        ms.plot_potential(results.final)


def test_a_network_plots_itself():
    ax = ripening(0).plot(colors={"drop": "red"})
    patches = {patch.get_label(): patch.get_facecolor() for patch in ax.patches}
    assert patches["drop"] == (1, 0, 0, 1) and "matrix" in patches
