"""Surface Evolver's torus model: its periods, and the wraps of edges."""

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._fronts.domains.domain import Box, Domain
from msdolfinx._io.importers.evolver.header import Header
from msdolfinx._io.importers.evolver.syntax import Line

_SYMBOLS = {"*": [0], "**": [0, 0], "+": [1], "pos": [1], "-": [-1], "neg": [-1]}
_BITS, _RANGE = 6, 32  # of each direction's field in a coded wrap, and of its value, which is signed
_SKEW = 1e-9


def period_vectors(header: Header) -> Floats:
    """One in each row."""
    if len(header.periods) != header.dimension**2:
        raise InputError(
            f"a TORUS in {header.dimension} dimensions needs PERIODS with {header.dimension**2} numbers, "
            f"not {len(header.periods)}"
        )
    return np.reshape(header.periods, (header.dimension, -1))


def read_wrap(line: Line, dimension: int) -> list[int]:
    """The symbols that come next, as a number of periods for each direction."""
    wrap: list[int] = []
    while line.peek() in _SYMBOLS:
        wrap += _SYMBOLS[line.take()]
    if len(wrap) not in (0, dimension):
        raise line.error(f"an edge has {len(wrap)} wrap symbols in {dimension} dimensions")
    return wrap or [0] * dimension


def read_coded_wrap(line: Line, dimension: int) -> list[int]:
    """The number after the word WRAP."""
    text = line.take()
    if text == "0" and line.peek().startswith("x"):
        text += line.take()
    try:
        code = int(text, 16 if "x" in text else 10)
    except ValueError:
        raise line.error(f"expected the number of a wrap, not {text!r}") from None
    return [((code >> _BITS * axis) + _RANGE // 2) % _RANGE - _RANGE // 2 for axis in range(dimension)]


def plane_periods(vectors: Floats, axes: list[int]) -> Floats:
    """The width and the height of the box."""
    sizes = np.abs(vectors[:, axes])
    in_plane = sizes[sizes.max(axis=1) > _SKEW * sizes.max()]
    if len(in_plane) != 2 or ((in_plane > _SKEW * sizes.max()).sum(axis=(0, 1)) != 2) or not in_plane.any(axis=0).all():
        raise InputError(f"the PERIODS {vectors.tolist()} make no rectangle along the axes, which a periodic box is")
    return in_plane.max(axis=0)


def torus_box(periods: Floats, domain: Domain | None) -> Domain:
    if domain is None:
        return Box((0, 0), periods, periodic=True)
    if not np.allclose(domain.lattice.periods, periods, rtol=_SKEW, atol=0):
        raise InputError(
            f"the foam is a TORUS of {periods[0]:.12g} by {periods[1]:.12g}, but the domain is {domain!r}; leave the "
            "domain out, or give a box of that size with periodic = true"
        )
    return domain
