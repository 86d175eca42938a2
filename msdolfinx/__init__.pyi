from ._analysis.coarsening.morphology import Morphology, morphology
from ._analysis.coarsening.result import Coarsening
from ._analysis.coarsening.study import coarsening
from ._analysis.convergence.result import Convergence
from ._analysis.convergence.study import converge
from ._base.errors import InputError, MsdolfinxError, OutputError, SetupError, SimulationError
from ._base.event import Event
from ._base.options import Resolution, Scheme, Stepping
from ._bulk.cutting.blocks import coupling_matrix, phase_indicator
from ._bulk.mesh_domain import MeshDomain
from ._case.case import Case
from ._case.load import load_case
from ._case.record import record
from ._fronts.anisotropy import Anisotropy, SurfaceEnergy
from ._fronts.curves.curve import Curve
from ._fronts.curves.network import Network, Region
from ._fronts.curves.shapes.bubbles import bubble_chain
from ._fronts.curves.shapes.outlines import circle, ellipse
from ._fronts.dispersion import dispersion
from ._fronts.domains.cuboid import Cuboid
from ._fronts.domains.domain import Box, Domain
from ._fronts.shapes import double_bubble, polycrystal
from ._fronts.surfaces.network import Body, SurfaceNetwork
from ._fronts.surfaces.shapes.ellipsoids import ellipsoid
from ._fronts.surfaces.shapes.flats import flat_interface, lens
from ._fronts.surfaces.shapes.spheres import sphere
from ._fronts.surfaces.surface import Surface
from ._io.importers.evolver.read import read_evolver
from ._io.importers.mesh.read import read_mesh
from ._io.importers.pictures.read import read_image
from ._io.importers.points import read_points
from ._io.importers.polygons import curves_from_polygons
from ._io.importers.surfaces.cluster import read_cluster
from ._io.importers.surfaces.read import read_surface
from ._io.importers.volumes.read import read_volume
from ._io.results.read import Results, read_results
from ._model.alloy import Alloy, Phase
from ._model.physics import BulkContext, Physics
from ._model.units import Units
from ._plot.animation import animate
from ._plot.compositions import plot_composition
from ._plot.network import plot_network
from ._plot.scene import plot_potential, to_pyvista
from ._plot.summary import plot_summary
from ._simulation.simulation import Simulation
from ._simulation.state import State
from ._solver.statistics import Statistics

__version__: str

__all__ = [
    "Alloy",
    "Anisotropy",
    "Body",
    "Box",
    "BulkContext",
    "Case",
    "Coarsening",
    "Convergence",
    "Cuboid",
    "Curve",
    "Domain",
    "Event",
    "InputError",
    "MeshDomain",
    "Morphology",
    "MsdolfinxError",
    "Network",
    "OutputError",
    "Phase",
    "Physics",
    "Region",
    "Resolution",
    "Results",
    "Scheme",
    "SetupError",
    "Simulation",
    "SimulationError",
    "State",
    "Statistics",
    "Stepping",
    "Surface",
    "SurfaceEnergy",
    "SurfaceNetwork",
    "Units",
    "animate",
    "bubble_chain",
    "circle",
    "coarsening",
    "converge",
    "coupling_matrix",
    "curves_from_polygons",
    "dispersion",
    "double_bubble",
    "ellipse",
    "ellipsoid",
    "flat_interface",
    "lens",
    "load_case",
    "morphology",
    "phase_indicator",
    "plot_composition",
    "plot_network",
    "plot_potential",
    "plot_summary",
    "polycrystal",
    "read_cluster",
    "read_evolver",
    "read_image",
    "read_mesh",
    "read_points",
    "read_results",
    "read_surface",
    "read_volume",
    "record",
    "sphere",
    "to_pyvista",
]
