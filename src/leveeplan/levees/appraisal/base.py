"""What every appraisal gives: each building's loss by its onset, and the worth of money spent on levees."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.config.levees import Levees, given
from leveeplan.config.solving import Accounting
from leveeplan.levees.appraisal.leaving import Losses
from leveeplan.levees.appraisal.seas import Seas

LOSSES_AT_ONCE = 1_000_000  # entries of one table of losses
ASSUMED_COLUMNS = ["what", "assumed", "buildings", "building_usd"]


class Appraisal(ABC):
    """The economics of one study. The optimiser and the evaluator know nothing else of money.

    `buildings` has the columns that ground/building_table.py declares.
    """

    freeboard_m = 0.0
    upkeep_share = 0.0  # a year, of what was paid to build
    cost_uplift = 0.0
    life_years: float | None = None  # of a levee, if what is left of it is credited
    highest_m: float  # no water stands higher
    cap_usd: Floats  # [building]: what its owner loses by leaving; infinite if owners never leave
    worth_usd: Floats  # [building]: what the tide takes
    yearly_tide_m: Floats  # [curve, year]: the tide that each year is appraised at
    surge_factor: Floats  # [year]: the present cost of a dollar of annual damage
    tide_factor: Floats  # [year]: the present cost of a dollar's worth being under the tide
    return_years: Floats  # [flood]: of the floods whose losses are reported
    return_surge_m: Floats  # [flood], above the tide

    def __init__(self, settings: Levees, accounting: Accounting, seas: Seas, buildings: pd.DataFrame) -> None:
        self.settings, self.accounting, self.seas, self.buildings = settings, accounting, seas, buildings
        self.notes: list[str] = []  # what was assumed or extended, for people to read
        self.years = np.arange(seas.starts[0], seas.ends[-1])  # the study ends as its end year begins
        self.period_of_year = np.searchsorted(seas.starts, self.years, side="right") - 1
        capped = (
            self.discount(seas.starts)
            if accounting.budget_basis == "discounted"
            else np.ones(len(seas.starts))
        )
        self.budget_factor = 1 / capped  # [period]: what may be paid for each dollar of the budget
        self.budget_usd = given(settings.budget_usd) * self.budget_factor

    @abstractmethod
    def losses_usd(self, buildings: Integers, onset_m: Floats) -> Floats:
        """The expected loss at each of a building's onsets, as [building, onset, curve, period].

        `onset_m` is [building, onset], never below the building's ground, and may be infinite. Losses are
        discounted to the start, and neither capped nor weighted by the curves' probabilities.
        """

    def losses_by_onset(self, buildings: Integers, onset_m: Floats) -> Losses:
        """`losses_usd`, beside what is lost if the owner leaves. Onsets must be in rising order."""
        staying_usd = self.losses_usd(buildings, onset_m)
        return Losses(staying_usd, np.full(staying_usd.shape, np.inf))

    def losses_in_states(
        self, buildings: Integers, onset_m: Floats, tide_onset_m: Floats, state: Integers
    ) -> Losses:
        """The losses to still water, as [building, curve, period], when the town goes through some states.

        The onsets of storms and of the daily tide are [building, state], and `state` is [curve, period].
        """
        curve, period = np.indices(state.shape)
        staying_usd = self.losses_usd(buildings, onset_m)[:, state, curve, period]
        return Losses(staying_usd, np.full(staying_usd.shape, np.inf))

    @abstractmethod
    def annual_damage_usd(self, buildings: Integers, onset_m: Floats, curve: int) -> Floats:
        """The expected surge damage on one curve, neither discounted nor capped, as [building, year].

        `onset_m` is [building, period].
        """

    @abstractmethod
    def flood_damage_usd(self, buildings: Integers, level_m: float | Floats) -> Floats:
        """What each building loses if water reaches it, at one level for all or at its own."""

    def damage_where_usd(self, buildings: Integers, levels_m: Floats, wet: Flags) -> Floats:
        """What each building loses at each level, as [building, level], or nothing where it is not `wet`."""
        damage_usd, (row, level) = np.zeros(wet.shape), np.nonzero(wet)
        damage_usd[wet] = self.flood_damage_usd(buildings[row], levels_m[level])
        return damage_usd

    @abstractmethod
    def exceedance(self, level_m: ArrayLike) -> Floats:
        """The chance that the year's highest water is above each level, as [*level, curve, year]."""

    @property
    def assumed(self) -> pd.DataFrame:
        """Each default that was assumed, with the number and value of the buildings that have it."""
        return pd.DataFrame(columns=ASSUMED_COLUMNS)

    @property
    def annuity_factor(self) -> float:
        """The present value of a dollar at the end of every year. A present value over it is annualised."""
        return float(self.discount(self.years + 1).sum())

    def discount(self, years: ArrayLike) -> Floats:
        """What a dollar in each of those years is worth at the start. A rate holds for its own years only."""
        rates = self.settings.discount_rate
        by_year = rates if isinstance(rates, dict) else {1: given(rates)}
        elapsed = np.asarray(years, dtype=float) - self.seas.starts[0]
        firsts = sorted(by_year)
        factor = np.ones_like(elapsed)
        for first, after in zip(firsts, [*firsts[1:], np.inf], strict=True):
            factor *= (1 + by_year[first]) ** -np.clip(elapsed - (first - 1), 0, after - first)
        return factor

    @cached_property
    def residual_factor(self) -> Floats:
        """The present worth, when the study ends, of a dollar built in each period. It wears out evenly.

        Without this, a late levee would be charged in full for a few years' service.
        """
        end = self.seas.ends[-1]
        left = (
            np.maximum(1 - (end - self.seas.starts) / self.life_years, 0)
            if self.life_years
            else 0.0 * self.seas.starts
        )
        return left * self.discount(end)

    @cached_property
    def build_factor(self) -> Floats:
        """The present cost of a dollar built in each period, less what is left of it at the end."""
        return self.discount(self.seas.starts) - self.residual_factor

    @cached_property
    def upkeep_factor(self) -> Floats:
        """The discounted upkeep of a dollar built in each period, paid at the end of each year left."""
        end = self.seas.ends[-1]
        annuities = [self.discount(np.arange(start, end) + 1).sum() for start in self.seas.starts]
        return self.upkeep_share * np.array(annuities)

    @property
    def lowest_m(self) -> float:
        """The lowest tide of any year."""
        return float(self.seas.tide_at_m(np.arange(self.seas.starts[0], self.seas.ends[-1] + 1)).min())

    @property
    def highest_by_period_m(self) -> Floats:
        """The highest water that is appraised on each curve in each period."""
        tide_m = np.maximum.reduceat(self.yearly_tide_m, self.seas.starts - self.seas.starts[0], axis=1)
        return tide_m + (self.highest_m - tide_m.max())

    def in_chunks(self, buildings: Integers, onsets: int) -> Iterator[Integers]:
        """Split the buildings into chunks whose tables of losses stay small."""
        size = max(1, LOSSES_AT_ONCE // (onsets * len(self.seas.curves) * len(self.seas.starts)))
        return (buildings[at : at + size] for at in range(0, len(buildings), size))
