"""From the geometric tables of a plane case to its network."""

import inspect
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from msdolfinx._base.checks import as_points
from msdolfinx._base.environment import require_dolfinx
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._case.scans import picture_of, settle
from msdolfinx._case.schema import BY_PAIRS
from msdolfinx._case.tables import (
    MEND_TENSIONS,
    arguments_for,
    by_pairs,
    default_to_interface_energy,
    path_in,
    tables_of,
)
from msdolfinx._case.validation import Settings, naming
from msdolfinx._fronts.anisotropy import Anisotropy
from msdolfinx._fronts.curves import shapes
from msdolfinx._fronts.curves.curve import Curve
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.curves.shapes.border_values import BorderValues
from msdolfinx._fronts.curves.shapes.outlines import DEFAULT_VERTICES
from msdolfinx._fronts.curves.tensions import require_balance
from msdolfinx._fronts.dispersion import dispersion
from msdolfinx._fronts.domains.domain import Box, Domain
from msdolfinx._fronts.domains.lattice import periodic_axes
from msdolfinx._io.importers.points import read_points

if TYPE_CHECKING:
    from mpi4py import MPI

_SHAPES: dict[str, Callable[..., list[Curve]]] = {
    "double_bubble": shapes.double_bubble,
    "bubble_chain": shapes.bubble_chain,
    "circle": shapes.circle,
    "ellipse": shapes.ellipse,
    "dispersion": dispersion,
    "polycrystal": shapes.polycrystal,
}
_ANISOTROPIES: dict[str, Callable[..., Anisotropy]] = {
    "elliptic": Anisotropy.elliptic,
    "crystalline": Anisotropy.crystalline,
    "matrices": Anisotropy,
}
_READING_KEYS = ("columns", "delimiter", "decimal", "encoding")


