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

    A building cannot lose more than its cap, so the cap is shared among its stakes in advance. Any sharing
    gives a lower bound. There is one for each of `plans`: it serves first what that plan leaves wet, and so
    is exact for that plan.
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
        losses_usd, cap_usd = appraisal.losses_usd(some, onset_m), appraisal.cap_usd[some]
        by_sharing = [
            _split(
                losses_usd,
                onset_m,
                plan.onset_m[some],
                plan.state,
                cap_usd,
                probability,
                decisions.of_curve,
                len(decisions),
            )
            for plan in plans
        ]
        yield some, onset_m, np.stack(by_sharing, axis=-1)


@njit(cache=True)
def _split(
    losses_usd: Floats,
    onset_m: Floats,
    planned_m: Floats,
    state: Integers,
    cap_usd: Floats,
    probability: Floats,
    decision: Integers,
    decisions: int,
) -> Floats:
    """Split each building's loss into expected stakes, as [building, band, decision].

    On each curve its cap goes first to the stakes that the onsets `planned_m` leave wet, then to the others.
    """
    buildings, levels, curves, periods = losses_usd.shape
    stakes, stake = np.zeros((buildings, levels - 1, decisions)), np.empty((levels - 1, periods))
    for building in range(buildings):
        for curve in range(curves):
            for period in range(periods):
                # Where losing a building is cheaper than its surge damage, only the lesser is certain.
                least = losses_usd[building, 0, curve, period]
                for band in range(levels - 1):
                    stake[band, period] = max(least - losses_usd[building, band + 1, curve, period], 0.0)
                    least -= stake[band, period]
            left = cap_usd[building]
            for wet in (True, False):
                for period in range(periods):
                    reached_m = planned_m[building, state[curve, period]]
                    for band in range(levels - 2, -1, -1):
                        if (reached_m <= onset_m[building, band]) == wet:
                            counted = min(stake[band, period], left)
                            stakes[building, band, decision[curve, period]] += probability[curve] * counted
                            left -= counted
    return stakes
