"""The interfaces: curves in the plane and surfaces in space. They need neither DOLFINx nor MPI.

A *sheet* is one curve or one connected surface. What both have in common stands here, once.
"""
