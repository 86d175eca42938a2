"""What cutting an interface with a rank's cells gives."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._kernels.sparse import Rows


class Pieces(NamedTuple):
    """Each has a `fraction` of its `element`, and lies in one `cell`. Over all ranks they cover each element once."""

    element: Ints
    cell: Ints
    fraction: Floats


NO_PIECES = Pieces(np.empty(0, np.intp), np.empty(0, np.intp), np.empty(0))


class Integrals(NamedTuple):
    """This rank's part of Bᵀ, with a row for each of its dofs; and of the kink's weight s at each vertex."""

    matrix: Rows
    kink: Floats
