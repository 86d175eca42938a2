"""Measuring and removing uneven light in a picture of two phases, in any number of dimensions.

The light is a polynomial, and each phase's brightness is a linear function of it. That covers light which is added
and light which multiplies. Since the phases are fitted with it, a large particle is not mistaken for light.
"""

from itertools import islice, product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import ndimage

from msdolfinx._base.arrays import Bools, Floats, Ints, sum_by
from msdolfinx._io.importers.pictures.denoising import filter_widths, low_pass, noise_gain
from msdolfinx._io.importers.pictures.noise import measure_noise
from msdolfinx._io.importers.pictures.thresholding import otsu_classes

_SAMPLES = 5000
_DEGREES = (1, 2, 4, 6, 8)
_SAMPLES_A_TERM = 40
_TOLL = 0.003  # each further degree has to lower the misfit by this much
_DISTINCT = 0.2  # the most misfit of two phases; noise alone, split in two, has 0.3
_ROUNDS = 6
_RIDGE = 0.003
_CONTRAST_TO_NOISE = 7.0
_CORE = 0.3  # of the contrast: pixels farther from their phase's brightness lie on a border
_LEAST_CONTRAST = 0.5  # of the mean contrast
_STIFFNESS = 0.15  # of the contrast: light that varies less under a phase does not tell that phase's response


class Response(NamedTuple):
    """The dark and the light phase have the brightness `levels + gains * light`."""

    levels: Floats
    gains: Floats
    major: int
    """The phase that has more pixels."""
    span: Floats
    """The least and most light on the other. Beyond these, the contrast would be a guess."""

    @property
    def contrast(self) -> float:
        return float(self.levels[1] - self.levels[0])

    def lightness(self, values: Floats, light: Floats) -> Floats:
        """0 at the dark phase's brightness, and 1 at the light phase's."""
        contrast = self.contrast + (self.gains[1] - self.gains[0]) * np.clip(light, *self.span)
        own = self.levels[self.major] + self.gains[self.major] * light
        return self.major + (values - own) / np.maximum(contrast, _LEAST_CONTRAST * self.contrast)


class Lighting(NamedTuple):
    coefficients: Floats
    """Of the light, as a series of Legendre polynomials with an index for each axis. Its mean is 0."""
    response: Response
    misfit: float
    """The mean distance of a pixel from its phase's brightness, over the contrast."""
    unevenness: float
    """The range of a phase's brightness where that phase is, over the contrast."""
    width: float = 0.0
    """Of the filter through which the picture was fitted."""


def flattened(values: Floats, lighting: Lighting) -> Floats:
    """The picture as it would be if its mean light fell everywhere."""
    response = lighting.response
    return response.levels[0] + response.contrast * response.lightness(values, _field(lighting.coefficients, values))


def drift(values: Floats, flat: Bools) -> Floats:
    """The light that is added to any number of phases. Each patch of `flat` pixels lies in one. Its mean is 0."""
    points = _sample_points(flat)
    patch = np.unique(ndimage.label(flat)[0][tuple(points)], return_inverse=True)[1]
    fitting = [own for own in _DEGREES[:4] if len(patch) >= _SAMPLES_A_TERM * len(_orders(own, values.ndim))]
    orders = _orders(max(fitting, default=1), values.ndim)
    columns = np.column_stack([_basis(points, values.shape, orders), values[tuple(points)]])
    columns -= (sum_by(patch, columns, int(patch.max()) + 1) / np.bincount(patch)[:, None])[patch]
    # Where no patch tells the light, it stays as even as it can.
    ridge = _RIDGE * len(patch) ** 0.5 * np.diag(orders.sum(axis=1) - 1.0)
    columns = np.vstack([columns, np.pad(ridge, ((0, 0), (0, 1)))])
    coefficients = np.zeros((orders.max() + 1,) * values.ndim)
    coefficients[tuple(orders.T)] = _least_squares(columns[:, :-1], columns[:, -1], np.ones(len(columns)))
    light = _field(coefficients, values)
    return light - light[flat].mean()


def _field(coefficients: Floats, values: Floats) -> Floats:
    for length in values.shape:
        coefficients = np.tensordot(coefficients, _legendre(length, len(coefficients) - 1), axes=(0, 1))
    return coefficients


def fit_lighting(values: Floats, inside: Bools) -> Lighting | None:
    """None if the picture has too few pixels, or no two phases."""
    points = _sample_points(inside)
    noise, best, clearest = measure_noise(values, inside), None, 0.0
    for width in islice(filter_widths(values.shape), 0, None, 4):
        lighting = _best_fit(low_pass(values, width), points, lag=round(max(2 + 2 * width, min(values.shape) / 25)))
        if lighting is None:
            break
        contrast, left = lighting.response.contrast, noise.after(noise_gain(width, values.ndim))
        if contrast >= _CONTRAST_TO_NOISE * left:
            return lighting._replace(width=width)
        if contrast / left > clearest:
            best, clearest = lighting._replace(width=width), contrast / left
    return best


