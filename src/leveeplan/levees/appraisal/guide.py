"""A stand-in for flowing water that the program can optimise. It proposes plans, and costs none."""

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.appraisal.damage.exposure import Alteration
from leveeplan.levees.appraisal.flowing import FlowLosses
from leveeplan.levees.appraisal.practice import PracticeAppraisal


class GuideAppraisal(PracticeAppraisal):
    """A building loses what it does in today's simulated storms, but nothing in those under its onset.

    Little water passes a line that is barely overtopped, so a raised onset counts up to `credit_m` higher.
    Once some lines are `built`, less water comes even above their onsets, and the guide is corrected to that.
    """

    def __init__(self, today: FlowLosses, credit_m: float, built: FlowLosses | None = None) -> None:
        vars(self).update(vars(today.appraisal))  # the same curves, seas and buildings, not worked out again
        self._credit_m, self._guide_usd = credit_m, today.by_bin_usd
        self._today, self._built, self._altered = today, built, {}
        self._row = np.full(len(self.buildings), -1)
        self._row[today.buildings] = np.arange(len(today.buildings))
        self._credited_from_m = np.minimum((built or today).onset_m, self.highest_m)
        if built:
            known = self._row[built.buildings] >= 0
            with_lines_usd = np.zeros_like(today.by_bin_usd)
            with_lines_usd[self._row[built.buildings[known]]] = built.by_bin_usd[known]
            is_over = self.edges_m[:-1] >= built.onset_m[today.buildings, None]
            self._guide_usd = np.where(is_over, with_lines_usd, today.by_bin_usd)

    def _with(self, alteration: Alteration) -> PracticeAppraisal:
        built = self._built and self._built.altered(alteration)
        return GuideAppraisal(self._today.altered(alteration), self._credit_m, built)

    def _counted_m(self, buildings: Integers, onset_m: Floats) -> Floats:
        return onset_m + np.clip(onset_m - self._credited_from_m[buildings, None], 0, self._credit_m)

    def _stakes_by_bin_usd(self, buildings: Integers) -> Floats:
        damage_usd, rows = np.zeros((len(buildings), len(self.edges_m) - 1)), self._row[buildings]
        damage_usd[rows >= 0] = self._guide_usd[rows[rows >= 0]]
        return damage_usd
