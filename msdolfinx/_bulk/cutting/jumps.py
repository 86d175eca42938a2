"""Finding a diffusivity that jumps at the interface, where the potentials cannot bend as they should."""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting.cut import cut
from msdolfinx._bulk.matrices import summed
from msdolfinx._fronts.mesh import InterfaceMesh

_LEAST_JUMP = 0.03
_ABRUPT = 4.0  # times the change from cell to cell nearby
_MOST_OF_IT = 0.6


def pair_with_jump(interface: InterfaceMesh, cells: Cells, diffusivity: Floats) -> tuple[str, str] | None:
    """Collective. Two phases along most of whose boundary the `diffusivity` of the cells changes abruptly."""
    pieces, layout, count = cut(interface, cells).pieces, interface.layout, len(interface.phases)

    def least_at_dofs(on_cells: Floats) -> Floats:
        least = np.full(len(cells.coordinates), np.inf)
        np.minimum.at(least, cells.dofs, on_cells[:, None])
        return least[cells.dofs]

    changes = -least_at_dofs(-np.log(diffusivity)) - least_at_dofs(np.log(diffusivity))
    nearby = least_at_dofs(changes.min(axis=1)).min(axis=1)
    jumps = (changes.max(axis=1) > np.maximum(_LEAST_JUMP, _ABRUPT * nearby))[pieces.cell]
    low, high = np.sort(layout.vertex_phases[:, layout.elements[pieces.element, 0]], axis=0)
    measures = pieces.fraction * interface.element_measures[pieces.element] * (low != high)
    excess = summed(sum_by(low * count + high, (jumps - _MOST_OF_IT) * measures, count**2), cells.comm)
    first, second = divmod(int(np.argmax(excess)), count)
    return (interface.phases[first], interface.phases[second]) if excess.max() > 0 else None
