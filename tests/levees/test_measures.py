"""Measures on buildings: against hand calculations, and with lines against brute force."""

import itertools
from functools import cache

import numpy as np
import pytest
import shapely
from appraised import by_year_usd, surges_of, with_leaving_usd
from tiny_terrain import PIXEL_M, tiny_ground, tiny_problem, tiny_seas

from leveeplan.config.measures import KINDS
from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import Candidates, find_candidates
from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.evaluate.plans import evaluator_of, steps_of
from leveeplan.levees.measures.choosing import chosen
from leveeplan.levees.measures.plan import Measures, with_measures
from leveeplan.levees.solve.decisions import decisions_of
from leveeplan.levees.solve.policies import read_solved, solve_policies, write_solved
from leveeplan.levees.solve.stakes import counted_usd
from leveeplan.levees.solve.together import choosing_measures, solve_together
from leveeplan.levees.solve.under_flow import solve_levees
from leveeplan.levees.works.steps import NO_STEPS

EXACT, NO_LINES = Solver(gap=0), np.zeros(0, dtype=object)
ANYONE = {"uses": "*"}
MIDDLES = 1.04 ** -(np.arange(30) + 0.5)


def one_house(folder, ground_m, flood_m, rise_m, **levees):
    """A house of $300,000, on land of $90,000 and with $150,000 in it, on an open shore for three decades.

    Water stands `flood_m` over the tide every year, and each metre in the house does $15,000 of damage.
    """
    (folder / "curve.csv").write_text("depth_m,structure_damage,contents_damage\n0,0,0\n10,0.5,0\n")
    seas = tiny_seas([rise_m], [1.0], periods=3)
    vars(seas)["surges"] = surges_of({1: flood_m})
    damage = {"curves": folder / "curve.csv", "first_floor_m": 0}
    ground = tiny_ground([[-1] * 3, [ground_m] * 3, [ground_m] * 3])
    return tiny_problem(ground, [(3, 2)], [300e3], seas, damage=damage, **levees)


def best_of(problem, policy="fixed"):
    costs = evaluator_for(choosing_measures(problem, policy), NO_LINES).costs(NO_STEPS)
    kind, period = costs.measured.measures[1:3]
    return [(KINDS[one], 2020 + 10 * when) for one, when in zip(kind, period, strict=True)], costs


def damage_usd(ground_m, flood_m, rise_m):
    """In each year, discounted."""
    return 15e3 * np.maximum(1 + rise_m * (np.arange(30) + 0.5) / 10 + flood_m - ground_m, 0) * MIDDLES


def upkeep(first_year):
    return 0.01 * sum(1.04**-year for year in range(first_year + 1, 31))


@pytest.mark.parametrize("flood_model", ["still", "flow"])
def test_a_house_is_raised_when_the_hand_calculation_says(tmp_path, flood_model):
    # Floods arrive in year 1. 200 m2 at $300 and $10,000 is $70,000, which lasts 40 years.
    elevate = {"cost_usd": 10e3, "cost_usd_per_m2": 300, "life_years": 40, "take_up": 0.75}
    problem = one_house(tmp_path, 3.0, 1.97, 0.3, measures={"elevate": elevate}, flood_model=flood_model)
    yearly_usd = damage_usd(3.0, 1.97, 0.3)
    price = {year: 1.04**-year - (1 - (30 - year) / 40) / 1.04**30 for year in (0, 10, 20)}
    by_hand = {year: yearly_usd[:year].sum() + 70e3 * (price[year] + upkeep(year)) for year in price}
    assert min(by_hand, key=by_hand.get) == 10 and by_hand[10] < yearly_usd.sum()
    found, costs = best_of(problem)
    assert found == [("elevate", 2030)]
    assert costs.measures_usd == pytest.approx(0.75 * 70e3 * price[10])
    assert costs.upkeep_usd == pytest.approx(0.75 * 70e3 * upkeep(10))
    assert costs.total_usd == pytest.approx(0.75 * by_hand[10] + 0.25 * yearly_usd.sum(), rel=0.01)


@pytest.mark.parametrize("flood_model", ["still", "flow"])
def test_floodproofing_pays_until_the_water_passes_it(tmp_path, flood_model):
    # The flood is 0.5 m deep at first, and over 0.9 m from year 20. The ground floor is 100 m2, at $150.
    floodproof = ANYONE | {"cost_usd": 0, "cost_usd_per_m2": 150, "life_years": 20, "take_up": 1}
    problem = one_house(tmp_path, 2.5, 2.0, 0.2, measures={"floodproof": floodproof}, flood_model=flood_model)
    yearly_usd, renewal = damage_usd(2.5, 2.0, 0.2), 1.04**-20 - 0.5 / 1.04**30
    found, costs = best_of(problem)
    assert found == [("floodproof", 2020)] and costs.build_now_usd == costs.measures_usd == 15e3
    assert costs.upkeep_usd == pytest.approx(15e3 * (upkeep(0) + renewal))
    by_hand = 0.15 * yearly_usd[:20].sum() + yearly_usd[20:].sum()
    assert costs.damage_usd == pytest.approx(by_hand, rel=0.01)


