"""Splitting the places where more surfaces meet than soap films do."""

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, format_point
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.holding import with_volumes
from msdolfinx._fronts.surfaces.mending.junctions import irregular_nodes
from msdolfinx._fronts.surfaces.surgery import operated
from msdolfinx._fronts.surfaces.tuning import Thresholds
from msdolfinx._fronts.surfaces.validity import find_defect

MOST_NODES = 50_000
_NOTHING_THIN = Thresholds._make([0.0] * len(Thresholds._fields))


def separated(geometry: Geometry, nodes: Ints) -> Geometry:
    """Of a geometry that is valid but for these `nodes`. The phases keep their volumes."""
    if len(nodes) > MOST_NODES:
        raise _refusal(
            geometry.nodes[nodes[0]], f"there are {len(nodes):,} such nodes, and the limit is {MOST_NODES:,}"
        )
    sizes = np.full(len(geometry.nodes), np.inf)
    np.minimum.at(sizes, geometry.layout.edges.ends, geometry.edge_lengths[:, None] / 2)
    new = geometry if (done := operated(geometry, sizes, _NOTHING_THIN, strict=True)) is None else done.geometry
    if len(left := irregular_nodes(new.layout)):
        raise _refusal(new.nodes[left[0]])
    if find_defect(new) is not None or (restored := with_volumes(new, geometry.measures, new.weights)) is None:
        raise _refusal(geometry.nodes[nodes[0]])
    return restored


def _refusal(place: Floats, reason: str = "there is no room to split this junction") -> InputError:
    return InputError(
        f"more surfaces or walls meet at {format_point(place)} than the three along a line and the six in a point that "
        f"can be at rest; {reason}; smooth the mesh, or move the surfaces a little"
    )
