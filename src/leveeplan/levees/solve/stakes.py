"""A building's loss as a sum of stakes, one for each band of levels and each decision that leaves it wet."""

from collections.abc import Iterator

import numpy as np
from numba import njit

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.leaving import Losses
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.solve.decisions import Decisions
from leveeplan.levees.solve.flood_graphs import FloodGraph
from leveeplan.levees.solve.measure_stakes import MeasureCover


def stakes_usd(
    appraisal: Appraisal, decisions: Decisions, levels_m: Floats, graphs: list[FloodGraph], plans: list[Costs]
) -> list[Floats]:
    """Sum the buildings' stakes by node. For each band, the result has [node, decision, sharing].

    A band's stake is the loss at its lower level less that at its upper one. Any plan's damage is at least
    the stakes of the nodes that it leaves wet.

    An owner may leave, so not all of a building's stakes can be lost. What can be is shared among them in
    advance. Any sharing gives a lower bound. There is one for each of `plans`: it serves first what that plan
    leaves wet, and so is exact for that plan.

    If the plans' measures were chosen for them, the stakes are lowered by what any measures could gain.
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
    counted = np.zeros(len(plans))
    for some, onset_m, by_building in _by_building(appraisal, decisions, levels_m, plans):
        counted += by_building[_is_wet(plan, decisions, some, onset_m)].sum(axis=0)
    return counted


def _by_building(
    appraisal: Appraisal, decisions: Decisions, levels_m: Floats, plans: list[Costs]
) -> Iterator[tuple[Integers, Floats, Floats]]:
    """Yield some buildings at a time, the onsets that bound their bands, and their stakes.

    The stakes are [building, band, decision, sharing].
    """
    today_m, measured = appraisal.buildings["onset_m"].to_numpy(), plans[0].measured
    cover = MeasureCover(measured.offer, decisions) if measured else None
    for some in appraisal.in_chunks(np.flatnonzero(today_m < appraisal.highest_m), len(levels_m)):
        onset_m = np.maximum(today_m[some, None], levels_m)
        losses = appraisal.losses_by_onset(some, onset_m)
        by_sharing = [_shared_usd(losses, None, decisions, some, onset_m, plan) for plan in plans]
        if cover:
            _lower_for_measures(by_sharing, cover, losses, decisions, some, onset_m, plans)
        yield some, onset_m, np.stack(by_sharing, axis=-1)


def _is_wet(plan: Costs, decisions: Decisions, buildings: Integers, onset_m: Floats) -> Flags:
    """Whether the plan leaves each stake wet, as [building, band, decision]."""
    state = np.zeros(len(decisions), dtype=np.int64)
    state[decisions.of_curve] = plan.state
    return np.ascontiguousarray(plan.onset_m[buildings][:, None, state] <= onset_m[:, :-1, None])


def _shared_usd(
    losses: Losses,
    after: Losses | None,
    decisions: Decisions,
    buildings: Integers,
    onset_m: Floats,
    plan: Costs,
) -> Floats:
    """The stakes under one plan's sharing or, given the losses `after` a measure, what it saves of them."""
    return _split(
        losses,
        after or losses,
        after is not None,
        onset_m,
        plan.onset_m[buildings],
        plan.state,
        plan.appraisal.seas.probability,
        decisions.of_curve,
        len(decisions),
    )


def _lower_for_measures(
    by_sharing: list[Floats],
    cover: MeasureCover,
    losses: Losses,
    decisions: Decisions,
    buildings: Integers,
    onset_m: Floats,
    plans: list[Costs],
) -> None:
    """Lower each plan's sharing of the stakes in place, for the buildings on which some measure may pay."""
    may_pay = np.any([cover.may_pay(buildings, stakes) for stakes in by_sharing], axis=0)
    rows = np.flatnonzero(may_pay.any(axis=1))
    # A buy-out saves all of a stake. So, at no harm, does a measure that cannot pay even then.
    saved_usd = [np.repeat(stakes[rows, None], may_pay.shape[1], axis=1) for stakes in by_sharing]
    for at, kind in enumerate(cover.offer.asked):
        if (altered := cover.offer.altered(kind)) and len(ours := np.flatnonzero(may_pay[:, at])):
            where = buildings[ours], onset_m[ours]
            before, after = Losses._make(part[ours] for part in losses), altered.losses_by_onset(*where)
            for saved, plan in zip(saved_usd, plans, strict=True):
                saved[may_pay[rows, at], at] = _shared_usd(before, after, decisions, *where, plan)
    for stakes, saved, plan in zip(by_sharing, saved_usd, plans, strict=True):
        is_wet = _is_wet(plan, decisions, buildings[rows], onset_m[rows])
        stakes[rows] -= cover.lowering_usd(buildings[rows], saved, is_wet)


@njit(cache=True)
def _split(
    losses: Losses,
    losses_after: Losses,
    less_after: bool,
    onset_m: Floats,
    planned_m: Floats,
    state: Integers,
    probability: Floats,
    decision: Integers,
    decisions: int,
) -> Floats:
    """Split each building's loss into expected stakes, as [building, band, decision].

    With `less_after`, each is only what it has over the stake after a measure, curve by curve.
    """
    (staying_usd, leaving_usd), (staying_after_usd, leaving_after_usd) = losses, losses_after
    buildings, levels, curves, periods = staying_usd.shape
    stakes, stake = np.zeros((buildings, levels - 1, decisions)), np.empty((periods, levels - 1))
    first_wet, after = np.empty(periods, np.int64), np.zeros((periods, levels - 1))
    for building in range(buildings):
        for curve in range(curves):
            for period in range(periods):
                first_wet[period] = np.searchsorted(
                    onset_m[building, :-1], planned_m[building, state[curve, period]]
                )
            _share(staying_usd[building, :, curve], leaving_usd[building, :, curve], first_wet, stake)
            if less_after:
                _share(
                    staying_after_usd[building, :, curve],
                    leaving_after_usd[building, :, curve],
                    first_wet,
                    after,
                )
            for period in range(periods):
                for band in range(levels - 1):
                    usd = max(stake[period, band] - after[period, band], 0.0)
                    stakes[building, band, decision[curve, period]] += probability[curve] * usd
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
