"""Telling the user what was mended."""

import logging

from msdolfinx._base.arrays import Floats, format_point


class Mends:
    """Collects them for a single warning."""

    def __init__(self) -> None:
        self._counts: dict[tuple[str, str], int] = {}
        self._first_places: dict[tuple[str, str], Floats] = {}

    def add(self, verb: str, noun: str, places: Floats) -> None:
        """With one place for each thing that was mended."""
        if len(places):
            self._counts[verb, noun] = self._counts.get((verb, noun), 0) + len(places)
            self._first_places.setdefault((verb, noun), places[0])

    def warn(self, subject: str) -> None:
        parts = [
            f"{verb} {count:,} {noun}{'s, the first' * (count > 1)} at {format_point(self._first_places[verb, noun])}"
            for (verb, noun), count in self._counts.items()
        ]
        if parts:
            logging.getLogger("msdolfinx").warning(f"mended {subject}: {'; '.join(parts)}")
