"""What a change of topology is called."""

import numpy as np

from msdolfinx._base.event import EventKind
from msdolfinx._fronts.surfaces.events.prediction import Due
from msdolfinx._fronts.surfaces.events.surgery import Change, Surgery
from msdolfinx._kernels import compiled

# A neck is not among these: its radius is only estimated, and it can always be cut.
WHAT_IS_DUE = {
    "cell": "a bubble or a grain would have to vanish",
    "film": "two surfaces would have to join",
    "wall": "a surface would have to attach to the wall",
    "lines": "triple lines or contact lines would have to be rearranged",
}


def named(surgery: Surgery, due: Due, change: Change) -> tuple[EventKind, list[int]]:
    """The kind of event, and its phases."""
    before, kinds, piece = change.before, surgery.kinds, change.before.geometry
    edges, is_inside = piece.layout.edges, change.brick.distances(change.brick.local(piece.nodes)) == 0
    has_triple_line = bool(is_inside[edges.ends[edges.counts > 2]].any())
    if len(gone := change.swallowed):
        return "collapse" if has_triple_line else "vanish", surgery.geometry.regions.phase[gone[:1]].tolist()
    taker = [int(kinds.phase[change.kind])]
    met = np.unique(np.divmod(before.pairs[is_inside[piece.layout.triangles].any(axis=1)], len(kinds.phase)))
    others = np.unique(kinds.phase[met[met != change.kind]]).tolist()
    for outward in np.unique(piece.contacts.outward[piece.contacts.outward.any(axis=1)], axis=0):
        ends = piece.contacts.nodes[(piece.contacts.outward == outward).all(axis=1)]
        line = compiled.groups(len(is_inside), *ends.T)[ends.ravel()]
        if len(np.setdiff1d(line, line[~is_inside[ends.ravel()]])):
            return "detach", others
    if due.cause == "wall":
        return "attach", taker
    if due.cause == "film" and len(new := np.setdiff1d(change.after.pairs, before.pairs)):
        return "join", kinds.phase[list(divmod(new[0], len(kinds.phase)))].tolist()
    if has_triple_line and due.cause != "film":
        return "flip", sorted({*taker, *others})
    return ("pinch", others) if change.after.characteristics.sum() > before.characteristics.sum() else ("merge", taker)
