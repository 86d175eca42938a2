"""Whole processes of this checkout against the first release, taking turns, each with its error.

    python -m benchmarks.against_release [--rounds 3] [reference drops aluminium]

The release is taken from the git history. The drops and the picture are judged by a run of ours at accuracy 2.
"""

import argparse
import compileall
import subprocess
import tempfile

import numpy as np
import shapely
from scipy.spatial import KDTree

import msdolfinx as ms
from benchmarks import hard_inputs
from benchmarks.cases import drops, ratio
from benchmarks.rivals import cases, ours
from benchmarks.rivals.process import ROOT, timed

RELEASE = "d9d0b8e"


def reference():
    """The release needs `fine` to reach 1e-4. With hand-picked steps, errors in space and time cancel for both."""
    case, error = cases.smooth()
    yield "the release at fine 1/52, ours with nothing set", case, error, {"stride": 8, "fine": 1 / 52}, {"stride": 3}
    picked = {"stride": 12, "fine": 1 / 32, "step": 0.1}
    yield "three steps at fine 1/32", case, error, picked, picked


def three_hundred_drops():
    """Until two thirds have gone. The error is the share of the area that is in other drops than it should be."""
    network = drops(300)
    case = cases.plain(network.curves, network.domain.lower, network.domain.upper, 8.0)

    def centres_and_areas(curves):
        polygons = [shapely.Polygon(points) for points in curves]
        return shapely.get_coordinates(shapely.centroid(polygons)), shapely.area(polygons)

    true_centres, true_areas = centres_and_areas(ours.solve(case, accuracy=2))

    def error(curves):
        centres, areas = centres_and_areas(curves)
        distance, nearest = KDTree(true_centres).query(centres)
        found = np.bincount(np.where(distance < 1, nearest, len(true_areas)), areas, len(true_areas) + 1)
        return np.abs(found - np.append(true_areas, 0)).sum() / true_areas.sum()

    yield "nothing set", case, error, {}, {}
    yield "spacing 0.4", case, error, {"spacing": 0.4}, {"spacing": 0.4}


def aluminium():
    """The error is that of the final length, as a share of what is lost."""
    case, network = {"picture": hard_inputs.ALUMINIUM, "end": 10.0}, ms.read_image(hard_inputs.ALUMINIUM)

    def length(curves):
        steps = [np.linalg.norm(np.roll(points, -1, axis=0) - points, axis=1) for points in curves]
        on_wall = [network.domain.polygon.boundary.distance(shapely.Point(points[0])) < 1e-6 for points in curves]
        return sum(own.sum() - is_open * own[-1] for own, is_open in zip(steps, on_wall, strict=True))

    true = length(ours.solve(case, accuracy=2))

    def error(curves):
        return abs(length(curves) - true) / (network.length - true)

    yield "the release at spacing 0.5, ours with nothing set", case, error, {"spacing": 0.5}, {}
    yield "the release with nothing set, ours at accuracy 0.25", case, error, {}, {"accuracy": 0.25}


def main(names, rounds):
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE, "msdolfinx"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", release], input=archive, check=True)
        for package in (release, ROOT):  # as installing does
            compileall.compile_dir(f"{package}/msdolfinx", quiet=1)
        for name in names or CASES:
            for title, case, error, *options in CASES[name]():
                sides = list(zip(options, (release, ROOT), strict=True))
                count = rounds * (5 if name == "reference" else 1)
                runs = [[timed("ours", case, own, package=where) for own, where in sides] for _ in range(count)]
                old, new = np.array([[seconds for seconds, _ in pair] for pair in runs]).T
                errors = [error(curves) for _, curves in runs[0]]
                print(
                    f"{name}, {title}: release {np.median(old):.3g} s, error {errors[0]:.2e}; "
                    f"now {np.median(new):.3g} s, error {errors[1]:.2e}; {ratio(old, new)} times as fast",
                    flush=True,
                )


CASES = {"reference": reference, "drops": three_hundred_drops, "aluminium": aluminium}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="CASE")
    parser.add_argument("--rounds", type=int, default=3)
    main(**vars(parser.parse_args()))
