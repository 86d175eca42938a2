"""A file's calibration gives the shape of its pixels and voxels and, with units, their size."""

import tomllib

import numpy as np
import pytest
import tifffile

import msdolfinx as ms
from msdolfinx._io.importers.volumes.volume import load_volume

LUMP = np.pad(np.full((3, 4, 5), 200, dtype=np.uint8), ((1, 2), (2, 2), (3, 1)))  # by slice, row and column
UNITS = {"length": 1e-6, "interface_energy": 0.02, "concentration_gap": 0.1, "capillary_length": 2e-13}


@pytest.fixture(params=[2, 3], ids=["picture", "volume"])
def dimension(request):
    return request.param


@pytest.fixture
def scan(tmp_path, dimension):
    """Saves the lump, or a slice of it, as ImageJ does."""

    def saved(sides, unit):
        metadata = {"axes": "ZYX"[-dimension:], "spacing": sides[2]} | ({"unit": unit} if unit else {})
        description = tifffile.imagej_description(LUMP.shape[-dimension:], **metadata).encode()
        values, resolution = LUMP if dimension == 3 else LUMP[2], (1 / sides[0], 1 / sides[1])
        options = {"resolution": resolution, "resolutionunit": "none", "metadata": None}
        tifffile.imwrite(tmp_path / "scan.tif", values, description=description, **options)
        return tmp_path / "scan.tif"

    return saved


@pytest.fixture
def case(tmp_path, dimension):
    def loaded(size=None, more="", **units):
        kind, key = ("image", "pixel_size") if dimension == 2 else ("volume", "voxel_size")
        (tmp_path / "case.toml").write_text(f'time.end = 1\n[[{kind}]]\nfile = "scan.tif"\n{more}')
        overrides = {} if size is None else {f"{kind}.1.{key}": size}
        if units:
            overrides |= {"units": UNITS | units, "physics.diffusivity": 1e-17}
        return ms.load_case(tmp_path / "case.toml", overrides=overrides)

    return loaded


def read(path, dimension, size=None, **options):
    return (
        ms.read_image(path, pixel_size=size, **options)
        if dimension == 2
        else ms.read_volume(path, voxel_size=size, **options)
    )


def sides_in(network):
    return (network.domain.upper / LUMP.shape[::-1][: len(network.domain.upper)]).tolist()


@pytest.mark.parametrize("unit", ["nm", "furlong", "pixel", None])
def test_without_units_a_pixel_is_1_wide_and_keeps_its_shape(scan, dimension, unit):
    path = scan((10, 20, 30), unit)
    assert sides_in(read(path, dimension)) == pytest.approx([1, 2, 3][:dimension])
    assert sides_in(read(path, dimension, 5)) == [5] * dimension
    assert sides_in(read(path, dimension, verbatim=True)) == [1] * dimension
    assert sides_in(read(scan((0.6502, 0.6502, 0.65), unit), dimension)) == [1] * dimension


@pytest.mark.parametrize("size", [None, "file"])
def test_with_units_the_calibration_is_converted_and_stored(scan, case, dimension, size, tmp_path):
    scan((10, 20, 30), "nm")
    first = case(size, length=1e-6)
    assert sides_in(first.network) == pytest.approx([0.01, 0.02, 0.03][:dimension])
    assert (first.voxels() or first.pictures()[0]).unit == "µm"
    (table,) = tomllib.loads(first.toml)["image" if dimension == 2 else "volume"]
    assert table["pixel_size" if dimension == 2 else "voxel_size"] == (size or [0.01, 0.02, 0.03][:dimension])
    (tmp_path / "stored.toml").write_text(first.toml)
    assert np.array_equal(ms.load_case(tmp_path / "stored.toml").network.points, first.network.points)


