"""What a picture's file says beside its pixels: compression, inversion, stacks and calibration."""

import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from msdolfinx import InputError, read_image

ROW, COLUMN = np.mgrid[:40, :60]
SHADES = np.tanh((10 - np.hypot(ROW - 15, COLUMN - 20)) / 1.5)
MASK = 255 * (SHADES > 0).astype(np.uint8)
PARTICLE = np.count_nonzero(MASK)


@pytest.fixture
def tiff(tmp_path):
    def saved(array, **saving):
        tifffile.imwrite(tmp_path / "picture.tif", array, **saving)
        return tmp_path / "picture.tif"

    return saved


@pytest.mark.parametrize("compression", ["lzw", "packbits", "zlib", "zstd"])
@pytest.mark.parametrize(("kind", "scale"), [("f4", 1), ("f8", 1), ("i2", -3e3), ("i4", -1e5), ("u4", 2e9), ("u1", 99)])
def test_a_compressed_tiff_gives_the_curve_of_its_numbers(tiff, tmp_path, kind, scale, compression):
    values = (scale * (SHADES + 1)).astype(kind)
    np.save(tmp_path / "plain.npy", values)
    expected = read_image(tmp_path / "plain.npy").points
    for order in "<>":
        saved = tiff(values, byteorder=order, compression=compression, predictor=compression == "zlib")
        assert np.array_equal(read_image(saved).points, expected)


@pytest.mark.parametrize(("mode", "compression"), [("CMYK", None), ("YCbCr", "jpeg"), ("RGB", "jpeg"), ("1", "group4")])
def test_other_colour_models(tmp_path, mode, compression):
    Image.fromarray(MASK).convert(mode).save(tmp_path / "picture.tif", compression=compression)
    assert read_image(tmp_path / "picture.tif").areas["light"] == pytest.approx(PARTICLE, rel=0.02)


INVERTING = np.tile(257 * np.arange(255, -1, -1, dtype=np.uint16), (3, 1))


@pytest.mark.parametrize(
    ("stored", "saving"),
    [
        (MASK, {"photometric": "miniswhite"}),
        (MASK.astype(np.uint16), {"photometric": "miniswhite"}),
        (MASK.astype(np.float32), {"photometric": "miniswhite"}),
        (MASK > 0, {"photometric": "miniswhite"}),
        (MASK, {"photometric": "palette", "colormap": INVERTING}),
    ],
)
def test_labels_are_the_stored_values(tiff, stored, saving):
    saved = tiff(stored, **saving)
    labelled = read_image(saved, phases={"particle": float(stored.max()), "matrix": 0})
    assert labelled.areas["particle"] == pytest.approx(PARTICLE)
    assert read_image(saved).areas["dark"] == pytest.approx(PARTICLE)


