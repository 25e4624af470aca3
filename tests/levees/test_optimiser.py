"""The optimiser against brute force, and what must hold of any plan that it makes."""

import itertools
import os
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from appraised import by_year_usd, with_leaving_usd
from scipy import ndimage
from tiny_terrain import PIXEL_M, tiny_ground, tiny_problem, tiny_seas

from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import MOST_CRESTS_CUT, Candidates, crest_ladder, find_candidates
from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.evaluate.plans import evaluator_of, steps_of
from leveeplan.levees.ground.barriers import ends_of_lines
from leveeplan.levees.ground.links import segments_of
from leveeplan.levees.results.pathways import pathways, places_to_survey
from leveeplan.levees.sensitivity.again import solve_economic_cases
from leveeplan.levees.sensitivity.budgets import solve_budgets
from leveeplan.levees.sensitivity.cases import economic_cases
from leveeplan.levees.solve import search, stages
from leveeplan.levees.solve.bands import Bands
from leveeplan.levees.solve.decisions import decisions_of
from leveeplan.levees.solve.formulation import levee_program
from leveeplan.levees.solve.incumbent import Incumbent
from leveeplan.levees.solve.job_sites import JobSites
from leveeplan.levees.solve.policies import Optimiser, solve_policies
from leveeplan.levees.solve.stakes import stakes_usd
from leveeplan.levees.works.steps import Steps
from leveeplan.optimize.solvers import load

EXACT = Solver(gap=0)
CRESTS_M = (2.25, 2.5, 3.0, 3.5)
GAPS = ((3, 3), (9, 2), (15, 1))  # each one's first column, and its width


def three_gaps(seed, appraisal):
    """A ridge on row 4 with three gaps. Two lead to one basin, and a low sill joins that to the other."""
    random = np.random.default_rng(seed)
    heights_m = random.uniform(1.2, 2.4, (12, 18)).round(2)
    heights_m[:3], heights_m[3], heights_m[4:, 11] = -1, 9, random.uniform(2.2, 3.2)
    for first, width in GAPS:
        heights_m[3, first - 1 : first - 1 + width] = round(random.uniform(1.3, 2.2), 2)
    pixels = [(random.integers(6, 12), column) for column in (2, 5, 8, 10, 14, 17)]
    seas = tiny_seas([0.05, 0.45], [0.7, 0.3])
    budget_usd = random.choice([0.2e6, 0.35e6, 0.5e6, 5e6])
    usd = 10 ** random.uniform(4, 6, 6)
    problem = tiny_problem(
        tiny_ground(heights_m), pixels, usd, seas, appraisal=appraisal, budget_usd=budget_usd, start_usd=0
    )
    lines = shapely.linestrings([[(first - 0.5, 4.3), (first + width + 0.5, 4.3)] for first, width in GAPS])
    return problem, Candidates(lines, np.array(CRESTS_M), np.ones((3, len(CRESTS_M)), dtype=bool))


