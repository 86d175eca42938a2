"""The vertices, edges, faces and bodies that a Surface Evolver file lists."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.limits import MAX_VERTICES
from msdolfinx._fronts.domains.plane import cross, norm
from msdolfinx._io.importers.evolver import words
from msdolfinx._io.importers.evolver.commands import Commands
from msdolfinx._io.importers.evolver.header import Header
from msdolfinx._io.importers.evolver.syntax import DUMP, Line, logical_lines, without_comments
from msdolfinx._io.importers.evolver.torus import period_vectors, plane_periods, read_coded_wrap, read_wrap

_SECTIONS = {"vertices": "vertex", "edges": "edge", "faces": "face", "facets": "face", "bodies": "body"}
_READ = re.compile(r"^[ \t]*read\b", re.IGNORECASE | re.MULTILINE)
_OF_CELLS = ("density", "tension", "phase")  # of a face or body, they add nothing to a string's tension
_FLAT = 1e-9  # of the extent
_OFF_CONSTRAINT = 1e-3  # of the extent; coordinates that were typed with three digits pass


@dataclass
class Strings:
    """Each element under its number in the file. Faces and bodies list signed numbers."""

    vertices: dict[int, list[float]] = field(default_factory=dict)
    edges: dict[int, list[int]] = field(default_factory=dict)
    """The vertices from tail to head, with a quadratic edge's midpoint."""
    wraps: dict[int, Floats] = field(default_factory=dict)
    """On a torus, by how much the head of an edge is shifted."""
    periods: Floats | None = None
    """The width and the height of a torus."""
    densities: dict[int, float] = field(default_factory=dict)
    quantities: dict[int, str] = field(default_factory=dict)
    """For an edge whose density is not all of its tension, the quantity that adds to it."""
    faces: dict[int, list[int]] = field(default_factory=dict)
    bodies: dict[int, list[int]] = field(default_factory=dict)
    left_out: set[str] = field(default_factory=set)
    """What shapes an evolution in Evolver, and has no counterpart in a network."""
    remarks: list[str] = field(default_factory=list)
    """Where the foam is not quite the one that Evolver would load."""

    def path(self, edge: int) -> Floats:
        """From the tail of the edge, where it is listed, to its head."""
        points = np.array([self.vertices[vertex] for vertex in self.edges[edge]])
        points[-1] += self.wraps.get(edge, 0.0)
        return points


def parse_strings(text: str) -> Strings:
    """With two coordinates for each vertex."""
    if text.count("\n") > 4 * MAX_VERTICES:
        raise InputError(f"the file has too many lines: the limit is {MAX_VERTICES:,} vertices")
    data, *commands = _READ.split(without_comments(text), maxsplit=1)
    top: list[Line] = []
    lists, kind = None, ""
    for line in logical_lines(data):
        if line.peek() == "#include":
            raise line.error(f"included files are not read; paste this one in, or {DUMP}")
        if line.peek() in _SECTIONS and line.tokens[1:2] != ["["]:
            kind = _SECTIONS[line.take()]
            lists = lists or _Lists(Header(top, is_dump="Dump of structure." in text[:1000]))
        if lists is None:
            top.append(line)
        elif line.peek():
            lists.read(kind, line)
    if lists is None or not lists.strings.edges:
        raise InputError("this is not a whole Surface Evolver file: it lists no vertices and edges")
    header, strings = lists.header, lists.strings
    points = np.array(list(strings.vertices.values()))
    heads = [strings.vertices[strings.edges[edge][-1]] + wrap for edge, wrap in strings.wraps.items()]
    axes = _plane(np.vstack([points, *heads]), header, strings.remarks)
    if header.torus:
        strings.periods = plane_periods(period_vectors(header), axes)
        strings.wraps = {edge: wrap[axes] for edge, wrap in strings.wraps.items()}
    lists.require_on_constraints(float(np.ptp(points, axis=0).max()))
    quantity = cache(header.tension_quantity)
    strings.quantities = {edge: name for edge in strings.edges if (name := quantity(lists.on_edges[edge]))}
    strings.vertices = dict(zip(strings.vertices, points[:, axes].tolist(), strict=True))
    run = Commands("".join(commands), data.count("\n") + 1, header)
    if run.tension is not None:
        strings.densities = dict.fromkeys(strings.edges, run.tension)
    if run.not_run:
        named = ", ".join(map(repr, list(dict.fromkeys(run.not_run))[:8]))
        strings.remarks.append(f"the foam is taken as listed, without the commands {named}; to include them, {DUMP}")
    if curved := _count_curved(strings):
        strings.remarks.append(f"quadratic edges become two straight ones each, which shortens {curved:,} of them")
    if fortran := re.search(r"(?<![\w.])[\d.]+[dD][-+]?\d+", data):
        strings.remarks.append(f"{fortran[0]} is read with its exponent, which Evolver 2.70 drops; write E for D")
    strings.left_out |= header.left_out
    return strings


