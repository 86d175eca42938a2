"""The adaptive mesh, its P1 space and the bulk equation, on DOLFINx."""

from msdolfinx._base.environment import require_dolfinx

require_dolfinx()
