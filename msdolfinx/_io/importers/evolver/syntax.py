"""The tokens, macros and constant expressions of a Surface Evolver file."""

import math
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import accumulate

from msdolfinx._base.errors import InputError

_QUOTED = r'"(?:\\.|[^"\\\n])*"'
_COMMENT = re.compile(rf"({_QUOTED})|//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_WORD = rf"{_QUOTED}|(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?|#?\w+|\*\*"
_TOKEN = re.compile(rf"{_WORD}|[^\s:;]")
COMMAND_TOKEN = re.compile(rf"{_WORD}|:+=|[-+*/=<>!]=|\+\+|--|\n|\S")
# A sign that follows white space and clings to what comes next starts a new expression.
_CLINGING = {"-": "neg", "+": "pos"}
_MAX_EXPANSION = 100_000
DUMP = "load the file in Evolver and dump it"

FUNCTIONS: dict[str, Callable[..., float]] = {
    name: getattr(math, name)
    for name in ("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "sqrt", "pow")
} | {
    "log": lambda x: math.log(x),
    "sqr": lambda x: x * x,
    "abs": abs,
    "floor": math.floor,
    "ceil": math.ceil,
    "minimum": lambda x, y: min(x, y),
    "maximum": lambda x, y: max(x, y),
}
OPERATORS: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "=": (1, operator.sub),
    "+": (2, operator.add),
    "-": (2, operator.sub),
    "*": (3, operator.mul),
    "/": (3, operator.truediv),
    "%": (3, operator.mod),
    "mod": (3, operator.mod),
    "imod": (3, lambda x, y: math.floor(x) % math.floor(y)),
    "idiv": (3, lambda x, y: math.trunc(math.trunc(x) / math.trunc(y))),
    "^": (4, math.pow),
    "**": (4, math.pow),
}


class Line:
    """The tokens of one logical line, in lower case, which are taken from the front."""

    def __init__(self, number: int, tokens: list[str]) -> None:
        self.number = number
        self.tokens = tokens
        self.position = 0

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")

    def not_understood(self, where: str) -> InputError:
        """The error for the next token."""
        token = {"neg": "-", "pos": "+"}.get(self.peek(), self.peek())
        return self.error(f"{token[:40]!r} {where} is not understood; {DUMP}")

    def peek(self) -> str:
        return self.tokens[self.position] if self.position < len(self.tokens) else ""

    def take(self) -> str:
        token = self.peek()
        self.position += 1
        return token

    def skip_to(self, *words: str) -> bool:
        """Go on to just after the first of `words`, if there is one."""
        while self.peek():
            if self.take() in words:
                return True
        return False

    def integers(self) -> list[int]:
        """All the signed whole numbers that come next."""
        found: list[int] = []
        while True:
            start, sign = self.position, 1
            if self.peek() in ("neg", "-", "pos"):
                sign = 1 if self.take() == "pos" else -1
            if not (self.peek().isdecimal() and len(self.peek()) < 19):
                self.position = start
                return found
            found.append(sign * int(self.take()))

    def values(self, names: Mapping[str, float]) -> list[float]:
        """All the expressions that come next."""
        found = []
        while (token := self.peek()) and (
            token[0] in "0123456789.(-+" or token in ("neg", "pos") or token in names or token in FUNCTIONS
        ):
            found.append(self.value(names))
        return found

    def value(self, names: Mapping[str, float], *, alone: bool = False) -> float:
        """The next expression. Where it stands `alone`, and not in a row of them, "3 -1" is a difference."""
        try:
            result = float(self._expression(names, 0, alone=alone))
        except InputError:
            raise
        except (ArithmeticError, ValueError, TypeError, RecursionError) as error:
            raise self.error(f"an expression has no value: {error}") from None
        if not math.isfinite(result):
            raise self.error("a number is NaN or infinite")
        return result

    def _expression(self, names: Mapping[str, float], binding: int, *, alone: bool) -> float:
        result = self._operand(names, alone=alone)
        while True:
            token = self.peek()
            if alone:
                token = {"neg": "-", "pos": "+"}.get(token, token)
            if token not in OPERATORS or OPERATORS[token][0] <= binding:
                return result
            self.take()
            strength, function = OPERATORS[token]
            result = function(result, self._expression(names, strength, alone=alone))

    def _operand(self, names: Mapping[str, float], *, alone: bool) -> float:
        token = self.take()
        if token in ("-", "neg", "+", "pos"):
            return (-1 if token in ("-", "neg") else 1) * self._expression(names, OPERATORS["*"][0], alone=alone)
        if token and token[0] in "0123456789.":
            return float(token.replace("d", "e"))
        if token in names:
            return names[token]
        if token == "(":
            (inner,) = self._arguments(names)
            return inner
        if token in FUNCTIONS and self.take() == "(":
            return FUNCTIONS[token](*self._arguments(names))
        found = repr(token) if token else "the end of the line"
        raise self.error(f"expected a number or a known parameter, not {found}; a dump from Evolver has plain numbers")

    def _arguments(self, names: Mapping[str, float]) -> list[float]:
        found = [self._expression(names, 0, alone=True)]
        while self.peek() == ",":
            self.take()
            found.append(self._expression(names, 0, alone=True))
        if self.peek() != ")":
            raise self.not_understood("in an expression") if self.peek() else self.error("a bracket is not closed")
        self.take()
        return found


def without_comments(text: str) -> str:
    """Each line keeps its number."""
    return _COMMENT.sub(lambda match: match[1] or " " + "\\\n" * match[0].count("\n"), text)


def logical_lines(text: str) -> Iterator[Line]:
    """Of a text without comments, with continued lines joined and macros replaced."""
    macros: dict[str, list[str]] = {}
    tokens: list[str] = []
    first = 1
    for number, physical in enumerate(f"{text}\n".split("\n"), 1):
        tokens += _tokens(physical)
        if tokens[-1:] == ["\\"]:
            tokens.pop()
            continue
        line = Line(first, tokens)
        if len(tokens) > 1 and tokens[0].lower() == "#define":
            macros[tokens[1]] = tokens[2:]
        elif tokens:
            _expand(line, macros)  # only the names of macros tell upper from lower case
            if kept := _without_loose_commas(line.tokens):
                yield Line(first, [token.lower() for token in kept])
        tokens, first = [], number + 1


def _tokens(physical: str) -> list[str]:
    padded = f" {physical} "
    return [
        _CLINGING[match[0]]
        if match[0] in _CLINGING and padded[match.start() - 1] in " \t,;:" and not padded[match.end()].isspace()
        else match[0]
        for match in _TOKEN.finditer(padded)
    ]


def _without_loose_commas(tokens: list[str]) -> list[str]:
    """A comma is white space, except between arguments."""
    if "," not in tokens:
        return tokens
    depths = accumulate((token == "(") - (token == ")") for token in tokens)
    return [token for token, depth in zip(tokens, depths, strict=True) if token != "," or depth]


def _expand(line: Line, macros: Mapping[str, list[str]]) -> None:
    spent = 0
    while macros and (used := [token for token in line.tokens if token in macros]):
        spent += len(line.tokens) + sum(len(macros[token]) for token in used)
        if spent > _MAX_EXPANSION:
            raise line.error(f"the macro {used[0]!r} refers to itself, or grows without end")
        line.tokens = [part for token in line.tokens for part in macros.get(token, [token])]