def brute_force_usd(problem, lines, with_triggers):
    """The least cost of any rule: crests now, and crests in ten years for a low and for a high reading."""
    appraisal, ground = problem.appraisal, problem.ground
    buildings, probability, budget_usd = (
        appraisal.buildings,
        appraisal.seas.probability,
        appraisal.budget_usd[0],
    )
    price = appraisal.build_factor + appraisal.upkeep_factor

    @cache
    def paid_usd(crests_m):
        sills_m = [ground.heights_m[4, first] for first, _ in GAPS]
        return sum(
            15_000 * width * PIXEL_M * max(crest_m - float(sill_m), 1)
            for crest_m, sill_m, (_, width) in zip(crests_m, sills_m, GAPS, strict=True)
            if crest_m
        )

    @cache
    def losses_usd(crests_m):
        onset_m = ground.onset_m(lines, np.array(crests_m) - appraisal.freeboard_m).ravel()[
            buildings["anchor"]
        ]
        return by_year_usd(appraisal, onset_m)

    @cache
    def damage_usd(now, later):
        yearly_usd = np.where(appraisal.period_of_year == 0, losses_usd(now), losses_usd(later))
        return with_leaving_usd(appraisal, yearly_usd).sum(axis=0)

    histories = [
        history
        for history in itertools.combinations_with_replacement((0, *CRESTS_M), 3)
        if all(not low or high == low or high >= low + 0.5 for low, high in itertools.pairwise(history))
        and (with_triggers or history[1] == history[2])
    ]
    least_usd = np.inf
    for plan in itertools.product(histories, repeat=3):
        now, low, high = zip(*plan, strict=True)
        ahead_usd = max(0, paid_usd(high) - paid_usd(now) - budget_usd)
        if ahead_usd > paid_usd(low) - paid_usd(now) + 1e-6 or paid_usd(now) + ahead_usd > budget_usd:
            continue
        total_usd = price[0] * (paid_usd(now) + ahead_usd)
        for curve, later in enumerate((low, high)):
            total_usd += probability[curve] * (
                damage_usd(now, later)[curve] + price[1] * (paid_usd(later) - paid_usd(now) - ahead_usd)
            )
        least_usd = min(least_usd, total_usd)
    return least_usd


@pytest.mark.parametrize("appraisal", ["paper", "practice"])
@pytest.mark.parametrize("seed", range(8))
def test_both_policies_equal_brute_force(seed, appraisal):
    problem, candidates = three_gaps(seed, appraisal)
    optimiser = Optimiser(evaluator_for(problem, candidates.stretches), candidates, EXACT)
    for policy in ("fixed", "triggers"):
        solved, best_usd = (
            optimiser.solve(policy),
            brute_force_usd(problem, candidates.stretches, policy == "triggers"),
        )
        assert solved.total_usd == pytest.approx(best_usd, rel=2e-5)
        assert best_usd * (1 - 1e-4) <= solved.bound_usd <= best_usd * (1 + 1e-7)
        evaluator, steps = evaluator_of(problem, solved.plan), steps_of(solved.plan)
        assert evaluator.is_within_budget(steps) and evaluator.costs(steps).total_usd <= best_usd * (1 + 1e-3)


def small_coast(seed, **levees):
    """A rough coast of 60 m with three houses, whose real candidates are few enough to try every plan."""
    random = np.random.default_rng(seed)
    bumps = ndimage.gaussian_filter(random.normal(size=(12, 12)), 1.5)
    heights_m = 2.1 + 0.5 * bumps / bumps.std() + np.maximum(np.abs(np.arange(12) - 5.5) - 3.5, 0)
    heights_m[:2] = -1
    pixels = np.column_stack([random.integers(6, 12, 3), random.choice(np.arange(3, 11), 3, replace=False)])
    seas, usd = tiny_seas([0.03, 0.2], [0.7, 0.3]), 10 ** random.uniform(5, 6.5, 3)
    appraisal, levees = ("paper", "practice")[seed % 2], {"start_usd": 0} | levees
    return tiny_problem(tiny_ground(heights_m.round(2)), pixels, usd, seas, appraisal=appraisal, **levees)


