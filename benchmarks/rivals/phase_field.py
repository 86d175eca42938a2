"""Thin-interface phase fields in a square without flux, with unit tensions.

Two phases follow Karma and Rappel, Phys. Rev. E 57 (1998), with the kinetic term tuned to zero:

    τ ∂φ/∂t = W² Δφ + φ − φ³ + a₁ W w (1 − φ²)²,    Δw = ∂φ/∂t,    τ = 2 a₁ a₂ W³.

The error is of second order in the width W. Three phases follow Folch and Plapp, Phys. Rev. E 72 (2005), whose model is
that one along each curve. Both use cosine transforms, BDF2, and Newton's method with GMRES in single precision.
"""

import itertools

import numpy as np
from scipy import fft

from benchmarks.rivals.level_sets import CosineGrid, signed_distance

A1, A2 = 5 * np.sqrt(2) / 8, 47 / 75
_MOST_ITERATIONS = 80


def solve(case, *, width, steps, cells=1.0, tolerance=0.1):
    """Points on the final curves. A `width` has so many `cells`; `tolerance` is in squared widths."""
    side = case["upper"][0] - case["lower"][0]
    grid = CosineGrid(case["lower"], side, fft.next_fast_len(round(cells * side / width), real=True))
    phases = list(dict.fromkeys(curve[hand] for curve in case["curves"] for hand in ("left", "right")))
    profiles = np.tanh(
        [
            signed_distance(case["curves"], phase, grid, 14 * width) / (2**0.5 * width)
            for phase in phases[: 3 if len(phases) > 2 else 1]
        ]
    )
    if len(phases) == 2:
        return grid.zero_lines(_evolved(_two_phases, profiles, grid, width, case["end"], steps, tolerance)[0])
    shares = (1 + profiles) / (1 + profiles).sum(axis=0)
    shares = _with_third(_evolved(_three_phases, shares[:2], grid, width, case["end"], steps, tolerance), 1.0)
    return [
        line
        for i, j in itertools.combinations(range(3), 2)
        for line in grid.zero_lines(shares[i] - shares[j], where_positive=shares[i] - shares[3 - i - j])
    ]


def _two_phases(fields):
    """The force of the wells, and that of each potential in units of a₁ W."""
    gap = 1 - fields * fields
    return fields * gap, (gap * gap)[None]


def _three_phases(fields):
    shares = _with_third(fields, 1.0)
    wells = -2 * shares * (1 - shares) * (1 - 2 * shares)
    slopes = np.empty((3, *shares.shape), dtype=shares.dtype)  # of each phase's tilting function by each share
    for i, (p, d) in enumerate(zip(shares, np.roll(shares, -1, axis=0) - np.roll(shares, 1, axis=0), strict=True)):
        inner = 15 * (1 - p) * (1 + p - d * d) + p * (9 * p * p - 5)
        slopes[i, i] = p / 2 * inner + p * p / 4 * (15 * d * d + 27 * p * p - 30 * p - 5)
        slopes[i, i - 1] = 7.5 * p * p * (1 - p) * d
        slopes[i, (i + 1) % 3] = -slopes[i, i - 1]
    slopes = slopes[:2] - slopes[2]
    return (wells - wells.mean(axis=0))[:2], 8 / 15 * (slopes - slopes.mean(axis=1, keepdims=True))[:, :2]


def _with_third(fields, total):
    return np.concatenate([fields, total - fields.sum(axis=0, keepdims=True)])


def _evolved(model, fields, grid, width, end, steps, tolerance):
    """The unknowns are cosine series. The constant term, which is conserved, holds that of the potential instead."""
    times = end * np.linspace(0, 1, steps + 1) ** 1.3  # the profiles settle first
    means, history = grid.series(fields)[:, 0, 0], [grid.series(fields)]
    history[0][:, 0, 0] = 0.0
    for number in range(1, steps + 1):
        known = times[max(number - 3, 0) : number][::-1] - times[number]
        ahead = np.linalg.solve(np.vander(known, increasing=True).T, np.eye(len(known))[0])
        weights = np.linalg.solve(np.vander(np.r_[0, known[:2]], increasing=True).T, np.eye(len(known[:2]) + 1)[1])
        guess = sum(weight * each for weight, each in zip(ahead, history, strict=True))
        guess[:, 0, 0] = history[0][:, 0, 0]
        past = sum(weight * each for weight, each in zip(weights[1:], history, strict=False))
        history = [_step(model, guess, means, weights[0], past, grid, width, tolerance / steps), *history[:2]]
    history[0][:, 0, 0] = means
    return grid.values(history[0])


def _step(model, series, means, rate, past, grid, width, tolerance):
    """The time derivative is `rate` times the new series plus `past`."""
    tau, coupling, squares = 2 * A1 * A2 * width**3, A1 * width, grid.squared_wavenumbers
    varies, inverse = squares > 0, np.where(squares > 0, -1 / np.maximum(squares, 1e-300), 0.0)
    linear = (tau * rate + width**2 * squares) * varies
    # The wells' own curvature, and the potential's response to a front as thick as the interface.
    scale = np.float32(1 / np.where(varies, linear + 0.6 - 0.05 * coupling * rate * inverse, 0.05 * coupling))
    of_field, of_potential = scale * varies, np.float32(scale * np.where(varies, rate * inverse, 1.0))
    of_linear = np.float32(scale * linear)
    for _ in range(12):
        change, whole = (rate * series + past) * varies, series.copy()
        whole[:, 0, 0] = means
        fields, potentials = grid.values(whole), grid.values(inverse * change + series * ~varies)

        def force(fields, potentials=potentials):
            wells, tilts = model(fields)
            return wells + coupling * np.einsum("kixy,kxy->ixy", tilts, potentials), tilts

        forces, tilts = force(fields)
        residual = grid.series(forces) - tau * change - width**2 * squares * whole
        nudges = 1e-7 * np.eye(len(fields))[..., None, None]
        slopes = np.float32([(force(fields + nudge)[0] - forces) / 1e-7 for nudge in nudges])
        both = np.concatenate([slopes, np.float32(coupling * tilts)])

        def jacobian(vector, both=both):
            values = grid.values(np.concatenate([of_field * vector, of_potential * vector]))
            return of_linear * vector - grid.series(np.einsum("kixy,kxy->ixy", both, values))

        update = scale * _gmres(jacobian, np.float32(residual), 0.02)
        series = series + update
        # Newton's method has left a few hundredths of this move of the curves.
        if 0.05 * width * np.abs(grid.values(update * varies)).max() < tolerance * width**2:
            return series
    raise RuntimeError("Newton's method does not converge; take more steps")


def _gmres(product, source, reduction):
    size = np.linalg.norm(source)
    basis, hessenberg = np.empty((_MOST_ITERATIONS + 1, source.size), np.float32), np.zeros((_MOST_ITERATIONS + 1,) * 2)
    basis[0] = source.ravel() / size
    for count in range(1, _MOST_ITERATIONS + 1):
        vector = product(basis[count - 1].reshape(source.shape)).ravel()
        hessenberg[:count, count - 1] = parts = basis[:count] @ vector
        vector -= parts @ basis[:count]
        hessenberg[count, count - 1] = length = np.linalg.norm(vector)
        basis[count] = vector / length
        weights, left, *_ = np.linalg.lstsq(hessenberg[: count + 1, :count], np.eye(count + 1)[0])
        if left.sum() < reduction**2:
            break
    return (np.float32(size * weights) @ basis[:count]).reshape(source.shape)
