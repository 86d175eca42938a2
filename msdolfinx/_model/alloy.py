"""An alloy as users give it, and the checks of its constants. Importing this module loads neither DOLFINx nor MPI."""

import reprlib
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import as_numbers, flag, listed, mapping, phase_name, positive, require_phase
from msdolfinx._base.errors import InputError
from msdolfinx._model.free_energies import FreeEnergy, IdealSolution, Parabola

GAS_CONSTANT = 8.31446261815324  # J/(mol K), exact in the SI
MOST_SOLUTES = 12
_SYMMETRIC = 1e-6  # of the diagonal: a Hessian's two triangles may differ by rounding
_NEARLY_SYMMETRIC = 0.1  # likewise for a mobility, which comes from two matrices that were rounded or measured
_MOST_CONTRAST = 1e12  # between the eigenvalues of a matrix with a unit diagonal, or of a diffusivity
_ROUNDING = 1e-12  # by so much mole fractions may add up to more than one

type Number = float | Callable[[float], float]
type Numbers = Number | Sequence[Number] | Sequence[Sequence[Number]] | np.ndarray
type Profile = Callable[[Floats], ArrayLike]


@dataclass(frozen=True, kw_only=True, eq=False)
class Phase:
    """One phase of an `Alloy`: its free energy, how solutes diffuse in it, and what it holds at the start.

    With neither `hessian` nor `ideal`, the phase keeps its `composition`, and nothing diffuses in it. Each number but
    those of `start` may be a function of the temperature. A list has one number for each solute, and with one solute a
    number will do for it.

    Each argument is also a read-only attribute. Nothing in this class is collective under MPI.

    Args:
        composition: The mole fractions at which its free energy touches the common tangent. They are those at a flat
            interface in equilibrium.
        hessian: The second derivatives of the free energy of a unit volume, which is then a parabola. A number stands
            for that multiple of the identity. By default there is none.
        ideal: Whether the phase is an ideal solution. It then needs the alloy's `temperature` and `molar_volume`.
            Default: False.
        diffusivity: Fick's matrix, or a number for all solutes. A phase with a `hessian`, or an ideal one, needs it.
            With 0, each place keeps the composition that it had when it formed.
        energy: The free energy of a unit volume at its `composition`, above the common tangent. It is positive for a
            metastable phase. Default: 0.
        start: Its mole fractions at time 0, or a function that gives them at points of shape (n, 2) or (n, 3). By
            default it is in equilibrium with the mean curvature of the interfaces.
    """

    composition: Numbers
    hessian: Numbers | None = None
    ideal: bool = False
    diffusivity: Numbers | None = None
    energy: Number = 0.0
    start: ArrayLike | Profile | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Alloy:
    """Solutes that diffuse in phases with free energies. Give it to `Physics`.

    The phases then grow and dissolve, and what is conserved is each solute. With `Units(length=...)` all constants are
    in SI units: J/m³, m²/s, kelvin and m³/mol. Without it, any consistent set will do.

    Each argument is also a read-only attribute. Nothing in this class is collective under MPI.

    Args:
        solutes: The names of the solutes. Compositions are their mole fractions, and the rest is the solvent.
        phases: A `Phase`, or a dictionary of its arguments, for each phase of the network. Further ones are absent at
            the start.
        temperature: The temperature in kelvin, for ideal solutions and for constants that depend on it. By default
            there is none.
        molar_volume: The molar volume, for ideal solutions. By default there is none.
        boundary_compositions: For a part of the wall, or for "all", the composition at which one phase is held there,
            as in `{"top": {"matrix": 0.02}}`. Other phases on that part are in equilibrium with it. Where parts meet,
            the later one holds, and "all" yields. By default no solute passes through the wall.

    Raises:
        InputError: A constant is missing or impossible. The message names it.
    """

    solutes: Sequence[str]
    phases: Mapping[str, Phase]
    temperature: float | None = None
    molar_volume: float | None = None
    boundary_compositions: Mapping[str, Mapping[str, Numbers]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "solutes", _solutes(self.solutes))
        if not (phases := mapping("alloy.phases", self.phases)):
            raise InputError("alloy.phases must give the constants of one phase or more")
        object.__setattr__(self, "phases", {name: _phase(name, own) for name, own in phases.items()})
        columns = Counter([*self.solutes, *(f"{solute}_{phase}" for solute in self.solutes for phase in phases)])
        for twice in (name for name, count in columns.items() if count > 1):
            raise InputError(f"two columns of the results would be named {f'mean_{twice}'!r}; rename a solute")
        for name in ("temperature", "molar_volume"):
            if getattr(self, name) is not None:
                positive(f"alloy.{name}", getattr(self, name))
        if not any([free_energy(self, name).diffuses for name in self.phases]):  # noqa: C419  (it checks each)
            raise InputError(
                "nothing diffuses in this alloy; give a phase a diffusivity, and a hessian or ideal = true"
            )
        for name, own in self.phases.items():
            if own.start is not None and not callable(own.start):
                start_of(self, name, np.zeros((1, 0)))
        for part in mapping("alloy.boundary_compositions", self.boundary_compositions):
            held_at(self, part)


