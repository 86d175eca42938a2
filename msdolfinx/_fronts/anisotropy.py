"""Surface energies that depend on the direction of the normal."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import as_numbers, finite, magnitude, not_negative, whole
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.plane import dot, norm, perp

_NUDGE = 1e-5  # radians: balances truncation and rounding in a central difference
_MARGIN = 1.05  # for the directions between those sampled


def directions(count: int) -> Floats:
    """Unit vectors spread evenly over half a turn, none of them along an axis."""
    angles = np.pi * (np.arange(count) + 0.5) / count
    return np.column_stack([np.cos(angles), np.sin(angles)])


class SurfaceEnergy(ABC):
    """The base class for an interfacial energy that depends on direction, in the plane.

    It is a factor γ(p) on a curve's tension, where p is the unit normal. For an energy of your own, subclass it and
    write `density`.

    γ must be smooth, positive and even, γ(-p) = γ(p). It must also be convex, which means γ + γ'' ≥ 0 as a function of
    the angle. Instances must be hashable, and must not change. Nothing in this class is collective under MPI.
    """

    @abstractmethod
    def density(self, normals: Floats) -> Floats:
        """Return the factor γ on the tension, for each direction.

        Args:
            normals: Unit normals, of shape (n, 2).

        Returns:
            The values of γ, of shape (n,).
        """

    def stiffness(self, normals: Floats) -> Floats:
        """Return the matrices Z that stand for the energy in a time step. A subclass need not write this.

        The scheme is stable if Z(p) p = ∇γ(p) and γ(p) (q · Z(p) q) ≥ γ(q)² for all unit vectors p and q. This default
        finds such matrices from `density`; a formula is faster.

        Args:
            normals: Unit normals, of shape (n, 2).

        Returns:
            Symmetric matrices, of shape (n, 2, 2).
        """
        density, gradient, tangents = self.density(normals), _gradient(self, normals), perp(normals)
        turns = directions(64)
        others = turns[:, :1, None] * normals + turns[:, 1:, None] * tangents
        lacking = self.density(others.reshape(-1, 2)).reshape(len(turns), -1) ** 2 - dot(others, gradient) ** 2
        across = _MARGIN * (lacking / turns[:, 1:] ** 2).max(axis=0)
        return (_outer(gradient) + across[:, None, None] * _outer(tangents)) / density[:, None, None]


class Anisotropy(SurfaceEnergy):
    """The built-in interfacial energies that depend on direction, in the plane.

    They have the form of Barrett, Garcke and Nürnberg: the tension is multiplied by γ(p) = Σ sqrt(p · G p), where p is
    the unit normal. `elliptic` and `crystalline` choose the matrices G for the usual Wulff shapes. Nothing in this
    class is collective under MPI.

    Args:
        matrices: The symmetric, positive definite matrices G, of shape (terms, 2, 2). They are also an attribute.
    """

    def __init__(self, matrices: ArrayLike) -> None:
        array = as_numbers(matrices)
        if array is None or array.shape[1:] != (2, 2) or not len(array) or not np.isfinite(array).all():
            raise InputError("an anisotropy needs a list of 2 x 2 matrices of finite numbers")
        magnitude("the largest entry of an anisotropy", np.abs(array).max() or 1.0, 2)
        transposed = array.transpose(0, 2, 1)
        if np.abs(array - transposed).max() > 1e-12 * np.abs(array).max():
            raise InputError("the matrices of an anisotropy must be symmetric")
        if np.linalg.eigvalsh(array).min() <= 0:
            raise InputError("the matrices of an anisotropy must be positive definite")
        self.matrices = (array + transposed) / 2
        self.matrices.flags.writeable = False

    @classmethod
    def elliptic(cls, *, ratio: float, rotation: float = 0.0) -> "Anisotropy":
        """Return the energy whose Wulff shape is an ellipse.

        Args:
            ratio: The half axis of the ellipse along x. That along y is 1.
            rotation: The anticlockwise turn of the ellipse, in degrees. Default: 0.
        """
        return cls([_turned(magnitude("ratio", ratio), 1.0, finite("rotation", rotation))])

    @classmethod
    def crystalline(cls, *, facets: int, rounding: float = 0.1, rotation: float = 0.0) -> "Anisotropy":
        """Return the energy whose Wulff shape is a rounded square or hexagon, with γ = 1 on the facets.

        Args:
            facets: The number of facets, 4 or 6.
            rounding: A positive number; a smaller one gives sharper corners. Default: 0.1.
            rotation: The anticlockwise turn, in degrees. At the default of 0, one facet is parallel to the x axis.
        """
        if not isinstance(facets, Real) or facets not in (4, 6):
            raise InputError(f"facets must be 4 or 6, not {facets!r}")
        rotation, rounding = finite("rotation", rotation), magnitude("rounding", rounding)
        sides = np.array([_turned(1.0, rounding, rotation + angle) for angle in range(0, 180, int(360 / facets))])
        facet_normal = np.array([[-np.sin(np.radians(rotation)), np.cos(np.radians(rotation))]])
        return cls(sides / cls(sides).density(facet_normal) ** 2)

    @staticmethod
    def cosine(*, strength: float, folds: int = 4, rotation: float = 0.0) -> SurfaceEnergy:
        """Return the energy γ = 1 + ε cos(n θ) of dendrites, where θ is the angle of the normal. It has no matrices.

        Args:
            strength: ε, which is below 1 / (n² - 1). A stronger one would give corners, and is refused.
            folds: n, an even number from 2 to 12. Default: 4.
            rotation: The anticlockwise turn, in degrees. At the default of 0, one tip points along the x axis.
        """
        if whole("folds", folds, 2, 12) % 2:
            raise InputError(f"folds must be even, because a curve has no preferred side, not {folds}")
        if not_negative("strength", strength) * (folds**2 - 1) >= 1:
            raise InputError(f"with {folds} folds, strength must be below 1/{folds**2 - 1}, or the flow is ill-posed")
        return Cosine(float(strength), int(folds), finite("rotation", rotation))

    def density(self, normals: Floats) -> Floats:
        """Return γ, of shape (n,), for unit `normals` of shape (n, 2)."""
        return self._terms(normals).sum(axis=1)

    def stiffness(self, normals: Floats) -> Floats:
        """Return the matrices Z, of shape (n, 2, 2), for unit `normals` of shape (n, 2)."""
        return np.tensordot(1 / self._terms(normals), self.matrices, axes=1)

    def _terms(self, normals: Floats) -> Floats:
        return np.sqrt(np.einsum("ni,lij,nj->nl", normals, self.matrices, normals))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Anisotropy) and np.array_equal(self.matrices, other.matrices)

    def __hash__(self) -> int:
        return hash(tuple(self.matrices.flat))

    def __repr__(self) -> str:
        return f"Anisotropy({self.matrices.tolist()})"


@dataclass(frozen=True)
class Cosine(SurfaceEnergy):
    strength: float
    folds: int
    rotation: float

    def density(self, normals: Floats) -> Floats:
        angles = np.arctan2(normals[:, 1], normals[:, 0]) - np.radians(self.rotation)
        return 1 + self.strength * np.cos(self.folds * angles)


def require_usable(energy: object) -> None:
    """Refuse what cannot even measure a curve."""
    if not isinstance(energy, SurfaceEnergy):
        raise InputError(f"anisotropy must be an Anisotropy or another SurfaceEnergy, not {energy!r}")
    if not isinstance(energy, Hashable):
        _refuse(energy, "it must be hashable; make a dataclass with frozen=True")
    if type(energy) is not Anisotropy and (fault := _fault_in_density(energy)):
        _refuse(energy, fault)


def require_stable(energy: SurfaceEnergy) -> None:
    """Refuse a usable energy for which the flow is ill-posed or the scheme unstable."""
    if type(energy) is not Anisotropy and (fault := _fault_in_stability(energy)):
        _refuse(energy, fault)


def _refuse(energy: SurfaceEnergy, fault: str) -> NoReturn:
    raise InputError(f"the surface energy {type(energy).__name__} is not supported: {fault}")


def _all_round() -> Floats:
    return np.vstack([directions(180), -directions(180)])


@lru_cache(maxsize=64)  # each state's curves ask again
def _fault_in_density(energy: SurfaceEnergy) -> str | None:
    normals = _all_round()
    density = energy.density(normals)
    if not isinstance(density, np.ndarray) or density.shape != (len(normals),):
        return "density must return an array of shape (n,) for normals of shape (n, 2)"
    if not (np.isfinite(density) & (density > 0)).all():
        return "its density must be positive and finite in every direction"
    if not np.allclose(density, energy.density(-normals), rtol=1e-9, atol=0):
        return "its density must be even, γ(-p) = γ(p), because a curve has no preferred side"
    return None


def _fault_in_stability(energy: SurfaceEnergy) -> str | None:
    normals = _all_round()
    density = energy.density(normals)
    if (np.roll(density, 1) + np.roll(density, -1) < (2 * dot(normals[0], normals[1]) - 1e-12) * density).any():
        return "its density must be convex, γ + γ'' ≥ 0, or the flow is ill-posed; weaken the anisotropy"
    matrices = energy.stiffness(normals)
    if not isinstance(matrices, np.ndarray) or matrices.shape != (len(normals), 2, 2):
        return "stiffness must return an array of shape (n, 2, 2) for normals of shape (n, 2)"
    if not np.allclose(matrices[:, 0, 1], matrices[:, 1, 0], rtol=1e-9, atol=1e-9 * density.max()):
        return "its stiffness must be finite and symmetric"
    mismatch = np.einsum("nij,nj->ni", matrices, normals) - _gradient(energy, normals)
    if not (norm(mismatch) < 1e-4 * density).all():
        return "its stiffness must satisfy Z(p) p = ∇γ(p); leave the method out to have it derived"
    bound = density[:, None] * np.einsum("mi,nij,mj->nm", normals, matrices, normals)
    if (bound < (1 - 1e-3) * density**2).any():
        return "its stiffness must satisfy γ(p) (q · Z(p) q) ≥ γ(q)², or the scheme is unstable"
    return None


def _gradient(energy: SurfaceEnergy, normals: Floats) -> Floats:
    """Of γ, extended to all vectors in proportion to their length."""
    along, aside = np.cos(_NUDGE) * normals, np.sin(_NUDGE) * perp(normals)
    slope = (energy.density(along + aside) - energy.density(along - aside)) / (2 * _NUDGE)
    return energy.density(normals)[:, None] * normals + slope[:, None] * perp(normals)


def _outer(vectors: Floats) -> Floats:
    return vectors[:, :, None] * vectors[:, None, :]


def _turned(first: float, second: float, degrees: float) -> Floats:
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    axes = np.array([[cosine * first, -sine * second], [sine * first, cosine * second]])
    return axes @ axes.T
