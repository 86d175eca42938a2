from ._bulk.mesh_domain import MeshDomain
from ._bulk.physics import BulkContext, Physics
from ._case.case import Case
from ._case.load import load_case
from ._case.shapes import double_bubble, polycrystal
from ._coarsening.morphology import Morphology, morphology
from ._coarsening.result import Coarsening
from ._coarsening.study import coarsening
from ._convergence.result import Convergence
from ._convergence.study import converge
from ._coupling.blocks import coupling_matrix, phase_indicator
from ._curves.anisotropy import Anisotropy, SurfaceEnergy
from ._curves.curve import Curve
from ._curves.shapes.bubbles import bubble_chain
from ._curves.shapes.outlines import circle, ellipse
from ._dispersion import dispersion
from ._errors import InputError, MsdolfinxError, OutputError, SetupError, SimulationError
from ._event import Event
from ._geometry.cuboid import Cuboid
from ._geometry.domain import Box, Domain
from ._importers.evolver.read import read_evolver
from ._importers.mesh.read import read_mesh
from ._importers.pictures.read import read_image
from ._importers.points import read_points
from ._importers.polygons import curves_from_polygons
from ._importers.surfaces.cluster import read_cluster
from ._importers.surfaces.read import read_surface
from ._importers.volumes.read import read_volume
from ._network import Network, Region
from ._options import Resolution, Scheme, Stepping
from ._plot.animation import animate
from ._plot.network import plot_network
from ._plot.scene import plot_potential, to_pyvista
from ._plot.summary import plot_summary
from ._record import record
from ._results.read import Results, read_results
from ._simulation.simulation import Simulation
from ._simulation.state import State
from ._solver.statistics import Statistics
from ._surface_network import Body, SurfaceNetwork
from ._surfaces.shapes.ellipsoids import ellipsoid
from ._surfaces.shapes.flats import flat_interface, lens
from ._surfaces.shapes.spheres import sphere
from ._surfaces.surface import Surface
from ._units import Units

__version__: str

__all__ = [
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
