"""Curves, phases and junctions in the plane. Knows neither DOLFINx nor MPI."""
