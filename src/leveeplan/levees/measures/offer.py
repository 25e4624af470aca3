"""Each measure on each building: who may have it, its price, and what it does to the loss."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.config.measures import KINDS, BuyOut, Elevate, Floodproof
from leveeplan.io.keys import matches
from leveeplan.levees.appraisal.damage.exposure import Alteration
from leveeplan.levees.appraisal.damage.occupancy import HOME, HOMES, NAMES
from leveeplan.levees.appraisal.history import History
from leveeplan.levees.appraisal.leaving import Losses
from leveeplan.levees.appraisal.practice import PracticeAppraisal
from leveeplan.levees.flooding import is_wet
from leveeplan.levees.ground.building_table import share_of_building
from leveeplan.levees.measures.plan import Dates, Measures

BUY_OUT = KINDS.index("buy_out")


class Factors(NamedTuple):
    """The present cost of a dollar paid for a measure in each period, and 0 for never."""

    build: Floats  # less the residual
    residual: Floats  # the credit for what is left of its first life when the study ends
    upkeep: Floats  # with its renewals


def _factors(appraisal: PracticeAppraisal, life_years: float | None) -> Factors:
    """A measure with a life is renewed in full as often as it wears out. A buy-out has none."""
    starts, end = appraisal.seas.starts, appraisal.seas.ends[-1]
    residual, upkeep = np.zeros((2, len(starts) + 1))
    for period, start in enumerate(starts if life_years else ()):
        paid_in = np.arange(start, end, life_years)
        left = (1 - (end - paid_in[-1]) / life_years) * appraisal.discount(end)
        residual[period] = left if len(paid_in) == 1 else 0.0
        renewals = appraisal.discount(paid_in[1:]).sum() - (left - residual[period])
        upkeep[period] = appraisal.upkeep_factor[period] + renewals
    return Factors(np.append(appraisal.discount(starts), 0.0) - residual, residual, upkeep)


@lru_cache(maxsize=32)
def _matching(names: tuple[str, ...], uses: tuple[str, ...]) -> Flags:
    """Which names are among the uses. It is remembered, as every what-if asks the same."""
    return matches(pd.Series(names), uses)


class Offer:
    """The measures in one study. A kind that was not asked for keeps its defaults, for a user's own list.

    Arrays begin with the kind. `price_factor` multiplies the price of building work, in a what-if.
    """

    def __init__(self, appraisal: PracticeAppraisal, price_factor: float = 1.0) -> None:
        settings, buildings = appraisal.settings.measures, appraisal.buildings
        elevate, floodproof = settings.elevate or Elevate(), settings.floodproof or Floodproof()
        buy_out = settings.buy_out or BuyOut()
        building_usd = buildings["building_usd"].to_numpy(dtype=float)
        floor_m2 = building_usd / settings.building_usd_per_m2
        ground_floor_m2 = floor_m2 / np.maximum(appraisal.exposure.floors, 1)
        self.share = share_of_building(buildings)  # a parcel's pieces pay `cost_usd` once between them

        def price_usd(block: Elevate | Floodproof | BuyOut, area_m2: Floats, value_usd: Floats) -> Floats:
            return (
                block.cost_usd * self.share + block.cost_usd_per_m2 * area_m2 + block.cost_share * value_usd
            )

        self.appraisal, self.asked = appraisal, [KINDS.index(kind) for kind in settings.asked]
        self.take_up = np.array([elevate.take_up, floodproof.take_up, buy_out.take_up])
        self.price_usd = (1 + appraisal.cost_uplift) * np.array(
            [
                price_factor * price_usd(elevate, floor_m2, building_usd),
                price_factor * price_usd(floodproof, ground_floor_m2, building_usd),
                price_usd(buy_out, floor_m2, appraisal.worth_usd - appraisal.exposure.contents_usd),
            ]
        )
        self.allowed = (building_usd > 0) & [self._suits(one.uses) for one in (elevate, floodproof, buy_out)]
        self.factors = [
            _factors(appraisal, life) for life in (elevate.life_years, floodproof.life_years, None)
        ]
        self._alterations = (
            Alteration(raised_m=elevate.height_m),
            Alteration(sealed_m=floodproof.height_m, leak_share=floodproof.leak_share),
        )

    def _suits(self, uses: list[str]) -> Flags:
        """Whether each building has one of those uses, by its code or its occupancy."""
        suits = np.zeros(len(self.appraisal.buildings), dtype=bool)
        occupancy = pd.Series(self.appraisal.exposure.occupancy)
        if HOME.name in map(str.lower, uses):
            uses = [*uses, *HOMES]
        for column in (self.appraisal.buildings["use"], occupancy):
            which, names = pd.factorize(column, use_na_sentinel=False)
            suits |= _matching(tuple(names), tuple(uses))[which]
        return suits

    def warnings(self) -> Iterator[str]:
        """Name each kind that costs nothing, and each of the user's uses that no building has."""
        for kind in self.asked:
            setting, block = (
                f"levees.measures.{KINDS[kind]}",
                getattr(self.appraisal.settings.measures, KINDS[kind]),
            )
            if unknown := [
                use for use in block.uses if use.lower() not in NAMES and not self._suits([use]).any()
            ]:
                yield f'{setting}.uses has "{unknown[0]}", which is no occupancy and the use of no building.'
            if not (block.cost_usd or block.cost_usd_per_m2 or block.cost_share):
                yield f"{setting} costs nothing, as its three prices are all 0."

    def paid_usd(self, measures: Measures) -> Floats:
        """What each measure takes from a budget: its price, for the owners who take part."""
        return self.take_up[measures.kind] * self.price_usd[measures.kind, measures.building]

    def most_paid_usd(self, measures: Measures) -> Floats:
        """The most that each period could have to pay for the measures, on any sea."""
        return self.paid_usd(measures) @ measures.dates.may_fall_in(len(self.appraisal.seas.starts))

    def present_cost(self, kind: int, dates: Dates, seen_rise_m: Floats) -> Floats:
        """The expected present cost of each dollar of price at each date, with upkeep and renewals."""
        factors = self.factors[kind]
        return (factors.build + factors.upkeep)[dates.start(seen_rise_m)] @ self.appraisal.seas.probability

    def altered(self, kind: int) -> PracticeAppraisal | None:
        """The appraisal in which every building has that measure, or None if that leaves no building."""
        return None if kind == BUY_OUT else self.appraisal.altered(self._alterations[kind])

    def history_with(self, kind: int, history: History) -> History | None:
        """The same water at buildings that all have that measure, or None if that leaves no building."""
        return None if kind == BUY_OUT else history.altered(self._alterations[kind])

    def losses_with(self, kind: int, history: History, buildings: Integers) -> Losses:
        """What is lost in each period that has the measure, as [building, curve, period]."""
        if altered := self.history_with(kind, history):
            return altered.losses(buildings)
        ended_usd = self.unsaved_usd(history, buildings)
        return Losses(np.full(ended_usd.shape, np.inf), ended_usd)

    def unsaved_usd(self, history: History, buildings: Integers) -> Floats:
        """What is lost despite a buy-out in each period: the contents, if the tide has got there first."""
        appraisal, starts = self.appraisal, self.appraisal.seas.starts
        year = np.maximum(starts - starts[0] - 1, 0)
        onset_m = history.tide_onset_m[buildings][:, history.state[:, appraisal.period_of_year[year]]]
        contents_usd = appraisal.exposure.contents_usd[buildings, None, None] * appraisal.discount(starts)
        return contents_usd * is_wet(appraisal.yearly_tide_m[:, year], onset_m)
