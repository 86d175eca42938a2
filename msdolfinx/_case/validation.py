"""Checking a document against the schema, with complaints in the case file's own words."""

import reprlib
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import ValidationError

from msdolfinx._base.errors import InputError
from msdolfinx._case.schema import CaseFile, PhaseTable, Table

type Settings = dict[str, Any]

_SHOWN = 8
_VERBATIM = ("points", "triangles", "file", "mesh", "facets", "columns", "phase_map")
_AT_THE_TOP = "it belongs at the top of the file, above the first table"
_EXPECTED = {
    "float_type": "a number",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text in quotes",
    "list_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
}


def validated(document: Settings) -> Settings:
    try:
        # An absent [time] is reported as the key that is wanted in it.
        return CaseFile.model_validate({"time": {}} | _composed(document)).model_dump(exclude_none=True)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    # A misspelt key is unknown and missing at once; the first says it all.
    meant = {(*e["loc"][:-1], _near(e["loc"])) for e in errors if e["type"] == "extra_forbidden"}
    errors = [e for e in errors if e["type"] != "missing" or not {e["loc"], e["loc"][:-1]} & meant]
    lines = [_complaint(error) for error in errors[:_SHOWN]]
    raise InputError("\n".join(lines + [f"and {len(errors) - _SHOWN:,} more"] * (len(errors) > _SHOWN)))


@contextmanager
def naming(where: object) -> Iterator[None]:
    """Put the file or key in front of an `InputError` of the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {str(error).removeprefix(f'{where}: ')}") from error


def _composed(value: Any) -> Any:
    """An accented letter can be saved in two ways, and both name one phase. Paths and headers stay."""
    if isinstance(value, dict):
        return {_composed(key): own if key in _VERBATIM else _composed(own) for key, own in value.items()}
    if isinstance(value, list):
        return list(map(_composed, value))
    return unicodedata.normalize("NFC", value) if isinstance(value, str) else value


def _complaint(error: Any) -> str:
    location, kind, value = error["loc"], error["type"], error["input"]
    key = ".".join(str(part + 1) if isinstance(part, int) else part for part in location)
    if kind == "extra_forbidden":
        return f"unknown key {key}; {_advice(location)}"
    if kind == "missing":
        return f"{key} is missing; add it"
    if kind == "list_type" and isinstance(value, dict) and len(location) == 1:
        return f"{key} must be a list; give each of its tables the heading [[{key}]], in double brackets"
    if kind == "model_type" and location[-1] == "crop":
        return f"{key} needs a side, as in crop.bottom = 20; the others are top, left and right"
    if kind == "value_error":
        demand = str(error["ctx"]["error"])
    elif kind == "literal_error":
        demand = f"must be {error['ctx']['expected']}"
    else:
        demand = f"must be {_EXPECTED[kind]}" if kind in _EXPECTED else error["msg"].lower()
    shown = str(value).lower() if isinstance(value, bool) else reprlib.repr(value)
    quoted = isinstance(value, str) and kind in ("float_type", "int_type", "bool_type")
    complaint = f"{key} {demand}, not {'the text ' * quoted}{shown}"
    if len(location) > 1 and location[-1] == "mend_tensions":
        return f"{complaint}; {_AT_THE_TOP}"
    return complaint


def _advice(location: Sequence[str | int]) -> str:
    if location[-1] == "mend_tensions":
        return _AT_THE_TOP
    near = _near(location)
    homes = [name for name in CaseFile.model_fields if location[-1] in _keys([name])]
    if len(homes) == 1 and not (near and len(location) > 1):
        return f"it belongs in the table {homes[0]}"
    if near:
        return f"did you mean {near}?"
    if location[-1] in CaseFile.model_fields and location[-1] != "phases":
        return f"it is a table of its own, [{location[-1]}]"
    return f"the keys here are {', '.join(sorted(_keys(location[:-1])))}"


def _near(location: Sequence[str | int]) -> str | None:
    return next(iter(get_close_matches(str(location[-1]).lower(), _keys(location[:-1]), n=1)), None)


def _keys(location: Sequence[str | int]) -> list[str]:
    """The keys of the table at `location`."""
    table: Any = CaseFile
    for part in location:
        if isinstance(part, str) and table is not None and table is not PhaseTable:  # a phase's name is no key
            table = _table_in(table.model_fields[part].annotation)
    return [] if table is None else list(table.model_fields)


def _table_in(annotation: Any) -> type[Table] | None:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)
