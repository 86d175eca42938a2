"""A [[volume]] in a case, and what `check` makes of it."""

import numpy as np
import pytest
import tifffile
from PIL import Image

import msdolfinx as ms
from msdolfinx._cli import main

CASE = """
time.end = 1.0
wall_energies.pore = 0.25

[[volume]]
file = "scan.tif"
voxel_size = "file"
crop.back = 2
phases = ["metal", "pore"]
"""


@pytest.fixture
def case(tmp_path):
    layer = np.pad(np.ones((3, 10, 12), dtype=np.uint8), ((0, 5), (0, 0), (0, 0)))
    metadata = {"axes": "ZYX", "spacing": 1, "unit": "um"}
    tifffile.imwrite(tmp_path / "scan.tif", layer, imagej=True, resolution=(2, 2), metadata=metadata)
    (tmp_path / "layer.toml").write_text(CASE)
    return tmp_path / "layer.toml"


@pytest.mark.parametrize(("periodic", "wetted"), [(False, 24 + 3 * 20), (["x", "y"], 24)])
def test_the_frame_is_the_box_also_in_the_stored_case(case, periodic, wetted):
    case.write_text(ms.load_case(case, overrides={"domain.periodic": periodic}).toml)
    network = ms.load_case(case).network
    assert network.volumes == pytest.approx({"metal": 120, "pore": 72})
    assert network.energy == pytest.approx(24 + 0.25 * wetted, rel=1e-4)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [({"domain.box": [[0, 0, 0], [1, 1, 1]]}, "a volume fills its box"), ({"volume.1.axes": "zz"}, "volume.1.*axes")],
)
def test_bad_keys_are_named(case, overrides, message):
    with pytest.raises(ms.InputError, match=message):
        ms.load_case(case, overrides=overrides)


def test_check_draws_the_sections(case, capsys):
    assert main(["check", str(case), "-o", str(case.parent)]) == 0
    assert "A voxel is 0.5 × 0.5 × 1 µm" in capsys.readouterr().out
    pixels = np.asarray(Image.open(case.parent / "layer-check.png").convert("RGB"), dtype=int)
    assert (np.abs(pixels - (0xFF, 0x3B, 0x1D)).max(axis=2) < 30).sum() > 500
