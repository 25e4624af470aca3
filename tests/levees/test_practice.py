"""The practice appraisal's sums, against hand calculations and a fine integral."""

import math

import numpy as np
import pandas as pd
import pytest
from appraised import (
    FOOT_M,
    appraisal_of,
    buildings_of,
    by_year_usd,
    costs_of,
    seas_of,
    surges_of,
    with_leaving_usd,
)
from hypothesis import given
from hypothesis import strategies as st

from leveeplan.config.damage import FAMILIES
from leveeplan.levees.appraisal.surge_curve import surge_curve
from leveeplan.levees.results.agency import annual_damage
from leveeplan.levees.solve.decisions import decisions_of
from leveeplan.levees.solve.stakes import counted_usd

FIRST = np.array([0])
USES = ["", "RES1", "RES1-2SWB", "RES2", "RES3A", "COM1", "IND2", "GOV1", "EDU1", "AGR1", "REL1"]


@pytest.fixture(scope="module")
def own_curves(tmp_path_factory):
    folder, head = tmp_path_factory.mktemp("curves"), "depth_m,structure_damage,contents_damage\n"
    (folder / "straight.csv").write_text(head + "0,0,0\n4,0.8,0.4\n")
    (folder / "dipping.csv").write_text(head + "-1,0.3,0\n0,0.9,1\n0.3,0,0.1\n0.6,1,1\n2,0.1,0\n")
    return folder


def test_a_house_in_one_flood_is_the_hand_calculation():
    # 4 ft on the ground is 3 ft over a slab: NACCS takes 33% of the structure and 80% of the contents.
    appraisal = appraisal_of(buildings_of(), damage_scale=1.25)
    by_hand = 1.25 * (0.33 * 200e3 + 0.80 * 100e3)
    assert appraisal.flood_damage_usd(FIRST, 2 + 4 * FOOT_M) == pytest.approx([by_hand])


@pytest.mark.parametrize("onset_m", [2.0, 2.213])
def test_annual_damage_is_the_hand_calculation(own_curves, onset_m):
    # Water passes 1.5 m every year, and ten times less often for each 0.5 m, up to 3 m. A metre costs
    # 0.2 x 200,000 + 0.1 x 100,000. The mean depth is that at the onset, plus the integral of the chance.
    damage = {"curves": own_curves / "straight.csv", "first_floor_m": 0}
    appraisal = appraisal_of(buildings_of(), damage=damage)
    chance = 10 ** -((onset_m - 1.5) / 0.5)
    by_hand = 50e3 * (chance * (onset_m - 2) + 0.5 / math.log(10) * (chance - 0.001))
    annual_usd = appraisal.annual_damage_usd(FIRST, np.full((1, 5), onset_m), 0)
    assert annual_usd == pytest.approx(np.full((1, 50), by_hand), rel=0.005)
    second_decade = sum(1.05 ** -(year + 0.5) for year in range(10, 20))
    losses_usd = appraisal.losses_usd(FIRST, np.array([[onset_m]]))
    assert losses_usd[0, 0, 0, 1] == pytest.approx(by_hand * second_decade, rel=0.005)
    assert appraisal.exceedance(onset_m) == pytest.approx(np.full((1, 50), chance), rel=1e-4)


