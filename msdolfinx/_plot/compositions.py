"""Pictures of an alloy's compositions."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.text import FilePath
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._io.results.grids import require_potential
from msdolfinx._io.results.pictures import save_picture
from msdolfinx._io.results.read import Results
from msdolfinx._plot.drawing.style import INK, View, phase_colors, printable
from msdolfinx._plot.slices import Plane, caption, chosen_plane
from msdolfinx._simulation.state import State

_PIXELS = 480  # along the longer side
_COLORS = "cividis"


def plot_composition(
    source: State | Results, path: FilePath | None = None, *, solute: str | None = None, plane: Plane | None = None
) -> Figure:
    """Draw the mole fraction of one of an alloy's solutes.

    The colours span its values in the phase that varies most. Phases beyond them keep their own colours. It needs no
    screen and no OpenGL, and is not collective under MPI.

    Args:
        source: A stored `State`, that of a simulation which runs on one rank, or `Results` for their final state.
        path: The file to save it in, whose ending chooses the type, such as .png or .pdf. By default it is not saved.
        solute: The name of the solute. Default: the first.
        plane: In three dimensions, the slice to draw, as an axis and a coordinate such as `("x", 0.5)`. Default: the
            horizontal one through the centre of the largest surface.

    Returns:
        The Matplotlib figure.

    Raises:
        InputError: The run has no alloy, or the state was stored without its compositions.
    """
    state = source.final if isinstance(source, Results) else source
    if not isinstance(state, State) or state.solutes is None:
        raise InputError("only the State or the Results of a run with an alloy have compositions")
    if any(own.function_space.mesh.comm.size > 1 for own in state.compositions.values()):
        raise InputError("this state's compositions are spread over several ranks; record the run and draw its results")
    name, figure, place = require_potential(solute, state, "plot_composition"), Figure(layout="constrained"), ""
    if isinstance(state.network, SurfaceNetwork):
        place = caption(state.network, plane := chosen_plane(state.network, plane))
    elif plane is not None:
        raise InputError("plane chooses a slice in three dimensions, but these are curves; leave it out")
    ax = figure.add_subplot(title=f"$t$ = {state.time:.3g}{place}")
    image = draw_compositions([ax], [state], name, phase_colors(state.network.geometry), plane=plane)
    label_bar(figure.colorbar(image, ax=ax).ax, name, 10)
    if path is not None:
        save_picture(figure, Path(path))
    return figure


def draw_compositions(
    axes: Sequence[Axes],
    states: Sequence[State],
    solute: str,
    colors: Mapping[str, str],
    view: View | None = None,
    plane: Plane | None = None,
) -> AxesImage:
    """With one scale of colours, for which it returns an image."""
    network = states[0].network
    plane = plane or (chosen_plane(network, None) if isinstance(network, SurfaceNetwork) else None)
    lower, upper = (network.domain.lower, network.domain.upper) if plane or view is None else view
    across = [] if plane is None else ["xyz".index(plane[0])]
    lower, upper = np.delete(lower, across), np.delete(upper, across)
    counts = np.ceil(_PIXELS * (upper - lower) / (upper - lower).max()).astype(int)
    x, y = (
        low + (high - low) * (np.arange(count) + 0.5) / count
        for low, high, count in zip(lower, upper, counts, strict=True)
    )
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    points = np.insert(points, across, plane[1], axis=1) if plane else points
    found = [own.solutes.compositions_at(points) for own in states if own.solutes]
    column, shape = states[0].solutes.names.index(solute) if states[0].solutes else 0, (len(y), len(x))
    phases, values = np.array([own for own, _ in found]), np.array([own[:, column] for _, own in found])
    scale, is_shown = _scale(phases, values, len(colors))
    palette = to_rgba_array([*colors.values(), "none"])
    how = {"origin": "lower", "extent": (lower[0], upper[0], lower[1], upper[1]), "interpolation": "antialiased"}
    for ax, own, shares in zip(axes, phases.reshape(-1, *shape), values.reshape(-1, *shape), strict=True):
        ax.imshow(palette[own], **how)  # type: ignore[arg-type]
        image = ax.imshow(np.where(is_shown[own], shares, np.nan), cmap=_COLORS, norm=scale, **how)  # type: ignore[arg-type]
        for phase in np.unique(own)[1:]:
            ax.contour(x, y, 1.0 * (own == phase), [0.5], colors=INK, linewidths=0.4)
    return image


def label_bar(ax: Axes, solute: str, size: float) -> None:
    text, fonts = printable(solute)
    ax.set_ylabel(f"mole fraction of {text}", fontsize=size, fontfamily=fonts, parse_math=False)
    ax.tick_params(labelsize=size - 1)
    ax.yaxis.get_offset_text().set_fontsize(size - 1)


def _scale(phases: np.ndarray, values: Floats, count: int) -> tuple[Normalize, np.ndarray]:
    """And which phases reach into it, with a last entry for none. The gaps between them would else swamp it."""
    ranges = np.array(
        [
            [own.min(initial=np.inf), own.max(initial=-np.inf)]
            for own in (values[phases == phase] for phase in range(count))
        ]
    )
    low, high = ranges[np.argmax(ranges[:, 1] - ranges[:, 0])]
    return Normalize(low, high), np.r_[(ranges[:, 0] <= high) & (ranges[:, 1] >= low), False]
