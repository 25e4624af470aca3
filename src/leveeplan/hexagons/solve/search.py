"""Branch and bound over the cut formulation: its prices, its rounding and where it branches.

At each node, walls are drawn round what is less wet than a threshold, scheduled, and packed into the budget.
On a single path, a schedule that overspends is also annealed. All that supplies plans, and never bounds.

The program clears a level in full, while a legal plan may stop a micrometre short. Lifting such a plan's
first raises by that much adds at most a share ε = 1e-6 m / the minimum raise to its spending and its cost. So
where cells are deep, the duals are applied to budgets larger by ε, an infeasible node is tried again with
them, and the bound is divided by 1 + ε.
"""

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.hexagons.model.evaluate import EvaluatedPlan
from leveeplan.hexagons.model.parameters import Terms
from leveeplan.hexagons.model.tight import TightProgram
from leveeplan.hexagons.solve.improving import annealed
from leveeplan.hexagons.solve.packing import fitted
from leveeplan.hexagons.solve.pool import Pool
from leveeplan.hexagons.solve.relaxation import RelaxationReader
from leveeplan.optimize.branching import BranchAndBound, Searched
from leveeplan.optimize.limits import Allowance
from leveeplan.optimize.solvers import load, load_by_basin

MOST_CELLS_PACKED = 150  # packing takes the square of their number
RELAXATION_SHARE_OF_GAP = 0.1


class Search:
    """Solves runs of one program, each starting warm from the last. Its plans go to the pool."""

    def __init__(self, program: TightProgram, solver_name: str, pool: Pool, by_basin: bool = False) -> None:
        """`by_basin` suits a sea of few steps, as each step's budget needs a price."""
        self.program, self.pool = program, pool
        shared_rows = np.r_[program.budget_rows, program.count_rows]
        self.backend = (
            load_by_basin(solver_name, program, shared_rows) if by_basin else load(solver_name, program)
        )
        self.backend.leeway = program.leeway
        self.reader = RelaxationReader(program, pool.evaluator.network)
        self._tree = BranchAndBound(self.backend)

    @property
    def root_values(self) -> Floats | None:
        return self._tree.root_values

    @property
    def unproven_plans(self) -> list[Floats]:
        """The plan of the lowest whole solution that cost more than its bound, if there was one."""
        values = self._tree.unproven_values
        return [] if values is None else [self.program.plan(values)]

    def run(self, terms: Terms, known_bound_usd: float, gap: float, allowance: Allowance) -> Searched:
        """Set the run's prices and budget, and search from the pool's best plan."""
        run = _Run(self.reader, self.pool, terms)
        program, backend = self.program, self.backend
        backend.tolerance = RELAXATION_SHARE_OF_GAP * gap
        backend.set_objective(program.objective_usd(terms), run.incumbent_usd / 100)
        rows, upper = program.limits(terms)
        backend.set_rows(rows, -np.inf, upper)
        backend.set_rows(program.exposure_rows, program.exposure(terms), np.inf)
        return self._tree.run(run, known_bound_usd, gap, allowance)


class _BackOff:
    """The more often in a row something has been of no use, the more of its turns are passed over."""

    def __init__(self) -> None:
        self._fruitless = self._passed_over = 0

    def is_due(self) -> bool:
        self._passed_over += 1
        return self._passed_over > self._fruitless

    def record(self, was_of_use: bool) -> None:
        self._passed_over, self._fruitless = 0, 0 if was_of_use else self._fruitless + 1


class _Run:
    """One run's prices and budget, as the `Model` of the branch and bound."""

    def __init__(self, reader: RelaxationReader, pool: Pool, terms: Terms) -> None:
        self.reader, self.pool, self.terms = reader, pool, terms
        self.incumbent_usd = pool.best(terms).total_usd(terms)
        self._fitted: set[bytes] = set()
        self._annealing = _BackOff()

    def take_solution(self, values: Floats, enough_usd: float) -> None:
        plan = self.reader.program.plan(values)
        self.incumbent_usd = min(self.incumbent_usd, self.pool.offer_solution(plan, self.terms))
        if self.incumbent_usd > enough_usd:
            self._offer(self.reader.kept_wet(plan, values))

    def round(self, values: Floats, enough_usd: float) -> None:
        evaluator, terms = self.pool.evaluator, self.terms
        is_schedule = len(evaluator.states) == evaluator.states.periods and evaluator.states.period[0] == 0
        for plan in self.reader.rounded_plans(values, terms):
            if self.incumbent_usd <= enough_usd:
                break
            evaluated = evaluator.evaluate(plan)
            if evaluated.total_usd(terms) >= self.incumbent_usd:
                continue
            if is_schedule and not evaluated.is_legal(terms):
                self._fit(evaluated, enough_usd)
            else:
                self._offer(plan)

    def _fit(self, plan: EvaluatedPlan, enough_usd: float) -> None:
        """Bring a schedule within its budgets by packing, and by annealing both before and after that."""
        evaluator, key = self.pool.evaluator, plan.quantities.tobytes()
        if key in self._fitted:
            return
        self._fitted.add(key)
        starts_m = [plan.raised_m]
        can_anneal = len(evaluator.states.faced_by) == evaluator.states.periods  # one water a period
        if not can_anneal or np.count_nonzero(plan.raised_m[-1]) <= MOST_CELLS_PACKED:
            starts_m.append(fitted(plan, evaluator, self.terms))
            self._offer(starts_m[-1])
        if not (can_anneal and self._annealing.is_due()):
            return
        before_usd = self.incumbent_usd
        for raised_m in starts_m:
            for _ in range(2):  # the second spends what was left in walls that the first gave up
                if self.incumbent_usd > enough_usd:
                    self._offer(raised_m := annealed(raised_m, evaluator, self.terms))
        self._annealing.record(self.incumbent_usd < before_usd)

    def branch_column(self, values: Floats) -> int:
        return self.reader.branch_column(values, self.terms)

    def _offer(self, plan: Floats) -> None:
        self.incumbent_usd = min(self.incumbent_usd, self.pool.offer(plan, self.terms))
