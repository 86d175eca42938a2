"""Clearing a resumed folder of its damaged files, and writing again those that another one repeats."""

import logging
from pathlib import Path

from msdolfinx._io.results import folder as names
from msdolfinx._io.results.files import write_file, writing
from msdolfinx._io.results.folder import clear_away, frame_file, frame_files, is_broken_archive, remove
from msdolfinx._io.results.grids import network_grid
from msdolfinx._io.results.ownership import is_ours
from msdolfinx._io.results.saved_states import stored_state
from msdolfinx._io.results.states import Saved, packed
from msdolfinx._io.results.vtk import is_cut_short, write_network


def repair(folder: Path, saved: Saved, start: Saved, grains: tuple[str, ...]) -> None:
    """The run goes on from the `saved` state."""
    frames, lost = frame_files(folder), set()
    spares = {folder / names.CHECKPOINT: saved, frame_file(folder, "state", saved.state.step): saved}
    if start.path.name != names.GIVEN:  # which is not yet remeshed
        spares |= {folder / names.START: start, frame_file(folder, "state", start.state.step): start}
    for path, step in [*((folder / name, None) for name in (names.CHECKPOINT, names.START, names.GIVEN)), *frames]:
        is_broken = is_broken_archive(path)
        if is_broken:
            clear_away(path)
        # Frames that the user has deleted stay so.
        if path in spares and (is_broken or (step is None and not path.exists())):
            write_file(path, packed(spares[path].state, spares[path].rows), durable=True)
        elif is_broken and step is not None and step <= saved.state.step:
            lost.add(step)
    with writing(folder):
        cut = [
            (path, step)
            for path, step in frames
            if step <= saved.state.step and path.suffix != ".npz" and is_ours(path, among_ours=True)
            if is_cut_short(path)
        ]
    for path, step in cut:
        if path.suffix == ".vtp" and (state := stored_state(folder, step, saved.state)) is not None:
            write_network(path, network_grid(state.network, state.velocity, grains))
        else:
            remove([path] if path.suffix == ".vtp" else [path, frame_file(folder, "potentials", step)])
            lost.add(step)
    if lost:
        logging.getLogger("msdolfinx").warning(
            f"{folder / names.FRAMES}: {len(lost):,} of the frames lose a damaged file, from step {min(lost)} on"
        )
