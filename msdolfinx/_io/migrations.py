"""All that earlier formats of a result folder lack, and how it is made up for.

Format 1 grew without a new number: its later folders also have grains, periodic boxes, surfaces and given.npz.
Format 2 keeps the recipe of its network, and counts the rows of the tables in each state. Its cases say whether they
took their scans verbatim. Its events have a cost, and the box of a scan has the size of the voxels.
Format 3 adds the solutes of an alloy, phases that are absent, and the cosine anisotropy.
"""

import tomllib
from typing import Any

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.mesh import InterfaceMesh

FORMAT = 3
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
_OF_THE_RUN = (
    "domain",
    "mesh",
    "time",
    "scheme",
    "output",
    "petsc_options",
    "phases",
    "wall_energies",
    "physics",
    "units",
    "alloy",
)
_NO_PART_OF_A_SHAPE = (
    "file",
    "phase_map",
    "spacing",
    "vertices",
    "columns",
    "delimiter",
    "decimal",
    "encoding",
    "verbatim",
)
_BY_PAIRS = ("new_tensions", "new_kinetics", "grain_tensions", "grain_mobilities")
_IF_ABSENT = {"pixel_size": 1.0, "voxel_size": 1.0, "threshold": "auto"}
_SAGITTAS, _CORNER = 1.5, 0.8  # the second in radians: a vertex that turns by more samples no arc
_SCAN_VOLUMES, _SCAN_CHANGES = 1e-6, 0.1  # the second of the places half a voxel from the surfaces
_THRESHOLD_SHIFT = 0.5  # of a traced edge: the first release took its threshold from the whole picture


def migrated_state(header: dict[str, Any]) -> dict[str, Any]:
    """Before there were grains, new curves had no kinetic of their own. With None they get the mean of the others."""
    new = [{"kinetic": None} | own for own in header["new_tensions"]]
    return {"grain_tensions": [], "grain_kinetics": []} | header | {"new_tensions": new}


def migrated_events(columns: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Format 1 did not record what an event cost."""
    return columns | {"cost": columns.get("cost", np.zeros(len(columns["step"])))}


def is_same_scan(old: InterfaceMesh, new: InterfaceMesh) -> bool:
    """In place of a recipe, for surfaces that another release laid between the same voxels."""
    if not (voxel := new.domain.voxel) or not np.allclose(old.measures, new.measures, rtol=_SCAN_VOLUMES, atol=0):
        return False
    is_inner = old.domain.wall_distances(old.points).min(axis=1, initial=np.inf) > voxel  # type: ignore[union-attr]
    sides = [old.points[is_inner] + side * voxel / 2 * old.normals[is_inner] for side in (1, -1)]
    places = old.lattice.wrapped(np.vstack(sides))
    return bool(np.count_nonzero(old.phases_at(places) != new.phases_at(places)) <= _SCAN_CHANGES * len(places))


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


def case_difference(stored_case: str | None, case: str | None, tables: tuple[str, ...] = ()) -> str | None:
    """In place of a recipe: the first key of the shapes that differs, or of those `tables`, if both have a case."""
    stored, given = (_keys(own, tables) for own in (stored_case, case))
    for key in stored | given if stored and given else ():
        old, new = (own.get(key, _IF_ABSENT.get(key.rpartition(".")[2])) for own in (stored, given))
        if (old or None) != (new or None):
            return f"its case has other {key}" if len(str(old)) > 80 else f"its case has {key} = {old!r}, not {new!r}"
    return None


def may_be_sampled_from(
    stored: tuple[InterfaceMesh, Floats], given: tuple[InterfaceMesh, Floats], case: str | None
) -> bool:
    """In place of a recipe: whether the regions, given with their centroids, agree as far as chords agree with arcs."""
    (old, old_centres), (new, new_centres) = stored, given
    if old.regions.count != new.regions.count or not (old.layout.count and new.layout.count):
        return False
    edges = [own.weights ** (1 / (own.dimension - 1)) for own in (old, new)]
    turns = [np.abs(own.curvature) * edge for own, edge in zip((old, new), edges, strict=True)]
    sagitta = max((turn * edge / 8)[turn < _CORNER].max(initial=0.0) for turn, edge in zip(turns, edges, strict=True))
    reach: float = 1e-9 * new.domain.size + _SAGITTAS * sagitta * (len(old.points) != len(new.points))
    if any(key.startswith("image.") for key in _keys(case, ())):
        reach = _THRESHOLD_SHIFT * float(np.median(edges[1]))
    partner = PointSearch(new_centres, new.lattice).nearest(old_centres)[1]
    shifts = np.linalg.norm(new.lattice.shortest(new_centres[partner] - old_centres), axis=1)
    growth = np.abs(new.region_measures[partner] - old.region_measures) / old.regions.summed(old.sheet_measures)
    # Remeshing may have cut off what is finer than its edges.
    off = np.linalg.norm(new.lattice.shortest(old.points - new.points[new.nearest_vertices(old.points)]), axis=1)
    return bool(max(shifts.max(), growth.max()) <= reach and off.max() <= sum(own.max() for own in edges))


def _keys(case: str | None, tables: tuple[str, ...]) -> dict[str, object]:
    """`record` takes any text as a case. Only one that `load_case` wrote has all its defaults, and counts."""
    try:
        document = tomllib.loads(case or "")
    except tomllib.TOMLDecodeError:
        return {}
    found: dict[str, object] = {}

    def add(key: str, value: object) -> None:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            value = dict(enumerate(value, 1))
        if key in _BY_PAIRS and isinstance(value, dict):  # a pair may be written either way round
            value = {".".join(sorted((one, other))): own for one, row in value.items() for other, own in row.items()}
        if isinstance(value, dict):
            for name, own in value.items():
                add(f"{key}.{name}", own)
        elif (name := key.rpartition(".")[2]) not in _NO_PART_OF_A_SHAPE:
            found[key] = str(value) if name.endswith("_grain") else value  # the grain 0 is the grain "0"

    if all(_has(document.get(name), keys) for name, keys in _FILLED.items()):
        for key in tables or [key for key in document if key not in _OF_THE_RUN]:
            add(key, document.get(key))
    return found
