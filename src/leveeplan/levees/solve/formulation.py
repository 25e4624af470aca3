"""The mixed-integer program for lines. docs/levee-method.md says why its optimum bounds its plans.

Its blocks of columns are:

    certain           always 1: the sea, which is wet
    stands[d, s, k]   binary: at decision d, stretch s stands at crest k or higher
    ahead[t]          money spent by period t on sections of lines that are closed only later
    jobs[c]           at most the number of jobs at change c, which leads from one decision to the next
    started[c, i]     in [0, 1]: there is work on site i
    joined[c, b]      in [0, 1]: the work on the two sides of border b is one job
    excess            how far the greatest of several bounds on the damage lies above the first
    missed[place, t]  binary: a place is wet in the flood of a standard; see staying_dry.py
    wet[d, band, n]   in [0, 1]: at decision d, that band of levels reaches node n

Its blocks of rows are `certain`, `budget`, `crest_order`, `never_lowered`, `least_raise`, `tie_in`,
`starts`, `flooding`, `standard` and `damage`. Each `_add_` function below gives its block's formula.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.solve.blocks import ABSENT, Blocks
from leveeplan.levees.solve.decisions import Decisions
from leveeplan.levees.solve.flood_graphs import FloodGraph
from leveeplan.levees.solve.job_sites import JobSites
from leveeplan.levees.solve.staying_dry import StayingDry, add_standard
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.water.passes import SEA
from leveeplan.optimize.program import Program

NEGLIGIBLE_CHANGE = 0.01  # chance × discount: the jobs of a change that counts for less are left out
EXCESS_UNITS = 1000.0  # in the damage with nothing built, to keep that column's rows well scaled


@dataclass(frozen=True, eq=False)
class LeveeProgram(Program):
    """The program, with what is needed to read its solutions."""

    objective_usd: Floats
    columns: dict[str, Integers]  # by block; an empty block is left out
    rows: dict[str, Integers]  # likewise
    stands: Integers  # [decision, stretch, crest]: its column, or ABSENT if it cannot stand so high
    before_wet: Integers  # [band, decision]: add a node's number to get its column; ABSENT if it has none
    graphs: list[FloodGraph]  # [band]
    decisions: Decisions

    @cached_property
    def wet(self) -> Flags:
        """Whether each column is in the block `wet`."""
        return np.isin(np.arange(len(self.upper)), self.columns.get("wet", []))

    @cached_property
    def period(self) -> Integers:
        """The period of each `stands` and `wet` column, and 0 for the others."""
        period = np.zeros(len(self.upper) + 1, dtype=np.int64)  # the last takes what is ABSENT
        period[self.stands] = self.decisions.period[:, None, None]
        for band, decision in np.argwhere(self.before_wet != ABSENT):
            first = self.before_wet[band, decision] + 1
            period[first : first + self.graphs[band].nodes - 1] = self.decisions.period[decision]
        return period[:-1]

    def wet_with(self, column: int) -> list[int]:
        """List the `wet` columns that are 1 in every plan in which this one is.

        Water that reaches a building also does so at higher levels. It does so too in earlier periods and
        under lower triggers, since no more stands then.
        """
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
            columns += np.add.outer(starts[starts != ABSENT], nodes[nodes > SEA]).ravel().tolist()
        return columns

    def standing(self, values: Floats) -> Floats:
        """Read the values of `stands` from a solution, as [decision, stretch, crest]."""
        return np.append(values, 0.0)[self.stands]


def levee_program(
    stretches: Stretches,
    decisions: Decisions,
    graphs: list[FloodGraph],
    stakes_usd: list[Floats],
    budget_usd: Floats,
    sites: JobSites,
    dry: StayingDry | None = None,
) -> LeveeProgram:
    """Build the program for one policy and budget.

    `graphs` has one graph for each band of levels, and `stakes_usd` the stakes of its nodes, as
    [node, decision, sharing]. Each sharing gives a lower bound on the damage: see stakes.py.
    """
    blocks = Blocks()
    (certain,) = blocks.add_columns("certain", 1)
    blocks.put(blocks.add_rows("certain", 1, 1.0, 1.0), certain, 1.0)

    stands = _add_stands(blocks, stretches, decisions)
    budget_rows = _add_budgets(blocks, stands, stretches, decisions, budget_usd)
    if sites.jobs.start_usd:
        _add_starts(blocks, stands, sites, decisions, budget_rows)
    _add_order(blocks, stands, decisions)
    _add_least_raises(blocks, stands, stretches, decisions)
    _add_ties(blocks, stands, stretches)

    (excess,) = blocks.add_columns("excess", 1, EXCESS_UNITS)
    before_wet, wet, damage_usd = _add_flooding(blocks, stands, certain, graphs, stakes_usd, dry)
    if dry:
        add_standard(blocks, dry, before_wet, certain)
    _add_damage(blocks, wet, damage_usd, excess)

    program, rows = blocks.finish()
    return LeveeProgram(
        **vars(program),
        objective_usd=blocks.objective_usd(),
        columns=blocks.columns(),
        rows=rows,
        stands=stands,
        before_wet=before_wet,
        graphs=graphs,
        decisions=decisions,
    )


def _holding_price(stretches: Stretches) -> Floats:
    """The cost of having a dollar's worth of levee stand through each period: price[t] − price[t + 1].

    Summed over the periods in which it stands, that pays for each raise once, with its upkeep.
    """
    appraisal = stretches.evaluator.appraisal
    return -np.diff(appraisal.build_factor + appraisal.upkeep_factor, append=0)


def _add_stands(blocks: Blocks, stretches: Stretches, decisions: Decisions) -> Integers:
    """Add the columns `stands` with their expected cost, and return them as [decision, stretch, crest]."""
    possible, choices = stretches.choices != ABSENT, int(stretches.choices.max()) + 1
    columns = blocks.add_columns("stands", len(decisions) * choices, binary=True).reshape(-1, choices)
    chance = decisions.chance(stretches.evaluator.appraisal.seas.probability)
    choice_usd = np.bincount(stretches.choices[possible], stretches.raise_usd[possible])
    blocks.add_cost(columns, np.outer(chance * _holding_price(stretches)[decisions.period], choice_usd))
    return np.where(possible, columns[:, stretches.choices], ABSENT)


def _add_budgets(
    blocks: Blocks, stands: Integers, stretches: Stretches, decisions: Decisions, budget_usd: Floats
) -> dict[int, tuple[int, float]]:
    """Keep each period within its budget on any sea, and add the columns `ahead`.

        cost · (stands[t, highest sea] − stands[t − 1, lowest sea]) + ahead[t] − ahead[t − 1] <= budget[t]

    The same sum for the lowest sea is at least 0, so only work that is sure to be needed is built ahead.
    Returns the row of each period whose budget may bind, with the dollars in its unit.
    """
    most_usd = stretches.raise_usd.sum() + len(stretches) * stretches.evaluator.profile.jobs.start_usd
    unit_usd = max(float(np.minimum(budget_usd, most_usd).max()), 1.0)
    ahead = blocks.add_columns("ahead", len(budget_usd) - 1, upper=np.arange(1, len(budget_usd)))
    blocks.add_cost(ahead, _holding_price(stretches)[:-1] * unit_usd)
    possible = stretches.choices != ABSENT
    cost = stretches.raise_usd[possible] / unit_usd

    def limit_spending(period: int, decision: int, lower: float, upper: float) -> int:
        (row,) = blocks.add_rows("budget", 1, lower, upper)
        blocks.put(row, stands[decision][possible], cost)
        blocks.put(row, ahead[period : period + 1], 1.0)
        if period:
            blocks.put(row, stands[decisions.lowest(period - 1)][possible], -cost)
            blocks.put(row, ahead[period - 1], -1.0)
        return int(row)

    rows = {}
    for period in np.flatnonzero(budget_usd < most_usd).tolist():
        row = limit_spending(period, decisions.highest(period), -np.inf, budget_usd[period] / unit_usd)
        rows[period] = row, unit_usd
        if decisions.lowest(period) < decisions.highest(period):
            limit_spending(period, decisions.lowest(period), 0.0, np.inf)
    return rows


def _add_starts(
    blocks: Blocks,
    stands: Integers,
    sites: JobSites,
    decisions: Decisions,
    budget_rows: dict[int, tuple[int, float]],
) -> None:
    """Charge the cost of starting jobs, in the objective and in the budgets. See job_sites.py.

    started[c, i] >= stands[after c, s, k] − stands[before c, s, k], for the work on site i
    joined[c, b] <= started[c, i], and <= Σ stands[after c, s, k] by the border, on each side i of it
    jobs[c] >= Σ started[c, i] − Σ joined[c, b], and >= each started[c, i]
    """
    appraisal, start_usd = sites.stretches.evaluator.appraisal, sites.jobs.start_usd
    price = appraisal.build_factor + appraisal.upkeep_factor
    weights = {
        change: weight
        for change, chance in decisions.changes(appraisal.seas.probability).items()
        if (weight := chance * price[decisions.period[change[1]]]) >= NEGLIGIBLE_CHANGE
    }
    dearest = {
        (decisions.lowest(period - 1) if period else ABSENT, decisions.highest(period)): row
        for period, row in budget_rows.items()
    }
    work, (borders, beside), count = sites.work(), sites.borders(), int(sites.of_plot().max()) + 1
    for before, after in weights | dearest:
        (jobs,), started = blocks.add_columns("jobs", 1, count), blocks.add_columns("started", count)
        joined = blocks.add_columns("joined", len(borders))
        blocks.add_cost(jobs, start_usd * weights.get((before, after), 0.0))
        if (before, after) in dearest:
            row, unit_usd = dearest[before, after]
            blocks.put(row, jobs, start_usd / unit_usd)
        rows = blocks.add_rows("starts", len(work.place))
        blocks.put(rows, started[work.place], 1.0)
        blocks.put(rows, stands[after, work.stretch, work.crest], -1.0)
        if before != ABSENT:
            blocks.put(rows, stands[before, work.stretch, work.crest], 1.0)
        blocks.add_at_least("starts", started[borders.ravel()], joined.repeat(2))
        rows = blocks.add_rows("starts", borders.size)
        blocks.put(rows[beside.place], stands[after, beside.stretch, beside.crest], 1.0)
        blocks.put(rows, joined.repeat(2), -1.0)
        blocks.add_at_least("starts", np.full(count, jobs), started)
        (row,) = blocks.add_rows("starts", 1)
        blocks.put(row, np.r_[jobs, joined], 1.0)
        blocks.put(row, started, -1.0)


def _add_order(blocks: Blocks, stands: Integers, decisions: Decisions) -> None:
    """Make a crest include those below it, and let nothing be lower later or on a higher sea.

    stands[d, s, k] >= stands[d, s, k + 1]    and    stands[next d, s, k] >= stands[d, s, k]
    """
    blocks.add_at_least("crest_order", stands[..., :-1], stands[..., 1:])
    blocks.add_at_least("never_lowered", stands[decisions.order[:, 1]], stands[decisions.order[:, 0]])


def _add_least_raises(blocks: Blocks, stands: Integers, stretches: Stretches, decisions: Decisions) -> None:
    """Make a stretch either keep its crest or rise by at least `crest_step_m`.

        at[d, s, k] <= at[next d, s, k] + stands[next d, s, the least raise of k]

    Here at[k] = stands[k] − stands[k + 1], which says that it stands at just that crest.
    """
    padded = np.pad(stands, ((0, 0), (0, 0), (0, 1)), constant_values=ABSENT)
    can_rise_too_little = padded[0, :, 1:] != padded[0][:, stretches.least_raise]
    stretch, crest = np.nonzero(stretches.offered & can_rise_too_little)
    for before, after in decisions.order:
        rows = blocks.add_rows("least_raise", len(stretch))
        for decision, sign in ((after, 1.0), (before, -1.0)):
            blocks.put(rows, stands[decision, stretch, crest], sign)
            blocks.put(rows, stands[decision, stretch, crest + 1], -sign)
        raised = padded[after, stretch, stretches.least_raise[crest]]
        blocks.put(rows[raised != ABSENT], raised[raised != ABSENT], 1.0)


def _add_ties(blocks: Blocks, stands: Integers, stretches: Stretches) -> None:
    """Make another stretch carry on from each junction whose ground is too low to end in.

    Σ stands[d, other s, k] >= stands[d, s, k]
    """
    for crest, offered in enumerate(stretches.offered.T):
        stretch, end = np.nonzero(offered[:, None] & ~stretches.tied[stretches.ends, crest])
        loose_end, other = stretches.meeting[stretches.ends[stretch, end]].tocoo().coords
        reaches = stretches.choices[other, crest] != ABSENT
        loose_end, other = loose_end[reaches], other[reaches]
        is_ring = stretches.ends[stretch, 0] == stretches.ends[stretch, 1]
        for columns in stands[:, :, crest]:
            rows = blocks.add_rows("tie_in", len(stretch))
            blocks.put(rows[loose_end], columns[other], 1.0)
            # `other` includes the stretch itself, which is taken out again here. A ring meets itself.
            blocks.put(rows, columns[stretch], np.where(is_ring, -1.0, -2.0))


def _add_flooding(
    blocks: Blocks,
    stands: Integers,
    certain: int,
    graphs: list[FloodGraph],
    stakes_usd: list[Floats],
    dry: StayingDry | None,
) -> tuple[Integers, Integers, Floats]:
    """Add the columns `wet`, and let water pass along every arc on which no stretch stands high enough.

        wet[d, head] >= wet[d, tail] − Σ stands[d, s, the band's crest], over the stretches s on the arc

    Returns `LeveeProgram.before_wet`, the columns that bear damage, and their stakes as [column, sharing].
    """
    before_wet = np.full((len(graphs), len(stands)), ABSENT)
    columns, damage_usd = [np.array([certain])], [np.zeros((1, stakes_usd[0].shape[2]))]
    for bands in _bands_alike(graphs):
        graph, by_node_usd = graphs[bands[0]], np.sum([stakes_usd[band] for band in bands], axis=0)
        crest = min(graph.crest, stands.shape[2] - 1)  # above the highest crest, no stretch stops an arc
        damage_usd[0] += by_node_usd[SEA].sum(axis=0)
        is_asked = dry.is_asked(bands, len(stands)) if dry else False
        for decision in np.flatnonzero(by_node_usd[1:].any(axis=(0, 2)) | is_asked):
            ashore = blocks.add_columns("wet", graph.nodes - 1)
            wet, arcs = np.r_[certain, ashore], blocks.add_rows("flooding", len(graph.tails))
            blocks.put(arcs, wet[graph.heads], 1.0)
            blocks.put(arcs, wet[graph.tails], -1.0)
            blocks.put(arcs[graph.stopped], stands[decision, graph.stopped_by, crest], 1.0)
            before_wet[bands, decision] = ashore[0] - 1
            columns.append(ashore)
            damage_usd.append(by_node_usd[1:, decision])
    return before_wet, np.concatenate(columns), np.concatenate(damage_usd)


def _bands_alike(graphs: list[FloodGraph]) -> list[list[int]]:
    """Group the bands that have the same routes. They flood alike, so they share their columns."""
    bands = defaultdict(list)
    for band, graph in enumerate(graphs):
        routes = (part.tobytes() for part in (graph.tails, graph.heads, graph.stopped, graph.stopped_by))
        bands[graph.crest, graph.nodes, *routes].append(band)
    return list(bands.values())


def _add_damage(blocks: Blocks, wet: Integers, damage_usd: Floats, excess: int) -> None:
    """Charge the greatest damage that any sharing of the stakes counts: the first one's, plus `excess`.

    excess >= (stakes[sharing] − stakes[first sharing]) · wet
    """
    unit_usd = max(damage_usd.sum(axis=0).max(), 1.0) / EXCESS_UNITS
    blocks.add_cost(wet, damage_usd[:, 0])
    blocks.add_cost(excess, unit_usd)
    for other_usd in damage_usd.T[1:]:
        (row,) = blocks.add_rows("damage", 1)
        more = (other_usd - damage_usd[:, 0]) / unit_usd
        blocks.put(row, wet, np.where(np.abs(more) > 1e-9, -more, 0.0))
        blocks.put(row, excess, 1.0)
