"""The solutes in the bulk, from one step to the next. docs/alloy-method.md derives how they are carried."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from typing import Self

import numpy as np

from msdolfinx._base.arrays import Floats, Ints, sum_by
from msdolfinx._base.parallel import collective_errors
from msdolfinx._bulk.matrices import summed
from msdolfinx._bulk.solutes.shares import ControlVolumes, Shares
from msdolfinx._bulk.solutes.totals import Totals
from msdolfinx._bulk.solutes.transfer import sampled
from msdolfinx._fronts.faces import Faces, taken
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._model.alloy import start_of
from msdolfinx._model.alloy_model import AlloyModel, Scales, pairs_of
from msdolfinx._model.inventory import Inventory
from msdolfinx._model.solutes import Field

_ROUNDS, _KEPT = 6, 1e-15  # of restoring the amounts; the second of the largest
_SLUGGISH = 1e-9  # of the others: what cannot diffuse takes part only if nothing else can
_FIELD_ERROR = 0.01  # of the field's variation, in a first-order step
_FADED = 0.03  # of the largest variation so far: less need not be followed
_CAPILLARY = 0.1  # of the variation that the curvature of a typical region causes: likewise
_UNIFORM = 1e-9  # of the compositions, for the same
_MOST_STEEPNESS = 4.0
_FAR = 4.0  # cells: a face with no heir so near has gone


@dataclass(frozen=True, eq=False)
class Contents(Inventory):
    """Collective. They lie on the interface that the last step was solved on, which has moved on since.

    A face stands for what it has `swept` since then too, which may be less than nothing. What a phase has of any
    further measure counts at the mean composition of its faces.

    Attributes:
        values, at_faces: The excess of each solute at this rank's dofs and at the faces; and in as many further
            columns, that which was solved for the time `age` before.
        potentials: At the faces.
        pending: Amounts at the faces, which the interface has picked up and the next steps give off.
        variation: The largest `deviation` so far.
    """

    model: AlloyModel
    shares: Shares
    values: Floats
    at_faces: Floats
    potentials: Floats
    swept: Floats
    pending: Floats
    age: float = 0.0
    variation: float = 0.0

    @classmethod
    def at_start(cls, model: AlloyModel, volumes: ControlVolumes, geometry: InterfaceMesh) -> Self:
        faces, points, potentials = Faces(geometry), volumes.cells.coordinates, model.equilibrium(geometry)
        phases = volumes.space.labels(geometry.phases_at(points[: volumes.cells.owned_dofs]))

        def excess(points: Floats, phases: Ints) -> Floats:
            found = model.each("excess", phases, np.tile(potentials, (len(points), 1)))
            for number, name in enumerate(model.phases):
                if model.alloy.phases[name].start is not None and (own := phases == number).any():
                    found[own] = start_of(model.alloy, name, points[own]) - model.compositions[number]
            return np.tile(found, 2)

        with collective_errors(volumes.comm):
            values, at_faces = excess(points, phases), excess(geometry.lattice.wrapped(faces.points), faces.phase)
        values = volumes.space.with_ghosts(values[: volumes.cells.owned_dofs])
        nothing, shares = np.zeros((faces.count, model.count)), Shares(volumes, faces, phases)
        return cls(model, shares, values, at_faces, nothing + potentials, nothing[:, 0], nothing)

    @classmethod
    def of_field(cls, model: AlloyModel, volumes: ControlVolumes, field: Field) -> Self:
        """From another mesh."""
        phases, values = sampled(field, volumes.cells.coordinates[: volumes.cells.owned_dofs], volumes.comm)
        shares, nothing = Shares(volumes, field.faces, volumes.space.labels(phases)), np.zeros_like(field.potentials)
        return cls(
            model, shares, volumes.space.with_ghosts(values), field.at_faces, field.potentials, nothing[:, 0], nothing
        )

    @property
    def excess(self) -> Floats:
        return self.values[:, : self.model.count]

    @property
    def field(self) -> Field:
        shares, cells = self.shares, self.shares.volumes.cells
        return Field(
            cells.coordinates, cells.dofs, shares.phases, self.values, shares.faces, self.at_faces, self.potentials
        )

    def on_mesh(self, volumes: ControlVolumes) -> Self:
        if volumes is self.shares.volumes:
            return self
        new = self.of_field(self.model, volumes, self.field)
        return replace(self, shares=new.shares, values=new.values)

    def on(self, new: Shares) -> Self:
        """With another interface on the same mesh.

        What a dof gains has the composition of the faces. Of what it loses, the rest beyond that is pending.
        """
        if new is (old := self.shares):
            return self
        cells, count, field, values = old.volumes.cells, self.model.count, self.field, self.values.copy()
        kept = np.minimum(old.measures, new.measures) * (old.phases == new.phases)
        grown = np.flatnonzero(new.measures > kept)
        beside = field.beside(cells.coordinates[grown], new.phases[grown])
        values[grown] = beside + (kept / new.measures)[grown, None] * (values[grown] - beside)

        shrunk = np.flatnonzero(((old.measures > kept) & self.model.stores[old.phases])[: cells.owned_dofs])
        points, phases = cells.coordinates[shrunk], old.phases[shrunk]
        lost = (old.measures - kept)[shrunk, None] * (self.values[shrunk] - field.beside(points, phases))[:, :count]
        pending = summed(_gathered(new.faces.nearest(points, phases), lost, new.faces.count), cells.comm)
        if self.pending.any():
            pending += _gathered(old.faces.among(new.faces), self.pending, new.faces.count)
        source = new.faces.among(old.faces)
        return replace(
            self,
            shares=new,
            values=values,
            at_faces=taken(self.at_faces, source),
            potentials=taken(self.potentials, source, self.mean_potentials),
            swept=np.zeros(new.faces.count),
            pending=pending,
        )

    def after_events(self, geometry: InterfaceMesh) -> Self:
        """What is pending at a face that has gone is given off elsewhere, and so counts at the potentials there."""
        faces, new = self.shares.faces, Faces(geometry)
        if not new.count or not self.pending.any():
            return self
        heirs = faces.among(new)
        ways = geometry.lattice.shortest(new.points[heirs] - faces.points)
        has_gone = (heirs < 0) | (np.linalg.norm(ways, axis=1) > _FAR * self.shares.cells_at_faces)
        there = taken(taken(self.potentials, new.among(faces), self.mean_potentials), heirs, self.mean_potentials)
        return replace(self, potentials=np.where(has_gone[:, None], there, self.potentials))

    def like(self, other: Self) -> Self:
        return self.on(other.shares)

    def extrapolated(self, rougher: Self, geometry: InterfaceMesh) -> Self:
        model, shares, count = self.model, self.shares, self.model.count
        values = model.each("admissible", shares.phases, 2 * self.excess - rougher.excess)
        potentials = 2 * self.potentials - rougher.potentials
        at_faces = model.each("admissible", shares.faces.phase, (2 * self.at_faces - rougher.at_faces)[:, :count])
        return replace(
            self,
            values=np.tile(values, 2),
            at_faces=np.tile(at_faces, 2),
            potentials=potentials,
            swept=shares.faces.gains(geometry),
            pending=2 * self.pending - rougher.pending,
        )

    def totals(self, measures: Floats) -> Totals:
        """If the phases have those measures."""
        return self._held.plus(self.on_faces.times(measures - self._held.measures))

    def conserved(self, geometry: InterfaceMesh) -> Floats:
        return self.amounts(geometry.measures).sum(axis=0)

    def amounts(self, measures: Floats) -> Floats:
        """Of each solute in each phase."""
        pending = sum_by(self.shares.faces.phase, self.pending, len(measures))
        return measures[:, None] * self.model.compositions + self.totals(measures).excess + pending

    def stored_energy(self, geometry: InterfaceMesh) -> float:
        return float(self._energies(geometry).sum())

    def energy_scale(self, geometry: InterfaceMesh) -> float:
        moved = np.abs(self.mean_potentials) @ np.abs(self.conserved(geometry))
        return geometry.surface_energy + float(np.abs(self._energies(geometry)).sum() + moved)

    def _energies(self, geometry: InterfaceMesh) -> Floats:
        own = geometry.measures * [energy.energy for energy in self.model.energies]
        return np.r_[own, self.totals(geometry.measures).energies, np.vdot(self.potentials, self.pending)]

    def balanced(self, geometry: InterfaceMesh, amounts: Floats) -> tuple[Self, Floats]:
        """By one shift of each potential, to which the compositions and the interfaces both give way."""
        model, contents, measures = self.model, self, geometry.measures.copy()
        mobile = np.where(model.diffuses, 1.0, _SLUGGISH)
        (front, back), areas, _ = pairs_of(geometry)
        if len(areas):  # the geometry need not be valid
            areas = areas * np.maximum(mobile[front], mobile[back]) * self.shares.faces.geometry.typical_radius**2
            areas /= geometry.layout.tension.max()
        for _ in range(_ROUNDS):
            missing = amounts - contents.amounts(measures).sum(axis=0)
            if (np.abs(missing) <= _KEPT * np.abs(amounts)).all():
                break
            compositions = model.compositions + contents.on_faces.excess
            gaps = compositions[back] - compositions[front]
            capacity = np.tensordot(mobile, contents.totals(measures).compliances, 1) + (areas * gaps.T) @ gaps
            sizes = np.sqrt(np.abs(capacity.diagonal()).clip(min=np.finfo(float).tiny))
            shift = np.linalg.lstsq(capacity / sizes / sizes[:, None], missing / sizes, rcond=1e-15)[0] / sizes
            gains = areas * (gaps @ shift)
            measures += sum_by(back, gains, len(measures)) - sum_by(front, gains, len(measures))
            contents = contents._shifted(mobile[:, None] * shift)
        return contents, measures

    def _shifted(self, shifts: Floats) -> Self:
        """By so much of the potentials in each phase."""

        def moved(phases: Ints, values: Floats) -> Floats:
            compliances = self.model.each("compliance", phases, values[:, : self.model.count])
            return values + np.tile(np.einsum("pij,pj->pi", compliances, shifts.take(phases, axis=0)), 2)

        faces = self.shares.faces
        return replace(self, values=moved(self.shares.phases, self.values), at_faces=moved(faces.phase, self.at_faces))

    def time_error(self, other: Self, size: float, *, is_earlier: bool) -> float:
        """Where diffusion is over within a step, its error is that of the interfaces."""
        model, shares, cells = self.model, self.shares, self.shares.volumes.cells
        errors = self.excess - other.excess
        if is_earlier:
            rates = (other.excess - other.values[:, model.count :]) / (other.age or np.inf)
            errors = (errors - size * rates) * size / (2 * size + 4 * other.age)
        own = slice(cells.owned_dofs)
        squares = summed(Totals.of(model, shares.phases[own], shares.measures[own], errors[own]).squares, cells.comm)
        lasting = 1 / (1 + size * self._decay_rates) ** 2
        error = np.sqrt(np.einsum("p,pij,pij->", lasting**2, squares, self._hessians))
        return float(error / (_FIELD_ERROR * self.notable_deviation))

    @cached_property
    def deviation(self) -> float:
        """Of the phases in which solutes diffuse, from their means: the root of twice its free energy."""
        held = self._held
        return float(np.sqrt(np.abs(np.einsum("p,pij,pij->", held.measures, held.covariances, self._hessians))))

    @property
    def notable_deviation(self) -> float:
        geometry, scales, own = self.shares.faces.geometry, self.scales, self.model.diffuses
        compositions = self.model.compositions + self._held.means.excess
        uniform = np.einsum("p,pi,pij,pj->", self._held.measures, compositions, self._hessians, compositions)
        floors = [_FADED * self.variation, np.finfo(float).tiny]
        if self.shares.faces.count:
            softness = (scales.rates[own] / (2 * scales.diffusivities[own])).max()
            pressure = geometry.layout.tension.max() / geometry.typical_radius
            floors.append(_CAPILLARY * pressure * np.sqrt(softness * geometry.weights.sum() * geometry.typical_radius))
        else:
            floors.append(_UNIFORM * np.sqrt(abs(uniform)))
        return max(self.deviation, *floors)

    @cached_property
    def _hessians(self) -> Floats:
        """At the mean compositions, and zero where nothing diffuses."""
        model, found = self.model, np.zeros_like(self._held.compliances)
        own = model.diffuses & (self._held.measures > 0)
        found[own] = np.linalg.inv(self._held.means.compliances[own])
        return found

    @property
    def _decay_rates(self) -> Floats:
        """Of the slowest wave in each phase, which its interfaces screen."""
        faces, geometry = self.shares.faces, self.shares.faces.geometry
        screening = sum_by(faces.phase, faces.weights, len(self.model.phases))
        if faces.count:
            screening /= geometry.typical_radius * geometry.measures.clip(min=np.finfo(float).tiny)
        return self.scales.diffusivities * np.maximum(screening, (np.pi / geometry.domain.size) ** 2)

    def steepness(self, geometry: InterfaceMesh) -> Floats:
        model, faces, sheets = self.model, Faces(geometry), geometry.layout.count
        potentials = taken(self.potentials, faces.among(self.shares.faces))
        excess = model.each("excess", faces.phase, potentials)
        opposite, rates = faces.opposite(np.arange(faces.count)), self.scales.rates[faces.phase]
        own = np.flatnonzero((rates > 0) & (rates >= rates[opposite]))
        compositions = model.compositions[faces.phase] + excess
        pressures = model.each("pressure", faces.phase, potentials)
        ahead = excess[own] - self._held.means.excess[faces.phase[own]]
        ahead = np.linalg.solve(model.each("compliance", faces.phase[own], excess[own]), ahead[:, :, None])[:, :, 0]
        driving = np.einsum("ij,ij->i", (compositions[opposite] - compositions)[own], ahead)
        capillary, whole = (
            sum_by(geometry.layout.vertex_sheet[faces.vertex[own]], faces.weights[own] * each, sheets)
            for each in ((pressures[opposite] - pressures)[own], driving)
        )
        return np.divide(capillary, whole, out=np.ones(sheets), where=whole != 0).clip(0.0, _MOST_STEEPNESS)

    @cached_property
    def scales(self) -> Scales:
        return self.model.scales(self.shares.faces.geometry, self.mean_potentials)

    @cached_property
    def mean_potentials(self) -> Floats:
        """On the interfaces, or without any, in the bulk."""
        if self.shares.faces.count:
            return np.average(self.potentials, axis=0, weights=self.shares.faces.weights)
        phase = int(np.argmax(self._held.measures))
        return self.model.energies[phase].potentials(self._held.means.excess[phase, None])[0]

    @cached_property
    def drive(self) -> float:
        """The supersaturation times the diffusivity, for the pair of phases that has most."""
        model, scales, held, found = self.model, self.scales, self._held, [0.0]
        every, potentials = np.arange(len(model.phases)), np.zeros_like(model.compositions) + self.mean_potentials
        excess, pressures = (model.each(name, every, potentials) for name in ("excess", "pressure"))
        for pair in pairs_of(self.shares.faces.geometry)[0].T:
            for phase in pair[model.diffuses[pair]]:
                slopes = np.linalg.solve(scales.compliances[phase], np.subtract(*(model.compositions + excess)[pair]))
                at_walls = [model.energies[phase].excess(own[None])[0] for own in model.held.values()]
                ahead = np.abs((np.array([held.means.excess[phase], *at_walls]) - excess[phase]) @ slopes).max()
                ahead += np.sqrt(abs(slopes @ held.covariances[phase] @ slopes))
                found.append(scales.rates[phase] * max(ahead, abs(np.subtract(*pressures[pair]))))
        return float(max(found))

    @cached_property
    def on_faces(self) -> Totals:
        """The means over the faces of each phase."""
        faces = self.shares.faces
        return Totals.of(self.model, faces.phase, faces.weights, self.at_faces[:, : self.model.count]).means

    @cached_property
    def _held(self) -> Totals:
        shares, cells, count = self.shares, self.shares.volumes.cells, self.model.count
        own = slice(cells.owned_dofs)
        at_dofs = Totals.of(self.model, shares.phases[own], shares.measures[own], self.excess[own])
        at_faces = Totals.of(self.model, shares.faces.phase, shares.at_faces + self.swept, self.at_faces[:, :count])
        return reduce(Totals.plus, cells.comm.allgather(at_dofs), at_faces)


def _gathered(faces: Ints, amounts: Floats, count: int) -> Floats:
    """Those for the face -1 are left to the balance of the whole."""
    return sum_by(faces + 1, amounts, count + 1)[1:]
