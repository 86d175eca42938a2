"""A spectral boundary-integral solver for star-shaped drops of one phase, in a square without flux.

The potential is a single layer whose density is -2V, and equals the curvature on the curves. The square is mapped onto
a half plane, where a mirror image gives the Green's function. The logarithm is integrated with Kress's weights. Steps
are linearly implicit in the stiff |k|³ term, and extrapolated to third order.

It has no junctions, no other walls and no changes of topology.
"""

import numpy as np
from scipy.linalg import lu_factor, lu_solve

_NOME = np.exp(-np.pi)  # of a square
_REFINEMENTS, _RESIDUAL = 12, 1e-6


def solve(case, *, points, steps):
    """The final curves, from so many `points` on each."""
    side, origin = case["upper"][0] - case["lower"][0], complex(*case["lower"])
    given = [curve["points"] @ [1, 1j] - origin for curve in case["curves"]]
    centres = np.array([own.mean() for own in given])[:, None]
    radii = np.array([_radii(own - centre, points) for own, centre in zip(given, centres, strict=True)])
    flow, sizes = _Flow(centres, points, side), np.diff(np.linspace(0, 1, steps + 1) ** 1.5) * case["end"]
    for size in sizes:
        first, stiff, results = flow.rate(radii), flow.stiff_part(radii), []
        for count in (1, 2, 3):
            own, damping = radii, np.linalg.inv(np.eye(points) + size / count * stiff)
            for number in range(count):
                own = own + size / count * (damping @ (flow.rate(own) if number else first)[..., None])[..., 0]
            results.append(own)
        radii = results[0] / 2 - 4 * results[1] + 4.5 * results[2]
    dense = np.fft.irfft(np.fft.rfft(radii) * (np.arange(points // 2 + 1) < points / 2), 256) * 256 / points
    final = origin + centres + dense * np.exp(2j * np.pi * np.arange(256) / 256)
    return list(np.stack([final.real, final.imag], axis=-1))


def _radii(curve, count):
    """At equal angles, on the trigonometric interpolant of the `curve`."""
    waves, series = np.fft.fftfreq(len(curve), 1 / len(curve)), np.fft.fft(curve) / len(curve)
    waves, series = (each[np.abs(series) > 1e-13] for each in (waves, series))
    turns = np.exp(-2j * np.pi * np.arange(count) / count)
    at = np.angle(curve[0].conjugate() / turns)
    for _ in range(12):
        terms = np.exp(1j * np.outer(at, waves)) * series
        place = terms.sum(axis=1)
        at -= np.angle(place * turns) / (1j * terms @ waves / place).imag
    return np.abs(place)


class _Flow:
    def __init__(self, centres, points, side):
        self._centres, self._side, self._factor = centres, side, None
        angles = 2 * np.pi * np.arange(points) / points
        self._rays, self._waves = np.exp(1j * angles), np.fft.fftfreq(points, 1 / points)
        apart = (np.arange(points)[:, None] - np.arange(points)) % points
        # What turns the trapezoidal rule for log|2 sin(t/2)|, without its singular point, into an exact one.
        exact = -np.fft.ifft(np.r_[0, 1 / np.abs(self._waves[1:])]).real * points / 2
        self._kress = (exact - np.r_[0, np.log(2 * np.sin(angles[1:] / 2))])[apart]
        self._cubed = np.fft.ifft(np.abs(self._waves) ** 3).real[apart]

    def stiff_part(self, radii):
        return np.hypot(radii, self._derivative(radii).real)[..., None] ** -3 * self._cubed

    def rate(self, radii):
        slope, bend = self._derivative(radii).real, np.fft.ifft(-(self._waves**2) * np.fft.fft(radii)).real
        curvature = (radii**2 + 2 * slope**2 - radii * bend) / np.hypot(radii, slope) ** 3
        mapped = _onto_half_plane(self._centres + radii * self._rays, self._side)
        x, y, (drops, points) = mapped.real.ravel(), mapped.imag.ravel(), radii.shape
        along = (x[:, None] - x) ** 2
        squares = (along + (y[:, None] - y) ** 2) * (along + (y[:, None] + y) ** 2)
        np.fill_diagonal(squares, (2 * y * np.abs(self._derivative(mapped)).ravel()) ** 2)
        matrix = np.ones((radii.size + 1,) * 2)
        matrix[:-1, :-1], matrix[-1, -1] = np.log(squares, out=squares), 0.0
        for start in range(0, drops * points, points):
            matrix[start : start + points, start : start + points] += 2 * self._kress
        density = self._solved(matrix, np.append(curvature, 0.0))[:-1].reshape(radii.shape)
        return points * density / radii

    def _solved(self, matrix, source):
        """An old factor serves for as long as iterative refinement converges with it."""
        if self._factor is not None and len(source) > 400:
            for _ in range(_REFINEMENTS):
                residual = source - matrix @ self._last
                if np.abs(residual).max() < _RESIDUAL:
                    return self._last
                self._last = self._last + lu_solve(self._factor, residual, check_finite=False)
        self._factor = lu_factor(matrix, check_finite=False)
        self._last = lu_solve(self._factor, source, check_finite=False)
        return self._last

    def _derivative(self, values):
        return np.fft.ifft(1j * self._waves * (self._waves != self._waves.min()) * np.fft.fft(values))


def _onto_half_plane(places, side):
    """Jacobi's sn², as a quotient of theta functions."""
    u, n = (np.pi * places / (2 * side))[..., None], np.arange(6)
    first = ((-1) ** n * _NOME ** (n * (n + 1)) * np.sin((2 * n + 1) * u)).sum(axis=-1)
    fourth = ((-1) ** n * _NOME ** (n * n) * np.cos(2 * n * u)).sum(axis=-1) * 2 - 1
    return (first / fourth) ** 2
