from pathlib import Path

import numpy as np
import problems
import pyarrow as pa
import pytest

from leveeplan.config.solving import Solver
from leveeplan.hexagons.model.evaluate import Evaluator
from leveeplan.hexagons.model.flood_graphs import FloodGraphs
from leveeplan.hexagons.model.parameters import terms_of
from leveeplan.hexagons.model.plans import heights_of
from leveeplan.hexagons.model.states import one_path
from leveeplan.hexagons.solve.packing import fitted
from leveeplan.hexagons.sweep import progress
from leveeplan.hexagons.sweep.results import read_results
from leveeplan.hexagons.sweep.store import Store
from leveeplan.hexagons.sweep.sweeper import Sweeper, gather, highest_first, solve_batch, write_sweep

RNG = np.random.default_rng(7)
SITE, PATHS = problems.random_network(RNG, 4, 4, 0.1), problems.sea(*problems.random_levels(RNG, (5, 3), 0.1))
RUNS = [problems.run(0.05, m, 2.0, 1.0, budget) for m in (1.0, 3.0, 5.0) for budget in (0.0, 6.5, 20.0)]


def sweeper(store=None):
    return Sweeper(
        FloodGraphs(SITE),
        PATHS,
        problems.ONCE,
        Solver(),
        store and Store(store, SITE, problems.ONCE, Solver(), "code"),
    )


def swept(folder, batches, store=None):
    files = [folder / f"{batch}_of_{batches}.parquet" for batch in range(1, batches + 1)]
    for batch, file in enumerate(files, 1):
        solve_batch(sweeper(store), RUNS, batch, batches, file)
    return gather(files, PATHS, RUNS)


def test_results_do_not_depend_on_how_the_work_is_shared(tmp_path):
    one, seven = swept(tmp_path, 1), swept(tmp_path, 7, tmp_path / "store")
    assert one.drop_columns("seconds").equals(seven.drop_columns("seconds"))


def test_every_stored_plan_is_legal_and_costs_what_its_run_says(tmp_path):
    write_sweep(swept(tmp_path, 2), SITE, PATHS, tmp_path / "runs.parquet", tmp_path / "plans.parquet")
    runs, plans = read_results(tmp_path / "runs.parquet"), read_results(tmp_path / "plans.parquet")
    assert len(runs) == 45
    assert not plans.empty
    for row, parameters in zip(runs.itertuples(), RUNS * 5, strict=True):
        states = one_path(PATHS, row.path)
        terms = terms_of(parameters, problems.ONCE, states)
        plan = Evaluator(SITE, states).evaluate(heights_of(plans[plans["run"] == row.run], SITE, PATHS.years))
        assert plan.is_legal(terms)
        assert plan.total_usd(terms) == pytest.approx(row.total_usd, rel=1e-9)


def test_only_new_runs_are_solved(tmp_path):
    first, second = sweeper(tmp_path), sweeper(tmp_path)
    before = first.solve(1, RUNS[:-1])
    after = second.solve(1, RUNS)
    assert (first.newly_solved, second.newly_solved) == (8, 1)
    assert after["seconds"].to_pylist()[:-1] == before["seconds"].to_pylist()
    assert (after["total_usd"].to_numpy()[:-1] <= before["total_usd"].to_numpy() * (1 + 1e-9)).all()
    assert second.solve(1, RUNS[::-1]).equals(after.take(pa.array(range(8, -1, -1))))
    assert second.newly_solved == 1


def test_a_long_sweep_gets_an_estimate(tmp_path, monkeypatch):
    runs = dict.fromkeys(PATHS.ids, RUNS)
    assert progress.announce(sweeper(tmp_path), runs) == "45 runs to solve."
    sweeper(tmp_path).solve(1, RUNS)
    monkeypatch.setattr(progress, "LONG_SWEEP_RUNS", 10)
    assert progress.announce(sweeper(tmp_path), runs).startswith("36 runs to solve: roughly ")


@pytest.mark.parametrize(
    ("ranks", "timed_s", "every_s"),
    [([1, 3], [8, 2], [16, 8, 4, 2, 2]), ([1, 3], [2, 8], [2, 2, 4, 8, 8]), ([2], [3], [3] * 5)],
)
def test_the_estimate_grows_by_a_factor_up_to_the_highest_path(ranks, timed_s, every_s):
    assert progress.seconds_by_rank(np.array(ranks), np.array(timed_s), 5) == pytest.approx(every_s)


def test_the_path_with_the_highest_water_comes_first():
    surge_m = np.array([[2.0, 2.0], [0.5, 3.0], [1.0, 3.0]])
    assert highest_first(problems.sea(np.zeros((3, 2)), surge_m)) == [3, 2, 1]


def test_fitting_builds_early_and_drops_what_matters_least():
    site, states = (
        problems.network([0] * 3, shore=range(3), f=[30, 20, 10], g=99),
        one_path(problems.sea([0, 0], [0, 1]), 1),
    )
    evaluator = Evaluator(site, states)
    plan = fitted(
        evaluator.evaluate(np.array([[0.0] * 3, [1.0] * 3])),
        evaluator,
        terms_of(problems.run(budget=1.5), problems.ONCE, states),
    )
    assert plan.sum(axis=1).tolist() == [1, 2]
    assert plan[1].tolist() == [1, 1, 0]


def test_results_of_format_1_still_open():
    """These files are never made again: they stand for what users have stored."""
    folder = Path(__file__).with_name("format_1")
    runs, plans = read_results(folder / "runs.parquet"), read_results(folder / "plans.parquet")
    assert runs[["run", "budget_usd", "total_usd", "status"]].to_numpy().tolist() == [
        [1, 0, 15, "optimal"],
        [2, 5, 1.5, "optimal"],
    ]
    assert plans.groupby(["run", "cell"])["raise_m"].sum().to_dict() == {(2, "c0"): 1.5}


def test_time_left_counts_workers_and_leaves_out_pauses():
    assert progress.seconds_left([(0, 60), (0, 60), (1000, 1060), (1000, 1060)], batches=10) == 180


def test_no_time_is_foretold_from_the_first_and_slowest_batches():
    spans = [(0, 600), (600, 660), (660, 720), (720, 780)]
    said = [progress.time_left(spans[:done], batches=4) for done in (1, 2, 4)]
    assert said == [", the slowest first", ", about 2 min left", ""]
