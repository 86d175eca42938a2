"""The cases on which the solvers are compared, as plain data, each with a function that gives a result's error."""

from functools import cache

import numpy as np
import shapely
from scipy.interpolate import CubicSpline

import msdolfinx as ms
from benchmarks import reference
from benchmarks.rivals import boundary_integral, ours


def plain(curves, lower, upper, end):
    curves = [{key: getattr(curve, key) for key in ("points", "left", "right", "closed")} for curve in curves]
    return {"curves": curves, "lower": lower, "upper": upper, "end": end}


def smooth(points=1536):
    """The ellipse and the disc, whose solution is known to 1e-7."""
    curves = [ms.Curve(own, left="a", right="b", closed=True) for own in reference.initial_curves(points)]
    return plain(curves, *reference.BOX, reference.END), reference.error


def crowd():
    """100 drops of mean radius 1, of which none vanishes in this time. The truth is a fine boundary-integral run."""
    side = np.sqrt(100 * np.pi / 0.15)
    box = ms.Box((0, 0), (side, side))
    discs = ms.dispersion(count=100, fraction=0.15, spread=0.15, gap=0.5, domain=box, phases="a", outside="b")
    circles = [(disc.points.mean(axis=0), np.sqrt(shapely.Polygon(disc.points).area / np.pi)) for disc in discs]
    curves = [ms.circle(center=c, radius=r, phase="a", outside="b", vertices=384)[0] for c, r in circles]
    case = plain(curves, (0, 0), (side, side), 0.3)
    truth = cache(lambda: [np.vstack([own, own[:1]]) for own in boundary_integral.solve(case, points=28, steps=12)])
    return case, lambda curves: _distance(curves, truth()) if len(curves) == 100 else np.inf


def junctions():
    """A double bubble that takes up a disc. The truth is our own run at a third of the finest size that is timed."""
    curves = ms.double_bubble(center=(-0.7, 0.1), areas=(2.0, 2.0), phases=("a", "b"), outside="out", spacing=0.005)
    curves += ms.circle(center=(2.3, 0.4), radius=0.7, phase="b", outside="out", spacing=0.005)
    case = plain(curves, (-4, -4), (4, 4), 0.2)

    @cache
    def truth():
        final = ours.solve(case, fine=1 / 192, step=0.2 / 32)
        return [np.vstack([own, own[:1]]) if curve.closed else own for own, curve in zip(final, curves, strict=True)]

    return case, lambda curves: _distance(curves, truth())


def _distance(curves, paths):
    """The largest from the points of the `curves` to the splines through the `paths`."""
    segments = []
    for path in paths:
        along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))]
        dense = CubicSpline(along, path)(np.linspace(0, along[-1], 4 * len(path)))
        segments.append(shapely.linestrings(np.stack([dense[:-1], dense[1:]], axis=1)))
    tree = shapely.STRtree(np.concatenate(segments))
    return float(tree.query_nearest(shapely.points(np.concatenate(curves)), return_distance=True)[1].max())
