"""Writing the statistics as CSV files and a figure."""

from collections.abc import Mapping
from pathlib import Path

from msdolfinx._coarsening.law import GrowthLaw
from msdolfinx._coarsening.result import Coarsening
from msdolfinx._results.files import replacing, writing
from msdolfinx._results.tables import Columns, Row, TableWriter

PICTURE = "coarsening.png"
_LAW_COLUMNS = (
    "fit",
    *(f"{name}{part}" for name in ("exponent", "rate") for part in ("", "_error", "_low", "_high")),
    *("start", "end", "start_radius", "errors_from"),
)


def write_files(found: Coarsening, folder: Path) -> None:
    """Every file is written, if only with its header, so that none of an earlier study is left."""
    from msdolfinx._coarsening.picture import draw  # Matplotlib is slow to load

    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    for name in ("sizes", "size_distribution", "side_distribution"):
        table = getattr(found, name)
        TableWriter(folder / f"{name}.csv", table, _rows(table))
    runs = [{"run": name, **row} for name, table in found.runs.items() for row in _rows(table)]
    TableWriter(folder / "runs.csv", ["run", *found.sizes], runs)
    for name, by_pair in {"length": found.lengths, **({"area": found.areas} if found.dimension == 3 else {})}.items():
        extents = [
            {"phase": phase, "other_phase": other, **row}
            for (phase, other), values in by_pair.items()
            for row in _rows({"time": found.sizes["time"], name: values})
        ]
        TableWriter(folder / f"{name}s.csv", ("time", "phase", "other_phase", name), extents)
    laws = {"free": found.fit, "fixed": found.fixed_fit}
    rows = [_law_row(name, law, found.window[1]) for name, law in laws.items() if law is not None]
    TableWriter(folder / "growth_law.csv", _LAW_COLUMNS, rows)
    with replacing(folder / PICTURE) as partial:
        draw(found).savefig(partial, dpi=150)


def _rows(table: Columns) -> list[Row]:
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _law_row(name: str, law: GrowthLaw, end: float) -> Mapping[str, object]:
    fitted = [number for own in (law.exponent, law.rate) for number in (own.value, own.error, *own.interval)]
    return dict(zip(_LAW_COLUMNS, (name, *fitted, law.start, end, law.start_radius, law.errors_from), strict=True))
