"""regions.csv: its rows, and reading it back, also from a version that wrote neither grains nor sides."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import shapely

from msdolfinx._errors import InputError
from msdolfinx._evolving import AnyNetwork
from msdolfinx._network import Network, Region
from msdolfinx._results.centroids import region_centroids
from msdolfinx._results.folder import REGIONS, START, frame_file
from msdolfinx._results.grains import grain_names
from msdolfinx._results.states import read_packed
from msdolfinx._results.tables import Columns, Row, read_table, require_phases
from msdolfinx._simulation.state import State
from msdolfinx._surface_network import SurfaceNetwork
from msdolfinx._text import reading

# New columns go to the end, where they move none that a program finds by its place.
_FIRST_COLUMNS = ("step", "time", "region", "phase", "area", "x", "y")
_PLANE_COLUMNS = (*_FIRST_COLUMNS, "grain", "sides")
_BODY_COLUMNS = ("step", "time", "region", "phase", "volume", "x", "y", "z", "area", "faces")


def region_columns(network: AnyNetwork) -> tuple[str, ...]:
    return _PLANE_COLUMNS if isinstance(network, Network) else _BODY_COLUMNS


def region_rows(state: State) -> list[Row]:
    network = state.network
    cells = _plane_cells(network) if isinstance(network, Network) else _body_cells(network)
    return [
        dict(zip(region_columns(network), (state.step, state.time, number, *own), strict=True))
        for number, own in zip(state.region_ids, cells, strict=True)
    ]


def _plane_cells(network: Network) -> list[tuple[object, ...]]:
    centroids = shapely.get_coordinates(shapely.centroid([region.polygon for region in network.regions]))
    pairs = zip(network.regions, network.domain.lattice.wrapped(centroids).tolist(), strict=True)
    return [(region.phase, region.area, *centre, region.grain or "", region.sides) for region, centre in pairs]


def _body_cells(network: SurfaceNetwork) -> list[tuple[object, ...]]:
    pairs = zip(network.regions, region_centroids(network.geometry).tolist(), strict=True)
    return [(body.phase, body.volume, *centre, body.area, body.faces) for body, centre in pairs]


def read_region_table(folder: Path, saved: State) -> Columns:
    """All columns, up to the `saved` state. Sides that the file lacks are counted in the stored states, or else NaN."""
    path, has_grains = folder / REGIONS, bool(grain_names(saved.network))
    is_plane = isinstance(saved.network, Network)
    required = _FIRST_COLUMNS if is_plane and not has_grains else region_columns(saved.network)
    table = read_table(path, required, whole_until=saved.step, text=("phase", "grain"))
    table = {name: column[table["step"] <= saved.step] for name, column in table.items()}
    with reading(path):
        require_phases(set(table["phase"].tolist()), saved)
        if has_grains:
            _require_grains(folder, table, saved)
    if is_plane:
        return _with_grains_and_sides(folder, table, saved)
    return table | {"faces": table["faces"].astype(np.int64)}


def _with_grains_and_sides(folder: Path, table: Columns, saved: State) -> Columns:
    table.setdefault("grain", np.full(len(table["step"]), ""))
    sides = table.setdefault("sides", np.full(len(table["step"]), np.nan))
    with reading(folder / REGIONS):
        if sides.dtype.kind != "f" or (sides % 1 > 0).any():
            raise InputError("the column 'sides' must hold whole numbers; if it is one of your own, rename it")
    for step in np.unique(table["step"][np.isnan(sides)]).tolist():
        if (regions := _stored_regions(folder, step, saved)) is not None:
            counted = {number: region.sides for number, region in regions.items()}
            rows = table["step"] == step
            sides[rows] = [counted.get(number, np.nan) for number in table["region"][rows].tolist()]
    return table | {"sides": sides if np.isnan(sides).any() else sides.astype(np.int64)}


def _require_grains(folder: Path, table: Columns, saved: State) -> None:
    """A spreadsheet makes 7 of "007" and a date of "3-4". The first frame has all the grains, so it shows that."""
    for step in table["step"][:1].tolist():
        if (regions := _stored_regions(folder, step, saved)) is not None:
            names = {number: region.grain or "" for number, region in regions.items()}
            rows = table["step"] == step
            for number, name in zip(table["region"][rows].tolist(), table["grain"][rows].tolist(), strict=True):
                if names.get(number, name) != name:
                    raise InputError(
                        f"region {number} is the grain {names[number]!r}, not {name!r}; put the original back, and "
                        "have a spreadsheet take this column as text, in UTF-8"
                    )


def _stored_regions(folder: Path, step: int, saved: State) -> dict[int, Region] | None:
    state = _stored_state(folder, step, saved)
    if state is None or not isinstance(state.network, Network):
        return None
    return dict(zip(state.region_ids, state.network.regions, strict=True))


def _stored_state(folder: Path, step: int, saved: State) -> State | None:
    """The frames may have been deleted, and the table does not depend on them."""
    if step == saved.step:
        return saved
    for path in (frame_file(folder, "state", step), *([folder / START] if step == 0 else [])):
        with suppress(InputError):
            if (state := read_packed(path)).step == step:
                return state
    return None
