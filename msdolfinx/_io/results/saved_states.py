"""Finding a whole state in a folder in which some may be damaged or deleted."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from heapq import merge
from pathlib import Path

from msdolfinx._base.errors import InputError
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._io.results import folder as names
from msdolfinx._io.results.files import is_newer
from msdolfinx._io.results.folder import frame_file, frame_steps
from msdolfinx._io.results.states import Saved, read_saved
from msdolfinx._simulation.state import State

type Energies = Sequence[SurfaceEnergy]


def if_whole(path: Path, energies: Energies = ()) -> Saved | None:
    """None if it is missing or damaged."""
    try:
        return read_saved(path, energies)
    except InputError as error:
        if is_newer(error):
            raise
        return None


def whole_states(folder: Path, energies: Energies = ()) -> Iterator[Saved]:
    """Those beside the checkpoint, the latest first. Each is read when it is asked for."""
    paths = [*(frame_file(folder, "state", step) for step in reversed(frame_steps(folder))), folder / names.START]
    frames, final = (
        filter(None, (if_whole(path, energies) for path in own)) for own in (paths, [folder / names.FINAL])
    )
    # Of two at one step the frame comes first, because final.json does not hold the sizes.
    return merge(frames, final, key=lambda saved: -saved.state.step)


def read_start(folder: Path, first_step: int, energies: Energies = ()) -> Saved:
    """The first frame repeats it. Failing that, the network as it was given has the same regions."""
    for path in (folder / names.START, frame_file(folder, "state", first_step), folder / names.GIVEN):
        if (saved := if_whole(path, energies)) is not None and saved.state.step == first_step:
            return saved
    raise InputError(
        f"{folder / names.START}: is missing or damaged, and so is the first frame, so nothing shows what the run "
        "began with; put one back, or go on in another folder after simulation.restore(read_results(folder).final)"
    )


def stored_state(folder: Path, step: int, at_hand: State | None = None) -> State | None:
    """The frames may have been deleted."""
    if at_hand is not None and step == at_hand.step:
        return at_hand
    for path in (frame_file(folder, "state", step), folder / names.START):
        with suppress(InputError):
            if (state := read_saved(path).state).step == step:
                return state
    return None
