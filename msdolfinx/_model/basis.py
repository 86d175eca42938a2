"""The reduced potentials."""

from functools import cache

import numpy as np

from msdolfinx._base.arrays import Floats


@cache
def zero_sum_basis(count: int) -> Floats:
    """Orthonormal rows that span the vectors of `count` numbers with sum zero.

    They are Haar wavelets: a phase appears in only log2(count) of them, which keeps the coupling sparse.
    """
    if count == 1:
        return np.zeros((0, 1))
    first, second = count // 2, count - count // 2
    basis = np.zeros((count - 1, count))
    basis[0] = np.repeat([second, -first], [first, second]) / np.sqrt(first * second * count)
    basis[1:first, :first] = zero_sum_basis(first)
    basis[first:, first:] = zero_sum_basis(second)
    return basis
