"""From the geometric tables of a plane case to its network."""

import inspect
import logging
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from msdolfinx._base.checks import as_points
from msdolfinx._base.environment import require_dolfinx
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._base.options import Resolution, Scheme, Stepping
from msdolfinx._case.builder import Builder, Fitted
from msdolfinx._case.scans import picture_of, settle
from msdolfinx._case.tables import arguments_for, path_in, tables_of
from msdolfinx._case.validation import Settings, naming
from msdolfinx._fronts.anisotropy import Anisotropy, SurfaceEnergy
from msdolfinx._fronts.curves import shapes
from msdolfinx._fronts.curves.curve import Curve, material_of
from msdolfinx._fronts.curves.network import Network
from msdolfinx._fronts.curves.shapes.outlines import DEFAULT_VERTICES
from msdolfinx._fronts.dispersion import dispersion
from msdolfinx._fronts.domains.domain import Box, Domain
from msdolfinx._fronts.domains.lattice import periodic_axes
from msdolfinx._io.importers.points import read_points

_SHAPES: dict[str, Callable[..., list[Curve]]] = {
    "double_bubble": shapes.double_bubble,
    "bubble_chain": shapes.bubble_chain,
    "circle": shapes.circle,
    "ellipse": shapes.ellipse,
    "dispersion": dispersion,
    "polycrystal": shapes.polycrystal,
}
_ANISOTROPIES: dict[str, Callable[..., SurfaceEnergy]] = {
    "elliptic": Anisotropy.elliptic,
    "crystalline": Anisotropy.crystalline,
    "cosine": Anisotropy.cosine,
    "matrices": Anisotropy,
}
_READING_KEYS = ("columns", "delimiter", "decimal", "encoding")


class CurveBuilder(Builder[Curve, Domain]):
    sheets, others, limit = "curves", ("curve", "image", "evolver"), (MAX_VERTICES, "vertices")
    shapes = _SHAPES
    _material = staticmethod(material_of)

    def fitted(self, resolution: Resolution, stepping: Stepping, scheme: Scheme) -> Fitted:
        """Default sizes come from the shapes, so they are first sampled in their own way."""
        network = self.network(None)
        resolution, stepping = network.with_defaults(resolution, stepping, scheme)
        if self.has_shapes and not resolution.follows_shapes:
            network = self.network(resolution)
        return network, resolution, stepping

    def own_spacings(self) -> dict[str, float]:
        """By its key, the mean edge of each ready shape that does not follow mesh.accuracy by itself."""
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

    def _read(self) -> None:
        self._imported_phases: list[str] = []
        self._units: set[str] = set()  # of the images whose files set it
        with naming("domain"):
            self._domain = self._given_domain(self._settings["domain"])
        for kind in self.others:
            for key, table in tables_of(self._settings, kind):
                with naming(key):
                    self._given[key] = [self._curve(table)] if kind == "curve" else self._import(kind, table)
        axes = () if self._domain is None else self._domain.periodic
        if periodic_axes(self._settings["domain"].get("periodic", axes), ("x", "y")) != axes:
            mend = "a TORUS repeats along both axes; set it to true" if axes else "it needs a box to repeat; give box"
            raise InputError(f"domain.periodic: {mend}")
        _warn_of_shared_grains({key: own for key, own in self._given.items() if not key.startswith("curve.")})

    def _ordered(self, sampled: dict[str, list[Curve]]) -> dict[str, list[Curve]]:
        return {key: own for key, own in self._given.items() if key.startswith("curve.")} | sampled | self._given

    def _network(self, sheets: list[Curve], options: Settings) -> Network:
        mentioned = self._imported_phases + [phase for curve in sheets for phase in (curve.left, curve.right)]
        phases = self._settings.get("phases", list(dict.fromkeys(mentioned)))
        return Network(sheets, domain=self._domain, phases=phases, **options)

    def _given_domain(self, table: Settings) -> Domain | None:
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
        return read_mesh(path_in(table, "mesh", self._folder), facets=facets, comm=self._comm)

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

    def _shape_arguments(self, kind: str, table: Settings, resolution: Resolution | None) -> Settings:
        if kind == "double_bubble" and "areas" not in table:
            raise InputError("areas is missing; add it, or volumes for three dimensions")
        arguments = _arguments(_SHAPES[kind], table)
        if "vertices" not in table:
            arguments.setdefault("spacing", resolution and resolution.spacing)
        # The other shapes have their exact areas with any number of vertices.
        if kind in ("circle", "ellipse") and "vertices" not in table and arguments["spacing"] is None:
            accuracy = max(self._settings["mesh"].get("accuracy", 1.0), 1.0)
            arguments["vertices"] = min(round(DEFAULT_VERTICES * accuracy), MAX_VERTICES)
        return arguments

    @staticmethod
    def _size(sheet: Curve) -> int:
        return len(sheet.points)

    def _origins(self, message: str, groups: dict[str, list[Curve]]) -> str:
        """Which tables the curves come from that a message numbers, where these are not typed ones."""
        keys = [key for key, group in groups.items() for _ in group]
        found = re.findall(r"\bcurves? (\d+)(?: and (\d+))?", message)
        numbers: dict[str, list[str]] = {}
        for number in sorted({int(number) for pair in found for number in pair if number}):
            if 0 < number <= len(keys) and not keys[number - 1].startswith("curve."):
                numbers.setdefault(keys[number - 1], []).append(str(number))
        lines = [f"{key} gives curve{'s' * (len(own) > 1)} {', '.join(own)}" for key, own in numbers.items()]
        return f"\n({'; '.join(lines)})" if lines and len(groups) > 1 else ""


def _arguments(function: Callable[..., Any], table: Settings) -> Settings:
    arguments = arguments_for(function, table)
    if "anisotropy" in arguments:
        arguments["anisotropy"] = _anisotropy(arguments["anisotropy"])
    return arguments


def _anisotropy(table: Settings) -> SurfaceEnergy:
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
