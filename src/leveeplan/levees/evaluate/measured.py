"""A plan's lines together with measures on buildings: given ones, or the best that its budgets allow."""

from dataclasses import replace

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.measures.choosing import chosen
from leveeplan.levees.measures.costing import MeasureCosts
from leveeplan.levees.measures.offer import Offer
from leveeplan.levees.measures.options import Options, options_of
from leveeplan.levees.measures.plan import Dates, Measures


def with_given(lines: Costs, offer: Offer, measures: Measures, seen_rise_m: Floats) -> Costs:
    """The costs of some lines, with these measures added."""
    measured = MeasureCosts(offer, measures, measures.dates.start(seen_rise_m))
    lost_usd = measured.lost_usd(lines.history, lines.lost_usd)
    return replace(lines, lost_usd=lost_usd, measured=measured, lines_alone=lines)


def with_options(lines: Costs, offer: Offer, dates: Dates, seen_rise_m: Floats, like: Costs | None) -> Costs:
    """The same costs, knowing what each measure would gain. `like` has that already wherever it is alike."""
    unknown, known = lines.history.at_risk(), []
    if like is not None and like.options is not None:
        same = lines.history.is_same_as(like.history)
        unknown, known = unknown[~same[unknown]], [like.options.only(same[like.options.measures.building])]
    new = options_of(offer, lines.history, lines.lost_usd, unknown, dates, seen_rise_m)
    return replace(lines, options=Options.together([*known, *new]))


def with_best(lines: Costs, offer: Offer, left_usd: Floats, seen_rise_m: Floats, thorough: bool) -> Costs:
    """The costs of lines that know their options, with the measures that gain most for `left_usd`."""
    assert lines.options is not None
    return with_given(lines, offer, chosen(offer, lines.options, left_usd, thorough), seen_rise_m)


def left_for_measures_usd(budget_usd: Floats, lines_usd: Floats) -> Floats:
    """What each period's budget has left. A line that a period cannot pay for is begun in earlier ones."""
    left_usd, ahead_usd = np.zeros(len(budget_usd)), 0.0
    for period in reversed(range(len(budget_usd))):
        over_usd = lines_usd[period] + ahead_usd - budget_usd[period]
        left_usd[period], ahead_usd = max(-over_usd, 0.0), max(over_usd, 0.0)
    return left_usd
