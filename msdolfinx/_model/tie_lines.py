"""Which pressures two phases can balance. On a bend as sharp as the capillary length, their gap would close."""

from typing import NamedTuple

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._model.free_energies import FreeEnergy

_STEPS = np.geomspace(1e-10, 1.0, 1200)
_FARTHEST, _MOST_REACHES = 1e3, 10.0  # times the potentials that would close the gap of a parabola, and the reach
_MOST_SHIFT = 0.3  # of the gap at a flat interface: by so much either composition may leave it
_MOST_DEPLETION = 0.5  # of the reach


class Pressures(NamedTuple):
    """Of the second phase over the first, between which the compositions stay near their tie-line."""

    least: float
    most: float


def balanced_pressures(first: FreeEnergy, second: FreeEnergy) -> Pressures | None:
    """None if not even a flat interface has an equilibrium, so that one phase would take over with no diffusion."""
    gap = second.composition - first.composition
    soft = [own.compliance(0 * gap[None])[0] for own in (first, second) if own.stores]
    if not soft or not gap.any():
        return Pressures(-np.inf, np.inf) if gap.any() else None
    way = np.linalg.solve(sum(soft), gap)
    way *= min(_FARTHEST, _MOST_REACHES * min(first.reach, second.reach) / np.abs(way).max())
    potentials: Floats = np.r_[-_STEPS[::-1], 0.0, _STEPS][:, None] * way
    pressures = second.pressure(potentials) - first.pressure(potentials)
    excess = np.stack([first.excess(potentials), second.excess(potentials)])
    # Within the stretch round the common tangent in which the pressure rises.
    is_open = (gap + excess[1] - excess[0]) @ way > 0
    closed, middle = np.r_[-1, np.flatnonzero(~is_open), len(is_open)], len(_STEPS)
    own = slice(closed[closed < middle].max() + 1, closed[closed > middle].min())
    pressures, excess, potentials = pressures[own], excess[:, own], potentials[own]
    if not pressures[0] <= 0 <= pressures[-1]:
        return None
    flat = int(np.searchsorted(pressures, 0.0))
    shifts = np.linalg.norm(excess - excess[:, flat, None], axis=2).max(axis=0)
    is_far = shifts > _MOST_SHIFT * np.linalg.norm(gap + excess[1, flat] - excess[0, flat])
    is_far |= (potentials - potentials[flat]).min(axis=1) < -_MOST_DEPLETION * min(first.reach, second.reach)
    far = np.flatnonzero(is_far)
    return Pressures(pressures[far[far < flat]].max(initial=-np.inf), pressures[far[far > flat]].min(initial=np.inf))
