"""The cases in three dimensions on which the solvers are compared, as plain data."""

import numpy as np
from scipy import ndimage
from skimage.measure import marching_cubes, mesh_surface_area

import msdolfinx as ms


def bicontinuous(voxels=48):
    """Smoothed noise as grey values, parted at its median."""
    greys = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(voxels,) * 3), 3, mode="wrap")
    return {"greys": greys, "threshold": float(np.median(greys)), "side": voxels, "times": (20.0, 50.0, 100.0)}


def crowd(count=81):
    """Spheres that fill a tenth of a periodic box, with diffusion outside them alone."""
    box = ms.Box((0, 0, 0), (np.cbrt(count * 4 * np.pi / 0.3),) * 3, periodic=True)
    dispersion = {"count": count, "fraction": 0.1, "spread": 0.25}
    spheres = ms.dispersion(**dispersion, domain=box, phases="p", outside="m")
    centres = np.array([own.points.mean(axis=0) for own in spheres])
    volumes = [np.linalg.det((own.points - own.points[0])[own.triangles]).sum() / 6 for own in spheres]
    radii = np.cbrt(np.abs(volumes) * 3 / (4 * np.pi))
    case = {"dispersion": dispersion, "centres": centres, "radii": radii, "side": box.size}
    return case | {"times": (0.5, 1.0, 2.0), "one_sided": True}


def first_area(case):
    """Of the smooth shapes that the case stands for."""
    if "radii" in case:
        return float(4 * np.pi * (case["radii"] ** 2).sum())
    return area_of(0.1 * np.float32(case["greys"] - case["threshold"]) / case["greys"].std(), case)


def area_of(field, case):
    """Of the level zero of a field at the centres of the cells, which is first interpolated to twice as many."""
    mode, count = "grid-wrap" if "centres" in case else "reflect", 2 * len(field)
    profile = np.arctanh(np.clip(field, -0.98, 0.98))
    coefficients = ndimage.spline_filter(profile, mode=mode)
    finer = ndimage.affine_transform(coefficients, [0.5] * 3, -0.5, (count + 1,) * 3, mode=mode, prefilter=False)
    return float(mesh_surface_area(*marching_cubes(finer, 0.0, spacing=(case["side"] / count,) * 3)[:2]))
