"""The statistics of coarsening, from result folders. Nothing here loads DOLFINx or MPI."""
