"""The [[volume]] of a case."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from msdolfinx._case.tables import arguments_for, path_in, require_unit
from msdolfinx._case.validation import Settings
from msdolfinx._errors import InputError
from msdolfinx._surface_network import SurfaceNetwork

if TYPE_CHECKING:
    from msdolfinx._importers.volumes.volume import Volume


def volume_network(settings: Settings, folder: Path) -> tuple[SurfaceNetwork, Settings]:
    """Also returns the arguments with which it was read."""
    from msdolfinx._importers.volumes.read import read_volume  # its libraries are slow to start

    table, *others = settings["volume"]
    if others:
        raise InputError("a volume fills its box, so a case can have only one; remove the others")
    arguments, given = arguments_for(read_volume, table), settings["domain"]
    del table["periodic"]  # it is a key of the domain
    network = read_volume(path_in(table, "file", folder), **arguments | {"periodic": given.get("periodic", False)})
    frame = np.array([network.domain.lower, network.domain.upper])
    if np.abs(frame - given.get("box", frame)).max() > 1e-9 * network.domain.size:
        raise InputError(
            f"a volume fills its box, which is {frame.tolist()}, but domain.box is {given['box']}; leave that out, and "
            "use crop, voxel_size and origin"
        )
    if (length := settings.get("units", {}).get("length")) and table.get("voxel_size") == "file":
        require_unit("volume", volume_of(table).unit or "", length)
    return network, arguments


def volume_of(table: Settings) -> "Volume":
    """The voxels of a table whose surfaces have been built."""
    from msdolfinx._importers.volumes.volume import load_volume

    return load_volume(table["file"], *map(table.get, ("axes", "array", "crop", "voxel_size", "origin")))
