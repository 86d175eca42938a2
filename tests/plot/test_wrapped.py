"""Pictures and ParaView's arrays show a periodic box wrapped."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import msdolfinx as ms

from scenes import disc

TORUS = ms.Box((0, 0), (6, 4), periodic=True)


@pytest.fixture
def network():
    x = np.linspace(0.1, 6.1, 30, endpoint=False)
    band = [
        ms.Curve(np.c_[x, 1.6 + 0.1 * np.sin(np.pi * x / 3)], left="b", right="out", closed=True),
        ms.Curve(np.c_[x, 0 * x + 2.4], left="out", right="b", closed=True),
    ]
    return ms.Network([*disc(6.1, -3.9, 1.0, vertices=37), *band], domain=TORUS)


def test_the_curves_are_cut_at_the_seams(network):
    curves = ms.to_pyvista(network)["curves"]
    ends = curves.points[curves.lines.reshape(-1, 3)[:, 1:], :2]
    assert ((ends >= 0) & (ends <= (6, 4))).all()
    assert np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1).sum() == pytest.approx(network.length)
    of_disc = curves.lines.reshape(-1, 3)[curves["curve"] == 0, 1:]
    assert curves["curvature"][of_disc] == pytest.approx(1, rel=0.01)


def test_a_picture_shows_each_phase_with_its_area_and_no_line_across(network):
    ax = ms.plot_network(network, colors={"a": "#ff0000", "b": "#0000ff", "out": "#00ff00"})
    lines = [path for collection in ax.collections for path in collection.get_segments()]
    assert sum(np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for path in lines) == pytest.approx(network.length)
    (canvas := FigureCanvasAgg(ax.figure)).draw()
    (left, bottom), (right, top) = ax.transData.transform([(0, 0), (6, 4)]).round().astype(int)
    pixels = np.asarray(canvas.buffer_rgba())[::-1][bottom:top, left:right, :3]
    shares = (pixels > 200).mean(axis=(0, 1))
    assert shares == pytest.approx([network.areas[phase] / 24 for phase in ("a", "out", "b")], abs=0.02)
