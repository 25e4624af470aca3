"""A plan as a table: a row for each line and step, in pixel coordinates."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Integers
from leveeplan.io.shapes import Shapes
from leveeplan.levees.evaluate.evaluator import Evaluator, evaluator_for
from leveeplan.levees.ground.segments import groups_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.works.steps import Steps

ONE_PROJECT_WITHIN_M = 60.0
STEP_COLUMNS = ["period", "trigger_rise_m", "crest_m"]


def plan_table(lines: Shapes, steps: Steps) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame({name: getattr(steps, name) for name in STEP_COLUMNS}, geometry=lines[steps.line])


def steps_of(plan: pd.DataFrame) -> Steps:
    """Each row has a line of its own."""
    period, trigger_rise_m, crest_m = (plan[name].to_numpy() for name in STEP_COLUMNS)
    return Steps(
        np.arange(len(plan)), crest_m.astype(float), period.astype(np.int64), trigger_rise_m.astype(float)
    )


def evaluator_of(problem: Problem, plan: gpd.GeoDataFrame) -> Evaluator:
    """For the steps of `steps_of(plan)`."""
    return evaluator_for(problem, plan.geometry.to_numpy())


def projects_of(lines: Shapes, pixel_m: float) -> Integers:
    """Numbers the sets of lines that join, or nearly do."""
    near = shapely.STRtree(lines).query(lines, "dwithin", distance=ONE_PROJECT_WITHIN_M / pixel_m)
    return groups_of(len(lines), *near) if len(lines) else np.zeros(0, dtype=np.int64)
