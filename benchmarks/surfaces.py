"""Surfaces against exact solutions, and through their events.

python -m benchmarks.surfaces [spheres | harmonics | lives | rods | events] ...
"""

import sys

import numpy as np
from scipy.integrate import solve_ivp
from scipy.special import eval_legendre, i0, i1, k0, k1

import msdolfinx as ms
from benchmarks.bodies import balls, checked_run, cube, endless_rod, genus, radius_of, rod, torus, volume_behind


def shell(inner, spacing=None):
    """Between the radii `inner` and 2."""
    spheres = ms.sphere(radius=inner, phase="m", outside="d", spacing=spacing)
    return ms.SurfaceNetwork(spheres + ms.sphere(radius=2, phase="d", outside="m", spacing=spacing), domain=cube(3))


def shell_radii(inner, end):
    def speeds(_, radii):
        return -radii.sum() / ((radii[1] - radii[0]) * radii**2)

    return solve_ivp(speeds, (0, end), [inner, 2], rtol=1e-11, atol=1e-13).y[:, -1]


def shell_life(inner):
    """The outer radius follows from the volume between the two."""

    def slowness(radius, _):
        outer = np.cbrt(8 - inner**3 + radius**3)
        return [(outer - radius) * radius**2 / (outer + radius)]

    return solve_ivp(slowness, (0, inner), [0], rtol=1e-10, atol=1e-14 * inner**3).y[0, -1]


def shell_error(fine, end=0.05, **options):
    """The largest distance of a vertex from its exact sphere."""
    last = ms.Simulation(shell(1, 2 * fine), resolution=ms.Resolution(fine=fine), **options).run(end).network
    pairs = zip(last.surfaces, shell_radii(1, end), strict=True)
    return max(np.abs(np.linalg.norm(surface.points, axis=1) - radius).max() for surface, radius in pairs)


def life_error(inner, **resolution):
    simulation = ms.Simulation(shell(inner), resolution=ms.Resolution(**resolution))
    (event,), _, _ = checked_run(simulation, 2 * shell_life(inner), until=lambda state: state.events)
    return event.time / shell_life(inner) - 1


def _amplitude(network, wave):
    """Of the distance that `wave` gives with its own value, at each vertex."""
    distance, value = wave(network.points)
    return np.polyfit(value, distance, 1, w=np.sqrt(network.geometry.weights))[0]


def _rate_error(network, wave, rate, inside, outside, steps=4, **resolution):
    physics, stepping = ms.Physics(diffusivity={"d": inside, "m": outside}), ms.Stepping(step=0.1 / abs(rate))
    simulation = ms.Simulation(network, physics=physics, stepping=stepping, resolution=ms.Resolution(**resolution))
    # The first step also takes the vertices to where their polyhedron is at rest.
    first = _amplitude(simulation.run(stepping.step).network, wave)
    last = _amplitude(simulation.run(steps * stepping.step).network, wave)
    return np.log(last / first) / ((steps - 1) * stepping.step * rate) - 1


def harmonic_error(degree, inside=1.0, outside=1.0, **options):
    """Of the rate at which a spherical harmonic decays, on a sphere of radius 1."""

    def wave(points):
        distance = np.linalg.norm(points, axis=1)
        return distance, eval_legendre(degree, points @ [2 / 7, 3 / 7, 6 / 7] / distance)

    (ball,) = ms.sphere(radius=1, phase="d", outside="m", spacing=options.get("spacing"))
    wavy = ms.Surface(ball.points * (1 + 0.002 * wave(ball.points)[1][:, None]), ball.triangles, front="m", back="d")
    rate = -(degree - 1) * (degree + 2) * (degree * inside + (degree + 1) * outside) / 2
    return _rate_error(ms.SurfaceNetwork([wavy], domain=cube(8)), wave, rate, inside, outside, **options)


