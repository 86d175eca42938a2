"""Sizes past which input is refused before the memory is taken."""

MAX_VERTICES = 5_000_000
MAX_CELLS = 200_000_000
MAX_TRIANGLES = 10_000_000
MAX_TETRAHEDRA = 500_000_000
MAX_PIXELS = 100_000_000
MAX_STORED_VOXELS = 1024**3
MAX_VOXELS = 256**3
MAX_VOXEL_FACES, MAX_FACES_OF_MANY_LABELS = 6_000_000, 1_000_000
MAX_STEPS = 100_000_000

MAX_MAGNITUDE = 1e30
"""Of a length or a tension, whose least is the inverse. Beyond these, products of several leave the range of floats."""
MAX_PERIODS = 100
"""That the shapes span together in a periodic box. Searches try each image in that span."""
MAX_LAPS = 1_000_000
"""The periods by which a point lies outside a periodic box."""
MAX_ASPECT = 1_000_000
"""Of a domain."""
MAX_OFFSET = 1e12
"""The distance of a shape or a domain from the origin, in its own sizes. There it has four digits left."""
