"""What one interface on one mesh contributes to the nest system, whatever the step size."""

from functools import cached_property, lru_cache

from petsc4py import PETSc

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array

from msdolfinx._arrays import Floats, ranges, sum_by
from msdolfinx._bulk.cells import cell_sizes
from msdolfinx._bulk.equation import Equation
from msdolfinx._bulk.matrices import own_rows, summed
from msdolfinx._coupling.blocks import as_petsc, assemble_coupling
from msdolfinx._coupling.cut import Cut
from msdolfinx._interface import Connectivity, Interface
from msdolfinx._options import Coupling
from msdolfinx._solver.basis import zero_sum_basis
from msdolfinx._solver.partition import RowPartition

_UNRESOLVED_LENGTH = 0.3  # of the difference in size between a cell and its coarse parent
LEAST_UNRESOLVED = 1e-5  # of a cell: with no resistance at all, the Schur approximation would need pivoting


class CouplingBlocks:
    """Collective.

    Attributes:
        orientation: The paper's O in the reduced basis, of shape (vertices, potentials).
        spread: This rank's rows of (B O)ᵀ over the vertex weights. It takes the area that each vertex sweeps in a unit
            of time to sources of the reduced potentials; its transpose takes potentials to pressures.
        resistance: The pressure that each vertex needs to sweep a unit of area in a unit of time, for kinetic
            undercooling and for the kink.
    """

    def __init__(
        self, interface: Interface, equation: Equation, pieces: Cut, coupling: Coupling, partition: RowPartition
    ) -> None:
        self.interface, self.equation, self._pieces, self._coupling = interface, equation, pieces, coupling
        self.partition, layout, weights = partition, interface.layout, interface.weights
        self.basis = zero_sum_basis(len(interface.phases))
        self.orientation = _orientation(layout, len(interface.phases))
        self._matrix, kink = self._assembled()
        self.spread = self._for_each_potential(self._matrix)
        drag = equation.scale * equation.length_unit**2 * layout.vertex_kinetic
        self.resistance = (drag + 2 * kink * layout.between_phases / weights) / weights

    @cached_property
    def free_spread(self) -> csc_array:
        """`spread` without the rows of prescribed potentials."""
        return self._for_each_potential(self._free()) if self.equation.prescribed.any() else self.spread

    @cached_property
    def coarse_spread(self) -> csc_array:
        """Collective. `free_spread` for the hat functions of the coarse mesh."""
        fine = as_petsc(self._free(), self.equation.space.comm)
        coarse = self.equation.space.prolongation.transposeMatMult(fine)
        rows = own_rows(coarse)
        coarse.destroy()
        fine.destroy()
        return self._for_each_potential(rows.tocsc())

    @cached_property
    def unresolved(self) -> csr_array:
        """Collective. The resistance of the waves along the interface that are too short for the coarse mesh."""
        interface, layout, space, pieces = self.interface, self.interface.layout, self.equation.space, self._pieces
        sizes = cell_sizes(space.cells.corners[pieces.cell])
        missing = np.maximum(space.coarse_sizes[pieces.cell] - sizes, LEAST_UNRESOLVED * sizes)
        missing *= pieces.fraction / self.equation.diffusivity[pieces.cell]
        on_elements = (
            summed(sum_by(pieces.element, missing, len(layout.elements)), space.comm) * interface.element_measures
        )
        lengths = _UNRESOLVED_LENGTH * interface.to_vertices(on_elements) * layout.between_phases
        root = diags_array(np.sqrt(lengths) / interface.weights)
        # The response falls off towards the shortest waves, as a power of the interface's mass matrix does.
        mass = layout.averaging
        return root @ (mass if self._coupling == "lumped" else mass @ mass @ mass) @ root

    def _assembled(self) -> tuple[csc_array, Floats]:
        cells, diffusivity = self.equation.space.cells, self.equation.diffusivity
        return assemble_coupling(self.interface, cells, self._pieces, self._coupling, diffusivity)

    def _free(self) -> csc_array:
        free = self._matrix.copy()
        free.data[self.equation.prescribed[free.indices]] = 0.0
        return free

    def _for_each_potential(self, scalar: csc_array) -> csc_array:
        """Each column's Kronecker product with that vertex's orientation, over its weight."""
        signs, count = self.orientation, len(self.basis)
        lengths, copies = np.diff(scalar.indptr), np.diff(signs.indptr)
        vertex = np.repeat(np.arange(len(copies)), copies)
        copy, entry = ranges(scalar.indptr[vertex], scalar.indptr[vertex + 1])
        values = scalar.data[entry] * (signs.data / self.interface.weights[vertex])[copy]
        rows = (scalar.indices[entry] * count + signs.indices[copy]).astype(PETSc.IntType)
        starts = np.r_[0, np.cumsum(lengths * copies)].astype(rows.dtype)
        return csc_array((values, rows, starts), shape=(scalar.shape[0] * count, scalar.shape[1]))


@lru_cache(maxsize=1)
def _orientation(layout: Connectivity, phases: int) -> csr_array:
    columns, (left, right) = csr_array(zero_sum_basis(phases).T), layout.vertex_phases
    return columns[right] - columns[left]