class NetworkBuilder:
    """Reads its files once, and samples its shapes at any spacing.

    It writes the defaults that it uses into `settings`, and makes the paths there absolute.
    """

    def __init__(self, settings: Settings, folder: Path, comm: "MPI.Intracomm | None") -> None:
        self._settings, self._folder = settings, folder
        self.has_shapes = any(settings.get(kind) for kind in _SHAPES)
        default_to_interface_energy(settings, "curve", "image", *_SHAPES)
        with naming("domain"):
            self._domain = self._given_domain(settings["domain"], comm)
        self._typed: dict[str, list[Curve]] = {}
        for key, table in tables_of(self._settings, "curve"):
            with naming(key):
                self._typed[key] = [self._curve(table)]
        self._imported: dict[str, list[Curve]] = {}
        self._imported_phases: list[str] = []
        self._units: set[str] = set()  # of the images whose files set it
        # For phases whose grains do not touch yet, so that no curve tells what their boundaries will be like.
        self._boundaries: dict[str, dict[tuple[str, str], float]] = {key: {} for key in BY_PAIRS}
        for kind in ("image", "evolver"):
            for key, table in tables_of(self._settings, kind):
                with naming(key):
                    self._imported[key] = self._import(kind, table)
        axes = () if self._domain is None else self._domain.periodic
        if periodic_axes(settings["domain"].get("periodic", axes), ("x", "y")) != axes:
            mend = "a TORUS repeats along both axes; set it to true" if axes else "it needs a box to repeat; give box"
            raise InputError(f"domain.periodic: {mend}")
        _warn_of_shared_grains(self._imported)
        if not (self._typed or self._imported or self.has_shapes):
            kinds = ", ".join(f"[[{kind}]]" for kind in ("curve", *_SHAPES, "image", "evolver"))
            raise InputError(f"the case has no curves; add one of {kinds}")

    def network(self, spacing: float | None) -> Network:
        groups = self._typed | self._sampled(spacing) | self._imported
        curves = [curve for group in groups.values() for curve in group]
        mentioned = [phase for curve in curves for phase in (curve.left, curve.right)]
        try:
            pairs = {key: own | by_pairs(self._settings.get(key, {})) for key, own in self._boundaries.items()}
            network = Network(
                curves,
                domain=self._domain,
                phases=self._settings.get("phases", list(dict.fromkeys(self._imported_phases + mentioned))),
                wall_energies=self._settings.get("wall_energies"),
                **pairs,  # type: ignore[arg-type]
            )
            if "mend_tensions" in self._settings:
                network = network.mend_tensions(self._settings["mend_tensions"])
            require_balance(network.geometry, MEND_TENSIONS)
        except InputError as error:
            raise InputError(f"{error}{_origins(str(error), groups)}") from error
        if self._domain is None:
            self._domain = network.domain
            self._settings["domain"]["box"] = [network.domain.lower.tolist(), network.domain.upper.tolist()]
        return network

    def own_spacings(self) -> dict[str, float]:
        """The mean edge of each ready shape that is left to sample itself, by its key."""
        tables = {key: table for kind in _SHAPES for key, table in tables_of(self._settings, kind)}
        groups = self._sampled(None)
        # Straight borders are exact at any spacing.
        for key, table in tables_of(self._settings, "polycrystal"):
            groups[key] = [curve for curve in groups[key] if table.get("particle_phase") in (curve.left, curve.right)]
        return {
            key: sum(curve.length for curve in curves) / sum(len(curve.path) - 1 for curve in curves)
            for key, curves in groups.items()
            if curves and not {"spacing", "vertices"} & tables[key].keys()
        }

    def _given_domain(self, table: Settings, comm: "MPI.Intracomm | None") -> Domain | None:
        if periodic_axes(table.get("periodic", False), ("x", "y")) and "mesh" in table:
            raise InputError("periodic needs a box to repeat; give box in place of mesh")
        if "mesh" not in table:
            if "facets" in table:
                raise InputError("facets belongs to a mesh; give mesh too, or remove it")
            return Box(*table["box"], periodic=table.get("periodic", False)) if "box" in table else None
        if "box" in table:
            raise InputError("give either box or mesh, not both")
        require_dolfinx()
        from msdolfinx._io.importers.mesh.read import read_mesh

        facets = path_in(table, "facets", self._folder) if "facets" in table else None
        return read_mesh(path_in(table, "mesh", self._folder), facets=facets, comm=comm)

    def _curve(self, table: Settings) -> Curve:
        if ("points" in table) == ("file" in table):
            raise InputError("give either points or file")
        layout = {key: table[key] for key in _READING_KEYS if key in table}
        if "file" in table:
            points = read_points(path_in(table, "file", self._folder), **layout)
        elif layout:
            raise InputError(f"{next(iter(layout))} is for reading a file; remove it")
        else:
            points = as_points("points", table["points"])
        gap = np.abs(points[-1] - points[0]).max()
        table.setdefault("closed", "winding" in table or bool(gap <= 1e-12 * np.ptp(points, axis=0).max()))
        arguments = _arguments(Curve, table)
        arguments["points"] = points
        return Curve(**arguments)

    def _import(self, kind: str, table: Settings) -> list[Curve]:
        # Loaded here, since their libraries are slow to start.
        from msdolfinx import read_evolver, read_image

        if kind == "image" and len(self._settings[kind]) > 1 and not self._settings["domain"].keys() - {"periodic"}:
            raise InputError("several images need one domain that holds them all; give domain.box")
        reader: Callable[..., Network] = read_image if kind == "image" else read_evolver
        arguments = _arguments(reader, table)
        if "phase_map" in table:
            arguments["phase_map"] = path_in(table, "phase_map", self._folder)
        path = path_in(table, "file", self._folder)
        if kind == "image":
            arguments |= self._placing(table) | {"periodic": self._settings["domain"].get("periodic")}
        network = reader(path, domain=self._domain, **arguments)
        if kind == "image" or network.domain.periodic:
            self._domain = network.domain
        self._imported_phases += network.phases
        touching = {(curve.left, curve.right) for curve in network.curves}
        for pair in (pair for pair in network.new_kinetics if pair[0] == pair[1] and pair not in touching):
            self._boundaries["new_kinetics"][pair] = network.new_kinetics[pair]
            self._boundaries["new_tensions"][pair] = network.new_tensions[pair]
        return list(network.curves)

    def _placing(self, image: Settings) -> Settings:
        image.setdefault("verbatim", False)
        picture = picture_of(image, self._settings, self._domain)
        if picture.unit is not None and image.get("pixel_size", "file") == "file":
            self._units.add(picture.unit)
        if len(self._units) > 1:
            raise InputError(
                f"the images are calibrated in different units, {' and '.join(sorted(self._units))}; "
                "give each its pixel_size as a number"
            )
        among_shapes = self.has_shapes or any(self._settings.get(kind) for kind in ("curve", "evolver"))
        return settle(image, "pixel_size", picture, among_shapes=among_shapes)

    def _sampled(self, spacing: float | None) -> dict[str, list[Curve]]:
        groups, vertices = {}, 0
        for kind, shape in _SHAPES.items():
            for key, table in tables_of(self._settings, kind):
                with naming(key):
                    if kind == "double_bubble" and "areas" not in table:
                        raise InputError("areas is missing; add it, or volumes for three dimensions")
                    arguments = _arguments(shape, table)
                    if "vertices" not in table:
                        arguments.setdefault("spacing", spacing)
                    # The other shapes have their exact areas with any number of vertices.
                    if kind in ("circle", "ellipse") and "vertices" not in table and arguments["spacing"] is None:
                        accuracy = max(self._settings["mesh"].get("accuracy", 1.0), 1.0)
                        arguments["vertices"] = min(round(DEFAULT_VERTICES * accuracy), MAX_VERTICES)
                    if kind in ("dispersion", "polycrystal") and "box" not in table:
                        if self._domain is None:
                            what = "discs" if kind == "dispersion" else "grains"
                            raise InputError(f"the {what} need a place to lie in; give domain.box")
                        arguments["domain"] = self._domain
                    groups[key] = shape(**arguments)
                    if kind == "polycrystal":
                        self._keep_boundaries(arguments, groups[key])
                    vertices += sum(len(curve.points) for curve in groups[key])
                    if vertices > MAX_VERTICES:
                        raise InputError(f"the shapes have more than {MAX_VERTICES:,} vertices, the limit")
        return groups

    def _keep_boundaries(self, polycrystal: Settings, curves: list[Curve]) -> None:
        phases, kinetic = polycrystal["phases"], polycrystal["grain_boundary_kinetic"]
        grains = phases if isinstance(phases, str) else list(phases)
        values = BorderValues.checked(
            polycrystal["tension"], grains, kinetic, polycrystal.get("grain_boundary_tension")
        )
        for phase in values.apart(curves):
            self._boundaries["new_kinetics"][phase, phase] = values.boundary_kinetics[phase]
            self._boundaries["new_tensions"][phase, phase] = values.tension_between(phase, phase)


