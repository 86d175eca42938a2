"""Whether two networks of the same shapes have the same grains, and the same values for pairs of them."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from msdolfinx._base.arrays import Floats, format_point
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.grains import grain_names
from msdolfinx._io.results.same_shapes import ROUNDING


def grain_difference(stored: Network, given: Network) -> str | None:
    """Regions are paired by their places, since the same curves in another order would be named otherwise."""
    old_names, new_names = grain_names(stored.geometry), grain_names(given.geometry)
    if not old_names and not new_names:
        return None
    if len(stored.regions) != len(given.regions):
        return None if old_names == new_names else "its grains have other names"
    partners = KDTree(_places(given)).query(_places(stored))[1]
    for old, partner in zip(stored.regions, partners.tolist(), strict=True):
        if old.grain != (new := given.regions[partner].grain):
            point = format_point(shapely.get_coordinates(old.polygon.representative_point())[0])
            return f"its region at {point} has grain = {old.grain!r}, not {new!r}"
    return None


def grain_pair_difference(stored: Network, given: Network) -> str | None:
    for key in ("grain_tensions", "grain_mobilities"):
        one, other = getattr(stored, key), getattr(given, key)
        for pair in one | other:
            old, new = one.get(pair), other.get(pair)
            if old is None or new is None or abs(old - new) > ROUNDING * old:
                return f"its {key} have {old!r} for the grains {pair[0]!r} and {pair[1]!r}, not {new!r}"
    return None


def _places(network: Network) -> Floats:
    polygons = network.geometry.regions.polygons
    return np.hstack([shapely.bounds(polygons), shapely.get_coordinates(shapely.centroid(polygons))])