def free_energy(alloy: Alloy, name: str, length: float = 1.0) -> FreeEnergy:
    """In the model's units, in which the coordinates count in so many metres."""
    phase, where = alloy.phases[name], f"alloy.phases.{name}"
    composition = _fractions(f"{where}.composition", _numbers(alloy, f"{where}.composition", phase.composition), alloy)
    if (energy := _numbers(alloy, f"{where}.energy", phase.energy)).ndim:
        raise InputError(f"{where}.energy must be one number, not {reprlib.repr(phase.energy)}")
    is_ideal, given = flag(f"{where}.ideal", phase.ideal), (composition, length * float(energy))
    if is_ideal and phase.hessian is not None:
        raise InputError(f"{where} has both a hessian and ideal = true; give one of the two")
    if phase.diffusivity is None and (is_ideal or phase.hessian is not None):
        raise InputError(f"{where} needs a diffusivity, which may be 0")
    diffusivity = _matrix(alloy, f"{where}.diffusivity", 0.0 if phase.diffusivity is None else phase.diffusivity)
    if is_ideal:
        found: FreeEnergy = IdealSolution(*given, diffusivity / length**2, length * _thermal(alloy, where, composition))
    elif phase.hessian is not None:
        found = Parabola(*given, diffusivity / length**2, length * _hessian(alloy, f"{where}.hessian", phase.hessian))
    elif diffusivity.any():
        raise InputError(
            f"{where} has a diffusivity, but keeps its composition, so nothing could diffuse in it; give it a hessian "
            "or ideal = true, or leave the diffusivity out"
        )
    else:
        return FreeEnergy(*given, diffusivity)
    if found.diffuses:
        _check_mobility(where, diffusivity, diffusivity @ found.compliance(0 * composition[None])[0])
    return found


def start_of(alloy: Alloy, name: str, points: Floats) -> Floats:
    """The composition of a phase that has a `start`, at those points."""
    start, where, count = alloy.phases[name].start, f"alloy.phases.{name}.start", len(alloy.solutes)
    if not free_energy(alloy, name).stores:
        raise InputError(f"{where} is given, but that phase keeps its composition; give it a hessian or ideal = true")
    if not callable(start):
        return np.tile(_fractions(where, _numbers(alloy, where, start), alloy), (len(points), 1))
    values = as_numbers(start(points.copy()))
    if values is not None and count == 1 and values.shape == (len(points),):
        values = values[:, None]
    if values is None or values.shape != (len(points), count):
        raise InputError(f"{where} must give an array of shape (points, solutes), which is here {(len(points), count)}")
    _require_fractions(where, values)
    return values


def held_at(alloy: Alloy, part: str) -> tuple[str, Floats]:
    """The phase that is held at a part of the wall, and its composition there."""
    where, given = f"alloy.boundary_compositions.{part}", alloy.boundary_compositions[part]
    if not isinstance(given, Mapping) or len(given) != 1:
        raise InputError(f'{where} must give the composition of one phase, as in {{"matrix": 0.02}}')
    [(name, values)] = given.items()
    require_phase(name, list(alloy.phases), where)
    if not free_energy(alloy, name).diffuses:
        raise InputError(f"{where} names the phase {name!r}, in which nothing diffuses; name one with a diffusivity")
    return name, _fractions(f"{where}.{name}", _numbers(alloy, f"{where}.{name}", values), alloy)


def in_numbers(alloy: Alloy) -> dict[str, object]:
    """The arguments that make it again, as plain lists. Of a `start` that is a function, only its text is known."""

    def plain(given: object) -> object:
        return None if given is None else _numbers(alloy, "", given).tolist()

    phases = {
        name: {key: plain(getattr(own, key)) for key in ("composition", "hessian", "diffusivity", "energy")}
        | {
            "ideal": bool(own.ideal),
            "start": getattr(own.start, "text", "function") if callable(own.start) else plain(own.start),
        }
        for name, own in alloy.phases.items()
    }
    held = {part: {name: plain(own) for name, own in row.items()} for part, row in alloy.boundary_compositions.items()}
    numbers = {key: plain(getattr(alloy, key)) for key in ("temperature", "molar_volume")}
    return {"solutes": list(alloy.solutes), "phases": phases, **numbers, "boundary_compositions": held}


def _solutes(given: object) -> tuple[str, ...]:
    names = listed("alloy.solutes", given)
    if not all(isinstance(name, str) and name.strip() and name.isprintable() for name in names):
        raise InputError(f"alloy.solutes must be names, in printable text, not {reprlib.repr(given)}")
    if len(names) > MOST_SOLUTES:
        raise InputError(f"alloy.solutes has {len(names):,} names, and the limit is {MOST_SOLUTES}")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"alloy.solutes has {twice[0]!r} twice")
    return tuple(map(str, names))


