"""Lines and measures on buildings, chosen together. docs/measures.md gives the steps and what is proven."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np

from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import Candidates
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.evaluate.evaluator import Evaluator, evaluator_for
from leveeplan.levees.evaluate.measured import left_for_measures_usd, with_best
from leveeplan.levees.evaluate.plans import evaluator_of, plan_table, steps_of
from leveeplan.levees.measures.offer import BUY_OUT
from leveeplan.levees.measures.plan import NO_MEASURES, Measures, with_measures
from leveeplan.levees.problem import Problem
from leveeplan.levees.solve.decisions import decisions_of
from leveeplan.levees.solve.drawing import drawn
from leveeplan.levees.solve.incumbent import Incumbent
from leveeplan.levees.solve.measure_stakes import dates_of
from leveeplan.levees.solve.nearby import search_nearby
from leveeplan.levees.solve.policies import POLICIES, Optimiser, Solved
from leveeplan.levees.solve.polish import Polisher
from leveeplan.levees.solve.under_flow import GUIDE_EFFORT, Proposer, best_polished
from leveeplan.levees.works.steps import NO_STEPS, Steps
from leveeplan.optimize.limits import UNPROVEN, is_within

log = logging.getLogger(__name__)

EFFORT = 0.3  # of the search for lines alone, whose plan this one starts from


def choosing_measures(problem: Problem, policy: str) -> Problem:
    """The problem in which every plan is costed with the best measures that the policy allows it."""
    decisions = decisions_of(problem.appraisal, policy)
    return replace(problem, measure_dates=dates_of(problem.appraisal, decisions))


def _fitted(evaluator: Evaluator, steps: Steps) -> Costs:
    """Some lines with their best measures, chosen with more care than a search has time for."""
    costs, appraisal = evaluator.costs(steps), evaluator.appraisal
    assert costs.lines_alone
    left_usd = left_for_measures_usd(appraisal.budget_usd, evaluator.most_paid_usd(steps))
    seen_m = appraisal.seas.seen_rise_m(appraisal.settings.lead_years)
    return with_best(costs.lines_alone, evaluator.problem.offer, left_usd, seen_m, thorough=True)


def measures_in(costs: Costs) -> Measures:
    return costs.measured.measures if costs.measured else NO_MEASURES


def _under_still_water(
    evaluator: Evaluator, candidates: Candidates, solver: Solver, policy: str, starts: Sequence[Steps]
) -> Iterator[Solved]:
    """Yield the program's plan with its bound and then, unless that is proven, the best one near it."""
    optimiser, problem = Optimiser(evaluator, candidates, solver), evaluator.problem
    budget_usd, stretches = problem.appraisal.budget_usd, optimiser.stretches
    found = optimiser.solve(policy, starts)
    if not stretches.has_choices:  # so no program was solved, and the rationing of measures proves nothing
        costs = evaluator.costs(NO_STEPS)
        assert costs.lines_alone
        seen_m = problem.appraisal.seas.seen_rise_m(problem.appraisal.settings.lead_years)
        unlimited = with_best(
            costs.lines_alone, problem.offer, np.full(len(budget_usd), np.inf), seen_m, False
        )
        found = found._replace(bound_usd=unlimited.total_usd if budget_usd.any() else found.bound_usd)
    yield found
    if stretches.has_choices and not is_within(solver.gap, found.total_usd, found.bound_usd):
        incumbent = Incumbent(stretches, decisions_of(problem.appraisal, policy), budget_usd)
        for steps in (found.steps, *starts):
            incumbent.offer(stretches.schedule(steps, incumbent.decisions))
        search_nearby(incumbent, starts, solver.effort / EFFORT)
        steps = incumbent.best.steps
        yield found._replace(plan=drawn(evaluator.lines, steps, problem, budget_usd), steps=steps)


