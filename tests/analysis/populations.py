"""Synthetic regions that coarsen by a known law, from the mean-field theories.

With u = R / mean R and s = log(mean R), Hillert's grains follow du/ds = -(2 - u)² / u, and the particles of Lifshitz,
Slyozov and Wagner follow du/ds = -(3/2 - u)² (u + 3) / u². The count falls like exp(-d s), with d = 2 and d = 3. So in
the steady state the s that a region has left is exponential, its u follows from that, and the mean of u is 1.
"""

import numpy as np

from msdolfinx._analysis.coarsening.population import Population


def steady(exponent, lives):
    """The u of regions that have these amounts of s left."""
    if exponent == 1 / 2:
        u = np.linspace(0, 1.99, 2000)
        return np.interp(lives, u / (2 - u) + np.log(1 - u / 2), u)
    u = np.linspace(0, 1.49, 2000)
    return np.interp(lives, 4 / 9 * np.log(1 + u / 3) + 5 / 9 * np.log(1 - u / 1.5) + u / (4.5 - 3 * u), u)


def population(times, radii):
    """`radii` has a row for each time, with zeros for the regions that are gone."""
    frame, region = np.nonzero(radii > 0)
    return Population(times=times, frame=frame, region=region, radius=radii[frame, region], sides=np.ones(len(frame)))


def independent(rng, count, times, exponent, rate=1.0):
    """Regions that do not feel each other. Their expected mean radius is (1 + rate t)^exponent."""
    mean = (1 + rate * times[:, None]) ** exponent
    return population(times, mean * steady(exponent, rng.exponential(exponent, count) - np.log(mean)))


def competing(rng, count, times, runs):
    """Runs of Hillert's grains that share a fixed area: d(R²)/dt = 4 (R / mean R - 1), so that mean R² = 1 + t."""
    squares = steady(1 / 2, rng.exponential(1 / 2, (runs, count))) ** 2
    frames = [np.sqrt(squares)]

    def change(squares):
        radii = np.sqrt(np.maximum(squares, 0))
        return 4 * (radii * (radii > 0).sum(1, keepdims=True) / radii.sum(1, keepdims=True) - 1)

    for step in np.repeat(np.diff(times) / 4, 4):
        squares = np.where(squares > 0, squares + step * change(squares + step / 2 * change(squares)), 0).clip(0)
        frames.append(np.sqrt(squares))
    return [population(times, radii) for radii in np.stack(frames[::4], axis=1)]
