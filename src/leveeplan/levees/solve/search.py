"""The best plan on the candidates for one policy, and the proof of how good it is."""

import itertools
import logging

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.config.solving import Solver
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.evaluate.evaluator import LEVEL_MARGIN_M
from leveeplan.levees.solve.decisions import Decisions
from leveeplan.levees.solve.flood_graphs import FloodGraph, FloodGraphs
from leveeplan.levees.solve.formulation import levee_program
from leveeplan.levees.solve.guide import Guide
from leveeplan.levees.solve.incumbent import Incumbent, Solution
from leveeplan.levees.solve.stakes import counted_usd, stakes_usd
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.optimize.branching import BranchAndBound, Searched
from leveeplan.optimize.limits import UNPROVEN, Allowance, is_within
from leveeplan.optimize.solvers import load

log = logging.getLogger(__name__)

SHARE_OF_GAP = 0.2  # how much of the gap the bands' width may use up
CLOSER_GAP = 0.2
LEVELS_A_ROUND = 12
MOST_ROUNDS = 20
MOST_ORDERS = 6  # of the stakes of buildings that can lose all they are worth
ROWS_AT_FULL_EFFORT = 15_000  # a larger program gets fewer iterations, as each takes longer


class Search:
    """Keeps the bands that it has found it needs, from one solve to the next."""

    def __init__(self, stretches: Stretches, solver: Solver) -> None:
        self.stretches, self.solver, self.graphs = stretches, solver, FloodGraphs(stretches)
        appraisal = stretches.evaluator.appraisal
        ends_m = appraisal.lowest_m - LEVEL_MARGIN_M / 2, appraisal.highest_m
        self.levels_m = np.union1d(stretches.holds_m, ends_m)

    def run(self, incumbent: Incumbent) -> Searched:
        """Solve, tighten the program wherever it understates its solution's damage, and solve again.

        The relaxation alone is solved until nothing more needs tightening. Only then does the search branch.
        """
        gap, bound_usd, orders = self.solver.gap, 0.0, [incumbent.best.costs]
        allowance, tree, branching = Allowance(self.solver, probability=0, runs_on_path=1), None, False
        for _ in range(MOST_ROUNDS if incumbent.best.total_usd else 0):
            if tree is None:
                guide, tree = self._program(incumbent, orders[-MOST_ORDERS:])
                rows = len(guide.program.row_lower)
                effort = self.solver.effort * min(1.0, ROWS_AT_FULL_EFFORT / rows)
                allowance.solver = self.solver.model_copy(update={"effort": effort})
            # A small relaxation is quick, so it is held to a closer gap than was asked for.
            aim = gap if branching or rows > ROWS_AT_FULL_EFFORT else gap * CLOSER_GAP
            guide.allowance = allowance if branching else Allowance(self.solver, root_only=True)
            guide.allowance.interrupted, guide.understated = False, []
            found = tree.run(guide, 0.0, aim, guide.allowance)
            bound_usd, total_usd = max(bound_usd, found.bound_usd), incumbent.best.total_usd
            log.info(
                "%d bands, %d rows: %.0f, bound %.0f", len(self.levels_m) - 1, rows, total_usd, bound_usd
            )
            if is_within(aim, total_usd, bound_usd):
                break
            if branching and found.stopped_by not in (None, UNPROVEN):
                return Searched(bound_usd, found.stopped_by)
            solved = [values for values in (tree.root_values, tree.unproven_values) if values is not None]
            plans = [incumbent.costed(guide.program.standing(values).round(6) > 0.5) for values in solved]
            tolerated_usd = SHARE_OF_GAP * aim * bound_usd
            if rows > ROWS_AT_FULL_EFFORT and not branching:
                # Solving a large program again is slow, and would close little of a wide gap.
                tolerated_usd = max(
                    tolerated_usd, min(aim * bound_usd, SHARE_OF_GAP * (total_usd - bound_usd))
                )
            if self._tighten(incumbent, plans + guide.understated[-1:], orders, tolerated_usd):
                tree = None
            elif branching and not allowance.interrupted:
                break
            else:
                branching, guide.may_interrupt = True, not branching
        return Searched(bound_usd, None if is_within(gap, incumbent.best.total_usd, bound_usd) else UNPROVEN)

    def _tighten(
        self, incumbent: Incumbent, plans: list[Solution], orders: list[Costs], tolerated_usd: float
    ) -> bool:
        """Add bands, or one of `orders`, where the program hides too much of these plans' damage."""
        is_split = self._split_bands([incumbent.best, *plans], tolerated_usd)
        if (
            plans
            and self._cap_hides_usd(incumbent.decisions, orders[-MOST_ORDERS:], plans[-1].costs)
            > tolerated_usd + 1
        ):
            orders.append(plans[-1].costs)
            return True
        return is_split

    def _bands(self) -> list[FloodGraph]:
        return [self.graphs.between(*band) for band in itertools.pairwise(self.levels_m)]

    def _program(self, incumbent: Incumbent, orders: list[Costs]) -> tuple[Guide, BranchAndBound]:
        appraisal, decisions, graphs = self.stretches.evaluator.appraisal, incumbent.decisions, self._bands()
        stakes = stakes_usd(appraisal, decisions, self.levels_m, graphs, orders)
        program = levee_program(self.stretches, decisions, graphs, stakes, incumbent.budget_usd)
        backend = load(self.solver.name, program)
        backend.suit_a_large_program()
        backend.set_objective(program.objective_usd, incumbent.best.total_usd / 1e4)
        return Guide(program, incumbent, Allowance(self.solver)), BranchAndBound(backend, program.wet_with)

    def _cap_hides_usd(self, decisions: Decisions, orders: list[Costs], plan: Costs) -> float:
        """How much more of a plan's damage its own order of the stakes counts than any of `orders`."""
        appraisal = plan.appraisal
        if np.isinf(appraisal.cap_usd).all():
            return 0.0
        *others_usd, own_usd = counted_usd(appraisal, decisions, self.levels_m, [*orders, plan], plan)
        return float(own_usd - max(others_usd))

    def _split_bands(self, plans: list[Solution], tolerated_usd: float) -> bool:
        """Make levels of the onsets at which these plans hide most damage. False if none hides enough."""
        count = len(self.levels_m)
        for plan in plans:
            onsets_m, hidden_usd = self._hidden_usd(plan.costs)
            order = np.argsort(-hidden_usd, kind="stable")
            left_usd = np.cumsum(hidden_usd[order][::-1])[::-1]
            self.levels_m = np.union1d(
                self.levels_m, onsets_m[order][left_usd > tolerated_usd + 1e-6][:LEVELS_A_ROUND]
            )
        return len(self.levels_m) > count

    def _hidden_usd(self, costs: Costs) -> tuple[Floats, Floats]:
        """The onsets that a plan brings about inside bands, and the damage that the bands miss for each."""
        appraisal = costs.appraisal
        today_m = appraisal.buildings["onset_m"].to_numpy()
        inside = (costs.onset_m > np.maximum(today_m[:, None], self.levels_m[0])) & (
            costs.onset_m < self.levels_m[-1]
        )
        inside &= ~np.isin(costs.onset_m, self.levels_m)
        hidden_usd = np.zeros(inside.shape)
        states = inside.shape[1]
        share = (costs.state == np.arange(states)[:, None, None]) * appraisal.seas.probability[:, None]
        for some in appraisal.in_chunks(np.flatnonzero(inside.any(axis=1)), 2 * states):
            onset_m = costs.onset_m[some]
            above_m = self.levels_m[np.minimum(self.levels_m.searchsorted(onset_m), len(self.levels_m) - 1)]
            lost_usd = appraisal.losses_usd(some, np.c_[onset_m, np.where(inside[some], above_m, onset_m)])
            hidden_usd[some] = np.einsum("bsct,sct->bs", lost_usd[:, :states] - lost_usd[:, states:], share)
        onsets_m, which = np.unique(costs.onset_m[inside], return_inverse=True)
        return onsets_m, np.bincount(which, np.maximum(hidden_usd[inside], 0), len(onsets_m)).astype(float)
