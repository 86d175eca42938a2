"""run.json: how a run stands, and the case, settings and versions that made it."""

import hashlib
import os
import platform
import sys
from contextlib import suppress
from pathlib import Path

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text, reading
from msdolfinx._io.migrations import FORMAT
from msdolfinx._io.results.files import Document, parse_document, write_file, write_json, writing
from msdolfinx._io.results.folder import MANIFEST
from msdolfinx._io.results.ownership import in_the_way

_CASE = "case.toml"
_SPARE_CASE = "case.resolved.toml"


def new_manifest(physics: Document) -> Document:
    """While its status is "starting", the other files of the folder do not count."""
    return {"format": FORMAT, "status": "starting", "message": None, "physics": physics, "case": None, "runs": []}


def read_manifest(folder: Path) -> Document:
    with reading(folder / MANIFEST) as path:
        manifest = parse_document(read_text(path))
        kinds = {"status": str, "physics": dict, "runs": list, "case": dict | None, "message": str | None}
        for key, kind in kinds.items():
            if key not in manifest or not isinstance(manifest[key], kind):
                raise InputError(f"this is damaged: {key!r} is missing or of the wrong kind")
        runs = manifest["runs"]
        whole = runs and all(isinstance(run, dict) and {"resolution", "versions"} <= set(run) for run in runs)
        if manifest["status"] != "starting" and not whole:
            raise InputError("this is damaged: 'runs' lacks the settings of a run")
    return manifest


def first_step(manifest: Document) -> int | None:
    """That of the first run, if the manifest says."""
    step = manifest["runs"][0].get("first_step") if manifest["runs"] else None
    return step if isinstance(step, int) else None


def write_manifest(folder: Path, manifest: Document) -> None:
    write_json(folder / MANIFEST, manifest, indent=2)


def read_case(folder: Path, manifest: Document) -> str | None:
    """None also if the file has been edited or damaged since, because it then tells nothing of the run."""
    entry = manifest["case"] or {}
    with suppress(InputError):
        if (name := entry.get("file")) in (_CASE, _SPARE_CASE):
            text = read_text(folder / name)
            if "sha256" not in entry or entry in (_entry(name, text.encode()), _entry_of(folder / name)):
                return text
    return None


def lost_manifest(folder: Path, physics: Document) -> Document:
    """In place of a damaged one. Nothing shows that the case is ours, so it gets no digest."""
    names = [name for name in (_SPARE_CASE, _CASE) if (folder / name).is_file()]
    return new_manifest(physics) | {"status": "running", "case": {"file": names[0]} if names else None}


def earlier_case(folder: Path) -> Document | None:
    with suppress(InputError):
        return read_manifest(folder)["case"]
    return None


def case_file(folder: Path, earlier: Document | None, text: str) -> Path:
    """Where `text` is to be saved: not in place of a file that the user wrote or edited."""
    paths = [folder / _CASE, folder / _SPARE_CASE]
    for path in paths:
        if not os.path.lexists(path) or _is_saved(path, earlier) or _entry_of(path) == _entry(path.name, text.encode()):
            return path
    raise in_the_way(folder, paths)


def replace_case(folder: Path, earlier: Document | None, text: str | None) -> Document | None:
    """Save `text` in place of the `earlier` case."""
    with writing(folder / _CASE):
        target = None if text is None else case_file(folder, earlier, text)
        for path in (folder / _CASE, folder / _SPARE_CASE):
            if _is_saved(path, earlier):
                path.unlink()
    if target is None or text is None:
        return None
    if target.exists():
        return {"file": target.name}  # the user's own, so it has no digest that would let it be removed
    write_file(target, text.encode(), durable=True)
    return _entry(target.name, text.encode())


def versions() -> dict[str, str]:
    """Of Python and of the libraries that decide the numbers."""
    names = ("msdolfinx", "dolfinx", "basix", "ufl", "petsc4py", "mpi4py", "numpy", "scipy", "shapely")
    loaded = {name: str(getattr(sys.modules[name], "__version__", "")) for name in names if name in sys.modules}
    return {"python": platform.python_version()} | loaded


def _is_saved(path: Path, entry: Document | None) -> bool:
    return entry is not None and not path.is_symlink() and entry == _entry_of(path)


def _entry_of(path: Path) -> Document | None:
    return _entry(path.name, path.read_bytes()) if path.is_file() else None


def _entry(name: str, content: bytes) -> Document:
    return {"file": name, "sha256": hashlib.sha256(content).hexdigest()}