class _Lists:
    """Reads the elements, a line at a time."""

    def __init__(self, header: Header) -> None:
        if header.surface_dimension not in (None, 1):
            raise InputError(
                "the file declares Evolver's soapfilm model, whose faces are films of a 3D surface; "
                "only the string model (STRING) is supported"
            )
        self.header, self.strings = header, Strings()
        self.on_edges: dict[int, frozenset[str]] = defaultdict(frozenset)
        self._periods = period_vectors(header) if header.torus else np.empty(0)
        self._constrained: list[tuple[int, str]] = []

    def read(self, kind: str, line: Line) -> None:
        if not (line.peek().isdecimal() and len(line.peek()) < 19):
            raise line.error(f"expected the number of a {kind}, not {line.peek()!r}")
        number, strings = int(line.take()), self.strings
        lists: dict[str, dict] = {
            "vertex": strings.vertices,
            "edge": strings.edges,
            "face": strings.faces,
            "body": strings.bodies,
        }
        if number in lists[kind]:
            raise line.error(f"{kind} {number} is listed twice")
        if kind == "vertex":
            if len(strings.vertices) >= MAX_VERTICES:
                raise line.error(f"the limit is {MAX_VERTICES:,} vertices")
            strings.vertices[number] = self._place(line)
        else:
            members, part = line.integers(), {"edge": "vertex", "face": "edge", "body": "face"}[kind]
            for member in members:
                if (member if kind == "edge" else abs(member)) not in lists[part]:
                    raise line.error(f"{kind} {number} uses {part} {member}, which is not listed")
            if kind == "edge":
                if len(members) not in (2, 2 + self.header.quadratic):
                    raise line.error(f"edge {number} needs two vertices, not {len(members)}")
                members = [members[0], *members[2:], members[1]]
                strings.densities[number] = 1.0
                if self.header.torus:
                    strings.wraps[number] = read_wrap(line, self.header.dimension) @ self._periods
            lists[kind][number] = members
        while line.peek():
            self._attribute(kind, number, line)

    def _place(self, line: Line) -> list[float]:
        """The coordinates of a vertex, which on a boundary follow from its parameters."""
        given, unknown, dimension = line.values(self.header.names), line.peek(), self.header.dimension
        rest = Line(line.number, line.tokens[line.position :])
        if unknown and not unknown[0].isalpha() and unknown[0] != "_":
            raise line.not_understood("among the coordinates of a vertex")
        if rest.skip_to("boundary"):
            given = self.header.on_boundary(rest.take(), given, line)
        if len(given) < 2:
            found = f", and {unknown!r} is no known parameter" if unknown else ""
            raise line.error(f"a vertex needs two coordinates{found}")
        if len(given) > dimension:
            raise line.error(
                f"a vertex has {len(given)} coordinates in {dimension} dimensions; is a comma meant as a decimal point?"
            )
        return given + [0.0] * (dimension - len(given))

    def _attribute(self, kind: str, number: int, line: Line) -> None:
        header, left_out, word = self.header, self.strings.left_out, line.take()
        if word in ("density", "tension") and kind == "edge":
            self.strings.densities[number] = line.value(header.names)
            if line.peek()[:1].isdigit():
                raise line.error(f"edge {number} has two densities; is a comma meant as a decimal point?")
        elif word in ("density", "pressure") and kind == "body":
            if _skip_values(line, header) != ["0"]:
                left_out.add("the pressures of bodies" if word == "pressure" else "the weight of bodies")
        elif word in ("constraint", "constraints"):
            while line.peek() in (*header.constraints, "neg", "-"):
                if (name := line.take()) in header.constraints and kind == "vertex":
                    self._constrained.append((number, name))
        elif word == "wrap" and kind == "edge" and header.torus:
            self.strings.wraps[number] = read_coded_wrap(line, header.dimension) @ self._periods
        elif word == "boundary":
            line.take()
        elif word == "fixed":
            left_out.add("fixed vertices and edges")
        elif word in header.quantities:
            for edge in {"edge": [number], "face": self.strings.faces.get(number, [])}.get(kind, []):
                self.on_edges[abs(edge)] |= {word}
            line.position += line.peek() in ("-", "neg")
        elif word in words.BOOKKEEPING or word in header.attributes or (word in _OF_CELLS and kind in ("face", "body")):
            _skip_values(line, header)
        elif word not in ("quantity", "method", "efixed"):
            line.position -= 1
            raise line.not_understood(f"in {kind} {number}")

    def require_on_constraints(self, extent: float) -> None:
        """Evolver moves vertices onto their constraints as it loads them."""
        vertices = self.strings.vertices
        everywhere = [name for name, own in self.header.constraints.items() if "global" in own.flags]
        for vertex, name in self._constrained + [(vertex, name) for name in everywhere for vertex in vertices]:
            if self.header.distance(name, vertices[vertex], 1e-6 * extent or 1.0) > _OFF_CONSTRAINT * extent:
                raise InputError(
                    f"vertex {vertex} is not on its constraint {name}, onto which Evolver moves it; {DUMP}"
                )


