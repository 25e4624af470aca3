"""A building's loss as a sum of stakes, one for each band of levels and each decision that leaves it wet."""

from collections.abc import Iterator

import numpy as np
from numba import njit

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.solve.decisions import Decisions
from leveeplan.levees.solve.flood_graphs import FloodGraph


def stakes_usd(
    appraisal: Appraisal, decisions: Decisions, levels_m: Floats, graphs: list[FloodGraph], plans: list[Costs]
) -> list[Floats]:
    """Sum the buildings' stakes by node. For each band, the result has [node, decision, sharing].

    A band's stake is the loss at its lower level less that at its upper one. Any plan's damage is at least
    the stakes of the nodes that it leaves wet.

    An owner may leave, so not all of a building's stakes can be lost. What can be is shared among them in
    advance. Any sharing gives a lower bound. There is one for each of `plans`: it serves first what that plan
    leaves wet, and so is exact for that plan.
    """
    # One more node takes the buildings that the band never reaches.
    stakes = [np.zeros((graph.nodes + 1, len(decisions), len(plans))) for graph in graphs]
    for some, _, by_building in _by_building(appraisal, decisions, levels_m, plans):
        for band, graph in enumerate(graphs):
            np.add.at(stakes[band], graph.of_building[some], by_building[:, band])
    return [by_node[:-1] for by_node in stakes]


def counted_usd(
    appraisal: Appraisal, decisions: Decisions, levels_m: Floats, plans: list[Costs], plan: Costs
) -> Floats:
    """Sum the stakes that `plan` leaves wet, under the sharing of each of `plans`."""
    state = np.zeros(len(decisions), dtype=np.int64)
    state[decisions.of_curve] = plan.state
    counted = np.zeros(len(plans))
    for some, onset_m, by_building in _by_building(appraisal, decisions, levels_m, plans):
        counted += by_building[plan.onset_m[some][:, None, state] <= onset_m[:, :-1, None]].sum(axis=0)
    return counted


def _by_building(
    appraisal: Appraisal, decisions: Decisions, levels_m: Floats, plans: list[Costs]
) -> Iterator[tuple[Integers, Floats, Floats]]:
    """Yield some buildings at a time, the onsets that bound their bands, and their stakes.

    The stakes are [building, band, decision, sharing].
    """
    today_m, probability = appraisal.buildings["onset_m"].to_numpy(), appraisal.seas.probability
    for some in appraisal.in_chunks(np.flatnonzero(today_m < appraisal.highest_m), len(levels_m)):
        onset_m = np.maximum(today_m[some, None], levels_m)
        losses = appraisal.losses_by_onset(some, onset_m)
        by_sharing = [
            _split(
                *losses,
                onset_m,
                plan.onset_m[some],
                plan.state,
                probability,
                decisions.of_curve,
                len(decisions),
            )
            for plan in plans
        ]
        yield some, onset_m, np.stack(by_sharing, axis=-1)


@njit(cache=True)
def _split(
    staying_usd: Floats,
    leaving_usd: Floats,
    onset_m: Floats,
    planned_m: Floats,
    state: Integers,
    probability: Floats,
    decision: Integers,
    decisions: int,
) -> Floats:
    """Split each building's loss into expected stakes, as [building, band, decision]."""
    buildings, levels, curves, periods = staying_usd.shape
    stakes, stake = np.zeros((buildings, levels - 1, decisions)), np.empty((periods, levels - 1))
    first_wet = np.empty(periods, np.int64)
    for building in range(buildings):
        for curve in range(curves):
            for period in range(periods):
                first_wet[period] = np.searchsorted(
                    onset_m[building, :-1], planned_m[building, state[curve, period]]
                )
            _share(staying_usd[building, :, curve], leaving_usd[building, :, curve], first_wet, stake)
            for period in range(periods):
                for band in range(levels - 1):
                    stakes[building, band, decision[curve, period]] += (
                        probability[curve] * stake[period, band]
                    )
    return stakes


@njit(cache=True)
def _share(staying_usd: Floats, leaving_usd: Floats, first_wet: Integers, stake: Floats) -> None:
    """Fill `stake`, [period, band], from one building's losses on one curve, which are [level, period].

    The bands are wetted one by one, those from `first_wet` up first, and each gets what it adds to the loss.
    A band adds the less the more is wet already, so the stakes of any wet bands never overstate their loss.
    """
    periods, bands = stake.shape
    for period in range(periods):
        # Where losing a building is cheaper than its surge damage, only the lesser is certain.
        least = staying_usd[0, period]
        for band in range(bands):
            stake[period, band] = max(least - staying_usd[band + 1, period], 0.0)
            least -= stake[period, band]
    if leaving_usd[0].min() == np.inf:
        return
    level, total = np.full(periods, bands), 0.0  # from which each period is wet so far
    for wet in (True, False):
        for period in range(periods):
            before, left_before, after = 0.0, np.inf, 0.0
            for other in range(period):
                left_before = min(left_before, before + leaving_usd[level[other], other])
                before += staying_usd[level[other], other]
            for other in range(periods - 1, period, -1):
                after = min(staying_usd[level[other], other] + after, leaving_usd[level[other], other])
            for band in range(level[period] - 1, (first_wet[period] if wet else 0) - 1, -1):
                from_here = min(staying_usd[band, period] + after, leaving_usd[band, period])
                stake[period, band] = max(min(left_before, before + from_here) - total, 0.0)
                total, level[period] = total + stake[period, band], band
