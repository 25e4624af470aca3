"""Losses under flowing water, from the storms that were simulated for one state of the town.

Each storm gives a building some share of the loss that still water would. That share is interpolated between
the storms' peaks. So a building on the open shore loses just what still water says, at any peak.
"""

from collections.abc import Sequence

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.appraisal.leaving import Losses
from leveeplan.levees.appraisal.practice import PracticeAppraisal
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
        place = self.buildings.searchsorted(rows.building) * len(peaks_m) + storm

        def by_storm(values: np.ndarray) -> Floats:
            sums = np.bincount(place, values, len(self.buildings) * len(peaks_m))
            return sums.astype(float).reshape(-1, len(peaks_m))

        exposure, self._reached = appraisal.exposure, by_storm(rows.chance)
        lost_usd = exposure.damage_usd(rows.building.astype(np.int64), rows.level_m[:, None].astype(float))[
            :, 0
        ]
        still_usd = exposure.damage_usd(self.buildings, peaks_m)
        self._share = np.divide(
            by_storm(rows.chance * lost_usd), still_usd, self._reached.copy(), where=still_usd > 0
        )

        first = (self._reached > 0).argmax(axis=1)
        before_m, onset_m = np.r_[2 * peaks_m[0] - peaks_m[1], peaks_m][first], onset_m[self.buildings]
        self._from_m = np.where(is_wet(peaks_m[first], onset_m), np.maximum(onset_m, before_m), before_m)
        self._first = first
        ground_m = appraisal.buildings["ground_m"].to_numpy()[rows.building]
        filled = (rows.level_m - ground_m) / np.maximum(peaks_m[storm] - ground_m, DRY_WITHIN_M)
        filled = by_storm(rows.chance * filled)[np.arange(len(first)), first].clip(0.5, 1)
        self._gradual = (1 / filled - 1)[:, None]  # the part of its first storm's share that comes by degrees
        self.by_bin_usd = self._damage_by_bin_usd()

    @property
    def nbytes(self) -> int:
        return self.by_bin_usd.nbytes + 2 * self._share.nbytes

    def _at(self, shares: Floats, levels_m: Floats) -> Floats:
        """Interpolate [building, storm] to [building, level], for levels at which each may be wet.

        Up to a building's first wet storm, its share grows from nothing if that storm brings under half of
        still water's depth. It is whole at once if the storm brings all of that, as on the open shore.
        """
        peaks_m, first, from_m = self.peaks_m, self._first[:, None], self._from_m[:, None]
        above = peaks_m.searchsorted(levels_m).clip(1, len(peaks_m) - 1)
        part = ((levels_m - peaks_m[above - 1]) / (peaks_m[above] - peaks_m[above - 1])).clip(0, 1)
        between = shares[:, above - 1] * (1 - part) + shares[:, above] * part
        at_first = np.take_along_axis(shares, first, axis=1)
        left = ((peaks_m[first] - levels_m) / (peaks_m[first] - from_m)).clip(0, 1)
        return np.where(left > 0, at_first * (1 - left * self._gradual), between)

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

    def in_flood(self, level_m: float) -> tuple[Integers, Floats, Floats]:
        """The buildings that a storm with that peak may reach, with each one's chance and expected loss."""
        wet = is_wet(level_m, self._from_m)
        reached, share = (
            self._at(each, np.array([level_m]))[wet, 0] for each in (self._reached, self._share)
        )
        return (
            self.buildings[wet],
            reached,
            share * self.appraisal.flood_damage_usd(self.buildings[wet], level_m),
        )


def losses_to_flow(
    flows: Sequence[FlowLosses], buildings: Integers, tide_onset_m: Floats, state: Integers
) -> Losses:
    """Some buildings' losses as [building, curve, period], where `flows` are by state.

    Given months, the daily tide fills any basin, so it stays still water.
    """
    bins, row = flows[0].by_bin_usd.shape[1], np.zeros(tide_onset_m.shape, dtype=np.int64)
    tables = [np.zeros((1, bins))]
    for number, flow in enumerate(flows):
        wet = np.isin(buildings, flow.buildings, kind="table")
        row[wet, number] = sum(map(len, tables)) + np.arange(wet.sum())
        tables.append(flow.by_bin_usd[flow.buildings.searchsorted(buildings[wet])])
    surges = np.concatenate(tables), row, np.where(row > 0, 0.0, bins)
    return flows[0].appraisal.losses_of_bins(buildings, *surges, tide_onset_m, state)