def _under_flow(
    evaluator: Evaluator, candidates: Candidates, solver: Solver, policy: str, starts: Sequence[Solved]
) -> Iterator[Solved]:
    """Yield the best of the starts and of a proposal that knows of the measures, improved by simulation.

    The first start, of walls alone, has been polished already. If it is the best, it is only pruned.
    """
    problem, plans = evaluator.problem, [one.plan for one in starts]
    quick = solver.model_copy(update={"effort": solver.effort * GUIDE_EFFORT})
    proposed = Proposer(evaluator, candidates, quick).propose(policy, tidy=False)
    bound_usd = proposed.bound_usd * _least_share_of_tide_loss(problem)
    on_walls = evaluator_of(problem, plans[0])
    polisher = Polisher(on_walls, on_walls, False, steps_of(plans[0]))
    polisher.prune(0.0)
    plans[0] = plan_table(on_walls.lines, polisher.steps)
    yield Solved(plans[0], NO_STEPS, polisher.total_usd, bound_usd, UNPROVEN)
    others = [*plans[1:], proposed.plan]
    if any(evaluator_of(problem, one).costs(steps_of(one)).total_usd < polisher.total_usd for one in others):
        yield best_polished(problem, [plans[0], *others], policy, solver.effort)


def _least_share_of_tide_loss(problem: Problem) -> float:
    """Only a buy-out lowers what the tide takes, and at best from a building's worth to its price."""
    offer = problem.offer
    ours = offer.allowed[BUY_OUT] & (BUY_OUT in offer.asked)
    return float((offer.price_usd[BUY_OUT, ours] / problem.appraisal.worth_usd[ours]).min(initial=1.0))


def _sums_usd(costs: Costs) -> list[float]:
    return [costs.build_now_usd, costs.build_usd, costs.upkeep_usd, costs.damage_usd]


def _costs_of(problem: Problem, plan: gpd.GeoDataFrame, measures: Measures) -> Iterator[Costs]:
    """Yield a drawn plan's costs with its best measures, and with these, if there are any."""
    evaluator = evaluator_of(problem, plan)
    yield _fitted(evaluator, steps_of(plan))
    if len(measures.building):
        yield evaluator.costs(with_measures(steps_of(plan), measures))


def _together(
    on_candidates: Evaluator,
    candidates: Candidates,
    solver: Solver,
    policy: str,
    walls: Solved,
    earlier: Sequence[Solved],
) -> Solved:
    """One policy's plan. It costs no more than `walls` alone, measures alone, or any of the `earlier`."""
    problem = choosing_measures(on_candidates.problem, policy)
    evaluator, starts = on_candidates.under(problem), [walls, *earlier]
    if problem.flow:
        found = list(_under_flow(evaluator, candidates, solver, policy, starts))
    else:
        found = list(_under_still_water(evaluator, candidates, solver, policy, [one.steps for one in starts]))
    no_lines = walls._replace(plan=walls.plan.iloc[:0], steps=NO_STEPS)
    tried = [
        (costs, one)
        for one in (no_lines, walls, *found, *earlier)
        for costs in _costs_of(problem, one.plan, one.measures)
    ]
    log.info("%s with measures: %s", policy, [round(costs.total_usd) for costs, _ in tried])
    (buildings_alone, _), (walls_first, _) = tried[:2]
    assert walls_first.lines_alone
    costs, best = min(tried, key=lambda pair: pair[0].total_usd)
    whole = with_measures(steps_of(best.plan), measures_in(costs))
    most_usd = evaluator_of(problem, best.plan).most_paid_usd(whole)
    return Solved(
        best.plan,
        best.steps,
        costs.total_usd,
        min(found[0].bound_usd, costs.total_usd),
        found[0].stopped_by
        or (None if is_within(solver.gap, costs.total_usd, found[0].bound_usd) else UNPROVEN),
        budget_needed_usd=float((most_usd / problem.appraisal.budget_factor).max()),
        measures=measures_in(costs),
        alone_usd={"walls": _sums_usd(walls_first.lines_alone), "buildings": _sums_usd(buildings_alone)},
    )


def solve_together(
    problem: Problem, candidates: Candidates, solver: Solver, walls: Mapping[str, Solved]
) -> dict[str, Solved]:
    """Choose each policy's lines again with measures, if any are asked for. `walls` are of lines alone."""
    if not problem.appraisal.settings.chooses_measures:
        return dict(walls)
    limit_s = solver.time_limit_s and solver.time_limit_s * EFFORT
    solver = solver.model_copy(update={"effort": solver.effort * EFFORT, "time_limit_s": limit_s})
    on_candidates, solved = evaluator_for(problem, candidates.stretches), dict[str, Solved]()
    for policy in POLICIES:
        solved[policy] = _together(
            on_candidates, candidates, solver, policy, walls[policy], [*solved.values()]
        )
    return {**walls, **solved}
