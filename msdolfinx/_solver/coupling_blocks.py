"""What one interface on one mesh contributes to the nest system, whatever the step size."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._bulk.cutting.cut import Cut
from msdolfinx._bulk.equation import BulkRows, Coefficients, Equation
from msdolfinx._bulk.matrices import at_owners, summed
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._kernels.sparse import Rows
from msdolfinx._model.inventory import Inventory
from msdolfinx._solver.partition import RowPartition

_UNRESOLVED_LENGTH = 0.3  # of the difference in size between a cell and its coarse parent
LEAST_UNRESOLVED = 1e-5  # of a cell: with no resistance at all, the Schur approximation would need pivoting


class Coupled(ABC):
    """Collective. An interface, as the nest system and its Robin preconditioner see it.

    Attributes:
        resistance: The pressure that each vertex needs to sweep a unit of area in a unit of time, for kinetic
            undercooling and for the kink.
        free_spread: Takes the area that each vertex sweeps in a unit of time to sources in this rank's rows. Its
            transpose takes the unknowns to pressures, unless that of a `lower_spread` does.
        evening: If there is one, the vertices take up this times their speeds, beyond what they sweep.
        inventory: That at the start of the step, on this interface.
    """

    interface: InterfaceMesh
    equation: Coefficients
    partition: RowPartition
    resistance: Floats
    free_spread: Rows
    lower_spread: Rows | None = None
    evening: Rows | None = None
    inventory = Inventory()
    version = 0

    @abstractmethod
    def diffusivities(self) -> Floats:
        """At each vertex: the mean of those on its two sides."""

    @abstractmethod
    def absorption(self, conductances: Floats) -> Rows:
        """This rank's rows of the Robin term, if the vertices have those for each unit of area."""

    def most_resistance(self, step: float) -> Floats | float:
        """That the bulk puts up against any wave, for a unit of speed."""
        return np.inf


class CouplingBlocks(Coupled):
    """Of the paper's model.

    Attributes:
        orientation: The paper's O in the reduced basis, of shape (vertices, potentials).
        spread: This rank's rows of (B O)ᵀ over the vertex weights, with those of prescribed potentials.
    """

    equation: Equation

    def __init__(
        self, interface: InterfaceMesh, equation: Equation, rows: BulkRows, cut: Cut, partition: RowPartition
    ) -> None:
        self.interface, self.equation, self.rows, self._pieces = interface, equation, rows, cut.pieces
        self.partition, self.orientation = partition, partition.orientation(equation.model)
        layout, weights = interface.layout, interface.weights
        self._matrix, kink = cut.matrix, cut.kink
        self.spread = self._for_each_potential(self._matrix)
        drag = equation.scale * equation.model.drag(layout)
        self.resistance = (drag + 2 * kink * layout.between_phases / weights) / weights
        self.free_spread = self.spread if self._free is self._matrix else self._for_each_potential(self._free)

    @cached_property
    def coarse_spread(self) -> Rows:
        """Collective. `free_spread` for the hat functions of the coarse mesh."""
        space = self.equation.space
        coarse = space.coarsened(self._free.transposed())
        return self._for_each_potential(at_owners(space.coarse_cells, coarse.transposed()))

    @cached_property
    def unresolved(self) -> Rows:
        """Collective. The resistance of the waves along the interface that are too short for the coarse mesh."""
        interface, layout, space, pieces = self.interface, self.interface.layout, self.equation.space, self._pieces
        sizes = space.hierarchy.sizes.take(pieces.cell)
        coarse_sizes = space.hierarchy.coarse_sizes.take(space.hierarchy.coarse_cell.take(pieces.cell))
        missing = np.maximum(coarse_sizes - sizes, LEAST_UNRESOLVED * sizes)
        missing *= pieces.fraction / self.equation.diffusivity[pieces.cell]
        on_elements = (
            summed(sum_by(pieces.element, missing, len(layout.elements)), space.comm) * interface.element_measures
        )
        lengths = _UNRESOLVED_LENGTH * interface.to_vertices(on_elements) * layout.between_phases
        root = np.sqrt(lengths) / interface.weights
        # The response falls off towards the shortest waves, as the interface's mass matrix does.
        return layout.averaging.rows_scaled(root).columns_scaled(root)

    def diffusivities(self) -> Floats:
        interface, equation, pieces = self.interface, self.equation, self._pieces
        layout = interface.layout
        if equation.by_phase:
            return equation.phase_diffusivities[layout.vertex_phases].mean(axis=0)
        if equation.is_laplacian:
            return np.ones(len(layout.node))
        shares = sum_by(pieces.element, pieces.fraction * equation.diffusivity.take(pieces.cell), len(layout.elements))
        return (
            interface.to_vertices(summed(shares, equation.space.comm) * interface.element_measures) / interface.weights
        )

    def absorption(self, conductances: Floats) -> Rows:
        """Lumped."""
        layout, count, comm = self.interface.layout, self.orientation.shape[1], self.partition.comm
        pairs = layout.front * len(self.interface.phases) + layout.back
        _, sheet, pair = np.unique(pairs, return_index=True, return_inverse=True)
        orientation = self.orientation.at(layout.first[sheet])
        to_pairs = Rows.of_width(pair[layout.vertex_sheet, None], conductances[:, None], len(sheet))
        at_dofs = self._free @ to_pairs
        at_dofs = at_dofs.with_data(np.maximum(at_dofs.data, 0.0))
        rows, columns, values = (at_dofs.column_products(orientation) @ orientation).entries()
        first, size = comm.scan(own := count * at_dofs.shape[0]) - own, comm.allreduce(own)
        return Rows.of_entries(rows, first + rows - rows % count + columns, values, (own, size))

    @cached_property
    def _free(self) -> Rows:
        prescribed = self.rows.prescribed
        return self._matrix.rows_scaled(np.where(prescribed, 0.0, 1.0)) if prescribed.any() else self._matrix

    def _for_each_potential(self, scalar: Rows) -> Rows:
        """Each column's Kronecker product with that vertex's orientation, over its weight."""
        return scalar.column_products(self.orientation.rows_scaled(1 / self.interface.weights))
