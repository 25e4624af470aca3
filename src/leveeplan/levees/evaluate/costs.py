"""What one plan costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.flowing import FlowLosses
from leveeplan.levees.flooding import is_wet


@dataclass(frozen=True, eq=False)
class Costs:
    """Sums of money are expected and discounted, unless they say `paid`."""

    appraisal: Appraisal
    paid_usd: Floats  # [curve, period]
    lost_usd: Floats  # [building, curve]
    onset_m: Floats  # [building, state of the levees]; infinite where no water of the study reaches it
    state: Integers  # [curve, period]
    flows: tuple[FlowLosses, ...] = ()  # [state], unless the water is still
    behind_barriers_m: Floats | None = None  # as `onset_m` with the barriers open, if the plan has any

    @property
    def tide_onset_m(self) -> Floats:
        """The lowest daily tide that takes each building, as [building, state]."""
        return self.onset_m if self.behind_barriers_m is None else self.behind_barriers_m

    def in_flood(self, state: int, level_m: float) -> tuple[Integers, Floats, Floats]:
        """The buildings that a storm with that peak may reach, with each one's chance and expected loss."""
        if self.flows:
            return self.flows[state].in_flood(level_m)
        wet = np.flatnonzero(is_wet(level_m, self.onset_m[:, state]))
        return wet, np.ones(len(wet)), self.appraisal.flood_damage_usd(wet, level_m)

    def at_risk(self) -> Integers:
        """The buildings that may lose anything."""
        reached = np.flatnonzero(self.tide_onset_m.min(axis=1) < self.appraisal.highest_m)
        return np.unique(np.concatenate([reached, *(flow.buildings for flow in self.flows)]))

    def annual_damage_usd(self, buildings: Integers, curve: int) -> Floats:
        """Expected surge damage on one curve, neither discounted nor capped, as [building, year]."""
        states = self.state[curve]
        if not self.flows:
            return self.appraisal.annual_damage_usd(buildings, self.onset_m[buildings][:, states], curve)
        by_year = states[self.appraisal.period_of_year]
        return np.sum(
            [
                self.flows[state].annual_damage_usd(buildings, curve) * (by_year == state)
                for state in set(states)
            ],
            axis=0,
        )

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
        return self.build_usd + self.upkeep_usd + self.damage_usd

    @property
    def curve_total_usd(self) -> Floats:
        return self.paid_usd @ (
            self.appraisal.build_factor + self.appraisal.upkeep_factor
        ) + self.lost_usd.sum(axis=0)
