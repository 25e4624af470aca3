"""The whole surge curve, drawn through the study's few levels.

If each level has its own probability, its exceedance is half of that, plus those of all higher levels. A
single level is joined to the tide at 1 year. If it has no return period, it comes every year and nothing
higher does.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from leveeplan.arrays import Floats

RAREST_YEARS = 1000.0
NEARLY_YEARLY = 1.05  # NOAA's 1-year level has a chance of 99%


@dataclass(frozen=True, eq=False)
class SurgeCurve:
    """The year's highest water above the tide. A return period is one over the yearly chance.

    The level is linear in the log of the return period between the points, and level beyond both ends.
    """

    log_years: Floats
    above_tide_m: Floats
    notes: tuple[str, ...]

    def level_m(self, return_years: ArrayLike) -> Floats:
        return np.interp(np.log(return_years), self.log_years, self.above_tide_m)

    def exceedance(self, above_tide_m: Floats) -> Floats:
        """The yearly chance of water higher than that."""
        chance = np.exp(-np.interp(above_tide_m, self.above_tide_m, self.log_years, left=0.0))
        return np.where(above_tide_m < self.above_tide_m[-1], chance, 0.0)


def _given_points(surges: pd.DataFrame, notes: list[str]) -> tuple[list[float], list[float]]:
    if surges["exceedance"].notna().all():
        return list(-np.log(surges["exceedance"])), list(surges["above_tide_m"])
    chance = surges[surges["probability"] > 0].groupby("above_tide_m")["probability"].sum()
    if len(chance) == 1:
        return [0.0], list(chance.index)
    notes.append(
        "The surge levels have probabilities and no return periods. Each is taken to be exceeded with half "
        "its own probability plus those of the higher levels."
    )
    return list(-np.log(chance[::-1].cumsum()[::-1] - chance / 2)), list(chance.index)


def surge_curve(surges: pd.DataFrame) -> SurgeCurve:
    """Extended along its end pieces: down to 1 year, but not under the tide, and up to 1,000 years."""
    notes: list[str] = []
    log_years, level_m = _given_points(surges, notes)
    first_years, last_years = np.exp(log_years[0]), np.exp(log_years[-1])
    if len(level_m) == 1 and first_years < NEARLY_YEARLY:
        notes.append(
            f"The one surge level, {level_m[0]:.2f} m above the tide, is taken to come every year, and no "
            "higher one ever. Add rarer levels to sea_level.surges."
        )
        return SurgeCurve(np.zeros(1), np.array(level_m), tuple(notes))
    if len(level_m) == 1:
        notes.append(
            "One surge level gives no curve, so the 1-year level is taken to be the tide. "
            "Add levels to sea_level.surges."
        )
        log_years, level_m = [0.0, *log_years], [0.0, *level_m]
    low_slope, high_slope = (np.diff(level_m) / np.diff(log_years))[[0, -1]]

    if log_years[0] > 0:
        back = min(log_years[0], level_m[0] / low_slope) if low_slope else log_years[0]
        log_years.insert(0, log_years[0] - back)
        level_m.insert(0, max(level_m[0] - back * low_slope, 0.0))
        if first_years > NEARLY_YEARLY:
            notes.append(
                f"The surge levels begin at {first_years:,.3g} years. They are extended along the first "
                f"two, in the log of the return period, to {level_m[0]:.2f} m above the tide at 1 year."
            )
    if round(last_years) < RAREST_YEARS:
        level_m.append(level_m[-1] + high_slope * (np.log(RAREST_YEARS) - log_years[-1]))
        log_years.append(np.log(RAREST_YEARS))
        notes.append(
            f"The surge levels end at {last_years:,.3g} years and {level_m[-2]:.2f} m above the tide. They "
            f"are extended along the last two, in the log of the return period, to {level_m[-1]:.2f} m at "
            f"{RAREST_YEARS:,.0f} years. Rarer floods count as that one."
        )
    return SurgeCurve(np.array(log_years), np.array(level_m), tuple(notes))
