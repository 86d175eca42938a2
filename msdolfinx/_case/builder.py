"""From the geometric tables of a case to its network: what is the same for curves and for surfaces."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from msdolfinx._base.errors import InputError
from msdolfinx._base.options import Resolution, Scheme, Stepping
from msdolfinx._case.schema import BY_PAIRS
from msdolfinx._case.tables import by_pairs, tables_of
from msdolfinx._case.validation import Settings, naming
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._fronts.curves.shapes.border_values import BorderValues
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.domain import Domain
from msdolfinx._fronts.materials import Material

if TYPE_CHECKING:
    from mpi4py import MPI

type Fitted = tuple[AnyNetwork, Resolution, Stepping]

_MEND_TENSIONS = (
    'put mend_tensions = "cap" or mend_tensions = "equalise" at the top of the '
    "case file, above its first table (or add --set mend_tensions=cap)"
)
_FILLING = ("dispersion", "polycrystal", "flat_interface", "lens")  # the shapes that need a domain


class Builder[Sheet, Where: (Domain, Cuboid)](ABC):
    """Reads the case's files once, and samples its ready `shapes` at any spacing.

    It writes the defaults that it uses into `settings`, and makes the paths there absolute.
    """

    sheets: ClassVar[str]
    shapes: ClassVar[Mapping[str, Callable[..., list]]]
    others: ClassVar[tuple[str, ...]]  # the kinds of table that are typed or imported
    limit: ClassVar[tuple[int, str]]  # of the `size` of all sheets, and what that counts

    def __init__(self, settings: Settings, folder: Path, comm: "MPI.Intracomm | None") -> None:
        self._settings, self._folder, self._comm = settings, folder, comm
        self.has_shapes = any(settings.get(kind) for kind in self.shapes)
        if (tension := settings.get("units", {}).get("interface_energy")) is not None:
            for kind in (kind for kind in (*self.shapes, *self.others) if kind != "evolver"):  # its file has them
                for table in settings.get(kind, ()):
                    table.setdefault("tension", tension)
        # For phases whose grains do not touch yet, so that no sheet tells what their boundaries will be like.
        self._boundaries: dict[str, dict[tuple[str, str], float]] = {key: {} for key in BY_PAIRS}
        self._domain: Where | None = None
        self._given: dict[str, list[Sheet]] = {}
        self._read()
        if not (self._given or self.has_shapes):
            kinds = ", ".join(f"[[{kind}]]" for kind in (self.others[0], *self.shapes, *self.others[1:]))
            raise InputError(f"the case has no {self.sheets}; add one of {kinds}")

    def network(self, resolution: Resolution | None) -> AnyNetwork:
        """With the ready shapes sampled for that `resolution`, or else each in its own way."""
        groups, settings = self._ordered(self._sampled(resolution)), self._settings
        pairs = {key: both for key, own in self._boundaries.items() if (both := own | by_pairs(settings.get(key, {})))}
        try:
            sheets = [sheet for group in groups.values() for sheet in group]
            network = self._network(sheets, {"wall_energies": settings.get("wall_energies"), **pairs})
            if "mend_tensions" in settings:
                network = network.mend_tensions(settings["mend_tensions"])
            network.require_balance(_MEND_TENSIONS)
        except InputError as error:
            raise InputError(f"{error}{self._origins(str(error), groups)}") from error
        if self._domain is None:
            self._domain = network.geometry.setting.domain
            settings["domain"]["box"] = [network.domain.lower.tolist(), network.domain.upper.tolist()]
        return network

    def fitted(self, resolution: Resolution, stepping: Stepping, scheme: Scheme) -> Fitted:
        """The network for a run with those options, and their defaults filled in."""
        network = self.network(resolution)
        resolution, stepping = network.with_defaults(resolution, stepping, scheme)
        return network, resolution, stepping

    def _sampled(self, resolution: Resolution | None) -> dict[str, list[Sheet]]:
        groups, size = {}, 0
        for kind, shape in self.shapes.items():
            for key, table in tables_of(self._settings, kind):
                with naming(key):
                    arguments = self._shape_arguments(kind, table, resolution)
                    if kind in _FILLING and "box" not in table:
                        if self._domain is None:
                            raise InputError("this shape needs a place to lie in; give domain.box")
                        arguments["domain"] = self._domain
                    groups[key] = shape(**arguments)
                    if kind == "polycrystal":
                        grains = table["phases"] if isinstance(table["phases"], str) else list(table["phases"])
                        self._keep_boundaries(arguments | {"grains": grains}, groups[key])
                    if (size := size + sum(map(self._size, groups[key]))) > self.limit[0]:
                        raise InputError(f"the shapes have more than {self.limit[0]:,} {self.limit[1]}, the limit")
        return groups

    def _keep_boundaries(self, given: Settings, sheets: Iterable[Sheet]) -> None:
        keys = ("tension", "grains", "grain_boundary_kinetic", "grain_boundary_tension")
        values = BorderValues.checked(*map(given.get, keys))  # type: ignore[arg-type]
        for phase in values.apart(map(self._material, sheets)):
            self._boundaries["new_kinetics"][phase, phase] = values.boundary_kinetics[phase]
            self._boundaries["new_tensions"][phase, phase] = values.tension_between(phase, phase)

    def _ordered(self, sampled: dict[str, list[Sheet]]) -> dict[str, list[Sheet]]:
        """Results number the sheets in this order."""
        return self._given | sampled

    def _origins(self, message: str, groups: dict[str, list[Sheet]]) -> str:
        """To be added to a message that numbers sheets."""
        return ""

    @abstractmethod
    def _read(self) -> None:
        """Sets the domain, if the case or one of its files gives one, and the sheets that are typed or imported."""

    @abstractmethod
    def _shape_arguments(self, kind: str, table: Settings, resolution: Resolution | None) -> Settings: ...

    @abstractmethod
    def _network(self, sheets: list[Sheet], options: Settings) -> AnyNetwork: ...

    @staticmethod
    @abstractmethod
    def _size(sheet: Sheet) -> int: ...

    @staticmethod
    @abstractmethod
    def _material(sheet: Sheet, /) -> Material: ...