def test_only_a_buy_out_helps_against_the_tide_and_it_comes_at_the_last_decision_before(tmp_path):
    # The tide arrives in year 12 and takes $540,000. Buying costs 1.1 x $390,000, and saves the contents.
    cheap = ANYONE | {"cost_usd": 1, "cost_usd_per_m2": 0}
    measures = {"elevate": cheap, "floodproof": cheap}
    assert best_of(one_house(tmp_path, 1.6, 1.0, 0.5, damage_scale=0, measures=measures))[0] == []
    found, costs = best_of(one_house(tmp_path, 1.6, 1.0, 0.5, damage_scale=0, measures={"buy_out": True}))
    assert found == [("buy_out", 2030)]
    assert costs.total_usd == pytest.approx(0.8 * 429e3 / 1.04**10 + 0.2 * 540e3 / 1.04**12)
    # Once the tide has come, the contents are not saved.
    assert best_of(one_house(tmp_path, 1.4, 1.0, 0.5, damage_scale=0, measures={"buy_out": True}))[0] == []


def test_a_measure_is_only_for_the_uses_that_may_have_it(tmp_path):
    def best(**floodproof):
        measures = {"floodproof": {"cost_usd_per_m2": 0, **floodproof}}
        return best_of(one_house(tmp_path, 2.5, 2.0, 0.0, measures=measures))[0]

    assert best() == best(uses=["commercial", "R*"]) == [] and best(uses="House") == [("floodproof", 2020)]


@pytest.mark.parametrize("seed", range(3))
def test_each_building_gets_the_best_of_all_dates_and_triggers_and_the_stakes_count_no_more(seed):
    random = np.random.default_rng(seed)
    heights_m = np.r_[np.full((1, 6), -1.0), np.sort(random.uniform(1.3, 3.2, (4, 6)), axis=0)]
    pixels = list(itertools.product(range(2, 6), range(1, 7)))
    # The middle curve reaches each band of rise a period after the highest has leapt over it.
    seas, usd = tiny_seas([0.0, 0.15, 0.45], [0.6, 0.25, 0.15], periods=4), 10 ** random.uniform(5, 6, 24)
    problem = choosing_measures(
        tiny_problem(tiny_ground(heights_m), pixels, usd, seas, measures=PRICES), "triggers"
    )
    evaluator, appraisal = evaluator_for(problem, NO_LINES), problem.appraisal
    best = evaluator.costs(NO_STEPS)
    least_usd = best.lines_alone.building_damage_usd
    for choice in itertools.product(range(3), range(4), np.arange(8) * 0.2):
        measures = Measures(np.arange(24), *(np.full(24, one) for one in choice))
        costs = evaluator.costs(with_measures(NO_STEPS, measures))
        paid_usd = costs.measured.present_usd("build") + costs.measured.present_usd("upkeep")
        least_usd = np.minimum(least_usd, (costs.lost_usd + paid_usd) @ seas.probability)
    assert best.total_usd == pytest.approx(least_usd.sum(), rel=1e-9)
    levels_m = np.linspace(0.9, appraisal.highest_m, 9)
    (counted,) = counted_usd(appraisal, decisions_of(appraisal, "triggers"), levels_m, [best], best)
    assert 0.75 * best.total_usd < counted <= best.total_usd


GAPS, CRESTS_M = ((3, 3), (11, 2)), (2.5, 3.25)  # each gap's first column, and its width
PRICES = {
    "elevate": ANYONE | {"cost_usd_per_m2": 600},
    "floodproof": ANYONE | {"cost_usd_per_m2": 300, "take_up": 0.6},
    "buy_out": {"cost_share": 0.9},
}


