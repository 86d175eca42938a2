"""What a result folder holds of a network. Curves and surfaces each fill in the parts that differ."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._base.checks import not_negative
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Box, Domain
from msdolfinx._fronts.materials import Material, checked_wall_energies
from msdolfinx._fronts.network import BaseNetwork
from msdolfinx._fronts.setting import Setting
from msdolfinx._io.results.files import Document

type Arrays = Mapping[str, np.ndarray]

_BY_GRAINS = ("grain_tensions", "grain_kinetics")


class Grid(NamedTuple):
    """Each row of `cells` is a segment, a triangle or a tetrahedron. Numbers of phases and grains index `names`."""

    points: Floats
    cells: Ints
    point_data: dict[str, np.ndarray]
    cell_data: dict[str, np.ndarray]
    names: dict[str, tuple[str, ...]]


class Restored(NamedTuple):
    """`vertices` has the stored number of each of the network's vertices."""

    network: AnyNetwork
    vertices: Ints | slice
    region_ids: Sequence[int]


class Storage[Kind: BaseNetwork](ABC):
    sheets: ClassVar[str]  # the key of their list in a state
    region_columns: ClassVar[tuple[str, ...]]  # new ones go to the end, where they move none that a program counts
    sides_column: ClassVar[str]

    @abstractmethod
    def described(self, network: Kind, region_ids: Sequence[int]) -> Document:
        """The sheets, without their long arrays."""

    @abstractmethod
    def arrays(self, network: Kind) -> dict[str, np.ndarray]:
        """For an .npz file."""

    @abstractmethod
    def lists(self, network: Kind, velocity: Floats) -> list[Document]:
        """The same for final.json, sheet by sheet."""

    @abstractmethod
    def arrays_of_lists(self, sheets: list[Document]) -> Arrays:
        """From `lists` back to `arrays` and the velocity."""

    @abstractmethod
    def restored(self, header: Document, arrays: Arrays, known: Sequence[SurfaceEnergy]) -> Restored:
        """Raises a `ValueError` if the two do not fit. Energies that are `known` replace the stored ones."""

    @abstractmethod
    def counts(self, network: Kind) -> dict[str, int]:
        """For the history. Scripts find the number of sheets under "curves" in either dimension."""

    def morphology(self, network: Kind) -> dict[str, float]:
        """The end of a row of the history. A user's quantity may have one of these names, and then takes its place."""
        return {}

    @abstractmethod
    def region_cells(self, network: Kind) -> list[tuple[object, ...]]:
        """The `region_columns` from the phase on."""

    @abstractmethod
    def grid(self, network: Kind, velocity: Floats | None, grains: Sequence[str]) -> Grid:
        """With the `grains` that a run began with, each keeps its number while others vanish."""

    @abstractmethod
    def cells_with_phases(self, network: Kind, points: Floats, cells: Ints) -> tuple[Ints, Ints]:
        """The bulk's cells as VTK wants them, and the phase of each."""


def describe_setting(setting: Setting) -> Document:
    domain = setting.domain
    where: Document
    if isinstance(domain, Box | Cuboid):
        periodic = {"periodic": domain.periodic} if domain.periodic else {}
        where = {"box": [domain.lower.tolist(), domain.upper.tolist()], **periodic}
        where |= {"voxel": domain.voxel} if domain.voxel else {}
    else:
        parts = {name: segments.tolist() for name, segments in domain.parts.items()}
        where = {"rings": [ring.tolist() for ring in domain.rings], "parts": parts}
    return {
        "phases": setting.phases,
        "wall_energies": dict(setting.wall_energies),
        "new_tensions": [
            {"phases": (new.front, new.back), "tension": new.tension, "kinetic": new.kinetic}
            for new in setting.new_materials.values()
        ],
        **{key: [[*sorted(pair), value] for pair, value in getattr(setting, key).items()] for key in _BY_GRAINS},
        **({} if setting.last_grain is None else {"last_grain": setting.last_grain}),
        **({"last_phase": setting.phases[setting.last_phase]} if setting.last_phase else {}),
        "domain": where,
    }


def build_setting(header: Document) -> Setting:
    """Its new materials have no anisotropy, which the sheets of their pair tell."""
    where, phases = header["domain"], tuple(header["phases"])
    if "box" in where:
        domain: Domain = Box(*where["box"], periodic=where.get("periodic", False))
        domain.voxel = not_negative("voxel", where.get("voxel", 0.0))
    else:
        domain = Domain(where["rings"], parts=where["parts"])
    new = [
        Material(own["phases"][0], own["phases"][1], own["tension"], own["kinetic"]) for own in header["new_tensions"]
    ]
    tensions, kinetics = ({frozenset(row[:2]): float(row[2]) for row in header[key]} for key in _BY_GRAINS)
    walls = checked_wall_energies(header["wall_energies"], phases)
    last = header.get("last_grain"), phases.index(header.get("last_phase", phases[0]))
    return Setting(domain, phases, walls, {own.pair: own for own in new}, tensions, kinetics, *last)


def in_space(vectors: Floats) -> Floats:
    return np.column_stack([vectors, np.zeros((len(vectors), 3 - vectors.shape[1]))])
