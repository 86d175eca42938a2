"""regions.csv: its rows, and reading it back, also from a version that wrote neither grains nor sides."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from msdolfinx._errors import InputError
from msdolfinx._results.folder import REGIONS, START, frame_file
from msdolfinx._results.grains import grain_names
from msdolfinx._results.states import read_packed
from msdolfinx._results.tables import Columns, Row, read_table, require_phases
from msdolfinx._simulation.state import State
from msdolfinx._text import reading

# New columns go to the end, where they move none that a program finds by its place.
_FIRST_COLUMNS = ("step", "time", "region", "phase", "area", "x", "y")
REGION_COLUMNS = (*_FIRST_COLUMNS, "grain", "sides")


def region_rows(state: State) -> list[Row]:
    regions = state.network.regions
    centroids = shapely.get_coordinates(shapely.centroid([region.polygon for region in regions]))
    centres = state.network.domain.lattice.wrapped(centroids).tolist()
    cells = (
        (state.step, state.time, number, region.phase, region.area, *centre, region.grain or "", region.sides)
        for number, region, centre in zip(state.region_ids, regions, centres, strict=True)
    )
    return [dict(zip(REGION_COLUMNS, row, strict=True)) for row in cells]


def read_region_table(folder: Path, saved: State) -> Columns:
    """All columns, up to the `saved` state. Sides that the file lacks are counted in the stored states, or else NaN."""
    path, has_grains = folder / REGIONS, bool(grain_names(saved.network))
    required = REGION_COLUMNS if has_grains else _FIRST_COLUMNS
    table = read_table(path, required, whole_until=saved.step, text=("phase", "grain"))
    table = {name: column[table["step"] <= saved.step] for name, column in table.items()}
    table.setdefault("grain", np.full(len(table["step"]), ""))
    sides = table.setdefault("sides", np.full(len(table["step"]), np.nan))
    with reading(path):
        require_phases(set(table["phase"].tolist()), saved)
        if has_grains:
            _require_grains(folder, table, saved)
        if sides.dtype.kind != "f" or (sides % 1 > 0).any():
            raise InputError("the column 'sides' must hold whole numbers; if it is one of your own, rename it")
    for step in np.unique(table["step"][np.isnan(sides)]).tolist():
        if (state := _stored_state(folder, step, saved)) is not None:
            counted = dict(zip(state.region_ids, (region.sides for region in state.network.regions), strict=True))
            rows = table["step"] == step
            sides[rows] = [counted.get(number, np.nan) for number in table["region"][rows].tolist()]
    return table | {"sides": sides if np.isnan(sides).any() else sides.astype(np.int64)}


def _require_grains(folder: Path, table: Columns, saved: State) -> None:
    """A spreadsheet makes 7 of "007" and a date of "3-4". The first frame has all the grains, so it shows that."""
    for step in table["step"][:1].tolist():
        if (state := _stored_state(folder, step, saved)) is not None:
            names = dict(zip(state.region_ids, (region.grain or "" for region in state.network.regions), strict=True))
            rows = table["step"] == step
            for number, name in zip(table["region"][rows].tolist(), table["grain"][rows].tolist(), strict=True):
                if names.get(number, name) != name:
                    raise InputError(
                        f"region {number} is the grain {names[number]!r}, not {name!r}; put the original back, and "
                        "have a spreadsheet take this column as text, in UTF-8"
                    )


def _stored_state(folder: Path, step: int, saved: State) -> State | None:
    """The frames may have been deleted, and the table does not depend on them."""
    if step == saved.step:
        return saved
    for path in (frame_file(folder, "state", step), *([folder / START] if step == 0 else [])):
        with suppress(InputError):
            if (state := read_packed(path)).step == step:
                return state
    return None
