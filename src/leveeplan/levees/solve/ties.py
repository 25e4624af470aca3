"""Short lines that carry a raised line's ends on to ground as high as its new crest."""

import geopandas as gpd
import numpy as np
import shapely

from leveeplan.arrays import Floats
from leveeplan.io.shapes import Shapes
from leveeplan.levees.candidates.cells import Obstacles, obstacles_of
from leveeplan.levees.ground.barriers import ends_of_lines
from leveeplan.levees.problem import Problem
from leveeplan.levees.solve.stretches import anchorage_m

NO_TIES: Shapes = np.zeros(0, dtype=object)
RUNGS = 4  # of half `crest_step_m`, by which a line may come to be raised
LONGEST_M = 100.0
MOST_TRIED = 200  # of the nearest high pixels, to find one with nothing in the way


def _tie(end: Floats, crest_m: float, problem: Problem, obstacles: Obstacles) -> Shapes:
    """The shortest straight line from an end to high enough ground, or none."""
    ground = problem.ground
    reach = LONGEST_M / ground.frame.pixel_m
    left, top = np.maximum(end - reach, 0).astype(int)
    heights_m = ground.heights_m[top : int(end[1] + reach) + 1, left : int(end[0] + reach) + 1]
    is_high = np.isfinite(heights_m) & (heights_m >= crest_m + problem.appraisal.settings.tie_in_m)
    points = np.argwhere(is_high)[:, ::-1] + (left + 0.5, top + 0.5)
    away = np.hypot(*(points - end).T)
    points = points[np.argsort(away, kind="stable")[: min(MOST_TRIED, int((away <= reach).sum()))]]
    if not len(points):
        return NO_TIES
    lines = shapely.linestrings(np.stack([np.broadcast_to(end, points.shape), points], axis=1))
    return lines[~obstacles.block(lines)][:1]


def ties_for(plan: gpd.GeoDataFrame, problem: Problem) -> Shapes:
    """Draw a tie for each end that is tied in at its row's crest, and would not be at a somewhat higher."""
    if not len(plan):
        return NO_TIES
    ends = ends_of_lines(plan.geometry.to_numpy()).reshape(-1, 2)
    tied_to_m, crest_m = anchorage_m(problem, ends), np.repeat(plan["crest_m"].to_numpy(dtype=float), 2)
    raises_m = np.arange(1, RUNGS + 1) * problem.appraisal.settings.crest_step_m / 2
    wanted = {
        (*ends[end], round(raised_m, 6))
        for end in np.flatnonzero(tied_to_m >= crest_m)
        for raised_m in crest_m[end] + raises_m
        if raised_m > tied_to_m[end]
    }
    obstacles = obstacles_of(problem, 1)
    found = (tie for x, y, to_m in sorted(wanted) for tie in _tie(np.array([x, y]), to_m, problem, obstacles))
    return np.array(list({tie.wkb: tie for tie in found}.values()), dtype=object)
