"""Real and ragged scans are read, and run with nothing set until a quarter of their area is gone.

    mpirun -n 2 python -m benchmarks.scans crops [NAME ...]
    python -m benchmarks.scans refine [NAME ...]
    python -m benchmarks.scans resample [WIDTH [SEED]]
    python -m benchmarks.scans pieces
    python -m benchmarks.scans load [FIRST_SEED [LAST_SEED [STRIDE]]]
    python -m benchmarks.scans sweep [FIRST_SEED [LAST_SEED [STRIDE]]]

The real scans are in the folder that the variable MSDOLFINX_SCANS names; docs/verification.md says where they are from.
"""

import logging
import os
import subprocess
import sys
import time
from collections import Counter
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from mpi4py import MPI

import h5py
import mrcfile
import numpy as np
import tifffile
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import distance_transform_edt, gaussian_filter

import msdolfinx as ms
from benchmarks.bodies import checked_run, least_angle
from msdolfinx._io.importers.pictures.method import Method
from msdolfinx._io.importers.pictures.segmentation import segment
from msdolfinx._io.importers.volumes.volume import load_volume

DATA = Path(os.environ.get("MSDOLFINX_SCANS", Path(__file__).parents[2] / "shared" / "data"))
SCANS = ("electrode", "cathode", "sandstone", "sand")
GRAINS = {"grains": "metal", "grain_boundary_kinetic": 1.0}


def _say(text):
    if MPI.COMM_WORLD.rank == 0:
        print(text, flush=True)


@cache
def scan(name):
    if name == "grains":
        with h5py.File(DATA / "grains.h5") as file:
            return file["CellData/grain_map"][()]
    if name == "sandstone":
        return next(iter(np.load(DATA / "berea.npz").values()))
    if name == "sand":
        return np.fromfile(DATA / "sand_200x200x100_uint8.raw", np.uint8).reshape(100, 200, 200)
    return tifffile.imread(DATA / f"{name}.tif")


