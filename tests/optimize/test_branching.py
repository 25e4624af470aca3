"""The optimiser alone, on knapsacks: no hexagon and no levee."""

import itertools

import highspy
import numpy as np
import pytest
from scipy import sparse

from leveeplan.config.solving import Solver
from leveeplan.optimize.branching import BranchAndBound, most_fractional
from leveeplan.optimize.highs import Highs
from leveeplan.optimize.limits import WORK_LIMIT, Allowance
from leveeplan.optimize.program import Program
from leveeplan.optimize.region_branching import central_wet_column
from leveeplan.optimize.solvers import load

ITEMS = 10


class Knapsack:
    """Pay the value of each item that is left out: x is taken, y is left, and x + y >= 1."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.weight, self.value_usd = rng.uniform(1, 9, (2, ITEMS))
        self.room = self.weight.sum() / 2
        self.incumbent_usd = self.value_usd.sum()

    def search(self, solver_name):
        if solver_name == "gurobi":
            pytest.importorskip("gurobipy")
        program = Program(
            matrix=sparse.csr_array(np.block([[self.weight, np.zeros(ITEMS)], [np.eye(ITEMS)] * 2])),
            row_lower=np.array([-np.inf] + [1.0] * ITEMS),
            row_upper=np.array([self.room] + [np.inf] * ITEMS),
            upper=np.ones(2 * ITEMS),
            binary=np.arange(2 * ITEMS) < ITEMS,
            budget_rows=np.array([0]),
        )
        backend = load(solver_name, program)
        backend.set_objective(np.concatenate([np.zeros(ITEMS), self.value_usd]), 1.0)
        return BranchAndBound(backend)

    def brute_force_usd(self):
        taken = np.array(list(itertools.product((0, 1), repeat=ITEMS)))
        return ((1 - taken) @ self.value_usd)[taken @ self.weight <= self.room].min()

    def take_solution(self, values, enough_usd):
        self.incumbent_usd = min(self.incumbent_usd, self.value_usd[values[:ITEMS] < 0.999].sum())

    round = take_solution  # which rounds down

    def branch_column(self, values):
        return most_fractional(values, np.arange(ITEMS))


@pytest.mark.parametrize("solver_name", ["highs", "gurobi"])
@pytest.mark.parametrize("seed", range(5))
def test_the_search_agrees_with_brute_force(seed, solver_name):
    model = Knapsack(seed)
    found = model.search(solver_name).run(model, 0.0, 0.0, Allowance(Solver()))
    assert found.stopped_by is None
    assert [found.bound_usd, model.incumbent_usd] == pytest.approx([model.brute_force_usd()] * 2, rel=1e-5)


@pytest.mark.parametrize("solver_name", ["highs", "gurobi"])
def test_a_hard_limit_stops_a_linear_solve_midway_and_the_next_run_is_free_of_it(solver_name):
    model = Knapsack(0)
    search = model.search(solver_name)
    if solver_name == "gurobi":
        search.backend.model.setParam("Presolve", 0)  # which would leave the simplex nothing to do
    found = search.run(model, 0.0, 0.0, Allowance(Solver(), most_work=2))
    assert found.stopped_by == WORK_LIMIT and search.root_values is None
    assert found.bound_usd < model.brute_force_usd()
    found = search.run(model, found.bound_usd, 0.0, Allowance(Solver()))
    assert found.bound_usd == pytest.approx(model.brute_force_usd(), rel=1e-5)


def test_the_branching_rule_takes_the_inside_of_the_region_with_most_at_stake():
    """The sea feeds column 0, and the chain 1 - 2 - 3, whose ends hold the value."""
    arc_from, arc_to = np.array([[-1, 0], [-1, 1], [1, 2], [2, 1], [2, 3], [3, 2]]).T.copy()
    stake_usd = np.array([15.0, 10, 0, 10])
    assert central_wet_column(np.full(4, 0.5), stake_usd, arc_from, arc_to) == 2
    assert central_wet_column(np.array([0.5, 0.1, 0.1, 0.1]), stake_usd, arc_from, arc_to) == 0
    assert central_wet_column(np.array([0.0, 1, 1, 1]), stake_usd, arc_from, arc_to) == -1


def test_highs_solves_after_it_has_run_with_other_threads():
    highspy.Highs.resetGlobalScheduler(True)
    try:
        notebook = highspy.Highs()
        notebook.setOptionValue("output_flag", False)
        notebook.setOptionValue("threads", 3)
        notebook.addVar(0, 1)
        assert notebook.run() == highspy.HighsStatus.kOk
        knapsack = Knapsack(0)
        assert knapsack.search("highs").backend.solve_linear(np.inf, np.inf, np.inf).values is not None
        solved = knapsack.search("highs").backend.solve_integer(0, None, np.inf)
        assert solved.finished and solved.bound_usd == pytest.approx(knapsack.brute_force_usd())
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_a_solver_that_refuses_is_an_error(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(RuntimeError, match="HiGHS did not solve"):
        Knapsack(0).search("highs").backend.solve_linear(np.inf, np.inf, np.inf)


def test_a_program_with_no_columns_is_no_refusal():
    none = np.empty(0)
    program = Program(sparse.csr_array((0, 0)), none, none, none, none.astype(bool), none.astype(int))
    assert Highs(program).relax().bound_usd == 0
