"""The bands of water levels that the program counts damage in. They are split where they hide too much."""

import itertools

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.evaluate.evaluator import LEVEL_MARGIN_M
from leveeplan.levees.flooding import DRY_WITHIN_M
from leveeplan.levees.solve.flood_graphs import FloodGraph, FloodGraphs
from leveeplan.levees.solve.stretches import Stretches

LEVELS_A_ROUND = 12


class Bands:
    """Bands from the lowest tide to the highest water. At first they part only where crests hold."""

    def __init__(self, stretches: Stretches) -> None:
        appraisal = stretches.evaluator.appraisal
        ends_m = appraisal.lowest_m - LEVEL_MARGIN_M / 2, appraisal.highest_m
        self.levels_m = np.union1d(stretches.holds_m[stretches.offered.any(axis=0)], ends_m)
        self._graphs = FloodGraphs(stretches)

    def graphs(self) -> list[FloodGraph]:
        """The routes of the water in each band, lowest first."""
        return [self._graphs.between(*band) for band in itertools.pairwise(self.levels_m)]

    def split_at(self, levels_m: Floats) -> None:
        self.levels_m = np.union1d(self.levels_m, levels_m)

    def split_for(self, plans: list[Costs], tolerated_usd: float) -> bool:
        """Split at the onsets where most of these plans' damage is hidden. Say whether any was split."""
        count = len(self.levels_m)
        for plan in plans:
            if plan.shortfall:  # the program sees a flood of the standard only from a band just under it
                self.split_at(plan.shortfall.levels_m - 2 * DRY_WITHIN_M)
            onsets_m, hidden_usd = self._hidden_usd(plan)
            worst_first = np.argsort(-hidden_usd, kind="stable")
            left_usd = np.cumsum(hidden_usd[worst_first][::-1])[::-1]
            self.split_at(onsets_m[worst_first][left_usd > tolerated_usd + 1e-6][:LEVELS_A_ROUND])
        return len(self.levels_m) > count

    def _hidden_usd(self, costs: Costs) -> tuple[Floats, Floats]:
        """Find the onsets that a plan brings about inside bands, and the damage that is missed at each.

        The program takes a building with such an onset to be dry up to the top of the band.
        """
        appraisal = costs.appraisal
        today_m = appraisal.buildings["onset_m"].to_numpy()
        inside = (costs.onset_m > np.maximum(today_m[:, None], self.levels_m[0])) & (
            costs.onset_m < self.levels_m[-1]
        )
        inside &= ~np.isin(costs.onset_m, self.levels_m)
        hidden_usd = np.zeros(inside.shape)
        states = inside.shape[1]
        share = (costs.state == np.arange(states)[:, None, None]) * appraisal.seas.probability[:, None]
        for some in appraisal.in_chunks(np.flatnonzero(inside.any(axis=1)), 2 * states):
            onset_m = costs.onset_m[some]
            above_m = self.levels_m[np.minimum(self.levels_m.searchsorted(onset_m), len(self.levels_m) - 1)]
            lost_usd = appraisal.losses_usd(some, np.c_[onset_m, np.where(inside[some], above_m, onset_m)])
            hidden_usd[some] = np.einsum("bsct,sct->bs", lost_usd[:, :states] - lost_usd[:, states:], share)
        onsets_m, which = np.unique(costs.onset_m[inside], return_inverse=True)
        return onsets_m, np.bincount(which, np.maximum(hidden_usd[inside], 0), len(onsets_m)).astype(float)
