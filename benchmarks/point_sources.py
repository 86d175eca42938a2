"""A dilute crowd's result against the model in which each particle is a point source at a fixed place.

    python -m benchmarks.point_sources FOLDER

The folder is a run of `benchmarks.ripening`. The model shares no code with the solver, and has an error of the order of
the area fraction. The script fails unless the mean radius agrees within 3% at all times.
"""

import sys

import numpy as np

import msdolfinx as ms

STEP = 0.03  # of the mean radius cubed


def green(centres, period):
    """Green's function of the periodic square, by Jacobi's θ₁. On the diagonal, its part that is not -log(r) / 2π."""
    z = centres @ [1, 1j] / period
    apart = z[:, None] - z
    apart -= np.round(apart)
    terms = [(2 * n + 1, (-1) ** n * np.exp(-np.pi * (n + 0.5) ** 2)) for n in range(3)]
    theta = sum(weight * np.sin(np.pi * wave * apart) for wave, weight in terms)
    np.fill_diagonal(theta, slope := sum(weight * np.pi * wave for wave, weight in terms) / period)
    return apart.imag**2 / 2 - np.log(abs(theta / slope)) / (2 * np.pi)


def rate_of_cubes(radii, matrix):
    """The sources sum to zero, and make the potential on each particle its curvature."""
    matrix = matrix - np.diag(np.log(radii)) / (2 * np.pi)
    # A constant cancels between sources that sum to zero, and keeps the matrix regular.
    driven, uniform = np.linalg.solve(matrix + 3, np.column_stack([1 / radii, np.ones(len(radii))])).T
    return -3 * radii * (driven - uniform * driven.sum() / uniform.sum()) / (4 * np.pi)


def ripen(centres, radii, period, end):
    """Times and mean radii, by the midpoint rule for the cubes of the radii."""
    matrix, total, history = green(centres, period), (radii**2).sum(), [(0.0, radii.mean())]
    while history[-1][0] < end:
        step, rate = STEP * radii.mean() ** 3, rate_of_cubes(radii, matrix)
        halfway = radii**3 + step / 2 * rate
        left = halfway > 0
        rate[left] = rate_of_cubes(np.cbrt(halfway[left]), matrix[np.ix_(left, left)])
        cubes = radii**3 + step * rate
        radii, matrix = np.cbrt(cubes[cubes > 0]), matrix[np.ix_(cubes > 0, cubes > 0)]
        radii *= np.sqrt(total / (radii**2).sum())
        history.append((history[-1][0] + step, radii.mean()))
    return np.array(history).T


def main(folder):
    results = ms.read_results(folder)
    start, sizes = results.frames[0].network, ms.coarsening(results).sizes
    particles = [region for region in start.regions if region.phase == "particle"]
    centres = np.array([each.polygon.centroid.coords[0] for each in particles])
    radii = np.sqrt([each.area / np.pi for each in particles])
    times, means = ripen(centres, radii, np.sqrt(start.domain.area), sizes["time"][-1])
    error = np.abs(sizes["mean_radius"] / np.interp(sizes["time"], times, means) - 1).max()
    print(f"the mean radius differs by at most {error:.2%}")
    return error < 0.03


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1]) else 1)
