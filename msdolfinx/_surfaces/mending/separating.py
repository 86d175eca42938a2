"""Splitting the places where more surfaces meet than soap films do."""

from msdolfinx._arrays import Ints, format_point
from msdolfinx._errors import InputError
from msdolfinx._surfaces.geometry import Geometry


def separated(geometry: Geometry, nodes: Ints) -> Geometry:
    raise InputError(
        f"more surfaces meet at {format_point(geometry.nodes[nodes[0]])} than three along a line or six in a point; "
        "move them a little apart"
    )
