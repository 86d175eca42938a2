"""The bulk equation and its coupling where the phases diffuse differently.

The potentials then have unknowns of their own at the nodes of the phases' boundaries. On each rank these follow the
owned dofs, and they alone are coupled to the interface.
"""

from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._base.options import Coupling
from msdolfinx._bulk.cells import Cells
from msdolfinx._bulk.cutting.cut import Cut, fitted_stiffness
from msdolfinx._bulk.cutting.pieces import Pieces
from msdolfinx._bulk.equation import BulkRows, Equation
from msdolfinx._bulk.matrices import at_owners, rows_at_owners
from msdolfinx._fronts.mesh import Connectivity, InterfaceMesh
from msdolfinx._fronts.sizes import Sizes
from msdolfinx._kernels.sparse import Entries, Rows
from msdolfinx._solver.coupling_blocks import LEAST_UNRESOLVED, CouplingBlocks
from msdolfinx._solver.partition import RowPartition

# The share of the mass matrix that is lumped, by the dimension. On curves, short waves decay too fast with none, and
# too slowly with all. A third more than halves the error and leaves it of one sign, so that it can still be estimated
# by refinement. On surfaces they are a little too slow already.
_LUMPED = {2: {"exact": 0.0, "corrected": 1 / 3, "lumped": 1.0}, 3: {"exact": 0.0, "corrected": 0.0, "lumped": 1.0}}


class FittedNumbering:
    """Collective. On each rank, the `own_nodes` follow the owned dofs. Only `nodes` between phases have unknowns.

    Attributes:
        numbers: The global one of each of this rank's dofs, and then the `node_numbers`.
        starts: Where those of each rank begin.
    """

    def __init__(self, cells: Cells, layout: Connectivity, holder: Ints) -> None:
        nodes = self.nodes = np.flatnonzero(np.bincount(layout.node[layout.between_phases]))
        self.own_nodes, self.owned_dofs = nodes[holder[nodes] == cells.comm.rank], cells.owned_dofs
        dof_stops = cells.starts[1:]
        node_starts = np.r_[0, np.cumsum(np.bincount(holder[nodes], minlength=cells.comm.size))]
        of_nodes = np.zeros(len(holder), dtype=np.intp)
        of_nodes[nodes[np.argsort(holder[nodes], kind="stable")]] = np.arange(len(nodes))
        of_dofs = cells.global_dofs + node_starts[np.searchsorted(dof_stops, cells.global_dofs, "right")]
        self.numbers = np.r_[of_dofs, of_nodes + dof_stops[holder]].astype(np.int32)
        self.node_numbers, self.starts = self.numbers[len(of_dofs) :], cells.starts + node_starts
        self.size = int(self.starts[-1])


class FittedEquation:
    """Collective. The `rows` of an `equation` for this interface: with its `pieces`, or else on the coarse mesh."""

    def __init__(
        self, equation: Equation, interface: InterfaceMesh, partition: RowPartition, pieces: Pieces | None
    ) -> None:
        self.equation, self._interface, self.partition = equation, interface, partition
        coarse = pieces is None
        space, plain = equation.space, equation.rows
        cells = space.coarse_cells if coarse else space.cells
        numbering = FittedNumbering(cells, interface.layout, partition.node_holder)
        numbers, starts, self.own_nodes = numbering.numbers, numbering.starts, numbering.own_nodes
        self.node_numbers, self.size = numbering.node_numbers, numbering.size
        diffusivities = self._coarsened() if coarse else equation.diffusivity
        [(rows, columns, values)], self.dof_phases = fitted_stiffness(interface, cells, [diffusivities], pieces, coarse)
        entries = Entries(numbers.take(rows), numbers.take(columns), values)
        at_nodes = ((0, len(self.own_nodes)), (0, 0))
        self.rows = BulkRows(
            rows_at_owners(entries, starts, int(starts[-1]), space.comm),
            np.pad(plain.loads, at_nodes),
            np.pad(self._coarse_prescribed() if coarse else plain.prescribed, at_nodes[0]),
            np.pad(plain.boundary_values, at_nodes),
            np.pad(self._ground() & equation.singular, (cells.owned_dofs, 0)),
        )

    def on_coarse_mesh(self) -> "FittedEquation":
        return FittedEquation(self.equation, self._interface, self.partition, None)

    def _ground(self) -> Bools:
        """A node of the fastest phase: any other would be tied to the rest too weakly."""
        layout = self._interface.layout
        fastest = self.equation.phase_diffusivities[layout.vertex_phases].max(axis=0) * layout.between_phases
        return self.own_nodes == layout.node[np.argmax(fastest)]

    def _coarsened(self) -> Floats:
        parent, count = self.equation.space.hierarchy.coarse_cell, len(self.equation.space.coarse_cells.dofs)
        return sum_by(parent, self.equation.diffusivity, count) / np.bincount(parent, minlength=count)[:, None]

    def _coarse_prescribed(self) -> Bools:
        space, fine = self.equation.space, np.flatnonzero(self.equation.rows.prescribed)
        shape = 1, len(space.cells.coordinates)
        coarse = space.coarsened(Rows.of_entries(np.zeros_like(fine), fine, np.ones(len(fine)), shape))
        return at_owners(space.coarse_cells, coarse.transposed()).times(np.ones(1)) > 0.99


