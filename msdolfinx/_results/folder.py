"""Which files of a folder are ours, and who may write them."""

import errno
import os
import re
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from msdolfinx._errors import InputError, OutputError
from msdolfinx._results.files import writing
from msdolfinx._text import FilePath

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
    """The steps of the frames. A frame's state is written last, so these are whole."""
    return sorted(step for path, step in _frame_files(folder) if path.suffix == ".npz")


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
    found = [name for name in (MANIFEST, *_RESULTS) if (folder / name).exists()]
    found += [f"{FRAMES}/{path.name}" for path, _ in _frame_files(folder)[:1]]
    if not found or overwrite or (resume and MANIFEST in found):
        return
    if MANIFEST in found:
        raise InputError(
            f"{folder}: already holds results; go on with --resume, replace them with --overwrite, or choose "
            "another folder (in Python: resume=True, overwrite=True)"
        )
    raise InputError(
        f"{folder}: holds {found[0]}, but no {MANIFEST} of a run to resume; replace it with --overwrite, "
        "or choose another folder (in Python: overwrite=True)"
    )


def remove_results(folder: Path, *, with_plots: bool) -> None:
    """Remove what an earlier run wrote, but for the manifest and the case; and what `msdolfinx plot` drew."""
    _remove([folder / name for name in (*_RESULTS, *((ANIMATION, POTENTIAL) if with_plots else ()))])
    remove_after(folder, -1)


def remove_after(folder: Path, step: int) -> None:
    """Remove what a run wrote after its checkpoint at `step`, and what it left half written."""
    frames = sorted(_frame_files(folder), key=lambda frame: frame[0].suffix != ".npz")
    places = _listing(folder) + _listing(folder / FRAMES)
    _remove([folder / FINAL, folder / SUMMARY])
    _remove([path for path, own in frames if own > step])
    _remove([path for path in places if _PARTIAL_FILE.fullmatch(path.name)])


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


def _frame_files(folder: Path) -> list[tuple[Path, int]]:
    matches = ((path, _FRAME_FILE.fullmatch(path.name)) for path in _listing(folder / FRAMES))
    return [(path, int(match[1])) for path, match in matches if match]


def _remove(paths: list[Path]) -> None:
    for path in paths:
        with writing(path):
            path.unlink(missing_ok=True)
