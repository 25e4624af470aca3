"""Flood agencies' accounting: expected annual damage by building, year by year, and property lost once."""

import copy
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit
from numpy.typing import ArrayLike

from leveeplan.arrays import Floats, Integers
from leveeplan.config.levees import Levees, given
from leveeplan.config.solving import Accounting
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.damage.exposure import Alteration, Exposure
from leveeplan.levees.appraisal.leaving import Losses, Years, leaving_by_onset, losses_in_states
from leveeplan.levees.appraisal.seas import Seas
from leveeplan.levees.appraisal.surge_curve import surge_curve
from leveeplan.levees.flooding import dry_up_to_m

RETURN_YEARS = (1.0, 2.0, 5.0, 10.0, 25.0, 50.0, 100.0, 250.0, 500.0, 1000.0)
BINS_M = (0.02, 0.01, 0.005)
LEAST_BINS = 16  # in which a flood becomes ten times rarer: that keeps the error to about 0.3%
BUILDINGS_AT_ONCE = 512


class _Bins(NamedTuple):
    """Water levels in bins, with the weight of each in some sums. Edges are multiples of the bins' height."""

    first: int
    weight: Floats  # [bin, sum]


class _Tides(NamedTuple):
    """Each year's tide on each curve, highest first, with the sum that it belongs to and its weight there."""

    level_m: Floats
    column: Integers
    weight: Floats


_NO_TIDES = _Tides(np.zeros(0), np.zeros(0, np.int64), np.zeros(0))


