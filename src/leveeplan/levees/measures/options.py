"""What each measure at each date would gain each building, behind some lines."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.appraisal.history import History
from leveeplan.levees.appraisal.leaving import Losses
from leveeplan.levees.measures.offer import Offer
from leveeplan.levees.measures.plan import NO_MEASURES, Dates, Measures

LEAST_GAIN_USD = 0.01  # so that rounding chooses nothing


class Options(NamedTuple):
    """The measures that pay, each by itself. A building may have many rows, of which a plan takes one."""

    measures: Measures
    gain_usd: Floats  # expected and discounted: the loss avoided, less the cost

    def only(self, kept: Flags | Integers) -> "Options":
        return Options(self.measures.only(kept), self.gain_usd[kept])

    @staticmethod
    def together(parts: "list[Options]") -> "Options":
        """All the rows, by building and then the greatest gain first. Of equals, the one with no trigger."""
        measures = Measures._make(
            map(np.concatenate, zip(NO_MEASURES, *(p.measures for p in parts), strict=True))
        )
        gain_usd = np.concatenate([np.zeros(0), *(part.gain_usd for part in parts)])
        order = np.lexsort((-measures.period, measures.trigger_rise_m, -gain_usd.round(4), measures.building))
        return Options(measures, gain_usd).only(order)


def options_of(
    offer: Offer, history: History, lost_usd: Floats, buildings: Integers, dates: Dates, seen_rise_m: Floats
) -> Iterator[Options]:
    """Yield the options of some buildings. `lost_usd`, [building, curve], is with no measure.

    A measure saves at most what is still to be lost when it comes. That rules out most buildings cheaply.
    """
    probability, periods = history.appraisal.seas.probability, history.state.shape[1]
    chance = (dates.start(seen_rise_m)[..., None] == np.arange(periods)) * probability[:, None]

    def saved_usd(some: Integers, before: Losses, after: Losses) -> Floats:
        by_start_usd = lost_usd[some, :, None] - before.switching_usd(after)[..., :-1]
        return np.tensordot(by_start_usd, chance, axes=([1, 2], [1, 2]))

    for kind in offer.asked:
        present = offer.present_cost(kind, dates, seen_rise_m)
        ours = buildings[offer.allowed[kind, buildings]]
        may_pay = lost_usd[ours] @ chance.sum(axis=2).T > np.outer(offer.price_usd[kind, ours], present)
        for some in history.appraisal.in_chunks(ours[may_pay.any(axis=1)], history.onset_m.shape[1]):
            before, cost_usd = history.losses(some), np.outer(offer.price_usd[kind, some], present)
            none = Losses(np.zeros(before.staying_usd.shape), before.leaving_usd)
            kept = (saved_usd(some, before, none) > cost_usd).any(axis=1)
            if not kept.any():
                continue
            some, before = some[kept], Losses._make(part[kept] for part in before)
            net_usd = saved_usd(some, before, offer.losses_with(kind, history, some)) - cost_usd[kept]
            gain_usd = offer.take_up[kind] * net_usd
            row, date = np.nonzero(gain_usd > LEAST_GAIN_USD)
            kinds = np.full(len(row), kind)
            yield Options(
                Measures(some[row], kinds, dates.period[date], dates.trigger_rise_m[date]),
                gain_usd[row, date],
            )
