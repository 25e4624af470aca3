"""The plan that is chosen for flowing water: against brute force, its rivals, and three bad plans."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely
from tiny_terrain import tiny_ground, tiny_problem, tiny_seas

from leveeplan.config.solving import Solver
from leveeplan.io.notes import Notes
from leveeplan.levees.candidates.generate import Candidates, find_candidates
from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.evaluate.plans import plan_table
from leveeplan.levees.results.basins import basins
from leveeplan.levees.results.caution import caution
from leveeplan.levees.results.cautions import warn_of_open_basins
from leveeplan.levees.results.outcome import outcome_of
from leveeplan.levees.results.summary import summary
from leveeplan.levees.sensitivity.again import solve_economic_cases
from leveeplan.levees.sensitivity.budgets import budget_curve, solve_budgets
from leveeplan.levees.sensitivity.robustness import cost_cases
from leveeplan.levees.sensitivity.tables import robustness
from leveeplan.levees.solve.policies import POLICIES
from leveeplan.levees.solve.under_flow import CAUTIOUS, solve_levees
from leveeplan.levees.works.steps import NO_STEPS, Steps

pytestmark = pytest.mark.slow
CRESTS_M = (2.5, 2.75, 3.0, 3.25, 3.5)
GAPS = ((10, 1), (45, 3))  # each one's first column, and its width


def two_gaps(seed, one_basin=False, periods=2, **levees):
    """A ridge with two gaps, before 12 ha of low ground that a storm cannot fill through them."""
    random = np.random.default_rng(seed)
    heights_m = 1.5 + 0.002 * np.indices((84, 60))[0]
    heights_m[:3], heights_m[3] = -1, 9
    if not one_basin:
        heights_m[4:, 29] = 9
    for first, width in GAPS:
        heights_m[3, first - 1 : first - 1 + width] = round(random.uniform(1.7, 2.1), 2)
    pixels = [(random.integers(8, 80), column) for column in (5, 15, 25, 35, 45, 55)]
    seas = replace(tiny_seas([0.05, 0.45], [0.7, 0.3], periods), tide_range_m=2.0)
    levees = {"flood_model": "flow", "budget_usd": (5e6, 0.35e6)[seed % 2], "flow": {"cell_m": 100}} | levees
    problem = tiny_problem(tiny_ground(heights_m), pixels, 10 ** random.uniform(5, 6, 6), seas, **levees)
    lines = shapely.linestrings([[(first - 0.5, 4.3), (first + width + 0.5, 4.3)] for first, width in GAPS])
    return problem, Candidates(lines, np.array(CRESTS_M), np.ones((2, len(CRESTS_M)), dtype=bool))


def brute_force_usd(problem, lines):
    """Simulate every rule: crests now, and in ten years for a low and for a high reading. By policy."""
    evaluator, least_usd = evaluator_for(problem, lines), dict.fromkeys(POLICIES, np.inf)
    histories = [
        history
        for history in itertools.combinations_with_replacement((0, *CRESTS_M), 3)
        if all(not low or high == low or high >= low + 0.5 for low, high in itertools.pairwise(history))
    ]
    for plan in itertools.product(histories, repeat=len(lines)):
        steps = Steps(np.repeat([0, 1], 3), np.ravel(plan), np.tile([0, 1, 1], 2), np.tile([0, 0, 0.4], 2))
        steps = steps.only(steps.crest_m > 0)
        if evaluator.is_within_budget(steps):
            total_usd = evaluator.costs(steps).total_usd
            for policy in POLICIES if all(low == high for _, low, high in plan) else ["triggers"]:
                least_usd[policy] = min(least_usd[policy], total_usd)
    return least_usd


def outcome_with(problem, solved):
    return outcome_of(problem, {policy: solved[policy].plan for policy in POLICIES}, {})


@pytest.mark.parametrize("seed", range(3))
def test_both_policies_are_within_one_percent_of_brute_force(seed):
    problem, candidates = two_gaps(seed, one_basin=seed > 0)
    solved, best_usd = (
        solve_levees(problem, candidates, Solver()),
        brute_force_usd(problem, candidates.stretches),
    )
    outcome = outcome_with(problem, solved)
    assert outcome.costs["nothing"].total_usd < 0.9 * outcome.still_water.costs["nothing"].total_usd
    for policy in POLICIES:
        assert outcome.costs[policy].total_usd == pytest.approx(solved[policy].total_usd)
        assert solved[policy].bound_usd <= best_usd[policy]
        assert solved[policy].total_usd <= 1.01 * best_usd[policy]
        assert outcome.evaluator.is_within_budget(outcome.steps(policy))


def test_a_project_that_pays_only_by_slowing_the_water_is_named():
    problem, candidates = two_gaps(0, one_basin=True, cost_usd_per_km_m=2e6, start_usd=0)
    heights_m = problem.ground.heights_m
    heights_m[4][heights_m[4] < 9] = heights_m[4].min()  # so that still water takes either gap alike
    both = plan_table(candidates.stretches, Steps(np.arange(2), np.full(2, 3.5), *np.zeros((2, 2), int)))
    outcome, notes = outcome_of(problem, {"fixed": both[1:], "triggers": both}, {}), Notes(quiet=True)
    warn_of_open_basins(outcome, notes)
    (warning,) = notes.warnings
    assert "`fixed`, the sea can get round" in warning


@pytest.fixture(scope="module")
def planned():
    problem, _ = two_gaps(0, periods=5)
    candidates = find_candidates(problem)
    return problem, candidates, solve_levees(problem, candidates, Solver())


def test_no_plan_costs_more_than_nothing_or_the_cautious_plan_and_none_is_called_proven(planned):
    problem, _, solved = planned
    outcome = outcome_with(problem, solved)
    table = summary(outcome, solved, 0.01).set_index("policy")
    beside = caution(outcome, solved[CAUTIOUS].plan)[0].set_index("plan")
    triggers_usd, fixed_usd, nothing_usd = table["total_usd"][["triggers", "fixed", "nothing"]]
    assert triggers_usd <= fixed_usd <= beside.at[CAUTIOUS, "flow_total_usd"] and fixed_usd < nothing_usd
    assert beside.at[CAUTIOUS, "still_water_total_usd"] == pytest.approx(solved[CAUTIOUS].total_usd, rel=1e-3)
    assert table["status"][list(POLICIES)].eq("unproven").all()


def test_each_project_and_each_later_step_pays_for_itself(planned):
    outcome = outcome_with(planned[0], planned[2])
    for policy in POLICIES:
        steps, rows = outcome.steps(policy), outcome.rows[outcome.rows["policy"] == policy]
        assert len(rows)
        for keys in (["project"], ["project", "period", "trigger_rise_m"]):
            for _, part in rows.groupby(keys):
                without = outcome.evaluator.costs(steps.only(~np.isin(steps.line, part.index)))
                assert without.total_usd > outcome.costs[policy].total_usd


def test_losses_kept_from_a_similar_plan_are_those_worked_out_afresh():
    problem, candidates = two_gaps(0)
    evaluator, random = evaluator_for(problem, candidates.stretches), np.random.default_rng(0)
    like, kept = evaluator.costs(NO_STEPS), 0
    for _ in range(12):  # one wall at most, so that the other basin is often as it was
        steps = Steps(*(random.choice(some, 1) for some in ([0, 1], CRESTS_M, [0, 1], [0, 0.4])))
        costs = evaluator.costs(steps, like=like)
        assert (costs.lost_usd == evaluator.costs(steps).lost_usd).all()
        like, kept = costs, kept + costs.history.is_same_as(like.history).sum()
    rougher = evaluator.under(replace(problem, flow=replace(problem.flow, manning=2 * problem.flow.manning)))
    assert (
        kept
        and rougher.costs(steps, like=like).damage_usd == rougher.costs(steps).damage_usd < like.damage_usd
    )


def test_three_bad_plans_have_far_more_regret_than_ours(planned):
    problem, candidates, solved = planned
    again, ours = solve_economic_cases(problem, candidates, Solver()), solved["triggers"].plan
    shortest = ours.iloc[[ours.length.argmin()]]
    plans = {
        "ours": ours,
        "2 m too high": ours.assign(crest_m=ours["crest_m"] + 2),
        "built in 2060": ours.assign(period=4),
        "one short line": shortest,
    }
    regret = {}
    for name, plan in plans.items():
        tried = solved | dict.fromkeys(POLICIES, solved["triggers"]._replace(plan=plan))
        cases = robustness([cost_cases(problem, tried, again, "others")])["cases"]
        assert (cases["regret_usd"] == cases["triggers_usd"] - cases["best_usd"]).all()
        regret[name] = cases["regret"].median()
    assert {"Storm levels 0.2 m higher", "A storm twice as long", "Still water"} < set(cases["case"])
    assert regret.pop("ours") < 0.1 and min(regret.values()) > 0.3


def test_each_case_of_the_water_moves_the_damage_its_own_way(planned):
    problem, _, solved = planned
    cases = robustness([cost_cases(problem, solved, {}, "others")])["cases"].set_index("case")
    nothing_usd, outcome = cases["nothing_usd"], outcome_with(problem, solved)
    usual_usd = outcome.costs["nothing"].total_usd
    assert (
        nothing_usd["Storm levels 0.2 m lower"]
        < 0.8 * usual_usd
        < 0.7 * nothing_usd["Storm levels 0.2 m higher"]
    )
    assert nothing_usd["Ground twice as rough"] < nothing_usd["Ground half as rough"]
    # With nothing built there is no dike to break, so that case shows what the quicker model changes.
    assert nothing_usd["Every overtopped dike breaks"] == pytest.approx(usual_usd, rel=0.02)
    assert nothing_usd["A storm twice as long"] > nothing_usd["Every overtopped dike breaks"]
    assert cases.at["Every overtopped dike breaks", "triggers_usd"] > outcome.costs["triggers"].total_usd
    assert nothing_usd["Still water"] == pytest.approx(outcome.still_water.costs["nothing"].total_usd)


@pytest.mark.parametrize(("one_basin", "names"), [(True, ["1 + 2"]), (False, ["1", "2"])])
def test_projects_on_one_basin_are_appraised_together_and_the_benefits_add_up(planned, one_basin, names):
    problem, candidates = two_gaps(0, one_basin, flood_model="still")
    plan = planned[2]["fixed"].plan.iloc[[0, 0]].assign(period=0, crest_m=3.5, geometry=candidates.stretches)
    outcome = outcome_of(problem, {"fixed": plan}, {})
    table, costs = basins(outcome), outcome.costs
    assert table["projects"].tolist() == names and (table["benefit_usd"] > 0).all()
    assert table["benefit_usd"].sum() == pytest.approx(
        costs["nothing"].damage_usd - costs["fixed"].damage_usd
    )
    assert table["cost_usd"].sum() == pytest.approx(costs["fixed"].build_usd + costs["fixed"].upkeep_usd)


def test_the_budget_curve_claims_no_bound_and_needs_no_more_than_the_plan_pays(planned):
    problem, candidates, solved = planned
    penniless, _ = two_gaps(0, periods=5, budget_usd=0)  # as the workflow gives it
    curve = budget_curve(solve_budgets(penniless, candidates, Solver()), 5e6, solved["fixed"])
    most_usd = outcome_with(problem, solved).costs["fixed"].paid_usd.max()
    assert (curve["lower_bound_usd"] < 0.5 * curve["total_usd"]).tolist() == (
        curve["budget_usd"] > 0
    ).tolist()
    assert curve.query("is_enough")["budget_usd"].min() <= 1.1 * most_usd
