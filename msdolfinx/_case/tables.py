"""What the tables of curves and of surfaces share."""

import inspect
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from msdolfinx._base.errors import InputError
from msdolfinx._case.validation import Settings


def tables_of(settings: Settings, kind: str) -> Iterator[tuple[str, Settings]]:
    """Each with its key."""
    return ((f"{kind}.{number}", table) for number, table in enumerate(settings.get(kind, ()), 1))


def path_in(table: Settings, key: str, folder: Path) -> Path:
    """The table is left with the absolute path."""
    if not table[key].isprintable():
        raise InputError(f"{key} = {table[key]!r} is no path; write it with / in place of \\")
    path = folder / table[key]
    if not path.exists():  # as Windows writes it
        path = folder / table[key].replace("\\", "/")
    table[key] = str(path.resolve())
    return path


def arguments_for(function: Callable[..., Any], table: Settings) -> Settings:
    """The entries of `table` that `function` takes, after its defaults have been written into the table."""
    parameters = inspect.signature(function).parameters
    for name, parameter in parameters.items():
        if parameter.default is not None and parameter.default is not parameter.empty and name != "winding":
            table.setdefault(name, parameter.default)
    arguments = {name: table[name] for name in parameters if name in table}
    if isinstance(arguments.get("tension"), dict):
        arguments["tension"] = by_pairs(arguments["tension"])
    return arguments


def by_pairs(nested: dict[str, dict[str, float]]) -> dict[tuple[str, str], float]:
    pairs = {(one, other): value for one, row in nested.items() for other, value in row.items()}
    for (one, other), value in pairs.items():
        if pairs.get((other, one), value) != value:
            raise InputError(f"{one}.{other} and {other}.{one} are given different values; keep one")
    return pairs
