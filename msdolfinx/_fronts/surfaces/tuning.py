"""The constants that were tuned for surfaces, each with its reason. Those of rounding stand where they are used."""

import math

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
)

# --- The spacing that follows the shapes

# For each region: a crowd needs few, and beyond the most, other errors are the larger.
FEWEST_VERTICES, MOST_VERTICES = 100, 640
# It falls with the square root of the number of regions, so that few regions are resolved finely.
VERTICES_OF_ONE = 900
# For an interconnected structure, which has far more bends than regions.
WIDEST_ANGLE = 0.55
# Spheres' worth of squared curvature, between which a coarsening structure stops being interconnected.
FEW_TURNS = 5.0, 20.0
# Of the spacing of its median bend: far sharper ones are gone too soon to matter.
FINEST_IF_INTERCONNECTED = 0.3
# Radians for each edge. Small bends are soon gone, and are not resolved more finely.
BEND_ANGLE = 0.38
# The fewest, so that a flat surface can still bend.
EDGES_IN_DOMAIN = 10
# Of a gap's width: longer edges would not resolve the flux across it.
GAP_SHARE = 1.5
# Times finer than a region would be without its narrow gaps, which bounds what a film costs.
MOST_IN_FILM = 4
# Times the bend angle: an edge may be longer than its neighbour by this share, or triangles would be poor.
SLOPE = 0.9
# Of a step, times as large as elsewhere, as the errors in space are.
INTERCONNECTED_ERROR = 1.5
# Of the spacing: a neck of a smaller radius, or a thinner layer, is not resolved, and is warned of.
NECK, THIN = 1.0, 0.35
# Of nodes from a line, at which a layer may end in a small angle.
WEDGE_ROWS = 2

# --- The cells

# Of the finest cells lie to either side of a surface. More would fill the box.
BAND = 1.0
# Of the spacing; the second for an interconnected structure, which fills the box.
CELL_SHARES = 0.75, 1.0

# --- Remeshing

# Of a fixed spacing, and of one that varies: edges beyond these are collapsed or split.
FIXED_EDGES, FOLLOWING_EDGES = (0.25, 2.0), (0.45, 1.6)
# A triangle with a smaller one gives poor normals, and is mended.
POOR_ANGLE = math.radians(20)
# Between the normals of a node and of a triangle at it: beyond this, the bend is kept and not rounded.
CORNER, GIVEN_CORNER = math.radians(55), math.radians(32)
# Between the normals of two neighbouring triangles: beyond this, the fold is blunted. The input's are kept.
FOLD = math.radians(120)
# In spacings: how much is left alone round a place that remeshing made invalid, after each try.
FROZEN_REACHES = (1.5, 2.5, 4.0, 0.0)

# --- Motion

# The cosine between a vertex's normal and that of what lies across. At a smaller one, they are only neighbours.
FACING = 0.7
# Rows of nodes that follow a line along its surfaces, so that the first row is not crushed.
FOLLOWERS = 5
# Of the tension: a surface could else slide along itself as a whole.
ANCHOR = 1e-3
# Of a triangle's area: a predicted motion that leaves less is no guide.
FOLDED = 0.1
# Of the time so far: in a crowd, no bend changes in less time, or it would shorten all steps.
SLOWEST = 0.015

# --- When events are due; lengths are in smallest spacings

# Of a region that is removed; the second if it would not outlast the next step.
TINY_RADIUS, SMALL_RADIUS = 0.5, 1.25
# The ratio of the largest radius to the least, up to which a drop shrinks by the law of a sphere.
ROUND = 1.3
# Radii of a neck that breaks; the second if it would not outlast the next step.
TINY_NECK, SMALL_NECK = 0.8, 1.2
# A thin neck's radius is about this share of what the principal curvatures say.
NECK_SHARE = 0.85
# The ratio of the principal curvatures from which a bend is no neck.
TIP = 0.6
# Times the threshold: so thin a part of a thread goes along with one that is due.
NEARLY = 1.4
# Between such places, and from the first.
LINK, LONGEST_THREAD = 1.6, 10.0
# Gaps at which surfaces, a surface and a wall, or two lines meet before they can cross.
TOUCH, WALL_TOUCH, LINE_TOUCH = 0.2, 0.15, 0.35
# Beside a contact line, where a small contact angle keeps nodes near the wall.
WEDGE_TOUCH = 0.06
# A hole takes in the film up to this thickness; its least and largest radius.
HOLE_GAP, HOLES = 1.0, (0.9, 3.0)
# So near a place that has been tried, others wait a step.
RETRY_RADIUS = 1.5
# Of its threshold: a thinner place cannot wait any longer.
HOPELESS = 0.08

# --- Surgery; lengths are in smallest spacings

# The size and the tilt of each brick that is tried.
BRICKS = ((1.0, 0.0), (1.4, 0.3), (0.7, -0.3), (1.9, 0.0), (1.2, 0.8), (2.6, -0.6), (1.6, -1.5), (3.4, 0.5))
# Only so many of them are tried while a place can wait, since each costs a remeshing.
FIRST_BRICKS = 2
# Of its threshold: a thinner place gets all bricks.
URGENT = 0.65
# Of a brick from a wall, so that no sliver is left between them.
CLEARANCE = 0.6
# The width of one that is cut off. A smaller one would not be resolved.
LEAST_BODY = 1.5
# The area that cutting back a spike must take off, or it would be cut again in each step.
LEAST_TRIM = 0.1
# The least angle of a result that ends the search, and of one that may be taken at all.
GOOD_ANGLE, BEARABLE_ANGLE = math.radians(16), math.radians(4)
# The area that a rearrangement of lines may add, if the step has paid for it.
AREA_SLACK = 0.3
# A piece holds what is within so many spacings of the brick, and so many rings more.
MARGIN, RINGS = 1.0, 2
# Of the spacing, so that the piece's edges grow to those at its rim.
SLOPE_FROM_BRICK = 0.4
# So far from the brick its corners are rounded off.
SMOOTHED_REACH = 1.2
# The later rounds are only for a change that has not yet freed energy.
SMOOTHING_ROUNDS, SMOOTHING_SWEEPS = (2, 5), 3
# Of the way to its neighbours' mean that a node goes in a sweep. All of it would oscillate.
SMOOTHING_SHARE = 0.6
# The neighbours with the largest faces, one of which gets a cell.
HEIRS = 3