def rod_error(wavelength, inside=1.0, outside=1.0, **options):
    """Of the rate at which a wave grows or decays, on an endless rod of radius 1."""
    x = 2 * np.pi / wavelength

    def wave(points):
        return np.linalg.norm(points[:, :2], axis=1), np.cos(x * points[:, 2])

    rate = x * (1 - x * x) * (inside * i1(x) / i0(x) + outside * k1(x) / k0(x)) / 2
    network = endless_rod(wavelength, 0.004, around=round(2 * np.pi / options.get("spacing", 0.2)))
    return _rate_error(network, wave, rate, inside, outside, **options)


def order_in_time(steps=(3, 6, 12)):
    """From the energy of an ellipsoid that relaxes."""
    (ball,) = ms.sphere(radius=1, phase="d", outside="m", spacing=0.3)
    network = ms.SurfaceNetwork([ms.Surface(ball.points * [1.3, 1, 0.8], ball.triangles, front="m", back="d")])
    options = (
        {"resolution": ms.Resolution(spacing=0.3), "stepping": ms.Stepping(step=0.03 / count)} for count in steps
    )
    first, second = np.diff([ms.Simulation(network, **own).run(0.03).network.energy for own in options])
    return np.log2(first / second)


def three_spheres(**resolution):
    return ms.Simulation(
        balls(((-2, 0, 0), 1), ((1.5, 0, 0), 0.8), ((0, 2.5, 0.5), 0.5)), resolution=ms.Resolution(**resolution)
    )


def growing_pair(**resolution):
    """A wall that is rich in their phase feeds them."""
    network = balls(((0, 0, -1.03), 1), ((0, 0, 1.03), 1), half=4)
    physics = ms.Physics(boundary_potentials={"all": {"d": 3}})
    return ms.Simulation(network, physics=physics, resolution=ms.Resolution(**resolution))


def spheres():
    sizes = np.array([0.2, 0.1, 0.05])
    errors = np.array([shell_error(fine) for fine in sizes])
    print(f"concentric spheres at fine = {sizes}: errors {errors}, orders {np.log2(errors[:-1] / errors[1:]).round(2)}")
    print(f"the order in time is {order_in_time():.2f}")
    simulation = three_spheres()
    checked_run(simulation, 3.0)
    (last,) = simulation.state.network.surfaces
    print(f"three spheres end as one, with {last.area / (4 * np.pi * radius_of(last) ** 2) - 1:.2%} too much area")


def harmonics():
    for inside, outside in ((1, 1), (0, 1), (1, 0), (100, 1)):
        errors = ", ".join(f"{harmonic_error(degree, inside, outside):+.2%}" for degree in (2, 3, 4))
        print(f"D inside {inside}, outside {outside}: the rates of l = 2, 3, 4 are off by {errors}")


def lives():
    for inner in (1.0, 0.2, 0.02, 0.002):
        print(f"a sphere of radius {inner} within one of 2: its life is off by {life_error(inner):+.2%}")


def rods():
    for wavelength, inside, outside in ((11.78, 1, 1), (12.98, 0, 1), (9.01, 1, 0)):
        error = rod_error(wavelength, inside, outside)
        print(f"D inside {inside}, outside {outside}: the fastest wave's rate is off by {error:+.2%}")


def events():
    cases = {
        "rod": (lambda **own: ms.Simulation(rod(40), resolution=ms.Resolution(**own)), 14.0),
        "growing pair": (growing_pair, 0.2),
        "torus": (lambda **own: ms.Simulation(torus(0.6), resolution=ms.Resolution(**own)), 0.1),
    }
    for name, (simulation_at, end) in cases.items():
        for accuracy in (1, 1.5):
            simulation = simulation_at(accuracy=accuracy)
            found, angle, drift = checked_run(simulation, end)
            last = simulation.state.network
            print(
                f"{name} at accuracy {accuracy}: {[(event.kind, round(event.time, 4)) for event in found]}; "
                f"volumes {[round(float(volume_behind(own)), 2) for own in last.surfaces]}, "
                f"genus {[genus(own) for own in last.surfaces]}, energy {last.energy:.5g}, "
                f"least angle {angle:.1f}, drift {drift:.0e}, {simulation.state.step} steps",
                flush=True,
            )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("spheres", "harmonics", "lives", "rods", "events"):
        globals()[name]()
