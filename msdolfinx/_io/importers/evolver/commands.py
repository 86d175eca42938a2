"""The commands that follow READ in a Surface Evolver file, which Evolver runs on loading it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, takewhile

from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.evolver import words
from msdolfinx._io.importers.evolver.header import Header
from msdolfinx._io.importers.evolver.syntax import COMMAND_TOKEN, DUMP, OPERATORS, Line

_DEFINING = (":=", "::=", ":::=")
_ASSIGNING = (*_DEFINING, "+=", "-=", "*=", "/=", "++", "--")
_CELLS = ("facet", "facets", "face", "faces", "body", "bodies")
_SHAPING = re.compile(r"tension|density|constraints?|boundary|modulus|phase|wrap|[xyzw]|[xp]\d|__\w+")
_CONTROL = ("if", "while", "for", "foreach")
_UNFINISHED = (*OPERATORS, *_DEFINING, ",", "==", "then", "else", "do", "where", "and", "or", "&", "|")
# What is not imported anyway, and does not move a vertex when it is set.
_IDLE = words.BOOKKEEPING | {"fixed", "target", "pressure", "tolerance", "pdelta", "pscale", "frgb", "fbrgb", "ergb"}


class Commands:
    """Only a command that gives all edges one tension is run. Any other is inert, noted in `not_run`, or refused."""

    def __init__(self, text: str, first: int, header: Header) -> None:
        self.tension: float | None = None
        self.not_run: list[str] = []
        self._header = header
        self._procedures: dict[str, list[str]] = {}
        self._called: set[str] = set()
        for line in _statements(text, first):
            self._called.clear()
            if not self._defines(line.tokens) and not self._sets_tension(line):
                try:
                    self._check(line.tokens, line)
                except RecursionError:
                    raise line.error("the commands are nested too deeply") from None

    def _defines(self, tokens: list[str]) -> bool:
        """A definition does nothing until it is called."""
        if tokens[0] in ("function", "procedure") and "(" in tokens:
            self._procedures[tokens[tokens.index("(") - 1]] = tokens[tokens.index("{") :] if "{" in tokens else []
            return True
        if len(tokens) < 3 or tokens[1] not in _DEFINING or tokens[0] in self._header.names:
            return False
        start = tokens[2]
        is_letter = len(start) == 1 and start.isalpha()
        is_verb = start in ("{", "set", "unset", "delete", "dissolve", *_CONTROL, *words.INERT, *words.EVOLVING)
        if is_letter or is_verb or (start in self._procedures and tokens[3:4] != ["("]):
            self._procedures[tokens[0]] = tokens[2:]
            return True
        return False

    def _sets_tension(self, line: Line) -> bool:
        tokens = line.tokens
        if tokens[0] == "set" and tokens[1:2] in (["edge"], ["edges"]) and tokens[2:3] in (["tension"], ["density"]):
            value = self._value(tokens[3:])
            if value is not None:
                self.tension = value
                return True
        return False

    def _value(self, tokens: list[str]) -> float | None:
        line = Line(0, tokens)
        with suppress(InputError):
            value = line.value(self._header.names)
            return None if line.peek() else value
        return None

    def _check(self, tokens: list[str], line: Line) -> None:
        """Go through the simple commands in `tokens`, and through what they call."""
        for simple in _simple_commands(tokens):
            if not self._is_harmless(simple, certain=simple == line.tokens):
                raise line.error(
                    f"the command {_spelled(simple)!r} may change the foam or its tensions, and is not run; {DUMP}"
                )
            is_assignment = any(token in _ASSIGNING for token in simple)
            for name, following in zip(simple, [*simple[1:], ""], strict=True):
                is_call = following == "(" or (name == simple[0] and not is_assignment)
                if is_call and name in self._procedures and name not in self._called:
                    self._called.add(name)
                    self._check(self._procedures[name], line)

    def _is_harmless(self, tokens: list[str], *, certain: bool) -> bool:
        """`certain` is whether it runs once and for sure, outside all loops and procedures."""
        word, header = tokens[0], self._header
        unseen = header.routines - self._procedures.keys()
        if any(token in ("new_edge", "new_facet", "new_body") or token in unseen for token in tokens):
            return False
        if word == "define":
            header.define(tokens[1:])
        if word in _CONTROL or word in words.INERT or word.isdecimal() or tokens[1:] in (["on"], ["off"]):
            return True
        if word in ("set", "unset") and tokens[1:2] != ["background"]:
            return self._may_set(tokens)
        sign = next((index for index, token in enumerate(tokens) if token in _ASSIGNING), 0)
        if sign and "." in tokens[:sign]:
            return self._is_idle(tokens[sign - tokens[:sign][::-1].index(".")])
        if sign:
            name = "g" if word == "gravity_constant" else word
            value = self._value(tokens[2:]) if certain and tokens[1] in _DEFINING else None
            if name in header.shaping:
                return value is not None and value == header.names.get(name)
            header.names.pop(name, None)
            header.names |= {} if value is None else {name: value}
            return True
        if word in words.EVOLVING or (len(word) == 1 and word.isalpha()):
            self.not_run.append(_spelled(tokens))
            if word == "g":  # in upper case, it sets the constant of gravity
                header.names.pop("g", None)
            return True
        return word == "set" or word in self._procedures

    def _may_set(self, tokens: list[str]) -> bool:
        """The attribute follows the elements, which may have an index and a name."""
        plain = [token for token, depth in zip(tokens, _depths(tokens), strict=True) if not depth]
        named = takewhile(lambda token: token != "where", plain)
        attribute = next((token for token in named if self._is_idle(token) or _SHAPING.fullmatch(token)), "")
        of_cells = attribute in ("tension", "density") and tokens[1] in _CELLS and "." not in plain[:4]
        harmless = of_cells or self._is_idle(attribute)
        if harmless and attribute not in words.APPEARANCE:
            self.not_run.append(_spelled(tokens))
        return harmless

    def _is_idle(self, attribute: str) -> bool:
        return attribute in _IDLE or attribute in self._header.attributes


def _depths(tokens: list[str]) -> Iterator[int]:
    return accumulate((token in "([") - (token in ")]") for token in tokens)


def _spelled(tokens: list[str]) -> str:
    return " ".join(tokens).replace(" . ", ".").replace(" [ ", "[").replace(" ]", "]")[:60]


def _statements(text: str, first: int) -> Iterator[Line]:
    """Each ends at a semicolon or a line end, once its brackets are closed and it can be complete."""
    tokens: list[str] = []
    number, start, depth = first, first, 0
    found = COMMAND_TOKEN.findall(f"{text.lower()}\n")
    for previous, token in zip(["", *found], found, strict=False):
        if token == "\n":
            number += 1
            awaits_body = tokens[:1] in (["function"], ["procedure"]) and "{" not in tokens
            if previous == "\\" or awaits_body or (tokens and tokens[-1] in _UNFINISHED):
                continue
        if token in ("\n", ";") and depth <= 0:
            if tokens:
                yield Line(start, tokens)
            tokens, depth = [], 0
        elif token not in ("\n", "\\"):
            start = start if tokens else number
            depth += (token in "{([") - (token in ")]}")
            tokens.append(token)
    if tokens:
        raise Line(start, tokens).error(f"the command {_spelled(tokens)!r} is not complete; is the file cut short?")


def _simple_commands(tokens: list[str]) -> Iterator[list[str]]:
    """The heads of loops and conditions come apart from their bodies."""
    simple: list[str] = []
    for token, depth in zip(tokens, _depths(tokens), strict=True):
        parts = token in ("{", "}", ";", "do", "then", "else") and not depth
        is_array = token == "{" and simple[-1:] and simple[-1] in (*_DEFINING, "=")
        if not parts or is_array:
            simple.append(token)
        if simple and (parts or (simple[0] == "for" and token == ")" and not depth)):
            yield simple
            simple = []
    if simple:
        yield simple