def _skip_values(line: Line, header: Header) -> list[str]:
    """Take the tokens up to the next attribute."""
    start = line.position
    while (token := line.peek()) and header.may_be_value(token):
        line.take()
    return line.tokens[start : line.position]


def _plane(points: Floats, header: Header, remarks: list[str]) -> list[int]:
    """The two axes in use. Evolver has three coordinates unless told otherwise, and plane files often keep them."""
    spans = np.ptp(points, axis=0)
    axes = np.flatnonzero(spans > _FLAT * spans.max()).tolist()
    if len(axes) > 2:
        widths = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        if len(widths) < 3 or widths[2] <= 1e-6 * widths[0]:
            raise InputError("the foam lies in a tilted plane; turn it so that z is the same for all vertices")
        if header.surface_dimension is None:
            raise InputError("this is a 3D surface (Evolver's soapfilm model), and only plane foams are supported")
        raise InputError("the strings run through 3D space, and only those in a plane are supported")
    if header.surface_dimension is None:
        remarks.append(
            "the keyword STRING is missing, but the foam is flat; "
            "its faces are taken as cells, and an edge without a density gets the tension 1"
        )
    if len(axes) < 2 or axes == [0, 1]:
        return [0, 1]
    first, second = ("xyz"[axis] if axis < 3 else f"x{axis + 1}" for axis in axes)
    remarks.append(f"the foam lies in the {first}-{second} plane; {first} is taken as x, and {second} as y")
    return axes


def _count_curved(strings: Strings) -> int:
    runs = np.array([strings.path(edge) for edge, own in strings.edges.items() if len(own) == 3])
    if not len(runs):
        return 0
    chords = runs[:, 2] - runs[:, 0]
    return int((abs(cross(chords, runs[:, 1] - runs[:, 0])) > _FLAT * norm(chords) ** 2).sum())
