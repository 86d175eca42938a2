"""The files of a result folder, and who may write them."""

import errno
import os
import re
import time
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from msdolfinx._base.errors import InputError, OutputError
from msdolfinx._base.text import FilePath
from msdolfinx._io.results.files import writing
from msdolfinx._io.results.ownership import in_the_way, is_ours, require_ours

MANIFEST = "run.json"
HISTORY = "history.csv"
EVENTS = "events.csv"
REGIONS = "regions.csv"
FINAL = "final.json"
SUMMARY = "summary.png"
ANIMATION = "animation.gif"
POTENTIAL = "potential.png"
CHECKPOINT = "checkpoint.npz"
START = "start.npz"
GIVEN = "given.npz"
FRAMES = "frames"
SERIES = {"curves": "vtp", "surfaces": "vtp", "potentials": "pvtu"}

_LOCK = ".lock"
_RESULTS = (HISTORY, EVENTS, REGIONS, FINAL, SUMMARY, CHECKPOINT, START, GIVEN, *(f"{name}.pvd" for name in SERIES))
_FRAME_FILE = re.compile(
    r"(?:state|curves|surfaces|potentials)_(\d{9})(?:(?<=state_\d{9})\.npz|\.vtp|\.pvtu|_\d+\.vtu)", re.ASCII
)
_PARTIAL_FILE = re.compile(r"\.partial-[0-9a-f]{16}\.\w+")
_LOCK_TIMEOUT = 1.0  # seconds: a reader holds the lock for an instant, and killed ranks take a moment to go


def frame_file(folder: Path, kind: str, step: int) -> Path:
    """The file of the "state", the "curves", the "surfaces" or the "potentials" after a step."""
    return folder / FRAMES / f"{kind}_{step:09d}.{SERIES.get(kind, 'npz')}"


def frame_steps(folder: Path) -> list[int]:
    """The steps of the frames. A frame's state is written last, so no kill leaves half of one of these."""
    return sorted(step for path, step in frame_files(folder) if path.suffix == ".npz")


def frame_files(folder: Path) -> list[tuple[Path, int]]:
    """All that have our names, with their steps."""
    matches = ((path, _FRAME_FILE.fullmatch(path.name)) for path in sorted(_listing(folder / FRAMES)))
    return [(path, int(match[1])) for path, match in matches if match]


def holds_a_run(folder: Path) -> bool:
    return is_ours(folder / MANIFEST) or _holds_states(folder)


def as_folder(folder: FilePath) -> Path:
    if not isinstance(folder, str | os.PathLike) or not os.fspath(folder):
        raise InputError(f"expected the path of a folder, not {folder!r}")
    return Path(folder)


def check_folder(folder: FilePath, *, resume: bool = False, overwrite: bool = False) -> None:
    """Refuse a folder that `record` would refuse whatever the simulation. Not collective; writes nothing."""
    path = as_folder(folder)
    if resume and overwrite:
        raise InputError("resume goes on with a run and overwrite starts it afresh: choose one of them")
    with writing(path):
        nearest = next(place for place in (path, *path.absolute().parents) if place.exists())
        if not nearest.is_dir():
            raise InputError(f"{nearest}: this is a file, but results need a folder; choose another name")
        if is_locked(path, timeout=_LOCK_TIMEOUT):
            raise _busy(path)
        check_contents(path, resume=resume, overwrite=overwrite)
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise OutputError(f"{path}: cannot be written: no permission; choose a folder in which you may write")


def check_contents(folder: Path, *, resume: bool, overwrite: bool) -> None:
    for path, is_fit in ((folder / FRAMES, Path.is_dir), (folder / _LOCK, Path.is_file)):
        if os.path.lexists(path) and not is_fit(path):
            raise in_the_way(folder, [path])
    found = [folder / name for name in (MANIFEST, *_RESULTS) if os.path.lexists(folder / name)]
    # A resumed run leaves the earlier frames as they are.
    first = max(frame_steps(folder), default=0) if resume else 0
    found += [path for path, step in frame_files(folder) if step >= first]
    require_replaceable(folder, found, resume=resume)
    if not found or overwrite or (resume and holds_a_run(folder)):
        return
    if holds_a_run(folder):
        raise InputError(
            f"{folder}: already holds results; go on with --resume, replace them with --overwrite, or choose "
            "another folder (in Python: resume=True, overwrite=True)"
        )
    raise InputError(
        f"{folder}: holds {found[0].relative_to(folder)} of an earlier run, but no state to go on from; choose "
        "another folder, or replace it with --overwrite (in Python: overwrite=True)"
    )


