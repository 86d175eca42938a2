"""The XML of an XDMF file: its references, and the arrays that its DataItems stand for."""

import math
import re
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import h5py
import numpy as np

from msdolfinx._base.errors import InputError
from msdolfinx._base.text import read_text, reading
from msdolfinx._io.importers.mesh.raw_mesh import require_count

_NUMBER_TYPES = {"float": "f4", "int": "i4", "uint": "u4", "short": "i2", "ushort": "u2", "char": "i1", "uchar": "u1"}
_ORDERS = {"native": "=", "little": "<", "big": ">"}
_EITHER = re.compile(r"/\*\[(self::\w+(?:\s+or\s+self::\w+)*)\]$")


def setting(element: Element, *names: str, default: str = "") -> str:
    """The first of the attributes `names` that is given, in lower case."""
    return next((value for name in names if (value := element.get(name, "").strip())), default).lower()


def unsupported(feature: str) -> InputError:
    return InputError(f"{feature} is not supported; write the mesh with DOLFINx or meshio")


class Document:
    def __init__(self, file: Path) -> None:
        text = re.sub(r"^\s*<\?xml.*?\?>", "", read_text(file, errors="replace"))
        if "<!ENTITY" in text:
            raise InputError("XML entities are not supported; write the mesh with DOLFINx or meshio")
        self._file = file
        self.root = Element("document")
        self.root.append(ElementTree.fromstring(text))
        for element in self.root.iter():
            element.tag = element.tag.rpartition("}")[2]

    def children(self, parent: Element, tag: str) -> list[Element]:
        """Its own, or else those that it includes, with references followed."""
        found = parent.findall(tag) or [
            element
            for include in parent.findall("include")
            for element in self._included(include)
            if element.tag == tag
        ]
        return [self._referred(element) for element in found]

    def _included(self, include: Element) -> list[Element]:
        if include.get("href"):
            raise unsupported(f"an XInclude of another file ({include.get('href')})")
        pointer = include.get("xpointer", "").strip()
        if not pointer.startswith("xpointer("):
            raise unsupported(f"the XPointer {pointer!r}")
        return self._select(pointer.removeprefix("xpointer(").removesuffix(")"))

    def _referred(self, element: Element) -> Element:
        seen = [element]
        while path := element.get("Reference"):
            path = (element.text or "").strip() if path.upper() == "XML" else path
            element = next(iter(self._select(path)), element)
            if element in seen:
                raise InputError(f"the Reference {path!r} leads to no {seen[0].tag}")
            seen.append(element)
        return element

    def _select(self, path: str) -> list[Element]:
        either = _EITHER.search(path)
        tags = re.findall(r"self::(\w+)", either[1]) if either else []
        try:
            if not path.startswith("/"):
                raise SyntaxError
            found = self.root.findall("." + _EITHER.sub("/*", path))
        except (SyntaxError, KeyError, TypeError):
            raise unsupported(f"the XPath {path!r}") from None
        return [element for element in found if not tags or element.tag in tags]

    def items(self, parent: Element, count: int = 1) -> list[Element]:
        found = self.children(parent, "DataItem")
        if len(found) > count:
            raise unsupported(f"a {parent.tag} in {len(found)} DataItems")
        if len(found) < count:
            raise InputError(f"the {parent.tag} has {len(found) or 'no'} DataItem, and needs {count}")
        return found

    def array(self, item: Element) -> np.ndarray:
        if setting(item, "ItemType", "Type", default="uniform") != "uniform":
            raise unsupported(f"a DataItem of the type {item.get('ItemType') or item.get('Type')}")
        if item.find("include") is not None:
            raise unsupported("an XInclude in a DataItem")
        shape, text = [int(size) for size in item.get("Dimensions", "").split()], (item.text or "").strip()
        require_count(math.prod(shape) // 4, "cells or more")
        storage = setting(item, "Format", default="xml")
        if storage == "xml":
            values = np.array(text.replace(",", " ").split(), dtype=float)
        elif storage == "hdf":
            values = self._hdf(text, shape)
        elif storage == "binary":
            values = self._binary(item, text, shape)
        else:
            raise unsupported(f"a DataItem in the format {item.get('Format')}")
        if shape and values.size != math.prod(shape):
            raise InputError(f"a DataItem has {values.size:,} numbers, but the Dimensions {item.get('Dimensions')}")
        return values.reshape(shape or values.shape)

    def _hdf(self, text: str, shape: list[int]) -> np.ndarray:
        if "|" in text:
            raise unsupported("a selection from an HDF5 dataset (HyperSlab)")
        name, _, dataset = (part.strip() for part in text.removeprefix("FILE:").rpartition(":"))
        with reading(self._beside(name)) as heavy, h5py.File(heavy, "r", locking=False) as store:
            if dataset not in store:
                raise InputError(f"there is no dataset {dataset}, which {self._file.name} names")
            require_count(store[dataset].size // 4, "cells or more")
            if shape and store[dataset].size != math.prod(shape):
                raise InputError(f"{dataset} does not have the size that {self._file.name} states; write both again")
            return store[dataset][()]

    def _binary(self, item: Element, name: str, shape: list[int]) -> np.ndarray:
        if setting(item, "Compression", default="raw") != "raw":
            raise unsupported(f"the Compression {item.get('Compression')}")
        number, order = setting(item, "NumberType", "DataType", default="float"), setting(item, "Endian")
        letter, size = tuple(_NUMBER_TYPES.get(number, "??"))
        size = setting(item, "Precision", default=size) if size == "4" else size
        if size not in (("4", "8") if letter == "f" else ("1", "2", "4", "8")) or order not in ("", *_ORDERS):
            raise unsupported(f"a binary DataItem with {item.attrib}")
        kind, seek = _ORDERS.get(order, "=") + letter + size, int(setting(item, "Seek", default="0"))
        with reading(self._beside(name)) as heavy:
            return np.fromfile(heavy, kind, math.prod(shape) if shape else -1, offset=seek)

    def _beside(self, name: str) -> Path:
        """meshio may record the path from where it ran, and files get moved together."""
        folder = self._file.parent
        return folder / name if (folder / name).exists() else folder / PureWindowsPath(name).name
