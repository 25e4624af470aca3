"""The stops of the water level's slider, and what floods at each."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.flooding import dry_up_to_m
from leveeplan.page.results import Results
from leveeplan.page.wording import count, level
from leveeplan.words import money

ONSETS = ("onset", "onset_built_now", "onset_with_plan")
STEPS_M = (0.05, 0.1, 0.25, 0.5, 1.0)
MOST_STOPS = 200  # with the storms', a stop's number fits in a byte
MOST_STORMS = 8  # under flow, besides the marks: each is simulated in three states
MARKED_YEARS = (10, 100)


class Mark(NamedTuple):
    year: int
    name: str
    level_m: float


def marks(results: Results) -> list[Mark]:
    """In the first year and the last: the tide, then the storms nearest to the usual two.

    Under flow every stop is a storm, so the tide has none.
    """
    found, seas = [], results.problem.appraisal.seas
    for year, storms in results.of("return_periods", "nothing").groupby("year"):
        if not results.problem.flow:
            tide_m = float(seas.probability @ seas.tide_at_m([year + 0.5])[:, 0])
            found.append(Mark(year, "High tide", tide_m))
        nearest = {np.abs(np.log(storms["return_years"] / years)).idxmin() for years in MARKED_YEARS}
        found += [
            Mark(year, f"{round(storm.return_years, 1):,g}-year storm", storm.level_m)
            for storm in storms.loc[list(nearest)].sort_values("return_years").itertuples()
        ]
    return found


def stops_m(results: Results) -> Floats:
    """Round levels up to the highest water that is appraised, and each mark's own."""
    appraisal, marked_m = results.problem.appraisal, np.array([mark.level_m for mark in marks(results)])
    if flow := results.problem.flow:
        peaks_m = flow.storms.peaks_m[flow.storms.peaks_m <= appraisal.highest_m]
        peaks_m = peaks_m[
            np.linspace(0, len(peaks_m) - 1, min(MOST_STORMS, len(peaks_m))).round().astype(int)
        ]
        return np.union1d(peaks_m[np.abs(peaks_m[:, None] - marked_m).min(axis=1) > 0.05], marked_m)
    low_m, high_m = marked_m.min(), appraisal.highest_m
    step_m = next((step for step in STEPS_M if high_m - low_m <= MOST_STOPS * step), (high_m - low_m) / 100)
    round_m = (step_m * np.arange(np.ceil(low_m / step_m), np.floor(high_m / step_m) + 1)).round(6)
    return np.union1d(round_m[np.abs(round_m[:, None] - marked_m).min(axis=1) > 0.01], marked_m)


def first_wet(onset_m: ArrayLike, levels_m: Floats) -> Integers:
    """The first stop that is above each onset. It is past the last where none is, or the onset is blank."""
    return np.searchsorted(levels_m, dry_up_to_m(onset_m), side="right")


def readings(buildings: pd.DataFrame, levels_m: Floats) -> dict[str, Any]:
    """The words beside the slider. They count every building, however the map draws it."""

    def reached(name: str, weights: pd.Series | None) -> Floats:
        stop = first_wet(buildings[f"{name}_m"], levels_m)
        return np.bincount(stop, weights, len(levels_m) + 1).cumsum()[:-1]

    return {
        "levels": [level(level_m) for level_m in levels_m],
        "buildings": [list(map(count, reached(name, None))) for name in ONSETS],
        "value": [list(map(money, reached(name, buildings["value_usd"]))) for name in ONSETS],
    }
