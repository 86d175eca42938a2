"""What the top of a Surface Evolver file declares."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise, takewhile

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.evolver import words
from msdolfinx._io.importers.evolver.syntax import DUMP, FUNCTIONS, OPERATORS, Line

_PARAMETERS = ("parameter", "optimizing_parameter", "optimising_parameter")
_MODELS = ("string", "soapfilm", "surface_dimension", "space_dimension", "linear", "quadratic")
_OTHERS = ("boundary", "constraint", "define", "gravity_constant", "length_method_name", "phasefile")
_QUANTITIES = ("quantity", "method_instance")
_TORUS = ("torus", "torus_filled", "periods")
_KEYWORDS = {*_PARAMETERS, *_MODELS, *_TORUS, *_OTHERS, *_QUANTITIES, *words.SETTINGS, *words.ENERGIES, *words.REFUSED}
# The others also stand in formulas, or as a type.
_UNMISSABLE = _KEYWORDS - words.SETTINGS - {"pressure", "gravity_constant", "space_dimension", "string"}
_MAX_DIMENSION = 16
_COMPONENT = re.compile(r"[xyzw]|[xpecq]\d+")


@dataclass
class Constraint:
    formula: list[str]
    flags: list[str]


class Header:
    """Every declaration is used, known to be harmless, noted in `left_out`, or refused."""

    def __init__(self, lines: list[Line], *, is_dump: bool) -> None:
        self.names = {"pi": math.pi}
        """The variables with a known value."""
        self.surface_dimension: int | None = None
        self.dimension = 3
        self.quadratic = False
        self.torus = False
        self.periods: list[float] = []
        """The vectors, one after the other."""
        self.boundaries: dict[str, Line] = {}
        self.constraints: dict[str, Constraint] = {}
        self.quantities: dict[str, list[str]] = {}
        """Quantities and method instances, each with its declaration."""
        self.attributes: set[str] = set()
        self.routines: set[str] = set()
        self.shaping: set[str] = set()
        """The variables on which the places of vertices may depend."""
        self.left_out: set[str] = set()
        self._declared: set[str] = set()
        self._instances: set[str] = set()
        self._is_dump = is_dump
        for line in self._declarations(lines):
            while line.peek():
                self._read(line)

    def _declarations(self, lines: list[Line]) -> Iterator[Line]:
        """Line ends mean nothing here, so each declaration takes the lines up to the next keyword."""
        current, depth = Line(1, []), 0
        for line in lines:
            word, last = line.peek(), "".join(current.tokens[-1:])
            is_formula = word == "function" and line.tokens[1:2] not in (["real"], ["integer"])
            if not current.tokens or not (depth or is_formula or last in OPERATORS):
                if word in _KEYWORDS or not current.tokens:
                    yield current
                    current = Line(line.number, [])
                elif not self._continues(word):
                    raise line.not_understood("at the top of the file")
            current.tokens += line.tokens
            depth += sum((token in "{(") - (token in ")}") for token in line.tokens)
        if depth:
            raise current.error("a bracket is not closed")
        yield current

    def _continues(self, word: str) -> bool:
        named = word in words.CLAUSES or word in self.attributes or word in self.quantities
        return named or self.may_be_value(word) or bool(_COMPONENT.fullmatch(word))

    def may_be_value(self, token: str) -> bool:
        """Whether the token can be part of a constant expression."""
        known = (FUNCTIONS, OPERATORS, words.COLOURS, self._declared, self.routines, ("neg", "pos", "pi", "g"))
        return not token[0].isalpha() or any(token in group for group in known)

    def _read(self, line: Line) -> None:
        """One declaration, from the front of the line."""
        if line.peek() not in _KEYWORDS:
            raise line.not_understood("at the top of the file")
        word = line.take()
        if word in words.REFUSED:
            raise line.error(words.REFUSED[word].format(word.upper()))
        if word in ("string", "soapfilm"):
            self.surface_dimension = 1 if word == "string" else 2
        elif word == "surface_dimension":
            self.surface_dimension = round(line.value(self.names))
        elif word == "space_dimension":
            self.dimension = round(line.value(self.names))
            if not 2 <= self.dimension <= _MAX_DIMENSION:
                raise line.error(f"SPACE_DIMENSION must be from 2 to {_MAX_DIMENSION}")
        elif word in ("linear", "quadratic"):
            self.quadratic = word == "quadratic"
        elif word == "periods":
            self.shaping |= self._declared & set(line.tokens[line.position :])
            self.periods = line.values(self.names)
        elif word in _TORUS:
            self.torus = True
        elif word == "gravity_constant":
            self._variable("g", line)
        elif word in _PARAMETERS:
            self._variable(line.take(), line)
        elif word == "phasefile":
            if not self._is_dump:
                raise line.error(f"the tensions in a PHASEFILE are not read; {DUMP}, which lists them as densities")
            line.take()
        elif word == "length_method_name":
            if (method := line.take()) not in ('"circular_arc_length"', '"edge_length"', '"density_edge_length"'):
                raise line.error(f"the length method {method} is not supported")
        else:
            if word == "boundary" and line.tokens[line.position + 1 : line.position + 2] == ["parameter"]:
                line.tokens[line.position + 1] = "parameters"
            self._note(word, line, _rest(line))

    def _variable(self, name: str, line: Line) -> None:
        self._declared.add(name)
        self.names.pop(name, None)
        line.position += line.peek() == "="
        # A variable without a known value only matters where it is used, and is refused there.
        with suppress(InputError):
            value = line.value(self.names, alone=True)
            if line.peek() in ("", "pdelta", "pscale", "on_assign_call") or line.peek() in _KEYWORDS:
                self.names[name] = value
        if "on_assign_call" in _rest(line):
            self.shaping.add(name)

    def _note(self, word: str, line: Line, rest: list[str]) -> None:
        name = "".join(rest[:1])
        if word in words.ENERGIES:
            self.left_out.add(words.ENERGIES[word])
        elif word in _QUANTITIES:
            self.quantities[name] = rest[1:]
            self._instances |= {name} if word == "method_instance" else set()
            self.left_out.add("quantities")
        elif word == "define":
            self.define(rest)
        elif word in ("function", "procedure") and "(" in rest[1:]:
            self.routines.add(rest[rest.index("(", 1) - 1])
        elif word == "boundary":
            self.boundaries[name] = Line(line.number, rest[1:])
            self.left_out.add("boundaries")
        elif word == "constraint":
            formula = Line(line.number, rest[1:])
            formula.skip_to("formula", "function", "equation")
            self.constraints[name] = Constraint(formula.tokens[formula.position :], formula.tokens[: formula.position])
            self.left_out.add("constraints")
        if word in ("boundary", "constraint"):
            placing = list(takewhile(lambda token: token not in ("energy", "content"), rest))
            self.shaping |= self._declared & set(placing)
            if "energy" in rest:
                self.left_out.add("wall energies, which set contact angles")

    def define(self, tokens: list[str]) -> None:
        """Note the name that the `tokens` after DEFINE introduce."""
        if tokens[1:2] == ["attribute"]:
            self.attributes.update(tokens[2:3])
        else:
            self._declared.update(tokens[:1])

    def on_boundary(self, name: str, parameters: list[float], vertex: Line) -> list[float]:
        if name not in self.boundaries:
            raise vertex.error(f"boundary {name} is not declared")
        line = Line(self.boundaries[name].number, self.boundaries[name].tokens)
        names = self.names | {f"p{index}": value for index, value in enumerate(parameters, 1)}
        line.skip_to("x1", "x")
        found = [line.value(names, alone=True)]
        while line.peek() in (f"x{len(found) + 1}", "xyzw"[min(len(found), 3)]):
            line.take()
            found.append(line.value(names, alone=True))
        if line.peek() not in ("", "energy", "content"):
            raise line.not_understood(f"in boundary {name}")
        return found

    def distance(self, name: str, point: list[float], step: float) -> float:
        """How far Evolver moves the point to meet a constraint, to first order. 0 if the formula is not understood."""
        constraint = self.constraints[name]
        try:
            level = _level(constraint, self.names, point)
            shifted = ([x + step * (k == axis) for k, x in enumerate(point)] for axis in range(len(point)))
            slope = math.hypot(*(_level(constraint, self.names, near) - level for near in shifted)) / step
        except InputError:
            self.left_out.add(f"the place on constraint {name} to which Evolver moves its vertices")
            return 0.0
        met = level == 0 or ("nonnegative" if level > 0 else "nonpositive") in constraint.flags
        return 0.0 if met else abs(level) / slope if slope else math.inf

    def tension_quantity(self, named: frozenset[str]) -> str | None:
        """A quantity that adds to the tension of an edge with the `named` quantities and method instances."""
        for name, own in self.quantities.items():
            parts = {name, *own} & self.quantities.keys()
            tokens = {token for part in parts for token in self.quantities[part]}
            applies = parts & named or tokens & {"global", "global_method"}
            is_energy = not tokens & {"fixed", "info_only", "conserved"} and name not in self._instances
            if applies and is_energy and tokens & words.TENSION_METHODS and ("modulus", "0") not in pairwise(own):
                return name
        return None


def _rest(line: Line) -> list[str]:
    """Take the tokens up to the end, or up to a keyword that must not be missed and cannot be part of them."""
    start, depth = line.position, 0
    while (token := line.peek()) and (depth or token not in _UNMISSABLE):
        depth += (token in "{(") - (token in ")}")
        line.take()
    return line.tokens[start : line.position]


def _level(constraint: Constraint, names: Mapping[str, float], point: list[float]) -> float:
    line = Line(0, constraint.formula)
    axes = {axis: x for k, x in enumerate(point[:4]) for axis in ("xyzw"[k], f"x{k + 1}")}
    level = line.value({**names, **axes}, alone=True)
    if line.peek() not in ("", "energy", "content"):
        raise line.not_understood("in a constraint")
    return level
