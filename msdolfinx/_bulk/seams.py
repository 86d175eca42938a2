"""A periodic space on a plain mesh of a box: opposite sides are refined alike, and then share their unknowns."""

from mpi4py import MPI

import dolfinx.mesh
import numpy as np
from dolfinx import common, la
from scipy.spatial import KDTree

from msdolfinx._arrays import Bools, Floats, Ints
from msdolfinx._geometry.lattice import Lattice


def marked_alike(mesh: dolfinx.mesh.Mesh, marked: Bools, midpoints: Floats, lengths: Floats, lattice: Lattice) -> Bools:
    """Collective. With all edges that refinement would add to the `marked` ones, and their twins across the seams.

    DOLFINx also splits the longest edge of each cell that has a marked one, and that can reach a seam on one side only.
    """
    topology, comm = mesh.topology, mesh.comm
    topology.create_connectivity(topology.dim, 1)
    edges = topology.connectivity(topology.dim, 1).array.reshape(-1, 3)
    longest = edges[np.arange(len(edges)), np.argmax(lengths[edges], axis=1)]
    places, on_seam = _folded(midpoints, lattice)
    seam, flags = np.flatnonzero(on_seam), la.vector(topology.index_map(1))
    marked, known = marked.copy(), -1
    while (count := comm.allreduce(int(marked.sum()))) > known:
        known, cells = count, np.flatnonzero(~marked[longest])
        while len(due := cells[marked[edges[cells]].any(axis=1) & ~marked[longest[cells]]]):
            marked[longest[due]] = True
        flags.array[:] = marked
        flags.scatter_reverse(la.InsertMode.add)
        flags.scatter_forward()
        marked = flags.array > 0
        twins = np.concatenate(comm.allgather(places[seam[marked[seam]]]))
        marked[seam] |= KDTree(twins).query(places[seam])[0] == 0
    return marked


def shared_numbers(
    coordinates: Floats, dofs: common.IndexMap, lattice: Lattice, comm: MPI.Intracomm
) -> tuple[Bools, Ints]:
    """Collective. Which of its dofs this rank owns once those on the upper sides are dropped, and their numbers."""
    places, on_seam = _folded(coordinates, lattice)
    is_image = (places != coordinates).any(axis=1)
    owned = ~is_image & (np.arange(len(places)) < dofs.size_local)
    shared = la.vector(dofs)
    shared.array[owned] = comm.scan(int(owned.sum())) - owned.sum() + np.arange(owned.sum())
    shared.scatter_forward()
    numbers = shared.array.astype(np.int64)
    originals, of_originals = (np.concatenate(comm.allgather(each[owned & on_seam])) for each in (places, numbers))
    distance, original = KDTree(originals).query(places[is_image])
    assert not distance.any(), "opposite sides of the mesh differ"
    numbers[is_image] = of_originals[original]
    return owned, numbers


def _folded(points: Floats, lattice: Lattice) -> tuple[Floats, Bools]:
    """The points with those on an upper side moved to the lower one, and which lie on a seam."""
    places = np.where(lattice.periodic & (points == lattice.upper), lattice.lower, points)
    return places, (lattice.periodic & (places == lattice.lower)).any(axis=1)