def middle(name, size):
    """The network of the voxels in the middle of a scan."""
    voxels = scan(name)[tuple(slice(max(own - size, 0) // 2, (own + size) // 2) for own in scan(name).shape)]
    return ms.read_volume(voxels, comm=MPI.COMM_WORLD, **GRAINS if name == "grains" else {})


def crop(random, name, size):
    """Anywhere, mirrored and transposed. Each phase has at least a hundredth of it, but a grain may be a speck."""
    whole = scan(name)
    level = np.mean(whole) if name == "sand" else None
    while True:
        voxels = whole[tuple(slice(start, start + size) for start in random.integers(np.array(whole.shape) - size))]
        voxels = np.flip(voxels, np.flatnonzero(random.random(3) < 0.5)).transpose(random.permutation(3))
        counts = np.unique(voxels if level is None else voxels > level, return_counts=True)[1]
        if len(counts) > 1 and counts.min() > {"grains": 0, "sand": 0.15}.get(name, 0.01) * voxels.size:
            return voxels


def ragged(random, size):
    """Like a segmented fuel-cell anode."""
    fields = gaussian_filter(random.normal(size=(3, size, size, size)), (0, 2.5, 2.5, 2.5))
    return (fields / fields.std() + random.normal(0, 0.2, fields.shape)).argmax(axis=0)


def coated(random, size):
    """A solid with patches of binder, one or two voxels thick."""
    body, patches = (gaussian_filter(random.normal(size=(size,) * 3), width) for width in (3, 1.5))
    solid = body > np.median(body)
    return np.where(solid, 1, 2 * ((distance_transform_edt(~solid) < 2.1) & (patches > 0)))


def _depths(random, size, count, radii):
    """In each of so many balls, at each voxel."""
    voxels = np.moveaxis(np.indices((size,) * 3), 0, -1)[..., None, :]
    return random.uniform(*radii, count) - np.linalg.norm(voxels - random.uniform(0, size, (count, 3)), axis=-1)


def packed(random, size):
    """Balls of two phases that overlap."""
    depths = _depths(random, size, size**3 // 220, (2.5, 4.0))
    return (1 + depths.argmax(axis=-1) % 2) * (depths.max(axis=-1) > 0)


def grains_with_particles(random, size):
    """The particles have the label 0."""
    grains = 1 + _depths(random, size, size**3 // 300, (0, 0)).argmax(axis=-1)
    return grains * (_depths(random, size, size**3 // 600, (1.5, 3.0)).max(axis=-1) < 0)


KINDS = (*SCANS, ragged, coated, packed, grains_with_particles)


def random_case(seed):
    """The kinds take turns. Tensions, contact angles and diffusivities are each unequal in about half of the cases."""
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    size = int(random.integers(16, 25))
    voxels = crop(random, kind, size) if kind in SCANS else kind(random, size)
    options = {"phases": {"particle": 0}, **GRAINS} if kind is grains_with_particles else {}
    if kind in SCANS[:3] or not (options or kind in SCANS):
        options = {"phases": {name: int(label) for name, label in zip("abc", np.unique(voxels), strict=False)}}
    if random.random() < 0.5 and len(options.get("phases", "")) == 3:
        options["tension"] = {("a", "b"): 1.0, ("b", "c"): (one := random.uniform(0.6, 1.4))}
        options["tension"]["a", "c"] = random.uniform(abs(1 - one) + 0.05, 1 + one - 0.05)
    elif random.random() < 0.5 and "grains" in options:
        options["grain_boundary_tension"] = random.uniform(0.3, 1.9)
    network = ms.read_volume(voxels, **options)
    if random.random() < 0.5:
        most = 0.95 * min(surface.tension for surface in network.surfaces)
        energies = {network.phases[random.integers(len(network.phases))]: most * random.uniform(-1, 1)}
        pairs = {"new_tensions": network.new_tensions, "new_kinetics": network.new_kinetics}
        network = ms.SurfaceNetwork(network.surfaces, domain=network.domain, wall_energies=energies, **pairs)
    diffusivity = 1.0
    if random.random() < 0.3:
        diffusivity = dict.fromkeys(network.phases, 0.0) | {max(network.volumes, key=network.volumes.get): 1.0}
    return ms.Simulation(network, physics=ms.Physics(diffusivity=diffusivity))


def lose_a_quarter(simulation, end=1e6):
    """Returns the events, the drift of the volumes, and the time, the area and the energy of each state."""
    area, rows = simulation.given_network.area, []

    def has_arrived(state):
        rows.append((state.time, state.network.area, state.network.energy))
        return state.network.area <= 0.75 * area

    has_arrived(simulation.state)
    events, _, drift = checked_run(simulation, end, until=has_arrived, poorest=0)
    return events, drift, np.array(rows)


def _report(name, simulation, started):
    events, drift, rows = lose_a_quarter(simulation)
    counts, forced = simulation.statistics, [event.cost for event in events if event.cost]
    _say(
        f"{name}: {1 - rows[-1, 1] / simulation.given_network.area:.0%} gone at t = {rows[-1, 0]:.3g}, in "
        f"{len(rows) - 1} steps ({counts.rejected_steps} rejected, {counts.held_steps} held) and "
        f"{time.perf_counter() - started:.0f} s; drift {drift:.0e}; {dict(Counter(event.kind for event in events))}; "
        f"{len(forced)} forced, for {sum(forced) / (rows[0, 2] - rows[-1, 2]):.2%} of the energy lost"
    )


def crops(*names):
    for name in names or (*SCANS, "grains"):
        started = time.perf_counter()
        with ms.Simulation(middle(name, 64 if name == "grains" else 32)) as simulation:
            _report(name, simulation, started)


def differences(one, other):
    """The times from when a tenth of the second run's area is gone, and the share by which the first has lost more."""
    losses = []
    for simulation in (one, other):
        times, areas, energies = lose_a_quarter(simulation)[2].T
        given = simulation.given_network
        losses.append((times, given.energy - energies, np.interp(-0.9 * given.area, -areas, times)))
    shared = np.geomspace(losses[1][2], min(times[-1] for times, *_ in losses), 20)
    # The loss goes about with the cube root of the time.
    one, other = (PchipInterpolator(np.cbrt(times), lost)(np.cbrt(shared)) for times, lost, _ in losses)
    return shared, one / other - 1


def difference(one, other):
    times, shares = differences(one, other)
    return f"{shares.min():+.1%} to {shares.max():+.1%}, between t = {times[0]:.3g} and {times[-1]:.3g}"


def refine(*names, size=24):
    for name in names or (*SCANS, "grains"):
        runs = [ms.Simulation(middle(name, size), resolution=ms.Resolution(accuracy=own)) for own in (1, 1.5)]
        _say(f"{name}: the energy lost differs from that at accuracy 1.5 by {difference(*runs)}")


def resample(width=4.0, seed=1, size=20):
    """A made volume of three phases that is smooth over so many voxels, and the same with half as large ones."""
    noise = np.random.default_rng(int(seed)).normal(size=(3, *[4 * size] * 3))
    fields = gaussian_filter(noise, (0, *[4 * float(width)] * 3))
    runs = []
    for stride in (4, 2):
        means = fields.reshape(3, *[4 * size // stride, stride] * 3).mean(axis=(2, 4, 6))
        network = ms.read_volume(means.argmax(axis=0), phases={"a": 0, "b": 1, "c": 2}, voxel_size=stride / 4)
        runs.append(ms.Simulation(network))
    _say(f"with twice as large voxels, the energy lost differs by {difference(*runs)}")


def _huge_files(folder, side):
    """Of zeros, which take no room on the disk."""
    shape = (side,) * 3
    np.memmap(folder / "scan.raw", np.uint8, "w+", shape=shape)
    np.lib.format.open_memmap(folder / "scan.npy", "w+", np.uint8, shape)
    tifffile.memmap(folder / "scan.tif", shape=shape, dtype=np.uint8)
    mrcfile.new_mmap(folder / "scan.mrc", shape, mrc_mode=0).close()
    sizes = f"sizes: {side} {side} {side}"
    (folder / "scan.nhdr").write_text(
        f"NRRD0004\ntype: uchar\ndimension: 3\n{sizes}\nencoding: raw\ndata file: scan.raw\n"
    )
    with h5py.File(folder / "scan.h5", "w") as file:
        file.create_dataset("scan", shape, np.uint8, chunks=True)
    head = f'WholeExtent="0 {side} 0 {side} 0 {side}" Origin="0 0 0" Spacing="1 1 1"'
    with (folder / "scan.vti").open("wb") as file:
        file.write(
            f'<VTKFile type="ImageData" version="1.0" byte_order="LittleEndian" header_type="UInt64"><ImageData {head}>'
            f'<Piece Extent="0 {side} 0 {side} 0 {side}"><CellData><DataArray type="UInt8" Name="a" format="appended" '
            f'offset="0"/></CellData></Piece></ImageData><AppendedData encoding="raw">_'.encode()
            + np.uint64(side**3).tobytes()
        )
        file.seek(side**3, os.SEEK_CUR)
        file.write(b"</AppendedData></VTKFile>")
    return sorted(folder.iterdir())


def pieces(side=2048):
    """The time and the memory for 128³ voxels from the middle of a large file, each in a process of its own."""
    script = (
        "import re, sys; from msdolfinx._io.importers.volumes.volume import load_volume; "
        f"crop = dict.fromkeys('left right front back bottom top'.split(), {side // 2 - 64}); "
        f"load_volume(sys.argv[1], crop=crop, shape=[{side}] * 3 if sys.argv[1].endswith('raw') else None); "
        "print(int(re.search(r'VmHWM:(.*)kB', open('/proc/self/status').read())[1]) // 1000, 'MB')"
    )
    with TemporaryDirectory() as folder:
        for file in _huge_files(Path(folder), side):
            started = time.perf_counter()
            peak = subprocess.run([sys.executable, "-c", script, file], stdout=subprocess.PIPE, text=True, check=True)
            _say(f"{file.name}: {time.perf_counter() - started:.1f} s, {peak.stdout.strip()}")


def _each_seed(job, first, last, stride):
    seeds, failed = range(int(first), int(last) + 1, int(stride)), []
    for seed in seeds:
        try:
            job(seed)
        except Exception as error:
            failed.append(seed)
            _say(f"seed {seed}: FAILED, {type(error).__name__}: {error}")
    _say(f"{len(seeds) - len(failed)} of {len(seeds)} passed; failed {failed}")
    return len(failed)


def _voxels_by_phase(name, voxels):
    """The options that name the phases, and the number of voxels of each. The sand's are those of its greys."""
    if name == "grains":
        return GRAINS, {"metal": voxels.size}
    if name == "sand":
        method = Method(threshold=None, phases=None, denoise=None, flatten=None, all_sample=None, verbatim=False)
        found = segment(load_volume(voxels).pixels, method, np.ones(voxels.shape, dtype=bool))
        return {}, dict(zip(found.names, np.bincount(found.labels.ravel()), strict=True))
    counts = Counter(voxels.astype(int).ravel().tolist())
    return {"phases": {str(label): label for label in counts}}, {str(label): counts[label] for label in counts}


def load(first=0, last=499, stride=1):
    def job(seed):
        random, name = np.random.default_rng(seed), (*SCANS, "grains")[seed % 5]
        voxels = crop(random, name, int(random.integers(12, 25)))
        options, counts = _voxels_by_phase(name, voxels)
        read = ms.read_volume(voxels, **options)
        again = ms.SurfaceNetwork(read.surfaces, domain=read.domain)
        assert len(again.points) == len(read.points), "it had to be mended"
        error = max(abs(read.volumes[phase] / count - 1) for phase, count in counts.items() if count)
        assert error < 0.01, f"a phase misses its voxels by {error:.1%}"
        _say(f"seed {seed}, {name}: least angle {least_angle(read):.1f}, volumes within {error:.0e}")

    return _each_seed(job, first, last, stride)


def sweep(first=0, last=199, stride=1):
    def job(seed):
        started, kind = time.perf_counter(), KINDS[seed % len(KINDS)]
        with random_case(seed) as simulation:
            _report(f"seed {seed}, {getattr(kind, '__name__', kind)}", simulation, started)

    return _each_seed(job, first, last, stride)


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    jobs = {"crops": crops, "refine": refine, "resample": resample, "pieces": pieces, "load": load, "sweep": sweep}
    sys.exit(bool(jobs[sys.argv[1]](*sys.argv[2:])))
