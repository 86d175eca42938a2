"""The one place where results tell curves from surfaces."""

from msdolfinx._fronts.network import BaseNetwork
from msdolfinx._io.results.files import Document
from msdolfinx._io.results.storage import Storage
from msdolfinx._io.results.stored_curves import StoredCurves
from msdolfinx._io.results.stored_surfaces import StoredSurfaces

_KINDS: dict[str, Storage] = {own.sheets: own for own in (StoredCurves(), StoredSurfaces())}


def storage_of(network: BaseNetwork) -> Storage:
    return _KINDS[network.geometry.terms.sheets]


def storage_in(header: Document) -> Storage:
    return _KINDS["surfaces" if "surfaces" in header else "curves"]
