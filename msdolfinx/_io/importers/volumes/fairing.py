"""Smoothing away the steps of the voxels, and giving each region its volume. Lengths are in voxels."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from msdolfinx._base.arrays import Bools, Floats, sum_by
from msdolfinx._base.team import Team
from msdolfinx._fronts.domains.nearest import PointSearch
from msdolfinx._fronts.domains.space import dot, norm, unit
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.validity import crossings, find_disorder
from msdolfinx._fronts.surfaces.wetting import net_pulls
from msdolfinx._kernels import compiled

_FIRMNESS = 0.08  # holds a node back where its surfaces and walls are nearly parallel
_FARTHEST = 0.6  # edges: the longest move of a node
_TURNED, _SPOILT = 0.5, math.sin(math.radians(10))  # the cosine of a normal's turn, and the sine of a least angle
_RELAXATIONS, _BALANCING_SWEEPS = 4, 3
_TOLERANCE = 1e-13  # of the box's volume


def faired(geometry: Geometry, passes: int, team: Team) -> Geometry:
    """In each pass, every vertex goes to the paraboloid that fits those round it. So planes and spheres stay."""
    layout, normals, own = geometry.layout, geometry.normals, team.share(len(geometry.normals))
    lengths = geometry.to_vertices(geometry.side_lengths.mean(axis=1) * geometry.element_measures) / geometry.weights
    starts, columns, values, heights = compiled.paraboloids(geometry, lengths, own.start, own.stop)
    fit = sparse.csr_array((values, columns, starts), shape=(len(heights), len(normals)))
    # A fit that swings more than the heights themselves would not settle.
    shares = 1 / np.add.reduceat(np.abs(values), starts[:-1]).clip(min=1)
    moves, lifting = np.zeros_like(geometry.nodes), _lifting(geometry, normals)
    for _ in range(passes):
        at_vertices = moves.take(layout.node, axis=0)
        (missing,) = team.joined(shares * (heights + dot(normals[own], fit @ at_vertices - at_vertices[own])))
        moves += sum_by(layout.node, missing[:, None] * lifting, len(moves))
    return _moved_safely(geometry, moves, team)[0]


def relaxed(geometry: Geometry, team: Team) -> Geometry:
    """Marching leaves folds round triple lines. Each node there goes amid its neighbours, on its line if it has one."""
    layout, count = geometry.layout, len(geometry.nodes)
    edges, ranks = layout.edges, layout.ranks
    (tails, heads), on_line = np.r_[edges.ends, edges.ends[:, ::-1]].T, np.tile(edges.counts != 2, 2)
    is_near = np.zeros(count, dtype=bool)
    is_near[edges.ends[edges.counts > 2]] = True
    is_near[heads[is_near[tails]]] = True
    tails, heads = (own[is_near[tails] & (on_line | (ranks[tails] == 0))] for own in (tails, heads))
    shares = (layout.walls == 0) / (2 * np.bincount(tails, minlength=count).clip(min=1))[:, None]
    for _ in range(_RELAXATIONS if len(tails) else 0):
        ways = geometry.lattice.shortest(geometry.nodes[heads] - geometry.nodes[tails])
        geometry = _moved_safely(geometry, shares * sum_by(tails, ways, count), team)[0]
    return geometry


def balanced(geometry: Geometry, team: Team) -> Geometry:
    """Voxels do not show the angles at a triple line. Jacobi's method moves its nodes until the tensions balance."""
    layout, count = geometry.layout, len(geometry.nodes)
    shares = np.zeros(count)
    shares[layout.edges.ends[layout.edges.counts > 2]] = 1.0
    for _ in range(_BALANCING_SWEEPS):
        springs = (geometry.area_gradients**2).sum(axis=2) * (
            layout.tension[layout.triangle_patch] / geometry.element_measures
        )[:, None]
        moves = net_pulls(geometry) * (shares / sum_by(layout.triangles.ravel(), springs.ravel(), count))[:, None]
        geometry = _moved_safely(geometry, moves, team)[0]
    return geometry


