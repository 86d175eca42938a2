"""The keys of a case file and their types. Defaults and ranges belong to the functions that get them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, WrapValidator

from msdolfinx._base.options import Coupling


def _described(description: str) -> WrapValidator:
    """Gives one complaint for a value of several parts or forms, in place of one for each."""

    def validate(value: object, handler: Any) -> object:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"must be {description}") from None

    return WrapValidator(validate)


BY_PAIRS = ("new_tensions", "new_kinetics", "grain_tensions", "grain_mobilities")
_TWO = Field(min_length=2, max_length=2)
Pair = Annotated[list[float], _TWO, _described("two finite numbers, such as [1.0, 2.0]")]
_THREE = Field(min_length=3, max_length=3)
Triple = Annotated[list[float], _THREE, _described("three finite numbers, such as [1.0, 2.0, 0.5]")]
Triangle = Annotated[list[int], _THREE, _described("the numbers of three points, such as [0, 1, 2]")]
Corners = Annotated[
    Annotated[list[Pair], _TWO] | Annotated[list[Triple], _TWO],
    _described("two corners, such as [[0.0, 0.0], [2.0, 1.0]], with two or three coordinates each"),
]
Quantity = Annotated[float | str, _described("a finite number, or a formula in quotes")]
OfSolutes = Annotated[
    float | str | list[float | str], _described("a finite number or a formula, or a list with one for each solute")
]
AmongSolutes = Annotated[
    float | str | list[float | str] | list[list[float | str]],
    _described("a finite number or a formula, or a matrix of them with a row for each solute"),
]
ForPhases = Annotated[float | dict[str, float], _described("a finite number, or a table with one for each phase")]
ByPairs = dict[str, Annotated[dict[str, float], _described("followed by a second phase, as in A.B = 1.5")]]
GrainName = Annotated[str | int, _described("a name in quotes, or a whole number")]
ByGrains = dict[str, Annotated[dict[str, float], _described("followed by a second grain, as in 3.7 = 1.5")]]
Tensions = Annotated[float | ByPairs, _described("a finite number, or one for each pair, as in { A.B = 1.5 }")]
OfParts = Annotated[float | list[float], _described("a finite number, or one for each curve or surface")]
Phases = Annotated[str | list[str], _described("a phase in quotes, or a list of phases")]
Axes = Annotated[bool | str | list[str], _described('true, false or a list of axes, such as ["x"]')]
Shade = float | str | list[float | str | list[float]]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False, defer_build=True)


class AnisotropyTable(Table):
    kind: Literal["elliptic", "crystalline", "cosine", "matrices"]
    ratio: float | None = None
    facets: int | None = None
    rounding: float | None = None
    strength: float | None = None
    folds: int | None = None
    rotation: float | None = None
    matrices: list[list[Pair]] | None = None


class Material(Table):
    kinetic: float | None = None
    anisotropy: AnisotropyTable | None = None


class CurveTable(Material):
    points: list[Pair] | None = None
    file: str | None = None
    closed: bool | None = None
    winding: Pair | None = None
    left: str
    right: str
    tension: float | None = None
    left_grain: GrainName | None = None
    right_grain: GrainName | None = None
    columns: Annotated[list[str | int], _described("two headers or column numbers")] | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None


class Shape(Material):
    outside: str
    spacing: float | None = None


class Outline(Shape):
    center: Pair | None = None
    phase: str
    vertices: int | None = None
    tension: float | None = None


class CircleTable(Outline):
    radius: float


class EllipseTable(Outline):
    axes: Pair
    rotation: float | None = None


class BubblesTable(Shape):
    center: Pair | None = None
    areas: list[float]
    phases: list[str]
    rotation: float | None = None
    tension: OfParts | None = None


class DoubleBubbleTable(Shape):
    center: Annotated[Pair | Triple, _described("two finite numbers or, with volumes, three")] | None = None
    areas: list[float] | None = None
    volumes: list[float] | None = None
    phases: list[str]
    rotation: Annotated[float | Triple, _described("a finite number or, with volumes, three")] | None = None
    tension: OfParts | None = None


class DispersionTable(Shape):
    count: int
    fraction: float | None = None
    mean_radius: float | None = None
    spread: float | None = None
    radius_sample: Annotated[list[float], _described("a list of radii, such as [1.0, 1.4, 2.1]")] | None = None
    box: Corners | None = None
    phases: Phases
    seed: int | None = None
    gap: float | None = None
    tension: float | None = None


class SurfaceMaterial(Table):
    tension: float | None = None
    kinetic: float | None = None


class SurfaceTable(SurfaceMaterial):
    points: list[Triple] | None = None
    triangles: list[Triangle] | None = None
    file: str | None = None
    scale: float | None = None
    front: str | None = None
    back: str | None = None
    phase: str | None = None
    outside: str | None = None


class Solid(SurfaceMaterial):
    center: Triple | None = None
    phase: str
    outside: str
    spacing: float | None = None


class SphereTable(Solid):
    radius: float


class EllipsoidTable(Solid):
    axes: Triple
    rotation: Triple | None = None


class Flat(Table):
    axis: Literal["x", "y", "z"] | None = None
    below: str
    above: str
    spacing: float | None = None
    kinetic: float | None = None


class FlatInterfaceTable(Flat):
    position: float | None = None
    tension: float | None = None


class LensTable(Flat):
    center: Triple | None = None
    volume: float
    phase: str
    tension: OfParts | None = None


class ClusterTable(Table):
    file: str
    labels: Annotated[str | list[str], _described("the name of an array in quotes, or a list of two")] | None = None
    phases: dict[str, Annotated[int | list[int], _described("a label, or a list of labels")]] | None = None
    grains: Phases | None = None
    grain_boundary_kinetic: ForPhases | None = None
    grain_boundary_tension: ForPhases | None = None
    corner_label: int | None = None
    scale: float | None = None
    tension: Tensions | None = None
    kinetic: float | None = None


class PolycrystalTable(Material):
    count: int
    phases: Annotated[
        str | list[str] | dict[str, float],
        _described("a phase in quotes, a list of phases, or the share of each, as in { A = 0.7, B = 0.3 }"),
    ]
    grain_boundary_kinetic: ForPhases
    grain_boundary_tension: ForPhases | None = None
    relaxation: int | None = None
    seed: int | None = None
    particle_count: int | None = None
    particle_phase: str | None = None
    particle_fraction: float | None = None
    particle_radius: float | None = None
    particle_spread: float | None = None
    particle_gap: float | None = None
    particle_sites: Literal["anywhere", "grains", "boundaries", "junctions"] | None = None
    spacing: float | None = None
    tension: Tensions | None = None


class CropTable(Table):
    bottom: int | None = None
    top: int | None = None
    left: int | None = None
    right: int | None = None


class MapTable(Material):
    file: str
    grains: Phases | None = None
    grain_boundary_kinetic: ForPhases | None = None
    grain_boundary_tension: ForPhases | None = None


class ImageTable(MapTable):
    array: str | None = None
    crop: CropTable | None = None
    all_sample: bool | None = None
    denoise: Annotated[bool | float, _described("true, false or a width in pixels")] | None = None
    flatten: bool | None = None
    pixel_size: Annotated[float | Pair | Literal["file"], _described('a number, [x, y] or "file"')] | None = None
    origin: Pair | None = None
    threshold: Annotated[float | Literal["auto"], _described('a finite number or "auto"')] | None = None
    phases: (
        Annotated[list[str] | dict[str, Shade], _described("a list of names, or a label or colour for each name")]
        | None
    ) = None
    phase_map: str | None = None
    unassigned: Annotated[Shade, _described("a label, a colour or a list of them")] | None = None
    split_labels: bool | None = None
    min_area: float | None = None
    smoothing: float | None = None
    outside: str | None = None
    tension: Tensions | None = None
    verbatim: bool | None = None


class VolumeCropTable(CropTable):
    front: int | None = None
    back: int | None = None


class VolumeTable(Table):
    file: str
    axes: str | None = None
    array: str | None = None
    shape: Annotated[list[int], _described("the numbers of slices, rows and columns")] | None = None
    dtype: str | None = None
    crop: VolumeCropTable | None = None
    all_sample: bool | None = None
    flatten: bool | None = None
    denoise: Annotated[bool | float, _described("true, false or a width in voxels")] | None = None
    voxel_size: Annotated[float | Triple | Literal["file"], _described('a number, [x, y, z] or "file"')] | None = None
    origin: Triple | None = None
    threshold: Annotated[float | Literal["auto"], _described('a finite number or "auto"')] | None = None
    phases: (
        Annotated[list[str] | dict[str, float | list[float]], _described("a list of names, or labels for each name")]
        | None
    ) = None
    grains: Phases | None = None
    grain_boundary_kinetic: ForPhases | None = None
    grain_boundary_tension: ForPhases | None = None
    unassigned: Annotated[float | list[float], _described("a label or a list of them")] | None = None
    min_volume: float | None = None
    smoothing: float | None = None
    tension: Tensions | None = None
    kinetic: float | None = None
    verbatim: bool | None = None


class EvolverTable(MapTable):
    phases: dict[str, Annotated[int | list[int], _described("the numbers of bodies")]] | None = None
    outside: str | None = None


class DomainTable(Table):
    box: Corners | None = None
    periodic: Axes | None = None
    clip: bool | None = None
    mesh: str | None = None
    facets: str | None = None


class MeshTable(Table):
    fine: float | None = None
    coarse: float | None = None
    spacing: float | None = None
    grading: float | None = None
    accuracy: float | None = None


class TimeTable(Table):
    end: float
    step: float | None = None
    tolerance: float | None = None
    order: int | None = None
    stop_at_equilibrium: bool | None = None


class SchemeTable(Table):
    kind: Literal["conservative", "linear"] | None = None
    coupling: Coupling | None = None
    solver: Literal["fieldsplit", "multigrid", "direct"] | None = None


class OutputTable(Table):
    every: float | None = None
    potentials: bool | None = None


class UnitsTable(Table):
    length: float
    interface_energy: float | None = None
    concentration_gap: float | None = None
    capillary_length: ForPhases | None = None
    solubility: ForPhases | None = None
    molar_volume: float | None = None
    temperature: float | None = None


class PhysicsTable(Table):
    diffusivity: Annotated[
        float | str | dict[str, float | str],
        _described("a finite number, a formula in quotes, or a table with one of them for each phase"),
    ] = 1.0
    sources: dict[str, Quantity] | None = None
    boundary_potentials: (
        dict[str, Annotated[dict[str, float], _described("a table of phases and numbers, as in { A = 1.0 }")]] | None
    ) = None


class PhaseTable(Table):
    composition: OfSolutes
    hessian: AmongSolutes | None = None
    ideal: bool | None = None
    diffusivity: AmongSolutes | None = None
    energy: Quantity | None = None
    start: OfSolutes | None = None


class AlloyTable(Table):
    solutes: list[str]
    temperature: float | None = None
    molar_volume: float | None = None
    phases: dict[str, PhaseTable]
    boundary_compositions: (
        dict[str, Annotated[dict[str, OfSolutes], _described("a phase and its composition, as in { matrix = 0.02 }")]]
        | None
    ) = None


class CaseFile(Table):
    phases: list[str] | None = None
    mend_tensions: Literal["cap", "equalise"] | None = None
    domain: DomainTable = Field(default_factory=DomainTable)
    mesh: MeshTable = Field(default_factory=MeshTable)
    time: TimeTable
    scheme: SchemeTable = Field(default_factory=SchemeTable)
    output: OutputTable | None = None
    physics: PhysicsTable = Field(default_factory=PhysicsTable)
    wall_energies: dict[str, float] | None = None
    new_tensions: ByPairs | None = None
    new_kinetics: ByPairs | None = None
    grain_tensions: ByGrains | None = None
    grain_mobilities: ByGrains | None = None
    units: UnitsTable | None = None
    alloy: AlloyTable | None = None
    petsc_options: dict[str, Annotated[bool | int | float | str, _described("a single value")]] | None = None
    curve: list[CurveTable] | None = None
    circle: list[CircleTable] | None = None
    ellipse: list[EllipseTable] | None = None
    double_bubble: list[DoubleBubbleTable] | None = None
    bubble_chain: list[BubblesTable] | None = None
    dispersion: list[DispersionTable] | None = None
    polycrystal: list[PolycrystalTable] | None = None
    image: list[ImageTable] | None = None
    evolver: list[EvolverTable] | None = None
    surface: list[SurfaceTable] | None = None
    sphere: list[SphereTable] | None = None
    ellipsoid: list[EllipsoidTable] | None = None
    flat_interface: list[FlatInterfaceTable] | None = None
    lens: list[LensTable] | None = None
    cluster: list[ClusterTable] | None = None
    volume: list[VolumeTable] | None = None
