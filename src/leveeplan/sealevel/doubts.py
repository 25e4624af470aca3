"""Signs that a user's surges or rise are in feet, or are levels on the datum."""

import numpy as np
import pandas as pd

from leveeplan.config.sealevel import SeaLevel
from leveeplan.io.notes import Notes

YEARLY_SURGE_M, TENFOLD_RARER_M = 1.5, 2.25  # few coasts have more: 6 m at 100 years
FALL_M = 0.2


def _high_scenario_m(year: float) -> float:
    """The rise since 2000 on a curve like the highest US scenario, which passes 2.2 m in 2100."""
    years = max(year - 2000, 0)
    return 0.003 * years + 1.9e-4 * years**2


def warn_of_surges(surges: pd.DataFrame, tide_m: float, file: str, notes: Notes) -> None:
    """Test heights that are said to be above the tide against the tide, and against other coasts'."""
    dated = surges.dropna(subset="return_years")
    years, height_m = dated["return_years"], dated["above_tide_m"]
    # A level on the datum holds the tide itself, and a calm year's surge besides.
    odd = (years <= 2) & (height_m == height_m.min()) & (height_m > max(tide_m + 0.15, 1.0))
    odd |= height_m > YEARLY_SURGE_M + TENFOLD_RARER_M * np.log10(years)
    if odd.any():
        notes.warn(
            f"{file}: the {years[odd].iloc[0]:g}-year surge stands {height_m[odd].iloc[0]:.2f} m above a "
            f"tide of {tide_m:.2f} m, which is more than most coasts have. Likely cause: the heights are "
            "levels on the datum (name the column level_m), or in feet (above_tide_ft or level_ft). If they "
            "are right, give them as level_m to say so."
        )


def warn_of_rise(curves: pd.DataFrame, settings: SeaLevel, file: str, notes: Notes) -> None:
    """Test where a user's curves begin, and how they rise over the study's years."""
    begins, by_curve = curves["year"].min(), curves.sort_values("year").groupby("curve")
    least_m = min(curves["rise_m"][curves["year"] == begins], key=abs)
    is_the_tide = abs(least_m) > 0.1 and least_m == settings.tide_m
    if is_the_tide or abs(least_m) > 0.15 + _high_scenario_m(begins):
        notes.warn(
            f"{file}: the rise is {least_m:.2f} m already in {begins}, the first year, and is added to the "
            "tide. Likely cause: the curves are levels on the datum. Count them from 0 in the tide's year."
        )
    first, last = max(settings.start_year, begins), min(settings.end_year, curves["year"].max())
    start_m, end_m = np.array([np.interp([first, last], one["year"], one["rise_m"]) for _, one in by_curve]).T
    mean_m = np.average(end_m - start_m, weights=by_curve["probability"].first())
    # One curve alone may well be a high scenario.
    most_m = (_high_scenario_m(last) - _high_scenario_m(first)) * (1.3 if len(end_m) == 1 else 0.85)
    if mean_m > max(most_m, 0.3):
        notes.warn(
            f"{file}: the mean rise from {first} to {last} is {mean_m:.2f} m, about that of the highest "
            "published scenarios or more. Likely cause: it is in feet (name the column rise_ft)."
        )
    fallen = by_curve["rise_m"].cummax().clip(lower=0) - curves["rise_m"] > FALL_M
    fallen &= by_curve["rise_m"].cummax() > FALL_M
    if fallen.any():
        name, year = curves.loc[fallen.idxmax(), ["curve", "year"]]
        notes.warn(f'{file}: the curve "{name}" rises, and then falls in {year}. Is that a mark for unknown?')
