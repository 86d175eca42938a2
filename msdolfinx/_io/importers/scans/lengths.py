"""Units of length, as people and programs spell them."""

import re
import unicodedata

METRES = {"pm": 1e-12, "Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "inch": 0.0254, "m": 1.0}
_METRE = r"[ -]?met(er|re)[sn]?"
_SPELLINGS = {
    "pm": rf"pm|pi[ck]o{_METRE}",
    "Å": r"[aå]|[aå]ng(s|str(o|ö|oe|ø)ms?)?",
    "nm": rf"nm|nano{_METRE}",
    # A micro sign is often saved in one encoding and read in another.
    "µm": rf"(â?μ|î1⁄4|u|mu|\ufffd) ?m|μ|mi[ck]rons?|mi[ck]ro{_METRE}",
    "mm": rf"mm|milli{_METRE}",
    "cm": rf"cm|[cz]enti{_METRE}",
    "inch": r"in|inch(es)?",
    "m": rf"m|{_METRE}",
}
_NO_UNIT = r"|px|pix|pixels?|voxels?|none|reference frame"


def spelled(unit: object) -> str | None:
    """Its name in `METRES`, or its own if it is not there. None if it is no unit, such as "pixel"."""
    text = re.sub(r"\\u([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), str(unit))  # ImageJ's escapes
    text = "".join(filter(str.isprintable, text)).strip()
    plain = unicodedata.normalize("NFKC", text).lower().removesuffix(".")
    if re.fullmatch(_NO_UNIT, plain):
        return None
    return next((name for name, pattern in _SPELLINGS.items() if re.fullmatch(pattern, plain)), text)


def converted(length: float, unit: str | None, wanted: str | None) -> float:
    """Between units as `spelled` gives them. NaN if they differ and one is not known."""
    if unit == wanted:
        return length
    return METRES[unit] / METRES[wanted] * length if unit in METRES and wanted in METRES else float("nan")
