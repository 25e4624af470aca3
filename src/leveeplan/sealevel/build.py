"""The sea level stage: a tide, rise curves and surge levels become paths."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from leveeplan.config.sealevel import SeaLevel
from leveeplan.files import PathLike, write_json
from leveeplan.io.tables import write_csv
from leveeplan.sealevel.curves import at_years
from leveeplan.sealevel.distance import region_centre
from leveeplan.sealevel.paths import PATH_COLUMNS
from leveeplan.sealevel.sea import read_sea
from leveeplan.sealevel.weights import scenario_weights

log = logging.getLogger(__name__)

LEVEL_DECIMALS = 4  # so that equal levels are equal floats, however they were summed
PROBABILITY_DECIMALS = 15
COLUMNS = [*PATH_COLUMNS, "period_years", "curve", "scenario", "quantile", "surge_exceedance"]


def combine(tide_m: float, curves: pd.DataFrame, surges: pd.DataFrame, period_years: int) -> pd.DataFrame:
    """A path for each surge level and curve, numbered from 1 as in the paper's Table EC.4."""
    rows = surges.add_prefix("surge_").merge(curves, how="cross")
    rows["path"] = np.arange(len(rows)) // curves["year"].nunique() + 1
    rows["probability"] = (rows["probability"] * rows["surge_probability"]).round(PROBABILITY_DECIMALS)
    rows["tide_m"] = (tide_m + rows["rise_m"]).round(LEVEL_DECIMALS)
    rows["surge_m"] = (rows["tide_m"] + rows["surge_above_tide_m"]).round(LEVEL_DECIMALS)
    return rows.assign(period_years=period_years)[COLUMNS]


def no_rise(tide_m: float, surges: pd.DataFrame, settings: SeaLevel) -> pd.DataFrame:
    """Path 0: the tide with the most frequent surge in every period."""
    flat = pd.DataFrame({"year": settings.years}).assign(
        curve="no_rise", scenario="", quantile=np.nan, probability=1.0, rise_m=0.0
    )
    return combine(tide_m, flat, surges.head(1).assign(probability=1.0), settings.period_years).assign(path=0)


def build_sea_level(
    settings: Mapping[str, Any],
    downloads: Mapping[str, str],
    out: PathLike,
    area_file: PathLike | None = None,
) -> None:
    """Write `paths.csv` and `sealevel/` under `out`.

    `downloads` holds the files that a station supplies. With `area_file`, a sea from far away is warned of.
    """
    sea_level = SeaLevel.model_validate(settings)
    sea = read_sea(sea_level, downloads, region_centre(area_file) if area_file else None)
    curves = at_years(sea.curves, sea_level.years, sea.origins["curves"])
    paths = combine(sea.tide_m, curves, sea.surges, sea_level.period_years)
    count = int(paths["path"].max())
    log.info(
        "%d paths of %d periods, with water up to %g m", count, len(sea_level.years), paths["surge_m"].max()
    )

    folder = Path(out, "sealevel")
    decimals = {"probability": PROBABILITY_DECIMALS, "rise_m": LEVEL_DECIMALS, "above_tide_m": LEVEL_DECIMALS}
    write_csv(paths, Path(out, "paths.csv"))
    write_csv(curves.round(decimals), folder / "curves.csv")
    write_csv(sea.curves.round(decimals), folder / "whole_curves.csv")  # in all their own years
    write_csv(sea.surges.round(decimals), folder / "surges.csv")
    write_csv(no_rise(sea.tide_m, sea.surges, sea_level), folder / "no_rise.csv")
    write_json(
        folder / "report.json",
        {
            "tide_m": sea.tide_m,
            "tide_year": sea.tide_year,
            "tide_range_m": sea.tide_range_m,
            **sea_level.plain("datum", "station", "start_year", "end_year", "period_years"),
            "paths": count,
            "origins": sea.origins,
            "boston_by_default": sea.boston_by_default,
            "weights": {name: round(weight, 12) for name, weight in scenario_weights(sea.curves).items()},
            "notes": sea.notes,
            "warnings": sea.warnings,
            "sources": sea.sources,
        },
    )
