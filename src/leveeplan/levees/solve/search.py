"""The search for one policy's best plan on some stretches and crests, and the bound that it proves."""

import logging

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.config.solving import Solver
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.solve.bands import Bands
from leveeplan.levees.solve.formulation import levee_program
from leveeplan.levees.solve.guide import Guide
from leveeplan.levees.solve.incumbent import Incumbent, Solution, expected_starts_usd
from leveeplan.levees.solve.job_sites import JobSites
from leveeplan.levees.solve.stages import relax_in_stages
from leveeplan.levees.solve.stakes import counted_usd, stakes_usd
from leveeplan.levees.solve.staying_dry import staying_dry
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.optimize.branching import BranchAndBound, Searched
from leveeplan.optimize.limits import TIME_LIMIT, UNPROVEN, WORK_LIMIT, Allowance, is_within
from leveeplan.optimize.solvers import load

log = logging.getLogger(__name__)

SHARE_OF_GAP = 0.2  # how much of the gap the bands' width may use up
CLOSER_GAP = 0.2  # the share of the gap that a small relaxation is held to, since it is quick
SHORT_EFFORT, SHORT_GAP = 0.1, 0.25  # the shares of the effort and of the gap that a short search has
MOST_ROUNDS = 20  # of solving and tightening, in both loops together
MOST_SHARINGS = 6  # of the stakes of buildings that can lose all they are worth
ROWS_AT_FULL_EFFORT = 15_000  # a larger program gets fewer iterations, as each takes longer
STAGES_FROM_ROWS = 5_000
STAGED_SPEEDUP = 4  # in stages, a relaxation is as quick as one of a quarter the rows
# The stages of all rounds together may take this many iterations × rows, or one iteration for so many rows.
STAGED_WORK, ROWS_PER_ITERATION = 1.5e9, 40


def shortened(solver: Solver) -> Solver:
    """The settings for a short search near a good plan, whose bound is not used.

    Its gap is closer, since a search stops once it is within its gap and would miss any smaller gain.
    """
    limit_s = solver.time_limit_s and solver.time_limit_s * SHORT_EFFORT
    short = {"effort": solver.effort * SHORT_EFFORT, "gap": solver.gap * SHORT_GAP, "time_limit_s": limit_s}
    return solver.model_copy(update=short)


class Search:
    """Searches the plans that `stretches` offers. It keeps its bands from one run to the next.

    With `in_stages`, a large relaxation may be stopped before it suggests any plan. That suits a search that
    is for the bound, and whose incumbent is good already. `branching` is the share of the usual effort that
    branching gets.
    """

    def __init__(
        self, stretches: Stretches, solver: Solver, in_stages: bool = False, branching: float = 1.0
    ) -> None:
        self.stretches, self.solver, self.bands = stretches, solver, Bands(stretches)
        self.sites = JobSites(stretches)
        # Gurobi gives no duals, and so no bound, from a solve that is stopped midway.
        self.in_stages = in_stages and solver.name == "highs"
        self.branching = branching
        self.was_cut_short = False  # the last run stopped in its first relaxation, which suggested no plan

    def run(self, incumbent: Incumbent) -> Searched:
        """Improve the incumbent, and bound the cost of every plan that is offered.

        The program understates damage, so it is tightened wherever that matters to its own solution. This is
        cheap while only the relaxation is solved, so that comes first, and branching second.
        """
        if not incumbent.best.total_usd:
            return Searched(0.0, None)
        best = incumbent.best
        self.bands.split_for([best.costs], SHARE_OF_GAP * self.solver.gap * best.total_usd)
        self.sites.meet(best.steps)
        run = _Run(self, incumbent)
        limit = run.tighten_relaxation() or run.branch()
        self.was_cut_short = run.rounds_left == MOST_ROUNDS
        return Searched(run.bound_usd, None if run.is_proven(self.solver.gap) else limit or UNPROVEN)


