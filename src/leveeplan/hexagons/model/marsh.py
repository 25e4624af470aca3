"""Cells of no value that no best plan needs to raise, because the wall can stand farther inland.

A patch of such marsh is never raised if each cell on its inland rim can be raised, and has a route from the
sea through the patch such that:

- no two routes share a raisable cell;
- each step inland floods no sooner, needs no taller raise, and has no longer a levee.

Take any plan, and move the raises on each route to its rim cell. No period spends more. A rim cell that is
now wet had its whole route under water before, so it was wet then too, and no shallower. Thus some best plan
leaves the marsh alone. This needs less water never to cost more, so a path on which some cell is cheaper lost
keeps its marsh.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_flow

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.hexagons.model.flood import wet_cells
from leveeplan.hexagons.model.flood_graphs import FloodGraphs
from leveeplan.hexagons.model.parameters import Terms
from leveeplan.hexagons.model.states import SeaStates
from leveeplan.hexagons.network.network import Network


def without_marsh(graphs: FloodGraphs, states: SeaStates, runs: Sequence[Terms]) -> FloodGraphs:
    """Graphs that lose no run its best plan. The runs share their minimum raise."""
    network, weight = graphs.network, max(terms.surge_weight for terms in runs)
    for tide_m, surge_m in zip(states.tide_m.tolist(), states.surge_m.tolist(), strict=True):
        cells = wet_cells(network, tide_m) & graphs.valued & (network.surge_damage_usd_per_m > 0)
        surge_usd = network.surge_damage_usd_per_m[cells] * (surge_m - network.elevation_m[cells])
        if (surge_usd * weight > network.inundation_loss_usd[cells]).any():  # a cell is cheaper lost
            return graphs
    levels_m = np.union1d(states.tide_m, states.surge_m)
    return graphs.sparing(needless_cells(network, graphs.valued, levels_m, runs[0].min_raise_m))


def needless_cells(network: Network, valued: Flags, levels_m: Floats, min_raise_m: float) -> Flags:
    """A marsh whose every inland neighbour has a way of its own to the sea through it."""
    floods = np.sum([wet_cells(network, level_m) for level_m in levels_m.tolist()], axis=0)
    links = np.concatenate([network.edges, network.edges[:, ::-1]])
    seaward, inland = links[(floods[links] > 0).all(axis=1)].T
    # A raise serves as well on the inland cell, if that is no sooner wet, no dearer, and no deeper.
    ground_m = np.minimum(network.elevation_m, levels_m.max() - min_raise_m)
    as_good = (floods[inland] <= floods[seaward]) & (ground_m[inland] >= ground_m[seaward])
    as_good &= network.levee_length_m[inland] <= network.levee_length_m[seaward]
    marsh = (floods > 0) & ~valued
    while True:
        crosses = marsh[seaward] & ~marsh[inland] & ~network.touches_sea[inland]
        rim = np.unique(inland[crosses])
        usable = as_good & marsh[seaward]
        served = _served(network, marsh, rim[network.of_interest[rim]], seaward[usable], inland[usable])
        exposed = crosses & ~served[inland]
        if not exposed.any():
            return marsh & network.of_interest
        marsh[seaward[exposed]] = False


def _served(network: Network, marsh: Flags, rim: Integers, seaward: Integers, inland: Integers) -> Flags:
    """As many of `rim` as can have ways from the sea, along these links, that share no raisable cell."""
    cells = len(network)
    sea, land = 2 * cells, 2 * cells + 1  # water enters node `cell`, and leaves node `cells + cell`
    inside, shore = np.flatnonzero(marsh), np.flatnonzero(marsh & network.touches_sea)
    arcs = [
        (np.full(len(shore), sea), shore, np.full(len(shore), cells)),
        (inside, cells + inside, np.where(network.of_interest[inside], 1, cells)),
        (cells + seaward, inland, np.full(len(inland), cells)),
        (rim, np.full(len(rim), land), np.ones(len(rim))),
    ]
    tails, heads, capacity = (np.concatenate(part).astype(np.int32) for part in zip(*arcs, strict=True))
    flow = maximum_flow(
        sparse.csr_array((capacity, (tails, heads)), shape=(land + 1, land + 1)), sea, land
    ).flow
    return flow[:cells, [land]].toarray().ravel() > 0
