"""All the runs on one sea, solved together so that each does as little as it can.

One program serves each minimum raise, warm from run to run. All that clear every cell share one: a 5 m raise
is then a 3 m raise at 5/3 of the price. Each run ends with the cheapest legal plan found for any, so more
budget never costs more. A run is searched only if the shared plans and bounds leave it unproven. Budgets are
taken largest first, and extreme prices before middle ones, as their bounds serve the rest.

Runs that can build the same plans at one discount rate are about equally hard. So if one reaches its work
limit far from its gap, a later one is searched only if its gap is wider still, or there is a time limit.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.config.solving import Accounting, Solver
from leveeplan.hexagons.model.evaluate import ROUNDING, Costs, EvaluatedPlan, Evaluator
from leveeplan.hexagons.model.flood_graphs import FloodGraphs
from leveeplan.hexagons.model.marsh import without_marsh
from leveeplan.hexagons.model.parameters import BUILD, INUNDATION, SURGE, Parameters, Terms, terms_of
from leveeplan.hexagons.model.printed import printed_program
from leveeplan.hexagons.model.program import HexagonProgram
from leveeplan.hexagons.model.states import SeaStates
from leveeplan.hexagons.model.tight import tight_program
from leveeplan.hexagons.solve.bounds import Bounds
from leveeplan.hexagons.solve.pool import Pool
from leveeplan.hexagons.solve.search import Search
from leveeplan.optimize.branching import Searched
from leveeplan.optimize.limits import OPTIMAL, TIME_LIMIT, UNPROVEN, WORK_LIMIT, Allowance, is_within
from leveeplan.optimize.solvers import load

PRINTED_NODES = 20_000
HOPELESS_BEYOND_GAP = 0.01  # a search that stops this far from the gap that was asked for was not near it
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

    plan: EvaluatedPlan
    costs: Costs
    nothing_usd: float
    lower_bound_usd: float
    status: str
    seconds: float

    @property
    def gap(self) -> float:
        """1 − bound / cost."""
        return 1 - self.lower_bound_usd / self.costs.total_usd if self.costs.total_usd else 0.0


def outcome_of(pool: Pool, terms: Terms, effort: Effort, gap: float) -> Outcome:
    """The pool's best plan for a run, with its status. A bound above its cost is an error."""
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
        graphs: FloodGraphs,
        states: SeaStates,
        accounting: Accounting,
        solver: Solver,
        probability: float = 1,
    ) -> None:
        self.graphs, self.states, self.accounting, self.solver = graphs, states, accounting, solver
        self.probability = probability
        self.pool = Pool(Evaluator(graphs.network, states))
        self.bounds = Bounds(states.periods)
        self.efforts: dict[Parameters, Effort] = {}
        self._runs_on_path = np.inf

    def terms(self, parameters: Parameters) -> Terms:
        return terms_of(parameters, self.accounting, self.states)

    def recall(self, efforts: Mapping[Parameters, Effort], plans: Iterable[Floats]) -> None:
        """Take in runs that were solved earlier. Their plans are costed afresh."""
        for plan in plans:
            self.pool.add(self.pool.evaluator.evaluate(plan))
        for parameters, effort in efforts.items():
            self.efforts[parameters] = effort
            self.bounds.add(self.terms(parameters), effort.bound_usd)

    def solve(self, runs: Sequence[Parameters], patient: bool = True) -> dict[Parameters, Outcome]:
        """`patient` gives each run more effort the fewer there are."""
        terms = {parameters: self.terms(parameters) for parameters in sorted(set(runs))}
        self._runs_on_path = len(terms) if patient else np.inf
        new = {run: terms[run] for run in terms if run not in self.efforts}
        solve = self._solve_tight if self.solver.formulation == "tight" else self._solve_printed
        for group_m in self._sharing_a_program(sorted({run.min_raise_m for run in new})):
            solve({run: new[run] for run in new if run.min_raise_m in group_m}, group_m[0])
        # Only now is each run's plan chosen, so that more budget never costs more.
        return {run: outcome_of(self.pool, terms[run], self.efforts[run], self.solver.gap) for run in terms}

    def _sharing_a_program(self, min_raises_m: list[float]) -> list[list[float]]:
        """Each minimum raise alone, except that those which clear every cell go together."""
        if self.solver.formulation != "tight" or not min_raises_m:
            return [[m] for m in min_raises_m]
        deepest_m = self._deepest_m()
        groups_m = [[m] for m in min_raises_m if m < deepest_m]
        if clearing_m := [m for m in min_raises_m if m >= deepest_m]:
            groups_m.append(clearing_m)
        return groups_m

    def _deepest_m(self) -> float:
        """The most water that any cell that matters can be under."""
        ground_m = self.graphs.network.elevation_m
        levels_m = np.union1d(self.states.tide_m, self.states.surge_m).tolist()
        return max(
            level - ground_m[list(self.graphs.at(level).raisable)].min(initial=np.inf) for level in levels_m
        )

    def _solve_tight(self, runs: dict[Parameters, Terms], m: float) -> None:
        """Where `m` clears every cell, a taller minimum raise is just a dearer one, on the same program."""
        stopwatch, gap, pool = _Stopwatch(), self.solver.gap, self.pool
        alike = {run: terms.with_min_raise(m) for run, terms in runs.items()}
        graphs = without_marsh(self.graphs, self.states, list(alike.values()))
        program = tight_program(graphs, self.states, list(alike.values()))
        search: Search | None = None  # loaded only if some run needs it
        useful_km_m = {run: program.useful_km_m(terms) for run, terms in alike.items()}
        for family in _lending_order(alike, useful_km_m):
            # The same plans at other prices: a search would end about as far from a proof as the last did.
            reachable_gap, stopped_by = gap, None
            for run in family:
                terms = alike[run]
                bound_usd = best_usd = pool.best(terms).total_usd(terms)
                if useful_km_m[run].any():  # or else doing nothing is best
                    bound_usd = self.bounds.lend(terms, useful_km_m[run], best_usd / (1 + gap))
                found = Searched(bound_usd, stopped_by)
                if not is_within(reachable_gap, best_usd, bound_usd):
                    search = search or Search(program, self.solver.name, pool, by_basin=True)
                    allowance = Allowance(self.solver, self.probability, self._runs_on_path)
                    found = search.run(terms, bound_usd, gap, allowance)
                    self.bounds.add(terms, found.bound_usd)
                    if found.stopped_by == WORK_LIMIT and found.bound_usd > 0:
                        left_gap = pool.best(terms).total_usd(terms) / found.bound_usd - 1
                        if left_gap > gap + HOPELESS_BEYOND_GAP:
                            reachable_gap, stopped_by = left_gap, found.stopped_by
                self.efforts[run] = Effort(*found, stopwatch.lap_s())
        self._add_taller_plans(alike, m)

    def _add_taller_plans(self, alike: dict[Parameters, Terms], m: float) -> None:
        """Runs with a taller minimum raise were solved as if it were `m`. Give their plans its height."""
        pool = self.pool
        taller = [(pool.best(terms), run.min_raise_m) for run, terms in alike.items() if run.min_raise_m > m]
        for plan, taller_m in dict.fromkeys(taller):
            pool.add(pool.evaluator.evaluate(np.where(plan.raised_m > 0, taller_m, 0.0)))

    def _solve_printed(self, runs: dict[Parameters, Terms], m: float) -> None:
        """Each run alone, as the paper did."""
        stopwatch = _Stopwatch()
        program = printed_program(self.graphs.network, self.states, m)
        for run, terms in runs.items():
            self.efforts[run] = Effort(*self._branch_and_cut(program, terms), stopwatch.lap_s())

    def _branch_and_cut(self, program: HexagonProgram, terms: Terms) -> Searched:
        """By the solver's own search. Its plan goes to the pool."""
        solver, nothing_usd = self.solver, self.pool.plans[0].total_usd(terms)
        if nothing_usd <= 0:
            return Searched(nothing_usd, None)
        backend = load(solver.name, program)
        backend.set_objective(program.objective_usd(terms), nothing_usd / 1e4)
        rows, upper = program.limits(terms)
        backend.set_rows(rows, -np.inf, upper)
        nodes = None if solver.time_limit_s else max(1, round(PRINTED_NODES * solver.effort))
        solved = backend.solve_integer(solver.gap / (1 + solver.gap), nodes, solver.time_limit_s or np.inf)
        if solved.values is not None:
            self.pool.offer_solution(program.plan(solved.values), terms)
        limit = TIME_LIMIT if solver.time_limit_s else WORK_LIMIT
        return Searched(solved.bound_usd, None if solved.finished else limit)


class _Stopwatch:
    def __init__(self) -> None:
        self._last = time.perf_counter()

    def lap_s(self) -> float:
        """The seconds since the last lap, or since the start."""
        started, self._last = self._last, time.perf_counter()
        return self._last - started


def _lending_order(
    runs: dict[Parameters, Terms], useful_km_m: dict[Parameters, Floats]
) -> list[list[Parameters]]:
    """Roomier budgets bound tighter ones, and runs with extreme prices bound those between them.

    The runs of a family can build the same, and have one discount rate.
    """
    groups: dict[tuple[float, float], list[Parameters]] = defaultdict(list)
    for run in runs:
        groups[-round(useful_km_m[run].sum(), 9), run.discount_rate].append(run)
    order = []
    for _, group in sorted(groups.items()):
        prices = np.array([runs[run].prices[:INUNDATION, 0] for run in group])
        # How many of a run's two prices lie strictly between those of others.
        inner = ((prices > prices.min(axis=0)) & (prices < prices.max(axis=0))).sum(axis=1)
        order.append([group[at] for at in np.lexsort((prices[:, SURGE], prices[:, BUILD], inner))])
    return order
