"""What each command does. Each imports what it needs itself, so that the others start quickly."""

import io
import logging
from argparse import Namespace
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, cast

from msdolfinx._base.checks import finite
from msdolfinx._base.errors import InputError, OutputError
from msdolfinx._case.catalogue import example_text, example_title
from msdolfinx._case.catalogue import examples as example_files
from msdolfinx._cli.messages import counted, say

if TYPE_CHECKING:
    from mpi4py import MPI

    from matplotlib.figure import Figure

    from msdolfinx._case.case import Case
    from msdolfinx._io.importers.pictures.picture import Picture
    from msdolfinx._io.importers.volumes.volume import Volume
    from msdolfinx._io.results.read import Results


def run(arguments: Namespace, comm: "MPI.Intracomm") -> None:
    """Collective."""
    from msdolfinx._base.parallel import collective_errors
    from msdolfinx._case.recording import record_case
    from msdolfinx._case.validation import naming
    from msdolfinx._cli.progress import progress
    from msdolfinx._cli.summary import calibrations, headline
    from msdolfinx._io.results.folder import check_folder

    case, first = _load(arguments, comm), comm.rank == 0
    folder = arguments.output or Path("results", case.name)
    earlier = {"resume": arguments.resume, "overwrite": arguments.overwrite}
    with collective_errors(comm):
        if first:
            check_folder(folder, **earlier)
            say(f"{headline(case)}; to t = {case.end:.6g} on {counted(comm.size, 'rank')}")
            for sentence in calibrations(case.pictures()):
                say(sentence)
    with naming(arguments.case):
        simulation = case.simulation(comm=comm)
    with progress(case.end, shown=first) as observer:
        results = record_case(case, simulation, folder, [observer], **earlier)
    if first:
        say(f"{_outcome(results)}\nResults are in {folder}")


def converge(arguments: Namespace, comm: "MPI.Intracomm") -> None:
    """Collective."""
    from msdolfinx._analysis.convergence.refinement import RATIO, described, refined_keys
    from msdolfinx._analysis.convergence.report import as_text
    from msdolfinx._analysis.convergence.study import FIGURES, PICTURE, Study
    from msdolfinx._cli.progress import progress
    from msdolfinx._cli.summary import calibrations, headline

    case, first = _load(arguments, comm), comm.rank == 0
    folder = arguments.output or Path("results", f"{case.name}-convergence")
    study = Study(case, folder, runs=arguments.runs, resume=arguments.resume, overwrite=arguments.overwrite, comm=comm)
    if first:
        opening = f"{headline(case)}; {arguments.runs} runs to t = {case.end:.6g} on {counted(comm.size, 'rank')}"
        say("\n".join([opening, *calibrations(case.pictures())]))
    runs = []
    for index in range(arguments.runs):
        if first:
            say(f"\nRun {index + 1}: {described(refined_keys(case, RATIO**index))}")
        with progress(case.end, shown=first) as observer:
            runs.append(study.run(index, [observer]))
        if first:
            say(_outcome(runs[-1]))
    found = study.conclude(runs)
    if first:
        say(f"\n{as_text(found)}\n\nThe runs, {FIGURES} and {PICTURE} are in {folder}\n{found.conclusion}")


def check(arguments: Namespace) -> str:
    from msdolfinx._base.environment import launch_of_this_process
    from msdolfinx._case.validation import naming
    from msdolfinx._cli.summary import calibrations, summary

    case = _load(arguments)
    if launch_of_this_process().rank != 0:
        return ""
    if case.has_units:
        with naming(arguments.case):
            case.physics.check(case.network)
    pictures, volume = case.pictures(), case.voxels()
    remarks = calibrations(pictures)
    if volume is not None and volume.unit is not None:
        remarks.append(f"A voxel is {volume.calibration}, so lengths are in {volume.unit}.")
    if pictures or volume or arguments.output is not None:
        remarks.append(_draw_overlay(case, pictures, volume, arguments.output or Path()))
    return summary(case, remarks)


def examples(arguments: Namespace) -> str:
    if arguments.name is not None:
        return example_text(arguments.name).rstrip("\n")
    width = max(map(len, example_files()))
    return "\n".join(f"{name:{width}}  {example_title(name)}" for name in example_files())


