"""Multi-phase Mullins–Sekerka flow with triple junctions, on DOLFINx.

The names in `__all__`, listed in `__init__.pyi`, are the whole public API. Each is loaded on first use, so that
networks and stored results need neither DOLFINx nor MPI.
"""

from contextlib import suppress as _suppress

import lazy_loader as _lazy_loader

from msdolfinx._base.environment import require_dolfinx as _require_dolfinx

with _suppress(ImportError):  # for a checkout that is on the path without being installed
    import _msdolfinx_mpi_first  # noqa: F401

__version__ = "0.3.0"
_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    try:
        return _load(name)
    except ImportError:
        _require_dolfinx()  # says what to do, if that is what is missing
        raise