class PracticeAppraisal(Appraisal):
    """A year has the tide of its middle, and its surge damage is discounted from then.

    The tide takes a building once. That is written as a rent on its worth for each year under the tide, so
    that periods can be summed apart. Surge damage goes on meanwhile, so that loss never grows with onset.
    An owner leaves when that is cheaper than staying, which ends both.
    """

    def __init__(self, settings: Levees, accounting: Accounting, seas: Seas, buildings: pd.DataFrame) -> None:
        super().__init__(settings, accounting, seas, buildings)
        self.freeboard_m, self.upkeep_share = settings.freeboard_m, settings.upkeep_share
        self.cost_uplift, self.life_years = settings.cost_uplift, settings.life_years or len(self.years)
        self.exposure, self.surge_curve = Exposure(settings.damage, buildings), surge_curve(seas.surges)
        self.notes += [*self.exposure.notes, *self.surge_curve.notes]

        property_usd = buildings[["value_usd", "building_usd"]].to_numpy(dtype=float).max(axis=1)
        self.cap_usd = self.worth_usd = property_usd + self.exposure.contents_usd
        self.yearly_tide_m = seas.tide_at_m(self.years + 0.5)
        self.surge_factor = self.discount(self.years + 0.5)
        self.tide_factor = -np.diff(self.discount(self.years), append=0.0)
        self.return_years = np.array(RETURN_YEARS)
        self.return_surge_m = self.surge_curve.level_m(RETURN_YEARS)

        tenfold_m = np.diff(self.surge_curve.level_m([1, 10, 100, 1000])).min()
        self._bin_m = next((bin_m for bin_m in BINS_M if tenfold_m >= LEAST_BINS * bin_m), BINS_M[-1])
        self.highest_m = self._bin_m * self._edges(self.yearly_tide_m)[-1]
        self._clear_tables()

    def _clear_tables(self) -> None:
        self._is_tabled = np.zeros(len(self.buildings), dtype=bool)
        self._by_bin_usd = np.empty((len(self.buildings), len(self.edges_m) - 1))  # takes memory once filled
        self._altered: dict[Alteration, PracticeAppraisal] = {}

    def altered(self, alteration: Alteration) -> "PracticeAppraisal":
        """The same appraisal of buildings that have all been changed so."""
        if alteration not in self._altered:
            self._altered[alteration] = self._with(alteration)
        return self._altered[alteration]

    def _with(self, alteration: Alteration) -> "PracticeAppraisal":
        other = copy.copy(self)
        other.exposure, other._years = self.exposure.altered(alteration), self._years
        other._clear_tables()
        return other

    @property
    def assumed(self) -> pd.DataFrame:
        return self.exposure.assumed

    def losses_usd(self, buildings: Integers, onset_m: Floats) -> Floats:
        counted_m = self._counted_m(buildings, onset_m)
        losses = self._sums_usd(buildings, counted_m, self._period_bins, self._period_tides)
        return losses.reshape(*np.shape(onset_m), len(self.seas.curves), len(self.seas.starts))

    def losses_by_onset(self, buildings: Integers, onset_m: Floats) -> Losses:
        staying_usd, counted_m = self.losses_usd(buildings, onset_m), self._counted_m(buildings, onset_m)
        water = self._stakes_by_bin_usd(buildings), self._position(counted_m), dry_up_to_m(counted_m)
        return Losses(
            staying_usd, leaving_by_onset(staying_usd, *water, self.worth_usd[buildings], self._years)
        )

    def losses_in_states(
        self, buildings: Integers, onset_m: Floats, tide_onset_m: Floats, state: Integers
    ) -> Losses:
        row = np.repeat(np.arange(len(buildings))[:, None], onset_m.shape[1], axis=1)
        surges = self._stakes_by_bin_usd(buildings), row, self._position(self._counted_m(buildings, onset_m))
        return self.losses_of_bins(buildings, *surges, self._counted_m(buildings, tide_onset_m), state)

    def losses_of_bins(
        self,
        buildings: Integers,
        by_bin_usd: Floats,
        row: Integers,
        position: Floats,
        tide_onset_m: Floats,
        state: Integers,
    ) -> Losses:
        """`losses_in_states` for any water. In each state, a building has one `row` of damage by bin.

        That row counts from its `position` up.
        """
        water = by_bin_usd, row, position, np.ascontiguousarray(dry_up_to_m(tide_onset_m))
        return Losses(*losses_in_states(*water, self.worth_usd[buildings], state, self._years))

    def annual_damage_usd(self, buildings: Integers, onset_m: Floats, curve: int) -> Floats:
        tide_m = self.yearly_tide_m[curve]
        edges = self._edges(tide_m)
        bins = _Bins(int(edges[0]), self._chances(edges, tide_m))
        by_onset = self._sums_usd(buildings, onset_m, bins, _NO_TIDES)
        return by_onset[:, self.period_of_year, np.arange(len(self.years))]

    def flood_damage_usd(self, buildings: Integers, level_m: float | Floats) -> Floats:
        damage_usd = self.exposure.damage_usd(buildings, np.reshape(level_m, (-1, 1)))[:, 0]
        return np.minimum(given(self.settings.damage_scale) * damage_usd, self.cap_usd[buildings])

    def exceedance(self, level_m: ArrayLike) -> Floats:
        return self.surge_curve.exceedance(dry_up_to_m(level_m)[..., None, None] - self.yearly_tide_m)

    @cached_property
    def edges_m(self) -> Floats:
        """The edges of the bins in which a year's highest water is counted."""
        return self._bin_m * self._edges(self.yearly_tide_m).astype(float)

    def bin_chances(self, curve: int) -> Floats:
        """Each bin's chance on one curve, times the scale of damage, as [bin, year]."""
        return self._chances(self._edges(self.yearly_tide_m), self.yearly_tide_m[curve])

    def damage_by_bin_usd(self, buildings: Integers) -> Floats:
        """The damage of still water in the middle of each bin, as [building, bin]."""
        if len(new := buildings[~self._is_tabled[buildings]]):
            self._by_bin_usd[new] = self.exposure.damage_usd(new, (self.edges_m[1:] + self.edges_m[:-1]) / 2)
            self._is_tabled[new] = True
        return self._by_bin_usd[buildings]

    def tide_losses_usd(self, buildings: Integers, onset_m: Floats) -> Floats:
        """The part of `losses_usd` that the daily tide takes."""
        no_bins = _Bins(0, self._period_bins.weight[:0])
        losses = self._sums_usd(buildings, onset_m, no_bins, self._period_tides)
        return losses.reshape(*np.shape(onset_m), len(self.seas.curves), len(self.seas.starts))

    def _edges(self, tide_m: Floats) -> Integers:
        """Of the bins that hold every flood on those tides."""
        lowest_m, highest_m = self.surge_curve.above_tide_m[[0, -1]] + (tide_m.min(), tide_m.max())
        return np.arange(math.floor(lowest_m / self._bin_m) - 1, math.ceil(highest_m / self._bin_m) + 1)

    def _chances(self, edges: Integers, tide_m: Floats) -> Floats:
        """[bin, year]: that the year's highest water is in the bin, times the scale of damage."""
        exceedance = self.surge_curve.exceedance(dry_up_to_m(self._bin_m * edges[:, None]) - tide_m)
        return given(self.settings.damage_scale) * np.maximum(exceedance[:-1] - exceedance[1:], 0)

    @cached_property
    def _years(self) -> Years:
        edges, firsts = self._edges(self.yearly_tide_m), self.seas.starts - self.seas.starts[0]
        weight = np.array(
            [(self._chances(edges, tide_m) * self.surge_factor).T for tide_m in self.yearly_tide_m]
        )
        by_period = np.ascontiguousarray(np.add.reduceat(weight, firsts, axis=1))
        return Years(
            np.append(firsts, len(self.years)),
            np.ascontiguousarray(weight),
            by_period,
            by_period.shape[2] - (by_period[..., ::-1] > 0).argmax(axis=2),
            self.yearly_tide_m,
            self.tide_factor,
            self.discount(self.years),
        )

    @cached_property
    def _period_bins(self) -> _Bins:
        weight = self._years.period_weight.reshape(-1, len(self.edges_m) - 1)
        return _Bins(int(self._edges(self.yearly_tide_m)[0]), np.ascontiguousarray(weight.T))

    @cached_property
    def _period_tides(self) -> _Tides:
        order = np.argsort(-self.yearly_tide_m, axis=None, kind="stable")
        curve, year = np.unravel_index(order, self.yearly_tide_m.shape)
        column = curve * len(self.seas.starts) + self.period_of_year[year]
        return _Tides(self.yearly_tide_m[curve, year], column, self.tide_factor[year])

    def _position(self, onset_m: Floats) -> Floats:
        """Onsets counted in bins."""
        position = onset_m / self._bin_m - self._period_bins.first
        return np.ascontiguousarray(position.clip(0, len(self.edges_m) - 1))

    def _counted_m(self, buildings: Integers, onset_m: Floats) -> Floats:
        """The onsets that losses go by, as [building, onset]. Only a guide changes them."""
        return np.asarray(onset_m, dtype=float)

    def _stakes_by_bin_usd(self, buildings: Integers) -> Floats:
        """The damage that losses go by, as [building, bin]. Only a guide changes it."""
        return self.damage_by_bin_usd(buildings)

    def _sums_usd(self, buildings: Integers, onset_m: Floats, bins: _Bins, tides: _Tides) -> Floats:
        """[building, onset, sum]"""
        count, onset_m = len(bins.weight), np.ascontiguousarray(onset_m, dtype=float)
        sums = np.empty((*onset_m.shape, bins.weight.shape[1]))
        for start in range(0, len(buildings), BUILDINGS_AT_ONCE):
            block = slice(start, start + BUILDINGS_AT_ONCE)
            position = np.clip(onset_m[block] / self._bin_m - bins.first, 0, count)
            skipped = int(position.min(initial=count))
            first = bins.first - self._period_bins.first
            _sum_from_the_top(
                np.ascontiguousarray(
                    self._stakes_by_bin_usd(buildings[block])[:, first + skipped : first + count]
                ),
                bins.weight[skipped:],
                position - skipped,
                np.searchsorted(-tides.level_m, -dry_up_to_m(onset_m[block])),
                tides.column,
                tides.weight,
                self.worth_usd[buildings[block]],
                np.argsort(-onset_m[block], axis=1),
                sums[block],
            )
        return sums


