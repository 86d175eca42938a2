"""What is solved: the unknowns, the coefficients, what is conserved, the energy and the time scales."""
