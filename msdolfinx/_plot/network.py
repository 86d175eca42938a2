"""A picture of one network."""

from matplotlib.axes import Axes

from msdolfinx._drawing.style import Colors
from msdolfinx._errors import InputError
from msdolfinx._network import Network


def plot_network(network: Network, *, ax: Axes | None = None, colors: Colors | None = None) -> Axes:
    """Draw the filled phases, the curves and the walls. Save the picture with `ax.figure.savefig(path)`.

    Grains have shades of their phase's colour, and grain boundaries a thinner, lighter line than phase boundaries.

    Args:
        ax: Where to draw; by default on a new figure with a legend. A phase's patch has its name as label.
        colors: Matplotlib colours for some or all of the phases.
    """
    if not isinstance(network, Network):
        raise InputError(f"expected a Network, such as state.network, not a {type(network).__name__}")
    return network.plot(ax=ax, colors=colors)
