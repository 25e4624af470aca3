"""Losses under flowing water, from the storms that were simulated for one state of the town.

Each storm gives a building some share of the loss that still water would. That share is interpolated between
the storms' peaks. So a building on the open shore loses just what still water says, at any peak.
"""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.appraisal.damage.exposure import Alteration, Exposure
from leveeplan.levees.appraisal.leaving import Losses
from leveeplan.levees.appraisal.practice import PracticeAppraisal
from leveeplan.levees.digests import digests
from leveeplan.levees.flooding import DRY_WITHIN_M, Floods, is_wet


class FlowLosses:
    """`floods` has the water in the storms of the first of `peaks_m`, and `onset_m` is still water's."""

    def __init__(
        self, appraisal: PracticeAppraisal, peaks_m: Floats, floods: Sequence[Floods], onset_m: Floats
    ) -> None:
        peaks_m = peaks_m[: len(floods)]
        self.appraisal, self.peaks_m, self.onset_m = appraisal, peaks_m, onset_m
        rows = Floods.together(list(floods))
        storm = np.repeat(np.arange(len(floods)), [len(one.building) for one in floods])
        # Short of a breach, nothing is wet that still water cannot reach.
        real = (rows.is_breach | is_wet(peaks_m[storm], onset_m[rows.building])) & (rows.chance > 0)
        rows, storm = Floods._make(column[real] for column in rows), storm[real]
        self.buildings: Integers = np.flatnonzero(np.bincount(rows.building, minlength=len(onset_m)))
        self._rows, self._place = rows, self.buildings.searchsorted(rows.building) * len(peaks_m) + storm
        self._altered: dict[Alteration, FlowLosses] = {}
        self._change: tuple[Alteration, Floats] | None = None  # and the share that it leaves in each storm
        self._reached, self._lost_usd = self._by_storm(1.0), self._expected_usd(appraisal.exposure)
        still_usd = appraisal.exposure.damage_usd(self.buildings, peaks_m)
        self._share = np.divide(self._lost_usd, still_usd, self._reached.copy(), where=still_usd > 0)

        first = (self._reached > 0).argmax(axis=1)
        before_m, onset_m = np.r_[2 * peaks_m[0] - peaks_m[1], peaks_m][first], onset_m[self.buildings]
        self._from_m = np.where(is_wet(peaks_m[first], onset_m), np.maximum(onset_m, before_m), before_m)
        self._first = first
        ground_m = appraisal.buildings["ground_m"].to_numpy()[rows.building]
        filled = (rows.level_m - ground_m) / np.maximum(peaks_m[storm] - ground_m, DRY_WITHIN_M)
        filled = self._by_storm(filled)[np.arange(len(first)), first].clip(0.5, 1)
        self._gradual = (1 / filled - 1)[:, None]  # the part of its first storm's share that comes by degrees
        self.by_bin_usd = self._damage_by_bin_usd()
        self.first_bin = appraisal.edges_m[1:].searchsorted(self._from_m)  # those under it have no damage

    @property
    def nbytes(self) -> int:
        copies = 1 + len({*self.appraisal.settings.measures.asked} - {"buy_out"})  # with those to be altered
        rows = self._place.nbytes + sum(column.nbytes for column in self._rows)
        return copies * (self.by_bin_usd.nbytes + self._share.nbytes) + 2 * self._share.nbytes + rows

    @cached_property
    def digest(self) -> NDArray[np.uint64]:
        """A hash of each building's water in all the storms. It is zero for one that stays dry."""
        rows, storm = self._rows, self._place % len(self.peaks_m)
        digest = np.zeros(len(self.onset_m), np.uint64)
        np.add.at(digest, rows.building, digests(rows.level_m, rows.chance, storm))
        return digest

    def _by_storm(self, by_row: Floats | float) -> Floats:
        """The expected value of something that each outcome has, as [building, storm]."""
        sums = np.bincount(self._place, self._rows.chance * by_row, len(self.buildings) * len(self.peaks_m))
        return sums.astype(float).reshape(-1, len(self.peaks_m))

    def _expected_usd(self, exposure: Exposure) -> Floats:
        """The damage in each storm, as [building, storm]."""
        building, level_m = self._rows.building.astype(np.int64), self._rows.level_m[:, None].astype(float)
        return self._by_storm(exposure.damage_usd(building, level_m)[:, 0])

    def altered(self, alteration: Alteration) -> "FlowLosses":
        """The losses in the same floods to buildings that have all been changed so.

        The change leaves some share of each storm's loss, and that too is interpolated.
        """
        if alteration not in self._altered:
            after_usd, harms = (
                self._expected_usd(self.appraisal.exposure.altered(alteration)),
                self._lost_usd > 0,
            )
            left = np.divide(after_usd, self._lost_usd, np.ones(harms.shape), where=harms)
            for storm in reversed(range(left.shape[1] - 1)):  # a harmless storm has the share of the next
                left[:, storm] = np.where(harms[:, storm], left[:, storm], left[:, storm + 1])
            other, edges_m = copy.copy(self), self.appraisal.edges_m
            other._change, other._altered = (alteration, left), {}
            other.by_bin_usd = self.by_bin_usd * other._left((edges_m[1:] + edges_m[:-1]) / 2).astype(
                np.float32
            )
            self._altered[alteration] = other
        return self._altered[alteration]

    def _left(self, levels_m: Floats) -> Floats:
        """The share of the loss that the buildings' change leaves at some peaks, as [building, level].

        Sealing fails all at once. Between two storms in which it does as in still water, it fails just there.
        """
        if self._change is None:
            return np.ones((len(self.buildings), len(levels_m)))
        (alteration, left), ground_m = (
            self._change,
            self.appraisal.buildings["ground_m"].to_numpy()[self.buildings, None],
        )
        between = self._between(left, levels_m)
        if alteration.leak_share == 1:
            return between
        differs = ~np.isclose(left, alteration.let_in(self.peaks_m - ground_m))
        return np.where(self._between(differs, levels_m) > 0, between, alteration.let_in(levels_m - ground_m))

    def _between(self, shares: Floats | Flags, levels_m: Floats) -> Floats:
        """Interpolate [building, storm] in straight lines to [building, level]."""
        peaks_m = self.peaks_m
        above = peaks_m.searchsorted(levels_m).clip(1, len(peaks_m) - 1)
        part = ((levels_m - peaks_m[above - 1]) / (peaks_m[above] - peaks_m[above - 1])).clip(0, 1)
        return shares[:, above - 1] * (1 - part) + shares[:, above] * part

    def _at(self, shares: Floats, levels_m: Floats) -> Floats:
        """Interpolate [building, storm] to [building, level], for levels at which each may be wet.

        Up to a building's first wet storm, its share grows from nothing if that storm brings under half of
        still water's depth. It is whole at once if the storm brings all of that, as on the open shore.
        """
        peaks_m, first, from_m = self.peaks_m, self._first[:, None], self._from_m[:, None]
        at_first = np.take_along_axis(shares, first, axis=1)
        left = ((peaks_m[first] - levels_m) / (peaks_m[first] - from_m)).clip(0, 1)
        return np.where(left > 0, at_first * (1 - left * self._gradual), self._between(shares, levels_m))

    def _damage_by_bin_usd(self) -> np.ndarray:
        """The expected damage if the year's highest water is in each of the appraisal's bins."""
        edges_m = self.appraisal.edges_m
        by_bin_usd = self._at(self._share, (edges_m[1:] + edges_m[:-1]) / 2)
        by_bin_usd *= ((edges_m[1:] - self._from_m[:, None]) / np.diff(edges_m)).clip(0, 1)
        return (by_bin_usd * self.appraisal.damage_by_bin_usd(self.buildings)).astype(np.float32)

    def annual_damage_usd(self, buildings: Integers, curve: int) -> Floats:
        """Expected surge damage on one curve, neither discounted nor capped, as [building, year]."""
        ours = np.isin(buildings, self.buildings)
        damage_usd = np.zeros((len(buildings), len(self.appraisal.years)))
        by_bin_usd = self.by_bin_usd[self.buildings.searchsorted(buildings[ours])]
        damage_usd[ours] = by_bin_usd @ self.appraisal.bin_chances(curve)
        return damage_usd

    def in_floods(self, levels_m: Floats) -> tuple[Floats, Floats]:
        """The chance that storms with those peaks reach each of `buildings`, and its expected loss."""
        wet = is_wet(levels_m, self._from_m[:, None])
        still_usd = self.appraisal.damage_where_usd(self.buildings, levels_m, wet)
        lost_usd = self._at(self._share, levels_m) * self._left(levels_m) * still_usd
        return self._at(self._reached, levels_m) * wet, lost_usd


def losses_to_flow(
    flows: Sequence[FlowLosses], buildings: Integers, tide_onset_m: Floats, state: Integers
) -> Losses:
    """Some buildings' losses as [building, curve, period], where `flows` are by state.

    Given months, the daily tide fills any basin, so it stays still water.
    """
    bins, row = flows[0].by_bin_usd.shape[1], np.zeros(tide_onset_m.shape, dtype=np.int64)
    tables, first_bin = [np.zeros((1, bins))], np.full(row.shape, float(bins))
    for number, flow in enumerate(flows):
        wet = np.isin(buildings, flow.buildings, kind="table")
        row[wet, number] = sum(map(len, tables)) + np.arange(wet.sum())
        theirs = flow.buildings.searchsorted(buildings[wet])
        tables.append(flow.by_bin_usd[theirs])
        first_bin[wet, number] = flow.first_bin[theirs]
    surges = np.concatenate(tables), row, first_bin
    return flows[0].appraisal.losses_of_bins(buildings, *surges, tide_onset_m, state)
