"""Fixed plans for some of the cases, by name. Each is solved from nothing, so ours has no head start."""

from itertools import chain

from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import Candidates, find_candidates
from leveeplan.levees.evaluate.evaluator import Evaluator, evaluator_for
from leveeplan.levees.problem import Problem
from leveeplan.levees.sensitivity.cases import economic_cases, terrain_cases
from leveeplan.levees.sensitivity.water_cases import water_cases
from leveeplan.levees.solve.policies import Optimiser, Solved
from leveeplan.levees.solve.under_flow import Proposer

QUICK_EFFORT, QUICK_GAP = 0.15, 0.03  # for a plan that is only compared with, and never built


def _solved(on_candidates: Evaluator, candidates: Candidates, solver: Solver) -> Solved:
    """Under flow this is a guide's plan, which is simulated where the cases are costed."""
    quick = solver.model_copy(
        update={"effort": solver.effort * QUICK_EFFORT, "gap": max(solver.gap, QUICK_GAP)}
    )
    if on_candidates.problem.flow:
        return Proposer(on_candidates, candidates, quick).propose("fixed", tidy=False)
    return Optimiser(on_candidates, candidates, quick).solve("fixed", tidy=False)


def solve_economic_cases(problem: Problem, candidates: Candidates, solver: Solver) -> dict[str, Solved]:
    """The cases of money, sea and water, on the study's own candidates."""
    on_candidates = evaluator_for(problem, candidates.stretches)
    return {
        case.name: _solved(on_candidates.for_case(case.problem), candidates, solver)
        for case in chain(economic_cases(problem), water_cases(problem))
        if case.solve_again
    }


def solve_terrain_case(problem: Problem, solver: Solver) -> dict[str, Solved]:
    """The first draw, with candidates of its own."""
    case = next(terrain_cases(problem))
    candidates = find_candidates(case.problem)
    return {case.name: _solved(evaluator_for(case.problem, candidates.stretches), candidates, solver)}
