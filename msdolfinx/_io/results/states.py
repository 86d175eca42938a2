"""A state as a file: final.json, or the same with its long arrays in binary for checkpoints and frames."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.event import Event
from msdolfinx._base.text import read_text, reading
from msdolfinx._fronts.anisotropy import SurfaceEnergy
from msdolfinx._fronts.sizes import SizeMemory
from msdolfinx._io.migrations import FORMAT, migrated_state
from msdolfinx._io.results import stored_solutes
from msdolfinx._io.results.files import Document, parse_document, write_json
from msdolfinx._io.results.kinds import storage_in, storage_of
from msdolfinx._io.results.storage import Arrays, describe_setting
from msdolfinx._simulation.state import State


class Saved(NamedTuple):
    """A state, its file, and how many `rows` the tables of "events" and "regions" had when it was saved, if it says."""

    state: State
    path: Path
    rows: Mapping[str, int]


def packed(state: State, rows: Mapping[str, int] | None = None) -> bytes:
    """The content of a state's .npz file."""
    network, buffer = state.network, io.BytesIO()
    header = np.frombuffer(json.dumps(_header(state, rows)).encode(), dtype=np.uint8)
    arrays = {"header": header, **storage_of(network).arrays(network), "velocity": state.velocity}
    if state.size_memory is not None:
        arrays |= {"edge_angle": np.array(state.size_memory.angle), "smallest_spacing": state.size_memory.smallest}
    arrays |= stored_solutes.arrays_of(state.solutes)
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def write_final(path: Path, state: State, rows: Mapping[str, int]) -> None:
    document, network, velocity = _header(state, rows), state.network, state.velocity
    lists = storage_of(network).lists(network, velocity)
    for part, own in zip(document[network.geometry.terms.sheets], lists, strict=True):
        part.update(own)
    write_json(path, document)


def read_packed(path: Path, energies: Sequence[SurfaceEnergy] = ()) -> State:
    return read_saved(path, energies).state


def read_saved(path: Path, energies: Sequence[SurfaceEnergy] = ()) -> Saved:
    """Of either kind of file. `energies` are the user's objects, which replace the stored ones that they fit."""
    with reading(path), _damage_named():
        header, state = (_from_json if path.suffix == ".json" else _from_archive)(path, energies)
        return Saved(state, path, {name: int(count) for name, count in dict(header.get("rows", {})).items()})


def _from_archive(path: Path, energies: Sequence[SurfaceEnergy]) -> tuple[Document, State]:
    with path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise ValueError("it is no .npz archive")
        file.seek(0)
        with np.load(file, allow_pickle=False) as archive:
            if archive.zip.testzip() is not None:  # NumPy would parse an array's header before its checksum is known
                raise ValueError("a checksum fails")
            header = parse_document(archive["header"].tobytes().decode())
            return header, _state(header, archive, energies)


def _from_json(path: Path, energies: Sequence[SurfaceEnergy]) -> tuple[Document, State]:
    document = parse_document(read_text(path))
    storage = storage_in(document)
    return document, _state(document, storage.arrays_of_lists(document[storage.sheets]), energies)


@contextmanager
def _damage_named() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"this is damaged: it lacks {error}") from error
    except (ValueError, TypeError, IndexError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"this is damaged: {error}") from error


def _header(state: State, rows: Mapping[str, int] | None) -> Document:
    network = state.network
    return {
        "format": FORMAT,
        "time": float(state.time),
        "step": int(state.step),
        "step_size": float(state.step_size),
        "energy": network.energy,
        f"{network.geometry.terms.measure}s": network.measures,
        "dissipation": float(state.dissipation),
        "work": float(state.work),
        "supplied": {phase: float(area) for phase, area in state.supplied.items()},
        "events": [asdict(event) for event in state.events],
        "region_ids": [int(number) for number in state.region_ids],
        "stepper": {name: _json_number(value) for name, value in state.restart_data.items()},
        **({"solutes": stored_solutes.described(state.solutes)} if state.solutes else {}),
        **({"rows": dict(rows)} if rows else {}),
        **({"recipe": network.recipe} if network.recipe else {}),
        **describe_setting(network.geometry.setting),
        **storage_of(network).described(network, state.region_ids),
    }


def _state(header: Document, arrays: Arrays, energies: Sequence[SurfaceEnergy]) -> State:
    network, vertices, region_ids = storage_in(header).restored(migrated_state(header), arrays, energies)
    network.recipe = header.get("recipe")
    velocity, memory = arrays["velocity"][vertices], None
    if velocity.shape != (len(network.geometry.points),):
        raise ValueError("its velocities do not fit its points")
    if "edge_angle" in arrays:
        memory = SizeMemory(float(arrays["edge_angle"]), arrays["smallest_spacing"][vertices])
        if memory.smallest.shape != velocity.shape or not (memory.angle > 0 and (memory.smallest > 0).all()):
            raise ValueError("its sizes do not fit its points")
    return State(
        network=network,
        step=int(header["step"]),
        supplied=dict(header["supplied"]),
        events=tuple(
            Event(**own | {"point": tuple(own["point"]), "phases": tuple(own["phases"])}) for own in header["events"]
        ),
        region_ids=tuple(region_ids),
        velocity=velocity.astype(float),
        restart_data={name: float(value) for name, value in header["stepper"].items()},
        time=float(header["time"]),
        step_size=float(header["step_size"]),
        dissipation=float(header["dissipation"]),
        work=float(header["work"]),
        size_memory=memory,
        solutes=stored_solutes.restored(header, arrays, network.geometry, vertices),
    )


def _json_number(value: float) -> float | str:
    """JSON has no infinity and no NaN."""
    return float(value) if np.isfinite(value) else str(float(value))