def two_basins(seed, **levees):
    """A ridge with a gap into each of two basins, which a sill joins. Each has two houses."""
    random = np.random.default_rng(seed)
    heights_m = random.uniform(1.3, 2.3, (10, 14)).round(2)
    heights_m[:3], heights_m[3], heights_m[4:, 7] = -1, 9, random.uniform(2.2, 3.2)
    for first, width in GAPS:
        heights_m[3, first - 1 : first - 1 + width] = round(random.uniform(1.3, 2.0), 2)
    pixels = [(random.integers(6, 10), column) for column in (2, 6, 10, 13)]
    levees = {
        "start_usd": 0,
        "budget_usd": [0.15e6, 0.3e6, 0.45e6, 5e6][seed % 4],
        "measures": PRICES,
    } | levees
    usd, seas = 10 ** random.uniform(4.8, 5.7, 4), tiny_seas([0.05, 0.45], [0.7, 0.3])
    problem = tiny_problem(tiny_ground(heights_m), pixels, usd, seas, **levees)
    lines = shapely.linestrings([[(first - 0.5, 4.3), (first + width + 0.5, 4.3)] for first, width in GAPS])
    return problem, Candidates(lines, np.array(CRESTS_M), np.ones((2, 2), dtype=bool))


def brute_force_usd(problem, lines, with_triggers):
    """The least cost of any crests and any measures, year by year, with every line flooded on the pixels.

    A line's crests are for now, and for ten years on after a low and a high reading.
    """
    appraisal, ground, offer = problem.appraisal, problem.ground, problem.offer
    probability, budget_usd = appraisal.seas.probability, appraisal.budget_usd[0]
    price, is_later = appraisal.build_factor + appraisal.upkeep_factor, appraisal.period_of_year == 1
    starts = [(0, 0), (1, 1), *[(2, 1)] * with_triggers]  # on each curve, with 2 for never

    def paid_usd(crests_m):
        sills_m = [float(ground.heights_m[4, first]) for first, _ in GAPS]
        parts = zip(crests_m, sills_m, GAPS, strict=True)
        return sum(15e3 * width * PIXEL_M * max(top - sill, 1) for top, sill, (_, width) in parts if top)

    @cache
    def onset_m(crests_m):
        return ground.onset_m(lines, np.array(crests_m) - 0.3).ravel()[appraisal.buildings["anchor"]]

    @cache
    def yearly_usd(kind, crests_m):
        return by_year_usd(appraisal if kind is None else offer.altered(kind), onset_m(crests_m))

    def choices(now, low, high):
        """Each building's cost under each choice, and what that takes from each budget."""

        def through_usd(kind):
            later_usd = np.stack([yearly_usd(kind, low)[:, 0], yearly_usd(kind, high)[:, 1]], axis=1)
            return np.where(is_later, later_usd, yearly_usd(kind, now))

        plain_usd = with_leaving_usd(appraisal, through_usd(None)) @ probability
        yield plain_usd, np.zeros((4, 2))
        for kind, start in itertools.product(range(3), starts):
            after_usd = through_usd(kind) if kind < 2 else np.zeros((4, 2, 20))
            for curve, period in enumerate(start if kind == 2 else ()):
                awash = appraisal.yearly_tide_m[curve, 9 * (period > 0)] > onset_m(now)
                contents_usd = appraisal.exposure.contents_usd * awash / 1.04 ** (10 * period)
                after_usd[:, curve, 10 * (period > 0)] = contents_usd
            has_it = appraisal.period_of_year >= np.array(start)[:, None]
            lost_usd = with_leaving_usd(appraisal, np.where(has_it, after_usd, through_usd(None)))
            factor = (offer.factors[kind].build + offer.factors[kind].upkeep)[list(start)]
            with_usd, share = (
                (lost_usd + np.outer(offer.price_usd[kind], factor)) @ probability,
                offer.take_up[kind],
            )
            yield (
                share * with_usd + (1 - share) * plain_usd,
                np.outer(share * offer.price_usd[kind], np.eye(2)[min(start)]),
            )

    histories = itertools.combinations_with_replacement((0, *CRESTS_M), 3)
    least_usd = np.inf
    for plan in itertools.product([one for one in histories if with_triggers or one[1] == one[2]], repeat=2):
        now, low, high = zip(*plan, strict=True)
        now_usd, low_usd, high_usd = map(paid_usd, (now, low, high))
        ahead_usd = max(0, high_usd - now_usd - budget_usd)
        if ahead_usd > low_usd - now_usd + 1e-6 or now_usd + ahead_usd > budget_usd:
            continue
        first_usd = now_usd + ahead_usd
        total_usd = np.array(
            [price[0] * first_usd + price[1] * (probability @ [low_usd, high_usd] - first_usd)]
        )
        spent_usd = np.array([[first_usd, high_usd - first_usd]])
        cost_usd, takes_usd = map(np.array, zip(*choices(now, low, high), strict=True))
        for building in range(4):
            total_usd = (total_usd[:, None] + cost_usd[:, building]).ravel()
            spent_usd = (spent_usd[:, None] + takes_usd[:, building]).reshape(-1, 2)
        least_usd = min(least_usd, total_usd[(spent_usd <= budget_usd + 1e-6).all(axis=1)].min())
    return least_usd


