"""For each band of water levels, the few routes that decide what it floods.

A band runs from `low_m` to `high_m`, with no crest's holding level between them. A node is *wet* if the sea
reaches it at `low_m` or, where today's onset lies in the band, at that onset. So what no levee protects has
its exact loss however wide the band is, and no loss is ever overstated.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.segments import groups_of
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.water.passes import SEA

Barrier = frozenset[int]  # stretches, any of which stops the water on an arc
Arcs = dict[int, dict[int, set[Barrier]]]  # by node, and by the node at the other end
OPEN: Barrier = frozenset()
NOWHERE = -1


@dataclass(frozen=True, eq=False)
class FloodGraph:
    """The routes of the water in one band, as arcs between nodes. Node 0 is the sea."""

    crest: int  # the lowest that holds this band
    nodes: int
    of_building: Integers  # NOWHERE if the band never reaches it
    tails: Integers
    heads: Integers
    stopped: Integers  # with `stopped_by`: which arcs which stretches stop
    stopped_by: Integers


class FloodGraphs:
    """Reduces the evaluator's passes to a graph for each band, and keeps those that it has made."""

    def __init__(self, stretches: Stretches) -> None:
        self.stretches, self.passes = stretches, stretches.evaluator.still.graph
        self.today_m = self.passes.flood(self.passes.sill_m)[0]  # [place]
        self._known: dict[tuple[float, float], FloodGraph] = {}

    @cached_property
    def _barriers(self) -> tuple[Integers, list[Barrier]]:
        """Return the number of each edge's barrier, and the list of barriers that the numbers refer to."""
        by_edge = defaultdict(set)
        crossing = self.stretches.of_segment[self.passes.crossed_by]
        for edge, stretch in zip(self.passes.crossed.tolist(), crossing.tolist(), strict=True):
            by_edge[edge].add(stretch)
        numbers, number = {OPEN: 0}, np.zeros(len(self.passes.sill_m), dtype=np.int64)
        for edge, barrier in by_edge.items():
            number[edge] = numbers.setdefault(frozenset(barrier), len(numbers))
        return number, list(numbers)

    def between(self, low_m: float, high_m: float) -> FloodGraph:
        """The graph of the band between these levels."""
        if (low_m, high_m) not in self._known:
            self._known[low_m, high_m] = self._reduced(low_m, high_m)
        return self._known[low_m, high_m]

    def _reduced(self, low_m: float, high_m: float) -> FloodGraph:
        passes, crest = self.passes, int(np.searchsorted(self.stretches.holds_m, low_m, side="right"))
        offered = set(np.flatnonzero(self.stretches.choices[:, crest : crest + 1] >= 0).tolist())
        number, barriers = self._barriers[0], [barrier & offered for barrier in self._barriers[1]]
        is_open = np.array([not barrier for barrier in barriers])[number]
        level_m: Floats = np.maximum(self.today_m, low_m)
        first, second = passes.ends.T
        forward, backward = (
            (np.maximum(level_m[tail], passes.sill_m) <= level_m[head]) & (level_m[head] < high_m)
            for tail, head in ((first, second), (second, first))
        )
        group = groups_of(passes.places, *passes.ends[forward & backward & is_open].T)  # the sea's is 0
        arcs = np.r_[
            np.column_stack([group[first], group[second], number])[forward],
            np.column_stack([group[second], group[first], number])[backward],
        ]
        home = np.where(self.today_m[passes.anchors] < high_m, group[passes.anchors], NOWHERE)
        network = _Network(set(home.tolist()) - {NOWHERE})
        for tail, head, barrier in np.unique(arcs[arcs[:, 0] != arcs[:, 1]], axis=0).tolist():
            network.add(tail, head, barriers[barrier])
        network.presolve()
        return network.numbered(crest, home)


