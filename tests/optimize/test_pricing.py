from functools import partial

import numpy as np
import problems
import pytest
from scipy import sparse

from leveeplan.config.solving import Solver
from leveeplan.optimize import solvers
from leveeplan.optimize.basins import basins_of
from leveeplan.optimize.pricing import PricedBasins
from leveeplan.optimize.program import Program

BUDGET = np.array([0])


def three_basins(budget, gains=(9, 6, 1)):
    """Basin k is dry only if its wall is built: wet[k] + wall[k] >= 1. A wall costs 2, and spends 1."""
    matrix = sparse.csr_array(np.vstack([[0, 0, 0, 1, 1, 1], np.hstack([np.eye(3), np.eye(3)])]))
    lower, upper = np.r_[-np.inf, 1, 1, 1], np.r_[budget, [np.inf] * 3]
    program = Program(matrix, lower, upper, np.ones(6), np.arange(6) >= 3, BUDGET)
    backend = PricedBasins(program, BUDGET, basins_of(program, BUDGET, 1), partial(solvers.load, "highs"))
    backend.set_objective(np.r_[gains, 2, 2, 2].astype(float), 0.1)
    return backend


def test_basins_share_only_the_budget_and_small_ones_go_together():
    program = three_basins(1).program
    assert [one.columns.tolist() for one in basins_of(program, BUDGET, 1)] == [[0, 3], [1, 4], [2, 5]]
    assert [one.rows.tolist() for one in basins_of(program, BUDGET, 2)] == [[1, 2], [3]]


@pytest.mark.parametrize(
    ("budget", "cost", "walls"),
    [
        (np.inf, 5, [1, 1, 0]),
        (5, 5, [1, 1, 0]),
        (1.5, 7, [1, 0.5, 0]),
        (0.5, 12.5, [0.5, 0, 0]),
        (0, 16, [0] * 3),
    ],
)
def test_the_relaxation_by_hand(budget, cost, walls):
    relaxed = three_basins(budget).relax()
    assert relaxed.bound_usd == pytest.approx(cost)
    assert relaxed.values[3:] == pytest.approx(walls)


def test_a_solution_that_a_branch_forbids_is_not_used():
    backend = three_basins(1)
    assert backend.relax().bound_usd == pytest.approx(9)
    backend.set_columns(np.zeros(6), np.array([1, 1, 1, 0, 1, 1.0]))
    assert backend.relax().values[3:] == pytest.approx([0, 1, 0])


def test_a_budget_that_is_spent_exactly_has_a_solution_at_no_tolerance():
    backend = three_basins(1)
    backend.leeway = 1e-6
    backend.set_columns(np.array([0, 0, 0, 0, 1, 0.0]), np.ones(6))
    relaxed = backend.relax()
    assert relaxed.bound_usd == pytest.approx(9 + 2 + 1, rel=1e-5)
    assert relaxed.values[3:] == pytest.approx([0, 1, 0])


@pytest.mark.parametrize("cutoff_usd", [100, np.inf])
def test_walls_that_together_pass_the_budget_have_no_solution(cutoff_usd):
    backend = three_basins(1)
    backend.set_columns(np.array([0, 0, 0, 1, 1, 0.0]), np.ones(6))
    relaxed = backend.relax(cutoff_usd)
    assert relaxed.values is None
    assert relaxed.bound_usd >= 100


def coasts(rng, count, cheap_to_lose):
    parts = [
        problems.random_network(rng, 3, 2, lengths=True, cheap_to_lose=cheap_to_lose) for _ in range(count)
    ]
    joined = {name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])}
    return problems.network(
        joined["elevation_m"],
        np.concatenate([part.edges + 6 * at for at, part in enumerate(parts)]),
        shore=np.flatnonzero(joined["touches_sea"]),
        f=joined["surge_damage_usd_per_m"],
        g=joined["inundation_loss_usd"],
        relevance=np.flatnonzero(~joined["of_interest"]),
        length_m=joined["levee_length_m"],
    )


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.slow
def test_a_search_by_basin_proves_what_a_search_of_the_whole_does(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    site, paths = coasts(rng, 3, seed % 3 == 0), problems.sea(*problems.random_levels(rng, (1, 2)))
    runs = [problems.run(0.03, m=m, budget=budget) for m in (1, 3) for budget in (3, 7, np.inf)]
    whole = problems.solve(site, paths, runs)
    for name, value in {"PRICED_FROM_ROWS": 0, "LARGEST_BASIN_SHARE": 1, "FEWEST_ROWS_A_BASIN": 1}.items():
        monkeypatch.setattr(solvers, name, value)
    for run, priced in problems.solve(site, paths, runs, solver=Solver(gap=0.001)).items():
        assert priced.status == "optimal"
        assert priced.lower_bound_usd <= whole[run].costs.total_usd * (1 + 1e-9)
        assert priced.costs.total_usd >= whole[run].lower_bound_usd * (1 - 1e-9)
