"""Keeping the meaning of the cases that runs of format 1 stored."""

from msdolfinx._case.validation import Settings

# The defaults that such a run filled in, by table. They tell its case from a typed one, also in another folder.
_FILLED = {
    "time": {"order", "stop_at_equilibrium"},
    "scheme": {"kind", "coupling", "solver"},
    "physics": {"diffusivity"},
}
_FILLED_IN_SCANS = {
    "image": {"kinetic", "origin", "min_area", "tension"},
    "volume": {"kinetic", "min_volume", "tension"},
}


def migrate(document: Settings) -> None:
    """Such a run took pixels and voxels verbatim. Later ones say whether they did."""
    if not all(_has(document.get(name), keys) for name, keys in _FILLED.items()):
        return
    for kind, keys in _FILLED_IN_SCANS.items():
        for table in tables if isinstance(tables := document.get(kind), list) else ():
            if _has(table, keys):
                table.setdefault("verbatim", True)


def _has(table: object, keys: set[str]) -> bool:
    return isinstance(table, dict) and keys <= table.keys()
