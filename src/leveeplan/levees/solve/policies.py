"""The two policies, each no worse than the one before: one fixed schedule, and triggers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.arrays import Floats
from leveeplan.config.solving import Solver
from leveeplan.files import PathLike
from leveeplan.io.shapes import write_parquet
from leveeplan.levees.candidates.generate import Candidates
from leveeplan.levees.evaluate.evaluator import Evaluator, evaluator_for
from leveeplan.levees.problem import Problem
from leveeplan.levees.solve.decisions import decisions_of
from leveeplan.levees.solve.drawing import drawn
from leveeplan.levees.solve.incumbent import Incumbent
from leveeplan.levees.solve.search import Search
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.solve.tidy import tidied
from leveeplan.levees.works.steps import NO_STEPS, Steps
from leveeplan.optimize.limits import most_within

POLICIES = ("fixed", "triggers")
SHARE_FOR_TIDYING = 0.003  # of the total, and only so far as the plan stays within the gap
SOLVER_TOLERANCE = 1e-5


class Solved(NamedTuple):
    plan: gpd.GeoDataFrame
    steps: Steps  # on the candidates
    total_usd: float  # with no credit for sections that are built ahead
    bound_usd: float
    stopped_by: str | None


class Optimiser:
    """Solves on one set of candidates, as often as it is asked."""

    def __init__(self, evaluator: Evaluator, candidates: Candidates, solver: Solver) -> None:
        self.evaluator, self.solver = evaluator, solver
        self.stretches = Stretches(evaluator, candidates.crests_m, candidates.drawn_for)
        has_choices = len(candidates.stretches) and self.stretches.offered.any()
        self._search = Search(self.stretches, solver) if has_choices else None

    def solve(
        self, policy: str, starts: Sequence[Steps] = (), budget_usd: Floats | None = None, tidy: bool = True
    ) -> Solved:
        """`starts` are plans to begin from. The result costs no more than any of them that is legal."""
        evaluator, appraisal = self.evaluator, self.evaluator.appraisal
        budget_usd = appraisal.budget_usd if budget_usd is None else budget_usd
        if self._search is None or not budget_usd.any():
            nothing_usd = evaluator.costs(NO_STEPS).total_usd
            return Solved(
                drawn(evaluator.lines, NO_STEPS, evaluator.problem, budget_usd),
                NO_STEPS,
                nothing_usd,
                nothing_usd,
                None,
            )
        decisions = decisions_of(appraisal, policy)
        incumbent = Incumbent(self.stretches, decisions, budget_usd)
        for steps in starts:
            incumbent.offer(self.stretches.schedule(steps, decisions))
        started_usd = incumbent.best.total_usd
        found = self._search.run(incumbent)
        best_usd = incumbent.best.total_usd
        if found.bound_usd > best_usd * (1 + SOLVER_TOLERANCE) + 1e-6:
            raise RuntimeError(f"a bound of {found.bound_usd} is above a legal plan's cost of {best_usd}")
        limit_usd = min(best_usd * (1 + SHARE_FOR_TIDYING), started_usd)
        if not found.stopped_by:
            limit_usd = min(limit_usd, most_within(self.solver.gap, found.bound_usd))
        steps, _, total_usd = tidied(incumbent, max(best_usd, limit_usd)) if tidy else incumbent.best
        return Solved(drawn(evaluator.lines, steps, evaluator.problem, budget_usd), steps, total_usd, *found)


def solve_policies(
    problem: Problem, candidates: Candidates, solver: Solver, policies: Sequence[str] = POLICIES
) -> dict[str, Solved]:
    optimiser = Optimiser(evaluator_for(problem, candidates.stretches), candidates, solver)
    solved: dict[str, Solved] = {}
    for policy in policies:
        solved[policy] = optimiser.solve(policy, [earlier.steps for earlier in solved.values()])
    return solved


def write_solved(solved: Mapping[str, Solved], file: PathLike) -> None:
    about = {policy: [[part.tolist() for part in one.steps], *one[2:]] for policy, one in solved.items()}
    plans = pd.concat([one.plan.assign(policy=policy) for policy, one in solved.items()], ignore_index=True)
    plans.attrs["solved"] = about
    write_parquet(plans, file)


def read_solved(file: PathLike) -> dict[str, Solved]:
    plans, solved = gpd.read_parquet(file), {}
    for policy, (lists, *figures) in plans.attrs.pop("solved").items():
        plan = plans[plans["policy"] == policy].drop(columns="policy").reset_index(drop=True)
        steps = Steps._make(map(np.array, lists, (np.int64, float, np.int64, float)))
        solved[policy] = Solved(plan, steps, *figures)
    return solved