def run_on_to_walls(geometry: Geometry, team: Team) -> Geometry:
    """The surfaces were drawn straight across the half voxel next to a wall. They get the slope that they had."""
    layout, walls = geometry.layout, geometry.layout.walls[geometry.layout.node]
    inner = geometry.area_vectors * ~walls.any(axis=1)[layout.elements].any(axis=1)[:, None]
    normals = geometry.to_vertices(geometry.to_vertices(inner)[layout.elements].mean(axis=1))
    normals = unit(normals + 1e-3 * geometry.weighted_normals)
    moves = -0.5 * dot(normals, walls.astype(float))[:, None] * _lifting(geometry, normals)
    return _moved_safely(geometry, sum_by(layout.node, moves, len(geometry.nodes)), team)[0]


def _lifting(geometry: Geometry, normals: Floats) -> Floats:
    """For each vertex, the move of its node that lifts it by one. It stays in its walls and its other surfaces."""
    layout = geometry.layout
    free = normals * (layout.walls[layout.node] == 0)
    lifting = free / (_FIRMNESS + dot(free, free))[:, None]
    shared = np.flatnonzero(np.bincount(layout.node)[layout.node] > 1)
    (nodes, node), free = np.unique(layout.node[shared], return_inverse=True), free[shared, :, None]
    stiffness = sum_by(node, (free * free.mT).reshape(-1, 9), len(nodes)).reshape(-1, 3, 3)
    lifting[shared] = np.linalg.solve(stiffness[node] + _FIRMNESS * np.eye(3), free)[:, :, 0]
    return lifting


def with_region_volumes(geometry: Geometry, volumes: Floats, team: Team, steps: int = 12) -> Geometry:
    """As nearly as can be done without a crossing, by Newton's method. Each surface moves evenly along its normals."""
    layout, count = geometry.layout, len(geometry.nodes)
    front, back = geometry.regions.side_region.reshape(-1, 2)[layout.vertex_sheet].T
    columns = (3 * layout.node[:, None] + np.arange(3)).ravel()
    is_free = np.ones(count, dtype=bool)
    for _ in range(steps):
        missing = volumes - geometry.region_measures
        missing -= missing.mean()
        if np.abs(missing).max() < _TOLERANCE * geometry.domain.volume:
            break
        normals = (geometry.weighted_normals * (layout.walls[layout.node] == 0)).ravel()
        entries = np.r_[normals, -normals], (np.r_[back, front].repeat(3), np.r_[columns, columns])
        gains = sparse.csr_array(entries, shape=(len(volumes), 3 * count))
        moves = gains * (is_free / sum_by(layout.node, geometry.weights, count)).repeat(3)
        matrix = moves @ gains.T
        # Raising all pressures together moves nothing.
        matrix = matrix + sparse.diags_array(1e-9 * (matrix.diagonal() + 1))
        geometry, held = _moved_safely(geometry, (spsolve(matrix.tocsc(), missing) @ moves).reshape(-1, 3), team)
        if not (is_free := is_free & ~held).any():
            break
    return geometry


def _moved_safely(geometry: Geometry, moves: Floats, team: Team) -> tuple[Geometry, Bools]:
    """Nodes stay where surfaces would cross, fold or close in on a wall. Also returns which these are."""
    layout, count = geometry.layout, len(moves)
    ends = layout.edges.ends.ravel()
    lengths = sum_by(ends, geometry.edge_lengths.repeat(2), count) / np.bincount(ends)
    moves = moves / np.maximum(norm(moves) / (_FARTHEST * lengths), 1)[:, None]
    depths = geometry.domain.wall_distances(geometry.nodes)
    held = (geometry.domain.wall_distances(geometry.nodes + moves) < np.minimum(depths, 0.4)).any(axis=1)
    reach = 1.0
    while not held.all():
        new = geometry.moved(geometry.nodes + moves * ~held[:, None])
        spoilt = layout.triangles[compiled.spoilt(geometry.triangles, new.triangles, _TURNED, _SPOILT)]
        if not held[spoilt].all():
            held[spoilt] = True
        elif len(places := np.vstack([points for _, points in crossings(new, team)])):
            held |= PointSearch(places, geometry.lattice).nearest(geometry.nodes, reach * lengths)[1] >= 0
            reach *= 2
        elif find_disorder(new) is None:
            return new, held
        else:
            break
    return geometry, np.ones(count, dtype=bool)