def _arguments(function: Callable[..., Any], table: Settings) -> Settings:
    arguments = arguments_for(function, table)
    if "anisotropy" in arguments:
        arguments["anisotropy"] = _anisotropy(arguments["anisotropy"])
    return arguments


def _anisotropy(table: Settings) -> Anisotropy:
    make = _ANISOTROPIES[table["kind"]]
    keys, arguments = list(inspect.signature(make).parameters), _arguments(make, table)
    with naming("anisotropy"):
        for key in table:
            if key not in ("kind", *keys):
                raise InputError(f"the kind {table['kind']!r} takes {', '.join(keys)}; remove {key}")
        if keys[0] not in table:
            raise InputError(f"{keys[0]} is missing; add it")
        return make(**arguments)


def _warn_of_shared_grains(imported: dict[str, list[Curve]]) -> None:
    source: dict[str, str] = {}
    for key, curves in imported.items():
        for grain in (grain for curve in curves for grain in (curve.left_grain, curve.right_grain) if grain):
            if source.setdefault(grain, key) != key:
                logging.getLogger("msdolfinx").warning(
                    f"{source[grain]} and {key} both have a grain {grain}, which counts as one grain, whose parts "
                    "merge if they meet; if they are different grains, give the files different labels"
                )
                break


def _origins(message: str, groups: dict[str, list[Curve]]) -> str:
    """Which tables the curves come from that a message numbers, where these are not typed ones."""
    keys = [key for key, group in groups.items() for _ in group]
    found = re.findall(r"\bcurves? (\d+)(?: and (\d+))?", message)
    numbers: dict[str, list[str]] = {}
    for number in sorted({int(number) for pair in found for number in pair if number}):
        if 0 < number <= len(keys) and not keys[number - 1].startswith("curve."):
            numbers.setdefault(keys[number - 1], []).append(str(number))
    lines = [f"{key} gives curve{'s' * (len(own) > 1)} {', '.join(own)}" for key, own in numbers.items()]
    return f"\n({'; '.join(lines)})" if lines and len(groups) > 1 else ""
