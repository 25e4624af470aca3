"""The cheapest plans that meet a standard, or as much of it as any plan can.

First what is beyond every plan is set aside: ground that no candidate line keeps dry, and then each place and
period that the budget does not reach. What is left is a constraint, under which the policies are solved.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from leveeplan.arrays import Flags
from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import Candidates, find_candidates
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.evaluate.plans import evaluator_of, steps_of
from leveeplan.levees.evaluate.shortfall import fails_under_crest_m, wet_in_storm
from leveeplan.levees.flooding import is_wet
from leveeplan.levees.measures.plan import NO_MEASURES, Measures, with_measures
from leveeplan.levees.problem import Problem
from leveeplan.levees.solve.policies import POLICIES, Optimiser, Solved, solve_policies
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.solve.together import solve_together
from leveeplan.levees.solve.under_flow import CAUTIOUS, solve_levees
from leveeplan.levees.standard import Standard
from leveeplan.levees.water.flow.mesh import NO_WALLS
from leveeplan.levees.water.flow.model import FlowModel
from leveeplan.levees.works.steps import NO_STEPS, Steps

UNLIMITED = "(fixed, with no budget)"  # a name that no own plan will have
PENALTY_TIMES = 10.0  # the cost of a plan that is known to do what is asked


class ToStandard(NamedTuple):
    solved: dict[str, Solved]  # as from `solve_levees`
    candidates: Candidates
    rivals: dict[str, Solved]  # the policies without the standard, and `UNLIMITED`


class _Found(NamedTuple):
    solved: dict[str, Solved]
    candidates: Candidates
    unlimited: Solved  # a fixed plan with no budget, if the budget holds ours back, and else ours
    reachable: Standard  # asks only for the ground that the candidates can keep dry


def _costs(problem: Problem, plan: gpd.GeoDataFrame, measures: Measures = NO_MEASURES) -> Costs:
    return evaluator_of(problem, plan).costs(with_measures(steps_of(plan), measures))


def _missed(costs: Costs) -> Flags:
    assert costs.shortfall
    return costs.shortfall.missed


def _plain_usd(costs: Costs) -> float:
    return replace(costs, shortfall=None).total_usd


def _within_reach(problem: Problem, standard: Standard, candidates: Candidates) -> Standard:
    """Ask only for the pixels that all the candidates together keep dry, at a penalty above their cost."""
    evaluator, crests_m = evaluator_for(problem.still, candidates.stretches), candidates.crests_m
    everything = NO_STEPS
    if len(candidates.stretches):
        offered = Stretches(evaluator, crests_m, np.ones_like(candidates.drawn_for)).offered
        line = np.flatnonzero(offered.any(axis=1))
        everything = Steps(
            line, np.where(offered, crests_m, -np.inf).max(axis=1)[line], 0 * line, np.zeros(len(line))
        )
    holds_m = everything.crest_m - problem.appraisal.freeboard_m
    onset_m = problem.ground.onset_m(evaluator.lines[everything.line], holds_m).ravel()[standard.pixels]
    most_usd = evaluator.costs(NO_STEPS).total_usd + evaluator.costs(everything).total_usd
    asked = ~is_wet(standard.needed_m.max(axis=1)[standard.place], onset_m[:, None])
    return replace(standard, asked=asked, penalty_usd=2 * most_usd + 1)


def _as_far_as(standard: Standard, costs: Costs) -> Standard:
    """Ask only for what a plan with these costs does."""
    asked = standard.asked & ~_missed(costs)[standard.place]
    return replace(standard, asked=asked, penalty_usd=PENALTY_TIMES * _plain_usd(costs) + 1)


def _solve_still(
    problem: Problem, standard: Standard, solver: Solver, policies: tuple[str, ...] = POLICIES
) -> _Found:
    """Solve under still water. Triggers can meet no more than a fixed plan, as one sea may set all off."""
    candidates = find_candidates(replace(problem, standard=standard))
    standard = _within_reach(problem, standard, candidates)
    evaluator = evaluator_for(replace(problem, standard=standard), candidates.stretches)
    optimiser = Optimiser(evaluator, candidates, solver)
    first, unlimited = optimiser.solve("fixed", tidy=False, prove=False), None
    if _missed(evaluator.costs(first.steps)).any():
        first = optimiser.solve("fixed", [first.steps], tidy=False)
    if _missed(costs := evaluator.costs(first.steps)).any():
        no_limit_usd = np.full(len(problem.appraisal.budget_usd), np.inf)
        unlimited = optimiser.solve("fixed", [first.steps], no_limit_usd, tidy=False)
    held = replace(problem, standard=_as_far_as(standard, costs))
    solved = solve_policies(held, candidates, solver, policies, [first.steps])
    if policies == POLICIES:  # and not the cautious plan, which has no measures
        solved = solve_together(held, candidates, solver, solved)
    return _Found(solved, candidates, unlimited or solved["fixed"], standard)


def _unless_dry_today(standard: Standard, flow: FlowModel) -> Standard:
    """Ask nothing of the guides in floods that, when simulated, leave a place dry with nothing built."""
    needed_m, tides_m = standard.needed_m.copy(), np.unique(standard.tide_m)
    for place in range(len(standard.places)):
        dry, wet = 0, len(tides_m)  # the tides before `dry` leave it dry, and those from `wet` on do not
        while dry < wet:
            middle = (dry + wet) // 2
            is_reached = wet_in_storm(standard, flow, NO_WALLS, tides_m[middle])[
                standard.place == place
            ].any()
            dry, wet = (dry, middle) if is_reached else (middle + 1, wet)
        needed_m[place, np.isin(standard.tide_m, tides_m[:dry])] = -np.inf
    return replace(standard, needed_m=needed_m)


def _solve_under_flow(problem: Problem, standard: Standard, solver: Solver) -> _Found:
    """Search from the plan that meets the standard under still water. Simulation judges every change."""
    assert problem.flow
    needed_m = np.minimum(standard.needed_m + fails_under_crest_m(problem.flow), problem.appraisal.highest_m)
    standard = replace(standard, needed_m=needed_m)
    still = _solve_still(problem.still, standard, solver, ("fixed",))
    cautious = still.solved["fixed"]
    candidates = find_candidates(replace(problem, standard=standard))
    asked = _within_reach(problem, standard, candidates).asked & still.reachable.asked
    reachable = replace(standard, asked=asked)
    judged = replace(problem, standard=reachable)
    held = _as_far_as(_unless_dry_today(reachable, problem.flow), _costs(judged, cautious.plan))
    beyond_the_guides = _missed(_costs(judged.still, cautious.plan))[:, None]
    held = replace(held, needed_m=np.where(beyond_the_guides, -np.inf, held.needed_m))
    solved = solve_levees(replace(problem, standard=held), candidates, solver, cautious)
    solved = solve_together(replace(problem, standard=held), candidates, solver, solved)
    return _Found(solved, candidates, still.unlimited, reachable)


def solve_to_standard(
    problem: Problem, standard: Standard, solver: Solver, free: Mapping[str, Solved], candidates: Candidates
) -> ToStandard:
    """Solve both policies to the standard. `free` are the best plans without it, on these `candidates`."""
    judged, rivals = replace(problem, standard=standard), {policy: free[policy] for policy in POLICIES}
    if not any(
        _missed(_costs(judged.still if policy == CAUTIOUS else judged, one.plan)).any()
        for policy, one in free.items()
    ):
        return ToStandard(dict(free), candidates, rivals | {UNLIMITED: free["fixed"]})
    found = (_solve_under_flow if problem.flow else _solve_still)(problem, standard, solver)

    def with_costs(one: Solved) -> tuple[Flags, Solved]:
        costs = _costs(replace(problem, standard=found.reachable), one.plan, one.measures)
        return _missed(costs), one._replace(total_usd=_plain_usd(costs))

    solved = dict(found.solved)
    for at, policy in enumerate(POLICIES):
        missed, best = with_costs(solved[policy])
        # The search has other lines than the one without the standard had, and may do a little worse.
        for rival in (free[policy], *(solved[earlier] for earlier in POLICIES[:at])):
            theirs, other = with_costs(rival)
            if (theirs <= missed).all() and (theirs.sum(), other.total_usd) < (missed.sum(), best.total_usd):
                missed, best = (
                    theirs,
                    best._replace(
                        plan=other.plan, steps=NO_STEPS, total_usd=other.total_usd, measures=other.measures
                    ),
                )
        solved[policy] = best
    return ToStandard(solved, found.candidates, rivals | {UNLIMITED: found.unlimited})
