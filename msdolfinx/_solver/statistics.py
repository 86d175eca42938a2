"""Counts of the work done."""

from dataclasses import dataclass


@dataclass(kw_only=True)
class Statistics:
    """Counts of the work that a simulation has done so far, as `Simulation.statistics` gives them.

    Attributes:
        meshes: The number of meshes made.
        rejected_steps: The number of steps that were tried again with a smaller size.
        first_order_steps: The number of steps of a second-order run that fell back to first order.
        held_steps: The number of tries in which some vertices of surfaces were held back, lest they cross.
        solves: The number of linear systems solved.
        iterations: The number of Krylov iterations in all of those solves.
        most_iterations: The largest number of iterations in any one solve.
    """

    meshes: int = 0
    rejected_steps: int = 0
    first_order_steps: int = 0
    held_steps: int = 0
    solves: int = 0
    iterations: int = 0
    most_iterations: int = 0

    def count_solve(self, iterations: int) -> None:
        self.solves += 1
        self.iterations += iterations
        self.most_iterations = max(self.most_iterations, iterations)
