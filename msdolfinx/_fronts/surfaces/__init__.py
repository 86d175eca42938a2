"""Triangulated surfaces in a box. Nothing here needs DOLFINx or MPI."""
