"""From steps on stretches to the lines that are built: joined, trimmed, and begun in time for the budget."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from shapely.ops import substring

from leveeplan.arrays import Floats
from leveeplan.io.shapes import Shapes
from leveeplan.levees.evaluate.plans import STEP_COLUMNS, evaluator_of, plan_table, projects_of, steps_of
from leveeplan.levees.flooding import DRY_WITHIN_M
from leveeplan.levees.ground.links import pieces_of, segments_of
from leveeplan.levees.ground.segments import distinct_segments, joined_lines
from leveeplan.levees.problem import Problem
from leveeplan.levees.works.payments import payments_for
from leveeplan.levees.works.steps import ROUNDING, Steps
from leveeplan.levees.works.unit_costs import Profile

TIE_IN_LENGTH_M = 4.0  # how far a line runs on into high ground
SHORTEST_SECTION = 0.01  # of a pixel
SHORTEST_BREAK_M = 25.0  # a shorter run of high ground does not interrupt a line


def _joined(plan: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Join the lines that share a date, a trigger and a crest into as few rows as possible."""
    rows = [
        (*step, line)
        for step, part in plan.groupby(STEP_COLUMNS)
        for line in joined_lines(distinct_segments(part.geometry.to_numpy()).points)
    ]
    return gpd.GeoDataFrame(rows, columns=[*STEP_COLUMNS, "geometry"]).astype({"period": int})


def _trimmed(line: shapely.LineString, crest_m: float, problem: Problem) -> list[shapely.LineString]:
    """Cut a line's long runs over high ground out of it. There it costs nothing and stops no water."""
    ground, pieces = problem.ground, pieces_of(segments_of(np.array([line]))[0])
    high = ground.height_at_m(pieces.middles) >= crest_m + problem.appraisal.settings.tie_in_m - DRY_WITHIN_M
    if len(ground.gate_runs.lines):  # a gate in a culvert stops water under any ground
        high &= problem.unit_costs.along(segments_of(np.array([line]))[0]).gated_from_m >= crest_m
    edges = np.r_[0, np.cumsum(pieces.lengths)]
    middles, (reach, shortest) = (
        (edges[1:] + edges[:-1]) / 2,
        np.array([TIE_IN_LENGTH_M, SHORTEST_BREAK_M]) / ground.frame.pixel_m,
    )
    marks = [0.0]
    for first, after in np.flatnonzero(np.diff(high, prepend=False, append=False)).reshape(-1, 2):
        run, at_an_end = middles[first:after], first == 0 or after == len(high)
        start = 0.0 if first == 0 else run[max(0, np.searchsorted(run, edges[first] + reach) - 1)]
        end = (
            edges[-1]
            if after == len(high)
            else run[min(len(run) - 1, np.searchsorted(run, edges[after] - reach))]
        )
        if end - start > (1 if at_an_end else shortest) or high.all():
            marks += [start, end]
    return [
        substring(line, start, end) for start, end in np.reshape([*marks, edges[-1]], (-1, 2)) if end > start
    ]


def _standing_m(plan: gpd.GeoDataFrame, lines: Shapes, counted: pd.Series) -> tuple[Floats, Floats]:
    """Return the segments of `lines`, in order along each, and the crest that the counted rows give them."""
    both = distinct_segments(np.r_[lines, plan.geometry.to_numpy()])
    crest_m = both.highest(np.r_[np.full(len(lines), -np.inf), plan["crest_m"].where(counted, -np.inf)])
    ours = both.segment[both.line < len(lines)]
    return both.points[ours], crest_m[ours]


def _due_usd(plan: gpd.GeoDataFrame, period: int, problem: Problem) -> float:
    """The most that a period could have to pay."""
    return payments_for(plan.geometry.to_numpy(), problem.unit_costs).most_paid_usd(steps_of(plan), period)


def fits_the_budgets(plan: gpd.GeoDataFrame, problem: Problem, budgets_usd: Floats) -> bool:
    """Whether a drawn plan fits. A gate is built whole, so beginning early can take more than is spare."""
    return all(
        _due_usd(plan, period, problem) <= budgets_usd[period] * (1 + ROUNDING)
        for period in plan["period"].unique()
    )


