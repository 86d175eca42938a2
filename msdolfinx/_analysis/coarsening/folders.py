"""Reading the folders, and refusing those that cannot be pooled."""

import math
import os
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import FilePath
from msdolfinx._io.results.folder import REGIONS
from msdolfinx._io.results.read import Results

type Folders = FilePath | Results | Iterable[FilePath | Results]

_SAME_SIZE = 1e-6


def read_seeds(folders: Folders) -> list[Results]:
    several = isinstance(folders, Iterable) and not isinstance(folders, str | bytes | os.PathLike)
    given: list = list(folders) if several else [folders]  # type: ignore[arg-type]
    if not given:
        raise InputError("there is no folder to take statistics of; name at least one result folder")
    runs = [each if isinstance(each, Results) else Results(each) for each in given]
    for run in runs:
        measure = run.final.network.geometry.terms.measure
        sizes = run.regions[measure]
        if not len(sizes) or not (np.isfinite(sizes) & (sizes > 0)).all():
            raise InputError(
                f"{run.folder / REGIONS}: rows or {measure}s are missing or not positive; put the original back"
            )
    for run in runs[1:]:
        if difference := _difference(run, runs[0]):
            raise InputError(
                f"{run.folder} and {runs[0].folder} are of different problems: {difference}; pool only runs that "
                "differ in their seeds"
            )
    for (one, start), (other, other_start) in combinations(zip(runs, map(_start, runs), strict=True), 2):
        if np.array_equal(start, other_start, equal_nan=True):
            raise InputError(
                f"{one.folder} and {other.folder} begin with the same regions, so pooling them would make the errors "
                "too small; leave one out, or run it with another seed"
            )
    return runs


def _difference(run: Results, other: Results) -> str | None:
    terms, other_terms = run.final.network.geometry.terms, other.final.network.geometry.terms
    domains = run.final.network.domain, other.final.network.domain
    if terms != other_terms:
        return f"the first is {len(terms.axes)}D and the second {len(other_terms.axes)}D"
    if set(run.phases) != set(other.phases):
        return f"their phases are {sorted(run.phases)} and {sorted(other.phases)}"
    size, other_size = (domain.measure for domain in domains)
    if not math.isclose(size, other_size, rel_tol=_SAME_SIZE):
        return f"their domains have the {terms.measure}s {size:.7g} and {other_size:.7g}"
    walls, other_walls = (domain.wall_count for domain in domains)
    if walls != other_walls:
        return f"their domains have {walls} and {other_walls} walls"
    if bool(run.grains) != bool(other.grains):
        return "only one of them has grains"
    return None


def _start(run: Results) -> np.ndarray:
    table, terms = run.regions, run.final.network.geometry.terms
    return np.column_stack([table[name][table["step"] == table["step"].min()] for name in (terms.measure, *terms.axes)])