def _phase(name: object, given: object) -> Phase:
    where, known = f"alloy.phases.{phase_name('a key of alloy.phases', name)}", [own.name for own in fields(Phase)]
    if isinstance(given, Phase):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"{where} must be a Phase or a dictionary, not {reprlib.repr(given)}")
    if unknown := [key for key in given if key not in known]:
        raise InputError(f"{where} has no key {unknown[0]!r}; its keys are {', '.join(known)}")
    if "composition" not in given:
        raise InputError(f"{where} needs a composition")
    return Phase(**given)


def _numbers(alloy: Alloy, name: str, given: object) -> Floats:
    def evaluated(own: object) -> object:
        if callable(own):
            if alloy.temperature is None:
                raise InputError(f"{name} depends on the temperature, so alloy.temperature is needed")
            return own(float(alloy.temperature))
        if isinstance(own, str | bool):
            return None
        return list(map(evaluated, own)) if isinstance(own, list | tuple) else own

    values = as_numbers(evaluated(given))
    if values is None or not np.isfinite(values).all():
        raise InputError(f"{name} must be made of finite numbers, in rows of one length, not {reprlib.repr(given)}")
    return values


def _fractions(name: str, values: Floats, alloy: Alloy) -> Floats:
    if np.atleast_1d(values).shape != (len(alloy.solutes),):
        raise InputError(
            f"{name} needs one mole fraction for each of the solutes {', '.join(map(repr, alloy.solutes))}, not "
            f"{reprlib.repr(values.tolist())}"
        )
    _require_fractions(name, values.reshape(1, -1))
    return np.atleast_1d(values)


def _require_fractions(name: str, values: Floats) -> None:
    if (outside := ~((values >= 0) & (values <= 1))).any():
        raise InputError(f"{name} has the mole fraction {values[outside][0]:g}, which is not from 0 to 1")
    if (total := values.sum(axis=1).max(initial=0.0)) > 1 + _ROUNDING:
        raise InputError(f"{name} has mole fractions that add up to {total:g}, which is more than 1")


def _matrix(alloy: Alloy, name: str, given: object) -> Floats:
    values, count = _numbers(alloy, name, given), len(alloy.solutes)
    if values.ndim == 0 or values.size == count == 1:
        return values.item() * np.eye(count)
    if values.shape != (count, count):
        raise InputError(
            f"{name} must be one number, or a matrix of {count} rows of {count}, one for each solute, not "
            f"{reprlib.repr(values.tolist())}"
        )
    return values


def _thermal(alloy: Alloy, where: str, composition: Floats) -> float:
    if alloy.temperature is None or alloy.molar_volume is None:
        raise InputError(f"{where} is an ideal solution, which needs alloy.temperature and alloy.molar_volume")
    if not (composition.min() > 0 and composition.sum() < 1):
        raise InputError(f"{where}.composition must hold some of each solute and of the solvent, in an ideal solution")
    return GAS_CONSTANT * alloy.temperature / alloy.molar_volume


def _hessian(alloy: Alloy, name: str, given: object) -> Floats:
    matrix = _matrix(alloy, name, given)
    if not _is_positive(matrix):
        raise InputError(f"{name} must be positive definite, or the phase would decompose by itself")
    if _asymmetry(matrix) > _SYMMETRIC:
        raise InputError(f"{name} must be symmetric, as all second derivatives are")
    return (matrix + matrix.T) / 2


def _check_mobility(where: str, diffusivity: Floats, mobility: Floats) -> None:
    said = f"{where}: the mobility, which is the diffusivity times the inverse of the hessian,"
    if diffusivity.diagonal().max() <= 0:
        raise InputError(f"{where}.diffusivity must be positive, or 0")
    if (mobility.diagonal() > 0).all() and (asymmetry := _asymmetry(mobility)) > _NEARLY_SYMMETRIC:
        raise InputError(
            f"{said} is not symmetric: its two triangles differ by {asymmetry:.0%} of its diagonal, and the limit is "
            f"{_NEARLY_SYMMETRIC:.0%}; check the order of the solutes, and that a row of the diffusivity gives one flux"
        )
    rates = np.abs(np.linalg.eigvals(diffusivity))
    if not _is_positive(mobility) or rates.max() > _MOST_CONTRAST * rates.min():
        raise InputError(f"{said} is not positive definite; each solute must diffuse, or else none")


def _is_positive(matrix: Floats) -> bool:
    if not (matrix.diagonal() > 0).all():
        return False
    scaled = matrix / np.outer(*[np.sqrt(matrix.diagonal())] * 2)
    return bool(np.linalg.eigvalsh(scaled + scaled.T)[0] > 1 / _MOST_CONTRAST)


def _asymmetry(matrix: Floats) -> float:
    return float(np.abs((matrix - matrix.T) / np.outer(*[np.sqrt(matrix.diagonal())] * 2)).max())