@njit(cache=True)
def _sum_from_the_top(
    damage_usd: Floats,
    weight: Floats,
    position: Floats,
    tides_above: Integers,
    tide_column: Integers,
    tide_weight: Floats,
    worth_usd: Floats,
    highest_first: Integers,
    sums: Floats,
) -> None:
    """Fill `sums` with the weighted damage of all the bins and tides above each onset.

    `position` is an onset counted in bins. Its own bin counts in part, so surge damage is continuous in it.
    """
    bins, columns = weight.shape
    above = np.empty(columns)
    for building in range(len(position)):
        for column in range(columns):
            above[column] = 0.0
        at, tide = bins, 0  # `above` holds the bins from `at` up, and so many tides
        for onset in highest_first[building]:
            while at - 1 >= position[building, onset]:
                at -= 1
                usd = damage_usd[building, at]
                for column in range(columns):
                    above[column] += usd * weight[at, column]
            while tide < tides_above[building, onset]:
                above[tide_column[tide]] += worth_usd[building] * tide_weight[tide]
                tide += 1
            if at > position[building, onset]:
                usd = (at - position[building, onset]) * damage_usd[building, at - 1]
                for column in range(columns):
                    sums[building, onset, column] = above[column] + usd * weight[at - 1, column]
            else:
                for column in range(columns):
                    sums[building, onset, column] = above[column]
