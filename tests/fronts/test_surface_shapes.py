"""Ready shapes in three dimensions, against their exact volumes and areas."""

import numpy as np
import pytest
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation
from scipy.special import elliprg

import msdolfinx as ms

PHASES = {"phase": "drop", "outside": "matrix"}
CROWD = {"count": 30, "fraction": 0.12, "phases": ["a", "b"], "outside": "matrix"}


def least_angle(surface):
    corners = surface.points[surface.triangles]
    one, other = np.roll(corners, 1, axis=1) - corners, np.roll(corners, -1, axis=1) - corners
    cosines = (one * other).sum(axis=2) / np.linalg.norm(one, axis=2) / np.linalg.norm(other, axis=2)
    return np.degrees(np.arccos(cosines.max()))


def balls(surfaces):
    radii = np.cbrt([3 * ConvexHull(surface.points).volume / (4 * np.pi) for surface in surfaces])
    return np.array([surface.points.mean(axis=0) for surface in surfaces]), radii


@pytest.mark.parametrize("axes", [(1, 1, 1), (3, 2, 1), (1e-6, 1e-5, 1e-6), (4, 1, 4)])
def test_an_ellipsoid_has_its_volume_and_even_triangles(axes):
    [surface] = ms.ellipsoid(axes=axes, **PHASES)
    assert ms.SurfaceNetwork([surface]).volumes["drop"] == pytest.approx(4 / 3 * np.pi * np.prod(axes), 1e-13, 0)
    assert np.linalg.norm(surface.points / axes, axis=1) == pytest.approx(1, abs=0.01)
    assert least_angle(surface) > 25


def test_the_area_of_an_ellipsoid_converges_at_second_order():
    axes = np.array([4.0, 1.0, 1.5])
    exact = 4 * np.pi * axes.prod() * elliprg(*axes**-2)
    coarse, fine = (ms.ellipsoid(axes=axes, spacing=each, **PHASES)[0].area / exact - 1 for each in (0.4, 0.2))
    assert 0 < fine < 3e-3 and fine < coarse / 3


def test_an_ellipsoid_is_turned_about_x_then_y_then_z_and_has_its_spacing():
    axes, angles, center = (2, 1, 1.5), (20, 50, -70), np.array([5, -3, 1])
    [surface] = ms.ellipsoid(axes=axes, rotation=angles, center=center, spacing=0.3, **PHASES)
    upright = Rotation.from_euler("xyz", angles, degrees=True).inv().apply(surface.points - center)
    assert np.linalg.norm(upright / axes, axis=1) == pytest.approx(1, abs=0.01)
    edges = np.linalg.norm(np.diff(surface.points[surface.triangles], axis=1), axis=2)
    assert edges.min() > 0.3 / 4 and edges.max() < 2 * 0.3
    assert np.median(edges) == pytest.approx(0.3, rel=0.2)


@pytest.mark.parametrize("periodic", [False, True, ["z"]])
def test_scattered_spheres_fill_their_share_and_keep_their_gap(periodic):
    box = ms.Box((0, 0, 0), (4, 5, 6), periodic=periodic)
    surfaces = ms.dispersion(domain=box, gap=0.2, **CROWD)
    assert ms.SurfaceNetwork(surfaces, domain=box).volumes["matrix"] == pytest.approx(0.88 * 120, rel=1e-13)
    assert [surface.back for surface in surfaces] == ["a", "b"] * 15
    (centres, radii), repeats = balls(surfaces), np.array([axis in box.periodic for axis in "xyz"])
    ways = centres[:, None] - centres
    ways -= np.round(ways / box.upper) * box.upper * repeats
    assert (np.linalg.norm(ways, axis=2) - radii - radii[:, None])[np.triu_indices(30, 1)].min() > 0.2
    room = (np.minimum(centres, box.upper - centres) - radii[:, None]).min(axis=0)
    assert (room[~repeats] > 0.2).all() and (room[repeats] < 0).all()


def test_scattered_spheres_depend_on_the_seed_and_not_on_the_spacing():
    box = [[0, 0, 0], [5, 5, 5]]
    centres, radii = balls(ms.dispersion(box=box, **CROWD))
    same_centres, same_radii = balls(ms.dispersion(box=box, spacing=0.4, **CROWD))
    assert same_centres == pytest.approx(centres, abs=1e-12) and same_radii == pytest.approx(radii, abs=1e-12)
    assert np.abs(balls(ms.dispersion(box=box, seed=1, **CROWD))[0] - centres).max() > 1


def test_scattered_spheres_need_no_remeshing_at_the_start():
    box = ms.Box((0, 0, 0), (5, 5, 5), periodic=True)
    network = ms.SurfaceNetwork(ms.dispersion(domain=box, **CROWD), domain=box)
    assert np.array_equal(network.interface(ms.Resolution()).first_remeshed().geometry.points, network.points)


CUBE = ms.Box((0, 0, 0), (5, 5, 5))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ms.circle(center=(0, 0, 0), radius=1, **PHASES), "two numbers.*lies in the plane"),
        (lambda: ms.ellipse(axes=(1, 2, 3), **PHASES), "two numbers.*ellipsoid"),
        (
            lambda: ms.polycrystal(count=5, domain=CUBE, phases="a", grain_boundary_kinetic=1, spacing=1),
            "spacing is not",
        ),
        (
            lambda: ms.polycrystal(count=5, domain=CUBE, phases="a", grain_boundary_kinetic=1, particle_spread=0),
            "particle_spread is not",
        ),
        (lambda: ms.sphere(center=(0, 0), radius=1, **PHASES), "center must be three numbers"),
        (lambda: ms.ellipsoid(axes=(1, 0, 1), **PHASES), "axes must be positive"),
        (lambda: ms.ellipsoid(axes=(1, 50, 50), **PHASES), "1 : 50 : 50, and the limit"),
        (lambda: ms.ellipsoid(axes=(1, 2, 3), spacing=1e-5, **PHASES), "10,000,000 triangles"),
        (lambda: ms.dispersion(domain=CUBE, **CROWD | {"fraction": 0.6}), "30 spheres.*do not fit"),
        (lambda: ms.dispersion(domain=CUBE, **CROWD | {"count": 10**9}), "count must be"),
        (lambda: ms.dispersion(domain=CUBE, spacing=0.003, **CROWD), "the limit is 10,000,000"),
        (lambda: ms.dispersion(domain=CUBE, anisotropy=ms.Anisotropy.elliptic(ratio=2), **CROWD), "anisotropy is not"),
    ],
)
def test_bad_shapes_are_refused(make, message):
    with pytest.raises(ms.InputError, match=message):
        make()
