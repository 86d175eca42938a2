"""Our sparse matrices against dense ones, and the guard against kernels that are out of date."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import msdolfinx
from msdolfinx._kernels.sparse import Rows


def random_matrix(random, shape, count):
    """With entries that add up, and some beyond the rows."""
    rows, columns = random.integers(-1, shape[0] + 1, count), random.integers(0, shape[1], count)
    values, dense = random.normal(size=count), np.zeros((shape[0] + 2, shape[1]))
    np.add.at(dense, (rows + 1, columns), values)
    return Rows.of_entries(rows, columns, values, shape), dense[1:-1]


@pytest.mark.parametrize("count", [0, 30, 700, 9000])
def test_each_operation_gives_what_dense_matrices_do(count):
    random = np.random.default_rng(count)
    (a, dense_a), (b, dense_b), (c, dense_c) = (
        random_matrix(random, own, count) for own in ((9, 2000), (2000, 7), (9, 7))
    )
    x, y, chosen = random.random(2000), random.random(9), np.array([3, 500, 501, 1999])
    pairs = [
        (a, dense_a),
        (Rows.sum(c, (a, b), c), 2 * dense_c + dense_a @ dense_b),
        (a.transposed(slice(5, 900)), dense_a.T[5:900]),
        (Rows.stacked(b[3:40], c, b.at(chosen[::-1])), np.vstack([dense_b[3:40], dense_c, dense_b[chosen[::-1]]])),
        (a.rows_scaled(y).columns_scaled(x), y[:, None] * dense_a * x),
        (a.only_columns(chosen), dense_a[:, chosen]),
        (a.column_products(b), (dense_a[:, None] * dense_b.T).reshape(-1, 2000)),
    ]
    for ours, expected in pairs:
        assert ours.shape == expected.shape and np.abs(ours.as_dense() - expected).max() < 1e-12
        rows, columns, _ = ours.entries()
        assert (np.diff(rows * np.intp(ours.shape[1]) + columns) > 0).all()
    assert a.times(x) == pytest.approx(dense_a @ x) and a.transposed_times(y) == pytest.approx(y @ dense_a)


@pytest.mark.parametrize(("fault", "words"), [("edited", "older than their sources"), ("missing", "do not load")])
def test_a_checkout_whose_kernels_are_not_built_says_how_to_build_them(tmp_path, fault, words):
    kernels = shutil.copytree(Path(msdolfinx.__file__).parent, tmp_path / "msdolfinx") / "_kernels"
    if fault == "edited":
        (kernels / "point.hpp").write_text("// changed")
    else:
        next(kernels.glob("compiled.*.so")).write_bytes(b"")
    script = "import msdolfinx; msdolfinx.Network"
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert "SetupError" in done.stderr and words in done.stderr and "pip install --editable" in done.stderr