@pytest.mark.parametrize("levels_m", [(0.56, 1.07, 1.41), (0.2, 0.3, 0.38), (0.3, 1.5, 3.5)])
@pytest.mark.parametrize("curves", ["hazus", "jrc_north_america"])
def test_losses_are_within_2_percent_of_a_fine_integral(levels_m, curves):
    one, ten, hundred = levels_m
    seas = seas_of((0.0, 0.19), surges_of({1: one, 10: ten, 100: hundred}), years=20)
    ground_m = 1.2 + np.linspace(0.003, 0.7, len(USES)) * (hundred - 0.2)
    buildings = buildings_of(use=USES, ground_m=ground_m, floors=np.arange(len(USES))[::-1] + 1.0)
    appraisal, every = appraisal_of(buildings, seas, damage={"curves": curves}), np.arange(len(USES))
    onset_m = ground_m[:, None] + hundred * np.array([0.13, 0.0])

    # Over the chance itself, not over levels. The last slice holds all that is rarer than 1,000 years.
    edges = np.r_[np.geomspace(1, 0.001, 8001), 0]
    decades = -np.log10((edges[1:] + edges[:-1]) / 2)
    surge_m = np.interp(decades, [0, 1, 2, 3], [one, ten, hundred, 2 * hundred - ten])
    fine_usd = np.zeros((len(USES), 2, 2, 2))
    for curve, year in np.ndindex(2, 20):
        level_m = 1 + 0.19 * curve * (year + 0.5) / 20 + surge_m
        usd = appraisal.exposure.damage_usd(every, level_m)[:, None] * (level_m > onset_m[..., None])
        fine_usd[:, :, curve, year // 10] += usd @ -np.diff(edges) / 1.05 ** (year + 0.5)
    assert fine_usd.sum() > 0
    assert appraisal.losses_usd(every, onset_m) == pytest.approx(fine_usd, rel=0.02, abs=1)


def test_the_tide_takes_a_building_once_in_the_year_that_it_arrives():
    # At 2 cm a year, mid-year tides pass 1.5 m from year 25 on.
    for period_years in (5, 25):
        seas = seas_of((1.0,), period_years=period_years)
        appraisal = appraisal_of(buildings_of(ground_m=1.5), seas, damage_scale=0)
        assert costs_of(appraisal).damage_usd == pytest.approx(400e3 / 1.05**25)


def test_declining_rates_discount_the_loss():
    seas, rates = seas_of((1.0,)), {1: 0.03, 21: 0.02}
    appraisal = appraisal_of(buildings_of(ground_m=1.5), seas, damage_scale=0, discount_rate=rates)
    assert costs_of(appraisal).damage_usd == pytest.approx(400e3 / 1.03**20 / 1.02**5)


def test_the_length_of_a_period_does_not_change_the_cost_of_doing_nothing():
    buildings = buildings_of(ground_m=np.linspace(0.5, 4, 40))
    five, twenty_five, uneven = (
        costs_of(appraisal_of(buildings, seas_of((0.3, 1.4), period_years=years))).total_usd
        for years in (5, 25, 15)
    )
    assert five > 1e6
    assert (twenty_five, uneven) == pytest.approx((five, five), rel=1e-9)


@st.composite
def appraisals(draw, own_curves):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    buildings = buildings_of(
        use=USES,
        ground_m=random.uniform(0, 3, len(USES)),
        value_usd=random.uniform(0, 600e3, len(USES)),
        floors=random.integers(1, 15, len(USES)).astype(float),
        first_floor_m=random.choice([np.nan, -1, 0, 2], len(USES)),
    )
    surges = surges_of(dict(zip((2, 20, 50), np.sort(random.choice([0, 0.4, 0.9, 2], 3)), strict=True)))
    return appraisal_of(
        buildings,
        seas_of(random.uniform(-0.5, 2, 3), surges),
        damage={"curves": draw(st.sampled_from([own_curves / "dipping.csv", *FAMILIES[:3]]))},
        damage_scale=draw(st.sampled_from([1, 3])),
        discount_rate=draw(st.sampled_from([0, 0.05, {1: 0.035, 31: 0.01}])),
    )


@given(data=st.data())
def test_loss_never_grows_with_onset_and_ends_at_the_highest_water(own_curves, data):
    appraisal, every = data.draw(appraisals(own_curves)), np.arange(len(USES))
    levels_m = np.sort(np.r_[np.arange(0, 7, 0.007), appraisal.highest_m, np.inf])
    onset_m = np.maximum(appraisal.buildings[["ground_m"]].to_numpy(), levels_m)
    losses_usd = appraisal.losses_usd(every, onset_m)
    assert (np.diff(losses_usd, axis=1) <= 0).all()
    assert losses_usd[:, levels_m >= appraisal.highest_m].max() < 1e-6
    # Nor does a loss depend on what else was asked for.
    alone_usd = appraisal.losses_usd(every[[4]], onset_m[4:5, [300, 200, 300]])
    assert alone_usd[0] == pytest.approx(losses_usd[4, [300, 200, 300]])


@given(data=st.data())
def test_no_building_loses_more_than_it_is_worth(own_curves, data):
    appraisal = data.draw(appraisals(own_curves))
    contents_usd = 200e3 * np.array([0.5] * 5 + [1, 1.5, 1, 1, 1, 1])
    worth_usd = np.maximum(appraisal.buildings["value_usd"].to_numpy(), 200e3) + contents_usd
    for costs in (costs_of(appraisal), costs_of(appraisal, (2.5, 1, 0), (3.5, 2, 0.5))):
        assert (costs.building_damage_usd <= worth_usd * (1 + 1e-12)).all()
    drowned = appraisal.buildings["ground_m"].to_numpy() < 0.5
    assert costs_of(appraisal).building_damage_usd[drowned] == pytest.approx(worth_usd[drowned])
    assert (appraisal.flood_damage_usd(np.arange(len(USES)), 9.0) <= worth_usd).all()


def test_an_owner_leaves_in_the_year_that_floods_come_to_cost_more_than_the_interest(own_curves):
    # Water stands 1 m over the tide every year. From year 25 it passes the onset, 2 m deep or more, which
    # costs $100,000 a year against $19,000 of interest. The tide itself never arrives.
    seas = seas_of((1.0,), surges_of({1: 1.0}))
    damage = {"curves": own_curves / "straight.csv", "first_floor_m": 0}
    appraisal = appraisal_of(buildings_of(ground_m=0.5), seas, damage=damage)
    losses = appraisal.losses_by_onset(FIRST, np.array([[2.5]]))
    assert losses.staying_usd.sum() > 1.25 * 400e3 / 1.05**25
    assert losses.least_usd().item() == pytest.approx(400e3 / 1.05**25)


@given(data=st.data())
def test_no_building_loses_more_than_leaving_would_cost_it_in_any_year(own_curves, data):
    appraisal = data.draw(appraisals(own_curves))
    ground_m = appraisal.buildings["ground_m"].to_numpy()
    leaving_usd = appraisal.worth_usd[:, None, None] * appraisal.discount(appraisal.years)
    for costs in (costs_of(appraisal), costs_of(appraisal, (2.5, 2, 0))):
        walled = by_year_usd(appraisal, np.maximum(ground_m, costs.onset_m.max(axis=1)))
        yearly_usd = np.where(appraisal.period_of_year < 2, by_year_usd(appraisal, ground_m), walled)
        before_usd = yearly_usd.cumsum(axis=2) - yearly_usd
        assert (costs.lost_usd[..., None] <= before_usd + leaving_usd + 1e-3).all()
        assert costs.lost_usd == pytest.approx(with_leaving_usd(appraisal, yearly_usd))
        by_year = annual_damage({"nothing": costs})["present_damage_usd"]
        assert by_year.sum() == pytest.approx(costs.damage_usd)


@given(data=st.data())
def test_stakes_count_all_of_their_own_plans_damage_and_never_overstate_anothers(own_curves, data):
    appraisal = data.draw(appraisals(own_curves))
    appraisal.buildings["onset_m"] = appraisal.buildings["ground_m"]
    steps = [], [(2.3, 2, 0)], [(1.8, 0, 0), (3.3, 1, 0.2)], [(3.3, 4, 0)]
    plans, decisions = [costs_of(appraisal, *one) for one in steps], decisions_of(appraisal, "triggers")
    levels_m = np.unique([0, 1.8 - 0.3, 2.3 - 0.3, 3.3 - 0.3, appraisal.highest_m])
    for at, plan in enumerate(plans):
        counted = counted_usd(appraisal, decisions, levels_m, plans, plan)
        assert counted[at] == pytest.approx(plan.damage_usd)
        assert (counted <= plan.damage_usd * (1 + 1e-9) + 1e-6).all()


def test_no_buildings_and_dry_buildings_lose_nothing():
    appraisal = appraisal_of(buildings_of(ground_m=50.0))
    assert appraisal.losses_usd(FIRST[:0], np.zeros((0, 3))).shape == (0, 3, 1, 5)
    assert not appraisal.losses_usd(FIRST, np.array([[50.0, np.inf]])).any()


@pytest.mark.parametrize(
    ("by_years", "at_1_10_1000_and_beyond", "said"),
    [
        ({1: 0.5, 10: 1.0, 100: 1.2}, [0.5, 1.0, 1.4, 1.4], ["to 1.40 m at 1,000 years"]),
        ({10: 1.0, 100: 1.3}, [0.7, 1.0, 1.6, 1.6], ["0.70 m above the tide at 1 year", "end at 100 years"]),
        ({10: 0.5, 1000: 2.5}, [0.0, 0.5, 2.5, 2.5], ["begin at 10 years"]),
        ({1: 0.0, 10_000: 2.0}, [0.0, 0.5, 1.5, 2.0], []),
        ({100: 1.0}, [0.0, 0.5, 1.5, 1.5], ["1-year level is taken to be the tide", "1.50 m at"]),
        ({1: 0.8}, [0.8] * 4, ["every year"]),
    ],
)
def test_the_surge_curve_is_extended_and_says_so(by_years, at_1_10_1000_and_beyond, said):
    curve = surge_curve(surges_of(by_years))
    assert curve.level_m([1, 10, 1000, 1e6]) == pytest.approx(at_1_10_1000_and_beyond)
    assert all(words in note for words, note in zip(said, curve.notes, strict=True))


def test_levels_with_only_probabilities_stand_in_the_middle_of_them():
    def curve_of(probability):
        table = {"above_tide_m": [0.5, 1.0, 2.0], "probability": probability}
        return surge_curve(pd.DataFrame(table).assign(exceedance=np.nan, return_years=np.nan))

    assert curve_of([0.8, 0.2, 0]).exceedance(np.array([0.5, 1.0])) == pytest.approx([0.6, 0.1])
    assert "half its own probability" in curve_of([0.8, 0.2, 0]).notes[0]
    assert curve_of([0, 1, 0]).exceedance(np.array([0.99, 1.0])).tolist() == [1, 0]


def test_whole_life_settings_hold_only_in_practice():
    settings = {"freeboard_m": 0.6, "upkeep_share": 0.02, "cost_uplift": 0.5}
    practice = appraisal_of(buildings_of(), **settings)
    assert {name: getattr(practice, name) for name in settings} == settings
    paper = appraisal_of(buildings_of(), appraisal="paper", damage={"contents_share": 1}, **settings)
    assert [note.split()[0] for note in paper.notes] == [f"levees.{name}" for name in (*settings, "damage")]
    assert not appraisal_of(buildings_of(), appraisal="paper").notes
