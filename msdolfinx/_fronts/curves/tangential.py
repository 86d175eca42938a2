"""How vertices slide along their curves in a second-order step. It is derived in docs/accuracy.md.

The paper's step makes each edge a spring. That has side effects, which are taken out here. A junction has to stretch
its curves in order to move, which spoils Young's angles. Curvatures are those of a curve under that strain. And uneven
edges are evened out in every step.
"""

import numpy as np

from msdolfinx._base.arrays import Floats, sum_by
from msdolfinx._fronts.curves import tuning
from msdolfinx._fronts.curves.geometry import Geometry
from msdolfinx._fronts.curves.tensions import balanced_openings
from msdolfinx._fronts.domains.plane import cross, dot, norm, perp, unit
from msdolfinx._fronts.motion import Expectation, trust
from msdolfinx._kernels.sparse import Entries, Rows


def free_stretch(geometry: Geometry, spacing: Floats, displacement: Floats, edges: float) -> Rows:
    """Takes the nodes' displacement to the lengthening of each edge, less what comes of following the curve's ends.

    An end's motion is spread over so many `edges`. A curve that is hardly longer than the `spacing` keeps its springs,
    which slow its collapse.
    """
    layout, tangents = geometry.layout, unit(geometry.chords)
    nodes, vectors = [layout.head_node, layout.tail_node], [tangents, -tangents]
    curve, total = layout.edge_curve, geometry.sheet_measures
    behind = np.cumsum(geometry.lengths) - geometry.lengths
    behind -= behind[layout.leaving[layout.first]][curve]
    ahead = total[curve] - behind - geometry.lengths
    for end, edge, distance, sign in (
        (layout.first, layout.leaving[layout.first], behind, 1),
        (layout.last, layout.arriving[layout.last], ahead, -1),
    ):
        node = layout.node[end]
        reach = np.maximum(edges * spacing[end], tuning.FOLLOWING_TRAVEL * norm(displacement[node]))
        reach = np.minimum(reach, total)
        strength = np.clip(total / spacing[end] - 1, 0, 1) * ~layout.closed / reach
        share = np.clip(reach[curve] - distance, 0, geometry.lengths) * strength[curve]
        nodes.append(node[curve])
        # The curve's own tangent at the end, which is half an edge's turn from that of the edge.
        turn = sign * geometry.curvature[end] * geometry.lengths[edge] / 2
        at_end = unit(
            tangents[edge] - np.clip(turn, -tuning.MOST_TURN, tuning.MOST_TURN)[:, None] * perp(tangents[edge])
        )
        vectors.append(sign * share[:, None] * at_end[curve])
    columns, values = 2 * np.stack(nodes, axis=1)[..., None] + np.arange(2), np.stack(vectors, axis=1).ravel()
    kept = np.flatnonzero(values)
    shape = len(tangents), geometry.nodes.size
    return Rows.of_entries(kept // columns[0].size, columns.take(kept), values.take(kept), shape)


def holding_tensions(geometry: Geometry, pulls: Floats) -> Floats:
    """Small tensions in the edges that cancel the part of their `pulls` (edges, 2) which would even them out.

    Being tensions, they push no curve along and turn none round, so a network at rest stays there.
    """
    layout, curve = geometry.layout, geometry.layout.edge_curve
    along = cross(pulls.take(layout.leaving, axis=0) - pulls.take(layout.arriving, axis=0), geometry.normals)
    along[layout.ends] = 0.0
    most = tuning.MOST_HELD * layout.tension[curve]
    steps = np.clip(along[layout.tail], -most, most)

    def means(on_edges: Floats) -> Floats:
        return sum_by(curve, on_edges * geometry.lengths, len(layout.counts)) / geometry.sheet_measures

    # Round a closed curve the tension has to come back to its first value.
    round_trip = sum_by(curve, steps, len(layout.counts)) * layout.closed / geometry.sheet_measures
    tensions = np.cumsum(round_trip[curve] * geometry.weights[layout.tail] - steps)
    return tensions - means(tensions)[curve]


def winding_drag(geometry: Geometry) -> Entries:
    """Without this drag along it, a straight curve round a periodic box could slide freely."""
    layout = geometry.layout
    own = np.flatnonzero(layout.winding.any(axis=1)[layout.vertex_sheet])
    tangents, curve, at = perp(geometry.normals[own]), layout.vertex_sheet[own], layout.coordinates[own]
    strength = layout.tension[curve] * geometry.weights[own] / geometry.sheet_measures[curve] ** 2
    return Entries.of(at[:, :, None], at[:, None], strength[:, None, None] * tangents[:, :, None] * tangents[:, None])


def lagging_force(geometry: Geometry, missed: Floats, expected: Expectation, lag: float) -> Floats:
    """What a step lacks across the curves, and at their ends, with its old geometry.

    It brings the pressure to the new normal, and adds the pull that the springs have `missed`. An extrapolated step
    needs it only on curves with a junction, where the curvatures disagree by O(τ), which extrapolation leaves.
    """
    layout, stretch = geometry.layout, geometry.along_edges(expected.displacement)
    turning = (1 - lag) * expected.pressure[:, None] * geometry.to_vertices(perp(stretch))
    force, ends = sum_by(layout.node, turning, len(missed)) + missed, layout.node[layout.ends]
    normals = geometry.normals[layout.node_vertex]
    across = dot(force, normals)[:, None] * normals
    across[ends] = force[ends]
    # A curve that relaxes within the step follows any force at once, and would keep up a motion that has ended.
    strain = np.maximum.reduceat(norm(stretch) / geometry.lengths, layout.leaving[layout.first])
    most = tuning.MOST_PREDICTED_STRAIN if expected.is_prediction else tuning.MOST_STRAIN
    doubt = np.maximum(strain / most, 2 * expected.decay_length[layout.first] / geometry.sheet_measures)
    at_nodes, joined = np.ones(len(missed)), np.isin(np.arange(len(doubt)), layout.vertex_sheet[layout.junctions])
    of_curves = trust(doubt) * (joined | expected.is_prediction)
    # The tip of a wedge yields so easily that it would follow the prediction, and swing ever further about its path.
    openings = balanced_openings(geometry)[layout.node[layout.junctions[:, 0]]]
    np.minimum.at(
        of_curves, layout.vertex_sheet[layout.junctions], np.interp(openings, tuning.TRUSTED_OPENINGS, (0, 1))[:, None]
    )
    np.minimum.at(at_nodes, layout.node, of_curves[layout.vertex_sheet])
    return at_nodes[:, None] * across
