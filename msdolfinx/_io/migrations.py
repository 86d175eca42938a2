"""All that earlier formats of a result folder lack, and how it is made up for.

Format 1 grew without a new number: its later folders also have grains, periodic boxes, surfaces and given.npz.
Format 2 counts the rows of the tables in each state, and its cases say whether they took their scans verbatim.
"""

from typing import Any

FORMAT = 2
FIRST_REGION_COLUMNS = ("step", "time", "region", "phase", "area", "x", "y")
"""Those of regions.csv before there were grains. The others are taken from the stored states."""

# The defaults that a run of format 1 filled in, by table. They tell its case from a typed one, also in another folder.
_FILLED = {
    "time": {"order", "stop_at_equilibrium"},
    "scheme": {"kind", "coupling", "solver"},
    "physics": {"diffusivity"},
}
_FILLED_IN_SCANS = {
    "image": {"kinetic", "origin", "min_area", "tension"},
    "volume": {"kinetic", "min_volume", "tension"},
}


def migrated_state(header: dict[str, Any]) -> dict[str, Any]:
    """Before there were grains, new curves had no kinetic of their own. With None they get the mean of the others."""
    new = [{"kinetic": None} | own for own in header["new_tensions"]]
    return {"grain_tensions": [], "grain_kinetics": []} | header | {"new_tensions": new}


def migrate_case(document: dict[str, Any]) -> None:
    """A run of format 1 took pixels and voxels verbatim. Later ones say whether they did."""
    if not all(_has(document.get(name), keys) for name, keys in _FILLED.items()):
        return
    for kind, keys in _FILLED_IN_SCANS.items():
        for table in tables if isinstance(tables := document.get(kind), list) else ():
            if _has(table, keys):
                table.setdefault("verbatim", True)


def _has(table: object, keys: set[str]) -> bool:
    return isinstance(table, dict) and keys <= table.keys()