def _length_costing(
    usd: float, line: shapely.LineString, parts: Floats, along: Profile, before_m: Floats, crest_m: float
) -> float:
    """The shortest start of a line whose raising costs at least that much. `parts` are its segments."""
    after_m, crossings = np.maximum(before_m, crest_m), along.crossings
    wall_usd = along.wall_usd(after_m) - along.wall_usd(before_m)
    order = np.argsort(shapely.line_locate_point(line, shapely.points(along.pieces.middles)))
    knots = np.r_[0, wall_usd[order].cumsum()], np.r_[0, along.pieces.lengths[order].cumsum()]
    is_new = along.needs(after_m) & ~along.needs(before_m)
    places = shapely.line_locate_point(line, shapely.points(crossings.points(parts)[is_new]))
    # With none of its structures, with the first, with the first two, and so on.
    left_usd = usd - np.r_[0, crossings.usd[is_new][places.argsort()].cumsum()]
    of_wall = np.where(left_usd > 0, np.interp(left_usd, *knots), 0)
    return float(np.maximum(of_wall, np.r_[0, np.sort(places)] + SHORTEST_SECTION).min())


def _begun_in_time(plan: gpd.GeoDataFrame, problem: Problem, budgets_usd: Floats) -> gpd.GeoDataFrame:
    """Where a period's budget falls short, move sections that need no trigger to the period before."""
    for period, budget_usd in reversed(list(enumerate(budgets_usd))[1:]):
        sure, excess_usd = (
            plan["trigger_rise_m"] <= 0,
            _due_usd(plan, period, problem) - budget_usd * (1 + ROUNDING / 2),
        )
        for row in plan[sure & (plan["period"] == period)].sort_values("crest_m").itertuples():
            if excess_usd <= 0:
                break
            earlier = (plan["trigger_rise_m"] <= 0) & (plan["period"] < period)
            parts, before_m = _standing_m(plan, np.array([row.geometry]), earlier)
            along = problem.unit_costs.along(parts)
            usd = along.piece_cost_usd(np.maximum(before_m, row.crest_m)) - along.piece_cost_usd(before_m)
            plan.loc[row.Index, "period"] = period - 1
            if usd.sum() > excess_usd * (1 + 1e-6):
                # Moving a hair more keeps rounding from leaving the period over its budget.
                wanted_usd = excess_usd + budget_usd * ROUNDING
                cut = _length_costing(wanted_usd, row.geometry, parts, along, before_m, row.crest_m)
                plan.loc[row.Index, "geometry"] = substring(row.geometry, 0, cut)
                if row.geometry.length > cut:
                    plan.loc[len(plan)] = [
                        period,
                        0.0,
                        row.crest_m,
                        substring(row.geometry, cut, row.geometry.length),
                    ]
            excess_usd -= usd.sum()
    return plan


def without_idle_projects(plan: gpd.GeoDataFrame, problem: Problem) -> gpd.GeoDataFrame:
    """Drop the projects that have nothing to build, unless that adds damage.

    Trimming can leave one: the part of a long stretch that runs beside a defence which is high enough.
    """
    lines, steps = plan.geometry.to_numpy(), steps_of(plan)
    payments, project = (
        payments_for(lines, problem.unit_costs),
        projects_of(lines, problem.ground.frame.pixel_m),
    )
    idle = [one for one in np.unique(project) if not payments.standing_usd(steps.only(project == one))]
    if not idle:
        return plan
    evaluator, kept = evaluator_of(problem, plan), ~np.isin(project, idle)
    is_harmless = evaluator.costs(steps.only(kept)).total_usd <= evaluator.costs(steps).total_usd * (
        1 + ROUNDING
    )
    return plan[kept].reset_index(drop=True) if is_harmless else plan


def drawn(lines: Shapes, steps: Steps, problem: Problem, budgets_usd: Floats) -> gpd.GeoDataFrame:
    """Turn steps on `lines` into the plan's table, with a row for each step of each line that is built."""
    plan = _joined(plan_table(lines, steps))
    parts = [_trimmed(row.geometry, row.crest_m, problem) for row in plan.itertuples()]
    plan = plan.loc[plan.index.repeat(list(map(len, parts)))].reset_index(drop=True)
    plan["geometry"] = np.array([part for some in parts for part in some], dtype=object)
    return _joined(_begun_in_time(plan, problem, budgets_usd)) if len(plan) else plan
