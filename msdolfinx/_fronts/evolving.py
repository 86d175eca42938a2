"""Between the networks that users hold and the interfaces that the time loop evolves, in either dimension."""

from dataclasses import replace
from typing import Any, cast

import numpy as np

from msdolfinx._base.default_tension import OpenTension
from msdolfinx._base.errors import InputError
from msdolfinx._base.options import FilledResolution, FilledStepping, Resolution, Scheme, Stepping, as_given
from msdolfinx._fronts.curves import default_sizes as of_curves
from msdolfinx._fronts.curves import tensions as curve_tensions
from msdolfinx._fronts.curves.adaptive import AdaptiveCurves
from msdolfinx._fronts.curves.anisotropy import require_stable
from msdolfinx._fronts.curves.interface import CurveInterface
from msdolfinx._fronts.curves.network import Network, network_of
from msdolfinx._fronts.interface import Interface, InterfaceMesh, SizeMemory
from msdolfinx._fronts.surfaces import default_sizes as of_surfaces
from msdolfinx._fronts.surfaces import tensions as surface_tensions
from msdolfinx._fronts.surfaces.adaptive import AdaptiveSurfaces
from msdolfinx._fronts.surfaces.geometry import Geometry
from msdolfinx._fronts.surfaces.interface import SurfaceInterface
from msdolfinx._fronts.surfaces.network import SurfaceNetwork, surface_network_of

type AnyNetwork = Network | SurfaceNetwork


def any_network_of(geometry: InterfaceMesh) -> AnyNetwork:
    """Wrap a geometry that is known to be valid."""
    return surface_network_of(geometry) if isinstance(geometry, Geometry) else network_of(geometry)


def interface_of(
    network: AnyNetwork,
    resolution: Resolution,
    *,
    setting_of: AnyNetwork | None = None,
    memory: SizeMemory | None = None,
) -> Interface:
    """What the time loop evolves; if wanted, with the domain and the materials of another network."""
    if setting_of is not None and isinstance(network, Network) != isinstance(setting_of, Network):
        raise InputError("a run of curves cannot go on with surfaces, nor one of surfaces with curves")
    kinds = (CurveInterface, AdaptiveCurves) if isinstance(network, Network) else (SurfaceInterface, AdaptiveSurfaces)
    uniform, adaptive = cast(Any, kinds)
    geometry = network.geometry.in_setting(cast(Any, setting_of or network).geometry.setting)
    if not len(geometry.points):
        return uniform(network.geometry, np.empty(0), np.empty(0))
    if resolution.follows_shapes:
        return adaptive.of(geometry, resolution.accuracy or 1.0, memory)
    spacing = np.full(len(geometry.points), resolution.spacing)
    return uniform(geometry, spacing, spacing)


def with_defaults(
    network: AnyNetwork, resolution: Resolution, stepping: Stepping, scheme: Scheme
) -> tuple[Resolution, Stepping]:
    """Fill in the sizes, and refuse tensions that cannot balance and sizes past the limits."""
    if isinstance(network, Network):
        for energy, _ in network.geometry.layout.anisotropic_edges:
            require_stable(energy)
    network.check_tensions()
    rules: Any = of_curves if isinstance(network, Network) else of_surfaces
    resolution, stepping = as_given(resolution), as_given(stepping)
    if not len(network.geometry.points):
        return Resolution(fine=network.domain.size, coarse=network.domain.size, grading=1.0), stepping
    if not resolution.follows_shapes:
        if resolution.accuracy is not None:
            raise InputError(
                "mesh.accuracy scales sizes that follow the shapes, but mesh.fine or mesh.spacing fixes them; "
                "remove one"
            )
        resolution = rules.uniform_sizes(network.geometry, resolution, scheme)
    interface = interface_of(network, resolution)
    tolerance = stepping.tolerance or (None if stepping.step else interface.tolerance)
    filled = replace(stepping, tolerance=tolerance)
    if resolution.follows_shapes:
        sizes, steps = (
            FilledResolution(**vars(rules.typical_sizes(interface, resolution))),
            FilledStepping(**vars(filled)),
        )
        sizes.given, steps.given = resolution, stepping
        resolution, filled = sizes, steps
    if isinstance(network, SurfaceNetwork):
        of_surfaces.expected_counts(network.geometry, interface.spacing, resolution)
    return resolution, filled


def with_default_tension(network: AnyNetwork, default: float | None) -> AnyNetwork:
    """For the interfaces that were given none. Without a `default`, they are refused."""
    materials = [*network.geometry.layout.materials, *network.geometry.setting.new_materials.values()]
    if not any(isinstance(cast(Any, own).tension, OpenTension) for own in materials):
        return network
    if isinstance(network, Network):
        return network_of(curve_tensions.with_default_tension(network.geometry, default))
    return surface_network_of(surface_tensions.with_default_tension(network.geometry, default))


def laplace_pressures(network: AnyNetwork) -> tuple[float, float]:
    """The size of tension times curvature between phases: its mean, and that of the median curve or surface."""
    geometry = network.geometry
    sheet = geometry.layout.vertex_patch if isinstance(geometry, Geometry) else geometry.layout.vertex_curve
    weights = geometry.weights * geometry.layout.between_phases
    pulls = np.bincount(sheet, weights * geometry.layout.vertex_tension * np.abs(network.curvature))
    measures = np.bincount(sheet, weights)
    return float(pulls.sum() / measures.sum()), float(np.median(pulls[measures > 0] / measures[measures > 0]))


def mesh_counts(network: SurfaceNetwork, filled: Resolution) -> tuple[float, float]:
    """About how many triangles and tetrahedra a run starts with."""
    return of_surfaces.expected_counts(network.geometry, interface_of(network, as_given(filled)).spacing, filled)
