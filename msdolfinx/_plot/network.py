"""A picture of one network."""

from matplotlib.axes import Axes

from msdolfinx._base.errors import InputError
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.network import BaseNetwork
from msdolfinx._plot.drawing.style import Colors


def plot_network(network: AnyNetwork, *, ax: Axes | None = None, colors: Colors | None = None) -> Axes:
    """Draw the phases, the interfaces and the walls of a network.

    Grains have shades of their phase's colour, and grain boundaries a thinner, lighter line than phase boundaries.

    Surfaces are shown in their box, in the colour of the phase that they enclose; those around others are translucent.
    Where the near faces of the box cut a phase, they are filled with its colour.

    It needs no screen, and is not collective under MPI.

    Args:
        network: A `Network` or a `SurfaceNetwork`, such as `state.network`.
        ax: The Matplotlib axes to draw on. By default a new figure with a legend is made.
        colors: Matplotlib colours for some or all of the phases, as in `{"drop": "gold"}`. By default they follow the
            order of the phases.

    Returns:
        The axes. Save the picture with `ax.figure.savefig(path)`. In the plane, a phase's patch has its name as label.
    """
    if not isinstance(network, BaseNetwork):
        raise InputError(
            f"expected a Network or a SurfaceNetwork, such as state.network, not a {type(network).__name__}"
        )
    return network.plot(ax=ax, colors=colors)
