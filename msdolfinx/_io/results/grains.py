"""The grains of a network, in the order in which the files count them."""

import re

from msdolfinx._fronts.curves.grains import region_grains
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.evolving import AnyNetwork


def grain_names(network: AnyNetwork) -> tuple[str, ...]:
    """Each once, sorted with "9" before "10". Surfaces name none."""
    if not isinstance(network, Network):
        return ()
    names = {name for name in region_grains(network.geometry) if name is not None}
    return tuple(sorted(names, key=lambda name: (re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name), name)))
