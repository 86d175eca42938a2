"""The cells that the compositions ask for: in the layers at the interfaces, and wherever else they bend."""

import numpy as np

from msdolfinx._base.arrays import Floats
from msdolfinx._bulk.features import Features
from msdolfinx._bulk.matrices import largest, summed
from msdolfinx._bulk.solutes.contents import Contents
from msdolfinx._bulk.solutes.equation import Walls
from msdolfinx._fronts.sizes import Sizes

_IN_YOUNG_LAYER = 0.3  # of √(D t): the size of cells that get a layer right to a percent by the time t
_IN_STEADY_LAYER = 0.25  # of D / V, for the layer before a front that has outrun that
_OUTRUN = 2.0  # V² t / D, from which on it has
_BEND = {2: 0.02, 3: 0.05}  # of the compositions' range: their second difference from cell to cell, by the dimension
_FLAT = 1e-7  # of a composition: a smaller range is none
_MOST_AT_INTERFACES = {2: 5_000, 3: 20_000}  # cells across which they run; by the dimension, and at accuracy 1
_MOST_DOFS = {2: 150_000, 3: 60_000}  # likewise, for the bends
_APART = 2.0  # cells between the points that stand for a bend


def layer_cells(
    contents: Contents,
    walls: Walls,
    sizes: Sizes,
    plain: float,
    accuracy: float,
    speeds: Floats,
    age: float,
    span: float,
) -> Features:
    """Collective. For a result that is wanted once the run has lasted for the time `span`. It has reached that `age`.

    A younger layer heals as it grows, since no solute is lost. So only these two ask for cells below the `plain` size
    at the interfaces. The `speeds` are those of the vertices.
    """
    geometry = sizes.geometry
    diffusivities = contents.scales.diffusivities * geometry.present
    young = _IN_YOUNG_LAYER * np.sqrt(diffusivities.max() * span) / accuracy if diffusivities.any() else np.inf
    found = [Features(geometry.points[:0], np.empty(0))]
    if contents.shares.faces.count and (is_between := geometry.layout.between_phases).any() and contents.drive:
        beside = diffusivities[geometry.layout.vertex_phases].max(axis=0)
        has_outrun = (speeds**2 * age > _OUTRUN * beside) & (beside > 0)
        wanted = np.where(beside > 0, young, np.inf)
        wanted[has_outrun] = np.minimum(young, _IN_STEADY_LAYER * beside[has_outrun] / speeds[has_outrun] / accuracy)
        power, usual = geometry.dimension - 1, np.minimum(sizes.spacing, np.maximum(plain, sizes.spacing / 2))
        if (is_thin := is_between & (wanted < usual)).any():
            most = _MOST_AT_INTERFACES[geometry.dimension] * accuracy**power
            wanted *= max(geometry.weights[is_thin] @ wanted[is_thin] ** -power / most, 1.0) ** (1 / power)
            young = max(young, wanted[is_thin].min())
            if (wanted < usual)[is_thin].any():
                found.append(Features(*sizes.samples(np.minimum(wanted, 2 * sizes.spacing))))
    found.append(_bends(contents, walls, min(plain, young), accuracy))
    return Features(*map(np.concatenate, zip(*found, strict=True)))


def _bends(contents: Contents, walls: Walls, least: float, accuracy: float) -> Features:
    """Their Laplacian is their rate of change, so quasi-static compositions ask for nothing."""
    model, shares, volumes = contents.model, contents.shares, contents.shares.volumes
    cells, comm, excess, domain = volumes.cells, volumes.comm, contents.excess.copy(), shares.faces.geometry.domain
    own, dimension = slice(cells.owned_dofs), cells.coordinates.shape[1]
    excess[walls.held] = model.each("excess", shares.phases[walls.held], walls.potentials)
    means = contents.totals(shares.faces.geometry.measures).means.excess
    at_faces = model.each("excess", shares.faces.phase, contents.potentials) - means[shares.faces.phase]
    ranges = np.array([largest(each, comm) for each in np.vstack([excess - means[shares.phases], at_faces]).T])
    ranges = np.maximum(ranges, _FLAT * np.abs(means + model.compositions)[model.stores].max(axis=0))
    ranges *= contents.notable_deviation / (contents.deviation or contents.notable_deviation)
    bends = volumes.space.at_owners(np.column_stack([volumes.laplacian.times(each) for each in excess.T]))
    bends = (np.abs(bends) / ranges.clip(min=np.finfo(float).tiny)).max(axis=1) / volumes.measures[own]
    bends[shares.is_near[own]] = 0.0
    bends[walls.held[walls.held < cells.owned_dofs]] = 0.0
    chosen = np.flatnonzero(bends * domain.size**2 > _BEND[dimension])
    wanted = np.maximum(np.sqrt(_BEND[dimension] / bends[chosen]) / accuracy, least)
    # A few rounds lead there, each of which looks more closely.
    wanted = np.maximum(wanted, volumes.sizes[chosen] / 4)
    dofs = float(summed(volumes.measures[chosen] @ wanted**-dimension, comm))
    wanted *= max(dofs / _MOST_DOFS[dimension], accuracy**dimension) ** (1 / dimension) / accuracy

    points, levels = cells.coordinates[chosen], np.floor(np.log2(wanted))
    places = np.column_stack([levels, np.floor((points - domain.lower) / (_APART * 2 ** levels[:, None]))])
    # The sharpest of each place stands for it, so that the ranks have no say.
    table = _sharpest(np.column_stack([places, wanted, points]), dimension + 1)
    table = _sharpest(np.concatenate(comm.allgather(table)), dimension + 1)
    return Features(table[:, -dimension:], table[:, dimension + 1])


def _sharpest(table: Floats, keys: int) -> Floats:
    """The least row among those that agree in their first columns."""
    table = table[np.lexsort(table.T[::-1])]
    return table[(np.diff(table[:, :keys], axis=0, prepend=np.nan) != 0).any(axis=1)]
