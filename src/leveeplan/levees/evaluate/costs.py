"""What one plan costs."""

from dataclasses import dataclass
from functools import cached_property

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.history import History
from leveeplan.levees.standard import Shortfall


@dataclass(frozen=True, eq=False)
class Costs:
    """Sums of money are expected and discounted, unless they say `paid`."""

    history: History
    paid_usd: Floats  # [curve, period]
    lost_usd: Floats  # [building, curve]
    shortfall: Shortfall | None = None  # only in a search for a plan that meets a standard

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

    @property
    def build_now_usd(self) -> float:
        return float(self.paid_usd[:, 0].max())

    @property
    def build_usd(self) -> float:
        return float(self.appraisal.seas.probability @ self.paid_usd @ self.appraisal.build_factor)

    @property
    def residual_usd(self) -> float:
        """The credit for the works' remaining life, which `build_usd` has had taken off."""
        return float(self.appraisal.seas.probability @ self.paid_usd @ self.appraisal.residual_factor)

    @property
    def upkeep_usd(self) -> float:
        return float(self.appraisal.seas.probability @ self.paid_usd @ self.appraisal.upkeep_factor)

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
        return self.paid_usd @ (
            self.appraisal.build_factor + self.appraisal.upkeep_factor
        ) + self.lost_usd.sum(axis=0)
