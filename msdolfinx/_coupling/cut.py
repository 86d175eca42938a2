"""Cutting an interface with the cells of a mesh. The solver and the loop come here, whatever the dimension."""

from msdolfinx._coupling.cut_2d import Cut, cut
from msdolfinx._coupling.fitted_2d import fitted_stiffness

__all__ = ["Cut", "cut", "fitted_stiffness"]
