"""A state's potentials or compositions. They can let go of their mesh, so that a sweep may keep many states."""

import gc
import weakref
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from mpi4py import MPI

import numpy as np
from dolfinx import fem

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import SimulationError
from msdolfinx._base.parallel import members
from msdolfinx._bulk.create import mesh_from_own_cells
from msdolfinx._bulk.space import LIVE_MESHES, Space

_FEW_MESHES = 32  # MPICH has 2,048 communicators, which is enough for some hundreds
_SPARE_COMMUNICATORS = 96  # several times what a step takes while it refines a mesh
_ON_A_MESH: "weakref.WeakValueDictionary[int, Potentials]" = weakref.WeakValueDictionary()


class Potentials(Mapping[str, fem.Function]):
    """Collective to create. `values` has a row for each owned dof, and a column for each name. A pickled copy is empty.

    A function in its place is called at the first look-up, and gives the rows of the ghosts too.
    """

    def __init__(
        self, space: Space, comm: MPI.Intracomm, names: Sequence[str], values: Floats | Callable[[], Floats]
    ) -> None:
        self._comm, self._names, self.members = comm, tuple(names), members(comm)
        self._due = (space.zero, values) if callable(values) else None
        columns = () if callable(values) else values.T
        self._functions = {name: space.function(own, name) for name, own in zip(names, columns, strict=False)}
        _ON_A_MESH[id(self)] = self

    def __getitem__(self, name: str) -> fem.Function:
        self._evaluate()
        if not self._functions and name in self._names:
            self._rebuild()
        return self._functions[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __reduce__(self) -> tuple[type, tuple]:
        return dict, ()

    def let_go_of_mesh(self) -> None:
        """Keep this rank's part as plain arrays. The next look-up builds a mesh from them, and is collective."""
        self._evaluate()
        space = self._functions[self._names[0]].function_space
        dofs = space.dofmap.index_map
        self._dofs = dofs.local_to_global(np.arange(dofs.size_local + dofs.num_ghosts, dtype=np.int32))
        self._cells = self._dofs[space.dofmap.list[: space.mesh.topology.index_map(space.mesh.topology.dim).size_local]]
        self._points = space.tabulate_dof_coordinates()[: dofs.size_local, : space.mesh.geometry.dim]
        self._values = [function.x.array.copy() for function in self._functions.values()]
        self._functions = {}
        del _ON_A_MESH[id(self)]

    def _evaluate(self) -> None:
        if self._due is not None:
            (zero, values), self._due = self._due, None
            for name, own in zip(self._names, values().T, strict=True):
                self._functions[name] = function = zero.copy()
                function.name, function.x.array[:] = name, own

    def _rebuild(self) -> None:
        reserve_communicators(self._comm)
        mesh = mesh_from_own_cells(self._comm, self._points, self._cells)
        LIVE_MESHES.add(mesh)
        space, order = fem.functionspace(mesh, ("Lagrange", 1)), np.argsort(self._dofs)
        given = mesh.geometry.input_global_indices[mesh.geometry.dofmaps[0]]
        old = order[np.searchsorted(self._dofs, given, sorter=order)]
        for name, values in zip(self._names, self._values, strict=True):
            self._functions[name] = fem.Function(space, name=name)
            self._functions[name].x.array[space.dofmap.list] = values[old]
        _ON_A_MESH[id(self)] = self


def reserve_communicators(comm: MPI.Intracomm) -> None:
    """Collective. Makes sure that MPI can serve one more mesh, since DOLFINx aborts the job where it cannot."""
    if _can_spare_communicators(comm):
        return
    gc.collect()
    for potentials in list(_ON_A_MESH.values()):
        if potentials.members == members(comm):
            potentials.let_go_of_mesh()
    if not _can_spare_communicators(comm):
        raise SimulationError(
            "MPI has run out of communicators, of which each mesh holds several; close() the simulations that you "
            "keep, and keep states or arrays in place of DOLFINx functions and meshes"
        )


def _can_spare_communicators(comm: MPI.Intracomm) -> bool:
    if comm.allreduce(len(LIVE_MESHES), MPI.MAX) < _FEW_MESHES:
        return True
    spares: list[MPI.Intracomm] = []
    with suppress(MPI.Exception):
        while len(spares) < _SPARE_COMMUNICATORS:
            spares.append(comm.Dup())
    for spare in spares:
        spare.Free()
    return comm.allreduce(len(spares), MPI.MIN) == _SPARE_COMMUNICATORS
