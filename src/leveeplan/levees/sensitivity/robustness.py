"""How sure the plan is: its cost in each case, and whether what is built now still pays and is chosen."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.levees.evaluate.plans import evaluator_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.results.outcome import Outcome, outcome_of
from leveeplan.levees.sensitivity.cases import TERRAIN, Case, economic_cases, terrain_cases
from leveeplan.levees.solve.policies import Solved

LEADING = "triggers"
SAME_PLACE_M = 100.0
PROJECT_COLUMNS = ["project", "case", "net_present_value_usd", "pays", "chosen", "chosen_now"]


def _is_along(ours: gpd.GeoSeries, theirs: gpd.GeoSeries, reach: float) -> bool:
    """Whether at least half of our lines' length has one of theirs within reach."""
    near = shapely.union_all(shapely.buffer(theirs.to_numpy(), reach))
    return len(theirs) > 0 and ours.intersection(near).length.sum() >= ours.length.sum() / 2


def _projects_in(case: Case, outcome: Outcome, again: Solved | None) -> list[dict[str, Any]]:
    rows, costs, found = outcome.rows.iloc[outcome.built_now(LEADING).line], outcome.costs[LEADING], []
    reach = SAME_PLACE_M / case.problem.ground.frame.pixel_m
    for project, lines in rows.groupby("project"):
        without = outcome.evaluator.costs(outcome.steps(LEADING, without_project=project), like=costs)
        net_usd = without.total_usd - costs.total_usd
        found.append(
            {"project": project, "case": case.name, "net_present_value_usd": net_usd, "pays": net_usd > 0}
        )
        if again:
            for name, plan in (("chosen", again.plan), ("chosen_now", again.plan[again.plan["period"] == 0])):
                found[-1][name] = _is_along(lines.geometry, plan.geometry, reach)
    return found


def robustness(
    problem: Problem, solved: Mapping[str, Solved], solved_again: Mapping[str, Solved]
) -> dict[str, pd.DataFrame]:
    """`cases` has a row for each case, `by_case` for each project and case, and `projects` counts those."""
    planned = outcome_of(problem, {policy: one.plan for policy, one in solved.items()}, {})
    by_case, by_project = [], []
    for case in chain(economic_cases(problem), terrain_cases(problem)):
        is_terrain = case.kind == TERRAIN
        evaluator = (
            evaluator_of(case.problem, planned.rows) if is_terrain else planned.evaluator.under(case.problem)
        )
        outcome = replace(planned, evaluator=evaluator)
        again = solved_again[case.name] if case.solve_again else None
        totals = {f"{policy}_usd": costs.total_usd for policy, costs in outcome.costs.items()}
        by_case.append(
            {"kind": case.kind, "case": case.name, **totals}
            | {
                "saving": 1 - totals[f"{LEADING}_usd"] / totals["nothing_usd"]
                if totals["nothing_usd"]
                else np.nan,
                "within_budget": evaluator.is_within_budget(outcome.steps(LEADING)),
                "fixed_again_usd": again.total_usd if again else np.nan,
                "fixed_again_bound_usd": min(again.bound_usd, again.total_usd) if again else np.nan,
            }
        )
        by_project += _projects_in(case, outcome, again)
    table = pd.DataFrame(by_project, columns=PROJECT_COLUMNS).astype(
        dict.fromkeys(PROJECT_COLUMNS[3:], "boolean")
    )
    counts = table.groupby("project", as_index=False).agg(
        cases=("pays", "size"),
        pays_in=("pays", "sum"),
        solved_again=("chosen", "count"),
        chosen_in=("chosen", "sum"),
        chosen_now_in=("chosen_now", "sum"),
    )
    return {"cases": pd.DataFrame(by_case), "by_case": table, "projects": counts}
