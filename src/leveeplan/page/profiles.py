"""The ground and the crests along a project."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.levees.ground.links import pixels_at, segments_of
from leveeplan.levees.ground.lookup import Greatest
from leveeplan.levees.ground.segments import distinct_segments, joined_lines
from leveeplan.levees.problem import Problem

ON_THE_LINE = 0.01  # of a pixel


def first_steps(lines: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    soonest = lines[lines["build_year"] == lines["build_year"].min()]
    return soonest[soonest["trigger_rise_m"] == soonest["trigger_rise_m"].min()]


def profile_of(lines: gpd.GeoDataFrame, problem: Problem) -> pd.DataFrame:
    """A row for each piece in one pixel, with the project's parts laid end to end from the west.

    `base_m` is the ground, or the defence on it. `first_m` is blank where the first step builds nothing.
    """
    parts = shapely.normalize(joined_lines(distinct_segments(lines.geometry.to_numpy()).points))
    segments, part = segments_of(parts[np.argsort(shapely.bounds(parts)[:, 0], kind="stable")])
    along = problem.unit_costs.along(segments)
    segment, middles = along.pieces.segment, along.pieces.middles
    crests_m = {
        name: Greatest(steps.geometry.to_numpy(), steps["crest_m"].to_numpy(), ON_THE_LINE).at(
            segments.mean(axis=1), np.nan
        )[segment]
        for name, steps in (("first_m", first_steps(lines)), ("highest_m", lines))
    }
    heights_m = {"ground_m": problem.ground.height_at_m(middles), "base_m": along.base_m}
    table = pd.DataFrame({"part": part[segment], "length_m": along.length_m, **heights_m, **crests_m})
    table["in_water"] = problem.ground.tidal.ravel()[pixels_at(middles, problem.ground.frame.shape)]
    order = np.lexsort((np.hypot(*(middles - segments[segment, 0]).T), segment))
    return table.iloc[order].replace(np.inf, np.nan)
