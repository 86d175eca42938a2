"""Drawing surfaces over slices of the volume that they were extracted from."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.layout import FOLLOWING
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._io.importers.volumes.volume import Volume
from msdolfinx._plot.drawing.style import add_legend, phase_colors
from msdolfinx._plot.overlay import CURVE_COLOR, grey_range

_INCHES, _DPI = 11.0, 140


def sections_png(network: SurfaceNetwork, volume: Volume) -> bytes:
    """The middle slice across each axis with the surfaces' sections, and beside them the surfaces in their box."""
    figure = Figure(figsize=(_INCHES, _INCHES), layout="constrained")
    *panels, view = figure.subplots(2, 2).ravel()
    for ax, axis in zip(panels, (2, 1, 0), strict=True):
        _draw_slice(ax, network.geometry, volume, axis)
    network.plot(ax=view)
    add_legend(figure, phase_colors(network.geometry), network.geometry, columns=120)
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=_DPI, bbox_inches="tight")
    return buffer.getvalue()


def _draw_slice(ax: Axes, geometry: Geometry, volume: Volume, axis: int) -> None:
    frame, middle, plane = volume.frame(), volume.values.shape[axis] // 2, np.delete(np.arange(3), axis)
    level, unit = frame.lower[axis] + (middle + 0.5) * volume.voxel_size[axis], f" {volume.unit}" * bool(volume.unit)
    (left, bottom), (right, top), (low, high) = frame.lower[plane], frame.upper[plane], grey_range(volume.values)
    values = volume.values.take(middle, axis).T
    ax.imshow(values, cmap="gray", vmin=low, vmax=high, origin="lower", extent=(left, right, bottom, top))
    segments = list(section(geometry, axis, level)[:, :, plane])
    ax.add_collection(LineCollection(segments, colors=CURVE_COLOR, linewidths=1.0), autolim=False)
    ax.set(xlabel="xyz"[plane[0]], ylabel="xyz"[plane[1]])
    ax.set_title(f"{'xyz'[axis]} = {level:.6g}{unit}", parse_math=False, usetex=False)


def section(geometry: Geometry, axis: int, level: float) -> Floats:
    """The segments in which a plane across that axis cuts the triangles, of shape (segments, 2, 3)."""
    index, laps = geometry.lattice.images(geometry.corners.min(axis=1), geometry.corners.max(axis=1))
    tails = geometry.corners[index] + (laps * geometry.lattice.periods)[:, None]
    heads = tails[:, FOLLOWING]
    is_cut = (tails[:, :, axis] > level) != (heads[:, :, axis] > level)
    tails, heads = tails[is_cut], heads[is_cut]
    shares = (level - tails[:, axis]) / (heads - tails)[:, axis]
    return (tails + shares[:, None] * (heads - tails)).reshape(-1, 2, 3)
