"""The values of a scalar UFL expression at many times and places at once, with nothing compiled."""

import math
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
import ufl
from ufl import classes
from ufl.algorithms import expand_derivatives, expand_indices, strip_variables
from ufl.algorithms.remove_complex_nodes import remove_complex_nodes

from msdolfinx._base.arrays import Floats

type Node = ufl.core.expr.Expr
type Leaves = Callable[[Node], Floats | float]
"""The value at each place of what is no operation on numbers, such as a coordinate or a finite element function."""


def _special(name: str, *operands: Floats) -> Floats:
    from scipy import special  # slow to load

    return getattr(special, name)(*operands)


_SWITCHES: dict[type, Callable[..., np.ndarray]] = {
    classes.LT: np.less,
    classes.LE: np.less_equal,
    classes.GT: np.greater,
    classes.GE: np.greater_equal,
    classes.MinValue: np.less,
    classes.MaxValue: np.less,
    classes.Abs: partial(np.greater, 0),
}
_OPERATIONS: dict[type, Callable[..., np.ndarray]] = _SWITCHES | {
    classes.Sum: np.add,
    classes.Product: np.multiply,
    classes.Division: np.divide,
    classes.Power: np.power,
    classes.MinValue: np.minimum,
    classes.MaxValue: np.maximum,
    classes.Abs: np.abs,
    classes.EQ: np.equal,
    classes.NE: np.not_equal,
    classes.AndCondition: np.logical_and,
    classes.OrCondition: np.logical_or,
    classes.NotCondition: np.logical_not,
    classes.Conditional: np.where,
    classes.Ln: np.log,
    classes.Erf: partial(_special, "erf"),
    **{getattr(classes, f"Bessel{kind}"): partial(_special, f"{kind.lower()}v") for kind in "IJKY"},
    **{
        getattr(classes, name.title()): getattr(np, name)
        for name in ("sqrt", "exp", "sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh")
    },
}
_ROUNDS, _MOST_CHANGES, _SECTIONS = 8, 32, 16


class Sampler:
    """`time` is the constant in the `expression` that stands for the time."""

    def __init__(self, expression: Node | float, time: ufl.Constant, leaves: Leaves) -> None:
        self._expression, self._time, self._leaf = ufl.as_ufl(expression), time, leaves

    def at(self, times: Floats) -> Floats:
        """Of shape (times, places), or (times, 1) if it is the same everywhere; NaN where there is no value."""
        return self._values(self._nodes, times)[self._nodes[-1]] * np.ones((len(times), 1))

    def marks(self, times: Floats) -> tuple[Floats, Floats]:
        """Where something may hide between the positive `times`, and the last instant before each switch.

        A pulse or a step, however narrow, lies where some part of its formula changes sign.
        """
        marks, switches = times, np.empty(0)
        for _ in range(_ROUNDS):
            values, known = self._values(self._nodes, marks), len(marks)
            found = [marks]
            for node in self._nodes:
                if np.shape(values[node]) != (known, 1) or node is self._time:
                    continue
                if len(changes := np.flatnonzero(np.diff(_branch(node, values)[:, 0]))[:_MOST_CHANGES]):
                    before = self._last_before_change(node, marks[changes], marks[changes + 1])
                    found += [before, np.nextafter(before, np.inf)]
                    switches = np.union1d(switches, before) if type(node) in _SWITCHES else switches
            if len(marks := np.unique(np.concatenate(found))) == known:
                break
        return marks, switches

    @cached_property
    def _nodes(self) -> list[Node]:
        return _operations_first_to_last(_in_scalars(self._expression))

    @cached_property
    def _leaves(self) -> dict[Node, np.ndarray]:
        return {
            node: np.asarray(float(node) if isinstance(node, classes.RealValue | classes.Zero) else self._leaf(node))
            for node in self._nodes
            if type(node) not in _OPERATIONS and node is not self._time
        }

    def _last_before_change(self, node: Node, lower: Floats, upper: Floats) -> Floats:
        """Positive floats are ordered as their bits are, so any range is searched in a few rounds."""
        nodes, rows = _operations_first_to_last(node), np.arange(len(lower))
        low, high = lower.view(np.int64), upper.view(np.int64)
        while (high - low > 1).any():
            steps = -(-(high - low) // _SECTIONS)
            bits = np.minimum(low[:, None] + steps[:, None] * np.arange(_SECTIONS + 1), high[:, None])
            branch = _branch(node, self._values(nodes, bits.view(float).ravel())).reshape(bits.shape)
            first = np.maximum((branch != branch[:, :1]).argmax(axis=1), 1)
            low, high = bits[rows, first - 1], bits[rows, first]
        return low.view(float)

    def _values(self, nodes: list[Node], times: Floats) -> dict[Node, np.ndarray]:
        values = self._leaves | {self._time: times[:, None]}
        with np.errstate(all="ignore"):
            for node in nodes:
                if (operation := _OPERATIONS.get(type(node))) is not None:
                    values[node] = operation(*(values[operand] for operand in node.ufl_operands))
        return values


def _branch(node: Node, values: dict[Node, np.ndarray]) -> np.ndarray:
    """A number that stays the same for as long as nothing happens to this part of an expression."""
    operands = [values[operand] for operand in node.ufl_operands]
    if type(node) in _SWITCHES:
        return _SWITCHES[type(node)](*operands)
    if isinstance(node, classes.Sin | classes.Cos | classes.Tan):
        return np.floor(np.nan_to_num(operands[0]) / (math.pi / 2))
    return values[node] < 0


def _in_scalars(expression: Node) -> Node:
    """Without tensors, and with derivatives only of what is given on the mesh."""
    if all(type(node) in _OPERATIONS or _is_leaf(node) for node in _operations_first_to_last(expression)):
        return expression
    return expand_indices(strip_variables(remove_complex_nodes(expand_derivatives(expression))))


def _is_leaf(node: Node) -> bool:
    return isinstance(node.ufl_operands[0] if isinstance(node, classes.Indexed) else node, classes.Terminal)


def _operations_first_to_last(root: Node) -> list[Node]:
    """With their operands."""
    ordered: dict[Node, None] = {}
    pending = [root]
    while pending:
        operands = pending[-1].ufl_operands if type(pending[-1]) in _OPERATIONS else ()
        if missing := [operand for operand in operands if operand not in ordered]:
            pending += missing
        else:
            ordered[pending.pop()] = None
    return list(ordered)
