"""The cost of starting each job: by hand, and the optimiser against brute force."""

import itertools
from functools import cache

import geopandas as gpd
import numpy as np
import pytest
import shapely
from appraised import by_year_usd, with_leaving_usd
from tiny_terrain import PIXEL_M, tiny_ground, tiny_problem, tiny_seas

from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import Candidates
from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.results.outcome import outcome_of
from leveeplan.levees.results.projects import projects
from leveeplan.levees.results.summary import lines_layer
from leveeplan.levees.solve.drawing import without_idle_projects
from leveeplan.levees.solve.policies import Optimiser
from leveeplan.levees.works.steps import Steps

START_USD, SILL_M, CRESTS_M = 100_000, 1.6, (2.5, 3.0)
COLUMNS = (2, 14, 26)  # of three gaps. Each is 60 m from the next, so only the middle one joins the others
LINES = shapely.linestrings([[(column - 0.5, 4.3), (column + 1.5, 4.3)] for column in COLUMNS])


def wall_usd(crest_m):
    return 15_000 * PIXEL_M * max(crest_m - SILL_M, 1) if crest_m else 0


def three_basins(usd=(1e6, 1e6, 1e6), **levees):
    heights_m = np.full((8, 28), 9.0)
    heights_m[:3] = -1
    heights_m[3:, np.subtract(COLUMNS, 1)] = SILL_M
    pixels, seas = [(7, column) for column in COLUMNS], tiny_seas([0.05, 0.45], [0.7, 0.3])
    return tiny_problem(tiny_ground(heights_m), pixels, usd, seas, **levees)


def steps(*rows):
    line, crest_m, period, trigger_m = np.transpose(rows)
    return Steps(line.astype(int), crest_m, period.astype(int), trigger_m)


@pytest.mark.parametrize(
    ("rows", "jobs"),
    [
        ([(0, 2.5, 0, 0), (2, 2.5, 0, 0)], [2, 0]),
        ([(0, 2.5, 0, 0), (1, 3, 0, 0), (2, 2.5, 0, 0)], [1, 0]),
        ([(0, 2.0, 0, 0), (0, 2.5, 1, 0)], [1, 1]),
        ([(0, 2.5, 0, 0), (0, 2.5, 1, 0), (2, 1.5, 1, 0)], [1, 0]),
    ],
    ids=["apart", "together", "a raise within the least height", "nothing to build"],
)
def test_each_job_pays_for_its_start_once(rows, jobs):
    with_starts, without = (
        evaluator_for(three_basins(start_usd=usd, cost_uplift=0.5), LINES) for usd in (None, 0)
    )
    for paid_usd in (
        lambda one: one.costs(steps(*rows)).paid_usd[0],
        lambda one: one.most_paid_usd(steps(*rows)),
    ):
        assert paid_usd(with_starts) - paid_usd(without) == pytest.approx(1.5 * START_USD * np.array(jobs))


def test_the_budget_allows_for_a_lower_sea_on_which_two_jobs_stay_apart():
    evaluator = evaluator_for(three_basins(), LINES)
    plan = steps((0, 2.5, 1, 0), (2, 2.5, 1, 0), (1, 2.5, 1, 0.4))
    low_usd, high_usd = evaluator.costs(plan).paid_usd[:, 1]
    assert evaluator.most_paid_usd(plan)[1] >= low_usd > high_usd


def test_the_lines_costs_add_up_with_the_starts_and_paper_has_none():
    plan = gpd.GeoDataFrame({"period": 0, "trigger_rise_m": 0.0, "crest_m": [2.5, 2.5]}, geometry=LINES[::2])
    for appraisal, start_usd in (("practice", START_USD), ("paper", 0)):
        outcome = outcome_of(three_basins(appraisal=appraisal), {"fixed": plan}, {})
        each_usd = pytest.approx([wall_usd(2.5) + start_usd] * 2)
        assert lines_layer(outcome)["cost_usd"].tolist() == each_usd
        assert projects(outcome)["build_now_usd"].tolist() == each_usd


def test_a_project_with_nothing_to_build_is_dropped():
    plan = gpd.GeoDataFrame({"period": 0, "trigger_rise_m": 0.0, "crest_m": [2.5, 1.5]}, geometry=LINES[::2])
    assert without_idle_projects(plan, three_basins())["crest_m"].tolist() == [2.5]


def brute_force_usd(problem, with_triggers):
    appraisal = problem.appraisal
    price = appraisal.build_factor + appraisal.upkeep_factor

    def paid_usd(before, after):
        raised = [high > low for low, high in zip(before, after, strict=True)]
        jobs = any(raised) if after[1] else sum(raised)
        return sum(map(wall_usd, after)) - sum(map(wall_usd, before)) + jobs * START_USD

    @cache
    def losses_usd(crests_m):
        onset_m = np.maximum(np.array(crests_m) - appraisal.freeboard_m, np.float32(SILL_M))
        return by_year_usd(appraisal, onset_m)

    histories = itertools.combinations_with_replacement((0, *CRESTS_M), 3)
    least_usd = np.inf
    for plan in itertools.product([one for one in histories if with_triggers or one[1] == one[2]], repeat=3):
        now, *later = zip(*plan, strict=True)
        total_usd = price[0] * paid_usd((0, 0, 0), now)
        for curve, then in enumerate(later):
            yearly_usd = np.where(appraisal.period_of_year == 0, losses_usd(now), losses_usd(then))
            lost_usd = with_leaving_usd(appraisal, yearly_usd)[:, curve]
            total_usd += appraisal.seas.probability[curve] * (lost_usd.sum() + price[1] * paid_usd(now, then))
        least_usd = min(least_usd, total_usd)
    return least_usd


def optimiser_for(problem):
    candidates = Candidates(LINES, np.array(CRESTS_M), np.ones((3, len(CRESTS_M)), dtype=bool))
    return Optimiser(evaluator_for(problem, LINES), candidates, Solver(gap=0))


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 9, 10])
def test_both_policies_equal_brute_force_and_the_bound_is_true(seed):
    problem = three_basins(10 ** np.random.default_rng(seed).uniform(4.3, 6, 3))
    optimiser = optimiser_for(problem)
    for policy in ("fixed", "triggers"):
        solved, best_usd = optimiser.solve(policy), brute_force_usd(problem, policy == "triggers")
        assert solved.total_usd == pytest.approx(best_usd, rel=2e-5)
        assert best_usd * (1 - 1e-4) <= solved.bound_usd <= best_usd * (1 + 1e-7)


def test_a_wall_that_saves_less_than_its_start_is_not_built():
    built = [
        set(optimiser_for(three_basins((1e6, 1, 1.2e5), start_usd=usd)).solve("fixed").steps.line)
        for usd in (0, None)
    ]
    assert built == [{0, 2}, {0}]


@pytest.mark.parametrize(("budget_usd", "built_now"), [(360e3, 2), (320e3, 1)])
def test_starts_count_against_the_budget(budget_usd, built_now):
    problem = three_basins((1e7, 1, 1e7), budget_usd=budget_usd)
    outcome = outcome_of(problem, {"fixed": optimiser_for(problem).solve("fixed").plan}, {})
    costs = outcome.costs["fixed"]
    assert costs.paid_usd.max() <= budget_usd
    assert (costs.onset_m[::2, costs.state[0, 0]] > 2).sum() == built_now
