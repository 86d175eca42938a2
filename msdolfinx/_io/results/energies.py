"""Surface energies as JSON. A user's own subclass is stored as its name and a table of its density."""

from collections.abc import Iterable
from dataclasses import asdict

import numpy as np
from scipy.interpolate import CubicSpline

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.anisotropy import Anisotropy, Cosine, SurfaceEnergy
from msdolfinx._io.results.files import Document

_ANGLES = np.radians(np.arange(180))


class StoredEnergy(SurfaceEnergy):
    """Stands in for a user's subclass in stored results. Its density is interpolated."""

    def __init__(self, name: str, densities: list[float]) -> None:
        self.name = name
        self._spline = CubicSpline(np.r_[_ANGLES, np.pi], [*densities, densities[0]], bc_type="periodic")

    def density(self, normals: Floats) -> Floats:
        return self._spline(np.arctan2(normals[:, 1], normals[:, 0]))

    def stiffness(self, normals: Floats) -> Floats:
        raise InputError(
            f"the surface energy {self.name} is code, which results do not store; build the network "
            "with it as at first, and call record with resume=True"
        )

    def __repr__(self) -> str:
        return f"<stored {self.name}>"


def describe_energy(energy: SurfaceEnergy) -> Document:
    if type(energy) is Anisotropy:
        return {"matrices": energy.matrices.tolist()}
    if isinstance(energy, Cosine):
        return {"cosine": asdict(energy)}
    name = energy.name if isinstance(energy, StoredEnergy) else type(energy).__name__
    densities = energy.density(np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]))
    return {"class": name, "densities": np.asarray(densities, dtype=float).tolist()}


def build_energy(description: Document, known: Iterable[SurfaceEnergy]) -> SurfaceEnergy:
    """The one of `known` that fits the description, or else a new one."""
    for energy in known:
        if _same(describe_energy(energy), description):
            return energy
    if "cosine" in description:
        return Anisotropy.cosine(**description["cosine"])
    if "matrices" in description:
        return Anisotropy(description["matrices"])
    return StoredEnergy(description["class"], description["densities"])


def _same(first: Document, second: Document) -> bool:
    if "cosine" in first | second:
        return first == second
    if first.get("class") != second.get("class"):
        return False
    key = "densities" if "class" in first else "matrices"
    one, other = np.array(first[key]), np.array(second[key])
    # Another machine may round a sine differently.
    return one.shape == other.shape and bool(np.abs(one - other).max() <= 1e-12 * np.abs(one).max())
