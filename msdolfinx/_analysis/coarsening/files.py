"""Writing the statistics as CSV files and a figure."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from msdolfinx._analysis.coarsening.law import GrowthLaw
from msdolfinx._analysis.coarsening.result import Coarsening
from msdolfinx._base.arrays import Floats
from msdolfinx._io.results.files import writing
from msdolfinx._io.results.ownership import is_ours, require_ours
from msdolfinx._io.results.pictures import save_figure
from msdolfinx._io.results.tables import Columns, Row, TableWriter

PICTURE, MORPHOLOGY_PICTURE = "coarsening.png", "morphology.png"
_TABLES = ("sizes", "size_distribution", "side_distribution", "runs", "lengths", "growth_law")
_TABLES_IN_SPACE = ("areas", "morphology", "shape_distribution")
_LAW_COLUMNS = (
    "fit",
    *(f"{name}{part}" for name in ("exponent", "rate") for part in ("", "_error", "_low", "_high")),
    *("start", "end", "start_radius", "errors_from"),
)


def require_room(folder: Path, with_morphology: bool) -> None:
    """Refuse a folder in which a user's file has one of the names that `write_files` takes."""
    names = [f"{name}.csv" for name in _TABLES + _TABLES_IN_SPACE * with_morphology]
    names += [PICTURE, *[MORPHOLOGY_PICTURE] * with_morphology]
    require_ours(folder, [folder / name for name in names], among_ours=is_ours(folder / "growth_law.csv"))


def write_files(found: Coarsening, folder: Path) -> None:
    """Every file is written, if only with its header, so that none of an earlier study is left."""
    from msdolfinx._analysis.coarsening.picture import draw  # Matplotlib is slow to load

    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for name in ("sizes", "size_distribution", "side_distribution"):
        table = getattr(found, name)
        TableWriter(folder / f"{name}.csv", table, _rows(table))
    runs = [{"run": name, **row} for name, table in found.runs.items() for row in _rows(table)]
    TableWriter(folder / "runs.csv", ["run", *found.sizes], runs)
    _write_by_pairs(folder / "lengths.csv", found, length=found.lengths)
    if found.morphology:
        _write_by_pairs(folder / "areas.csv", found, area=found.areas, specific_area=found.specific_areas)
        _write_morphology(found, folder)
    laws = {"free": found.fit, "fixed": found.fixed_fit}
    laws |= {"length_free": found.length_fit, "length_fixed": found.length_fixed_fit}
    rows = [_law_row(name, law, found.window[1]) for name, law in laws.items() if law is not None]
    TableWriter(folder / "growth_law.csv", _LAW_COLUMNS, rows)
    save_figure(draw(found), folder / PICTURE, dpi=150)


def _write_by_pairs(path: Path, found: Coarsening, **columns: Mapping[tuple[str, str], Floats]) -> None:
    rows = [
        {"phase": pair[0], "other_phase": pair[1], **row}
        for pair in next(iter(columns.values()))
        for row in _rows({"time": found.sizes["time"]} | {name: own[pair] for name, own in columns.items()})
    ]
    TableWriter(path, ("time", "phase", "other_phase", *columns), rows)


def _write_morphology(found: Coarsening, folder: Path) -> None:
    from msdolfinx._analysis.coarsening.structure_picture import draw_structure

    times, densities = found.morphology["time"], found.shape_distributions
    table = {"time": times, "phase": np.full(len(times), found.morphology_phase)} | found.morphology
    TableWriter(folder / "morphology.csv", table, _rows(table))
    frame, lesser, greater = filled = np.nonzero(densities > 0)
    middles = (found.shape_edges[1:] + found.shape_edges[:-1]) / 2
    table = {"time": times[frame], "k1": middles[lesser], "k2": middles[greater], "density": densities[filled]}
    table["width"] = np.diff(found.shape_edges)[lesser]
    TableWriter(folder / "shape_distribution.csv", table, _rows(table))
    save_figure(draw_structure(found), folder / MORPHOLOGY_PICTURE, dpi=150)


def _rows(table: Columns) -> list[Row]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _law_row(name: str, law: GrowthLaw, end: float) -> Mapping[str, object]:
    fitted = [number for own in (law.exponent, law.rate) for number in (own.value, own.error, *own.interval)]
    return dict(zip(_LAW_COLUMNS, (name, *fitted, law.start, end, law.start_radius, law.errors_from), strict=True))
