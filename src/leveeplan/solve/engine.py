"""All the runs on one sea, solved together so that each does as little as it can."""

import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from leveeplan.config.solving import Accounting, Solver
from leveeplan.model.evaluate import ROUNDING, Costs, Evaluator, Tally
from leveeplan.model.flood import Floats
from leveeplan.model.layers import Layers
from leveeplan.model.parameters import Parameters, Terms, terms_of
from leveeplan.model.printed import printed_program
from leveeplan.model.states import SeaStates
from leveeplan.model.tight import tight_program
from leveeplan.solve.backend import load
from leveeplan.solve.bounds import Bounds
from leveeplan.solve.limits import OPTIMAL, TIME_LIMIT, UNPROVEN, WORK_LIMIT, Allowance, is_within
from leveeplan.solve.pool import Pool
from leveeplan.solve.search import Search, Searched

PRINTED_NODES = 20_000
SOLVER_TOLERANCE = 1e-5  # how far a solver's own bound may stray above a cost before it counts as wrong


@dataclass(frozen=True)
class Effort:
    """What solving a run proved, and what it took."""

    bound_usd: float
    stopped_by: str | None
    seconds: float


@dataclass(frozen=True, eq=False)
class Outcome:
    """A run's plan, costed by the evaluator, with the proof of how good it is."""

    plan: Tally
    costs: Costs
    nothing_usd: float
    lower_bound_usd: float
    status: str
    seconds: float

    @property
    def gap(self) -> float:
        return 1 - self.lower_bound_usd / self.costs.total_usd if self.costs.total_usd else 0.0


def outcome_of(pool: Pool, terms: Terms, effort: Effort, gap: float) -> Outcome:
    plan = pool.best(terms)
    costs = plan.costs(terms)
    if effort.bound_usd > costs.total_usd * (1 + SOLVER_TOLERANCE) + ROUNDING:
        raise RuntimeError(f"a bound of {effort.bound_usd} is above a legal plan's cost of {costs.total_usd}")
    bound_usd = min(effort.bound_usd, costs.total_usd)
    status = OPTIMAL if is_within(gap, costs.total_usd, bound_usd) else effort.stopped_by or UNPROVEN
    return Outcome(plan, costs, pool.plans[0].total_usd(terms), bound_usd, status, effort.seconds)


class Engine:
    """Its results depend on the sea, the runs and the settings alone, not on what other processes do."""

    def __init__(
        self,
        layers: Layers,
        states: SeaStates,
        accounting: Accounting,
        solver: Solver,
        probability: float = 1,
    ) -> None:
        self.layers, self.states, self.accounting, self.solver = layers, states, accounting, solver
        self.probability = probability
        self.pool = Pool(Evaluator(layers.network, states))
        self.bounds = Bounds(states.periods)
        self.efforts: dict[Parameters, Effort] = {}

    def terms(self, parameters: Parameters) -> Terms:
        return terms_of(parameters, self.accounting, self.states)

    def recall(self, efforts: Mapping[Parameters, Effort], plans: Iterable[Floats]) -> None:
        """Take in runs that were solved earlier. Their plans are costed afresh."""
        for plan in plans:
            self.pool.add(self.pool.evaluator.tally(plan))
        for parameters, effort in efforts.items():
            self.efforts[parameters] = effort
            self.bounds.add(self.terms(parameters), effort.bound_usd)

    def solve(self, runs: Sequence[Parameters]) -> dict[Parameters, Outcome]:
        terms = {parameters: self.terms(parameters) for parameters in sorted(set(runs))}
        for m in sorted({parameters.min_raise_m for parameters in terms}):
            new = {run: terms[run] for run in terms if run.min_raise_m == m and run not in self.efforts}
            if new and self.solver.formulation == "paper":
                self._solve_printed(new, m)
            elif new:
                self._solve_tight(new)
        # Only now is each run's plan chosen, so that more budget never costs more.
        return {run: outcome_of(self.pool, terms[run], self.efforts[run], self.solver.gap) for run in terms}

    def _solve_tight(self, runs: dict[Parameters, Terms]) -> None:
        clock, gap = time.perf_counter(), self.solver.gap
        program, search = tight_program(self.layers, self.states, list(runs.values())), None
        useful_km_m = {run: program.useful_km_m(terms) for run, terms in runs.items()}
        scales = sorted({run.damage_scale for run in runs})

        def order(run: Parameters) -> tuple:
            # Roomier budgets bound tighter ones, and the outer damage scales those between them.
            is_inner = scales[0] < run.damage_scale < scales[-1]
            return -useful_km_m[run].sum(), run.discount_rate, run.cost_usd_per_km_m, is_inner

        for run in sorted(runs, key=order):
            terms = runs[run]
            best_usd = self.pool.best(terms).total_usd(terms)
            found = Searched(best_usd, None)
            if useful_km_m[run].any():
                found = Searched(self.bounds.lend(terms, useful_km_m[run], best_usd / (1 + gap)), None)
            if not is_within(gap, best_usd, found.bound_usd):
                search = search or Search(program, self.solver.name, self.pool)
                found = search.run(terms, found.bound_usd, gap, Allowance(self.solver, self.probability))
                self.bounds.add(terms, found.bound_usd)
            self.efforts[run] = Effort(*found, -clock + (clock := time.perf_counter()))

    def _solve_printed(self, runs: dict[Parameters, Terms], m: float) -> None:
        """Each run alone, as the paper did, by the solver's own branch and cut."""
        clock, solver = time.perf_counter(), self.solver
        program = printed_program(self.layers.network, self.states, m)
        for run, terms in runs.items():
            found = Searched(self.pool.plans[0].total_usd(terms), None)
            if found.bound_usd > 0:
                backend = load(solver.name, program)
                backend.set_objective(program.objective_usd(terms), found.bound_usd / 1e4)
                rows, upper = program.limits(terms)
                backend.set_rows(rows, -np.inf, upper)
                nodes = None if solver.time_limit_s else max(1, round(PRINTED_NODES * solver.effort))
                seconds = solver.time_limit_s or np.inf
                solved = backend.solve_integer(solver.gap / (1 + solver.gap), nodes, seconds)
                if solved.values is not None:
                    self.pool.offer_solution(program.plan(solved.values), terms)
                limit = TIME_LIMIT if solver.time_limit_s else WORK_LIMIT
                found = Searched(solved.bound_usd, None if solved.finished else limit)
            self.efforts[run] = Effort(*found, -clock + (clock := time.perf_counter()))
