"""Whether two resolved cases describe the same shapes. Their numbers tell what sampled curves cannot."""

import tomllib

from msdolfinx._io.results.files import Document

_KINDS = (
    "curve",
    "circle",
    "ellipse",
    "double_bubble",
    "bubble_chain",
    "dispersion",
    "polycrystal",
    "image",
    "evolver",
    "sphere",
    "ellipsoid",
    "surface",
    "flat_interface",
    "lens",
    "cluster",
    "volume",
)
_BY_PAIRS = ("new_kinetics", "grain_tensions", "grain_mobilities")
_NO_PART_OF_THE_SHAPE = ("file", "phase_map", "spacing", "vertices", "columns", "delimiter", "decimal", "encoding")
_NOT_IN_FORMAT_1 = ("verbatim",)  # what it changes shows in the shapes
_IF_ABSENT = {"pixel_size": 1.0, "voxel_size": 1.0, "threshold": "auto"}


def table_difference(stored_case: str | None, case: str | None) -> str | None:
    """None also where one of the two is no resolved case."""
    stored, given = _resolved(stored_case), _resolved(case)
    if not stored or not given:
        return None
    for key in ("mend_tensions", "new_tensions"):
        if stored.get(key) != given.get(key):
            return f"its case has {key} = {stored.get(key)!r}, not {given.get(key)!r}"
    if difference := pair_difference(stored_case, case):
        return difference
    for kind in _KINDS:
        old_tables, new_tables = stored.get(kind, []), given.get(kind, [])
        if len(old_tables) != len(new_tables):
            return f"its case has {len(old_tables)} of [[{kind}]], not {len(new_tables)}"
        for number, tables in enumerate(zip(old_tables, new_tables, strict=True), start=1):
            for key in tables[0] | tables[1]:
                old, new = (_value(table, key) for table in tables)
                if key not in _NO_PART_OF_THE_SHAPE + _NOT_IN_FORMAT_1 and (old or None) != (new or None):
                    values = f"other {key}" if key in ("points", "triangles") else f"{key} = {old!r}, not {new!r}"
                    return f"its {kind}.{number} has {values}"
    return None


def physics_difference(stored_case: str | None, case: str | None) -> str | None:
    stored, given = _resolved(stored_case), _resolved(case)
    for key in ("physics", "units") if stored and given else ():
        if stored.get(key) != given.get(key):
            return f"its case has {key} = {stored.get(key)!r}, not {given.get(key)!r}"
    return None


def pair_difference(stored_case: str | None, case: str | None) -> str | None:
    """The first value for a pair of phases or grains that differs, whichever way round the pair is written."""
    stored, given = _resolved(stored_case), _resolved(case)
    for key in _BY_PAIRS if stored and given else ():
        old, new = _by_pairs(stored.get(key)), _by_pairs(given.get(key))
        for pair in old | new:
            if old.get(pair) != new.get(pair):
                return f"its case has {key}.{'.'.join(pair)} = {old.get(pair)!r}, not {new.get(pair)!r}"
    return None


def equalises(case: str | None) -> bool:
    return _resolved(case).get("mend_tensions") == "equalise"


def may_have_picture(case: str | None) -> bool:
    document = _resolved(case)
    return not document or "image" in document


def _by_pairs(table: object) -> dict[tuple[str, ...], object]:
    rows = [(one, row) for one, row in table.items() if isinstance(row, dict)] if isinstance(table, dict) else []
    return {tuple(sorted((one, other))): value for one, row in rows for other, value in row.items()}


def _value(table: Document, key: str) -> object:
    """The grain 0 is the grain "0"."""
    value = table.get(key, _IF_ABSENT.get(key))
    return str(value) if key.endswith("_grain") and value is not None else value


def _resolved(case: str | None) -> Document:
    """`record` takes any text as a case. Only one that `load_case` wrote has all its defaults."""
    try:
        document = tomllib.loads(case or "")
    except tomllib.TOMLDecodeError:
        return {}
    lists = [document.get(kind, []) for kind in _KINDS]
    whole = all(isinstance(own, list) and all(isinstance(t, dict) and "kinetic" in t for t in own) for own in lists)
    return document if whole and any(lists) else {}
