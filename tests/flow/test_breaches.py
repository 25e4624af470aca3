"""Breaches by hand: their chance, their water, and the weight of their losses."""

import numpy as np
import pytest
from polder import (
    AREA_M2,
    CREST_M,
    FLOOR_M,
    LOSS_USD_PER_M,
    WEIR,
    depth_m,
    inlet_m,
    peaked,
    plateau,
    polder,
    spilt_m3,
)
from ridge import FLOOD_M, lines

from leveeplan import InputError, cost_lines, simulate_storm
from leveeplan.levees.water.flow import town
from leveeplan.levees.water.flow.breaches import outcomes_of

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

ACROSS, BREACHES = [(-24, 0), (24, 0)], {"breaches": True}


@pytest.mark.parametrize("stands_today", [False, True])
def test_losses_are_weighted_by_the_chance_of_a_breach(tmp_path, stands_today):
    dike = lines(ACROSS, crest_m=[CREST_M])
    study = polder(tmp_path, inlet_m(40), flow=BREACHES, **({"defences": dike} if stands_today else {}))
    storm = simulate_storm(study, peaked(0.15, 2), None if stands_today else dike)
    chance, held_m, full_m = 0.15 / 0.5, spilt_m3(WEIR, 40, 0.15, 2) / AREA_M2, CREST_M + 0.15 - FLOOR_M
    assert (depth_m(storm, "held_level_m"), depth_m(storm)) == pytest.approx((held_m, full_m), rel=0.01)
    by_hand_usd = LOSS_USD_PER_M * ((1 - chance) * held_m + chance * full_m)
    assert storm.buildings["loss_usd"].sum() == pytest.approx(by_hand_usd, rel=0.01)
    assert depth_m(simulate_storm(study, plateau(CREST_M - 0.01, 6), None if stands_today else dike)) == 0


@pytest.mark.parametrize("degrees", [0, 30, 45])
def test_a_weak_dike_breaks_below_its_crest_and_passes_a_weirs_water(tmp_path, degrees):
    flow = BREACHES | {"breach_width_m": 3, "step_s": 10, "fragility": {"poor": {-1: 0.1, 0: 0.5}}}
    dike = lines(ACROSS, crest_m=[CREST_M], state=["Poor"], degrees=degrees), {"fragility": "state"}
    study = polder(tmp_path, inlet_m(40), degrees, flow=flow, defences=dike)
    storm = simulate_storm(study, plateau(2.5, 0.4))
    assert depth_m(storm) == pytest.approx(WEIR * 3 * (2.5 - FLOOR_M) ** 1.5 * 1440 / AREA_M2, rel=0.03)
    assert (storm.buildings["chance_wet"].iloc[0], depth_m(storm, "held_level_m")) == (0.3, 0)
    assert depth_m(simulate_storm(study, plateau(1.99, 6))) == 0


def test_a_bank_in_the_terrain_breaks_down_to_the_ground_behind_it(tmp_path):
    flow = BREACHES | {"breach_width_m": 3, "step_s": 10, "fragility": {"default": {-1: 1}}}
    study = polder(
        tmp_path,
        inlet_m(40, CREST_M, thick_m=16),
        flow=flow,
        defences=lines([(-24, -8), (24, -8)], crest_m=[CREST_M]),
    )
    assert depth_m(simulate_storm(study, plateau(2.5, 0.4))) == pytest.approx(
        WEIR * 3 * 1440 / AREA_M2, rel=0.03
    )


def test_the_weaker_of_two_dikes_gives_the_chance(tmp_path):
    flow = BREACHES | {"fragility": {"poor": {-1: 0.6}, "fair": {-1: 0.1}}}
    dikes = lines([(-24, 0), (0, 0)], [(0, 0), (24, 0)], crest_m=[CREST_M] * 2, state=["fair", "poor"])
    study = polder(tmp_path, inlet_m(40), flow=flow, defences=(dikes, {"fragility": "state"}))
    house = simulate_storm(study, plateau(2.5, 6)).buildings.iloc[0]
    assert (house["chance_wet"], house["loss_usd"]) == pytest.approx((0.6, 0.6 * LOSS_USD_PER_M), rel=0.01)


