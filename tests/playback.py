"""A stand-in for a simulation that plays given networks, so that tests know exactly what must be written."""

import csv
from dataclasses import replace
from types import SimpleNamespace

from mpi4py import MPI

import numpy as np
import pytest

import msdolfinx as ms


@pytest.fixture
def no_summary(monkeypatch):
    """The picture takes longer than all the rest of a short run."""
    monkeypatch.setattr("msdolfinx._case.record.plot_summary", lambda results, path: None)


def csv_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def ring(centre, radius, left, right, count=48, **options):
    angles = 2 * np.pi * np.arange(count) / count
    points = np.asarray(centre) + radius * np.column_stack([np.cos(angles), np.sin(angles)])
    return ms.Curve(points, left=left, right=right, closed=True, **options)


def ripening(time, names=("drop", "matrix"), scale=1.0, **options):
    """Discs of squared radius 1 + t at (-1.5, 0) and 0.5 - t at (2, 0), until the second is gone."""
    squares = {(-1.5, 0.0): 1 + min(time, 0.5), (2.0, 0.0): 0.5 - time}
    curves = [
        ring(scale * np.array(centre), scale * square**0.5, *names, **options)
        for centre, square in squares.items()
        if square > 0
    ]
    return ms.Network(curves, domain=ms.Box((-4 * scale, -4 * scale), (4 * scale, 4 * scale)))


class Playback:
    """Takes steps of 1/8 through `networks(time)`. A curve that is lost makes an event at (2, 0)."""

    at_equilibrium = False
    stepping, scheme = ms.Stepping(step=0.125), ms.Scheme()

    def __init__(self, networks=ripening, *, spacing=0.1, fail_after=None, **physics):
        self.comm, self.resolution = MPI.COMM_WORLD, ms.Resolution(spacing=spacing)
        plain = {"diffusivity": 1.0, "sources": {}, "boundary_potentials": {}, "bulk_form": None}
        self.physics = SimpleNamespace(**(plain | physics))
        self._networks, self._fail_after = networks, fail_after
        self.restore(self._state(0))

    def restore(self, state):
        self.state, self.given_network = state, state.network

    def run(self, end, *, every=None, observers=()):
        while not any(observer(self.state) for observer in observers) and self.state.time < end:
            if self.state.step == self._fail_after:
                raise ms.SimulationError("curves cross at (1, 2)")
            state = self._state(self.state.step + 1)
            if len(state.network.curves) < len(self.state.network.curves):
                event = ms.Event(kind="vanish", time=state.time, point=(2.0, 0.0), phases=state.network.phases[:1])
                state = replace(state, events=(event,))
            self.state = state
        return self.state

    def _state(self, step):
        network = self._networks(step / 8)
        return ms.State(
            network=network,
            time=step / 8,
            step=step,
            step_size=0.125 if step else 0.0,
            dissipation=step / 3,
            work=step / 7,
            supplied=dict.fromkeys(network.phases, step / 9),
            events=(),
            region_ids=tuple(round(100 + 10 * region.polygon.bounds[0]) for region in network.regions),
            velocity=network.points[:, 0] / 3,
            restart_data={"next": step / 11, "unset": float("inf")},
        )
