"""The routes that one water level can take, cut down to those that can matter.

Every reduction keeps this true for every plan: a cell of value is wet in the graph if and only if it is wet
in the network.

- Joined cells of relevance become one, or sea at the shore. They cannot be raised, so they are wet together.
- No link leads into a shore cell, as the sea feeds it anyway.
- Link j→i goes if every route to j passes i, since i was wet first.
- It goes if all of j's other feeders feed i, since whatever wets j then wets i.
- It goes if i has no value and j feeds all that i feeds, since the water has a shorter way.
- Cells that lead to no value go.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leveeplan.arrays import Flags
from leveeplan.hexagons.model.flood import wet_cells
from leveeplan.hexagons.model.routes import separate_routes
from leveeplan.hexagons.network.network import Network

SEA = -1


@dataclass(frozen=True, eq=False)
class FloodGraph:
    """For each cell that matters, where its water can come from: other cells, or just the sea."""

    feeders: dict[int, tuple[int, ...]]
    raisable: set[int]
    valued: set[int]

    @cached_property
    def routes(self) -> dict[int, int]:
        """For inland cells of value, how many levees it takes at least to keep the water from them."""
        cells = [cell for cell in sorted(self.valued) if self.feeders[cell] != (SEA,)]
        return dict(zip(cells, separate_routes(self.feeders, self.raisable, cells), strict=True))


class FloodGraphs:
    """A network's flood graphs. Levels that put the same cells at risk share one."""

    def __init__(self, network: Network, raisable: Flags | None = None) -> None:
        """`raisable` is some of the cells of interest, with every one of value. By default it is all."""
        self.network, self.raisable = network, network.of_interest if raisable is None else raisable
        self.valued = network.of_interest & (network.surge_damage_usd_per_m + network.inundation_loss_usd > 0)
        start, neighbours = network.adjacency
        self._around = [set(part.tolist()) for part in np.split(neighbours, start[1:-1])]
        self._by_level: dict[float, FloodGraph] = {}
        self._by_cells: dict[bytes, FloodGraph] = {}
        self._sparing: dict[bytes, FloodGraphs] = {}

    def sparing(self, cells: Flags) -> "FloodGraphs":
        """The graphs for plans that never raise these cells, which have no value."""
        if (key := np.packbits(cells).tobytes()) not in self._sparing:
            self._sparing[key] = FloodGraphs(self.network, self.raisable & ~cells)
        return self._sparing[key]

    def at(self, level_m: float) -> FloodGraph:
        """The reduced graph of the cells that this level floods if nothing is built."""
        if level_m not in self._by_level:
            wet = wet_cells(self.network, level_m)
            key = np.packbits(wet).tobytes()
            if key not in self._by_cells:
                self._by_cells[key] = self._reduced(wet)
            self._by_level[level_m] = self._by_cells[key]
        return self._by_level[level_m]

    def _reduced(self, wet: Flags) -> FloodGraph:
        cells = set(np.flatnonzero(wet).tolist())
        around = {cell: self._around[cell] & cells for cell in sorted(cells)}
        shore = {cell for cell in cells if self.network.touches_sea[cell]}
        valued = {cell for cell in cells if self.valued[cell]}
        _merge_passive(around, shore, {cell for cell in cells if not self.raisable[cell]})
        feeders = {cell: {SEA} if cell in shore else set(near) for cell, near in around.items()}
        _drop_dead_ends(feeders, valued)
        _drop_detours(feeders, valued)
        raisable = {cell for cell in feeders if self.raisable[cell]}
        return FloodGraph(
            {cell: tuple(sorted(sources)) for cell, sources in feeders.items()}, raisable, valued
        )


def _merge_passive(around: dict[int, set[int]], shore: set[int], passive: set[int]) -> None:
    """Joined cells that cannot be raised are wet together; at the shore they are simply sea."""
    for first in sorted(passive):
        if first not in around:
            continue
        group, waiting = {first}, [first]
        while waiting:
            more = (around[waiting.pop()] & passive) - group
            group |= more
            waiting += more
        rim = set().union(*(around.pop(cell) for cell in group)) - group
        for cell in rim:
            around[cell] -= group
        if group & shore:
            shore |= rim
        else:
            around[first] = rim
            for cell in rim:
                around[cell].add(first)


def _drop_dead_ends(feeders: dict[int, set[int]], valued: set[int]) -> None:
    """Drop cells of no value whose water can only reach value through cells that were wet before them."""
    fed = _reversed(feeders)
    order, seen = [SEA], {SEA}
    for cell in order:
        order += sorted(fed[cell] - seen)
        seen |= fed[cell]
    # Bit sets of the cells that lie on every route to a cell: its dominators.
    bit = {cell: 1 << at for at, cell in enumerate(order)}
    gates = dict.fromkeys(order, -1) | {SEA: 0}
    changed = True
    while changed:
        changed = False
        for cell in order[1:]:
            common = -1
            for source in feeders[cell]:
                common &= gates[source]
            changed |= gates[cell] != common | bit[cell]
            gates[cell] = common | bit[cell]
    for cell in order[1:]:
        feeders[cell] = {source for source in feeders[cell] if not gates[source] & bit[cell]}
    _keep_upstream_of(feeders, valued)


def _drop_detours(feeders: dict[int, set[int]], valued: set[int]) -> None:
    """Drop each link that water never needs, because it has a shorter way through the same cells."""
    fed = _reversed(feeders)
    changed = True
    while changed:
        changed = False
        for cell, sources in feeders.items():
            for source in sorted(sources - {SEA}):
                fed_directly = feeders[source] - {cell} <= sources
                leads_nowhere_new = cell not in valued and fed[cell] - {source} <= fed[source]
                if fed_directly or leads_nowhere_new:
                    sources.remove(source)
                    fed[source].remove(cell)
                    changed = True
    _keep_upstream_of(feeders, valued)


def _keep_upstream_of(feeders: dict[int, set[int]], valued: set[int]) -> None:
    kept, waiting = valued | {SEA}, list(valued)
    while waiting:
        more = feeders[waiting.pop()] - kept
        kept |= more
        waiting += more
    for cell in feeders.keys() - kept:
        del feeders[cell]


def _reversed(feeders: dict[int, set[int]]) -> dict[int, set[int]]:
    fed: dict[int, set[int]] = {cell: set() for cell in (SEA, *feeders)}
    for cell, sources in feeders.items():
        for source in sources:
            fed[source].add(cell)
    return fed