def test_a_lines_expected_damage_is_the_hand_calculation(tmp_path):
    """The one flood comes in each of ten years, and stops 0.3 m under the crest."""
    flow = BREACHES | {"fragility": {"default": {-1: 0, 0: 0.5}}}
    study = polder(tmp_path, inlet_m(40), flow=flow, levees={"discount_rate": 0})
    summary = cost_lines(study, lines(ACROSS, crest_m=[FLOOD_M + 0.3])).summary.set_index("policy")
    full_usd = 10 * LOSS_USD_PER_M * (FLOOD_M - FLOOR_M)
    assert summary["damage_usd"].tolist() == pytest.approx([full_usd, 0.35 * full_usd], rel=0.025)
    own = summary.loc["own"]
    assert own["still_water_total_usd"] == pytest.approx(own["total_usd"] - own["damage_usd"])


def test_a_curve_that_the_settings_lack_is_refused_and_one_that_nothing_has_is_named(tmp_path):
    dike = lines(ACROSS, crest_m=[CREST_M], state=["poor"])
    with pytest.raises(InputError, match=r'feature 1 of site\.defences has the fragility "poor"'):
        simulate_storm(polder(tmp_path / "a", inlet_m(40), defences=(dike, {"fragility": "state"})), 3)
    study = polder(tmp_path / "b", inlet_m(40), flow={"fragility": {"poor": {0: 1}}}, defences=dike)
    assert any(
        "No defence has the fragility poor" in warning for warning in simulate_storm(study, 3).warnings
    )


@pytest.mark.parametrize("seed", range(20))
def test_no_site_breaks_less_often_than_its_curve_says(seed):
    random = np.random.default_rng(seed)
    chances = random.random(random.integers(1, 12)) ** 3
    strength, weight = np.array(outcomes_of(chances)).T
    broken = (chances[:, None] > strength) @ weight
    assert weight.sum() == pytest.approx(chances.max()) and (broken >= chances - 1e-12).all()


def test_a_raise_breaches_alike_on_its_dike_and_just_in_front_of_it(tmp_path):
    study = polder(tmp_path, inlet_m(40), pixel_m=4, flow=BREACHES, defences=lines(ACROSS, crest_m=[2.25]))
    raises = (lines([(-24, v), (24, v)], crest_m=[CREST_M]) for v in (0, -3))
    on_it_m, in_front_m = (depth_m(simulate_storm(study, peaked(0.5, 0.3), line)) for line in raises)
    assert on_it_m > 1 and in_front_m == pytest.approx(on_it_m, rel=0.1)


def test_the_default_curve_may_have_capitals(tmp_path):
    study = polder(tmp_path, inlet_m(40), flow=BREACHES | {"fragility": {"Default": {0: 1}}})
    storm = simulate_storm(study, peaked(0.05, 3), lines(ACROSS, crest_m=[CREST_M]))
    assert storm.buildings["loss_usd"].sum() == pytest.approx(
        LOSS_USD_PER_M * (CREST_M + 0.05 - FLOOR_M), rel=0.02
    )


def test_a_basin_that_fills_without_a_breach_is_run_once_and_loses_all_that_still_water_takes(
    tmp_path, monkeypatch
):
    runs, route = [], town.route
    monkeypatch.setattr(town, "route", lambda *given: runs.append(given) or route(*given))
    study = polder(tmp_path, inlet_m(40), flow=BREACHES)
    storm = simulate_storm(study, plateau(CREST_M + 0.3, 6), lines(ACROSS, crest_m=[CREST_M]))
    assert len({id(basin) for basin, *_ in runs}) == len(runs) > 0
    by_hand_usd = LOSS_USD_PER_M * (CREST_M + 0.3 - FLOOR_M)
    assert storm.buildings["loss_usd"].sum() == pytest.approx(by_hand_usd, rel=0.005)
