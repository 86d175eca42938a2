"""Spectral phase fields of two phases in a cube, with unit tension, in single precision.

Each step is the two-step backward formula, with all that is not linear extrapolated and stabilised. It takes one
transform there and one or two back, and no iteration. The models are

- that of Cahn and Hilliard, with a constant mobility, whose error is of first order in the width W;
- the thin-interface one of `phase_field.py`, whose error is of second order;
- that with diffusion in one phase alone, and the anti-trapping current of Echebarria, Folch, Karma and Plapp,
  Phys. Rev. E 70 (2004): div((1 − φ) / 2 grad w − W / √2 ∂φ/∂t n) = ∂φ/∂t.
"""

from functools import partial

import numpy as np
from scipy import fft, ndimage

from benchmarks.rivals.phase_field import A1, A2

_TENSION = 2 * np.sqrt(2) / 3  # of the profile, in widths
_FASTEST = 0.03  # change that the anti-trapping current follows: where a particle vanishes, it would be unstable


def solve(case, *, width, steps, cells=1.0, thin=True, stiffness=1.0, bunching=2.0):
    """The fields at the case's times. A `width` has so many `cells`; the steps grow with the time, by `bunching`."""
    count = fft.next_fast_len(round(cells * case["side"] / width), real=True)
    spacing, periodic = case["side"] / count, "centres" in case
    there, back, squares = _transforms(count, case["side"], periodic)
    field = np.tanh(_distances(case, count) / (np.sqrt(2) * width)).astype(np.float32)
    inverse = np.divide(1, squares, out=np.zeros_like(squares), where=squares > 0)
    tau, coupling = (float(2 * A1 * A2 * width**3), float(A1 * width)) if thin else (0.0, float(width * _TENSION / 2))
    linear = np.float32(width**2) * squares + stiffness
    series = old_series = there(field)
    old_field, potential, change, found, last = field, np.zeros_like(field), np.zeros_like(field), [], np.inf
    for size, is_asked in _steps(case["times"], steps, bunching):
        ratio, last = size / last, size
        rate, past = (1 + 2 * ratio) / (1 + ratio) / size, ratio**2 / (1 + ratio) / size * (series - old_series)
        ahead = field + ratio * (field - old_field)
        gap = 1 - ahead * ahead
        force = ahead * (gap + stiffness)
        if thin:
            force += coupling * (gap * gap - 1) * potential  # with the potential extrapolated, it would be unstable
        residual, lag = there(force) - linear * series + tau * past, 0.0
        if case.get("one_sided"):
            lag = inverse * there(_missing_flux(ahead, potential, change, width, spacing))
        residual += coupling * (inverse * past + lag)
        step = residual / (linear + tau * rate + coupling * rate * inverse)
        step.flat[0] = 0.0
        if thin:
            of_potential = lag - inverse * (rate * step - past)
            of_potential.flat[0] = -residual.flat[0] / coupling
            potential = back(of_potential)
        old_series, series, old_field = series, series + step, field
        field = back(series)
        if case.get("one_sided"):
            change = np.clip((field - old_field) / size, -_FASTEST / width**3, _FASTEST / width**3)
        if is_asked:
            found.append(field)
    return found


def _missing_flux(field, potential, change, width, spacing):
    """The divergence of the flux, less that of a uniform diffusivity. The fluxes are on the cells' faces."""
    slopes = [np.roll(field, -1, axis) - field for axis in range(3)]
    steepness = np.sqrt(sum((own + np.roll(own, 1, axis)) ** 2 for axis, own in enumerate(slopes))) / 2
    pushed, blocked, total = change * float(width / np.sqrt(2) / 2) / (steepness + 1e-3), (1 + field) / (4 * spacing), 0
    for axis, slope in enumerate(slopes):
        flux = (blocked + np.roll(blocked, -1, axis)) * (np.roll(potential, -1, axis) - potential)
        flux += (pushed + np.roll(pushed, -1, axis)) * slope
        total = total + (np.roll(flux, 1, axis) - flux)
    return total / spacing


def _transforms(count, side, periodic):
    """There and back, and the squared wavenumbers."""
    if periodic:
        waves = 2 * np.pi * fft.fftfreq(count, side / count)
        there, back, last = fft.rfftn, partial(fft.irfftn, s=(count,) * 3), waves[: count // 2 + 1]
    else:
        there, back, waves = fft.dctn, fft.idctn, (last := np.pi * np.arange(count) / side)
    return there, back, np.float32(waves[:, None, None] ** 2 + waves[:, None] ** 2 + last**2)


def _steps(times, count, bunching):
    """The size of each, and whether it ends at one of the `times`."""
    for start, stop in zip([0.0, *times], times, strict=False):
        shares = (np.array([start, stop]) / times[-1]) ** (1 / bunching)
        sizes = np.diff(times[-1] * np.linspace(*shares, max(round(count * np.ptp(shares)), 1) + 1) ** bunching)
        yield from ((float(size), number == len(sizes)) for number, size in enumerate(sizes, 1))


def _distances(case, count):
    """From the interface, positive inside; rough where it is far."""
    side = case["side"]
    if "centres" in case:
        places, found = (np.arange(count) + 0.5) * side / count, np.full((count,) * 3, -np.inf, np.float32)
        for centre, radius in zip(case["centres"], case["radii"], strict=True):
            x, y, z = np.float32((places - centre[:, None] + side / 2) % side - side / 2) ** 2
            np.maximum(found, float(radius) - np.sqrt(x[:, None, None] + y[:, None] + z), out=found)
        return found
    greys = case["greys"] - case["threshold"]
    greys = ndimage.zoom(greys, count / len(greys), mode="grid-wrap", grid_mode=True)
    return greys / np.sqrt(sum(own**2 for own in np.gradient(greys, side / count)) + (0.3 * greys) ** 2)
