"""Formulas mean the same in UFL as in mathematics, and nothing else gets through."""

import re
from math import atan2, cos, exp, log, pi, sin, sqrt, tanh
from types import SimpleNamespace

import basix.ufl
import numpy as np
import pytest
import ufl

from msdolfinx import InputError
from msdolfinx._case.formula import Formula

X, Y, T = 0.3, -0.7, 2.0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 + x^2 * 3 - y / 4", 1 + 0.27 + 0.175),
        ("-x**2 + +t", 1.91),
        ("2 * pi", 2 * pi),
        (" exp(-t) * sin(pi * x)\n + cos(y)", exp(-T) * sin(pi * X) + cos(Y)),
        ("sqrt(abs(y)) + log(t) + tanh(x)", sqrt(0.7) + log(T) + tanh(X)),
        ("atan2(y, x) + max(x, y) * min(t, 1)", atan2(Y, X) + X),
        ("5 if x^2 + y^2 < 1 else 7", 5),
        ("5 if 0 >= x else 7 if 1 < t else 9", 7),
        ("5 if 1 > 2 else abs(-3)", 3),
    ],
)
def test_values(text, expected):
    place = ufl.SpatialCoordinate(ufl.Mesh(basix.ufl.element("P", "triangle", 1, shape=(2,))))
    context = SimpleNamespace(x=place, time=ufl.variable(ufl.as_ufl(T)))
    assert Formula(text)(context)((X, Y)) == pytest.approx(expected)
    assert Formula(text).at(np.array([[X, Y]]), T) == pytest.approx([expected])


@pytest.mark.parametrize(
    "text", ["print(1)", "x.real", "[x][0]", "'a'", "True", "1j", "x < 1", "x % 2", "sin(x, y)", "sin(x=1)", "2 x", ""]
)
def test_anything_else_is_refused(text):
    with pytest.raises(InputError):
        Formula(text)


@pytest.mark.parametrize(
    ("text", "part"),
    [
        ("1 + exp(log(0))", "log(0)"),
        ("x + 1 / (1 / 0)", "1 / 0"),
        ("1 if x < 9 else sqrt(-1)", "sqrt(-1)"),
        ("min(x, (-8)^0.5)", "(-8) ** 0.5"),
        ("1 / exp(1000)", "exp(1000)"),
        ("min(1, 1e200 * 1e200)", "1e+200 * 1e+200"),
        ("atan(1 / (0 * x))", "1 / (0 * x)"),
        ("1 / 10^400", "10 ** 400"),
        ("t + asin(2)", "asin(2)"),
    ],
)
@pytest.mark.parametrize("dimension", [2, 3])
def test_a_part_without_a_value_is_named(text, part, dimension):
    with pytest.raises(InputError, match=re.escape(f"{part!r} has no finite, real value")):
        Formula(text, dimension)


@pytest.mark.parametrize("text", ["x+" * 600 + "x", "-" * 900 + "x", "(" * 400 + "x" + ")" * 400, "9" * 900])
def test_oversized_formulas_are_refused(text):
    with pytest.raises(InputError):
        Formula(text)
