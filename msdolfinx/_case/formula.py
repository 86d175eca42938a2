"""Formulas in the coordinates and t. They are parsed and translated piece by piece; nothing is executed."""

import ast
import math
import operator
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from msdolfinx._arrays import Floats
from msdolfinx._errors import InputError

if TYPE_CHECKING:
    from msdolfinx._bulk.physics import BulkContext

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
# Each with its form in NumPy and its name in UFL.
_FUNCTIONS: dict[str, tuple[np.ufunc, str]] = {
    "sqrt": (np.sqrt, "sqrt"),
    "exp": (np.exp, "exp"),
    "log": (np.log, "ln"),
    "sin": (np.sin, "sin"),
    "cos": (np.cos, "cos"),
    "tan": (np.tan, "tan"),
    "asin": (np.arcsin, "asin"),
    "acos": (np.arccos, "acos"),
    "atan": (np.arctan, "atan"),
    "atan2": (np.arctan2, "atan2"),
    "sinh": (np.sinh, "sinh"),
    "cosh": (np.cosh, "cosh"),
    "tanh": (np.tanh, "tanh"),
    "abs": (np.abs, "algebra.Abs"),
    "min": (np.minimum, "min_value"),
    "max": (np.maximum, "max_value"),
}


class Formula:
    """A formula that `Physics` can call for its UFL expression."""

    def __init__(self, text: str, dimension: int = 2) -> None:
        if len(text) > _LONGEST:
            raise InputError(f"the formula has {len(text):,} characters, and the limit is {_LONGEST:,}")
        self.text, self._axes = text, "xyz"[:dimension]
        try:
            self._tree = ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body
            self.at(np.zeros((1, dimension)), 0.0)
        except (SyntaxError, OverflowError, MemoryError, RecursionError):
            raise InputError(f'{text!r} is no formula; write one such as "1 + 0.5 * sin(2 * x)"') from None

    def at(self, points: Floats, time: float) -> Floats:
        """The values at points of shape (n, dimension); NaN where there is none."""
        names = dict(zip(self._axes, points.T, strict=True)) | {"t": np.float64(time)}
        calls = {name: function for name, (function, _) in _FUNCTIONS.items()}
        with np.errstate(all="ignore"):
            values = _translate(self._tree, names, calls | {"number": np.float64, "if": np.where})
        return np.broadcast_to(values, len(points))

    def __call__(self, context: "BulkContext") -> Any:
        import ufl

        names = {name: context.x[axis] for axis, name in enumerate(self._axes)} | {"t": context.time}
        calls = {name: operator.attrgetter(own)(ufl) for name, (_, own) in _FUNCTIONS.items()}
        extras = {"number": ufl.as_ufl, "if": ufl.conditional}
        return ufl.as_ufl(_translate(self._tree, names, calls | extras))

    def __repr__(self) -> str:
        return f"Formula({self.text!r})"


def _translate(tree: ast.expr, names: Mapping[str, Any], calls: Mapping[str, Any]) -> Any:
    def value(node: ast.expr, depth: int) -> Any:
        if depth > _DEEPEST:
            raise InputError(f"the formula is nested more than {_DEEPEST} deep; simplify it")

        def apply(function: Callable[..., Any], *operands: ast.expr) -> Any:
            return function(*(value(operand, depth + 1) for operand in operands))

        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                return calls["number"](float(number))
            case ast.Name(id="pi"):
                return calls["number"](math.pi)
            case ast.Name(id=name) if name in names:
                return names[name]
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return apply(_OPERATORS[type(op)], left, right)
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return apply(_OPERATORS[type(sign)], operand)
            case ast.Call(ast.Name(id=name), arguments, []) if name in _FUNCTIONS:
                if len(arguments) != _FUNCTIONS[name][0].nin:
                    raise InputError(f"{name} takes {_FUNCTIONS[name][0].nin} values, not {len(arguments)}")
                return apply(calls[name], *arguments)
            case ast.IfExp(ast.Compare(left, [test], [right]), then, otherwise) if type(test) in _OPERATORS:
                holds = apply(_OPERATORS[type(test)], left, right)
                return apply(lambda *branches: calls["if"](holds, *branches), then, otherwise)
        raise InputError(
            f"{ast.unparse(node)!r} is not allowed in a formula, which is made of numbers, {', '.join(names)}, pi, "
            f"+ - * / ^, 'a if x < b else c' and the functions {', '.join(_FUNCTIONS)}"
        )

    return value(tree, 0)
