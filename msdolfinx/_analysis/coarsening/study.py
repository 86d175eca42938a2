"""From result folders to their statistics."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from msdolfinx._analysis.coarsening.distributions import side_distribution, size_distribution
from msdolfinx._analysis.coarsening.files import require_room, write_files
from msdolfinx._analysis.coarsening.folders import Folders, read_seeds
from msdolfinx._analysis.coarsening.growth import Growth, choose_window, fit_growth, fit_length_growth
from msdolfinx._analysis.coarsening.law import EXPONENTS
from msdolfinx._analysis.coarsening.lsw import lsw_rate
from msdolfinx._analysis.coarsening.measures import Measures, measure
from msdolfinx._analysis.coarsening.phases import choose_phases, expected_exponent
from msdolfinx._analysis.coarsening.pooling import own_sizes, pooled, shared_span
from msdolfinx._analysis.coarsening.result import Coarsening
from msdolfinx._analysis.coarsening.structure import (
    about_samples,
    is_interconnected,
    lengths_of,
    morphology_table,
    shape_distributions,
    structure_window,
)
from msdolfinx._base.checks import finite
from msdolfinx._base.environment import launch_of_this_process
from msdolfinx._base.errors import InputError
from msdolfinx._base.text import FilePath
from msdolfinx._fronts.surfaces.network import SurfaceNetwork
from msdolfinx._io.results.folder import as_folder
from msdolfinx._io.results.read import Results


def coarsening(
    folders: Folders,
    *,
    phases: str | Iterable[str] | None = None,
    start: float | None = None,
    end: float | None = None,
    exponent: float | None = None,
    interior: bool = False,
    output: FilePath | None = None,
) -> Coarsening:
    """Take the statistics of coarsening from the results of one run or of several.

    They are the mean radius, its growth law, the distributions of sizes and sides, and the lengths or areas of the
    interfaces. In three dimensions it also follows the `morphology` of the first counted phase, and fits the law to the
    inverse of the specific area.

    It needs neither DOLFINx nor MPI, and is not collective. Under mpirun, only the first rank writes files and logs
    warnings.

    Args:
        folders: A result folder or its `Results`, or several that differ only in their seeds. Runs may be unfinished.
        phases: The phases whose regions are counted. By default they are those made of grains or, if none is, all but
            the matrix.
        start: The time from which the laws are fitted and the distributions taken. By default it is when half of the
            regions have vanished or, in an interconnected structure, a fifth of the area.
        end: The time up to which they are. By default it is the last frame at which each run has ten regions or, in an
            interconnected structure, the last of all.
        exponent: The n of R ~ t^n, for the fit with a fixed exponent. The default is 1/2 for the grains of one phase,
            and else 1/3.
        interior: Whether to leave out the regions that a wall cuts. Default: False.
        output: A folder for the CSV files and the figures. By default nothing is written.

    Returns:
        The statistics, as a `Coarsening`.

    Raises:
        InputError: A folder holds no results, or those of another problem than the first.
    """
    start, end = (None if time is None else finite(name, time) for name, time in (("start", start), ("end", end)))
    if exponent is not None and not EXPONENTS[0] <= (exponent := finite("exponent", exponent)) <= EXPONENTS[1]:
        raise InputError(
            f"exponent must lie between {EXPONENTS[0]:g} and {EXPONENTS[1]:g}, not at {exponent:g}; it is the n of "
            "R ~ t^n, such as 1/3"
        )
    if not isinstance(interior, bool | np.bool_):
        raise InputError(f"interior must be True or False, not {interior!r}")
    destination = None if output is None else as_folder(output)
    results = read_seeds(folders)
    network = results[0].final.network
    with_morphology = isinstance(network, SurfaceNetwork)
    if destination is not None:
        require_room(destination, with_morphology)
    chosen, reason = choose_phases(results, phases)
    runs = [measure(each, chosen, interior) for each in results]
    span, about_span = shared_span(runs)
    interconnected, about_start = is_interconnected(runs), list[str]()
    if interconnected:
        start, end, about_start = structure_window(runs, span, start, end)
    window, about_window = choose_window([run.population for run in runs], span, start, end)
    populations = [run.population.within(window) for run in runs]
    exponent = exponent or expected_exponent(results, chosen)
    growth = of_length = Growth(None, None, [])
    if not interconnected:
        growth = fit_growth(populations, window[0], exponent)
    if with_morphology:
        of_length = fit_length_growth([lengths_of(run).within(window) for run in runs], window[0], exponent)
    about_growth = (of_length if interconnected else growth).warnings
    sizes, extents = pooled(runs, span)
    found = Coarsening(
        phases=chosen,
        phases_reason=reason,
        interior=bool(interior),
        window=window,
        sizes=sizes,
        runs={run.name: own_sizes(run) for run in runs},
        lengths=extents,
        dimension=network.geometry.dimension,
        lsw_rate=lsw_rate(results, chosen),
        fit=growth.fit,
        fixed_fit=growth.fixed_fit,
        size_distribution=size_distribution(populations, with_lsw=with_morphology),
        side_distribution=side_distribution(populations),
        warnings=(*_about_folders(results, runs), *about_span, *about_start, *about_window, *about_growth),
        interconnected=interconnected,
        length_fit=of_length.fit,
        length_fixed_fit=of_length.fixed_fit,
    )
    if with_morphology:
        edges, densities = shape_distributions(runs, sizes["time"])
        table = morphology_table(runs, sizes["time"])
        found = replace(
            found,
            lengths={},
            areas=extents,
            specific_areas={pair: areas / network.domain.measure for pair, areas in extents.items()},
            morphology_phase=chosen[0],
            morphology=table,
            warnings=(*found.warnings, *about_samples(table)),
            shape_edges=edges,
            shape_distributions=densities,
        )
    if launch_of_this_process().rank == 0:
        for warning in found.warnings:
            logging.getLogger("msdolfinx").warning(warning)
        if destination is not None:
            write_files(found, destination)
    return found


def _about_folders(results: Sequence[Results], runs: Sequence[Measures]) -> Iterable[str]:
    for result, run in zip(results, runs, strict=True):
        if result.status not in ("finished", "equilibrium", "stopped"):
            yield f"{run.name} has the status {result.status!r}; its frames reach t = {run.population.times[-1]:.4g}."
        if deleted := int(np.isnan(run.at_wall).sum()):
            unknown = f"{result.final.network.geometry.terms.extent}s" + ", sides" * bool(
                np.isnan(run.population.sides).any()
            )
            yield f"{run.name} lacks {deleted} of its frames, so the {unknown} and wall contacts are unknown there."