def test_an_inverted_png_names_its_phases_by_stored_value(tmp_path, caplog):
    labels = np.where(COLUMN > 44, 7, MASK).astype(np.uint8)
    image = Image.fromarray(labels)
    image.putpalette((INVERTING.T // 257).astype(np.uint8).tobytes())
    image.save(tmp_path / "labels.png")
    areas = {"255": PARTICLE, "7": 600, "0": 1800 - PARTICLE}
    assert read_image(tmp_path / "labels.png").areas == pytest.approx(areas)
    assert read_image(tmp_path / "labels.png", phases={"a": 255, "b": [0, 7]}).areas["a"] == pytest.approx(PARTICLE)
    read_image(tmp_path / "labels.png", threshold=100)
    assert "threshold is taken as a brightness" in caplog.text


@pytest.mark.parametrize(
    "saving",
    [
        {"imagej": True, "truncate": True, "metadata": {"axes": "ZYX"}},
        {"truncate": True},
        {"ome": True},
        {"volumetric": True, "tile": (16, 16, 16)},
    ],
)
def test_a_stack_is_refused_in_every_layout(tiff, saving):
    with pytest.raises(InputError, match="stack of 5"):
        read_image(tiff(np.stack([MASK] * 5), **saving))


def test_a_thumbnail_is_passed_over(tmp_path):
    with tifffile.TiffWriter(tmp_path / "picture.tif") as writer:
        writer.write(MASK[::4, ::4], subfiletype=1, metadata=None)
        writer.write(MASK, metadata=None)
    assert read_image(tmp_path / "picture.tif").areas["light"] == pytest.approx(PARTICLE)


def tag(code, text):
    return {"extratags": [(code, "B", len(text), text.encode("latin-1"))]}


ESCAPED = "ImageJ=1.54f\nunit=\\u00B5m\nyunit=nm\n"
OME = {"PhysicalSizeX": 20, "PhysicalSizeXUnit": "nm", "PhysicalSizeY": 0.04}
PHENOM = '<FeiImage><pixelWidth unit="nm">70</pixelWidth><pixelHeight unit="um">0.14</pixelHeight></FeiImage>'
TESCAN = tag(50431, "\0\xff\xd9PixelSizeX=54.5e-9\r\nPixelSizeY=109e-9\r\n")
FIBICS = (
    '<?xml version="1.0" encoding="iso-8859-1"?><Fibics><Image><Width>60</Width><Height>40</Height></Image>'
    '<Scan><FOV_X units="um">3</FOV_X><FOV_Y units="um">4</FOV_Y></Scan></Fibics>'
)
GATAN = [(65003, "s", 0, "nm"), (65004, "s", 0, "nm"), (65009, "d", 1, 0.25), (65010, "d", 1, 0.5)]
CALIBRATED = {
    "ImageJ": ({"imagej": True, "resolution": (2, 1), "metadata": {"unit": "um"}}, 0.5, 1, "µm"),
    "ImageJ, two units": ({"description": ESCAPED, "metadata": None, "resolution": (2, 0.004)}, 0.5, 0.25, "µm"),
    "OME": ({"ome": True, "metadata": OME}, 20, 40, "nm"),
    "FEI": (tag(34682, "[Scan]\r\nPixelWidth=2.5e-008\r\nPixelHeight=5e-008\r\n"), 2.5e-8, 5e-8, "m"),
    "Zeiss": (tag(34118, "0\r\nAP_IMAGE_PIXEL_SIZE\r\nImage Pixel Size = 1.5 µm\r\n"), 1.5, 1.5, "µm"),
    "old Zeiss": (tag(34118, "0\r\nAP_PIXEL_SIZE\r\nPixel Size = 15 nm\r\n"), 256, 256, "nm"),
    "Phenom": (tag(34683, PHENOM), 70, 140, "nm"),
    "Tescan": (TESCAN | {"resolution": (57, 57), "resolutionunit": "centimeter"}, 54.5e-9, 109e-9, "m"),
    "Fibics": ({"extratags": [(51023, "s", 0, FIBICS)]}, 0.05, 0.1, "µm"),
    "Gatan": ({"extratags": GATAN}, 0.25, 0.5, "nm"),
    "cm": ({"resolution": (2e4, 1e4), "resolutionunit": "centimeter"}, 5e-5, 1e-4, "cm"),
    "inch": ({"resolution": (5e4, 5e4), "resolutionunit": "inch"}, 2e-5, 2e-5, "inch"),
}


@pytest.mark.parametrize("maker", CALIBRATED)
def test_a_calibration_gives_the_shape_of_a_pixel_or_also_its_size(tiff, caplog, maker):
    saving, width, height, unit = CALIBRATED[maker]
    saved = tiff(MASK, **saving)
    network = read_image(saved, pixel_size="file")
    assert network.domain.upper / [width, height] == pytest.approx([60, 40])
    assert network.areas["light"] / (width * height) == pytest.approx(PARTICLE)
    assert read_image(saved, pixel_size=[2, 3]).domain.upper.tolist() == [120, 120]
    assert read_image(saved).domain.upper == pytest.approx([60, 40 * height / width])
    assert not caplog.text
    with caplog.at_level("INFO", "msdolfinx"):
        read_image(saved, pixel_size="file")
    assert f"so lengths are in {unit}\n" in caplog.text


def test_a_calibration_turns_with_its_picture(tiff):
    saved = tiff(MASK, extratags=[(0x0112, "H", 1, 6)], **CALIBRATED["ImageJ"][0])
    assert read_image(saved, pixel_size="file").domain.upper.tolist() == [40, 30]


def test_an_olympus_calibration(tiff):
    """Its tag points to a header, which points to the sizes."""
    path = tiff(MASK, extratags=[(33560, "B", 180, b"SIS0".ljust(180, b"\0"))])
    start = (content := path.read_bytes()).index(b"SIS0")
    header = struct.pack("<4s54xHhhI10xhdd", b"SIS0", 1, 1, 1, start + 68, -6, 0.5, 0.25)
    path.write_bytes(content[:start] + header + content[start + len(header) :])
    assert read_image(path, pixel_size="file").domain.upper == pytest.approx([30e-6, 10e-6])


def test_a_calibrated_png(tmp_path):
    Image.fromarray(MASK).save(tmp_path / "picture.png", dpi=(25400, 25400))
    assert read_image(tmp_path / "picture.png", pixel_size="file").domain.upper * 1e6 == pytest.approx([60, 40])


@pytest.mark.parametrize(
    "saving",
    [
        {},
        {"imagej": True},
        {"ome": True},
        {"resolution": (300, 300), "resolutionunit": "inch"},
        {"resolution": (28.35, 28.35), "resolutionunit": "centimeter"},
        {"imagej": True, "resolution": (72, 72), "metadata": {"unit": "inch"}},
        tag(34682, "[Scan]\r\nPixelWidth=\r\nPixelHeight=0\r\n"),
    ],
)
def test_a_print_resolution_is_no_calibration(tiff, caplog, saving):
    saved = tiff(MASK, **saving)
    assert read_image(saved).domain.upper.tolist() == [60, 40]
    assert not caplog.text
    with pytest.raises(InputError, match="no calibration"):
        read_image(saved, pixel_size="file")
