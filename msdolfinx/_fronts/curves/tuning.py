"""The constants that were tuned for curves, each with its reason. Those of rounding stand where they are used."""

import math

from msdolfinx._fronts.sizes import SizeRule

# Rounds to the nearest count, with the tie away from the round ratios that users type.
ABOVE_HALF = 0.5137
SIZES = SizeRule(
    refinement=4.0,  # a place is refined to at most this many times below the largest spacing that it has had
    grading=2.0,  # edge angles: cells far from the curves then add no more error than the polygons
    most_grading=0.6,  # steeper meshes have poor cells right beside the curves
    grading_length=0.25,  # of the typical radius: at a fixed spacing, the cell size doubles over this distance
    sagittas=6,  # R θ² over this is twice a circle's distance from its polygon; extrapolation leaves far less
    local_error=0.1,  # of the spacing: a step's error at one place
    error_power=2,  # of the mean over a region's vertices
    median=ABOVE_HALF,
    energy_change=0.005,  # a first remeshing that changes the energy by more has lost bends
    bend_angle=0.15,  # radians for each edge: small bends are soon gone, and are not resolved more finely
)

# --- The spacing that follows the shapes

# For each region: a crowd needs few, and beyond the most, other errors are the larger.
FEWEST_VERTICES, MOST_VERTICES = 24, 128
# It falls with the square root of the number of regions, so that few regions are resolved finely.
VERTICES_OF_ONE = 180
# The fewest, so that a straight curve can still bend.
EDGES_IN_DOMAIN, EDGES_IN_CURVE = 16, 4
# Of a gap's width: longer edges would not resolve the flux across it.
GAP_SHARE = 1.0
# Times the vertices that a region would have without its narrow gaps, which bounds what a film costs.
MOST_IN_FILM = 32
# In place of the usual refinement: the end of a thin layer is far more sharply bent than it is thick.
GAP_REFINEMENT = 8.0
# Where a bend stays too sharp, the bound on refinement falls by the first, down to a limit.
SHARPENING, SHARPEST = 0.9, 64.0
# Of the spacing: the last edge of a curve sets its angle, and so is shorter.
AT_ENDS = 0.6
# A junction or a contact that balances at a smaller angle is the tip of a wedge.
WEDGE_ANGLE = math.radians(70)
# Of the region's spacing: so near its tip a wedge is not refined, since it looks the same at all scales.
TIP = 1.0
# Times the bend angle: an edge may be longer than its neighbour by this share, or the curvature would jump.
SLOPE = 1.2
# Edges: how far gaps are sought. Edges grow by a bounded factor at a time, so wider gaps can wait.
MOST_SEARCH = 4.0
# Of the spacing: a thinner layer is not resolved, and is warned of.
THIN = 0.25

# --- The cells

# From this edge angle on, the error of the polygons hides that of cells as long as their edges.
CROWD_ANGLE = 0.2
# At a fixed spacing, cells are smaller where a curve is sharply bent, for the kink correction.
CELLS_IN_RADIUS, MOST_HALVINGS = 3.1, 2

# --- Remeshing

# At a fixed spacing, edges are left alone between these shares of it, as remeshing costs energy.
LONGEST, SHORTEST = 2.0, 0.25
# Once a curve has too short an edge, all its edges get this long, so that it is left alone for a while.
THINNED = 0.5
# Of a spacing that varies: an edge beyond these is resampled.
LONG_EDGE, SHORT_EDGE = 1.5, 0.55
# Its neighbours go with it as far as they are off by this factor, so that they do not come due one by one.
NEARLY_OFF = 1.25
# Of an edge's length in one resampling, so that the new vertices stay near the old curve.
MOST_CHANGE = 4.0
# So small a network gains little speed by giving up vertices, and keeps up to twice as many.
FEW_VERTICES = 1500
# Vertices of a curve: with fewer it would have no curvature to speak of.
FEWEST_CLOSED, FEWEST_OPEN = 8, 3
# Radians by which a curve turns at a corner, which is not rounded: in the input, and later.
GIVEN_CORNER, CORNER = 0.3, 0.8
# Where one edge is so many times its neighbour, a straight side meets a bend.
UNEVEN = 4.1
# Of an edge: how far a new vertex is moved off its chord, where a curvature may be noise.
MOST_OFFSET = 0.05

# --- Motion

# No layer gets thinner than this share of the spacing: it breaks, or it stays as a film.
FILM = 0.1
# Times that of an edge: the springs that keep a film open must outweigh its tension.
PENALTY_STIFFNESS = 30.0
# The cosine between a gap and the normals at its two sides. At a smaller one, they are only neighbours.
FACING = 0.7
# Of the spacing: how far a step looks for curves that it might run into.
MOST_REACH = 4.0
# They follow the motion of a curve's end. Small features further along stay where they are.
FOLLOWING_EDGES = 8.0
# Times the end's displacement, so that no edge has to shrink by more than a quarter.
FOLLOWING_TRAVEL = 4.0
# Radians: next to a corner, the curvature says nothing of the tangent at an end.
MOST_TURN = 0.2
# Of the tension at one vertex: a sharp corner between uneven edges is left to even out.
MOST_HELD = 0.02
# A prediction that stretches or turns an edge by more is not trusted.
MOST_STRAIN = 0.2
# Likewise in a step that rests on its prediction.
MOST_PREDICTED_STRAIN = 0.6
# Nor is any at a junction with a smaller angle than the first; it fully is from the second.
TRUSTED_OPENINGS = math.radians(40), math.radians(60)
# Of the tension: the last edges of curved arms can leave so much of a net pull.
BALANCED = 0.3
# Spacings in a negligible time, for a junction that is further out of balance. More would shorten all steps.
TOP_SPEED = 4.0

# --- Events; lengths are in smallest spacings

# A shrinking region of this radius is no longer resolved, and is removed.
TINY_RADIUS = 0.35
# So is one of this radius that would not outlast the next step.
SMALL_RADIUS = 1.25
# Of a region's own largest radius, and of the typical one: with a negligible life it goes early.
NEGLIGIBLE_RADIUS = 0.35, 0.1
# A curve that shrinks to this length gives way, before its edges fold.
SHORT_CURVE = 0.25
# A layer that thins to this breaks, before its springs hold it.
TOUCH = 2 * FILM
# So near a shared end, a narrow place is a wedge or a cusp, and does not break.
WEDGE_LENGTH, CUSP_LENGTH = 3.0, 12.0
# The ratio of the largest radius to the least, up to which a drop shrinks by the law of a circle.
ROUND = 1.3
# Of the shortest arm: how far two new junctions are drawn apart, so that the flip is not undone.
SPLIT_PULL = 0.3
# How much of each arm is straightened, in the order tried until the energy falls.
REACHES = (0.7, 1.5, 0.3, 3.0)
# Of the square of the spacing: it does not matter where so little area goes.
SPECK = 0.01
# So near an event the old velocity says nothing, and others wait a step.
EXCLUSION_RADIUS = 2.0
# That take up a vanished region's area. What lies further is screened.
NEAREST_VERTICES, MOST_PANELS = 800, 100