class _Run:
    """One run of a search: the program as it now stands, its tree, and the best bound so far."""

    def __init__(self, search: Search, incumbent: Incumbent) -> None:
        self.search, self.solver, self.incumbent = search, search.solver, incumbent
        self.sharings = [incumbent.best.costs]  # the plans whose damage the stakes count exactly
        self.bound_usd, self.rounds_left, self.staged_iterations = 0.0, MOST_ROUNDS, 0
        self.allowance = Allowance(self.solver, probability=0, runs_on_path=1)  # for all the branching

    def tighten_relaxation(self) -> str | None:
        """Solve the relaxation and tighten it until that gains little. Return any limit that was met."""
        while self.rounds_left:
            if limit := self._build():
                return limit
            is_quick = self.rows <= ROWS_AT_FULL_EFFORT * (STAGED_SPEEDUP if self.search.in_stages else 1)
            aim = self.solver.gap * (CLOSER_GAP if is_quick else 1)
            self._solve(aim, Allowance(self.solver, root_only=True))
            if self.is_proven(aim):
                break
            tolerated_usd = SHARE_OF_GAP * aim * self.bound_usd
            if self.rows > ROWS_AT_FULL_EFFORT:
                # Solving a large program again is slow, and would close little of a wide gap.
                open_usd = self.incumbent.best.total_usd - self.bound_usd
                tolerated_usd = max(tolerated_usd, min(aim * self.bound_usd, SHARE_OF_GAP * open_usd))
            if not self._tighten(tolerated_usd):
                break
        return None

    def branch(self) -> str | None:
        """Branch until the gap is proven, and begin anew after tightening. Return any limit that was met."""
        gap = self.solver.gap
        while self.rounds_left and not self.is_proven(gap):
            stopped_by = self._solve(gap, self.allowance)
            if self.is_proven(gap):
                break
            if stopped_by not in (None, UNPROVEN):
                return stopped_by
            if self._tighten(SHARE_OF_GAP * gap * self.bound_usd):
                if limit := self._build():
                    return limit
            elif self.allowance.interrupted:
                self.guide.may_interrupt = False  # it found nothing to tighten, so let the tree finish
            else:
                break
        return None

    def is_proven(self, gap: float) -> bool:
        return is_within(gap, self.incumbent.best.total_usd, self.bound_usd)

    def _build(self) -> str | None:
        """Make the program from the present bands and sharings. Return any limit that was met."""
        stretches, bands, incumbent = self.search.stretches, self.search.bands, self.incumbent
        graphs, decisions = bands.graphs(), incumbent.decisions
        stakes = stakes_usd(stretches.evaluator.appraisal, decisions, bands.levels_m, graphs, self.sharings)
        dry = staying_dry(stretches.evaluator.problem.standard, decisions, bands.levels_m, graphs)
        program = levee_program(
            stretches, decisions, graphs, stakes, incumbent.budget_usd, self.search.sites, dry
        )
        self.rows = len(program.row_lower)
        effort = self.solver.effort * min(1.0, ROWS_AT_FULL_EFFORT / self.rows) * self.search.branching
        self.allowance.solver = self.solver.model_copy(update={"effort": effort})
        in_stages = self.search.in_stages and self.rows >= STAGES_FROM_ROWS
        backend = load(self.solver.name, program)
        backend.suit_a_large_program(interior=not in_stages)
        backend.set_objective(program.objective_usd, incumbent.best.total_usd / 1e4)
        self.guide = Guide(program, incumbent, self.allowance)
        self.tree = BranchAndBound(backend, program.wet_with)
        return self._relax_in_stages() if in_stages else None

    def _relax_in_stages(self) -> str | None:
        is_timed = self.solver.time_limit_s is not None
        most = self.solver.effort * max(STAGED_WORK / self.rows, self.rows / ROWS_PER_ITERATION)
        left = np.inf if is_timed else most - self.staged_iterations
        staged = relax_in_stages(self.tree.backend, self.guide.program, left, self.allowance)
        self.bound_usd = max(self.bound_usd, staged.bound_usd)
        self.staged_iterations += staged.iterations
        if staged.is_solved:
            return None
        log.info("%d rows: stopped in the relaxation, with a bound of %.0f", self.rows, self.bound_usd)
        return TIME_LIMIT if is_timed else WORK_LIMIT

    def _solve(self, gap: float, allowance: Allowance) -> str | None:
        """Search the tree from its root, and keep the bound. Return what stopped it early, if anything."""
        allowance.interrupted, self.guide.allowance, self.guide.understated = False, allowance, []
        found = self.tree.run(self.guide, 0.0, gap, allowance)
        self.bound_usd, self.rounds_left = max(self.bound_usd, found.bound_usd), self.rounds_left - 1
        bands, total_usd = len(self.guide.program.graphs), self.incumbent.best.total_usd
        log.info("%d bands, %d rows: %.0f, bound %.0f", bands, self.rows, total_usd, self.bound_usd)
        return found.stopped_by

    def _tighten(self, tolerated_usd: float) -> bool:
        """Split bands or sites, or add a sharing, where too much of the last solutions' cost was hidden.

        Returns whether anything changed, so that the program must be built again.
        """
        solutions = [one for one in (self.tree.root_values, self.tree.unproven_values) if one is not None]
        schedules = [self.guide.program.standing(values).round(6) > 0.5 for values in solutions]
        costed = list(map(self.incumbent.costed, schedules))
        plans = [plan.costs for plan in (*costed, *self.guide.understated[-1:])]
        is_split = self.search.bands.split_for([self.incumbent.best.costs, *plans], tolerated_usd)
        if any(
            self._hidden_starts_usd(*pair) > tolerated_usd for pair in zip(solutions, costed, strict=True)
        ):
            met = [self.search.sites.meet(plan.steps) for plan in (*costed, self.incumbent.best)]
            is_split |= any(met)
        if plans and self._hidden_by_caps_usd(plans[-1]) > tolerated_usd + 1:
            self.sharings = [*self.sharings, plans[-1]][-MOST_SHARINGS:]
            return True
        return is_split

    def _hidden_starts_usd(self, values: Floats, plan: Solution) -> float:
        """How much more it costs to start a plan's jobs than the solution that suggested it counted."""
        program, evaluator = self.guide.program, self.search.stretches.evaluator
        if "jobs" not in program.columns:
            return 0.0
        counted_usd = float((values * program.objective_usd)[program.columns["jobs"]].sum())
        return expected_starts_usd(evaluator.payments, plan.steps, evaluator.appraisal) - counted_usd - 1

    def _hidden_by_caps_usd(self, plan: Costs) -> float:
        """How much more of a plan's damage its own sharing of the stakes would count than any of ours."""
        if np.isinf(plan.appraisal.cap_usd).all():
            return 0.0
        decisions, levels_m = self.incumbent.decisions, self.search.bands.levels_m
        *others_usd, own_usd = counted_usd(plan.appraisal, decisions, levels_m, [*self.sharings, plan], plan)
        return float(own_usd - max(others_usd))