def _sample_points(inside: Bools) -> Ints:
    """At random, since a grid could fall in step with the pattern; and denser at the frame, where polynomials stray."""
    places = np.flatnonzero(inside)
    if len(places) <= _SAMPLES:
        return np.array(np.unravel_index(places, inside.shape))
    random = np.random.default_rng(0)
    even = np.unravel_index(places[(len(places) * random.random(_SAMPLES // 2)).astype(np.intp)], inside.shape)
    shares = (1 - np.cos(np.pi * random.random((inside.ndim, _SAMPLES // 2)))) / 2
    outer = np.rint(shares * (np.array(inside.shape)[:, None] - 1)).astype(np.intp)
    return np.hstack([even, outer[:, inside[tuple(outer)]]])


def _best_fit(values: Floats, points: Ints, lag: int) -> Lighting | None:
    """Try each degree from several first guesses, as the fit finds only the nearest optimum."""
    samples, light = values[tuple(points)], np.zeros(points.shape[1])
    fits: list[Lighting] = []
    for degree in _DEGREES:
        orders = _orders(degree, values.ndim)
        if len(samples) < _SAMPLES_A_TERM * len(orders):
            break
        basis = _basis(points, values.shape, orders)
        plain = _least_squares(basis - basis.mean(axis=0), samples, np.ones(len(samples)))
        guesses = (light, basis @ plain, basis @ _fit_to_steps(values, points, orders, lag))
        fits += [fit for guess in guesses if (fit := _alternate(samples, basis, orders, guess)) is not None]
        if fits and len((best := _chosen(fits)).coefficients) == degree + 1:
            light = basis @ best.coefficients[tuple(orders.T)]
    return _chosen(fits) if fits else None


def _orders(degree: int, dimensions: int) -> Ints:
    return np.array([own for own in product(range(degree + 1), repeat=dimensions) if 0 < sum(own) <= degree])


def _fit_to_steps(values: Floats, points: Ints, orders: Ints, lag: int) -> Floats:
    """Differences between nearby pixels tell the light's slope, whichever phase they lie in."""
    offsets, basis = lag * np.eye(values.ndim, dtype=np.intp)[:, :, None], _basis(points, values.shape, orders)
    neighbours = np.clip(points + np.vstack([offsets, -offsets]), 0, np.array(values.shape)[:, None] - 1)
    steps = np.concatenate([values[tuple(shifted)] - values[tuple(points)] for shifted in neighbours])
    slopes = np.vstack([_basis(shifted, values.shape, orders) - basis for shifted in neighbours])
    return _least_deviations(slopes, steps)


def _chosen(fits: list[Lighting]) -> Lighting:
    """The closest of those that find two distinct phases. Others may be closer, by taking the phases for light."""
    limit = max(_DISTINCT, 1.1 * min(fit.misfit for fit in fits))
    distinct = [fit for fit in fits if fit.misfit <= limit]
    toll = _TOLL * min(fit.response.contrast for fit in distinct)
    return min(distinct, key=lambda fit: fit.misfit * fit.response.contrast + toll * len(fit.coefficients))


def _alternate(samples: Floats, basis: Floats, orders: Ints, light: Floats) -> Lighting | None:
    """Sort the samples into phases under the light so far, fit the light to these phases, and repeat."""
    classes = otsu_classes(samples - light)
    response = Response(np.array([classes.dark, classes.light]), np.ones(2), 0, np.zeros(2))
    for _ in range(_ROUNDS):
        if response.contrast <= 0:
            return None
        lightness = response.lightness(samples, light)
        phase = (lightness > 0.5).astype(np.intp)
        if phase.min() == phase.max():
            return None
        weights = np.where(np.abs(lightness - phase) < _CORE, 1.0, 0.05)
        terms = np.column_stack([np.eye(2)[phase], response.gains[phase, None] * basis])
        solution = _least_squares(terms, samples, weights)[2:]
        mean = (basis @ solution).mean()
        light = basis @ solution - mean
        response = _response(samples, light, phase, weights, _STIFFNESS * response.contrast)
    if response.contrast <= 0:
        return None
    coefficients = np.zeros((orders.max() + 1,) * orders.shape[1])
    coefficients[tuple(orders.T)], coefficients.flat[0] = solution, -mean
    brightness = response.levels[:, None] + response.gains[:, None] * light
    misfit = np.abs(samples - brightness).min(axis=0).mean()
    spread = max(np.ptp(np.percentile(brightness[own, phase == own], [2, 98])) for own in range(2))
    return Lighting(coefficients, response, misfit / response.contrast, spread / response.contrast)


def _response(samples: Floats, light: Floats, phase: Ints, weights: Floats, stiffness: float) -> Response:
    """A line through each phase's samples, drawn towards the slope 1 where its light varies little."""
    levels, gains = np.empty(2), np.empty(2)
    for own in range(2):
        weight = weights * (phase == own) / weights[phase == own].sum()
        offset = light - weight @ light
        gains[own] = (weight @ (offset * samples) + stiffness**2) / (weight @ offset**2 + stiffness**2)
        levels[own] = weight @ (samples - gains[own] * light)
    major = round(phase.mean())
    # Only clear samples count: in a dim corner, noise would pass for the other phase and lower the contrast there.
    apart = np.abs(samples - levels[major] - gains[major] * light)[phase != major]
    return Response(levels, gains, major, np.percentile(light[phase != major][apart >= np.median(apart) / 2], [2, 98]))


def _legendre(length: int, degree: int) -> Floats:
    return np.asarray(legvander(np.linspace(-1, 1, length), degree), dtype=float)


def _basis(points: Ints, shape: tuple[int, ...], orders: Ints) -> Floats:
    factors = zip(shape, points, orders.T, strict=True)
    return np.prod([_legendre(length, int(orders.max()))[:, order][index] for length, index, order in factors], axis=0)


def _least_squares(matrix: Floats, target: Floats, weights: Floats) -> Floats:
    weighted = matrix.T * weights
    return np.linalg.lstsq(weighted @ matrix, weighted @ target, rcond=1e-10)[0]


def _least_deviations(matrix: Floats, target: Floats) -> Floats:
    """A fit that overlooks outliers, which the steps across borders are."""
    weights, floor = np.ones(len(target)), 1e-3 * np.abs(target).mean() or 1.0
    for _ in range(_ROUNDS):
        solution = _least_squares(matrix, target, weights)
        weights = floor / np.maximum(np.abs(target - matrix @ solution), floor)
    return solution
