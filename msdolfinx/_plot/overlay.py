"""Drawing a network over the pictures that it was traced from."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.curves.wrapping import paths_in_box
from msdolfinx._fronts.domains.plane import as_path
from msdolfinx._io.importers.pictures.picture import Picture
from msdolfinx._plot.drawing.curves import draw_curves
from msdolfinx._plot.drawing.style import add_legend, aspect, phase_colors

CURVE_COLOR, _WALLS = "#ff3b1d", "#00b7eb"
_INCHES, _DPI = 6.5, 170  # of a panel
_MOST_PIXELS = 2500  # across; more would not show


def overlay_png(network: Network, pictures: Sequence[Picture]) -> bytes:
    """The curves and walls over the uncropped pictures, and beside them the phases."""
    corners = np.vstack([network.domain.lower, network.domain.upper, *(picture.frame for picture in pictures)])
    view, colors = (corners.min(axis=0), corners.max(axis=0)), phase_colors(network.geometry)
    rows, columns = (2, 1) if aspect(view) < 0.5 else (1, 2)
    height = _INCHES * np.clip(aspect(view), 0.15, 1.3)
    figure = Figure(figsize=(columns * _INCHES, 0.7 + rows * height), layout="constrained")
    traced, phases = figure.subplots(rows, columns, sharex=True, sharey=True)
    for picture in pictures:
        _draw_picture(traced, picture)
    traced.add_collection(LineCollection(paths_in_box(network.geometry)[0], colors=CURVE_COLOR, linewidths=0.7))
    traced.add_collection(LineCollection(list(map(as_path, network.domain.rings)), colors=_WALLS, linewidths=1.2))
    traced.set_aspect("equal")
    draw_curves(phases, network.geometry, colors, view)
    add_legend(figure, colors, network.geometry, columns=120)
    for ax in (traced, phases):
        ax.spines[:].set_visible(False)
        ax.set_xlabel(", ".join({picture.unit for picture in pictures if picture.unit}), parse_math=False, usetex=False)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, bbox_inches="tight")
    return buffer.getvalue()


def grey_range(values: np.ndarray) -> tuple[float, float]:
    """The values to show as black and as white."""
    low, high = np.percentile(values, [0.5, 99.5])
    return (low, high) if low < high else (float(values.min()), float(values.max()))


def _draw_picture(ax: Axes, picture: Picture) -> None:
    step = 1 + max(picture.pixels.values.shape) // _MOST_PIXELS
    every = (slice(step // 2, None, step) if length > step else slice(None) for length in picture.pixels.values.shape)
    values = picture.pixels.values[tuple(every)].astype(float)
    # The grey scale is that of the part that is used, which a banner would otherwise wash out.
    low, high = grey_range(picture.pixels.values[picture.window])
    shades = np.clip((values - low) / (high - low), 0, 1)
    (left, bottom), (right, top) = picture.frame
    ax.imshow(shades, cmap="gray", vmin=0, vmax=1, origin="upper", extent=(left, right, bottom, top))
