"""Choosing the plan when the water flows: the program proposes, and simulation decides.

The program is solved for guides, which stand in for the flow. Their plans, the cautious plan and doing
nothing are then simulated, and the cheapest is polished. A guide's optimum bounds nothing.
"""

import logging
from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.arrays import Floats
from leveeplan.config.solving import Solver
from leveeplan.io.shapes import Shapes
from leveeplan.levees.appraisal.flowing import FlowLosses
from leveeplan.levees.appraisal.practice import PracticeAppraisal
from leveeplan.levees.candidates.generate import Candidates, find_candidates
from leveeplan.levees.evaluate.evaluator import Evaluator, evaluator_for
from leveeplan.levees.evaluate.guides import guided
from leveeplan.levees.evaluate.plans import evaluator_of, plan_table, steps_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.solve.drawing import drawn
from leveeplan.levees.solve.policies import Optimiser, Solved, solve_policies
from leveeplan.levees.solve.polish import Polisher
from leveeplan.levees.solve.tidy import SHARE_FOR_TIDYING
from leveeplan.levees.solve.ties import NO_TIES, ties_for
from leveeplan.levees.works.steps import NO_STEPS, Steps
from leveeplan.optimize.limits import UNPROVEN

log = logging.getLogger(__name__)

CAUTIOUS = "cautious"
CREDITS_M = (0.25, 0.0, 0.5)  # of the guides. The first also proposes triggers, and orders the changes
GUIDE_EFFORT = 0.3  # a guide is wrong by more than a long search of it would gain
POLISHING_WORK = {"fixed": 1.2e6, "triggers": 0.4e6}  # cells simulated, at an effort of 1


def solve_cautious(problem: Problem, solver: Solver) -> Solved:
    """The fixed plan that the same study gets under still water."""
    candidates = find_candidates(problem.still)
    return Optimiser(evaluator_for(problem.still, candidates.stretches), candidates, solver).solve("fixed")


def tide_bound_usd(evaluator: Evaluator, candidates: Candidates, budget_usd: Floats) -> float:
    """A true lower bound on every plan on the candidates, and mostly a very weak one.

    A wall can turn a surge onto a neighbour, so surge damage need not fall as more is built. But the daily
    tide is still water. No plan loses less to it than if every candidate stood at the highest crest.
    """
    appraisal, lines = evaluator.appraisal, np.arange(len(candidates.stretches))
    if not budget_usd.any():
        return evaluator.costs(NO_STEPS).total_usd  # nothing can be built
    if not len(lines):
        return 0.0  # the guide saw nothing to gain, which proves nothing
    assert isinstance(appraisal, PracticeAppraisal)
    onset_m = evaluator.onsets_m(
        Steps(lines, np.full(len(lines), candidates.crests_m[-1]), 0 * lines, np.zeros(len(lines)))
    )
    tidal = np.flatnonzero(onset_m < appraisal.yearly_tide_m.max())
    lost_usd = appraisal.tide_losses_usd(tidal, onset_m[tidal, None])[:, 0].sum(axis=2)
    return float(
        np.minimum(lost_usd, appraisal.cap_usd[tidal, None]).sum(axis=0) @ appraisal.seas.probability
    )


class Proposer:
    """Solves the program for one guide, in the place of an `Optimiser`. Totals are simulated."""

    def __init__(
        self,
        evaluator: Evaluator,
        candidates: Candidates,
        solver: Solver,
        credit_m: float = CREDITS_M[0],
        built: FlowLosses | None = None,
    ) -> None:
        self.evaluator, self.candidates = evaluator, candidates
        self.optimiser = Optimiser(
            evaluator.under(guided(evaluator.problem, credit_m, built)), candidates, solver
        )

    def propose(
        self, policy: str, starts: Sequence[Steps] = (), budget_usd: Floats | None = None, tidy: bool = True
    ) -> Solved:
        """The guide's plan, with the guide's own total."""
        budget_usd = self.evaluator.appraisal.budget_usd if budget_usd is None else budget_usd
        proposed = self.optimiser.solve(policy, starts, budget_usd, tidy, prove=False)
        return proposed._replace(
            bound_usd=tide_bound_usd(self.evaluator, self.candidates, budget_usd), stopped_by=UNPROVEN
        )

    def solve(
        self, policy: str, starts: Sequence[Steps] = (), budget_usd: Floats | None = None, tidy: bool = True
    ) -> Solved:
        """The guide's plan, or doing nothing if that is cheaper once it is simulated."""
        one, nothing_usd = (
            self.propose(policy, starts, budget_usd, tidy),
            self.evaluator.costs(NO_STEPS).total_usd,
        )
        total_usd = evaluator_of(self.evaluator.problem, one.plan).costs(steps_of(one.plan)).total_usd
        if total_usd < nothing_usd:
            return one._replace(total_usd=total_usd)
        return one._replace(plan=one.plan.iloc[:0], steps=NO_STEPS, total_usd=nothing_usd)


