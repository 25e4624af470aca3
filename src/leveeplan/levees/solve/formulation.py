"""The cut formulation for lines. docs/levees.md says why its optimum bounds every plan on the candidates.

    stands[d, s, k]   binary: at decision d, stretch s stands at crest k or higher
    wet[d, band, n]   in [0, 1]: at decision d, that band of levels reaches node n
    ahead[t]          money spent by period t on sections of lines that are closed only later
    excess            how far the greatest of several bounds on the damage lies above the first

What stands is paid for as long as it stands, at price[t] − price[t + 1]. That sums to paying each raise once.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.solve.decisions import Decisions
from leveeplan.levees.solve.flood_graphs import FloodGraph
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.water.passes import SEA
from leveeplan.optimize.program import Program

CERTAIN = 0  # a column that is always 1: the sea, which is wet
EXCESS_UNITS = 1000.0  # in the damage with nothing built, to keep that column's rows well scaled


@dataclass(frozen=True, eq=False)
class LeveeProgram(Program):
    objective_usd: Floats
    stands: Integers  # [decision, stretch, crest]: its column, or -1 if that is not offered
    wet: Flags  # [column]
    graphs: list[FloodGraph]  # [band]
    before_wet: Integers  # [band, decision]: add a node's number for its column; -1 where there are none
    decisions: Decisions

    @cached_property
    def period(self) -> Integers:
        """[column]"""
        period = np.zeros(len(self.upper) + 1, dtype=np.int64)
        period[self.stands] = self.decisions.period[:, None, None]
        for band, decision in np.argwhere(self.before_wet >= 0):
            first = self.before_wet[band, decision] + 1
            period[first : first + self.graphs[band].nodes - 1] = self.decisions.period[decision]
        return period[:-1]

    def wet_with(self, column: int) -> list[int]:
        """Where water reaches a building, it also does at higher levels, earlier, and on a lower sea."""
        if not self.wet[column]:
            return []
        start = self.before_wet[self.before_wet < column].max()
        bands, decision = np.nonzero(self.before_wet == start)
        period, trigger_m = self.decisions.period, self.decisions.trigger_rise_m
        earlier = (period <= period[decision[0]]) & (trigger_m <= trigger_m[decision[0]])
        reached, columns = np.zeros(len(self.graphs[0].of_building), dtype=bool), []
        for band, graph in enumerate(self.graphs):
            if band in bands:
                reached |= graph.of_building == column - start
            nodes, starts = np.unique(graph.of_building[reached]), self.before_wet[band, earlier]
            columns += np.add.outer(starts[starts >= 0], nodes[nodes > SEA]).ravel().tolist()
        return columns

    def standing(self, values: Floats) -> Floats:
        """[decision, stretch, crest]"""
        return np.append(values, 0.0)[self.stands]


class _Rows:
    def __init__(self) -> None:
        self.count = 0
        self._entries: list[tuple[np.ndarray, ...]] = []
        self._sides: list[Floats] = []

    def new(self, count: int, lower: float = 0.0, upper: float = np.inf) -> Integers:
        self._sides.append(np.tile([lower, upper], (count, 1)))
        self.count += count
        return np.arange(self.count - count, self.count)

    def put(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike) -> None:
        self._entries.append(tuple(part.ravel() for part in np.broadcast_arrays(rows, columns, factors)))

    def at_least(self, larger: Integers, smaller: Integers) -> None:
        """A row for each pair whose smaller column is there."""
        there = smaller >= 0
        rows = self.new(int(there.sum()))
        self.put(rows, larger[there], 1.0)
        self.put(rows, smaller[there], -1.0)

    def finish(self, columns: int) -> tuple[sparse.csr_array, Floats, Floats]:
        row, column, factor = (np.concatenate(parts) for parts in zip(*self._entries, strict=True))
        matrix = sparse.csr_array((factor.astype(float), (row, column)), shape=(self.count, columns))
        matrix.eliminate_zeros()
        lower, upper = np.concatenate(self._sides).T.copy()
        # Choices that stand for several stretches leave many rows empty, or twins of others.
        mixer = np.random.default_rng(0).random((columns, 2))
        first = np.unique(np.c_[matrix @ mixer, lower, upper], axis=0, return_index=True)[1]
        kept = (np.isin(np.arange(self.count), first) & (np.diff(matrix.indptr) > 0)) | np.isfinite(upper)
        return matrix[kept], lower[kept], upper[kept]


def levee_program(
    stretches: Stretches,
    decisions: Decisions,
    graphs: list[FloodGraph],
    stakes_usd: list[Floats],
    budget_usd: Floats,
) -> LeveeProgram:
    """`stakes_usd` has [node, decision, order] for each of `graphs`. Each order bounds the damage."""
    offered, choices = stretches.choices >= 0, int(stretches.choices.max()) + 1
    stands = np.where(offered, 1 + choices * np.arange(len(decisions))[:, None, None] + stretches.choices, -1)
    ahead = 1 + choices * len(decisions) + np.arange(len(budget_usd) - 1)
    unit_usd = max(float(np.minimum(budget_usd, stretches.raise_usd.sum()).max()), 1.0)
    rows = _Rows()
    rows.put(rows.new(1, 1.0, 1.0), CERTAIN, 1.0)
    _add_budgets(rows, stands, ahead, stretches, decisions, budget_usd, unit_usd)
    _add_order(rows, stands, decisions)
    _add_least_raises(rows, stands, stretches, decisions)
    _add_ties(rows, stands, stretches)

    appraisal = stretches.evaluator.appraisal
    holding = -np.diff(appraisal.build_factor + appraisal.upkeep_factor, append=0)
    chance = decisions.chance(appraisal.seas.probability)
    choice_usd = np.bincount(stretches.choices[offered], stretches.raise_usd[offered])
    building_usd = np.outer(chance * holding[decisions.period], choice_usd)
    objective_usd = np.r_[0.0, building_usd.ravel(), holding[:-1] * unit_usd]
    excess = len(objective_usd)
    damage_usd = [np.zeros((excess + 1, stakes_usd[0].shape[2]))]  # [column, order]
    columns = excess + 1
    before_wet = np.full((len(graphs), len(decisions)), -1)
    for bands in _alike(graphs):
        graph, by_node_usd = graphs[bands[0]], np.sum([stakes_usd[band] for band in bands], axis=0)
        damage_usd[0][CERTAIN] += by_node_usd[SEA].sum(axis=0)
        for decision in np.flatnonzero(by_node_usd[1:].any(axis=(0, 2))):
            before_wet[bands, decision] = columns - 1
            wet = np.r_[CERTAIN, columns + np.arange(graph.nodes - 1)]
            _add_flooding(rows, graph, wet, stands[decision, :, min(graph.crest, stands.shape[2] - 1)])
            damage_usd.append(by_node_usd[1:, decision])
            columns += graph.nodes - 1
    objective_usd = np.pad(objective_usd, (0, columns - excess)) + _add_damage(
        rows, np.concatenate(damage_usd), excess
    )
    binary, upper = np.zeros(columns, dtype=bool), np.ones(columns)
    binary[stands[:, offered]], upper[ahead], upper[excess] = True, 1 + np.arange(len(ahead)), EXCESS_UNITS
    matrix, row_lower, row_upper = rows.finish(columns)
    return LeveeProgram(
        matrix,
        row_lower,
        row_upper,
        upper=upper,
        binary=binary,
        budget_rows=np.flatnonzero(np.isinf(row_lower)),
        objective_usd=objective_usd,
        stands=stands,
        wet=np.arange(columns) > excess,
        graphs=graphs,
        before_wet=before_wet,
        decisions=decisions,
    )


def _alike(graphs: list[FloodGraph]) -> list[list[int]]:
    """Bands with the same routes flood alike, so they share their columns."""
    bands = defaultdict(list)
    for band, graph in enumerate(graphs):
        routes = (part.tobytes() for part in (graph.tails, graph.heads, graph.stopped, graph.stopped_by))
        bands[graph.crest, graph.nodes, *routes].append(band)
    return list(bands.values())


def _add_budgets(
    rows: _Rows,
    stands: Integers,
    ahead: Integers,
    stretches: Stretches,
    decisions: Decisions,
    budget_usd: Floats,
    unit_usd: float,
) -> None:
    """cost · (stands[t, highest sea] − stands[t − 1, lowest sea]) + ahead[t] − ahead[t − 1] <= budget[t]

    That holds on any sea. The same sum for the lowest sea is at least 0: only sure work is built ahead.
    """
    offered = stretches.choices >= 0
    cost = stretches.raise_usd[offered] / unit_usd

    def spending(period: int, decision: int, lower: float, upper: float) -> None:
        (row,) = rows.new(1, lower, upper)
        rows.put(row, stands[decision][offered], cost)
        rows.put(row, ahead[period : period + 1], 1.0)
        if period:
            rows.put(row, stands[decisions.lowest(period - 1)][offered], -cost)
            rows.put(row, ahead[period - 1], -1.0)

    for period in np.flatnonzero(budget_usd < stretches.raise_usd.sum()).tolist():
        spending(period, decisions.highest(period), -np.inf, budget_usd[period] / unit_usd)
        if decisions.lowest(period) < decisions.highest(period):
            spending(period, decisions.lowest(period), 0.0, np.inf)


def _add_order(rows: _Rows, stands: Integers, decisions: Decisions) -> None:
    """stands[d, s, k] >= stands[d, s, k + 1], and stands[later or higher d, s, k] >= stands[d, s, k]"""
    rows.at_least(stands[..., :-1], stands[..., 1:])
    rows.at_least(stands[decisions.order[:, 1]], stands[decisions.order[:, 0]])


def _add_least_raises(rows: _Rows, stands: Integers, stretches: Stretches, decisions: Decisions) -> None:
    """at[d, s, k] <= at[next d, s, k] + stands[next d, s, the least raise of k]

    Here at[k] = stands[k] − stands[k + 1]: it stands at just that crest.
    """
    padded = np.pad(stands, ((0, 0), (0, 0), (0, 1)), constant_values=-1)
    stretch, crest = np.nonzero(stretches.offered & (padded[0, :, 1:] != padded[0][:, stretches.least_raise]))
    for before, after in decisions.order:
        new, beyond = rows.new(len(stretch)), padded[after, stretch, stretches.least_raise[crest]]
        for decision, sign in ((after, 1.0), (before, -1.0)):
            rows.put(new, stands[decision, stretch, crest], sign)
            rows.put(new, stands[decision, stretch, crest + 1], -sign)
        rows.put(new[beyond >= 0], beyond[beyond >= 0], 1.0)


def _add_ties(rows: _Rows, stands: Integers, stretches: Stretches) -> None:
    """Σ stands[d, other s, k] >= stands[d, s, k], at each junction too low for crest k to end in."""
    for crest, offered in enumerate(stretches.offered.T):
        stretch, end = np.nonzero(offered[:, None] & ~stretches.tied[stretches.ends, crest])
        end_at, other = stretches.meeting[stretches.ends[stretch, end]].tocoo().coords
        reaches = stretches.choices[other, crest] >= 0
        end_at, other = end_at[reaches], other[reaches]
        ring = stretches.ends[stretch, 0] == stretches.ends[stretch, 1]
        for columns in stands[:, :, crest]:
            new = rows.new(len(stretch))
            rows.put(new[end_at], columns[other], 1.0)
            rows.put(new, columns[stretch], np.where(ring, -1.0, -2.0))  # it is among those that meet there


def _add_flooding(rows: _Rows, graph: FloodGraph, wet: Integers, stands: Integers) -> None:
    """wet[head] >= wet[tail] − Σ stands[d, s, k] over the stretches s on the arc, at the band's crest k."""
    arcs = rows.new(len(graph.tails))
    rows.put(arcs, wet[graph.heads], 1.0)
    rows.put(arcs, wet[graph.tails], -1.0)
    rows.put(arcs[graph.stopped], stands[graph.stopped_by], 1.0)


def _add_damage(rows: _Rows, damage_usd: Floats, excess: int) -> Floats:
    """excess >= (stakes[order] − stakes[0]) · wet, for each later order. Returns the damage's objective."""
    objective_usd = damage_usd[:, 0].copy()
    objective_usd[excess] = max(damage_usd.sum(axis=0).max(), 1.0) / EXCESS_UNITS
    for other_usd in damage_usd.T[1:]:
        (row,) = rows.new(1)
        more = (other_usd - damage_usd[:, 0]) / objective_usd[excess]
        rows.put(row, np.arange(len(more)), np.where(np.abs(more) > 1e-9, -more, 0.0))
        rows.put(row, excess, 1.0)
    return objective_usd
