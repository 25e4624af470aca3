"""How far measures on a building may lower its stakes, so that the program's bound covers them too.

A measure at a date saves some part of each later stake, for one cost. That cost is shared among those savings
in advance, and each stake is lowered by whatever of its saving the cost does not cover. Then no measure can
gain more than the stakes were lowered by, whichever bands a plan leaves wet. The budget is left out, which
can only lower the bound.
"""

import numpy as np
from numba import njit

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.measures.offer import Offer
from leveeplan.levees.measures.plan import Dates
from leveeplan.levees.solve.decisions import Decisions


def dates_of(appraisal: Appraisal, decisions: Decisions) -> Dates:
    """List the dates that a policy may give a measure: each period, with each multiple of the trigger's band.

    A building has only one date, so it also needs triggers that no curve has reached by that period. Of dates
    that do the same on every curve, one is kept: with no trigger, or else the latest with the highest.
    """
    band_m, periods = appraisal.settings.trigger_band_m, len(appraisal.seas.starts)
    period, band = (
        each.ravel() for each in np.indices((periods, round(decisions.trigger_rise_m.max() / band_m) + 1))
    )
    order = np.lexsort((-band, -period, band > 0))
    every = Dates(period[order], (band[order] * band_m).round(10))
    start = every.start(appraisal.seas.seen_rise_m(appraisal.settings.lead_years))
    kept = np.sort(np.unique(start, axis=0, return_index=True)[1])
    kept = kept[start[kept].min(axis=1) < periods]
    return Dates(every.period[kept], every.trigger_rise_m[kept])


class MeasureCover:
    """The decisions whose stakes a measure saves, for each date that a policy has, and what it then costs."""

    def __init__(self, offer: Offer, decisions: Decisions) -> None:
        appraisal, dates = offer.appraisal, dates_of(offer.appraisal, decisions)
        seen_m = appraisal.seas.seen_rise_m(appraisal.settings.lead_years)
        date, curve, period = np.nonzero(dates.start(seen_m)[..., None] <= np.arange(seen_m.shape[1]))
        self.offer, self.covers = offer, np.zeros((len(dates.period), len(decisions)), dtype=bool)
        self.covers[date, decisions.of_curve[curve, period]] = True
        self._present = np.array([offer.present_cost(kind, dates, seen_m) for kind in offer.asked])

    def cost_usd(self, buildings: Integers) -> Floats:
        """For the owners who take part, as [building, kind asked for, date]. Infinite if not allowed."""
        offer, kinds = self.offer, self.offer.asked
        cost_usd = (offer.take_up[kinds, None] * offer.price_usd[kinds][:, buildings]).T[
            ..., None
        ] * self._present
        return np.where(offer.allowed[kinds][:, buildings].T[..., None], cost_usd, np.inf)

    def may_pay(self, buildings: Integers, stakes_usd: Floats) -> Flags:
        """Whether each kind could pay if it saved all of `stakes_usd`, as [building, kind asked for]."""
        most_usd = (stakes_usd.sum(axis=1) @ self.covers.T)[:, None] * self.offer.take_up[
            self.offer.asked, None
        ]
        return (most_usd > self.cost_usd(buildings)).any(axis=2)

    def lowering_usd(self, buildings: Integers, saved_usd: Floats, is_wet: Flags) -> Floats:
        """By how much to lower each stake, as [building, band, decision].

        `saved_usd` is [building, kind asked for, band, decision]. Costs go first to the stakes that are wet.
        """
        taken_up_usd = saved_usd * self.offer.take_up[self.offer.asked, None, None]
        return _uncovered(taken_up_usd, self.cost_usd(buildings), self.covers, is_wet)


@njit(cache=True)
def _uncovered(saved_usd: Floats, cost_usd: Floats, covers: Flags, is_wet: Flags) -> Floats:
    buildings, kinds, bands, decisions = saved_usd.shape
    lowering = np.zeros((buildings, bands, decisions))
    for building in range(buildings):
        left = cost_usd[building].copy()  # [kind, date]
        for wet in (True, False):
            for decision in range(decisions):
                dates = np.flatnonzero(covers[:, decision])
                for band in range(bands - 1, -1, -1):
                    if is_wet[building, band, decision] != wet:
                        continue
                    lower = 0.0
                    for kind in range(kinds):
                        for date in dates:
                            lower = max(lower, saved_usd[building, kind, band, decision] - left[kind, date])
                    for kind in range(kinds):
                        for date in dates:
                            left[kind, date] -= max(saved_usd[building, kind, band, decision] - lower, 0.0)
                    lowering[building, band, decision] = lower
    return lowering
