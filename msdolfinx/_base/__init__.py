"""Errors, limits, checks of input, options, and helpers for arrays, text and MPI."""
