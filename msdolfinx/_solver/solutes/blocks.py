"""What one interface on one mesh contributes to the nest system of an alloy."""

from functools import cached_property

from petsc4py import PETSc

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._base.options import Coupling
from msdolfinx._bulk.matrices import square_from_rows
from msdolfinx._bulk.solutes.contents import Contents
from msdolfinx._bulk.solutes.equation import SoluteEquation
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.factors import Factor
from msdolfinx._solver.levels import OnLevels, factored, for_each_potential, prolongations
from msdolfinx._solver.options import SolverOptions
from msdolfinx._solver.solutes.conduction import Conduction
from msdolfinx._solver.solutes.evening import averaging

STILL = 1e-10  # of the fastest phase: what stands for no diffusion at a node, and for no storage


class SoluteBlocks:
    """Collective. The unknowns are those of `Scales`: for each solute, at the owned dofs and then at the own nodes.

    Attributes:
        contents: Those at the start of the step, on this interface.
        mobilities, capacities: Of each phase, as they act on the unknowns.
        averaging: Takes the jumps of pressure at the vertices to the pressures on them.
        matrix: The bulk block, as it was last set.
    """

    matrix: PETSc.Mat
    row_weights = None

    def __init__(
        self, equation: SoluteEquation, conduction: Conduction, contents: Contents, coupling: Coupling
    ) -> None:
        self.equation, self.conduction, self.contents = equation, conduction, contents.on(conduction.shares)
        self.interface, self.count, self.comm = conduction.shares.faces.geometry, equation.model.count, conduction.comm
        scales, numbering = equation.scales, conduction.numbering
        self.capacities = scales.basis.T @ scales.compliances @ scales.basis
        fick = np.array([own.diffusivity for own in equation.model.energies])
        self.mobilities = scales.basis.T @ fick @ scales.compliances @ scales.basis / scales.scale
        self.size = self.count * (numbering.owned_dofs + len(numbering.own_nodes))
        self.unknowns = numbering.starts.tobytes()
        self.is_multigrid = len(equation.space.hierarchy.levels) > 2
        self.averaging = averaging(conduction, coupling)
        self._owned: dict[object, PETSc.Mat] = {}

    @cached_property
    def stiffness(self) -> Rows:
        return self._stiffness_with(self.mobilities)

    def diagonal(self, at_dofs: Floats, at_nodes: Floats) -> Rows:
        """From a factor for the capacity of each owned dof, and a block for each node. Known dofs get ones."""
        conduction, numbering = self.conduction, self.conduction.numbering
        shares, own, domain = conduction.shares, slice(numbering.owned_dofs), self.interface.domain
        # Where solutes move no interface, nothing else would hold their constants in a long step.
        least = STILL * shares.measures[own, None, None] / domain.size**2 * np.eye(self.count)
        blocks = at_dofs[:, None, None] * self.capacities.take(shares.phases[own], axis=0) + least
        blocks[~conduction.is_free[own]] = np.eye(self.count)
        blocks = np.concatenate([blocks, at_nodes[numbering.own_nodes]])
        columns = self.unknowns_at(numbering.starts[self.comm.rank] + np.arange(len(blocks)))
        return Rows.of_width(columns.repeat(self.count, axis=0), blocks.reshape(-1, self.count), self.width)

    def through_nodes(self, phase: int, blocks: Floats) -> Rows:
        """The columns of the nodes in that phase's stiffness, each times its block."""
        numbering, (rows, columns, values) = self.conduction.numbering, self.conduction.free_rows[phase].entries()
        node = np.full(numbering.size, -1)
        node[numbering.node_numbers[numbering.nodes]] = numbering.nodes
        own = np.flatnonzero(node[columns] >= 0)
        values = values[own, None, None] * blocks[node[columns[own]]]
        return Rows.of_blocks(
            self.unknowns_at(rows[own]), self.unknowns_at(columns[own]), values, (self.size, self.width)
        )

    def at_nodes(self, gaps: Floats, *, everywhere: bool = False) -> Rows:
        """Takes what the vertices sweep to what the nodes take up, if that is `gaps` for a unit of measure.

        It has this rank's rows, or else those of all.
        """
        numbering, faces = self.conduction.numbering, self.conduction.shares.faces
        vertices = faces.vertex[: faces.count // 2]
        rows = numbering.node_numbers[faces.node[: len(vertices)]] - (
            0 if everywhere else numbering.starts[self.comm.rank]
        )
        shape = self.width if everywhere else self.size, len(gaps)
        return Rows.of_blocks(self.unknowns_at(rows), vertices[:, None], gaps[vertices], shape)

    @property
    def width(self) -> int:
        return self.count * self.conduction.numbering.size

    def unknowns_at(self, numbers: Ints) -> Ints:
        return (self.count * numbers[:, None] + np.arange(self.count)).astype(np.int32)

    def set_matrix(self, rows: Rows) -> None:
        old, self.matrix = self._owned.get("bulk"), square_from_rows(rows, self.comm)
        self._owned["bulk"] = self.matrix
        if old is not None:
            old.destroy()

    def set_storage(self, per_time: float, ties: Floats) -> None:
        """For the preconditioner, with the `ties` of the nodes."""
        self._storing = per_time, ties

    def _storage(self, per_time: float, ties: Floats) -> Rows:
        shares = self.conduction.shares
        on_faces = (per_time * shares.at_faces)[:, None, None] * self.capacities[shares.faces.phase]
        at_nodes = blocks_by(shares.faces.node, on_faces, len(ties)) + ties[:, None, None] * np.eye(self.count)
        return self.diagonal(per_time * shares.measures[: self.conduction.numbering.owned_dofs], at_nodes)

    def solver_with(self, absorption: Rows | None, options: SolverOptions, block: str) -> Factor:
        """For the symmetric part of the bulk block with that term. In the plane it is factored."""
        symmetric = (self.mobilities + self.mobilities.mT) / 2
        is_symmetric = np.allclose(symmetric, self.mobilities, rtol=0, atol=1e-13)
        stiffness = self.stiffness if is_symmetric else self._stiffness_with(symmetric)
        rows = Rows.sum(stiffness, self._storage(*self._storing), *([] if absorption is None else [absorption]))
        if self.is_multigrid:
            return OnLevels(rows, self.comm, options, block, self._prolongations)
        return factored(rows, self.comm, options, "bulk_", symmetric=True)

    @property
    def may_be_sturdier(self) -> bool:
        return self.is_multigrid

    def destroy(self) -> None:
        while self._owned:
            self._owned.popitem()[1].destroy()

    @cached_property
    def _prolongations(self) -> list[PETSc.Mat]:
        conduction = self.conduction
        terms = [
            own.with_data(own.data * np.trace(self.mobilities[phase])) for phase, own in conduction.free_rows.items()
        ]
        scalar = Rows.sum(self._nothing(1), *terms)
        found = prolongations(self.equation.space, self.count, conduction.shares.phases, scalar)
        self._owned |= enumerate(found)
        return found

    def _stiffness_with(self, mobilities: Floats) -> Rows:
        terms = [_kronecker(own, mobilities[phase]) for phase, own in self.conduction.free_rows.items()]
        return terms[0] if len(terms) == 1 else Rows.sum(self._nothing(self.count), *terms)

    def _nothing(self, count: int) -> Rows:
        none = np.empty((count * self.size // self.count, 0))
        return Rows.of_width(none.astype(np.intp), none, count * self.conduction.numbering.size)


def blocks_by(index: Ints, blocks: Floats, count: int) -> Floats:
    """Add up the matrices that share an index."""
    size = blocks.shape[1]
    return sum_by(index, blocks.reshape(-1, size * size), count).reshape(count, size, size)


def _kronecker(scalar: Rows, block: Floats) -> Rows:
    if len(block) == 1:
        return scalar.with_data(scalar.data * block.item())
    count, rows = len(block), for_each_potential(scalar, len(block))
    component = rows.indices % count
    columns = (rows.indices - component)[:, None] + np.arange(count, dtype=np.int32)
    return Rows(rows.indptr * count, columns.ravel(), (rows.data[:, None] * block[component]).ravel(), rows.shape)
