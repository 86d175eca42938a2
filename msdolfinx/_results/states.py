"""A state as a file: final.json, or the same with its long arrays in binary for checkpoints and frames."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from msdolfinx._arrays import Floats, Ints
from msdolfinx._curves.anisotropy import SurfaceEnergy
from msdolfinx._curves.curve import Curve, Material
from msdolfinx._errors import InputError
from msdolfinx._event import Event
from msdolfinx._geometry.domain import Box, Domain
from msdolfinx._interface import SizeMemory
from msdolfinx._network import Network, network_of, single_region
from msdolfinx._results.energies import build_energy, describe_energy
from msdolfinx._results.files import FORMAT, Document, parse_document, write_json
from msdolfinx._simulation.state import State
from msdolfinx._text import read_text, reading

_BY_GRAINS = ("grain_tensions", "grain_kinetics")


def packed(state: State) -> bytes:
    """The content of a state's .npz file."""
    geometry, buffer = state.network.geometry, io.BytesIO()
    header = np.frombuffer(json.dumps(_header(state)).encode(), dtype=np.uint8)
    arrays = {"header": header, "points": geometry.points, "counts": geometry.layout.counts, "velocity": state.velocity}
    if state.size_memory is not None:
        arrays |= {"edge_angle": np.array(state.size_memory.angle), "smallest_spacing": state.size_memory.smallest}
    np.savez(buffer, **arrays)  # type: ignore[arg-type]
    return buffer.getvalue()


def read_packed(path: Path, energies: Sequence[SurfaceEnergy] = ()) -> State:
    """`energies` are the user's objects, which take the place of the stored ones that they fit."""
    with reading(path), _damage_named(), path.open("rb") as file:
        if not zipfile.is_zipfile(file):
            raise ValueError("it is no .npz archive")
        file.seek(0)
        with np.load(file, allow_pickle=False) as arrays:
            header = parse_document(arrays["header"].tobytes().decode())
            points = _by_curve(arrays["points"], arrays["counts"])
            state = _state(header, points, arrays["velocity"], energies)
            if "edge_angle" not in arrays:
                return state
            memory = SizeMemory(float(arrays["edge_angle"]), arrays["smallest_spacing"])
            if memory.smallest.shape != state.velocity.shape or not (memory.angle > 0 and (memory.smallest > 0).all()):
                raise ValueError("its sizes do not fit its points")
            return replace(state, size_memory=memory)


def write_final(path: Path, state: State) -> None:
    document, geometry = _header(state), state.network.geometry
    velocities = _by_curve(state.velocity, geometry.layout.counts)
    for curve, points, velocity in zip(document["curves"], geometry.curve_points, velocities, strict=True):
        curve.update(points=points.tolist(), velocity=velocity.tolist())
    write_json(path, document)


def read_final(path: Path) -> State:
    with reading(path), _damage_named():
        document = parse_document(read_text(path))
        velocity = np.concatenate([[], *(curve["velocity"] for curve in document["curves"])])
        return _state(document, [curve["points"] for curve in document["curves"]], velocity, ())


def _by_curve(at_vertices: Floats, counts: Ints) -> list[Floats]:
    return np.split(at_vertices, np.cumsum(counts))[:-1]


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


def _header(state: State) -> Document:
    network, layout, setting = state.network, state.network.geometry.layout, state.network.geometry.setting
    energies = dict.fromkeys(own.anisotropy for own in layout.materials)
    numbers = {energy: index for index, energy in enumerate(own for own in energies if own is not None)}
    return {
        "format": FORMAT,
        "time": float(state.time),
        "step": int(state.step),
        "step_size": float(state.step_size),
        "energy": network.energy,
        "areas": network.areas,
        "dissipation": float(state.dissipation),
        "work": float(state.work),
        "supplied": {phase: float(area) for phase, area in state.supplied.items()},
        "events": [asdict(event) for event in state.events],
        "region_ids": [int(number) for number in state.region_ids],
        "stepper": {name: _json_number(value) for name, value in state.restart_data.items()},
        "phases": network.phases,
        "wall_energies": network.wall_energies,
        "new_tensions": [
            {"phases": (new.left, new.right), "tension": new.tension, "kinetic": new.kinetic}
            for new in setting.new_materials.values()
        ],
        **{key: [[*sorted(pair), value] for pair, value in getattr(setting, key).items()] for key in _BY_GRAINS},
        **({} if layout.materials else {"last_grain": setting.last_grain}),
        "domain": _describe_domain(network.domain),
        "anisotropies": [describe_energy(energy) for energy in numbers],
        "curves": [
            {key: value for key, value in vars(own).items() if value is not None}
            | {"closed": closed, "anisotropy": numbers.get(own.anisotropy)}  # type: ignore[arg-type]
            | ({"winding": winding} if any(winding) else {})
            for own, closed, winding in zip(
                layout.materials, layout.closed.tolist(), layout.winding.tolist(), strict=True
            )
        ],
    }


