"""The balance of an alloy's solutes in one step. docs/alloy-method.md derives it."""

from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np

from msdolfinx._base.arrays import Floats, solved, sum_by
from msdolfinx._bulk.matrices import summed
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._kernels.sparse import Rows
from msdolfinx._solver.balance import Balance, Imbalance, Outcome, middle_weight
from msdolfinx._solver.interface_blocks import InterfaceBlocks
from msdolfinx._solver.krylov import LinearSolver
from msdolfinx._solver.solutes.blocks import STILL, blocks_by
from msdolfinx._solver.solutes.coupling import SoluteCoupling

_REACHED = 0.5  # of the speed D / h: a faster front would make the matrix indefinite
_RELEASED = 0.5  # of the gap, in the measure that the step reaches: the most that a face gives off at once
_NEARLY_LINEAR = 0.02  # the root mean square of what an iteration changes the gaps by, and the compliances squared


class SoluteBalance(Balance):
    """Collective. The iterate is the excess at each dof, which diffuses linearly, and the potentials at the nodes.

    A node's unknown is the change of composition in the `leading` phase there, where diffusion is fastest. If the step
    `predicts`, the iterate is that of its middle, and is extrapolated to the end.
    """

    coupled: SoluteCoupling
    driven_share = 0.3

    def __init__(self, coupled: SoluteCoupling, size: float, guess: Floats | None, *, predicts: bool = False) -> None:
        self.coupled, blocks = coupled, coupled.blocks
        self._blocks, self._size, self.size, self._predicts = blocks, size, blocks.size, predicts
        self._model, self._scales, self._old = blocks.equation.model, blocks.equation.scales, blocks.contents
        self._shares, self._faces, self._comm = self._old.shares, self._old.shares.faces, blocks.comm
        model, faces, old = self._model, self._faces, self._old
        walls, geometry = blocks.equation.walls, blocks.interface
        self._own, count = slice(blocks.conduction.numbering.owned_dofs), model.count
        self._weight = middle_weight(size, old.age) if predicts else 1.0
        self._excess, self._earlier = old.excess.copy(), old.values[:, count:].copy()
        self._excess[walls.held] = model.each("excess", self._shares.phases[walls.held], walls.potentials)
        self._earlier[~blocks.conduction.is_free] = self._excess[~blocks.conduction.is_free]

        self._before = np.tile(old.mean_potentials, (len(geometry.nodes), 1))
        order = np.lexsort([model.stores[faces.phase], self._scales.rates[faces.phase]])
        self._before[faces.node[order]] = old.potentials[order]
        self._potentials = self._before.copy() if guess is None else guess.copy()
        self._leading, self._bend = np.zeros(len(geometry.nodes), np.intp), 0.0
        self._leading[faces.node[order]] = faces.phase[order]
        # Between phases without diffusion, the faces keep their compositions, and only ties hold a node's potentials.
        self._leading[np.bincount(faces.node, model.diffuses[faces.phase], len(geometry.nodes)) == 0] = -1
        self._is_frozen = self._leading[faces.node] < 0
        self._earlier_at_faces = np.where(self._is_frozen[:, None], old.at_faces[:, :count], old.at_faces[:, count:])
        self._ties = STILL * sum_by(geometry.layout.node, geometry.weights, len(geometry.nodes)) / geometry.domain.size
        by_diffusion = _REACHED * self._scales.diffusivities[faces.phase] * faces.weights / self._shares.cells_at_faces
        self._reached = self._shares.at_faces / (self._weight * size) + by_diffusion
        self._to_unknowns, self._released = np.linalg.inv(self._scales.basis).T, old.pending

    def expect(self, start: InterfaceMesh, velocity: Floats, at_rest: Callable[[], Floats]) -> None:
        self._at_faces = self._excess_at(self._old.potentials)
        speeds, gaps = start.normal_part(velocity), self._gaps() @ self._scales.basis
        self.coupled.expect(speeds, at_rest, gaps)
        self._released = self._old.pending * self._released_shares(np.abs(speeds), gaps)[:, None]

    def _released_shares(self, speeds: Floats, gaps: Floats) -> Floats:
        """Of what is pending at each face. Its rate is bounded, or a shorter step would be harder to solve."""
        faces, cells = self._faces, self._shares.cells_at_faces
        diffusivities = self._scales.diffusivities[faces.geometry.layout.vertex_phases].max(axis=0)[faces.vertex]
        reach = self._size * (diffusivities / cells + speeds[faces.vertex])
        most = _RELEASED * np.linalg.norm(gaps, axis=1)[faces.vertex] * faces.weights * reach
        amounts = np.linalg.norm(self._old.pending @ self._scales.basis, axis=1)
        shares = np.divide(most, amounts, out=np.ones(faces.count), where=amounts > most)
        return np.maximum(shares, np.minimum(reach / cells, 1.0)) * ~self._is_frozen

    def imbalance(self, flux: Floats) -> Imbalance:
        blocks, model, faces, old, scale = self._blocks, self._model, self._faces, self._old, self._scales.scale
        own, count, potentials = self._own, model.count, self._potentials
        at_places = {
            phase: np.vstack([self._excess, model.energies[phase].excess(potentials)])
            @ model.energies[phase].diffusivity.T
            for phase in blocks.conduction.stiffness
        }
        self._outflows = blocks.conduction.outflows(at_places, count)
        at_dofs = (self._at_end(self._excess[own], self._earlier[own]) - old.excess[own]) / self._size
        at_dofs = self._outflows[0] + self._shares.measures[own, None] * at_dofs
        self._through_walls = at_dofs[self._held]
        at_dofs[~blocks.conduction.is_free[own]] = 0.0

        self._at_faces = self._excess_at(potentials[faces.node])
        self._growth = faces.sign * scale * self.coupled.spreading.times(flux)[faces.vertex]
        stored = self._at_end(self._at_faces, self._earlier_at_faces) - old.at_faces[:, :count]
        stored = (self._shares.at_faces[:, None] * stored - self._released) / self._size
        stored += self._growth[:, None] * (model.compositions[faces.phase] + self._at_faces)
        # What a front overruns before diffusion has reached it keeps its old composition.
        self._outrun = np.minimum(self._growth + self._reached, 0.0)
        stored += self._outrun[:, None] * (old.at_faces[:, :count] - self._at_faces)
        at_nodes = (self._outflows[1] + sum_by(faces.node, stored, len(potentials))) @ self._scales.basis / scale
        at_nodes += self._ties[:, None] * (potentials - self._before) @ self._to_unknowns
        rows = np.vstack([at_dofs @ self._scales.basis / scale, at_nodes[blocks.conduction.numbering.own_nodes]])

        self._pressures = self._pressures_at(potentials[faces.node])
        pressure = blocks.averaging.times(sum_by(faces.vertex, faces.sign * self._pressures, len(flux)))
        return Imbalance(rows.ravel(), pressure, np.empty(0))

    def set_system(
        self, linear: LinearSolver, blocks: InterfaceBlocks, step: float, typical_step: float, constraints: Hashable
    ) -> None:
        self.set_matrix()
        self.set_storage(typical_step / step)
        faces, gaps, basis = self._faces, self._gaps(), self._scales.basis
        taken = slopes = gaps @ basis
        if self._outrun.any():
            swept = (faces.sign * (self._outrun < 0))[:, None] * (self._old.at_faces[:, : len(basis)] - self._at_faces)
            taken = slopes + sum_by(faces.vertex, swept, len(gaps)) @ basis
        if not self._is_linear:
            slopes = np.einsum("vi,vij->vj", gaps, self._by_unknowns[faces.geometry.layout.node])
        self.coupled.linearise(taken, slopes)
        linear.set_robin(self._blocks, self.coupled, blocks, typical_step)

    def set_storage(self, ratio: float) -> None:
        """That of the preconditioner, which is for a step `ratio` times as long."""
        self._blocks.set_storage(1 / (ratio * self._weight * self._size * self._scales.scale), self._ties)

    def set_matrix(self) -> None:
        """The bulk block, about the last `imbalance`."""
        blocks, model, faces, (scale, _, basis, compliances, *_) = self._blocks, self._model, self._faces, self._scales
        per_time, nodes, terms = 1 / (self._weight * self._size * scale), len(self._potentials), []
        self._by_unknowns = np.tile(basis, (nodes, 1, 1))
        at_nodes = {
            phase: energy.compliance(energy.excess(self._potentials))
            for phase, energy in enumerate(model.energies)
            if not energy.is_linear
        }
        for phase, own in at_nodes.items():
            leads = self._leading == phase
            self._by_unknowns[leads] = solved(own[leads], compliances[phase] @ basis)
        for phase in blocks.conduction.stiffness if not self._is_linear else ():
            if (self._leading[faces.node[faces.phase == phase]] != phase).any():
                through = basis.T @ model.energies[phase].diffusivity @ at_nodes.get(phase, compliances[phase])
                terms.append(
                    blocks.through_nodes(phase, through @ self._by_unknowns / scale - blocks.mobilities[phase])
                )
        on_faces = basis.T @ model.each("compliance", faces.phase, self._at_faces) @ self._by_unknowns[faces.node]
        on_faces *= (per_time * self._shares.at_faces + (self._growth - self._outrun) / scale)[:, None, None]
        on_faces[self._is_frozen] = 0.0
        ties = self._ties[:, None, None] * (self._to_unknowns.T @ self._by_unknowns)
        storage = blocks.diagonal(
            per_time * self._shares.measures[self._own], blocks_by(faces.node, on_faces, nodes) + ties
        )
        blocks.set_matrix(Rows.sum(blocks.stiffness, storage, *terms))

    def advance(self, change: Floats, constants: Floats) -> None:
        blocks, model, numbering = self._blocks, self._model, self._blocks.conduction.numbering
        change, responses = change.reshape(-1, model.count), self._scales.compliances @ self._scales.basis
        at_dofs = blocks.equation.space.with_ghosts(change[self._own]) * blocks.conduction.is_free[:, None]
        self._excess += np.einsum("pij,pj->pi", responses.take(self._shares.phases, axis=0), at_dofs)

        at_nodes = np.zeros_like(self._potentials)
        at_nodes[numbering.own_nodes] = change[numbering.owned_dofs :]
        at_nodes = summed(at_nodes, self._comm)
        shifts = np.einsum("pij,pj->pi", self._by_unknowns, at_nodes)
        for phase, energy in enumerate(model.energies):
            # A logarithm is overshot on the way down, and an exponential on the way up. The shorter way is safe.
            if not energy.is_linear and len(own := np.flatnonzero(self._leading == phase)):
                start = energy.excess(self._potentials[own])
                other = energy.potentials(start + at_nodes[own] @ responses[phase].T) - energy.potentials(start)
                is_shorter = np.abs(other).max(axis=1) < np.abs(shifts[own]).max(axis=1)
                shifts[own[is_shorter]] = other[is_shorter]
        reach = min(own.reach for own in model.energies)
        reaches = np.abs(shifts).max(axis=1) / reach * (self._leading >= 0)
        shifts /= np.maximum(reaches, 1.0)[:, None]
        gaps = self._gaps()
        self._potentials += shifts
        if self._faces.count:
            faces, weights = self._faces, blocks.interface.weights
            self._at_faces = self._excess_at(self._potentials[faces.node])
            squares = np.maximum(weights @ (gaps**2).sum(axis=1), STILL**2)
            changes = weights @ ((self._gaps() - gaps) ** 2).sum(axis=1) / squares
            bends = (4 * np.minimum(reaches, 1.0)[faces.node]) ** 2
            self._bend = np.sqrt(changes) + np.average(bends, weights=faces.weights)

    @property
    def was_nearly_linear(self) -> bool:
        return self._bend < _NEARLY_LINEAR

    def outcome(self, end: InterfaceMesh) -> Outcome:
        model, faces, old, own = self._model, self._faces, self._old, self._own
        phases, walls = self._shares.phases, self._blocks.equation.walls
        at_dofs = model.each("admissible", phases, self._at_end(self._excess, self._earlier))
        at_faces = model.each("admissible", faces.phase, self._at_end(self._at_faces, self._earlier_at_faces))
        contents = replace(
            old,
            values=np.hstack([at_dofs, self._excess]),
            at_faces=np.hstack([at_faces, self._at_faces]),
            # Those of a frozen node only hold it in place.
            potentials=np.where(self._is_frozen[:, None], old.potentials, self._potentials[faces.node]),
            swept=faces.gains(end),
            pending=old.pending - self._released,
            age=self._predicts * self._size / 2,
            variation=max(old.variation, old.deviation),
        )
        in_bulk = np.vdot(model.each("potentials", phases[own], self._excess[own]), self._outflows[0])
        power = np.vdot(walls.potentials[: len(self._held)], self._through_walls)
        in_bulk, power, *inflow = summed([in_bulk, power, *self._through_walls.sum(axis=0)], self._comm)
        dissipation = max(float(in_bulk + np.vdot(self._potentials, self._outflows[1])), 0.0)
        return Outcome(self._potentials, contents, dissipation, float(power), np.array(inflow))

    def magnitude(self, length: float) -> float:
        blocks, own, scales = self._blocks, self._own, self._scales
        rates = np.array([np.abs(energy.diffusivity).max() for energy in self._model.energies])[
            self._shares.phases[own]
        ]
        rates = self._shares.measures[own] * (1 / self._size + rates / self._shares.volumes.sizes[own] ** 2)
        in_bulk = (rates * blocks.conduction.is_free[own])[:, None] * np.abs(self._excess[own]) @ np.abs(scales.basis)
        in_bulk = summed(np.vdot(in_bulk, in_bulk), self._comm) / scales.scale**2
        return float(np.sqrt(in_bulk + ((self._faces.weights * self._pressures / length) ** 2).sum()))

    @property
    def _held(self) -> np.ndarray:
        held = self._blocks.equation.walls.held
        return held[held < self._own.stop]

    @property
    def _is_linear(self) -> bool:
        return all(own.is_linear for own in self._model.energies)

    def _at_end(self, solved: Floats, earlier: Floats) -> Floats:
        return solved if self._weight == 1 else earlier + (solved - earlier) / self._weight

    def _excess_at(self, potentials: Floats) -> Floats:
        """At the faces, which have those `potentials`."""
        found = self._model.each("excess", self._faces.phase, potentials)
        return np.where(self._is_frozen[:, None], self._earlier_at_faces, found)

    def _pressures_at(self, potentials: Floats) -> Floats:
        """Likewise. That of a frozen face is linear in them."""
        model, phases, own = self._model, self._faces.phase, self._is_frozen
        touching = potentials.copy()
        touching[own] = model.each("potentials", phases[own], self._at_faces[own])
        beyond = np.einsum("ij,ij->i", potentials - touching, model.compositions[phases] + self._at_faces)
        return model.each("pressure", phases, touching) + beyond

    def _gaps(self) -> Floats:
        """At each vertex: the composition behind it less that in front."""
        faces = self._faces
        compositions = faces.sign[:, None] * (self._model.compositions[faces.phase] + self._at_faces)
        return sum_by(faces.vertex, compositions, len(faces.geometry.points))
