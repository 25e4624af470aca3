"""How sure the plan is: its cost and its regret in each case, and whether what is built now still pays."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from leveeplan.levees.problem import Problem
from leveeplan.levees.results.agency import BASELINE
from leveeplan.levees.results.outcome import Outcome, outcome_of
from leveeplan.levees.sensitivity.cases import TERRAIN, Case, economic_cases, terrain_cases
from leveeplan.levees.sensitivity.water_cases import water_cases
from leveeplan.levees.solve.policies import Solved
from leveeplan.levees.solve.together import choosing_measures, measures_in
from leveeplan.levees.solve.under_flow import CAUTIOUS

LEADING, MEASURES_ALONE = "triggers", "measures alone"
SAME_PLACE_M = 100.0


def _is_along(ours: gpd.GeoSeries, theirs: gpd.GeoSeries, reach: float) -> bool:
    """Whether at least half of our lines' length has one of theirs within reach."""
    near = shapely.union_all(shapely.buffer(theirs.to_numpy(), reach))
    return len(theirs) > 0 and bool(ours.intersection(near).length.sum() >= ours.length.sum() / 2)


def _projects_in(case: Case, outcome: Outcome, again: Solved | None) -> list[dict[str, Any]]:
    rows, costs, found = outcome.rows.iloc[outcome.built_now(LEADING).line], outcome.costs[LEADING], []
    reach = SAME_PLACE_M / case.problem.ground.frame.pixel_m
    for project, lines in rows.groupby("project"):
        without = outcome.evaluator.costs(outcome.steps(LEADING, without_project=project), like=costs)
        net_usd = without.total_usd - costs.total_usd
        found.append(
            {
                "project": int(project),
                "case": case.name,
                "net_present_value_usd": net_usd,
                "pays": bool(net_usd > 0),
            }
        )
        if again:
            for name, plan in (("chosen", again.plan), ("chosen_now", again.plan[again.plan["period"] == 0])):
                found[-1][name] = _is_along(lines.geometry, plan.geometry, reach)
    return found


def _solved_for(case_name: str) -> str:
    return f"solved for: {case_name}"


def _outcomes(
    problem: Problem, solved: Mapping[str, Solved], solved_again: Mapping[str, Solved], cases: Iterable[Case]
) -> Iterator[tuple[Case, Outcome]]:
    """Each case, with our plans and their rivals in it.

    The rivals are the plans solved for all the cases. Where a case needs storms of its own, only its own.
    """
    ours = {policy: one.plan for policy, one in solved.items() if policy != CAUTIOUS}
    cautious = {CAUTIOUS: solved[CAUTIOUS].plan.assign(project=0)} if CAUTIOUS in solved else {}
    rivals = {_solved_for(name): one.plan.assign(project=0) for name, one in solved_again.items()}
    measures = {policy: solved[policy].measures for policy in ours}
    planned = outcome_of(problem, ours, cautious | rivals, measures)
    for case in cases:
        own = {name: plan for name, plan in rivals.items() if name == _solved_for(case.name)}
        if case.problem.ground is not problem.ground:
            yield case, outcome_of(case.problem, ours, cautious | own, measures)
            continue
        is_cheap = case.problem.flow in (None, problem.flow)
        policies = planned.policies if is_cheap else (BASELINE, *ours, *cautious, *own)
        yield case, replace(planned, policies=policies, evaluator=planned.evaluator.for_case(case.problem))


def _with_rival_measures(case: Case, outcome: Outcome) -> Outcome:
    """Give the case's own plan the measures that suit it there, and add measures alone as a rival."""
    if not case.problem.appraisal.settings.chooses_measures:
        return outcome
    rivals = [MEASURES_ALONE, *({_solved_for(case.name)} & set(outcome.policies))]
    dates, evaluator = choosing_measures(case.problem, "fixed").measure_dates, outcome.evaluator
    chosen = {name: measures_in(evaluator.costs(outcome.steps(name), dates=dates)) for name in rivals}
    return replace(
        outcome, policies=(*outcome.policies, MEASURES_ALONE), measures={**outcome.measures, **chosen}
    )


def _row(case: Case, outcome: Outcome, again: Solved | None) -> dict[str, Any]:
    """Regret is how much dearer the leading policy is than the best plan found for the case."""
    totals_usd, evaluator = (
        {policy: costs.total_usd for policy, costs in outcome.costs.items()},
        outcome.evaluator,
    )
    # Ours counts even over the case's budget, so that no regret is below zero.
    legal = [
        name for name in totals_usd if name == LEADING or evaluator.is_within_budget(outcome.steps(name))
    ]
    best = min(legal, key=lambda name: (totals_usd[name], name != LEADING))
    regret_usd, again_usd = (
        totals_usd[LEADING] - totals_usd[best],
        totals_usd.get(_solved_for(case.name), np.nan),
    )
    return {
        "kind": case.kind,
        "case": case.name,
        **{f"{policy}_usd": totals_usd[policy] for policy in (BASELINE, "fixed", LEADING)},
        "saving": 1 - totals_usd[LEADING] / totals_usd[BASELINE] if totals_usd[BASELINE] else np.nan,
        "within_budget": evaluator.is_within_budget(outcome.steps(LEADING)),
        "fixed_again_usd": again_usd,
        "fixed_again_bound_usd": min(again.bound_usd, again_usd) if again else np.nan,
        "cautious_usd": totals_usd.get(CAUTIOUS, np.nan),
        "best_usd": totals_usd[best],
        "best_plan": best,
        "regret_usd": regret_usd,
        "regret": regret_usd / totals_usd[best] if totals_usd[best] else np.nan,
        "to_measure": case.to_measure,
    }


def cost_cases(
    problem: Problem, solved: Mapping[str, Solved], solved_again: Mapping[str, Solved], part: str
) -> dict[str, list[dict[str, Any]]]:
    """Cost the plans in the terrain's cases, or in the others. Returns rows by case and by project."""
    cases = (
        terrain_cases(problem) if part == TERRAIN else chain(economic_cases(problem), water_cases(problem))
    )
    by_case, by_project = [], []
    for case, outcome in _outcomes(problem, solved, solved_again, cases):
        again = solved_again.get(case.name)
        outcome = _with_rival_measures(case, outcome)
        by_case.append(_row(case, outcome, again))
        by_project += _projects_in(case, outcome, again)
    return {"by_case": by_case, "by_project": by_project}
