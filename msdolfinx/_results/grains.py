"""The grains of a network, in the order in which the files count them."""

import re

from msdolfinx._curves.grains import region_grains
from msdolfinx._network import Network


def grain_names(network: Network) -> tuple[str, ...]:
    """Each once, sorted with "9" before "10"."""
    names = {name for name in region_grains(network.geometry) if name is not None}
    return tuple(sorted(names, key=lambda name: (re.sub("[0-9]+", lambda digits: digits[0].zfill(20), name), name)))
