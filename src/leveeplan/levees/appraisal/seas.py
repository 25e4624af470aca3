"""The seas that a plan faces, and the periods in which it is built."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from leveeplan.arrays import Floats, Integers
from leveeplan.config.sealevel import SURGE_HOURS
from leveeplan.errors import InputError
from leveeplan.files import PathLike, read_json


@dataclass(frozen=True, eq=False)
class Seas:
    """Rise curves with their probabilities, and the surges that come on top of any of them."""

    curves: tuple[str, ...]
    scenarios: tuple[str, ...]  # of each curve; its own name where it has none
    probability: Floats
    years: Floats  # in which `rise_m` is given; between them the curves are straight
    rise_m: Floats  # [curve, year], above `tide_m`
    tide_m: float
    surges: pd.DataFrame  # `exceedance`, `return_years`, `above_tide_m`, `probability`; lowest first
    starts: Integers  # [period]: the year of its decision
    ends: Integers
    tide_range_m: float | None = None  # from high water to low, if it is known
    surge_hours: float = SURGE_HOURS

    def tide_at_m(self, years: ArrayLike) -> Floats:
        """[curve, year]: the high tide."""
        at = np.asarray(years, dtype=float)
        return self.tide_m + np.array([np.interp(at, self.years, curve) for curve in self.rise_m])

    def seen_rise_m(self, lead_years: int) -> Floats:
        """[curve, period]: the rise since the start, as it was read for each decision."""
        tide_m = self.tide_at_m(np.maximum(self.starts - lead_years, self.starts[0]))
        return tide_m - tide_m[:, :1]

    def only(self, curves: Integers) -> "Seas":
        """Those curves, sharing all the probability."""
        return replace(
            self,
            curves=tuple(self.curves[at] for at in curves),
            scenarios=tuple(self.scenarios[at] for at in curves),
            probability=self.probability[curves] / self.probability[curves].sum(),
            rise_m=self.rise_m[curves],
        )


def read_seas(folder: PathLike, start_year: int | None, storm: Mapping[str, Any]) -> Seas:
    """Read the `sealevel/` folder of a study. The last period is cut short where the study ends.

    `storm` is what `SeaLevel.storm` gives.
    """
    report = read_json(Path(folder, "report.json"))
    first, last, period_years = (report[name] for name in ("start_year", "end_year", "period_years"))
    start_year = start_year or first
    if not first <= start_year < last:
        raise InputError(
            f"levees.start_year is {start_year}, but the sea is known from {first} to {last} "
            "(sea_level.start_year and end_year). Choose a year from the first, and before the last."
        )
    rows = pd.read_csv(Path(folder, "whole_curves.csv"), dtype={"curve": str}, keep_default_na=False)
    years = np.union1d(rows["year"], [first]).astype(float)
    curves = rows[rows["probability"] > 0].sort_values("year", kind="stable").groupby("curve", sort=False)
    rise_m = []
    for _, curve in curves:
        # A curve that begins after the study does is taken to set out from the study's tide.
        origin = [] if curve["year"].min() <= first else [(first, 0.0)]
        rise_m.append(np.interp(years, *np.array([*origin, *curve[["year", "rise_m"]].to_numpy()]).T))
    heads = curves.first()
    starts = np.arange(start_year, last, period_years)
    return Seas(
        curves=tuple(heads.index),
        scenarios=tuple(str(scenario) or name for name, scenario in heads["scenario"].items()),
        probability=heads["probability"].to_numpy(dtype=float) / heads["probability"].sum(),
        years=years,
        rise_m=np.array(rise_m),
        tide_m=report["tide_m"],
        surges=pd.read_csv(Path(folder, "surges.csv")),
        starts=starts,
        ends=np.minimum(starts + period_years, last),
        tide_range_m=report.get("tide_range_m") if storm["tide_range_m"] is None else storm["tide_range_m"],
        surge_hours=storm["surge_hours"],
    )
