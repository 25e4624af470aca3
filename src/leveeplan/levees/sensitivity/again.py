"""Fixed plans for some of the cases, by name. Each is solved from nothing, so ours has no head start."""

from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import Candidates, find_candidates
from leveeplan.levees.evaluate.evaluator import Evaluator, evaluator_for
from leveeplan.levees.problem import Problem
from leveeplan.levees.sensitivity.cases import economic_cases, terrain_cases
from leveeplan.levees.solve.policies import Optimiser, Solved

QUICK_EFFORT, QUICK_GAP = 0.15, 0.03  # for a plan that is only compared with, and never built


def _solved(on_candidates: Evaluator, candidates: Candidates, solver: Solver) -> Solved:
    quick = {"effort": solver.effort * QUICK_EFFORT, "gap": max(solver.gap, QUICK_GAP)}
    return Optimiser(on_candidates, candidates, solver.model_copy(update=quick)).solve("fixed", tidy=False)


def solve_economic_cases(problem: Problem, candidates: Candidates, solver: Solver) -> dict[str, Solved]:
    on_candidates = evaluator_for(problem, candidates.stretches)
    return {
        case.name: _solved(on_candidates.under(case.problem.still), candidates, solver)
        for case in economic_cases(problem)
        if case.solve_again
    }


def solve_terrain_case(problem: Problem, solver: Solver) -> dict[str, Solved]:
    """The first draw, with candidates of its own."""
    case = next(terrain_cases(problem))
    candidates = find_candidates(case.problem)
    return {case.name: _solved(evaluator_for(case.problem.still, candidates.stretches), candidates, solver)}