def solved_both_ways(problem, candidates, solver=EXACT):
    walls = (
        solve_levees(problem, candidates, solver)
        if problem.flow
        else solve_policies(problem, candidates, solver)
    )
    return walls, solve_together(problem, candidates, solver, walls)


def assert_is_costed_and_within_budget(problem, solved):
    evaluator, steps = (
        evaluator_of(problem, solved.plan),
        with_measures(steps_of(solved.plan), solved.measures),
    )
    assert evaluator.is_within_budget(steps)
    assert evaluator.costs(steps).total_usd == pytest.approx(solved.total_usd)


@pytest.mark.parametrize("seed", range(4))
def test_lines_and_measures_together_equal_brute_force_and_cost_no_more_than_either(seed):
    problem, candidates = two_basins(seed)
    walls, together = solved_both_ways(problem, candidates)
    for policy, solved in together.items():
        best_usd = brute_force_usd(problem, candidates.stretches, policy == "triggers")
        assert solved.total_usd == pytest.approx(best_usd, rel=1e-3)
        assert solved.bound_usd <= best_usd * (1 + 1e-7)
        assert solved.total_usd <= min(sum(sums[1:]) for sums in solved.alone_usd.values()) * (1 + 1e-9)
        assert sum(solved.alone_usd["walls"][1:]) == pytest.approx(walls[policy].total_usd, rel=1e-3)
        assert_is_costed_and_within_budget(problem, solved)


@pytest.mark.parametrize("seed", [1])
def test_under_flow_allowing_measures_never_costs_more(seed, tmp_path):
    problem, candidates = two_basins(seed, flood_model="flow")
    walls, together = solved_both_ways(problem, candidates, Solver())
    write_solved(together, tmp_path / "plans.parquet")
    together = read_solved(tmp_path / "plans.parquet")
    assert together["triggers"].total_usd <= together["fixed"].total_usd < walls["fixed"].total_usd
    for policy in ("fixed", "triggers"):
        assert together[policy].bound_usd <= together[policy].total_usd <= walls[policy].total_usd
        assert_is_costed_and_within_budget(problem, together[policy])


def test_a_lone_house_is_raised_and_a_dense_block_is_walled():
    # Two like coves, each 30 m wide. One has a house, and the other twelve.
    heights_m = np.full((12, 15), 9.0)
    heights_m[:2], heights_m[2:11, 1:7], heights_m[2:11, 8:14] = -1, 1.7, 1.7
    block = list(itertools.product((7, 9, 11), (10, 11, 12, 13)))
    problem = tiny_problem(
        tiny_ground(heights_m), [(9, 4), *block], [250e3] * 13, tiny_seas([0.1], [1.0]), measures=True
    )
    walls, together = solved_both_ways(problem, find_candidates(problem), Solver())
    plan, measures = together["fixed"].plan, together["fixed"].measures
    assert len(plan) and plan.total_bounds[0] > 7
    assert (measures.building.tolist(), KINDS[measures.kind[0]]) == ([0], "elevate")
    assert together["fixed"].total_usd < walls["fixed"].total_usd


def test_many_measures_are_rationed_nearly_as_well_by_gain_for_each_dollar():
    random = np.random.default_rng(0)
    heights_m = np.r_[np.full((1, 8), -1.0), np.sort(random.uniform(1.3, 2.2, (8, 8)), axis=0)]
    pixels = list(itertools.product(range(2, 10), range(1, 9)))
    usd, seas = 10 ** random.uniform(5, 6, 64), tiny_seas([0.05, 0.45], [0.7, 0.3])
    problem = choosing_measures(
        tiny_problem(tiny_ground(heights_m), pixels, usd, seas, measures=PRICES), "triggers"
    )
    evaluator, budget_usd = evaluator_for(problem, NO_LINES), np.array([1e6, 1e6])
    free, gains_usd = evaluator.costs(NO_STEPS), []
    assert problem.offer.most_paid_usd(free.measured.measures).max() > 2e6
    for thorough in (False, True):
        measures = chosen(problem.offer, free.options, budget_usd, thorough)
        assert isinstance(measures, Measures) and len(set(measures.building)) == len(measures.building)
        assert (problem.offer.most_paid_usd(measures) <= budget_usd).all()
        gains_usd.append(
            free.lines_alone.total_usd - evaluator.costs(with_measures(NO_STEPS, measures)).total_usd
        )
    assert 0.9 * gains_usd[1] < gains_usd[0] < gains_usd[1]
