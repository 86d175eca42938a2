"""Curves, surfaces and potentials as the plain arrays that VTK files and PyVista objects are made of."""

from collections.abc import Sequence

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.checks import require_phase
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.any_network import AnyNetwork
from msdolfinx._io.results.kinds import storage_of
from msdolfinx._io.results.storage import Grid, in_space
from msdolfinx._simulation.state import State


def potential_name(phase: str) -> str:
    return f"potential_{phase}"


def require_potential(name: str | None, state: State, where: str) -> str:
    """That of a phase or, in an alloy, of a solute. By default the first."""
    names = state.solutes.names if state.solutes else state.network.phases
    if state.solutes and name not in (None, *names):
        raise InputError(f"{where}: there is no solute {name!r}; the solutes are {', '.join(map(repr, names))}")
    require_phase(name := names[0] if name is None else name, names, where)
    return name


def network_grid(network: AnyNetwork, velocity: Floats | None = None, grains: Sequence[str] = ()) -> Grid:
    return storage_of(network).grid(network, velocity, grains)


def bulk_grid(state: State) -> Grid:
    """The cells that this rank owns, which may be none. Not collective."""
    space, network = next(iter(state.potentials.values())).function_space, state.network
    dimension = space.mesh.topology.dim
    owned = space.mesh.topology.index_map(dimension).size_local
    cells = np.asarray(space.dofmap.list, dtype=np.intp).reshape(-1, dimension + 1)[:owned]
    points = space.tabulate_dof_coordinates()[:, :dimension]
    values = {potential_name(phase): own.x.array.copy() for phase, own in state.potentials.items()}
    values |= {f"composition_{solute}": own.x.array.copy() for solute, own in state.compositions.items()}
    cells, phase = storage_of(network).cells_with_phases(network, points, cells) if owned else (cells, cells[:, 0])
    return Grid(in_space(points), cells, values, {"phase": phase}, {"phases": network.phases})
