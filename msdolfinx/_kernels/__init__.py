"""The hot loops, in C++. They are compiled when the package is installed, so that no run has to wait for them."""

from pathlib import Path

from msdolfinx._base.errors import SetupError
from msdolfinx._kernels.checksum import source_checksum

_MEND = f"run `pip install --editable .` or `make demo` in {Path(__file__).parents[2]}"

try:
    from msdolfinx._kernels import compiled
except ImportError as error:
    raise SetupError(f"msdolfinx's compiled kernels do not load ({error}); {_MEND}.") from None
if source_checksum() not in (None, compiled.source_checksum):
    raise SetupError(f"msdolfinx's compiled kernels are older than their sources; {_MEND}.")

__all__ = ["compiled"]