def test_in_python_units_must_agree_with_the_calibration(scan, dimension):
    read, key = (ms.read_image, "pixel_size") if dimension == 2 else (ms.read_volume, "voxel_size")
    file = scan((10, 10, 30), "nm")
    for size, metres in ((None, 1e-8), ("file", 1e-9)):
        network = read(file, **{key: size})
        ms.Simulation(network, physics=ms.Physics(diffusivity=1e-18, units=ms.Units(**UNITS | {"length": metres})))
        with pytest.raises(ms.InputError, match=f"calibration of the scan makes it {metres:g}"):
            ms.Simulation(network, physics=ms.Physics(diffusivity=1e-18, units=ms.Units(**UNITS)))
    ms.Simulation(read(file, **{key: 1.0}), physics=ms.Physics(diffusivity=1e-18, units=ms.Units(**UNITS)))


def test_a_case_whose_unit_is_the_pixel_stays_as_it_is(scan, case, dimension):
    scan((2.0312,) * 3, "nm")
    assert sides_in(case(length=2.03e-9).network) == [1] * dimension


SPELLINGS = {
    1e-10: "Å \u212b A angstrom Ångström Angstroms",
    1e-9: "NM nanometer Nanometres nanometers",
    1e-6: "um µm μm UM \\u00B5m Âµm Î¼m micron Microns micrometre Mikrometer µ",
    1e-3: "mm millimeter",
    1.0: "m metre",
}


@pytest.mark.parametrize("dimension", [3])
def test_the_usual_spellings_of_units(scan):
    for metres, spellings in SPELLINGS.items():
        for unit in spellings.split():
            assert load_volume(scan((2, 2, 2), unit), length=metres).voxel_size == pytest.approx(2), unit


@pytest.mark.parametrize("size", [None, "file"])
@pytest.mark.parametrize("unit", ["furlong", "1/nm"])
def test_an_unknown_unit_is_refused_only_where_it_matters(scan, case, dimension, unit, size):
    scan((2, 2, 2), unit)
    with pytest.raises(ms.InputError, match=f"the unit '{unit}' is not known; give .*_size"):
        case(size, length=1e-6)
    assert sides_in(case(size).network) == [2 if size else 1] * dimension
    assert sides_in(case(3, length=1e-6).network) == [3] * dimension


def test_what_may_be_a_resolution_for_printing_needs_a_word(scan, case, dimension):
    scan((0.025,) * 3, "cm")
    with pytest.raises(ms.InputError, match=r'for printing; set .*_size = "file"'):
        case(length=1e-6)
    assert sides_in(case("file", length=1e-6).network) == pytest.approx([250] * dimension)
    assert sides_in(case(length=250e-6).network) == [1] * dimension


def test_shapes_that_may_be_placed_in_pixels_are_not_moved_against_the_scan(scan, case, dimension):
    scan((2, 2, 2), "um")
    shape = "[[circle]]\ncenter = [1.5, 1.5]" if dimension == 2 else "[[sphere]]\ncenter = [1.5, 1.5, 1.5]"
    more = f'{shape}\nradius = 0.5\nphase = "light"\noutside = "dark"\n'
    with pytest.raises(ms.InputError, match=r"asks for .*_size = 2.0, which moves it against the other shapes"):
        case(more=more, length=1e-6)
    assert len(case(2, more, length=1e-6).network.regions) == 3


def test_a_domain_that_may_be_meant_in_pixels_is_refused(scan, case):
    scan((2, 2, 2), "um")
    upper = list(LUMP.shape[::-1][: len(case().network.domain.upper)])
    with pytest.raises(ms.InputError, match=r"may be meant in pixels|fills its box"):
        case(more=f"[domain]\nbox = [{[0] * len(upper)}, {upper}]", length=1e-6)


@pytest.mark.parametrize("dimension", [2])
def test_pictures_of_different_magnifications_share_a_case_only_in_one_unit(scan, case, tmp_path):
    scan((4, 4, 4), "um").rename(tmp_path / "other.tif")
    scan((2000, 2000, 2000), "nm")
    more = '{0}[[image]]\nfile = "other.tif"\norigin = [20, 0]\n{0}[domain]\nbox = [[0, 0], [60, 40]]'
    with pytest.raises(ms.InputError, match="different units"):
        case(more=more.format(""))
    network = case(more=more.format('pixel_size = "file"\n'), length=1e-6).network
    assert network.areas["light"] == pytest.approx(20 * (4 + 16))


