"""The areas of interest and relevance (the paper's section 3.1.2)."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from leveeplan.site.network import DRY_WITHIN_M

Mask = NDArray[np.bool_]
Edges = NDArray[np.int64]


def next_to(cells: Mask, edges: Edges) -> Mask:
    found = np.zeros(len(cells), dtype=bool)
    found[edges[cells[edges[:, ::-1]]]] = True
    return found


def _joined(among: Mask, seeds: Mask, edges: Edges) -> Mask:
    first, second = edges[among[edges].all(axis=1)].T
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(len(among), len(among)))
    _, patch = connected_components(graph, directed=False)
    return among & np.isin(patch, patch[among & seeds])


def flooded(zone: NDArray, elevation_m: NDArray, edges: Edges, level_m: float) -> Mask:
    """The land cells that the sea reaches at a level when nothing is built."""
    sea = zone == "sea"
    return _joined(~sea & (elevation_m < level_m - DRY_WITHIN_M), next_to(sea, edges), edges)


def roles(zone: NDArray, elevation_m: NDArray, edges: Edges, highest_m: float) -> NDArray[np.str_]:
    """`interest` if flooded in the region, `relevance` if flooded and joined to such a cell over land."""
    wet = flooded(zone, elevation_m, edges, highest_m)
    interest = wet & (zone == "region")
    return np.select([interest, _joined(wet, interest, edges)], ["interest", "relevance"], "none")
