"""The two kinds of network, for code that serves both."""

from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.surfaces.network import SurfaceNetwork

type AnyNetwork = Network | SurfaceNetwork
