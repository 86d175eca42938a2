"""Reading the folders, and refusing those that cannot be pooled."""

import math
import os
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from msdolfinx._errors import InputError
from msdolfinx._results.folder import REGIONS
from msdolfinx._results.read import Results
from msdolfinx._text import FilePath

type Folders = FilePath | Results | Iterable[FilePath | Results]

_SAME_AREA = 1e-6


def read_seeds(folders: Folders) -> list[Results]:
    several = isinstance(folders, Iterable) and not isinstance(folders, str | bytes | os.PathLike)
    given: list = list(folders) if several else [folders]  # type: ignore[arg-type]
    if not given:
        raise InputError("there is no folder to take statistics of; name at least one result folder")
    runs = [each if isinstance(each, Results) else Results(each) for each in given]
    for run in runs:
        areas = run.regions["area"]
        if not len(areas) or not (np.isfinite(areas) & (areas > 0)).all():
            raise InputError(
                f"{run.folder / REGIONS}: rows or areas are missing or not positive; put the original back"
            )
    for run in runs[1:]:
        if difference := _difference(run, runs[0]):
            raise InputError(
                f"{run.folder} and {runs[0].folder} are of different problems: {difference}; pool only runs that "
                "differ in their seeds"
            )
    for (one, start), (other, other_start) in combinations(zip(runs, map(_start, runs), strict=True), 2):
        if np.array_equal(start, other_start):
            raise InputError(
                f"{one.folder} and {other.folder} begin with the same regions, so pooling them would make the errors "
                "too small; leave one out, or run it with another seed"
            )
    return runs


def _difference(run: Results, other: Results) -> str | None:
    domain, other_domain = run.final.network.domain, other.final.network.domain
    if set(run.phases) != set(other.phases):
        return f"their phases are {sorted(run.phases)} and {sorted(other.phases)}"
    if not math.isclose(domain.area, other_domain.area, rel_tol=_SAME_AREA):
        return f"their domains have the areas {domain.area:.7g} and {other_domain.area:.7g}"
    if len(domain.walls) != len(other_domain.walls):
        return f"their domains have {len(domain.walls)} and {len(other_domain.walls)} walls"
    if bool(run.grains) != bool(other.grains):
        return "only one of them has grains"
    return None


def _start(run: Results) -> np.ndarray:
    table = run.regions
    return np.column_stack([table[name][table["step"] == table["step"].min()] for name in ("area", "x", "y")])
