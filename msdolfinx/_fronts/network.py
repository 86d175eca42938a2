"""What users can ask of curves and of surfaces alike. Members without a docstring are for the package alone."""

import io
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar, Literal, Self

from msdolfinx._base.arrays import Floats
from msdolfinx._base.errors import InputError
from msdolfinx._base.options import FilledResolution, FilledStepping, Resolution, Scheme, Stepping, as_given
from msdolfinx._base.team import ALONE, Team
from msdolfinx._fronts.anisotropy import require_stable
from msdolfinx._fronts.interface import Interface
from msdolfinx._fronts.mesh import InterfaceMesh
from msdolfinx._fronts.recipes import Recipe
from msdolfinx._fronts.setting import Setting
from msdolfinx._fronts.sizes import SizeMemory, Sizes
from msdolfinx._fronts.tensions import capped, equalised

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class BaseNetwork(ABC):
    geometry: InterfaceMesh
    recipe: Recipe | None = None  # of a network as it was given
    _sizes: ClassVar[type[Sizes]]
    _interface: ClassVar[type[Interface]]

    @classmethod
    def of(cls, geometry: InterfaceMesh) -> Self:
        # The geometry is known to be valid.
        network = cls.__new__(cls)
        network.geometry = geometry
        return network

    @property
    def phases(self) -> tuple[str, ...]:
        """The names of the phases, in order."""
        return self.geometry.phases

    @property
    def wall_energies(self) -> dict[str, float]:
        """The energy of a unit length or area of wall, by the phase that covers it."""
        return dict(self.geometry.setting.wall_energies)

    @property
    def new_tensions(self) -> dict[tuple[str, str], float]:
        """The tension of interfaces that form during a run, by pair of phases."""
        return {(new.front, new.back): new.tension for new in self.geometry.setting.new_materials.values()}

    @property
    def new_kinetics(self) -> dict[tuple[str, str], float]:
        """The `kinetic` of interfaces that form during a run, by pair of phases."""
        return {(new.front, new.back): new.kinetic for new in self.geometry.setting.new_materials.values()}

    @property
    def points(self) -> Floats:
        """The vertices of all curves or surfaces, one after the other, of shape (vertices, 2) or (vertices, 3)."""
        return self.geometry.points.copy()

    @property
    def curvature(self) -> Floats:
        """The curvature at each of `points`, of shape (vertices,); on a surface, the sum of the principal ones.

        It is positive where a curve turns left, and where a surface bends towards its front.
        """
        return self.geometry.curvature.copy()

    @property
    def energy(self) -> float:
        """The interfacial energy, plus the wall energy."""
        return self.geometry.energy

    @property
    def extent(self) -> float:
        return float(self.geometry.element_measures.sum())

    @property
    def measures(self) -> dict[str, float]:
        return dict(zip(self.phases, self.geometry.measures.tolist(), strict=True))

    def check_tensions(self) -> None:
        """Check that the tensions can balance wherever three interfaces meet, and that each contact angle exists.

        Where three meet, their tensions must keep the triangle inequality.

        Raises:
            InputError: No angles balance the forces in some places. The message names them.
        """
        self.require_balance('mend them with "cap" or "equalise" (mend_tensions)')

    def mend_tensions(self, method: Literal["cap", "equalise"]) -> Self:
        """Return a network whose tensions keep the triangle inequality wherever three interfaces meet.

        Args:
            method: "cap" lowers each offending tension to just below the sum of the other two. "equalise" gives all
                interfaces, also those that form later, the mean tension by length or area.
        """
        if str(method) not in ("cap", "equalise"):
            raise InputError(f'tensions are mended by "cap" or "equalise", not by {method!r}')
        return self.retensioned((capped if method == "cap" else equalised)(self.geometry), mend_tensions=str(method))

    def plot(self, *, ax: "Axes | None" = None, colors: Mapping[str, object] | None = None) -> "Axes":
        """Draw the network, as `plot_network` does.

        Args:
            ax: The Matplotlib axes to draw on. By default a new figure with a legend is made.
            colors: Matplotlib colours for some or all of the phases, as in `{"drop": "gold"}`. By default they follow
                the order of the phases.

        Returns:
            The axes.
        """
        from msdolfinx._plot.drawing.networks import painter_of  # Matplotlib is slow to load

        return painter_of(self.geometry).plot(self.geometry, ax, colors)

    def retensioned(self, geometry: InterfaceMesh, **how: str) -> Self:
        network = self.of(geometry)
        network.recipe = self.recipe and self.recipe | how
        return network

    @abstractmethod
    def require_balance(self, how_to_mend: str) -> None: ...

    def interface(
        self,
        resolution: Resolution,
        memory: SizeMemory | None = None,
        setting: Setting | None = None,
        team: Team = ALONE,
    ) -> Interface:
        return self._interface(
            self._sizes.of(self.geometry.in_setting(setting or self.geometry.setting), resolution, memory, team)
        )

    def with_defaults(
        self, resolution: Resolution, stepping: Stepping, scheme: Scheme, by_phase: bool = False, team: Team = ALONE
    ) -> tuple[Resolution, Stepping]:
        # Fills in the sizes, and refuses tensions that cannot balance and sizes past the limits.
        for energy in dict.fromkeys(own.anisotropy for own in self.geometry.layout.materials if own.anisotropy):
            require_stable(energy)
        self.check_tensions()
        given, steps, size = as_given(resolution), as_given(stepping), self.geometry.domain.size
        if not len(self.geometry.points):
            return Resolution(fine=size, coarse=size, grading=1.0), steps
        if not given.follows_shapes and given.accuracy is not None:
            raise InputError(
                "mesh.accuracy scales sizes that follow the shapes, but mesh.fine or mesh.spacing fixes them; "
                "remove one"
            )
        resolution = given if given.follows_shapes else self._sizes.fixed(self.geometry, given, scheme)
        sizes = self.interface(resolution, team=team).sizes
        stepping = replace(steps, tolerance=steps.tolerance or (None if steps.step else sizes.tolerance))
        if given.follows_shapes:
            resolution, stepping = (
                FilledResolution(**vars(sizes.typical(given, by_phase))),
                FilledStepping(**vars(stepping)),
            )
            resolution.given, stepping.given = given, steps
        sizes.expected_counts(resolution)
        return resolution, stepping

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.plot().figure.savefig(buffer, format="png", dpi=100, bbox_inches="tight")  # type: ignore[union-attr]
        return buffer.getvalue()
