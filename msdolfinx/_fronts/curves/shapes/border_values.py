"""The tension and the kinetic of each border in a map of phases and grains."""

import logging
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import kinetic_coefficient, magnitude
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.curves.curve import Curve, material_of
from msdolfinx._fronts.curves.shapes.borders import Border
from msdolfinx._fronts.domains.lattice import Lattice
from msdolfinx._fronts.materials import Material, Side

type Tensions = float | Mapping[tuple[str, str], float]
type ForPhases = float | Mapping[str, float]
type GrainPhases = str | Sequence[str]


@dataclass(frozen=True)
class BorderValues:
    tension: Tensions
    boundary_kinetics: Mapping[str, float]
    """For each phase that is made of grains, that of its grain boundaries."""
    boundary_tensions: Mapping[str, float]
    """Likewise, where it is not left to `tension`."""

    @classmethod
    def checked(
        cls,
        tension: Tensions,
        grains: GrainPhases | None,
        kinetic: ForPhases | None,
        boundary_tension: ForPhases | None,
    ) -> "BorderValues":
        """From the arguments `tension`, `grains`, `grain_boundary_kinetic` and `grain_boundary_tension`."""
        if isinstance(tension, Mapping):
            tension = {pair: magnitude(f"the tension of {pair!r}", value) for pair, value in tension.items()}
        else:
            tension = magnitude("tension", tension)
        if grains is None:
            if kinetic is not None or boundary_tension is not None:
                key = "kinetic" if kinetic is not None else "tension"
                raise InputError(f"grain_boundary_{key} needs grains; name the phase that is made of them in grains")
            return cls(tension, {}, {})
        names = [grains] if isinstance(grains, str) else grains
        if not isinstance(names, Sequence) or not names or not all(isinstance(name, str) for name in names):
            raise InputError(f"grains names the phase that is made of grains, or lists several, not {grains!r}")
        kinetics = _for_each("grain_boundary_kinetic", kinetic, names)
        for name in (name for name in names if name not in kinetics):
            raise InputError(
                f"nothing says how the grain boundaries of {name!r} move; give grain_boundary_kinetic, the inverse of "
                "their mobility (such as grain_boundary_kinetic = 1.0). The key kinetic is for borders between phases"
            )
        tensions = _for_each("grain_boundary_tension", boundary_tension, names)
        for name in tensions:
            if isinstance(tension, Mapping) and tension.get((name, name), tensions[name]) != tensions[name]:
                raise InputError(f"tension and grain_boundary_tension differ for the grains of {name!r}; keep one")
        return cls(tension, {name: kinetics[name] for name in names}, tensions)

    @property
    def grains(self) -> list[str]:
        """The phases that are made of grains."""
        return list(self.boundary_kinetics)

    def side(self, phase: str, grain: str) -> Side:
        return Side(phase, grain if phase in self.boundary_kinetics else None)

    def tension_between(self, left: str, right: str) -> float:
        if left == right and left in self.boundary_tensions:
            return self.boundary_tensions[left]
        if not isinstance(self.tension, Mapping):
            return self.tension
        given = {self.tension[pair] for pair in ((left, right), (right, left)) if pair in self.tension}
        if not given and left == right:
            raise InputError(f"the grain boundaries of {left!r} have no tension; give grain_boundary_tension")
        if len(given) != 1:
            found = "two different values" if given else "no value"
            raise InputError(f"tension has {found} for the pair {(left, right)!r}, which share a border; give one")
        return given.pop()

    def curve(self, border: Border, points: Floats, sides: Sequence[Side], lattice: Lattice | None) -> Curve:
        """In a periodic box, each edge must be the shortest way between its ends."""
        left, right, path, winding = sides[border.left], sides[border.right], points[border.nodes], np.zeros(2)
        if lattice:
            path = lattice.unwrapped(path)
            if border.closed:
                path, winding = path[:-1], lattice.rounded(path[-1] - path[0])
        return Curve(
            path,
            winding=winding,
            left=left.phase,
            right=right.phase,
            closed=border.closed,
            tension=self.tension_between(left.phase, right.phase),
            kinetic=self.boundary_kinetics[left.phase] if left.phase == right.phase else 0.0,
            left_grain=left.grain,
            right_grain=right.grain,
        )

    def apart(self, materials: Iterable[Material]) -> list[str]:
        """The phases with grains of which no two touch yet, so that no sheet tells what their boundaries are like."""
        pairs = {own.pair for own in materials}
        return [phase for phase in self.grains if {phase} not in pairs and any(phase in pair for pair in pairs)]

    def warn_of_lost_values(self, curves: Collection[Curve]) -> None:
        """A bare list of curves cannot carry the values for boundaries that are yet to form."""
        existing = {(curve.kinetic, curve.tension) for curve in curves if curve.left == curve.right}
        for phase in self.apart(map(material_of, curves)):
            if existing - {(self.boundary_kinetics[phase], self.tension_between(phase, phase))}:
                logging.getLogger("msdolfinx").warning(
                    f"no two grains of {phase!r} touch, so no curve carries the values of its grain boundaries; in "
                    "Python, give them to the Network in new_kinetics and new_tensions, or it takes those of the others"
                )


def with_kinetic(curves: Iterable[Curve], kinetic: float, anisotropy: SurfaceEnergy | None) -> list[Curve]:
    """All curves get the `anisotropy`, but grain boundaries keep their own kinetic."""
    if kinetic_coefficient("kinetic", kinetic) == 0 and anisotropy is None:
        return list(curves)
    return [
        replace(curve, kinetic=curve.kinetic if curve.left == curve.right else kinetic, anisotropy=anisotropy)
        for curve in curves
    ]


def _for_each(key: str, values: ForPhases | None, phases: Sequence[str]) -> dict[str, float]:
    if not isinstance(values, Mapping):
        return {} if values is None else dict.fromkeys(phases, magnitude(key, values))
    for phase in (phase for phase in values if phase not in phases):
        raise InputError(f"{key}: {phase!r} is not made of grains; the phases that are: {', '.join(map(repr, phases))}")
    return {phase: magnitude(f"{key} of {phase!r}", value) for phase, value in values.items()}