def _together(
    problem: Problem, plans: Sequence[gpd.GeoDataFrame], ties: Shapes = NO_TIES
) -> tuple[Evaluator, list[Steps]]:
    """One evaluator for all the plans' lines and the ties, and each plan's steps on it."""
    rows, owner = pd.concat(plans, ignore_index=True), np.repeat(np.arange(len(plans)), list(map(len, plans)))
    evaluator = evaluator_for(problem, np.r_[rows.geometry.to_numpy(), ties])
    return evaluator, [steps_of(rows).only(owner == at) for at in range(len(plans))]


def _first_state(evaluator: Evaluator, steps: Steps) -> FlowLosses | None:
    """The simulated losses once a plan's first sure steps stand, by which a guide is corrected."""
    sure = steps.only(steps.trigger_rise_m <= 0)
    if not len(sure.line):
        return None
    return evaluator.flow_losses(sure.only(sure.period == sure.period.min()), evaluator.appraisal.highest_m)


def best_polished(problem: Problem, plans: Sequence[gpd.GeoDataFrame], policy: str, effort: float) -> Solved:
    """Polish the cheapest of some plans, with the others' projects to draw on. It costs no more than any."""
    ties = ties_for(pd.concat(plans), problem)
    evaluator, starts = _together(problem, plans, ties)
    starts = list(filter(evaluator.is_within_budget, starts))
    totals_usd = [evaluator.costs(steps).total_usd for steps in (*starts, NO_STEPS)]
    log.info("%s: starts cost %s", policy, np.round(totals_usd).tolist())
    start = (*starts, NO_STEPS)[int(np.argmin(totals_usd))]
    sparing = evaluator.under(problem.sparing)
    guide = evaluator.under(guided(problem, CREDITS_M[0], _first_state(sparing, start)))
    polisher = Polisher(sparing, guide, policy == "triggers", start, len(ties))
    is_finished = polisher.polish(starts, effort * POLISHING_WORK[policy])
    log.info("%s: %.0f, %s", policy, polisher.total_usd, "no change gains" if is_finished else "out of work")
    # Joining and trimming the lines moves the cost a little, so the plan is judged again as it is drawn.
    redrawn = drawn(evaluator.lines, polisher.steps, problem, problem.appraisal.budget_usd)
    evaluator, starts = _together(problem, [redrawn, plan_table(evaluator.lines, start)])
    polisher = Polisher(
        evaluator,
        evaluator,
        False,
        min(
            filter(evaluator.is_within_budget, (*starts, NO_STEPS)),
            key=lambda steps: evaluator.costs(steps).total_usd,
        ),
    )
    polisher.prune(min(*totals_usd, polisher.total_usd * (1 + SHARE_FOR_TIDYING)))
    needed_usd = float((evaluator.most_paid_usd(polisher.steps) / problem.appraisal.budget_factor).max())
    plan = plan_table(evaluator.lines, polisher.steps)
    return Solved(plan, NO_STEPS, polisher.total_usd, 0.0, UNPROVEN, budget_needed_usd=needed_usd)


def _solve_under_flow(
    problem: Problem, candidates: Candidates, solver: Solver, cautious: gpd.GeoDataFrame
) -> dict[str, Solved]:
    """Find each policy's plan. None costs more than the one before, the `cautious` plan, or doing nothing."""
    evaluator, steps = evaluator_for(problem, candidates.stretches), list[Steps]()
    quick = solver.model_copy(update={"effort": solver.effort * GUIDE_EFFORT})

    def proposed(policy: str, credit_m: float, built: FlowLosses | None) -> gpd.GeoDataFrame:
        one = Proposer(evaluator, candidates, quick, credit_m, built).propose(policy, steps)
        steps.append(one.steps)
        return one.plan

    plans = [cautious, *(proposed("fixed", credit_m, None) for credit_m in CREDITS_M)]
    first = _first_state(evaluator, min(steps, key=lambda one: evaluator.costs(one).total_usd))
    plans += [proposed("fixed", CREDITS_M[0], first)] if first else []
    fixed = best_polished(problem, plans, "fixed", solver.effort)
    first = _first_state(evaluator_of(problem, fixed.plan), steps_of(fixed.plan))
    triggers = best_polished(
        problem, [fixed.plan, proposed("triggers", CREDITS_M[0], first)], "triggers", solver.effort
    )
    bound_usd = tide_bound_usd(evaluator, candidates, problem.appraisal.budget_usd)
    return {
        policy: one._replace(bound_usd=min(bound_usd, one.total_usd))
        for policy, one in (("fixed", fixed), ("triggers", triggers))
    }


def solve_levees(
    problem: Problem, candidates: Candidates, solver: Solver, cautious: Solved | None = None
) -> dict[str, Solved]:
    """Solve both policies by the study's flood model. Under flow, the `CAUTIOUS` plan comes with them."""
    if not problem.flow:
        return solve_policies(problem, candidates, solver)
    cautious = cautious or solve_cautious(problem, solver)
    return _solve_under_flow(problem, candidates, solver, cautious.plan) | {CAUTIOUS: cautious}