FEI = {"extratags": [(34682, "s", 0, "[Scan]\r\nPixelWidth=1e-8\r\nPixelHeight=1e-8\r\n", True)]}


@pytest.mark.parametrize(
    ("saving", "cause"),
    [
        (FEI, "distance between the slices; give voxel_size"),
        ({"ome": True, "metadata": {"axes": "ZYX", "PhysicalSizeX": 2}}, r"2 × 2 × \? µm"),
        ({"imagej": True, "resolution": (2, 2), "metadata": {"axes": "ZYX", "unit": "um"}}, "was never set"),
        ({"resolution": (2, 2), "metadata": {"spacing": 3}}, "distance between the slices"),
    ],
)
def test_a_pixel_without_the_distance_between_slices_gives_no_cubes(tmp_path, saving, cause):
    tifffile.imwrite(tmp_path / "scan.tif", LUMP, **saving)
    with pytest.raises(ms.InputError, match=cause):
        load_volume(tmp_path / "scan.tif")
    assert load_volume(tmp_path / "scan.tif", voxel_size=1).voxel_size.tolist() == [1, 1, 1]


def test_the_names_of_calibrated_slices_may_give_their_distance(tmp_path):
    for k, own in enumerate(LUMP):
        tifffile.imwrite(tmp_path / f"slice_{k}_z={0.03 * k:.3f}um.tif", own, **FEI)
    assert load_volume(tmp_path).voxel_size == pytest.approx([1, 1, 3])
    assert load_volume(tmp_path, axes="xyz", length=1e-9).voxel_size == pytest.approx([30, 10, 10])
    tifffile.imwrite(
        tmp_path / "slice_2_z=0.060um.tif", LUMP[2], imagej=True, resolution=(1, 1), metadata={"unit": "nm"}
    )
    with pytest.raises(ms.InputError, match=r"but 1 × 1 nm in slice_2"):
        load_volume(tmp_path)


def test_names_alone_give_no_size_in_units(tmp_path):
    for k, own in enumerate(LUMP):
        tifffile.imwrite(tmp_path / f"z{30 * k}nm.tif", own)
    assert load_volume(tmp_path).voxel_size.tolist() == [1, 1, 1]
    with pytest.raises(ms.InputError, match="the names give only the distance"):
        load_volume(tmp_path, length=1e-9)


@pytest.mark.parametrize(
    ("size", "options", "cause"),
    [
        (1e300, {}, "must lie between"),
        (1e-300, {}, "must lie between"),
        ([1e-6, 1, 1], {}, "may differ by a factor"),
        (1e-9, {"origin": [1e3, 0, 0]}, "too far from 0"),
    ],
)
def test_absurd_sizes_are_refused(scan, dimension, size, options, cause):
    options = {key: own[:dimension] for key, own in options.items()}
    with pytest.raises(ms.InputError, match=cause):
        read(scan((1, 1, 1), "nm"), dimension, size[:dimension] if isinstance(size, list) else size, **options)


@pytest.mark.parametrize(
    ("shape", "spacing", "cause"),
    [((300, 300, 300), 1, "take a part of it with crop"), ((9, 9, 9), 1e4, "factor of 100")],
)
def test_a_stack_is_refused_before_it_is_decoded(tmp_path, monkeypatch, shape, spacing, cause):
    metadata = {"axes": "ZYX", "spacing": spacing, "unit": "nm"}
    tifffile.imwrite(tmp_path / "scan.tif", shape=shape, dtype="u1", imagej=True, metadata=metadata)
    ends, sides = " ".join(f"0 {own}" for own in shape), f"1 1 {spacing}"
    (tmp_path / "scan.vti").write_text(f'<VTKFile type="ImageData"><ImageData WholeExtent="{ends}" Spacing="{sides}">')
    monkeypatch.delattr(tifffile.TiffPage, "asarray")
    for name in ("scan.tif", "scan.vti"):
        with pytest.raises(ms.InputError, match=cause):
            ms.read_volume(tmp_path / name)
