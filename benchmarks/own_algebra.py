"""Whole runs with our own factorisation and sparse rows, against the same runs with PETSc's solvers or with SciPy.

python -m benchmarks.own_algebra [ROUNDS]
"""

import sys

import numpy as np

import msdolfinx as ms
from benchmarks.cases import drops, ratio, whole_process
from benchmarks.many_spheres import crowd
from msdolfinx._kernels.sparse import Rows

CASES = {
    "a drop on a wall": lambda: (ms.load_case("drop-on-wall").network, 25),
    "a double bubble and a disc": lambda: (ms.load_case("double-bubble-small-disc").network, 25),
    "300 drops": lambda: (drops(300), 12),
    "25 spheres": lambda: (crowd(25), 3),
}
# PETSc's own factor is the quickest in the bulk, but only serves one rank, and cannot pivot in the other block.
FACTORS = {
    "MUMPS": {"bulk_pc_type": "cholesky", "coarse_pc_type": "lu"},
    "PETSc and MUMPS": {
        "bulk_pc_factor_mat_solver_type": "petsc",
        "bulk_pc_factor_mat_ordering_type": "qmd",
        "coarse_pc_type": "lu",
    },
}
RIVALS = (*FACTORS, "SciPy")


def use_scipy():
    """For all that SciPy has. It is handed the arrays without copies or checks of their content."""
    from scipy import sparse

    def matrix(rows):
        return sparse.csr_array((rows.data, rows.indices, rows.indptr), shape=rows.shape, copy=False)

    def rows_of(matrix):
        return Rows(
            matrix.indptr.astype(np.int32, copy=False),
            matrix.indices.astype(np.int32, copy=False),
            matrix.data,
            matrix.shape,
        )

    def of_blocks(rows, columns, values, shape):
        rows, columns = (own.ravel() for own in np.broadcast_arrays(rows[:, :, None], columns[:, None]))
        kept = (rows >= 0) & (rows < shape[0])
        return rows_of(sparse.csr_array((values.ravel()[kept], (rows[kept], columns[kept])), shape=shape))

    def product(left, right):
        return matrix(left) @ matrix(right[: left.shape[1]])  # the right may also have rows for ghosts

    def total(*terms):
        first, *rest = (product(*own) if isinstance(own, tuple) else matrix(own) for own in terms)
        result = sum(rest, first) if rest or isinstance(terms[0], tuple) else first.copy()
        result.sum_duplicates()
        return rows_of(result)

    Rows.of_blocks, Rows.sum = staticmethod(of_blocks), staticmethod(total)
    Rows.at = lambda self, rows: rows_of(matrix(self)[rows])
    Rows.times = lambda self, vector: matrix(self) @ vector
    Rows.transposed_times = lambda self, vector: vector @ matrix(self)
    Rows.transposed = lambda self, rows=slice(None): rows_of(matrix(self).T.tocsr())[rows]


def run(case, rival):
    if rival == "SciPy":
        use_scipy()
    network, steps = CASES[case]()
    options = FACTORS.get(rival, {})
    if network.points.shape[1] == 3:  # there the bulk has multigrid, so the two kinds of factor are one
        options = {key: value for key, value in options.items() if key.startswith("coarse_")}
    last = ms.Simulation(network, petsc_options=options).run(1e3, observers=[lambda state: state.step == steps])
    print(last.network.energy)


def main(rounds=5):
    for case in CASES:
        seconds, energies = {name: [] for name in ("ours", *RIVALS)}, []
        for _ in range(rounds):
            for name, own in seconds.items():
                taken, printed = whole_process(f"from benchmarks.own_algebra import run; run({case!r}, {name!r})")
                own.append(taken)
                energies.append(float(printed))
        assert np.ptp(energies) < 1e-2 * energies[0], energies
        rivals = "; ".join(f"{name} {ratio(seconds[name], seconds['ours'])}" for name in RIVALS)
        print(f"{case}: {np.median(seconds['ours']):.1f} s; times as long with {rivals}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
