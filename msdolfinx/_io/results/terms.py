"""The words by which the files of a plane run and those of a run in three dimensions differ."""

from typing import NamedTuple

from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.evolving import AnyNetwork


class Terms(NamedTuple):
    """A network is made of `parts` that have an `extent`. A phase has a `measure`."""

    parts: str
    extent: str
    measure: str
    axes: tuple[str, ...]


def terms_of(network: AnyNetwork) -> Terms:
    if isinstance(network, Network):
        return Terms("curves", "length", "area", ("x", "y"))
    return Terms("surfaces", "area", "volume", ("x", "y", "z"))


def measures_of(network: AnyNetwork) -> dict[str, float]:
    """The area or the volume of each phase."""
    return network.areas if isinstance(network, Network) else network.volumes
