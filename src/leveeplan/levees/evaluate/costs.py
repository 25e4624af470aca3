"""What one plan costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.history import History
from leveeplan.levees.measures.costing import MeasureCosts
from leveeplan.levees.measures.options import Options
from leveeplan.levees.standard import Shortfall


@dataclass(frozen=True, eq=False)
class Costs:
    """Sums of money are expected and discounted, unless they say `paid`."""

    history: History
    paid_usd: Floats  # [curve, period]: for the lines
    lost_usd: Floats  # [building, curve]
    shortfall: Shortfall | None = None  # only in a search for a plan that meets a standard
    measured: MeasureCosts | None = None  # the measures on buildings, if the plan has any
    lines_alone: "Costs | None" = None  # then also its costs without them
    options: Options | None = None  # if measures were chosen, all those that would pay

    @property
    def appraisal(self) -> Appraisal:
        return self.history.appraisal

    @property
    def onset_m(self) -> Floats:
        """The lowest sea level that floods each building, as [building, state of the levees]."""
        return self.history.onset_m

    @property
    def state(self) -> Integers:
        """The state of the levees, as [curve, period]."""
        return self.history.state

    def _of_measures_usd(self, part: str) -> Floats:
        """The discounted `build`, `residual` or `upkeep` of all the measures, on each curve."""
        return self.measured.present_usd(part).sum(axis=0) if self.measured else np.zeros(len(self.state))

    def _expected_usd(self, line_factor: Floats, part: str) -> float:
        by_curve_usd = self.paid_usd @ line_factor + self._of_measures_usd(part)
        return float(self.appraisal.seas.probability @ by_curve_usd)

    @property
    def build_now_usd(self) -> float:
        return float(self.paid_usd[:, 0].max()) + (self.measured.paid_now_usd if self.measured else 0.0)

    @property
    def build_usd(self) -> float:
        return self._expected_usd(self.appraisal.build_factor, "build")

    @property
    def measures_usd(self) -> float:
        """The part of `build_usd` that is for measures on buildings."""
        return float(self.appraisal.seas.probability @ self._of_measures_usd("build"))

    @property
    def residual_usd(self) -> float:
        """The credit for the works' remaining life, which `build_usd` has had taken off."""
        return self._expected_usd(self.appraisal.residual_factor, "residual")

    @property
    def upkeep_usd(self) -> float:
        return self._expected_usd(self.appraisal.upkeep_factor, "upkeep")

    @cached_property
    def building_damage_usd(self) -> Floats:
        return self.lost_usd @ self.appraisal.seas.probability

    @property
    def damage_usd(self) -> float:
        return float(self.building_damage_usd.sum())

    @cached_property
    def total_usd(self) -> float:
        penalty_usd = self.shortfall.penalty_usd if self.shortfall else 0.0
        return self.build_usd + self.upkeep_usd + self.damage_usd + penalty_usd

    @property
    def curve_total_usd(self) -> Floats:
        lines_usd = self.paid_usd @ (self.appraisal.build_factor + self.appraisal.upkeep_factor)
        measures_usd = self._of_measures_usd("build") + self._of_measures_usd("upkeep")
        return lines_usd + measures_usd + self.lost_usd.sum(axis=0)