def require_replaceable(folder: Path, paths: list[Path], *, resume: bool) -> None:
    """A resumed run gets past states that are damaged beyond recognition, since it only sets them aside."""
    is_run = holds_a_run(folder)
    kept = [path for path in paths if not (resume and is_run and is_broken_archive(path))]
    require_ours(folder, kept, among_ours=is_run)


def remove_results(folder: Path, *, with_plots: bool) -> None:
    """Remove what an earlier run wrote, but for the manifest and the case; and what `msdolfinx plot` drew."""
    remove([folder / name for name in (*_RESULTS, *((ANIMATION, POTENTIAL) if with_plots else ()))])
    remove_after(folder, -1)


def remove_after(folder: Path, step: int) -> None:
    """Remove what a run wrote after its checkpoint at `step`, and what it left half written."""
    frames = sorted(frame_files(folder), key=lambda frame: frame[0].suffix != ".npz")
    remove([folder / FINAL, folder / SUMMARY, *(path for path, own in frames if own > step)])
    for path in _listing(folder) + _listing(folder / FRAMES):
        if _PARTIAL_FILE.fullmatch(path.name) and path.is_file():
            with writing(path):
                path.unlink(missing_ok=True)


def remove(paths: list[Path]) -> None:
    """Those that are ours, in a folder of ours."""
    for path in paths:
        if is_ours(path, among_ours=True):
            with writing(path):
                path.unlink(missing_ok=True)


def clear_away(state: Path) -> None:
    """A damaged state that cannot be known as ours is kept, under another name."""
    remove([state])
    if is_broken_archive(state):
        spare = (state.with_name(f"{state.name}.damaged-{number}") for number in count(1))
        with writing(state):
            state.rename(next(path for path in spare if not os.path.lexists(path)))


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder and keep other runs out. The system frees the lock however the process ends."""
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / _LOCK).open("ab")
    # The file stays: were it removed, two runs could each lock a file of this name.
    with file:
        taken = _take_lock(file.fileno(), shared=False, timeout=_LOCK_TIMEOUT)
        if taken is None:
            warnings.warn(f"{folder}: this file system has no locks; start no second run here", stacklevel=1)
        elif not taken:
            raise _busy(folder)
        yield


def is_locked(folder: Path, *, timeout: float = 0.0) -> bool | None:
    """Whether a run is writing the folder; None where the system cannot tell."""
    try:
        with (folder / _LOCK).open("rb") as file:
            taken = _take_lock(file.fileno(), shared=True, timeout=timeout)
    except FileNotFoundError:
        return False
    except OSError:
        return None
    return None if taken is None else not taken


def _take_lock(descriptor: int, *, shared: bool, timeout: float) -> bool | None:
    try:
        import fcntl
    except ImportError:  # results are also read on Windows
        return None
    deadline = time.monotonic() + timeout
    while True:
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno not in (errno.EAGAIN, errno.EACCES):
                return None
            if time.monotonic() >= deadline:
                return False
            time.sleep(0.05)
        else:
            return True


def _busy(folder: Path) -> InputError:
    return InputError(f"{folder}: another run is writing here; wait for it, stop it, or choose another folder")


def _listing(folder: Path) -> list[Path]:
    return list(folder.iterdir()) if folder.is_dir() else []


def _holds_states(folder: Path) -> bool:
    states = (frame_file(folder, "state", step) for step in frame_steps(folder))
    return any(is_ours(folder / name) for name in (CHECKPOINT, START, FINAL)) or any(map(is_ours, states))


def is_broken_archive(path: Path) -> bool:
    if path.suffix != ".npz" or path.is_symlink() or not path.is_file():
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.testzip() is not None
    except Exception:  # each layer of an archive has its own ways to fail
        return True