class FittedCoupling(CouplingBlocks):
    """The coupling is the interface's mass matrix, and no kink is left to correct."""

    def __init__(self, sizes: Sizes, fitted: FittedEquation, cut: Cut, coupling: Coupling) -> None:
        self.interface, self._spacing, self._fitted, self._coupling = sizes.geometry, sizes.spacing, fitted, coupling
        cut = cut._replace(matrix=self._mass(fitted.equation.space.cells))
        super().__init__(sizes.geometry, fitted.equation, fitted.rows, cut, fitted.partition)

    @cached_property
    def coarse_spread(self) -> Rows:
        return self._for_each_potential(self._mass(self.equation.space.coarse_cells))

    @cached_property
    def unresolved(self) -> Rows:
        """The coarse system has the same nodes, and so misses no wave."""
        interface, layout = self.interface, self.interface.layout
        lengths = LEAST_UNRESOLVED * self._spacing * layout.between_phases
        return Rows.diagonal(lengths / interface.weights)

    def absorption(self, conductances: Floats) -> Rows:
        """Not lumped, since nothing else may hold the short waves."""
        fitted, used = self._fitted, np.zeros(len(conductances), dtype=bool)
        used[self._matrix.indices] = True
        to_all = self._mass_rows(fitted.node_numbers, fitted.size, used[self.interface.layout.elements].any(axis=1))
        return (
            self.spread.columns_scaled(conductances * self.interface.weights)
            @ self._for_each_potential(to_all).transposed()
        )

    def _mass(self, cells: Cells) -> Rows:
        row, own = np.full(len(self.interface.nodes), -1), self._fitted.own_nodes
        row[own] = cells.owned_dofs + np.arange(len(own))
        layout = self.interface.layout
        return self._mass_rows(row, cells.owned_dofs + len(own), (row >= 0)[layout.node][layout.elements].any(axis=1))

    def _mass_rows(self, row: Ints, count: int, chosen: Bools) -> Rows:
        return mass_rows(self.interface, self._coupling, row[self.interface.layout.node], count, chosen)


def mass_rows(interface: InterfaceMesh, coupling: Coupling, row: Ints, count: int, chosen: Bools | bool = True) -> Rows:
    """Of the `chosen` elements between phases. Each vertex has its `row`, or none if that is negative."""
    layout = interface.layout
    chosen = chosen & layout.between_phases[layout.elements[:, 0]]
    corners = layout.elements.shape[1]
    lumped = _LUMPED[corners][coupling]
    local = lumped * np.eye(corners) + (1 - lumped) * (1 + np.eye(corners)) / (corners + 1)
    elements, values = layout.elements[chosen], interface.element_measures[chosen, None, None] * local / corners
    rows = Rows.of_blocks(row[elements], elements, values, (count, len(layout.node)))
    return rows.only(rows.data > 0)
