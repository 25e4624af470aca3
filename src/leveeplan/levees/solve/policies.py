"""The two policies, each no worse than the one before: one fixed schedule, and triggers."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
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
from leveeplan.levees.measures.plan import NO_MEASURES, Measures
from leveeplan.levees.problem import Problem
from leveeplan.levees.solve.decisions import decisions_of
from leveeplan.levees.solve.drawing import drawn, without_idle_projects
from leveeplan.levees.solve.finer import FinerCrests
from leveeplan.levees.solve.incumbent import Incumbent
from leveeplan.levees.solve.search import Search, shortened
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.solve.tidy import SHARE_FOR_TIDYING, tidied
from leveeplan.levees.works.steps import NO_STEPS, Steps
from leveeplan.optimize.branching import Searched
from leveeplan.optimize.limits import most_within

POLICIES = ("fixed", "triggers")
SOLVER_TOLERANCE = 1e-5
WHOLE_BRANCHING = 0.2  # of the usual effort: under a tight budget, branching on every crest is slow to pay


class Solved(NamedTuple):
    """A policy's plan, and what is known of how good it is."""

    plan: gpd.GeoDataFrame
    steps: Steps  # on the candidates; none for a polished plan, which may have other lines
    total_usd: float  # with no credit for sections that are built ahead
    bound_usd: float  # on every legal plan with any candidate at any crest; 0 if none was proven
    stopped_by: str | None
    finer_crests_gain: float | None = None  # the share of the total that they saved, if they were tried
    budget_needed_usd: float | None = None  # of a polished plan: the least budget that it fits
    alone_usd: dict[str, list[float]] | None = (
        None  # with measures: the sums of `walls` and `buildings` alone
    )
    measures: Measures = NO_MEASURES


class Optimiser:
    """Solves on one set of candidates, as often as it is asked.

    A legal plan may have any stretch at any crest, and `stretches` offers all of those. Two programs are
    solved. The narrow one has each stretch only at the crests that it was drawn for: it finds a good plan
    quickly, but bounds only its own. The whole one starts from that plan, improves it, and gives the bound.
    """

    def __init__(self, evaluator: Evaluator, candidates: Candidates, solver: Solver) -> None:
        self.evaluator, self.solver = evaluator, solver
        self.stretches = Stretches(evaluator, candidates.crests_m, np.ones_like(candidates.drawn_for))
        if solver.time_limit_s is not None:  # the two searches share it
            solver = solver.model_copy(update={"time_limit_s": solver.time_limit_s / 2})
        as_drawn = Stretches(evaluator, candidates.crests_m, candidates.drawn_for)
        self._narrow = Search(as_drawn, solver) if as_drawn.has_choices else None
        self._whole = None
        if self.stretches.has_choices:
            self._whole = Search(self.stretches, solver, in_stages=True, branching=WHOLE_BRANCHING)

    @property
    def levels_m(self) -> Floats:
        """The levels at which the whole program's bands part, after the solves so far."""
        return self._whole.bands.levels_m if self._whole else np.zeros(0)

    def solve(
        self,
        policy: str,
        starts: Sequence[Steps] = (),
        budget_usd: Floats | None = None,
        tidy: bool = True,
        prove: bool = True,
    ) -> Solved:
        """Find the policy's cheapest plan. It costs no more than any legal one of `starts`.

        `tidy` gives up a little of the total for a plan with fewer steps. Without `prove`, only the narrow
        program is solved, and the bound is 0.
        """
        evaluator, appraisal = self.evaluator, self.evaluator.appraisal
        budget_usd = appraisal.budget_usd if budget_usd is None else budget_usd
        if self._whole is None or not budget_usd.any():
            nothing_usd = evaluator.costs(NO_STEPS).total_usd
            plan = drawn(evaluator.lines, NO_STEPS, evaluator.problem, budget_usd)
            return Solved(plan, NO_STEPS, nothing_usd, nothing_usd if prove else 0.0, None)
        decisions = decisions_of(appraisal, policy)
        incumbent = Incumbent(self.stretches, decisions, budget_usd)
        for steps in starts:
            incumbent.offer(self.stretches.schedule(steps, decisions))
        started_usd = incumbent.best.total_usd
        self._try_without_barriers(incumbent)
        found = self._narrow.run(incumbent) if self._narrow else Searched(0.0, None)
        if prove:
            if self._narrow:
                self._whole.bands.split_at(self._narrow.bands.levels_m)
            found = self._whole.run(incumbent)
            if self._whole.was_cut_short:
                self._try_other_crests(incumbent)
        best_usd = incumbent.best.total_usd
        if prove and found.bound_usd > best_usd * (1 + SOLVER_TOLERANCE) + 1e-6:
            raise RuntimeError(f"a bound of {found.bound_usd} is above a legal plan's cost of {best_usd}")
        limit_usd = min(best_usd * (1 + SHARE_FOR_TIDYING), started_usd)
        if not found.stopped_by:
            limit_usd = min(limit_usd, most_within(self.solver.gap, found.bound_usd))
        steps, _, total_usd = tidied(incumbent, max(best_usd, limit_usd)) if tidy else incumbent.best
        plan = drawn(evaluator.lines, steps, evaluator.problem, budget_usd)
        if tidy and len(plan):
            plan = without_idle_projects(plan, evaluator.problem)
        return Solved(plan, steps, total_usd, found.bound_usd if prove else 0.0, found.stopped_by)

    def _try_without_barriers(self, incumbent: Incumbent) -> None:
        """The program credits a barrier with stopping the daily tide, and so may overlook better walls."""
        barriers = self.stretches.of_segment[self.evaluator.profile.is_barrier]
        if self._narrow and len(barriers):
            is_wall = ~np.isin(np.arange(len(self.stretches)), barriers)
            walls = replace(self.stretches, allowed=self._narrow.stretches.allowed & is_wall[:, None])
            if walls.has_choices:
                Search(walls, self.solver).run(incumbent)

    def _try_other_crests(self, incumbent: Incumbent) -> None:
        """Search every crest on only the stretches that the incumbent builds.

        A whole search that was cut short has suggested no plan, and this program is far smaller.
        """
        is_built = np.isin(np.arange(len(self.stretches)), incumbent.best.steps.line)
        built = replace(self.stretches, allowed=self.stretches.allowed & is_built[:, None])
        if built.has_choices:
            search = Search(built, shortened(self.solver), in_stages=True)
            search.bands.split_at(self.levels_m)
            search.run(incumbent)


