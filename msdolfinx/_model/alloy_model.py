"""The model of an alloy: its phases in the model's units, and how fast diffusion can move their interfaces."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._base.errors import InputError
from msdolfinx._base.options import Scheme
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._model.alloy import Alloy, free_energy, held_at, start_of
from msdolfinx._model.model import Magnitudes, Model
from msdolfinx._model.physics import Physics
from msdolfinx._model.tie_lines import balanced_pressures
from msdolfinx._model.time_scales import TimeScales

_ROUNDS = 50
_SETTLED = 1e-12


class Scales(NamedTuple):
    """The unknowns of the linear systems are pressures: a potential is the `basis` times them.

    With it, the fastest phase diffuses as the paper's do with the diffusivity `scale`.

    Attributes:
        slowest: The same number for the slowest pair of phases that moves by diffusion.
        compliances: Of each phase, at the mean potentials on the interfaces.
        diffusivities: Of each phase, as one number, in which the slow solutes count most.
        rates: Of each phase: the largest `scale` that it gives any of its interfaces.
    """

    scale: float
    slowest: float
    basis: Floats
    compliances: Floats
    diffusivities: Floats
    rates: Floats


class AlloyModel(Model):
    """The unknowns are the potentials of the solutes, whose amounts are conserved. docs/alloys.md has the equations.

    Attributes:
        energies: The free energy of each phase.
        held: For the parts of the wall that have them, the potentials there. Later ones win.
    """

    def __init__(self, physics: Physics, alloy: Alloy, phases: tuple[str, ...]) -> None:
        super().__init__(physics, phases)
        self.alloy, self.components, self.count, self.by_phase = alloy, tuple(alloy.solutes), len(alloy.solutes), True
        self.energies = [free_energy(alloy, phase, self.length_unit) for phase in phases]
        self.compositions = np.array([own.composition for own in self.energies])
        self.diffuses = np.array([own.diffuses for own in self.energies])
        self.stores = np.array([own.stores for own in self.energies])
        self._pressures = cache(lambda front, back, own=self.energies: balanced_pressures(own[front], own[back]))
        self._largest_diffusivities = tuple(
            float(np.abs(np.linalg.eigvals(own.diffusivity)).max()) for own in self.energies
        )
        self.held = {}
        for part in sorted(alloy.boundary_compositions, key=lambda part: part != "all"):
            name, composition = held_at(alloy, part)
            own = self.energies[phases.index(name)]
            self.held[part] = own.potentials(composition[None] - own.composition)[0]

    def each(self, function: str, phases: Ints, values: Floats) -> Floats:
        """That method of the free energies, for `values` that lie in those `phases`."""
        first = getattr(self.energies[0], function)(values[:0])
        found = np.empty((len(values), *first.shape[1:]))
        for number, energy in enumerate(self.energies):
            if len(own := np.flatnonzero(phases == number)):
                found[own] = getattr(energy, function)(values.take(own, axis=0))
        return found

    def equilibrium(self, geometry: InterfaceMesh) -> Floats:
        """The potentials that balance the interfaces' mean curvature best, with the least free energy in the bulk."""
        (front, back), areas, pair = pairs_of(geometry)
        layout, potentials = geometry.layout, np.zeros(self.count)
        if not len(areas):
            return potentials
        pulls = (geometry.weights * layout.vertex_tension * geometry.curvature)[layout.between_phases]
        signs = np.sign(np.subtract(*layout.vertex_phases[:, layout.between_phases]))
        wanted, weights = sum_by(pair, signs * pulls, len(areas)) / areas, np.sqrt(areas / areas.sum())
        every, zero = np.arange(len(self.phases)), np.zeros_like(self.compositions)
        capacity = np.tensordot(
            geometry.measures + _SETTLED * geometry.measures.sum(), self.each("compliance", every, zero), 1
        )
        basis = np.linalg.inv(np.linalg.cholesky(capacity)).T

        def misfits(potentials: Floats) -> Floats:
            pressures = self.each("pressure", every, zero + potentials)
            return weights * (pressures[back] - pressures[front] - wanted)

        for _ in range(_ROUNDS):
            compositions = self.compositions + self.each("excess", every, zero + potentials)
            gaps, old = weights[:, None] * (compositions[back] - compositions[front]) @ basis, misfits(potentials)
            change = -basis @ np.linalg.lstsq(gaps, old, rcond=1e-9)[0]
            # Curvatures that no potential can balance would lead Newton's method astray.
            for share in 0.5 ** np.arange(8):
                if np.linalg.norm(misfits(potentials + share * change)) < (1 - _SETTLED) * np.linalg.norm(old):
                    potentials = potentials + share * change
                    break
            else:
                break
        return potentials

    def scales(self, geometry: InterfaceMesh, potentials: Floats) -> Scales:
        """About those mean `potentials`."""
        every, size = np.arange(len(self.phases)), geometry.domain.size
        excess = self.each("excess", every, np.zeros_like(self.compositions) + potentials)
        compliances, compositions = self.each("compliance", every, excess), self.compositions + excess
        fick = np.array([own.diffusivity for own in self.energies])
        mobilities, diffusivities = fick @ compliances, np.abs(np.linalg.eigvals(fick)).min(axis=1)
        mobilities = (mobilities + mobilities.mT) / 2
        # That of a capillary length as long as the domain, which stands for an infinite one.
        most = diffusivities * size / geometry.layout.tension.max(initial=0.0 if geometry.layout.count else 1.0)
        rates, of_pairs = np.zeros(len(every)), []
        for pair in pairs_of(geometry)[0].T:
            gap, own = np.subtract(*compositions[pair]), pair[self.diffuses[pair]]
            resistances = np.abs([gap @ np.linalg.solve(mobilities[phase], gap) for phase in own])
            found = 2 / np.maximum(resistances, 2 / most[own])
            rates[own] = np.maximum(rates[own], found)
            of_pairs += [found.max()] if len(own) else []
        usable = rates if rates.any() else most * geometry.present if (most * geometry.present).any() else most
        fastest = int(np.argmax(usable))
        values, vectors = np.linalg.eigh(mobilities[fastest] / np.outer(*[np.sqrt(mobilities[fastest].diagonal())] * 2))
        basis = vectors * np.sqrt(usable[fastest] / np.abs(values) / mobilities[fastest].diagonal()[:, None])
        return Scales(usable[fastest], min(of_pairs, default=usable[fastest]), basis, compliances, diffusivities, rates)

    def time_scales(self, now: Magnitudes, tension: float) -> TimeScales:
        return replace(super().time_scales(now, tension), drive=now.drive, diffusivities=self._largest_diffusivities)

    def check(self, geometry: InterfaceMesh, scheme: Scheme) -> None:
        if scheme.kind == "linear":
            raise InputError('an alloy together with scheme.kind = "linear" is not supported, as it would lose solute')
        for front, back in {(own.front, own.back) for own in geometry.layout.materials if not own.kinetic}:
            if front == back:
                continue
            self._require_no_hypercooling(front, back)
            self._require_no_hypercooling(back, front)
            if self._pressures(*map(self.phases.index, (front, back))) is None:
                raise InputError(
                    f"the phases {min(front, back)!r} and {max(front, back)!r} have no equilibrium between different "
                    "compositions, so no diffusion would hold their interface back; check their constants, or give it "
                    "a kinetic coefficient"
                )

    def _require_no_hypercooling(self, name: str, other: str) -> None:
        own, beyond = (self.compositions[self.phases.index(each)] for each in (name, other))
        if (start := self.alloy.phases[name].start) is None or callable(start) or not (gap := beyond - own).any():
            return
        if (start_of(self.alloy, name, np.zeros((1, 0)))[0] - own) @ gap >= gap @ gap:
            raise InputError(
                f"alloy.phases.{name}.start lies beyond the composition of {other!r}, so no diffusion would hold their "
                "interface back; check it, or give that interface a kinetic coefficient"
            )

    def unbalanced(self, geometry: InterfaceMesh, pressures: Floats) -> Floats:
        """At each vertex: how much of the pressure that holds it in place lies beyond what the compositions give."""
        layout, limits = geometry.layout, np.tile([-np.inf, np.inf], (geometry.layout.count, 1))
        for front, back in set(zip(layout.front.tolist(), layout.back.tolist(), strict=True)):
            if front != back and (own := self._pressures(front, back)) is not None:
                limits[(layout.front == front) & (layout.back == back)] = own
        return np.abs(pressures - pressures.clip(*limits[layout.vertex_sheet].T))


def pairs_of(geometry: InterfaceMesh) -> tuple[Ints, Floats, Ints]:
    """The phases that meet, the lower first, of shape (2, pairs); the measure of each pair; and each vertex's pair.

    Vertices of grain boundaries are left out.
    """
    layout, count = geometry.layout, len(geometry.phases)
    low, high = np.sort(layout.vertex_phases[:, layout.between_phases], axis=0)
    keys, pair = np.unique(low * count + high, return_inverse=True)
    return np.array(np.divmod(keys, count)), sum_by(pair, geometry.weights[layout.between_phases], len(keys)), pair


def model_of(physics: Physics, phases: tuple[str, ...]) -> Model:
    return Model(physics, phases) if physics.alloy is None else AlloyModel(physics, physics.alloy, phases)
