"""The multi-stage program itself: heights that depend only on the state seen a period earlier.

Its bound covers only such rules. One that remembers the whole past may cost less.

The relaxation of the whole program gives the bound and suggests what to build now. Once that is chosen the
program falls apart into branches of a few paths each, which the search solves one by one.

Where different pasts meet in one state, no raise may exceed the paper's M, the highest water less the lowest
ground. The bound covers plans within that limit.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.config.solving import Solver
from leveeplan.hexagons.model.evaluate import ROUNDING, Evaluator
from leveeplan.hexagons.model.flood_graphs import FloodGraphs
from leveeplan.hexagons.model.parameters import Terms
from leveeplan.hexagons.model.tight import tight_program
from leveeplan.hexagons.solve.pool import Pool
from leveeplan.hexagons.solve.search import Search
from leveeplan.optimize.branching import Searched
from leveeplan.optimize.limits import Allowance, is_within

BRANCH_EFFORT = 0.1  # a branch is searched for its plan, not for a proof
POOR_BRANCH_GAP = 0.25
MOST_ROOT_ITERATIONS = 300_000  # times the effort: East Boston's mid case takes 95,000
MOST_ROWS_TO_BRANCH_ON = 50_000  # past this, branching on the whole program is slow and gains little


class AdaptiveSearch:
    """Finds the adaptive policy for each of `runs`. Its plans go to the pool."""

    def __init__(self, graphs: FloodGraphs, pool: Pool, solver: Solver, runs: list[Terms]) -> None:
        self.graphs, self.pool, self.solver, self.runs = graphs, pool, solver, runs
        self.states = pool.evaluator.states
        self._whole: dict[float, Search] = {}  # by minimum raise

    def run(self, terms: Terms, known_bound_usd: float) -> Searched:
        """Solve the root relaxation, complete its first steps branch by branch, then branch if small."""
        gap, m = self.solver.gap, terms.min_raise_m
        if self._is_proven(terms, known_bound_usd):
            return Searched(known_bound_usd, None)
        if m not in self._whole:
            program = tight_program(
                self.graphs, self.states, [run for run in self.runs if run.min_raise_m == m]
            )
            self._whole = {m: Search(program, self.solver.name, self.pool)}
        whole, start = self._whole[m], self.pool.best(terms).raised_m
        allowance = Allowance(
            self.solver, root_only=True, most_work=MOST_ROOT_ITERATIONS * self.solver.effort
        )
        found = whole.run(terms, known_bound_usd, gap, allowance)
        hints, tried = [start], set()
        if whole.root_values is not None:
            hints += whole.reader.rounded_plans(whole.root_values, terms)
        for now_m in self._first_steps(whole, start[0], terms):
            if not self._is_proven(terms, found.bound_usd) and now_m.tobytes() not in tried:
                tried.add(now_m.tobytes())
                self.pool.offer(self._follow(now_m, terms, hints), terms)
        is_large = len(whole.program.row_lower) > MOST_ROWS_TO_BRANCH_ON * self.solver.effort
        if self._is_proven(terms, found.bound_usd) or is_large or not allowance.iterations_left():
            return found
        return whole.run(terms, found.bound_usd, gap, replace(allowance, root_only=False, most_work=np.inf))

    def _is_proven(self, terms: Terms, bound_usd: float) -> bool:
        return is_within(self.solver.gap, self.pool.best(terms).total_usd(terms), bound_usd)

    def _first_steps(self, whole: Search, so_far_m: Floats, terms: Terms) -> Iterator[Floats]:
        """What the relaxation is surest of, as far as the budget goes; then the best plan's start."""
        if whole.root_values is not None:
            program, values = whole.program, whole.root_values
            share = program.raised_m(values * program.binary)[0] / terms.min_raise_m
            relaxed_m = program.raised_m(values)[0]
            for threshold in (0.5, 0.2):
                cells = np.argsort(-share, kind="stable")[: (share > threshold).sum()]
                raise_m = np.maximum(relaxed_m[cells] / share[cells], terms.min_raise_m).round(9)
                spent_km_m = np.cumsum(raise_m * self.pool.evaluator.length_km[cells])
                now_m = np.zeros_like(so_far_m)
                now_m[cells] = raise_m * (spent_km_m <= terms.allowance_km_m[0] * (1 + ROUNDING))
                yield now_m
        yield so_far_m

    def _follow(self, now_m: Floats, terms: Terms, hints: list[Floats]) -> Floats:
        """The best rule found for each branch, with `now_m` built and so part of the ground."""
        states, network = self.states, self.graphs.network
        graphs = FloodGraphs(replace(network, elevation_m=network.elevation_m + now_m))
        solver = self.solver.model_copy(update={"effort": self.solver.effort * BRANCH_EFFORT})
        plan = np.tile(now_m, (len(states), 1))
        for branch in np.unique(states.branches[1:]):
            decisions = np.flatnonzero(states.branches == branch)
            part = states.part(decisions)
            pool = Pool(Evaluator(graphs.network, part))
            for hint in hints:
                pool.offer(np.maximum(hint[decisions] - now_m, 0), terms)
            if pool.best(terms).total_usd(terms) > 0:
                chance = part.step_probability[part.step_from < 0].sum()
                search = Search(tight_program(graphs, part, [terms]), solver.name, pool)
                bound_usd = search.run(terms, 0.0, solver.gap / 2, Allowance(solver, chance)).bound_usd
                # A rare branch adds little to the expected cost, but its rule is the one for the worst seas.
                if not is_within(POOR_BRANCH_GAP, pool.best(terms).total_usd(terms), bound_usd):
                    search.run(terms, bound_usd, POOR_BRANCH_GAP, Allowance(self.solver, 0.0, diving=True))
            plan[decisions] += pool.best(terms).raised_m
        return plan
