"""The scale and the crop of an [[image]] or a [[volume]], which its file may decide."""

from typing import TYPE_CHECKING

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import naming_file, reading
from msdolfinx._case.validation import Settings

if TYPE_CHECKING:
    from msdolfinx._fronts.domains.domain import Domain
    from msdolfinx._io.importers.pictures.picture import Picture
    from msdolfinx._io.importers.volumes.volume import Volume


def picture_of(table: Settings, settings: Settings, domain: "Domain | None") -> "Picture":
    """The path in `table` is absolute."""
    from msdolfinx._io.importers.pictures.picture import load_picture  # its libraries are slow to start

    with reading(table["file"]) as file:
        placing = (table.get("crop"), table.get("pixel_size"), table["origin"])
        options = {"array": table.get("array"), "verbatim": table["verbatim"], "length": _length(settings)}
        return load_picture(file, *placing, domain=domain, **options)


def volume_of(table: Settings, settings: Settings) -> "Volume":
    """The path in `table` is absolute."""
    from msdolfinx._io.importers.volumes.volume import load_volume

    with naming_file(table["file"]):
        placing = map(table.get, ("axes", "array", "crop", "voxel_size", "origin"))
        options: Settings = {"shape": table.get("shape"), "dtype": table.get("dtype"), "length": _length(settings)}
        return load_volume(table["file"], *placing, verbatim=table["verbatim"], **options)


def settle(table: Settings, key: str, scan: "Picture | Volume", *, among_shapes: bool) -> Settings:
    """Write the size `key` and the crop of `scan` into `table`, and return them as arguments for its reader."""
    sides = scan.scale.sides.tolist()
    size, crop = sides[0] if len(set(sides)) == 1 else sides, table.get("crop", {})
    found = {key: size} if key not in table and size != 1 else {}
    if any(crop.get(side, 0) != count for side, count in scan.crop.items()):
        found["crop"] = crop | scan.crop
    if found and among_shapes:
        crops = (f"crop.{side} = {count}" for side, count in found.get("crop", {}).items())
        lines = " and ".join([*[f"{key} = {size}"] * (key in found), *crops])
        raise InputError(
            f"the file asks for {lines}, which moves it against the other shapes; write that into the case, and place "
            "the shapes to match"
        )
    table |= found
    table.setdefault(key, size)
    return {key: size, "crop": table.get("crop")}


def _length(settings: Settings) -> float | None:
    return settings.get("units", {}).get("length")
