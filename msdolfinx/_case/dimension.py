"""Telling whether a case is three-dimensional, and refusing by name what its dimension does not have.

This comes before the keys are checked, so no value can be trusted to have its type.
"""

from typing import Any

from msdolfinx._base.errors import InputError
from msdolfinx._case.validation import Settings

_OF_SURFACES = ("sphere", "ellipsoid", "flat_interface", "lens", "surface", "cluster", "volume")
_OF_CURVES = {
    "curve": "use [[surface]]",
    "circle": "use [[sphere]]",
    "ellipse": "use [[ellipsoid]]",
    "image": "use [[volume]] for a stack of pictures",
    "evolver": "export the surfaces as STL or PLY, and use [[surface]]",
    "bubble_chain": "use [[double_bubble]] or [[cluster]]",
}
_PLANE_KEYS = ("grain_tensions", "grain_mobilities")
_PLANE_KEYS_IN_TABLES = ("anisotropy", "left_grain", "right_grain", "front_grain", "back_grain")


def has_three_dimensions(document: Settings) -> bool:
    return _cause(document) is not None


def require_one_dimension(document: Settings) -> None:
    if (cause := _cause(document)) is None:
        if "clip" in _table(document.get("domain")):
            raise InputError("domain.clip is for surfaces in three dimensions; remove it")
        return
    domain = _table(document.get("domain"))
    boxes = {"domain": domain} | dict(_tables(document, "dispersion"))
    faults = [
        f"{key}.box has two coordinates; give each corner three"
        for key, table in boxes.items()
        if _coordinates(table) == 2
    ]
    absent = {f"[[{kind}]]": mend for kind, mend in _OF_CURVES.items() if document.get(kind)}
    absent |= {f"domain.{key}": "give domain.box" for key in ("mesh", "facets") if key in domain}
    absent |= {key: "remove it" for key in _PLANE_KEYS if key in document}
    for key, table in (
        each
        for kind in (*_OF_SURFACES, "dispersion", "double_bubble", "polycrystal")
        for each in _tables(document, kind)
    ):
        absent |= {f"{key}.{name}": "remove it" for name in _PLANE_KEYS_IN_TABLES if name in table}
    absent |= {f"{key}.areas": "give volumes" for key, table in _tables(document, "double_bubble") if "areas" in table}
    faults += [f"{name} is not available in three dimensions; {mend}" for name, mend in absent.items()]
    if faults:
        raise InputError("\n".join([*faults, f"(the case is three-dimensional because {cause})"]))


def _cause(document: Settings) -> str | None:
    if _coordinates(_table(document.get("domain"))) == 3:
        return "domain.box has three coordinates"
    causes = [f"it has a [[{kind}]]" for kind in _OF_SURFACES if document.get(kind)]
    for key, table in _tables(document, "dispersion"):
        causes += [f"{key}.box has three coordinates"] * (_coordinates(table) == 3)
    causes += [f"{key} has volumes" for key, table in _tables(document, "double_bubble") if "volumes" in table]
    return next(iter(causes), None)


def _coordinates(table: Settings) -> int | None:
    """Of the table's box."""
    match table.get("box"):
        case [list() as lower, list() as upper] if len(lower) == len(upper):
            return len(lower)
    return None


def _table(value: Any) -> Settings:
    return value if isinstance(value, dict) else {}


def _tables(document: Settings, kind: str) -> list[tuple[str, Settings]]:
    given = document[kind] if isinstance(document.get(kind), list) else []
    return [(f"{kind}.{number}", _table(table)) for number, table in enumerate(given, 1)]
