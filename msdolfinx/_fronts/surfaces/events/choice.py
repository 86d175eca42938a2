"""Choosing the change for a place that is due: which brick, and which region gets it."""

from collections.abc import Iterator, Sequence

import numpy as np

from msdolfinx._base.arrays import Bools
from msdolfinx._fronts.domains.space import unit
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.events.brick import Brick
from msdolfinx._fronts.surfaces.events.prediction import Due
from msdolfinx._fronts.surfaces.events.surgery import Change, Surgery

_TILT = np.array([0.62, -0.47, 0.63])


def best_change(
    surgery: Surgery, due: Due, thread: Due | None, taken: Bools, slack: float
) -> tuple[Change | None, bool]:
    """From the first brick that has a good one; and whether another change was in the way.

    Where an urgent place has no new topology to take, it may be a spike or a fin, which is then cut back.
    """
    is_urgent, tensions = due.thickness < tuning.URGENT, surgery.geometry.layout.tension
    fallback, trims = None, []
    shapes = [(thread, scale, 0.0) for scale in (1.0, 1.3) if thread] + [(due, 1.0, 0.0)] * (due.cell is not None)
    due = due._replace(cell=None)
    for own, scale, tilt in shapes + [
        (due, *each) for each in tuning.BRICKS[: None if is_urgent else tuning.FIRST_BRICKS]
    ]:
        shape = unit(own.axis + tilt * _TILT), scale * own.along, scale * own.across
        brick = Brick.around(own.point, *shape, surgery.geometry.domain, tuning.CLEARANCE * due.size)
        if (changes := surgery.changes(brick, due.size, taken, own.cell)) is None:
            return fallback, True
        allowed = [change for change in changes if _is_allowed(surgery, change, due)]
        trims.append([change for change in allowed if not change.is_event and change.gain > 0])
        for change in _finished([change for change in allowed if change.is_event], due.size, -slack):
            if change.after.least_angle >= min(
                tuning.GOOD_ANGLE, max(change.before.least_angle, 2 * tuning.BEARABLE_ANGLE)
            ):
                return change, False
            fallback = fallback or (change if is_urgent else None)
    if is_urgent and fallback is None:
        least_gain = tuning.LEAST_TRIM * tensions.min() * due.size**2
        fallback = next((change for own in trims for change in _finished(own, due.size, least_gain)), None)
    return fallback, False


def _finished(changes: Sequence[Change], size: float, least_gain: float) -> Iterator[Change]:
    """Those that turn out well, beginning with the one that frees most energy."""
    for change in sorted((change.finished(size) for change in changes), key=lambda change: -change.gain):
        is_sound = change.after.least_angle >= min(tuning.BEARABLE_ANGLE, change.before.least_angle)
        is_sound &= not _leaves_speck(change, tuning.LEAST_BODY / 2 * size)
        if change.gain > least_gain and is_sound and not change.after.crosses:
            yield change


def _is_allowed(surgery: Surgery, change: Change, due: Due) -> bool:
    """It cuts off no speck, it drills no hole through a neck that it does not span, and each phase keeps a region."""
    if due.cause == "neck" and change.after.characteristics.sum() < change.before.characteristics.sum():
        return len(change.swallowed) > 0 and _is_allowed(surgery, change, due._replace(cause="cell"))
    phases = surgery.geometry.regions.phase
    left = np.delete(phases, change.swallowed)
    return len(np.unique(left)) == len(np.unique(phases)) and not _leaves_speck(change, tuning.LEAST_BODY * due.size)


def _leaves_speck(change: Change, width: float) -> bool:
    before, after = (int(np.count_nonzero(piece.loose_widths < width)) for piece in (change.before, change.after))
    return after > before
