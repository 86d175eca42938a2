"""The local spacing: how long the edges should be at each vertex. docs/surfaces.md gives the rules."""

import math

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._base.team import Team
from msdolfinx._fronts.domains.cuboid import Cuboid
from msdolfinx._fronts.domains.lattice import EDGES_IN_PERIOD
from msdolfinx._fronts.domains.space import dot, norm
from msdolfinx._fronts.sizes import Demands
from msdolfinx._fronts.surfaces import tuning
from msdolfinx._fronts.surfaces.gaps import find_gaps
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.lines import line_curvatures, line_gaps
from msdolfinx._kernels import compiled

VERTICES_OF_UNIT_SPHERE = 8 * math.pi / math.sqrt(3)
"""With edges of length one."""
_SAMPLES = 20_000  # vertices, which give a median well enough
_CROWD = (tuning.VERTICES_OF_ONE / tuning.FEWEST_VERTICES) ** 2  # regions


def edge_angle(geometry: Geometry, accuracy: float) -> float:
    """By how much the normal of a round region turns along each edge. A wavy surface counts as several regions."""
    turns = _turns(geometry)
    beyond = max(turns / max(geometry.regions.count, _CROWD), 1.0)
    angle = min(angle_among(count := max(geometry.regions.count - 1, turns)) * beyond**0.6, tuning.WIDEST_ANGLE)
    affordable = math.sqrt(VERTICES_OF_UNIT_SPHERE * count / tuning.VERTICES_FOR_GAPS)
    if affordable < angle and not geometry.domain.voxel:
        angle = min(angle, max(_angle_for_gaps(geometry), affordable))
    return angle / accuracy


def _angle_for_gaps(geometry: Geometry) -> float:
    """A finer patch lies level with the corners of the coarse triangles round it, and so bulges into a gap."""
    layout, radii = geometry.layout, vertex_radii(geometry)
    gaps = find_gaps(geometry, radii / 2)
    body = compiled.groups(len(geometry.nodes), *layout.edges.ends.T.copy())
    own, on_walls = body[layout.node[gaps.vertex]], np.bincount(body, layout.walls.any(axis=1)) > 0
    is_apart = np.where(gaps.triangle < 0, ~on_walls[own], own != body[layout.triangles[gaps.triangle, 0]])
    return math.sqrt(tuning.SQUARED_ANGLE_AT_GAP * (gaps.width / radii[gaps.vertex])[is_apart].min(initial=np.inf))


def widest_angle(geometry: Geometry) -> float:
    """At accuracy 1. A structure that has coarsened to a few bends, or was only rough, is interconnected no longer."""
    return float(np.interp(_turns(geometry), tuning.FEW_TURNS, [angle_among(_CROWD), tuning.WIDEST_ANGLE]))


def _turns(geometry: Geometry) -> float:
    return float(squared_curvatures(geometry).sum()) / (8 * math.pi)


def squared_curvatures(geometry: Geometry) -> Floats:
    """The integral of both, round each vertex. A sphere has 8π in all."""
    return dot(geometry.principal_curvatures, geometry.principal_curvatures) * geometry.weights


def interconnection(angle: float, accuracy: float) -> float:
    """From 0 for a crowd of regions, or fewer, to 1 for surfaces that bend far more often than they have regions."""
    in_crowd = angle_among(_CROWD)
    return min(max((angle * accuracy - in_crowd) / (tuning.WIDEST_ANGLE - in_crowd), 0.0), 1.0)


def finest_if_interconnected(geometry: Geometry, angle: float, accuracy: float) -> float:
    """Among very many bends, those that are far sharper than most are gone too soon to matter."""
    share = interconnection(angle, accuracy)
    return share and tuning.FINEST_IF_INTERCONNECTED * share * angle * median_bend(geometry)


def median_bend(geometry: Geometry) -> float:
    """Its radius; 0 if there is none."""
    weights = squared_curvatures(geometry)
    return 1 / median(sharpest_curvatures(geometry), weights) if weights.any() else 0.0


def median(values: Floats, weights: Floats) -> float:
    every = slice(None, None, len(weights) // _SAMPLES + 1)
    every = every if weights[every].any() else slice(None)
    return float(np.quantile(values[every], 0.5, weights=weights[every], method="inverted_cdf"))


def angle_among(regions: float) -> float:
    """At accuracy 1."""
    vertices = min(max(tuning.VERTICES_OF_ONE / math.sqrt(regions), tuning.FEWEST_VERTICES), tuning.MOST_VERTICES)
    return math.sqrt(VERTICES_OF_UNIT_SPHERE / vertices)


def bend_angle(angle: float, accuracy: float) -> float:
    return max(angle, tuning.SIZES.bend_angle / accuracy)


def vertex_radii(geometry: Geometry) -> Floats:
    """At each vertex: of the sphere with the area of the smaller of its two regions."""
    return geometry.regions.least(geometry.region_radii)[geometry.layout.vertex_sheet]


def longest_edge(domain: Cuboid, accuracy: float) -> float:
    return min(domain.size / (tuning.EDGES_IN_DOMAIN * accuracy), domain.lattice.shortest_period / EDGES_IN_PERIOD)


def demands(geometry: Geometry, angle: float, accuracy: float, team: Team) -> Demands:
    of_region = np.minimum(angle * vertex_radii(geometry), longest_edge(geometry.domain, accuracy))
    with np.errstate(divide="ignore"):
        of_curvature = bend_angle(angle, accuracy) / sharpest_curvatures(geometry)
    gaps, of_gap = find_gaps(geometry, of_region * accuracy / tuning.GAP_SHARE, team), np.full(len(of_region), np.inf)
    across = gaps.triangle >= 0
    sides = np.r_[gaps.vertex, geometry.layout.elements[gaps.triangle[across]].ravel()]
    np.minimum.at(of_gap, sides, tuning.GAP_SHARE / accuracy * np.r_[gaps.width, gaps.width[across].repeat(3)])
    between_lines = line_gaps(geometry)
    np.minimum.at(
        of_gap, geometry.layout.node_vertex[between_lines.node], tuning.GAP_SHARE / accuracy * norm(between_lines.way)
    )
    return Demands(of_region, of_curvature, of_gap)


def sharpest_curvatures(geometry: Geometry) -> Floats:
    """At each vertex: of its surface, or of its line."""
    lesser, greater = geometry.principal_curvatures.T
    return np.maximum(np.maximum(-lesser, greater), line_curvatures(geometry).take(geometry.layout.node))


def graded(geometry: Geometry, sizes: Floats, angle: float, accuracy: float) -> Floats:
    """The largest field below `sizes` that varies gently along the surfaces."""
    layout, at_nodes = geometry.layout, sizes.take(geometry.layout.node_vertex)
    np.minimum.at(at_nodes, layout.node, sizes)
    rises = tuning.SLOPE * bend_angle(angle, accuracy) * geometry.edge_lengths
    return compiled.graded_on_edges(at_nodes, layout.edges.ends, rises)[layout.node]
