"""An owner leaves in the year that makes the loss least, and then loses the building's worth, once.

Periods are summed apart, so each has two figures: its loss if the owner stays through it, and if the owner
leaves in its best year. Years are gone through only where the periods' sums show that leaving might pay.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from leveeplan.arrays import Floats, Integers


class Losses(NamedTuple):
    """Discounted losses by tide and surge, as [..., period]."""

    staying_usd: Floats
    leaving_usd: (
        Floats  # up to the period's best year to leave, and the worth then; infinite if it never pays
    )

    def least_usd(self) -> Floats:
        """The loss over the whole study, with the periods' axis gone."""
        return self.switching_usd(self)[..., -1]

    def switching_usd(self, later: "Losses") -> Floats:
        """The loss over the whole study if `later` holds from each period on, as [..., period or never]."""
        *shape, periods = self.staying_usd.shape
        flat = (np.ascontiguousarray(part).reshape(-1, periods) for part in (*self, *later))
        return _switching(*flat).reshape(*shape, periods + 1)


class Years(NamedTuple):
    """What a dollar's damage, a dollar under the tide and a dollar left behind cost in each year."""

    first: Integers  # [period, and one more]: its first year
    bin_weight: Floats  # [curve, year, bin]: of damage, if the year's highest water is in that bin
    period_weight: Floats  # [curve, period, bin]: the same, summed
    bins: Integers  # [curve, period]: how many of the lowest bins have any weight
    tide_m: Floats  # [curve, year]
    tide_factor: Floats  # [year]
    leaving_factor: Floats  # [year]


def yearly_with_leaving_usd(yearly_usd: Floats, leaving_usd: Floats) -> Floats:
    """End each row of discounted losses, [building, year], with `leaving_usd` in the best year to leave."""
    before_usd = np.cumsum(yearly_usd, axis=1) - yearly_usd
    year = np.column_stack([before_usd + leaving_usd, yearly_usd.sum(axis=1)]).argmin(axis=1)[:, None]
    years = np.arange(yearly_usd.shape[1])
    return np.select([years < year, years == year], [yearly_usd, leaving_usd])


@njit(cache=True)
def _switching(staying: Floats, leaving: Floats, later_staying: Floats, later_leaving: Floats) -> Floats:
    rows, periods = staying.shape
    total = np.zeros((rows, periods + 1))
    for row in range(rows):
        for period in range(periods - 1, -1, -1):
            total[row, period] = min(
                later_staying[row, period] + total[row, period + 1], later_leaving[row, period]
            )
        before, left_before = 0.0, np.inf
        for period in range(periods + 1):
            total[row, period] = min(before + total[row, period], left_before)
            if period < periods:
                left_before = min(left_before, before + leaving[row, period])
                before += staying[row, period]
    return total


@njit(cache=True, inline="always")
def _above(
    damage_usd: Floats, row: int, weight: Floats, curve: int, time: int, position: float, bins: int
) -> float:
    """The weighted damage of the bins above a position. Its own bin counts in part."""
    first, usd = int(np.ceil(position)), 0.0
    for at in range(np.uint64(first), np.uint64(bins)):  # unsigned, which lets the loop be vectorised
        usd += damage_usd[row, at] * weight[curve, time, at]
    if first > position:
        usd += (first - position) * damage_usd[row, first - 1] * weight[curve, time, first - 1]
    return usd


@njit(cache=True, fastmath={"reassoc"})
def losses_in_states(
    damage_usd: Floats,
    row: Integers,
    position: Floats,
    dry_to_m: Floats,
    worth_usd: Floats,
    state: Integers,
    years: Years,
) -> tuple[Floats, Floats]:
    """The two parts of `Losses`, as [building, curve, period], when the town goes through some states.

    `row`, `position` and `dry_to_m` are [building, state]: its row of `damage_usd`, which is by bin, the bin
    from which that counts, and the highest tide that leaves it dry. `state` is [curve, period].
    """
    curves, periods = state.shape
    staying, leaving = np.zeros((len(row), curves, periods)), np.full((len(row), curves, periods), np.inf)
    firsts, bin_weight, period_weight, bins, tide_m, tide_factor, leaving_factor = years
    highest_tide_m = tide_m.max()
    for building, worth in enumerate(worth_usd):
        for curve in range(curves):
            to_come = 0.0
            for period in range(periods - 1, -1, -1):
                now, first, end = state[curve, period], firsts[period], firsts[period + 1]
                ours, start, dry_m = row[building, now], position[building, now], dry_to_m[building, now]
                usd = _above(damage_usd, ours, period_weight, curve, period, start, bins[curve, period])
                for year in range(first, end if dry_m < highest_tide_m else first):
                    usd += worth * tide_factor[year] * (tide_m[curve, year] > dry_m)
                staying[building, curve, period] = usd
                to_come += usd
                if to_come > worth * leaving_factor[end - 1]:
                    least, usd = np.inf, 0.0
                    for year in range(first, end):
                        least = min(least, usd + worth * leaving_factor[year])
                        if usd + worth * leaving_factor[end - 1] >= least:
                            break
                        usd += _above(damage_usd, ours, bin_weight, curve, year, start, bins[curve, period])
                        usd += worth * tide_factor[year] * (tide_m[curve, year] > dry_m)
                    leaving[building, curve, period] = least
                    to_come = min(to_come, least)
    return staying, leaving


@njit(cache=True)
def leaving_by_onset(
    staying_usd: Floats,
    damage_usd: Floats,
    position: Floats,
    dry_to_m: Floats,
    worth_usd: Floats,
    years: Years,
) -> Floats:
    """`Losses.leaving_usd` beside `staying_usd`, which is [building, onset, curve, period].

    Onsets are in rising order. The figures hold whichever onset each later period has.
    """
    buildings, onsets, curves, periods = staying_usd.shape
    leaving, so_far = np.full(staying_usd.shape, np.inf), np.empty((2, onsets))
    for building in range(buildings):
        worth, damages = worth_usd[building], damage_usd[building]
        for curve in range(curves):
            to_come = 0.0
            for period in range(periods - 1, -1, -1):
                first, end = years.first[period], years.first[period + 1]
                to_come += staying_usd[building, 0, curve, period]
                if to_come <= worth * years.leaving_factor[end - 1]:
                    continue
                lost, least = so_far
                lost[:], least[:] = 0.0, np.inf
                for year in range(first, end):
                    weight, at, above = years.bin_weight[curve, year], years.bins[curve, period], 0.0
                    for onset in range(onsets - 1, -1, -1):
                        least[onset] = min(least[onset], lost[onset] + worth * years.leaving_factor[year])
                        start = position[building, onset]
                        while at - 1 >= start:
                            at -= 1
                            above += damages[at] * weight[at]
                        lost[onset] += above
                        if at > start:
                            lost[onset] += (at - start) * damages[at - 1] * weight[at - 1]
                        if years.tide_m[curve, year] > dry_to_m[building, onset]:
                            lost[onset] += worth * years.tide_factor[year]
                leaving[building, :, curve, period] = least
    return leaving
