"""The ready shapes. Each is a list of curves, so that shapes add up with `+`."""

from msdolfinx._fronts.curves.shapes.bubbles import bubble_chain, double_bubble
from msdolfinx._fronts.curves.shapes.outlines import circle, ellipse
from msdolfinx._fronts.curves.shapes.polycrystal import polycrystal

__all__ = ["bubble_chain", "circle", "double_bubble", "ellipse", "polycrystal"]