def _network(header: Document, points: list[Floats], known: Sequence[SurfaceEnergy]) -> Network:
    energies, domain = [build_energy(each, known) for each in header["anisotropies"]], _build_domain(header["domain"])
    curves = [
        Curve(
            own,
            anisotropy=None if curve["anisotropy"] is None else energies[curve["anisotropy"]],
            **{key: curve[key] for key in ("left", "right", "closed", "tension", "kinetic")},
            **{key: curve.get(key) for key in ("left_grain", "right_grain")},
            winding=curve.get("winding", (0.0, 0.0)),
        )
        for curve, own in zip(header["curves"], points, strict=True)
    ]
    # Not given to the network, which would write them over what events have made of its curves.
    tables = {key: {frozenset(row[:2]): float(row[2]) for row in header.get(key, ())} for key in _BY_GRAINS}
    if not curves and len(header["phases"]) == 1:
        phase = header["phases"][0]
        geometry = single_region(domain, phase, header["wall_energies"], header["last_grain"]).geometry
        materials = (Material(phase, phase, new["tension"], new["kinetic"]) for new in header["new_tensions"])
        setting = replace(geometry.setting, new_materials={own.pair: own for own in materials})
    else:
        geometry = Network(
            curves,
            domain=domain,
            phases=header["phases"],
            wall_energies=header["wall_energies"],
            new_tensions={tuple(new["phases"]): new["tension"] for new in header["new_tensions"]},
            new_kinetics={tuple(new["phases"]): new["kinetic"] for new in header["new_tensions"] if "kinetic" in new},
        ).geometry
        setting = geometry.setting
    return network_of(geometry.in_setting(replace(setting, **tables)))  # type: ignore[arg-type]


def _state(header: Document, points: list[Floats], velocity: Floats, known: Sequence[SurfaceEnergy]) -> State:
    network = _network(header, points, known)
    if velocity.shape != (len(network.geometry.points),):
        raise ValueError("its velocities do not fit its points")
    return State(
        network=network,
        step=int(header["step"]),
        supplied=dict(header["supplied"]),
        events=tuple(
            Event(kind=own["kind"], time=own["time"], point=tuple(own["point"]), phases=tuple(own["phases"]))
            for own in header["events"]
        ),
        region_ids=tuple(header["region_ids"]),
        velocity=velocity.astype(float),
        restart_data={name: float(value) for name, value in header["stepper"].items()},
        time=float(header["time"]),
        step_size=float(header["step_size"]),
        dissipation=float(header["dissipation"]),
        work=float(header["work"]),
    )


def _json_number(value: float) -> float | str:
    """JSON has no infinity and no NaN."""
    return float(value) if np.isfinite(value) else str(float(value))


def _describe_domain(domain: Domain) -> Document:
    if isinstance(domain, Box):
        periodic = {"periodic": domain.periodic} if domain.periodic else {}
        return {"box": [domain.lower.tolist(), domain.upper.tolist()], **periodic}
    parts = {name: segments.tolist() for name, segments in domain.parts.items()}
    return {"rings": [ring.tolist() for ring in domain.rings], "parts": parts}


def _build_domain(description: Document) -> Domain:
    if "box" in description:
        return Box(*description["box"], periodic=description.get("periodic", False))
    return Domain(description["rings"], parts=description["parts"])
