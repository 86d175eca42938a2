"""Two Cahn–Hilliard solvers for the case in reference.py: the rivals of a sharp-interface solver.

With the interface width ε and α = √2/3, the equation is

    α ε ∂c/∂t = Δμ,    μ = c³ − c − ε² Δc,    no flux through the walls.

Across an interface c ≈ tanh(d / (√2 ε)), whose energy is 2αε a unit of length. As c jumps by 2,
w = μ / (αε) tends for ε → 0 to the two-phase Mullins–Sekerka flow: w = κ and V = −½ [∇w]·ν on the curves.
The error is O(ε). py-pde comes with the extra `benchmark`.
"""

import numpy as np
from scipy import fft, sparse
from scipy.interpolate import RectBivariateSpline
from skimage.measure import find_contours

from benchmarks import reference

ALPHA = np.sqrt(2) / 3
LOW, HIGH = reference.BOX[0][0], reference.BOX[1][0]
SIDE = HIGH - LOW


def spectral(width):
    """Cosine transforms and stabilised semi-implicit BDF2, two transforms a step. Returns the zero contour.

    Single precision is enough. The steps are about as long as they can be, and their error partly cancels
    that of the width: so the error does not fall steadily, and is smaller than with many more steps.
    """
    # The grid pins the interface with a force like exp(−14 ε / h), which has to stay below ε².
    cells_per_width = 1.03 + max(0.0, np.log(0.02 / width) / 7)
    n = fft.next_fast_len(round(SIDE / width * cells_per_width), real=True)
    steps = round(0.6 / width**1.5)
    shift = 1.6  # this multiple of c is taken implicitly; BDF2 is stable above 1.5
    mobility = reference.END / steps / (ALPHA * width) * _squared_wavenumbers(n)
    stiffness = mobility * (shift + width**2 * _squared_wavenumbers(n))
    of_change, of_force, of_modes = (np.float32(w / (1.5 + stiffness)) for w in (0.5, mobility, stiffness))

    c = older = np.float32(_initial_field(width, n))
    modes, change = fft.dctn(c), 0.0
    for _ in range(steps):
        guess = 2 * c - older
        force = fft.dctn(guess * (guess * guess - (1 + shift)), overwrite_x=True)
        # Solved for the change, so that rounded coefficients do not act as a source of mass.
        change = of_change * change - of_force * force - of_modes * modes
        modes += change
        older, c = c, fft.idctn(modes)
    return _zero_contour(c.astype(float))


def py_pde(width):
    """py-pde's finite differences, by adaptive BDF with the exact Jacobian. Returns the zero contour.

    Its compiled explicit Euler steps reach the same error, but they number ε⁻³ and are slower.
    """
    import pde

    # Finite differences make the tension anisotropic by O(h² / ε²), so h / ε has to fall too.
    n = round(SIDE / width * max(1.0, (0.1 / width) ** 0.25))
    field = pde.ScalarField(pde.CartesianGrid([(LOW, HIGH)] * 2, n), _initial_field(width, n))
    difference = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(n - 1, n)) * n / SIDE
    laplacian = -sparse.kronsum(difference.T @ difference, difference.T @ difference)

    def jacobian(_time, c):
        return (laplacian @ (sparse.diags_array(3 * c**2 - 1) - width**2 * laplacian)).tocsc()

    equation = pde.CahnHilliardPDE(interface_width=width**2)  # its "width" is the coefficient of Δc
    options = {"method": "BDF", "jac": jacobian, "rtol": 2e-3, "atol": 2e-3}
    end = reference.END / (ALPHA * width)
    final = equation.solve(field, end, solver="scipy", backend="numpy", tracker=None, **options)
    return _zero_contour(final.data)


def _wavenumbers(n):
    return np.pi / SIDE * np.arange(n)


def _squared_wavenumbers(n):
    return np.add.outer(_wavenumbers(n) ** 2, _wavenumbers(n) ** 2)


def _cosines(x, n):
    return np.cos(np.outer(x - LOW, _wavenumbers(n)))


def _centres(n):
    return LOW + SIDE * (np.arange(n) + 0.5) / n


def _initial_field(width, n):
    """The profile to first order in ε. Without that term, the bulk would soak up mass from the curves."""
    x, knots = _centres(n), np.linspace(LOW, HIGH, 128)
    points = np.stack(np.meshgrid(knots, knots, indexing="ij"), axis=-1)
    distance = reference.signed_distance(points.reshape(-1, 2), "initial").reshape(points.shape[:2])
    profile = np.tanh(RectBivariateSpline(knots, knots, distance)(x, x) / (np.sqrt(2) * width))
    return profile + ALPHA * width / 2 * _initial_potential(x) * profile**2


def _initial_potential(x, *, modes=96, samples=64):
    """On the grid x × x, the cosine series of least Dirichlet energy that equals κ on the curves."""
    curves = reference.initial_curves(samples)
    z = np.array([curve @ [1, 1j] for curve in curves])
    first, second = (fft.ifft((1j * fft.fftfreq(samples, 1 / samples)) ** p * fft.fft(z)) for p in (1, 2))
    curvature = ((first.conj() * second).imag / np.abs(first) ** 3).ravel()
    at_curves = np.einsum("pi,pj->pij", _cosines(z.real.ravel(), modes), _cosines(z.imag.ravel(), modes))
    at_curves = at_curves.reshape(z.size, -1)
    norms = np.r_[2.0, np.ones(modes - 1)]
    # The constant has no energy: a tiny one stands in for it.
    responses = at_curves / np.maximum(np.outer(norms, norms) * _squared_wavenumbers(modes), 1e-8).ravel()
    series = (np.linalg.solve(responses @ at_curves.T, curvature) @ responses).reshape(modes, modes)
    return _cosines(x, modes) @ series @ _cosines(x, modes).T


def _zero_contour(c, *, samples=256):
    """Points on the zero lines of the cosine interpolant, so that reading them off adds no error."""
    n = len(c)
    series = fft.dctn(c) / n**2
    series[0] /= 2
    series[:, 0] /= 2
    curves = []
    for line in find_contours(c, 0.0):
        x, y = (LOW + SIDE * (line[:: max(1, len(line) // samples)] + 0.5) / n).T
        for _ in range(3):  # Newton's method along the gradient
            slope_x, slope_y = (-_wavenumbers(n) * np.sin(np.outer(s - LOW, _wavenumbers(n))) for s in (x, y))
            along_y, cos_y = _cosines(x, n) @ series, _cosines(y, n)
            value = np.vecdot(along_y, cos_y)
            dx, dy = np.vecdot(slope_x @ series, cos_y), np.vecdot(along_y, slope_y)
            x, y = x - value * dx / (dx**2 + dy**2), y - value * dy / (dx**2 + dy**2)
        curves.append(np.column_stack([x, y]))
    return curves
