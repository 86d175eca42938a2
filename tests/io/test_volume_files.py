"""A volume gives the same voxels, in whole and in part, however it was saved."""

import gzip

import h5py
import mrcfile
import nrrd
import numpy as np
import pytest
import pyvista
import tifffile
from PIL import Image
from scipy.ndimage import gaussian_filter

import msdolfinx as ms
from msdolfinx._io.importers.scans import streams
from msdolfinx._io.importers.volumes.volume import load_volume

LUMP = np.pad(np.full((3, 4, 5), 200, dtype=np.uint8), ((1, 3), (2, 2), (3, 1)))  # by slice, row and column
SIDES = np.array([0.5, 1, 2])


def save_image(path, on_points, values=LUMP, **options):
    dimensions = np.array(values.shape[::-1]) + (not on_points)
    image = pyvista.ImageData(dimensions=dimensions, spacing=SIDES, origin=SIDES / 2 * on_points)
    (image.point_data if on_points else image.cell_data)["grey value"] = values.ravel()
    (image.cast_to_rectilinear_grid() if "rectilinear" in path.name else image).save(path, **options)


def save_dream3d(path, values=LUMP, origin=(0, 0, 0)):
    geometry = {"DIMENSIONS": values.shape[::-1], "SPACING": np.float32(SIDES), "ORIGIN": np.float32(origin)}
    with h5py.File(path, "w") as file:
        holder = file.create_group("DataStructure/Image" if "nx" in path.name else "DataContainers/Image")
        holder["CellData/FeatureIds"] = values[..., None].astype(np.int32)
        holder["CellData/EulerAngles"] = np.zeros((*values.shape, 3), np.float32)
        holder["CellFeatureData/AvgQuats"] = np.zeros((201, 4), np.float32)
        for key, own in geometry.items():
            if "nx" in path.name:
                holder.attrs[f"_{key}"] = own
            else:
                holder[f"_SIMPL_GEOMETRY/{key}"] = own


def save_hdf5(path, **arrays):
    with h5py.File(path, "w") as file:
        for name, values in arrays.items():
            file.create_dataset(f"scan/{name}", data=values, compression="gzip").attrs["element_size_um"] = SIDES[::-1]


def save_nrrd(path, dtype=np.uint8, values=LUMP, **header):
    header = header if "spacings" in header else {"space dimension": 3, "space directions": -np.diag(SIDES)} | header
    header |= {"units" if "spacings" in header else "space units": ["mm"] * 3}
    nrrd.write(str(path), values.astype(dtype), header, index_order="C")


def save_mrc(path, values=LUMP, **header):
    with mrcfile.new(path) as file:
        file.set_data(values)
        file.voxel_size = tuple(SIDES)
        for key, own in header.items():
            file.header[key] = own


def save_slices(path):
    path.mkdir()
    for number, values in enumerate(LUMP, 7):
        Image.fromarray(values).save(path / f"slice{number}.png")


def save_pages(path):
    for values in LUMP:
        tifffile.imwrite(path, values, append=True, compression="zlib")


