"""How a network was made, in terms that no sampling changes. A result folder knows its problem by that."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from itertools import groupby
from numbers import Real
from typing import Any

import numpy as np

from msdolfinx._fronts.materials import Material

type Recipe = dict[str, Any]

# The first two only sample a shape. An anisotropy may be code, and is compared on the sheets.
_LEFT_OUT = ("spacing", "vertices", "anisotropy")


def ready_shape[**Arguments, Sheets: list](make: Callable[Arguments, Sheets]) -> Callable[Arguments, Sheets]:
    """Its sheets remember the call that made them. A changed copy of one does not."""
    signature = inspect.signature(make)
    defaults = {name: _plain(own.default) for name, own in signature.parameters.items() if own.default is not own.empty}

    @wraps(make)
    def remembering(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Sheets:
        sheets, given = make(*args, **kwargs), signature.bind(*args, **kwargs).arguments
        plain = {name: _plain(value) for name, value in given.items() if name not in _LEFT_OUT}
        # Without the defaults, an argument that a later version adds changes no recipe.
        call = {"shape": make.__name__} | {name: own for name, own in plain.items() if own != defaults.get(name)}
        for part, sheet in enumerate(sheets):
            vars(sheet)["made_by"] = call, part
        return sheets

    return remembering


def recipe_of(sheets: Iterable[Any], materials: Iterable[Material], **options: object) -> Recipe:
    """Of a network of those `sheets`, in any order. One that no ready shape has made counts by its points."""
    calls = [
        vars(own).get("made_by") or (_by_points(own, material), 0)
        for own, material in zip(sheets, materials, strict=True)
    ]
    shapes = [call | {"parts": _digest([part for _, part in own])} for call, own in groupby(calls, lambda own: own[0])]
    return {"shapes": sorted(shapes, key=lambda own: json.dumps(own, sort_keys=True))} | {
        name: _plain(value) for name, value in options.items() if value
    }


def _by_points(sheet: Any, material: Material) -> Recipe:
    values = {key: value for key, value in vars(material).items() if key not in _LEFT_OUT and value is not None}
    return {"shape": type(sheet).__name__.lower(), "points": _digest(sheet.points)} | _plain(values)


def _digest(numbers: object) -> str:
    return hashlib.sha256((np.asarray(numbers, dtype=float) + 0.0).tobytes()).hexdigest()[:16]


def _plain(value: object) -> Any:
    """As JSON gives it back. A pair of phases or grains is one key, whichever way round it is written."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, Real):
        return float(value) if float(value) == value else str(value)  # a seed may have more digits than a float
    if isinstance(value, Mapping):
        return {
            key if isinstance(key, str) else ".".join(sorted(map(str, key))): _plain(own) for key, own in value.items()
        }
    if hasattr(value, "lattice"):  # a domain
        return _plain([getattr(value, key) for key in ("lower", "upper", "periodic")])
    if isinstance(value, np.generic | np.ndarray):
        return _plain(value.tolist())
    return [_plain(own) for own in value] if isinstance(value, Iterable) else str(value)