def solve_policies(
    problem: Problem,
    candidates: Candidates,
    solver: Solver,
    policies: Sequence[str] = POLICIES,
    starts: Sequence[Steps] = (),
) -> dict[str, Solved]:
    """Solve each policy under still water from the plans before it, and measure what finer crests gain."""
    evaluator = evaluator_for(problem, candidates.stretches)
    optimiser, finer = Optimiser(evaluator, candidates, solver), FinerCrests(evaluator, candidates, solver)
    solved: dict[str, Solved] = {}
    for policy in policies:
        one = optimiser.solve(policy, [*starts, *(earlier.steps for earlier in solved.values())])
        solved[policy] = one._replace(finer_crests_gain=finer.gain(policy, one.steps, optimiser.levels_m))
    return solved


def write_solved(solved: Mapping[str, Solved], file: PathLike) -> None:
    """Store the plans as one table, with their steps and figures in its metadata."""
    about = {policy: [[part.tolist() for part in one.steps], *one[2:-1]] for policy, one in solved.items()}
    plans = pd.concat([one.plan.assign(policy=policy) for policy, one in solved.items()], ignore_index=True)
    plans.attrs["solved"] = about
    plans.attrs["measures"] = {
        policy: [part.tolist() for part in one.measures] for policy, one in solved.items()
    }
    write_parquet(plans, file)


def read_solved(file: PathLike) -> dict[str, Solved]:
    plans, solved = gpd.read_parquet(file), {}
    measures = plans.attrs.pop("measures", {})
    for policy, (lists, *figures) in plans.attrs.pop("solved").items():
        plan = plans[plans["policy"] == policy].drop(columns="policy").reset_index(drop=True)
        steps = Steps._make(map(np.array, lists, (np.int64, float, np.int64, float)))
        solved[policy] = Solved(plan, steps, *figures)
        if policy in measures:
            columns = map(np.array, measures[policy], (np.int64, np.int64, np.int64, float))
            solved[policy] = solved[policy]._replace(measures=Measures._make(columns))
    return solved
