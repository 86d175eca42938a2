"""The constants that were tuned for surfaces, each with its reason. Those of rounding stand where they are used."""

import math
from typing import NamedTuple

from msdolfinx._fronts.sizes import SizeRule

SIZES = SizeRule(
    refinement=3.0,  # a place is refined to at most this many times below the largest spacing that it has had
    grading=2.5,  # edge angles: steeper than in the plane, since each layer of cells costs far more
    most_grading=0.9,  # steeper meshes have poor cells right beside the surfaces
    grading_length=0.4,  # of the typical radius: at a fixed spacing, the cell size doubles over this distance
    sagittas=10,  # R θ² over this is about a sphere's distance from its polyhedron
    local_error=0.025,  # of the spacing: a neck has longer edges than in the plane
    error_power=6,  # of the mean over a region's vertices, of which a neck is a small share
    median=0.5037,  # off one half, where two equal bodies would tie
    energy_change=0.01,  # a first remeshing that changes the energy by more has lost bends
    bend_angle=0.3,  # radians for each edge: small bends are soon gone, and are not resolved more finely
)

# --- The spacing that follows the shapes

# For each region: a crowd needs few, and beyond the most, other errors are the larger.
FEWEST_VERTICES, MOST_VERTICES = 100, 640
# It falls with the square root of the number of regions, so that few regions are resolved finely.
VERTICES_OF_ONE = 900
# Of a narrow gap between two bodies, over their radius: the time at which it closes is then good to 3%.
SQUARED_ANGLE_AT_GAP = 0.08
# In all: no gap makes the regions finer than this. In a crowd, no single merge matters.
VERTICES_FOR_GAPS = 6000
# For an interconnected structure, which has far more bends than regions.
WIDEST_ANGLE = 0.55
# Spheres' worth of squared curvature, between which a coarsening structure stops being interconnected.
FEW_TURNS = 5.0, 20.0
# Of the spacing of its median bend: far sharper ones are gone too soon to matter.
FINEST_IF_INTERCONNECTED = 0.3
# The fewest, so that a flat surface can still bend.
EDGES_IN_DOMAIN = 10
# Of a gap's width: longer edges would not resolve the flux across it.
GAP_SHARE = 1.5
# Times finer than a region would be without its narrow gaps, which bounds what a film costs.
MOST_IN_FILM = 4
# Times the bend angle: an edge may be longer than its neighbour by this share, or triangles would be poor.
SLOPE = 0.9
# Of the error that a step may have elsewhere. At a neck that closes, each error grows on with it.
NECK_ERROR = 0.4
# The ratio of the principal curvatures from which a bend is no neck.
TIP = 0.3
# Of a voxel: what is finer is not in the data of a scan.
FINEST_IN_SCAN = 0.65
# Of a voxel: only longer edges are warned of.
BEYOND_DATA = 2.0
# Of a voxel: the error that a step may have where the data end.
ERROR_IN_SCAN = 0.17
# Of the time so far, for one region, a crowd and an interconnected structure: no single place makes the steps shorter.
LEAST_STEPS = 0.002, 0.05, 0.1
# Of its median bend: an interconnected structure counts as having taken the time in which such a length relaxes.
COARSENED = 0.3
# Likewise, for a scan that is as fine as its voxels in most places.
LEAST_STEP_IN_SCAN = 0.2
# Of a step, times as large as elsewhere, as the errors in space are.
INTERCONNECTED_ERROR = 1.5
# Of the spacing: a neck of a smaller radius, or a thinner layer, is not resolved, and is warned of.
NECK, THIN = 1.0, 0.35
# Of nodes from a line, at which a layer may end in a small angle.
WEDGE_ROWS = 2

# --- The cells

# Of the finest cells lie to either side of a surface. More would fill the box.
BAND = 1.0
# Of the spacing; the second for a crowd, where the error of the polyhedra hides that of such cells.
CELL_SHARES = 0.75, 1.5
# Likewise with a diffusivity for each phase, which needs finer ones; the second for an interconnected structure.
CELL_SHARES_BY_PHASE = 0.75, 1.0

# --- Remeshing

# Of a fixed spacing, and of one that varies: edges beyond these are collapsed or split.
FIXED_EDGES, FOLLOWING_EDGES = (0.25, 2.0), (0.45, 1.6)
# A triangle with a smaller one gives poor normals, and is mended.
POOR_ANGLE = math.radians(20)
# Between the normals of a node and of a triangle at it: beyond this, the bend is kept and not rounded.
CORNER, GIVEN_CORNER = math.radians(55), math.radians(32)
# Between the normals of two neighbouring triangles: beyond this, the fold is blunted. The input's are kept.
FOLD = math.radians(120)
# Of a triangle's size: so far away the old surface is looked for, and a drift below the second is left.
DRIFT, NO_DRIFT = 0.4, 0.005
# Of averaging the drift. Fewer would print the old facets on the new surface, and add area.
DRIFT_PASSES = 4
# The ratio in area from which an old triangle has been refined, and is no longer a guide.
REFINED = 1.5

# --- Motion

# The cosine between a vertex's normal and that of what lies across. At a smaller one, they are only neighbours.
FACING = 0.7
# Rows of nodes that follow a line along its surfaces, so that the first row is not crushed.
FOLLOWERS = 5
# Of the tension: a surface could else slide along itself as a whole.
ANCHOR = 1e-3
# Of a triangle's area: a predicted motion that leaves less is no guide.
FOLDED = 0.1
# A prediction that stretches or turns an edge by more is not trusted.
MOST_STRAIN = 1.5
# Of the time so far: in a crowd, no bend changes in less time, or it would shorten all steps.
SLOWEST = 0.015

# Of the tension: what is left of a difference in wall energy that would leave no contact angle.
WETTING = 0.99

# --- Holding back the nodes of a move that would not be valid

# The cosine by which a triangle's normal may turn.
TURNED = 0.1
# No triangle may get a smaller angle than this, or than half of what it had.
SPOILT_ANGLE = math.radians(2)
# Of its distance from a wall: a node comes no nearer in one move.
NEAREST = 0.1
# A node at fault gets this share of its last try, and none once that is below the second.
HELD, LEAST_SHARE = 0.5, 0.2
# Each further row of nodes makes so much more of its way, or a held node would become a spike.
RELEASE = 0.5
# Of restoring the volumes, each without the nodes that the last had to hold.
VOLUME_ROUNDS = 5

# --- When events are due; lengths are in smallest spacings

# Of a region that is removed; the second if it would not outlast the next step.
TINY_RADIUS, SMALL_RADIUS = 0.5, 1.25
# The ratio of the largest radius to the least, up to which a drop shrinks by the law of a sphere.
ROUND = 1.3


class Thresholds(NamedTuple):
    ring: float  # the edges of a neck or a face that has only three left
    lines: float  # the distance between two lines, or between the ends of one
    edge: float  # any other edge, if remeshing has had to leave it
    film: float  # a thicker layer between two surfaces, or on a wall, is not opened yet
    touch: float  # a thinner one is, once it is about to be as thin as this
    wedge: float  # the same beside a line, where a small angle keeps nodes close for good


DUE = Thresholds(ring=0.8, lines=0.35, edge=0.3, film=0.4, touch=0.02, wedge=0.06)
# Of the time up to the next step's end, or a little more: an event is as likely to be early as late.
FORESIGHT = 0.35
# Of the time so far: the steps that lead up to the end of a film need be no shorter.
LAST_STEP = 0.02
# Of a film: one step closes no more, so that the time of its end is known.
CLOSING = 0.8
