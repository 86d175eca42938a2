"""Telling the files that msdolfinx wrote from a user's files of the same names.

Only the content can tell: a list of files would be lost with a damaged manifest, and be wrong about a replaced file.
"""

import os
import re
from collections.abc import Iterable
from pathlib import Path

from msdolfinx._base.errors import InputError
from msdolfinx._io.results.pictures import MARK, is_our_picture

_HEAD = 8192  # bytes
_STATUSES = ("starting", "running", "finished", "equilibrium", "stopped", "interrupted", "failed")
_SERIES = '<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n'
_GRID = (
    "<?xml version='1.0' encoding='utf-8'?>\n"
    '<VTKFile type="{}" version="1.0" byte_order="LittleEndian" header_type="UInt64" '
    'compressor="vtkZLibDataCompressor"><{}><FieldData><Array type="String" Name="phases"'
)
# How each kind of file begins, by name or else by ending. Numbers and layout do not count.
_OPENINGS = {
    "run.json": [f'{{\n  "format": 1,\n  "status": "{status}",\n  "message"' for status in _STATUSES],
    "final.json": ['{"format": 1, "time": 1, "step": 1, "step_size": 1, "energy"'],
    "convergence.json": [f'{{\n  "format": 1,\n  "converged": {word},\n  "conclusion"' for word in ("true", "false")],
    ".pvd": [f"{_SERIES}</Collection>", f'{_SERIES}<DataSet timestep="1" part="1" file="frames/'],
    ".vtp": [_GRID.format("PolyData", "PolyData")],
    ".vtu": [_GRID.format("UnstructuredGrid", "UnstructuredGrid")],
    ".pvtu": [_GRID.format("PUnstructuredGrid", 'PUnstructuredGrid GhostLevel="1"')],
}
# The first columns of each table, which a spreadsheet may have rearranged.
_COLUMNS = {
    "history.csv": "step,time,energy,dissipation,curves,junctions",
    "events.csv": "step,time,kind,x,y",
    "regions.csv": "step,time,region,phase",
    "sizes.csv": "time,count,mean_radius,at_wall",
    "runs.csv": "run,time,count,mean_radius,at_wall",
    "size_distribution.csv": "lower,upper,density",
    "side_distribution.csv": "sides,share",
    "lengths.csv": "time,phase,other_phase,length",
    "areas.csv": "time,phase,other_phase,area",
    "morphology.csv": "time,phase,specific_area,euler_characteristic",
    "shape_distribution.csv": "time,k1,k2,density,width",
    "growth_law.csv": "fit,exponent,exponent_error,exponent_low",
}
_SIGNATURES = {".npz": b"PK\x03\x04", ".png": b"\x89PNG\r\n\x1a\n", ".gif": b"GIF89a"}
_STUB = 200  # bytes: a state or a picture that is cut off within these has nothing to know it by
_NUMBER = re.compile(rb"-?\d[\d.]*(e[-+]?\d*)?")


def is_ours(path: Path, *, among_ours: bool = False) -> bool:
    """A link never is.

    `among_ours` says that its folder is known to be one of ours. There a file also counts if it was cut off before
    it could show what it is, or is a picture of format 1.
    """
    if path.is_symlink() or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD)
    except OSError:
        return False
    return _shows_itself(path, head, among_ours) or (among_ours and _is_stub(path, head.rstrip(b"\0")))


def require_ours(folder: Path, paths: Iterable[Path], *, among_ours: bool = False) -> None:
    """Refuse to write to these `paths` in the `folder`, unless they are free or hold files of ours."""
    if foreign := [path for path in paths if os.path.lexists(path) and not is_ours(path, among_ours=among_ours)]:
        raise in_the_way(folder, foreign)


def in_the_way(folder: Path, paths: list[Path]) -> InputError:
    names = [f"{'the link ' * path.is_symlink()}{path.relative_to(folder)}" for path in paths[:5]]
    return InputError(
        f"{folder}: holds {', '.join(names)}{f' and {len(paths) - 5:,} more' * (len(paths) > 5)}, which msdolfinx "
        f"does not know as its own and will not replace; move {'them' if paths[1:] else 'it'} away, or choose "
        "another folder"
    )


def _shows_itself(path: Path, head: bytes, among_ours: bool) -> bool:
    if path.suffix in (".png", ".gif"):
        is_cut = among_ours and head.startswith(_SIGNATURES[path.suffix]) and MARK.encode() in head
        return is_cut or is_our_picture(path, or_unmarked=among_ours)
    if path.suffix == ".npz":
        return head.startswith(_SIGNATURES[".npz"]) and b"header.npy" in head and b'{"format": ' in head
    if path.suffix == ".csv":
        wanted = set(_COLUMNS[path.name].encode().split(b","))
        return any(wanted <= set(map(_letters, re.split(rb"[,;\t|]", line))) for line in head.splitlines())
    return _letters(head).startswith(tuple(_letters(opening.encode()) for opening in _openings(path)))


def _is_stub(path: Path, head: bytes) -> bool:
    if signature := _SIGNATURES.get(path.suffix):
        is_archive = b"PK\x05\x06" in head
        return (
            len(head) < _STUB and signature.startswith(head[: len(signature)]) and not (is_archive or b"IEND" in head)
        )
    openings = [_COLUMNS[path.name]] if path.suffix == ".csv" else _openings(path)
    return any(_NUMBER.sub(b"1", opening.encode()).startswith(_NUMBER.sub(b"1", head)) for opening in openings)


def _openings(path: Path) -> list[str]:
    return _OPENINGS.get(path.name) or _OPENINGS[path.suffix]


def _letters(text: bytes) -> bytes:
    """What stays the same in any encoding and layout."""
    return re.sub(rb"[^A-Za-z_\d]", b"", re.sub(rb"(?<!\w)" + _NUMBER.pattern, b"", text.replace(b"\0", b"")))
