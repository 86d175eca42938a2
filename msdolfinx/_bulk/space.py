"""The P1 space on one refined mesh."""

import weakref
from collections.abc import Callable
from functools import cached_property, reduce

from petsc4py import PETSc

import numpy as np
from dolfinx import fem, la
from dolfinx.mesh import Mesh

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._bulk.hierarchy import Hierarchy
from msdolfinx._bulk.matrices import from_rows
from msdolfinx._kernels.sparse import Rows

LIVE_MESHES: "weakref.WeakSet[Mesh]" = weakref.WeakSet()
"""Those that a simulation, a state or a user's function still holds."""


class Space:
    """Collective, and so are its methods.

    `functions` is DOLFINx's plain space. In a periodic box the unknowns are fewer, and `cells` numbers them.
    """

    def __init__(self, hierarchy: Hierarchy) -> None:
        self.hierarchy, self.functions, self.mesh = hierarchy, hierarchy.functions, hierarchy.functions.mesh
        self.cells, self.coarse_cells = hierarchy.levels[0], hierarchy.levels[-1]
        self.comm, self.zero = self.cells.comm, fem.Function(self.functions)
        LIVE_MESHES.add(self.mesh)
        is_periodic = self.cells.starts[-1] < self.functions.dofmap.index_map.size_global
        self._extension = self._periodic_extension() if is_periodic else None

    @cached_property
    def prolongations(self) -> list[PETSc.Mat]:
        """To the unknowns of each level but the last, from those of the next."""
        return self.prolongations_within(None)

    def prolongations_within(self, labels: Ints | None) -> list[PETSc.Mat]:
        """New ones, from `prolongation_rows`."""
        coarser = self.hierarchy.levels[1:]
        return [
            from_rows(rows, cells.own_numbers, self.comm)
            for rows, cells in zip(self.prolongation_rows(labels), coarser, strict=True)
        ]

    def prolongation_rows(self, labels: Ints | None, *, keeps_constants: bool = False) -> list[Rows]:
        """If all of this rank's dofs have `labels`, only equal ones are joined, with their old weights or with more."""
        found, levels = [], self.hierarchy.levels
        for rows, fine, coarse in zip(self.hierarchy.interpolations, levels, levels[1:], strict=False):
            if labels is not None:
                at_entries, labels = np.repeat(labels, rows.counts), np.zeros(rows.shape[1], dtype=labels.dtype)
                labels[rows.indices[rows.data == 1]] = at_entries[rows.data == 1]
                rows = rows.only(at_entries == labels.take(rows.indices))
                if keeps_constants:
                    rows = rows.with_data(rows.data / rows.times(np.ones(rows.shape[1])).repeat(rows.counts))
            found.append(Rows.sum(rows[: fine.owned_dofs].with_columns(coarse.global_dofs, coarse.starts[-1])))
        return found

    def coarsened(self, rows: Rows) -> Rows:
        """Not collective. Takes a column for each of this rank's dofs to one for each of its coarse dofs."""
        return reduce(Rows.__matmul__, self.hierarchy.interpolations, rows)

    def function(self, own_values: Floats, name: str) -> fem.Function:
        function = self.zero.copy()  # a new one would set up its own communication between the ranks
        function.name = name
        if self._extension is not None:
            own_values = _applied(self._extension.mult, own_values, *self._extension.createVecs())
        function.x.array[: len(own_values)] = own_values
        function.x.scatter_forward()
        return function

    def load_for_unknowns(self, plain: la.Vector) -> Floats:
        """This rank's part of a vector that was assembled in the plain space."""
        plain.scatter_reverse(la.InsertMode.add)
        own = plain.array[: plain.index_map.size_local]
        if self._extension is None:
            return own
        return _applied(self._extension.multTranspose, own, *self._extension.createVecs()[::-1])

    def with_ghosts(self, own_values: Floats) -> Floats:
        """From a row for each owned dof to one for each of this rank's."""
        if self._has_no_ghosts:
            return own_values
        return np.column_stack([self.function(own, "").x.array for own in own_values.T])

    def labels(self, own: Ints) -> Ints:
        """Likewise for whole numbers."""
        return self.with_ghosts(own[:, None].astype(float))[:, 0].astype(np.intp)

    def at_owners(self, values: Floats) -> Floats:
        """The other way: the rows of the ghosts are added to those of their owners."""
        if self._has_no_ghosts:
            return values
        found = np.empty((self.cells.owned_dofs, values.shape[1]))
        for column, own in enumerate(values.T):
            vector = self.zero.copy().x
            vector.array[:] = own
            found[:, column] = self.load_for_unknowns(vector)
        return found

    @property
    def _has_no_ghosts(self) -> bool:
        return self.comm.size == 1 and self._extension is None

    def destroy(self) -> None:
        for each in [*vars(self).get("prolongations", []), *filter(None, [self._extension])]:
            each.destroy()

    def _periodic_extension(self) -> PETSc.Mat:
        """Takes the unknowns to the dofs of the plain space."""
        cells, count = self.cells, self.functions.dofmap.index_map.size_local
        rows = Rows.of_width(cells.global_dofs[:count, None], np.ones((count, 1)), cells.starts[-1])
        return from_rows(rows, cells.own_numbers, self.comm)


def _applied(product: Callable, values: Floats, source: PETSc.Vec, result: PETSc.Vec) -> Floats:
    """It uses up the two vectors."""
    source.array_w[:] = values
    product(source, result)
    values = result.array_r.copy()
    source.destroy()
    result.destroy()
    return values
