"""Statistics of results, and studies of convergence."""