def tied_in_states_m(ground, lines, crests_m):
    """Every [state, line] of crests, 0 for none, in which each end meets ground or a line that is as high."""
    ends, states_m = ends_of_lines(lines).reshape(-1, 2), np.zeros((1, 0))
    for line in range(len(lines)):
        states_m = np.concatenate([np.insert(states_m, line, one, axis=1) for one in (0, *crests_m)])
        for at, end in enumerate(ends):
            there = np.flatnonzero((ends == end).all(axis=1))
            if there.max() // 2 == line:
                met_m = states_m[:, there[there != at] // 2].max(axis=1, initial=0)
                held_m = np.maximum(ground.height_at_m(end[None])[0] + 1e-5, met_m)
                states_m = states_m[states_m[:, at // 2] <= held_m]
    return states_m


def every_fixed_plan_usd(problem, lines, crests_m):
    """The least cost of any two-period schedule of these lines and crests, each flooded on the pixels."""
    appraisal, ground = problem.appraisal, problem.ground
    states_m = tied_in_states_m(ground, lines, crests_m)

    @cache
    def line_usd(line, crest_m):
        profile = problem.unit_costs.along(segments_of(lines[[line]])[0])
        return profile.cost_usd(np.full(profile.segments, crest_m or -np.inf)).sum()

    paid_usd = np.array([sum(itertools.starmap(line_usd, enumerate(state_m))) for state_m in states_m])
    anchors, ground_m = (appraisal.buildings[name].to_numpy() for name in ("anchor", "ground_m"))
    holds_m = np.where(states_m > 0, states_m - appraisal.freeboard_m, -9)
    onset_m = [np.maximum(ground.onset_m(lines, one).ravel()[anchors], ground_m) for one in holds_m]
    lost_usd = np.stack([by_year_usd(appraisal, one) for one in onset_m], axis=1)
    price, least_usd = appraisal.build_factor + appraisal.upkeep_factor, np.inf
    least_raise_m = appraisal.settings.crest_step_m
    for now, now_m in enumerate(states_m):
        kept_or_raised = (now_m == 0) | (states_m == now_m) | (states_m >= now_m + least_raise_m - 1e-9)
        later = np.flatnonzero(kept_or_raised.all(axis=1))
        yearly_usd = np.where(appraisal.period_of_year == 0, lost_usd[:, [now]], lost_usd[:, later])
        damage_usd = with_leaving_usd(appraisal, yearly_usd).sum(axis=0)  # [plan, curve]
        build_usd = price[0] * paid_usd[now] + price[1] * (paid_usd[later] - paid_usd[now])
        least_usd = min(least_usd, (build_usd + damage_usd @ appraisal.seas.probability).min())
    return least_usd


@cache
def small_case(seed):
    problem = small_coast(seed, candidates=1, cost_usd_per_km_m=5e6, crest_step_m=0.6)
    candidates = find_candidates(problem)
    return problem, candidates, every_fixed_plan_usd(problem, candidates.stretches, candidates.crests_m)


@pytest.mark.parametrize("seed", [36, 33, 61])
def test_real_candidates_equal_brute_force_over_all_their_crests(seed):
    problem, candidates, best_usd = small_case(seed)
    solved = Optimiser(evaluator_for(problem, candidates.stretches), candidates, EXACT).solve("fixed")
    assert len(solved.plan) and solved.total_usd == pytest.approx(best_usd, rel=2e-5)
    assert best_usd * (1 - 1e-4) <= solved.bound_usd <= best_usd * (1 + 1e-7)


def test_the_crests_as_drawn_can_miss_the_best_plan_so_they_prove_nothing():
    problem, candidates, best_usd = small_case(36)
    optimiser = Optimiser(evaluator_for(problem, candidates.stretches), candidates, EXACT)
    proposed = optimiser.solve("fixed", prove=False)
    assert proposed.total_usd > 1.01 * best_usd and proposed.bound_usd == 0
    assert optimiser.solve("fixed", budget_usd=np.zeros(2), prove=False).bound_usd == 0
    best = optimiser.solve("fixed")
    assert optimiser.solve("fixed", [best.steps], prove=False).total_usd == pytest.approx(best_usd, rel=2e-5)


def test_the_bounds_for_other_budgets_and_cases_cover_every_crest():
    problem, candidates, best_usd = small_case(36)
    unlimited = solve_budgets(problem, candidates, EXACT).set_index("budget_usd").loc[np.inf]
    assert 0.97 * best_usd <= unlimited["lower_bound_usd"] <= best_usd * (1 + 1e-7)
    case = next(case for case in economic_cases(problem) if case.solve_again)
    best_usd = every_fixed_plan_usd(case.problem, candidates.stretches, candidates.crests_m)
    again = solve_economic_cases(problem, candidates, EXACT)[case.name]
    assert 0.95 * best_usd <= again.bound_usd <= best_usd * (1 + 1e-7)


@pytest.mark.parametrize(("iterations", "is_stopped"), [(0, True), (1e9, False)])
def test_a_relaxation_in_stages_gives_a_true_bound_wherever_it_stops(monkeypatch, iterations, is_stopped):
    monkeypatch.setattr(search, "STAGES_FROM_ROWS", 0)
    monkeypatch.setattr(search, "STAGED_WORK", iterations)
    monkeypatch.setattr(search, "ROWS_PER_ITERATION", np.inf)
    monkeypatch.setattr(stages, "DECISIONS_APART_FROM_ROWS", 0)
    problem, candidates, best_usd = small_case(36)
    solved = Optimiser(evaluator_for(problem, candidates.stretches), candidates, EXACT).solve("fixed")
    assert solved.stopped_by == ("work_limit" if is_stopped else None)
    assert best_usd * (0.5 if is_stopped else 1 - 1e-4) <= solved.bound_usd <= best_usd * (1 + 1e-7)


def test_the_gain_from_finer_crests_is_that_of_brute_force():
    problem, candidates, best_usd = small_case(44)
    finer_m = np.union1d(candidates.crests_m, candidates.crests_m - 0.15)
    gain = 1 - every_fixed_plan_usd(problem, candidates.stretches, finer_m) / best_usd
    solved = solve_policies(problem, candidates, EXACT, ["fixed"])["fixed"]
    assert gain > 0.002 and solved.finer_crests_gain == pytest.approx(gain, abs=2e-5)


def test_a_finer_crest_step_never_gives_coarser_crests():
    ladders = {
        step_m: crest_ladder(bumpy(1, crest_step_m=step_m).appraisal)[0] for step_m in (0.5, 0.25, 0.2, 0.1)
    }
    for step_m, crests_m in ladders.items():
        assert np.diff(crests_m) == pytest.approx(step_m / 2)
    assert len(ladders[0.1]) > 2 * MOST_CRESTS_CUT


def test_a_long_ladder_has_cuts_for_its_ends_and_evenly_between():
    problem = small_coast(33, candidates=1, crest_step_m=0.1, cost_usd_per_km_m=1e5)
    drawn = find_candidates(problem).drawn_for.any(axis=0)
    cut = np.flatnonzero(drawn)
    assert len(drawn) > len(cut) == MOST_CRESTS_CUT and drawn[[0, -1]].all() and np.ptp(np.diff(cut)) <= 1


def bumpy(seed, **levees):
    """A rough coast of 200 m with a dozen houses."""
    random = np.random.default_rng(seed)
    bumps = ndimage.gaussian_filter(random.normal(size=(40, 40)), 2)
    heights_m = 2.1 + 0.6 * bumps / bumps.std() + np.maximum(np.abs(np.arange(40) - 19.5) - 14, 0)
    heights_m[:3] = -1
    pixels = np.column_stack(
        [random.integers(10, 38, 12), random.choice(np.arange(7, 35), 12, replace=False)]
    )
    seas = tiny_seas([0.03, 0.15, 0.3], [0.5, 0.3, 0.2], periods=3)
    appraisal = ("paper", "practice")[seed % 2]
    usd = 10 ** random.uniform(5, 6.5, 12)
    return tiny_problem(tiny_ground(heights_m.round(2)), pixels, usd, seas, appraisal=appraisal, **levees)


@pytest.fixture(scope="module", params=range(6))
def planned(request):
    problem = bumpy(request.param, budget_usd=(0.6e6, 1e9, 1.2e6)[request.param % 3])
    candidates = find_candidates(problem)
    return problem, candidates, solve_policies(problem, candidates, Solver())


def test_plans_keep_to_the_budget_on_any_sea_and_triggers_are_no_worse(planned):
    problem, _, solved = planned
    seen_m = np.random.default_rng(0).uniform(-0.3, 1.5, (3, 3))
    totals_usd = []
    for one in solved.values():
        evaluator, steps = evaluator_of(problem, one.plan), steps_of(one.plan)
        for readings_m in (None, seen_m, seen_m[::-1, ::-1]):
            assert (
                evaluator.costs(steps, readings_m).paid_usd <= problem.appraisal.budget_usd * (1 + 1e-9)
            ).all()
        totals_usd.append(evaluator.costs(steps).total_usd)
        assert len(one.plan) and totals_usd[-1] == pytest.approx(one.total_usd, rel=0.02)
    assert totals_usd[1] <= totals_usd[0] * (1 + 1e-9)


def test_no_line_crosses_a_building_and_every_end_is_tied_in(planned):
    problem, candidates, solved = planned
    houses = shapely.union_all(problem.appraisal.buildings.geometry.to_numpy())
    assert not shapely.intersects(candidates.stretches, houses).any()
    plan = solved["fixed"].plan
    lines = plan.geometry.to_numpy()
    for at, (line, ends) in enumerate(zip(lines, ends_of_lines(lines), strict=True)):
        others = shapely.union_all(
            np.delete(lines, at)[np.delete(plan["crest_m"], at) >= plan["crest_m"][at]]
        )
        met = shapely.dwithin(shapely.points(ends), others, 1e-3) | line.is_closed
        assert (met | (problem.ground.height_at_m(ends) >= plan["crest_m"][at] - 1e-5)).all()


def test_no_bound_is_above_a_legal_plan(planned):
    problem, candidates, solved = planned
    optimiser = Optimiser(evaluator_for(problem, candidates.stretches), candidates, Solver())
    tried = 0
    for share in (0.3, 0.6, 1.0):
        steps = optimiser.solve("fixed", budget_usd=share * problem.appraisal.budget_usd).steps
        for later in (0, 1):
            other = steps._replace(period=np.minimum(steps.period + later, 2))
            if optimiser.evaluator.is_within_budget(other):
                tried += 1
                assert optimiser.evaluator.costs(other).total_usd >= solved["fixed"].bound_usd * (1 - 1e-7)
    assert tried


@pytest.mark.parametrize("seed", range(3))
def test_more_budget_never_costs_more(seed):
    problem = bumpy(seed)
    candidates = find_candidates(problem)
    optimiser = Optimiser(evaluator_for(problem, candidates.stretches), candidates, Solver(gap=1e-4))
    budgets_usd = (0, 0.2e6, 0.5e6, 1e6, 1e9)
    totals_usd = [optimiser.solve("fixed", budget_usd=np.full(3, budget)).total_usd for budget in budgets_usd]
    assert all(more <= less * (1 + 2e-4) for less, more in itertools.pairwise(totals_usd))
    assert totals_usd[-1] < totals_usd[0]


@pytest.mark.parametrize("seed", range(4))
def test_straightening_opens_no_way_round_the_candidates(seed):
    """The greatest stakes make the cuts protect every house, so all the lines of a crest must."""
    problem = bumpy(seed, damage_scale=1000)
    candidates = find_candidates(problem)
    evaluator = evaluator_for(problem, candidates.stretches)
    for crest_m, drawn in zip(candidates.crests_m[:-1], candidates.drawn_for.T, strict=False):
        every = Steps(np.flatnonzero(drawn), np.full(drawn.sum(), crest_m), *np.zeros((2, drawn.sum())))
        if problem.appraisal.settings.appraisal == "paper":  # under the other, a house may be lost anyway
            assert evaluator.onsets_m(every).min() >= crest_m - 1e-5
    assert candidates.drawn_for.any(axis=1).all()


def test_no_step_uses_a_later_or_finer_reading():
    problem = bumpy(0, trigger_band_m=0.25, lead_years=4, cost_usd_per_km_m=40e6)
    plan = solve_policies(problem, find_candidates(problem), Solver())["triggers"].plan
    steps, random = steps_of(plan), np.random.default_rng(1)
    assert (steps.trigger_rise_m > 0).any() and (steps.trigger_rise_m % 0.25 == 0).all()
    seen_m = random.uniform(0, 1, (200, 3))
    taken = steps.taken(seen_m)
    within_its_band_m = seen_m // 0.25 * 0.25 + random.uniform(0, 0.249, seen_m.shape)
    assert (steps.taken(within_its_band_m) == taken).all()
    for period in range(3):
        another_future_m = np.where(np.arange(3) > period, random.uniform(0, 1, seen_m.shape), seen_m)
        assert (steps.taken(another_future_m)[:, : period + 1] == taken[:, : period + 1]).all()
    assert (steps.taken(seen_m + random.uniform(0, 0.5, seen_m.shape)) >= taken).all()
    # With a lead of 4 years, the decision of 2030 goes by the rise up to 2026.
    assert problem.appraisal.seas.seen_rise_m(4)[2] == pytest.approx([0, 0.18, 0.48])


def test_no_way_in_is_below_its_basins_onset(planned):
    problem, _, solved = planned
    evaluator = evaluator_of(problem, solved["fixed"].plan)
    ways = pd.concat([pathways(evaluator), places_to_survey(evaluator, steps_of(solved["fixed"].plan))])
    assert (ways["level_m"] >= ways["basin_onset_m"] - 0.011).all()


ON_SOME_CORES = """
import os, sys
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(sys.argv[1])])
from test_optimiser import Solver, bumpy, find_candidates, solve_policies
problem = bumpy(2, budget_usd=0.6e6)
for one in solve_policies(problem, find_candidates(problem), Solver()).values():
    print(one.plan.to_wkb(hex=True).to_csv(), one.total_usd, one.bound_usd)
"""


def test_the_plan_is_the_same_on_any_number_of_cores():
    folders = [str(Path(__file__).parent), *sys.path]

    def plan_on(cores):
        names = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "PYTHONHASHSEED")
        env = os.environ | dict.fromkeys(names, cores) | {"PYTHONPATH": os.pathsep.join(folders)}
        return subprocess.check_output([sys.executable, "-c", ON_SOME_CORES, cores], env=env, text=True)

    alone = plan_on("1")
    assert "01020000" in alone and plan_on("4") == alone  # the start of a line in WKB


def program_for(incumbent):
    stretches, decisions, bands = incumbent.stretches, incumbent.decisions, Bands(incumbent.stretches)
    graphs, appraisal = bands.graphs(), stretches.evaluator.appraisal
    stakes = stakes_usd(appraisal, decisions, bands.levels_m, graphs, [incumbent.best.costs])
    return levee_program(stretches, decisions, graphs, stakes, incumbent.budget_usd, JobSites(stretches))


@pytest.mark.parametrize("seed", range(2))
def test_what_branching_takes_to_be_wet_with_a_node_is_so_in_every_plan(seed):
    problem, candidates = three_gaps(seed, "paper")
    stretches = Optimiser(evaluator_for(problem, candidates.stretches), candidates, EXACT).stretches
    decisions, random = decisions_of(problem.appraisal, "triggers"), np.random.default_rng(seed)
    incumbent = Incumbent(stretches, decisions, np.full(2, np.inf))
    program = program_for(incumbent)
    backend, implied = load("highs", program), 0
    backend.set_objective(program.wet * 1.0, 1.0)
    for _ in range(20):
        heights = np.sort(random.integers(0, len(CRESTS_M) + 1, (len(decisions), len(stretches))), axis=0)
        schedule = stretches.made_legal(heights[..., None] > np.arange(len(CRESTS_M)), decisions)
        lower, upper = np.zeros_like(program.upper), program.upper.copy()
        lower[program.stands] = upper[program.stands] = schedule
        backend.set_columns(lower, upper)
        values = backend.relax().values
        for column in np.flatnonzero(program.wet & (values > 0.5)):
            implied += len(others := program.wet_with(column)) - 1
            assert (values[others] > 0.5).all()
    assert implied
