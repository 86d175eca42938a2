"""Cutting curves with cells, and the matrices that tie them together."""

from msdolfinx._base.environment import require_dolfinx

require_dolfinx()
