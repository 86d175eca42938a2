"""Formulas in the coordinates and t. They are parsed and translated piece by piece; nothing is executed."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import basix.ufl
import numpy as np
import ufl
from ufl.classes import RealValue, ScalarValue

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._bulk.sampling import Node, Sampler
from msdolfinx._model.physics import BulkContext

_LONGEST = 1000
_DEEPEST = 60  # UFL recurses too
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda value: value,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}
# Their names in UFL.
_FUNCTIONS = {name: name for name in ("sqrt", "exp", "sin", "cos", "tan", "asin", "acos", "atan", "atan2")}
_FUNCTIONS |= {"sinh": "sinh", "cosh": "cosh", "tanh": "tanh", "log": "ln", "abs": "algebra.Abs"}
_FUNCTIONS |= {"min": "min_value", "max": "max_value"}
_OF_TWO = ("atan2", "min", "max")


class Formula:
    """A formula that `Physics` can call for its UFL expression. `expression` is one in `time`, on no mesh."""

    def __init__(self, text: str, dimension: int = 2) -> None:
        self.text, self._axes, self._tree = text, "xyz"[:dimension], _parsed(text, "1 + 0.5 * sin(2 * x)")
        space = ufl.Mesh(basix.ufl.element("P", ("triangle", "tetrahedron")[dimension - 2], 1, shape=(dimension,)))
        self.time = ufl.Constant(space)
        self.expression = self._in(ufl.SpatialCoordinate(space), self.time)

    def at(self, points: Floats, time: float) -> Floats:
        """The values at points of shape (n, dimension); NaN where there is none."""
        sampler = Sampler(self.expression, self.time, lambda coordinate: points[:, int(coordinate.ufl_operands[1][0])])
        return np.broadcast_to(sampler.at(np.array([float(time)]))[0], len(points))

    def __call__(self, context: BulkContext) -> Node:
        return self._in(context.x, context.time)

    def _in(self, place: Node, time: Node) -> Node:
        return _translate(self._tree, {name: place[axis] for axis, name in enumerate(self._axes)} | {"t": time})

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"


def of_temperature(text: str) -> Callable[[float], float]:
    tree = _parsed(text, "1e-4 * exp(-15000 / T)")
    return lambda kelvin: float(_translate(tree, {"T": ufl.as_ufl(kelvin)})(()))


def _parsed(text: str, example: str) -> ast.expr:
    if len(text) > _LONGEST:
        raise InputError(f"the formula has {len(text):,} characters, and the limit is {_LONGEST:,}")
    try:
        return ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        raise InputError(f'{text!r} is no formula; write one such as "{example}"') from None


def _translate(tree: ast.expr, names: Mapping[str, Node]) -> Node:
    def value(node: ast.expr, depth: int) -> Node:
        if depth > _DEEPEST:
            raise InputError(f"the formula is nested more than {_DEEPEST} deep; simplify it")

        def apply(function: Callable[..., Any], *parts: ast.expr) -> Node:
            """UFL works out at once what is made of numbers alone."""
            operands = [value(part, depth + 1) for part in parts]
            with suppress(ArithmeticError, ValueError):
                result = ufl.as_ufl(function(*operands))
                if not isinstance(result, ScalarValue) or (isinstance(result, RealValue) and math.isfinite(result)):
                    return result
            raise InputError(f"{ast.unparse(node)!r} has no finite, real value; change that part of the formula")

        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return apply(lambda: float(number))
            case ast.Name(id="pi"):
                return ufl.as_ufl(math.pi)
            case ast.Name(id=name) if name in names:
                return names[name]
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return apply(_OPERATORS[type(op)], left, right)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return apply(_OPERATORS[type(sign)], operand)
            case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
                if len(arguments) != (wanted := 1 + (name in _OF_TWO)):
                    raise InputError(f"{name} takes {wanted} values, not {len(arguments)}")
                return apply(operator.attrgetter(_FUNCTIONS[name])(ufl), *arguments)
            case ast.IfExp(ast.Compare(left, [test], [right]), then, otherwise) if type(test) in _OPERATORS:
                holds = apply(_OPERATORS[type(test)], left, right)
                return apply(lambda *branches: ufl.conditional(holds, *branches), then, otherwise)
        raise InputError(
            f"{ast.unparse(node)!r} is not allowed in a formula, which is made of numbers, {', '.join(names)}, pi, "
            f"+ - * / ^, 'a if x < b else c' and the functions {', '.join(_FUNCTIONS)}"
        )

    return value(tree, 0)
