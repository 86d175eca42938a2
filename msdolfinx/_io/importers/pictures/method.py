"""What a user says about the phases of a picture or a volume, and what is found."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from msdolfinx._base.arrays import Bools
from msdolfinx._base.checks import not_negative
from msdolfinx._base.errors import InputError
from msdolfinx._io.importers.pictures.cracks import Periodic
from msdolfinx._io.importers.pictures.denoising import MAX_WIDTH
from msdolfinx._io.importers.pictures.marks import Mark

type PicturePhases = Sequence[str] | Mapping[str, Mark]
type Threshold = float | Literal["auto"]


@dataclass(frozen=True)
class Method:
    """The arguments of `read_image` and `read_volume` that decide the phases. None leaves a choice to the data."""

    threshold: Threshold | None
    phases: PicturePhases | None
    denoise: bool | float | None
    flatten: bool | None
    all_sample: bool | None
    verbatim: bool
    """Nothing is judged or mended unasked: flat patches are phases, and all else is parted as the arguments say."""
    periodic: Periodic = ()
    """From the last index to the first."""

    def __post_init__(self) -> None:
        phases = self.phases
        if phases is not None and (
            isinstance(phases, str)
            or not isinstance(phases, Sequence | Mapping)
            or not all(isinstance(name, str) for name in phases)
            or len(set(phases)) < 2
        ):
            raise InputError(
                "phases lists two or more names, darkest first, or gives each its label or colour, "
                f'as in {{"ice": 1, "air": 0}}; it cannot be {phases!r}'
            )
        for key, value in {"flatten": self.flatten, "all_sample": self.all_sample, "verbatim": self.verbatim}.items():
            if not isinstance(value, bool | None):
                raise InputError(f"{key} must be true or false, not {value!r}")
        if not isinstance(self.denoise, bool | None) and not_negative("denoise", self.denoise) > MAX_WIDTH:
            raise InputError(f"denoise is true, or a width of at most {MAX_WIDTH:g} pixels, not {self.denoise:g}")
        if isinstance(phases, Mapping) and self.threshold is not None:
            raise InputError("give a threshold, or a label or colour for each phase, but not both")

    @property
    def denoises_if_needed(self) -> bool:
        return self.denoise is None and not self.verbatim

    @property
    def seeks_no_sample(self) -> bool:
        return not (self.all_sample or self.verbatim)


class Segmentation(NamedTuple):
    labels: np.ndarray
    """For each pixel, an index into `names`."""
    names: list[str]
    excess: np.ndarray | None = None
    """Brightness less the threshold, where shades of grey tell the place of a border within a pixel."""
    doubtful: Bools | None = None
    """The pixels that may owe their phase to noise. Labels have none."""

    def changed(self, change: Callable[[np.ndarray], np.ndarray]) -> "Segmentation":
        """With each of its arrays cut, padded or turned alike."""
        excess, doubtful = (None if own is None else change(own) for own in (self.excess, self.doubtful))
        return Segmentation(change(self.labels), self.names, excess, doubtful)


def named(index: np.ndarray, given: Sequence[str]) -> Segmentation:
    """Each value of the `index` has one of the `given` names, which may repeat."""
    names = list(dict.fromkeys(given))
    return Segmentation(np.array([names.index(name) for name in given], dtype=np.int32)[index], names)
