"""The hexagon model's accounting, building by building, with the surge drawn afresh each period."""

import numpy as np
import pandas as pd
from numba import njit
from numpy.typing import ArrayLike

from leveeplan.arrays import Floats, Integers
from leveeplan.config.levees import Levees, given
from leveeplan.config.solving import Accounting
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.seas import Seas
from leveeplan.levees.flooding import dry_up_to_m
from leveeplan.sealevel.build import LEVEL_DECIMALS

PRACTICE_ONLY = ("freeboard_m", "upkeep_share", "cost_uplift", "damage")


class PaperAppraisal(Appraisal):
    """A period has the tide of its last year. Damage is paid then, once for each year of the period."""

    def __init__(self, settings: Levees, accounting: Accounting, seas: Seas, buildings: pd.DataFrame) -> None:
        super().__init__(settings, accounting, seas, buildings)
        self._tide_m = seas.tide_at_m(seas.ends).round(LEVEL_DECIMALS)
        above_tide_m = seas.surges["above_tide_m"].to_numpy()
        self._surge_m = (self._tide_m[..., None] + above_tide_m).round(LEVEL_DECIMALS)
        surge_times, inundation_times = (
            seas.ends - seas.starts if times is None else times
            for times in (accounting.surge_multiplier, accounting.inundation_multiplier)
        )
        at_end = self.discount(seas.ends)
        self._surge_price = np.outer(
            given(settings.damage_scale) * surge_times * at_end, seas.surges["probability"]
        )
        self._inundation_price = inundation_times * at_end
        self._facts = buildings[["ground_m", "surge_damage_usd_per_m", "value_usd"]].to_numpy(dtype=float)
        self.highest_m = float(self._surge_m.max())
        self.cap_usd = np.full(len(buildings), np.inf)

        period, lengths = self.period_of_year, seas.ends - seas.starts
        self.worth_usd, self.yearly_tide_m = self._facts[:, 2], self._tide_m[:, period]
        self.surge_factor = (surge_times * at_end / lengths)[period]
        self.tide_factor = (self._inundation_price / lengths)[period]
        likely = seas.surges[seas.surges["exceedance"].notna() | (seas.surges["probability"] > 0)]
        exceedance = likely["exceedance"].fillna(likely["probability"][::-1].cumsum())
        self.return_years = likely["return_years"].fillna(1 / exceedance).to_numpy(dtype=float)
        self.return_surge_m = likely["above_tide_m"].to_numpy(dtype=float)
        self.notes += [
            f"levees.{name} is set, but does not apply: levees.appraisal is paper."
            for name in PRACTICE_ONLY
            if getattr(settings, name) != Levees.model_fields[name].default
        ]

    def losses_usd(self, buildings: Integers, onset_m: Floats) -> Floats:
        return _losses_usd(
            np.ascontiguousarray(self._facts[buildings]),
            np.ascontiguousarray(dry_up_to_m(onset_m)),
            self._tide_m,
            self._surge_m,
            self._inundation_price,
            self._surge_price,
        )

    def annual_damage_usd(self, buildings: Integers, onset_m: Floats, curve: int) -> Floats:
        ground_m, usd_per_m, _ = self._facts[buildings].T
        dry_m, surge_m = dry_up_to_m(onset_m), self._surge_m[curve]
        depth_m = np.where(surge_m > dry_m[..., None], surge_m - ground_m[:, None, None], 0.0)
        mean_depth_m = depth_m @ self.seas.surges["probability"].to_numpy() * (self._tide_m[curve] <= dry_m)
        return (given(self.settings.damage_scale) * usd_per_m[:, None] * mean_depth_m)[:, self.period_of_year]

    def flood_damage_usd(self, buildings: Integers, level_m: float | Floats) -> Floats:
        ground_m, usd_per_m, _ = self._facts[buildings].T
        return given(self.settings.damage_scale) * usd_per_m * np.maximum(level_m - ground_m, 0)

    def exceedance(self, level_m: ArrayLike) -> Floats:
        dry_m = dry_up_to_m(level_m)[..., None, None, None]
        return ((self._surge_m > dry_m) @ self.seas.surges["probability"].to_numpy())[
            ..., self.period_of_year
        ]


@njit(cache=True)
def _losses_usd(
    facts: Floats,
    dry_up_to: Floats,
    tide_m: Floats,
    surge_m: Floats,
    inundation_price: Floats,
    surge_price: Floats,
) -> Floats:
    """The whole value under the tide, and otherwise a slope times the depth of each surge that arrives."""
    curves, periods, surges = surge_m.shape
    losses = np.zeros((*dry_up_to.shape, curves, periods))
    for building, at in np.ndindex(dry_up_to.shape):
        ground_m, usd_per_m, value_usd = facts[building]
        dry_m = dry_up_to[building, at]
        for curve in range(curves):
            for period in range(periods):
                loss = 0.0
                if tide_m[curve, period] > dry_m:
                    loss = inundation_price[period] * value_usd
                else:
                    for surge in range(surges):
                        level_m = surge_m[curve, period, surge]
                        if level_m > dry_m:
                            loss += surge_price[period, surge] * usd_per_m * (level_m - ground_m)
                losses[building, at, curve, period] = loss
    return losses
