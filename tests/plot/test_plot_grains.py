"""Pictures of grains, judged by their pixels."""

import colorsys

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image, ImageSequence
from polycrystals import ROUND_GRAIN, bicrystal

import msdolfinx as ms
from msdolfinx._cli import main

from playback import no_summary  # noqa: F401


def pixels_along(network, xs, **options):
    """On the line y = 0."""
    ax = ms.plot_network(network, **options)
    ax.figure.set_dpi(400)
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    places = ax.transData.transform([(x, 0) for x in xs]).astype(int)
    return np.asarray(canvas.buffer_rgba())[::-1][places[:, 1], places[:, 0], :3] / 255


def test_grains_keep_their_shades_of_the_phases_colour():
    places, colors = [-3.5, 3.5, 2, -2], {"m": "#4080c0", "particle": "red"}
    first, later = (pixels_along(bicrystal(time, ("1", "2", "3")), places, colors=colors) for time in (0, 1))
    hues, lightnesses, _ = np.transpose([colorsys.rgb_to_hls(*pixel) for pixel in first[:3]])
    assert hues == pytest.approx(210 / 360, abs=0.01) and len(set(lightnesses)) == 3
    assert first[3].tolist() == [1, 0, 0]
    assert later.tolist() == first[[0, 1, 1, 3]].tolist()


def test_a_grain_boundary_shows_but_is_thinner_and_lighter_than_a_phase_boundary():
    across = np.linspace(-0.1, 0.1, 200)
    grey = pixels_along(bicrystal(), [*across, *(across - 1)], colors={"m": "white", "particle": "white"}).mean(axis=1)
    between_grains, between_phases = grey.reshape(2, -1)
    assert between_phases.min() + 0.1 < between_grains.min() < 0.5
    assert 0 < (between_grains < 0.6).sum() < 0.8 * (between_phases < 0.6).sum()
    legend = ms.plot_network(bicrystal()).figure.legends[0]
    assert [text.get_text() for text in legend.get_texts()] == ["m", "particle", "phase boundary", "grain boundary"]


@pytest.mark.usefixtures("no_summary")
def test_one_phase_is_drawn_until_after_its_last_boundary_has_gone(tmp_path):
    (tmp_path / "round.toml").write_text(ROUND_GRAIN)
    case = ms.load_case(tmp_path / "round.toml", overrides={"mesh.spacing": 0.15})
    results = ms.record(case.simulation(), tmp_path, end=0.5, every=0.25)
    assert main(["plot", str(tmp_path), "--animation"]) == 0
    with Image.open(tmp_path / "animation.gif") as film:
        pictures = [np.asarray(picture.convert("L")) for picture in ImageSequence.Iterator(film)]
    height, width = pictures[0].shape
    middles = [picture[height // 4 : -height // 8, width // 8 : -width // 8] for picture in pictures]
    assert [np.ptp(middle) > 30 for middle in middles] == [True, True, False]
    assert len(np.unique(pixels_along(results.final.network, np.linspace(-1.9, 1.9, 500)), axis=0)) == 1
    panel, _, grains = ms.plot_summary(results, times=[0.5]).axes
    assert panel.get_xlim() == pytest.approx((-2.04, 2.04))
    assert grains.lines[0].get_ydata()[[0, -1]].tolist() == [2, 1]
