"""The [[volume]] of a case."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._case.scans import settle, volume_of
from msdolfinx._case.tables import arguments_for, path_in
from msdolfinx._case.validation import Settings
from msdolfinx._fronts.surfaces.network import SurfaceNetwork

if TYPE_CHECKING:
    from mpi4py import MPI


def volume_network(
    settings: Settings, folder: Path, comm: "MPI.Intracomm | None", *, among_shapes: bool
) -> tuple[SurfaceNetwork, Settings]:
    """Also returns the arguments with which it was read."""
    from msdolfinx._io.importers.volumes.read import read_volume  # its libraries are slow to start

    table, *others = settings["volume"]
    if others:
        raise InputError("a volume fills its box, so a case can have only one; remove the others")
    arguments, given, path = arguments_for(read_volume, table), settings["domain"], path_in(table, "file", folder)
    del table["periodic"]  # it is a key of the domain
    table.setdefault("verbatim", False)
    if (volume := volume_of(table, settings)).is_grid:  # a size in numbers would also move it
        table |= {"crop": table.get("crop", {}) | volume.crop} if volume.crop else {}
    else:
        arguments |= settle(table, "voxel_size", volume, among_shapes=among_shapes)
    network = read_volume(path, **arguments | {"periodic": given.get("periodic", False)}, comm=comm)
    frame = np.array([network.domain.lower, network.domain.upper])
    if np.abs(frame - given.get("box", frame)).max() > 1e-9 * network.domain.size:
        raise InputError(
            f"a volume fills its box, which is {frame.tolist()}, but domain.box is {given['box']}; leave that out, and "
            "use crop, voxel_size and origin"
        )
    return network, arguments
