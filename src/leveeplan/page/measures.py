"""What the page says and draws of the measures on buildings."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.config.measures import KINDS
from leveeplan.page import wording
from leveeplan.page.results import LEADING, Results

NAMES = dict(zip(KINDS, ("Elevate", "Floodproof", "Buy out"), strict=True))
MEASURE_COLUMNS = ["measure", "measure_year", "measure_trigger_rise_m"]
MOST_AREAS = 12


def by_kind(results: Results) -> list[dict[str, Any]]:
    """A row for each kind in the leading plan, with its `buildings`, and those and their cost now."""
    if "measures" not in results.tables:
        return []
    rows = results.of("measures")
    is_now = (rows["measure_year"] == results.report["decision_years"][0]) & (rows["trigger_rise_m"] <= 0)
    rows = rows.assign(now=rows["buildings"] * is_now, now_usd=rows["cost_usd"] * is_now)
    sums = rows.groupby("measure")[["buildings", "now", "now_usd"]].sum()
    return sums.loc[[kind for kind in KINDS if kind in sums.index]].reset_index().to_dict("records")


def leading_areas(results: Results) -> gpd.GeoDataFrame:
    """The leading plan's areas of retreat, the dearest first."""
    return results.retreat[results.retreat["policy"] == LEADING]


def on_the_map(buildings: pd.DataFrame, start_year: int) -> dict[str, list]:
    """Each building's `measure` in words, and its `fill`: 0 for none, then the kinds now, then later."""
    has_one = buildings["measure"].isin(KINDS).to_numpy()
    fill, words = np.zeros(len(buildings), dtype=int), np.full(len(buildings), "", dtype=object)
    for at, row in zip(np.flatnonzero(has_one), buildings[has_one].itertuples(), strict=True):
        is_later = row.measure_year > start_year or row.measure_trigger_rise_m > 0
        fill[at] = 1 + KINDS.index(row.measure) + len(KINDS) * is_later
        words[at] = f"{NAMES[row.measure]} {wording.when(int(row.measure_year), row.measure_trigger_rise_m)}"
    return {"measure_fill": fill.tolist(), "measure": words.tolist()}