IMAGEJ = {"imagej": True, "resolution": (2, 1), "metadata": {"axes": "ZYX", "spacing": 2, "unit": "um"}}
OME = {"axes": "ZYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 1, "PhysicalSizeZ": 2000, "PhysicalSizeZUnit": "nm"}
CALIBRATED = {
    "imagej.tif": lambda path: tifffile.imwrite(path, LUMP, **IMAGEJ),
    "one-page.tif": lambda path: tifffile.imwrite(path, LUMP, truncate=True, **IMAGEJ),
    "ome.tif": lambda path: tifffile.imwrite(path, LUMP, ome=True, metadata=OME),
    "points.vti": lambda path: save_image(path, True),
    "cells.vti": lambda path: save_image(path, False),
    "points.vtk": lambda path: save_image(path, True, binary=False),
    "cells.vtk": lambda path: save_image(path, False),
    "rectilinear-points.vtr": lambda path: save_image(path, True),
    "rectilinear-cells.vtr": lambda path: save_image(path, False),
    "rectilinear.vtk": lambda path: save_image(path, False, binary=False),
    "six.dream3d": save_dream3d,
    "nx.dream3d": save_dream3d,
    "fiji.h5": lambda path: save_hdf5(path, grey=LUMP, copy=LUMP, angles=np.arange(9.0)),
    "zipped.nrrd": save_nrrd,
    "bzip2.nrrd": lambda path: save_nrrd(path, "f8", encoding="bzip2"),
    "raw.nrrd": lambda path: save_nrrd(path, ">i2", encoding="raw", spacings=SIDES),
    "text.nrrd": lambda path: save_nrrd(path, "u4", encoding="ascii"),
    "detached.nhdr": lambda path: save_nrrd(path, "u2", encoding="raw"),
    "words.mrc": save_mrc,
    "old-bytes.rec": lambda path: save_mrc(path, LUMP.view(np.int8), dmax=200, map=b""),
}
PLAIN = {
    "array.npy": lambda path: np.save(path, np.asfortranarray(LUMP.astype(">f4"))),
    "archive.npz": lambda path: np.savez_compressed(path, image=LUMP[None], voxel_size=2.0),
    "pages.tif": save_pages,
    "rgb.tif": lambda path: tifffile.imwrite(path, LUMP[..., None].repeat(3, axis=3), photometric="rgb"),
    "slices": save_slices,
}


@pytest.mark.parametrize("name", [*CALIBRATED, *PLAIN])
def test_each_kind_of_file_gives_the_same_voxels(name, tmp_path):
    (CALIBRATED | PLAIN)[name](tmp_path / name)
    volume = load_volume(tmp_path / name, voxel_size="file" if name in CALIBRATED else (0.5, 1, 2))
    assert np.array_equal(volume.values, LUMP.T)
    assert volume.voxel_size == pytest.approx([0.5, 1, 2]) and volume.origin == pytest.approx(0)
    crop = {"left": 3, "right": 1, "front": 2, "back": 1, "bottom": 1, "top": 2}
    part = load_volume(tmp_path / name, crop=crop)
    assert np.array_equal(part.values, LUMP.T[3:-1, 2:-1, 1:-2]) and part.crop == crop
    assert part.origin == pytest.approx(part.is_grid * SIDES * [3, 2, 1])


@pytest.mark.parametrize("block", [4, 40, 300])
def test_a_stream_gives_the_same_part_in_blocks_of_any_size(block, tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "_BLOCK", block)
    values = np.arange(LUMP.size, dtype=np.float32).reshape(LUMP.shape)
    np.savez_compressed(tmp_path / "a.npz", np.asfortranarray(values[None]))
    part = load_volume(tmp_path / "a.npz", "yxz", crop={"left": 1, "back": 2, "bottom": 3})
    assert np.array_equal(part.values, values.transpose(1, 0, 2)[1:, :-2, 3:])


def test_a_piece_is_read_from_a_scan_that_no_memory_would_hold(tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("data", (16384,) * 3, np.uint8, chunks=(16,) * 3)[:7, -8:, 900:909] = LUMP
    crop = {"top": 16384 - 7, "front": 16384 - 8, "left": 900, "right": 16384 - 909}
    assert np.array_equal(load_volume(tmp_path / "huge.h5", crop=crop).values, LUMP.T)
    with pytest.raises(ms.InputError, match="take a part of it with crop"):
        load_volume(tmp_path / "huge.h5")


def test_one_of_several_arrays_is_chosen_by_its_name(tmp_path):
    save_hdf5(tmp_path / "a.h5", grey=LUMP, mask=255 - LUMP)
    np.savez(tmp_path / "a.npz", grey=LUMP, mask=LUMP > 0)
    for name, key in (("a.h5", "grey"), ("a.h5", "/scan/grey"), ("a.npz", "grey")):
        assert np.array_equal(load_volume(tmp_path / name, array=key).values, LUMP.T)
        with pytest.raises(ms.InputError, match=r"grey', '.*mask'; name one with array"):
            load_volume(tmp_path / name)
        with pytest.raises(ms.InputError, match=r"no array 'gray', but '.*grey'"):
            load_volume(tmp_path / name, array="gray")


def test_dream3d_s_grid_keeps_its_place(tmp_path):
    save_dream3d(tmp_path / "a.dream3d", origin=(-47, 0.1, 3))
    box = ms.read_volume(tmp_path / "a.dream3d").domain
    assert box.lower.tolist() == [-47, 0.1, 3] and box.upper == pytest.approx([-42.5, 8.1, 17])
    with pytest.raises(ms.InputError, match="no value for each cell"):
        load_volume(tmp_path / "a.dream3d", array="AvgQuats")


def test_an_mrc_file_names_its_axes_and_the_sign_of_its_bytes(tmp_path):
    save_mrc(tmp_path / "a.mrc", LUMP.T.copy().view(np.int8), mapc=3, maps=1)
    assert np.array_equal(load_volume(tmp_path / "a.mrc", voxel_size=1).values, LUMP.T.view(np.int8))
    data = bytearray((tmp_path / "a.mrc").read_bytes())
    data[152:156] = b"IMOD"
    (tmp_path / "a.mrc").write_bytes(data)
    assert np.array_equal(load_volume(tmp_path / "a.mrc", voxel_size=1).values, LUMP.T)


def test_grids_that_are_no_voxels_are_refused(tmp_path):
    grid = pyvista.RectilinearGrid(np.arange(10), np.arange(9) ** 1.1, np.arange(8))
    grid.cell_data["grey"] = LUMP.ravel()
    grid.save(tmp_path / "uneven.vtr")
    save_nrrd(tmp_path / "sheared.nrrd", **{"space directions": [[1, 0, 0], [0.5, 1, 0], [0, 0, 1]]})
    save_nrrd(tmp_path / "film.nrrd", kinds=["domain", "domain", "time"])
    (tmp_path / "a.raw.gz").write_bytes(gzip.compress(LUMP.tobytes()))
    for name, message in {
        "uneven.vtr": "not evenly spaced along y",
        "sheared.nrrd": "not at right angles",
        "film.nrrd": "is a 'time'",
        "a.raw.gz": "give the shape of a raw file",
    }.items():
        with pytest.raises(ms.InputError, match=message):
            load_volume(tmp_path / name)


def test_a_raw_file_is_read_by_its_shape_and_not_scrambled(tmp_path):
    field = gaussian_filter(np.random.default_rng(0).normal(size=(20, 30, 44)), 2)
    values, path = np.uint16(30000 + 5000 * field / field.std()), tmp_path / "scan.raw"
    values.astype(">u2").tofile(path)
    assert np.array_equal(load_volume(path, shape=(20, 30, 44), dtype=">u2").values, values.T)
    for options, message in (
        ({"shape": (44, 30, 20), "dtype": ">u2"}, r"scrambled .* not with \[20, 30, 44\]"),
        ({"shape": (20, 30, 44), "dtype": "uint16"}, 'not with dtype = ">u2"'),
        ({"shape": (20, 30, 44)}, "2 bytes for each voxel; name their type"),
        ({"shape": (20, 30, 43), "dtype": "uint16"}, "52,800 bytes, but .* make 51,600"),
        ({"shape": (20, 30, 44), "dtype": "short int"}, "dtype must name a type"),
        ({"shape": (600, 44)}, "slices, rows and columns"),
    ):
        with pytest.raises(ms.InputError, match=message):
            load_volume(path, **options)


@pytest.mark.parametrize("axis", range(3))
def test_layers_in_a_raw_file_are_not_taken_for_a_wrong_shape(axis, tmp_path):
    values = np.uint8(np.indices((12, 24, 48))[axis] // 3 % 2)
    values.tofile(tmp_path / "layers.raw")
    assert np.array_equal(load_volume(tmp_path / "layers.raw", shape=values.shape).values, values.T)


DISC = np.uint8(200) * (np.hypot(*(np.indices((30, 40)) - np.array([9.5, 24.5])[:, None, None])) < 7)
LAYERS = {
    "cells.vti": lambda path: save_image(path, False, DISC[None]),
    "points.vti": lambda path: save_image(path, True, DISC[None]),
    "points.vtk": lambda path: save_image(path, True, DISC[None]),
    "rectilinear.vtr": lambda path: save_image(path, False, DISC[None]),
    "map.dream3d": lambda path: save_dream3d(path, DISC[None]),
    "layer.mrc": lambda path: save_mrc(path, DISC),
    "layer.nrrd": lambda path: save_nrrd(path, values=DISC[None, ::-1]),
    "layer.h5": lambda path: save_hdf5(path, grey=DISC[None, ::-1]),
}


@pytest.mark.parametrize("name", LAYERS)
def test_a_volume_that_is_one_voxel_thick_is_a_picture(name, tmp_path):
    LAYERS[name](tmp_path / name)
    network = ms.read_image(tmp_path / name, pixel_size="file")
    assert network.domain.upper.tolist() == [20, 30]
    assert network.areas["light"] == pytest.approx(np.count_nonzero(DISC) / 2)
    assert (network.points.min(axis=0) + network.points.max(axis=0)) / 2 == pytest.approx([12.5, 10], abs=0.1)
    with pytest.raises(ms.InputError, match="as an image"):
        ms.read_volume(tmp_path / name)


def test_a_case_takes_the_keys_of_these_files(tmp_path):
    LUMP.astype("<f4").tofile(tmp_path / "a.raw")
    np.savez(tmp_path / "a.npz", disc=DISC, other=DISC.T)
    tables = {
        '[[volume]]\nfile = "a.raw"\nshape = [7, 8, 9]\ndtype = "float32"': 60,
        '[[image]]\nfile = "a.npz"\narray = "disc"': np.count_nonzero(DISC),
    }
    for table, measure in tables.items():
        (tmp_path / "case.toml").write_text(f"{table}\n[time]\nend = 1")
        (tmp_path / "again.toml").write_text(ms.load_case(tmp_path / "case.toml").toml)
        assert ms.load_case(tmp_path / "again.toml").network.measures["light"] == pytest.approx(measure)


def test_columns_rows_and_slices_are_x_y_and_z(tmp_path):
    CALIBRATED["imagej.tif"](tmp_path / "lump.tif")
    network = ms.read_volume(tmp_path / "lump.tif", crop={"left": 1, "top": 2})
    assert network.domain.upper.tolist() == [8, 16, 20]
    assert network.geometry.patch_centres[0] / [1, 2, 4] == pytest.approx([4.5, 4, 2.5], abs=0.1)


def test_a_missing_slice_is_named(tmp_path):
    save_slices(tmp_path / "scan")
    (tmp_path / "scan" / "slice9.png").unlink()
    with pytest.raises(ms.InputError, match=r"slice10\.png follows slice8\.png"):
        load_volume(tmp_path / "scan" / "*.png")


@pytest.mark.parametrize("name", [*CALIBRATED, "array.npy", "archive.npz"])
def test_a_file_that_is_cut_short_is_refused(name, tmp_path):
    (CALIBRATED | PLAIN)[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(ms.InputError, match=r"cut short|damaged"):
        ms.read_volume(path)


def test_channels_are_not_taken_for_slices(tmp_path):
    for kind in ("imagej", "ome"):
        tifffile.imwrite(tmp_path / "two.tif", np.stack([LUMP] * 2, 1), metadata={"axes": "ZCYX"}, **{kind: True})
        with pytest.raises(ms.InputError, match="several channels"):
            ms.read_volume(tmp_path / "two.tif")