class _Network:
    """A graph that is being made smaller. A node is *valued* if it has a building.

    No reduction changes, for any plan, which valued nodes are wet.
    """

    def __init__(self, valued: set[int]) -> None:
        self.valued = valued
        self.into: Arcs = defaultdict(dict)
        self.out_of: Arcs = defaultdict(dict)
        self.merged_into: dict[int, int] = {}

    def add(self, tail: int, head: int, barrier: Barrier) -> None:
        """Add an arc, unless another between the same nodes is open whenever this one is."""
        if head in (tail, SEA):
            return
        known = self.out_of[tail][head] = self.into[head].setdefault(tail, set())
        if not any(other <= barrier for other in known):
            known -= {other for other in known if barrier <= other}
            known.add(barrier)

    def _remove(self, node: int) -> tuple[dict[int, set[Barrier]], dict[int, set[Barrier]]]:
        into, out_of = self.into.pop(node, {}), self.out_of.pop(node, {})
        for tail in into:
            del self.out_of[tail][node]
        for head in out_of:
            del self.into[head][node]
        return into, out_of

    def presolve(self) -> None:
        """Merge and bypass nodes until none is left that can be."""
        waiting = dict.fromkeys(sorted(self.into, reverse=True))
        while waiting:
            node, _ = waiting.popitem()
            if node != SEA and node in self.into:
                around = [*self.into[node], *self.out_of[node]]
                if self._merge(node) or self._bypass(node):
                    waiting |= dict.fromkeys(around)

    def _merge(self, node: int) -> bool:
        """Merge a node into one that is always just as wet, and say whether there was one.

        That one feeds it by an open arc, and is the sea, its only feeder, or fed back by an open arc.
        """
        into = self.into[node]
        for tail, barriers in into.items():
            if OPEN in barriers and (
                tail == SEA or len(into) == 1 or OPEN in self.out_of[node].get(tail, ())
            ):
                break
        else:
            return False
        into, out_of = self._remove(node)
        for other, barriers in into.items():
            for barrier in barriers:
                self.add(other, tail, barrier)
        for other, barriers in out_of.items():
            for barrier in barriers:
                self.add(tail, other, barrier)
        self.merged_into[node] = tail
        if node in self.valued:
            self.valued.add(tail)
        return True

    def _bypass(self, node: int) -> bool:
        """Replace a node of no value by arcs straight through it, unless that makes more arcs. Say if so."""
        if node in self.valued:
            return False
        into, out_of = (
            [(other, barrier) for other, barriers in arcs[node].items() for barrier in barriers]
            for arcs in (self.into, self.out_of)
        )
        if len(into) * len(out_of) > 4 * (len(into) + len(out_of)):
            return False
        through = {(tail, head, a | b) for tail, a in into for head, b in out_of if tail != head}
        if len(through) > len(into) + len(out_of):
            return False
        self._remove(node)
        for arc in sorted(through, key=lambda arc: arc[:2]):
            self.add(*arc)
        return True

    def numbered(self, crest: int, home: Integers) -> FloodGraph:
        """Number the nodes that are left. `home` is each building's node before the reductions."""
        number = {node: at for at, node in enumerate(sorted({SEA, *self.into, *self.out_of}))}
        for node, target in reversed(self.merged_into.items()):
            number[node] = number.get(target, NOWHERE)
        arcs = sorted(
            (number[tail], number[head], sorted(barrier))
            for head, tails in self.into.items()
            for tail, barriers in tails.items()
            for barrier in barriers
        )
        stops = [(at, stretch) for at, (_, _, barrier) in enumerate(arcs) for stretch in barrier]
        homes, which = np.unique(home, return_inverse=True)
        return FloodGraph(
            crest,
            max(number.values()) + 1,
            np.array([number.get(node, NOWHERE) for node in homes.tolist()], dtype=np.int64)[which],
            *np.array([arc[:2] for arc in arcs], dtype=np.int64).reshape(-1, 2).T,
            *np.array(stops, dtype=np.int64).reshape(-1, 2).T,
        )
