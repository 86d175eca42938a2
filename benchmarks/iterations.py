"""GMRES iterations to 1e-10 for one linear step of three wavy circles, from rest.

python -m benchmarks.iterations [multigrid]
"""

import sys

from benchmarks.cases import three_circles

STEPS = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)


def iterations(level, solver):
    """For each step size; with multigrid, also the iterations of the last solve in the bulk."""
    counts = []
    with three_circles(
        level, waviness=0.05, kind="linear", solver=solver, petsc_options={"ksp_rtol": 1e-10}
    ) as simulation:
        for step in STEPS:
            before = simulation.statistics.iterations
            simulation._stepper.trial().probe(step)
            counts.append(simulation.statistics.iterations - before)
        factor = simulation._discretisation.bulk.factor
        return counts, factor.ksp.getIterationNumber() if solver == "multigrid" else 1


def main(solver="fieldsplit"):
    print("level  " + "".join(f"{step:7.0e}" for step in STEPS) + "   in the bulk")
    for level in range(5):
        counts, inner = iterations(level, solver)
        print(f"{level:5}  " + "".join(f"{count:7}" for count in counts) + f"{inner:7}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