def plot(arguments: Namespace) -> str:
    from msdolfinx import animate, plot_potential, plot_summary, read_results
    from msdolfinx._io.results.files import writing
    from msdolfinx._io.results.folder import ANIMATION, POTENTIAL, SUMMARY, holds_a_run
    from msdolfinx._io.results.grids import require_potential
    from msdolfinx._io.results.ownership import require_ours

    results = read_results(arguments.folder)
    if arguments.potential is not None:
        require_potential(arguments.potential, results.final, "--potential")
    elif arguments.time is not None:
        raise InputError("--time is the time at which to draw a potential; add --potential PHASE")
    elif arguments.plane is not None:
        raise InputError("--plane is the slice on which to draw a potential; add --potential PHASE")
    time = results.final.time if arguments.time is None else finite("--time", arguments.time)
    folder = arguments.output or arguments.folder
    wanted = {SUMMARY: True, ANIMATION: arguments.animation, POTENTIAL: arguments.potential is not None}
    paths = [folder / name for name, is_wanted in wanted.items() if is_wanted]
    with writing(folder):
        require_ours(folder, paths, among_ours=holds_a_run(folder))
        folder.mkdir(parents=True, exist_ok=True)
    plot_summary(results, paths[0])
    if arguments.animation:
        animate(results, folder / ANIMATION)
    if arguments.potential is not None:
        frame = _frame_for_potential(results, time)
        plot_potential(results, paths[-1], phase=arguments.potential, frame=frame, plane=arguments.plane).close()
    return "\n".join([_outcome(results), *(f"Wrote {path}" for path in paths)])


def stats(arguments: Namespace) -> str:
    from msdolfinx._analysis.coarsening.files import MORPHOLOGY_PICTURE, PICTURE
    from msdolfinx._analysis.coarsening.report import as_text
    from msdolfinx._analysis.coarsening.study import coarsening

    folders = arguments.folders
    output = arguments.output or (folders[0] if len(folders) == 1 else Path()) / "stats"
    options = {name: getattr(arguments, name) for name in ("start", "end", "exponent", "interior")}
    found = coarsening(folders, phases=arguments.phase, output=output, **options)
    pictures = f", {PICTURE} and {MORPHOLOGY_PICTURE}" if found.morphology else f" and {PICTURE}"
    return f"{as_text(found)}\n\nThe CSV files{pictures} are in {output}"


def _load(arguments: Namespace, comm: "MPI.Intracomm | None" = None) -> "Case":
    from msdolfinx._case.document import parse_override
    from msdolfinx._case.load import load_case

    overrides: dict[str, object] = {}
    for key, value in map(parse_override, arguments.set):
        overrides.pop(key, None)  # so that the last one given is also applied last
        overrides[key] = value
    return load_case(arguments.case, overrides=overrides, comm=comm)


def _frame_for_potential(results: "Results", time: float) -> int:
    """The nearest that has potentials, since a large mesh is not in every frame."""
    from msdolfinx._io.results.folder import frame_file

    frames = abs(results.times - time).argsort(kind="stable").tolist()
    if not frames:
        raise InputError(f"{results.folder}: its frames have been deleted, and with them the potentials")
    stored = (own for own in frames if frame_file(results.folder, "potentials", results.frame_steps[own]).exists())
    if (frame := next(stored, frames[0])) != frames[0]:
        logging.getLogger("msdolfinx").warning(
            f"the nearest frame with potentials is at t = {results.times[frame]:.6g}"
        )
    return frame


def _draw_overlay(case: "Case", pictures: "list[Picture]", volume: "Volume | None", output: Path) -> str:
    """Says where the drawing went, or why there is none: the case is valid all the same."""
    from PIL import Image

    from msdolfinx._fronts.curves.network import Network
    from msdolfinx._io.results.files import writing
    from msdolfinx._io.results.ownership import require_ours
    from msdolfinx._io.results.pictures import save_figure, save_image
    from msdolfinx._plot.network import plot_network
    from msdolfinx._plot.overlay import overlay_png
    from msdolfinx._plot.sections import sections_png

    parts = case.network.geometry.terms.sheets
    path = output if output.suffix.lower() == ".png" else output / f"{case.name}-check.png"
    try:
        with writing(path):
            if path.exists() and any(map(path.samefile, volume.files if volume else [own.file for own in pictures])):
                raise OutputError(f"{path}: this is the case's own picture; choose another name")
            require_ours(path.parent, [] if path == output else [path])
            path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(case.network, Network):
            save_image(Image.open(io.BytesIO(overlay_png(case.network, pictures))), path)
        elif volume is not None:
            save_image(Image.open(io.BytesIO(sections_png(case.network, volume))), path)
        else:
            save_figure(cast("Figure", plot_network(case.network).figure), path, dpi=150)
    except (InputError, OutputError) as error:
        return f"The {parts} are not drawn: {error} (-o)."
    over = " over slices of the volume" if volume else " over the picture" * bool(pictures)
    return f"The {parts} are drawn{over} in {path}"


def _outcome(results: "Results") -> str:
    from msdolfinx._cli.progress import status

    kinds = Counter(event.kind for event in results.events)
    events = ", ".join(f"{count:,} {kind}" for kind, count in kinds.items())
    return f"{results.status.capitalize()} at {status(results.final)}" + f"; events: {events}" * bool(kinds)
