"""The nest system, its preconditioner, and one step of the scheme."""

from msdolfinx._base.environment import require_dolfinx

require_dolfinx()
