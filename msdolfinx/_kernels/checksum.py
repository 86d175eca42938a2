"""Of the C++ sources. The build stores it in the library, and so setup.py runs this file too."""

import zlib
from pathlib import Path


def source_checksum() -> int | None:
    """None where the sources were not installed."""
    sources = sorted(Path(__file__).parent.glob("*.[ch]pp"))
    return zlib.crc32(b"".join(path.read_bytes() for path in sources)) if sources else None
