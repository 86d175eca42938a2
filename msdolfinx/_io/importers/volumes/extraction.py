"""The triangles between the labels of a volume, in voxels. They end on the frame, and never merely touch.

Two labels between walls are parted by scikit-image's marching cubes. That knows neither seams nor triple lines, and
VTK's surface nets put four triangles on some edges, so all else is left to marching tetrahedra.
"""

from typing import NamedTuple

import numpy as np
from skimage.measure import marching_cubes

from msdolfinx._base.arrays import Floats, Ints
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.surfaces.layout import Edges
from msdolfinx._io.importers.volumes.grid import blurred, filtered
from msdolfinx._io.importers.volumes.tetrahedra import marching_tetrahedra

_WIDTH = 1.2  # voxels: of the filter that places a surface between two voxels
_CLEARANCE = 0.05  # of the way between two voxels: a surface keeps this far from their centres


class Extraction(NamedTuple):
    nodes: Floats
    triangles: Ints
    sides: Ints
    """The label behind each triangle, and the one before it."""


def extract(labels: Ints, excess: Floats | None, box: Cuboid) -> Extraction:
    """Each voxel's centre lies in its own label. The size of an `excess` of two labels says how far the surface is."""
    # The outermost voxels are repeated on the walls.
    walled, present = ~box.lattice.periodic, np.flatnonzero(np.bincount(labels.ravel()))
    margins, found = [(int(each),) * 2 for each in walled], None
    if len(present) == 2 and walled.all():
        if excess is None:
            excess = filtered(np.where(labels == present[1], 1.0, -1.0), _WIDTH, box, mirrors=False)
        found = _marching_cubes(np.pad(labels == present[1], margins, "edge"), np.pad(excess, margins, "edge"), present)
    if found is None:

        def shares(tails: Ints, heads: Ints) -> Floats:
            voxels = [np.where(walled, np.clip(own - 1, 0, np.array(labels.shape) - 1), own) for own in (tails, heads)]
            near, far = np.maximum(_leads(labels, excess, np.array(voxels), box), 1e-9)
            return np.clip(near / (near + far), 2 * _CLEARANCE, 1 - 2 * _CLEARANCE)

        found = Extraction(*marching_tetrahedra(np.pad(labels, margins, "edge"), box.lattice.periodic, shares))
    nodes = found.nodes + 0.5
    for axis in np.flatnonzero(walled):
        places = np.r_[0, np.arange(labels.shape[axis]) + 0.5, labels.shape[axis]]
        nodes[:, axis] = np.interp(found.nodes[:, axis], np.arange(len(places)), places)
    return found._replace(nodes=nodes)


def _marching_cubes(is_second: np.ndarray, excess: Floats, pair: Ints) -> Extraction | None:
    """None if an ambiguous cube has put a triangle into one of its faces, where it may meet another or a wall."""
    across = [np.diff(is_second, axis=axis) for axis in range(3)]
    step = np.concatenate([np.abs(np.diff(excess, axis=axis))[own] for axis, own in enumerate(across)]).mean()
    sign = np.where(is_second, 1.0, -1.0)
    field = sign * np.clip(sign * excess / (step or 1.0), _CLEARANCE, 2.0)
    nodes, triangles = marching_cubes(field, 0.0)[:2]
    edges, last = Edges(triangles), np.array(field.shape) - 1
    first, second = nodes[edges.ends.T]
    walls = ((first == second) & ((first == 0) | (first == last))).sum(axis=1)
    if (edges.counts + walls != 2).any():
        return None
    return Extraction(nodes.astype(float), triangles, np.tile(pair, (len(triangles), 1)))


def _leads(labels: Ints, excess: Floats | None, voxels: Ints, box: Cuboid) -> Floats:
    """At both ends of some ways, of shape (2, ways, 3): by how much the label there prevails over the other end's."""
    ends = labels[tuple(voxels.T)].T
    if excess is not None:
        return excess[tuple(voxels.T)].T * np.sign(ends - ends[::-1])
    leads, order = np.zeros(ends.shape), np.argsort(ends.ravel(), kind="stable")
    starts = np.searchsorted(ends.ravel()[order], np.arange(labels.max() + 2))
    for label, window, share in blurred(labels, _WIDTH, box, mirrors=False):
        end, way = np.divmod(order[starts[label] : starts[label + 1]], ends.shape[1])
        corner = [own.start for own in window]
        leads[end, way] += share[tuple((voxels[end, way] - corner).T)]
        leads[1 - end, way] -= share[tuple((voxels[1 - end, way] - corner).T)]
    return leads
