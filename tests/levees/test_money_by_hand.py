"""What a wall across the ridge's gap costs and saves, against sums done by hand.

The gap is 20 m wide with a sill at 2 m. A flood of 3 m, plus the rise, comes every year.
"""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from appraised import seas_of
from ridge import ACROSS, NOTHING_USD, PAPER, WALL_USD, houses, lines, on_map, ridge, write_rises

from leveeplan.levees.results.projects import projects
from leveeplan.levees.results.summary import lines_layer, summary
from leveeplan.levees.results.unseen import unseen_seas

PRACTICE = PAPER | {"appraisal": "practice", "start_usd": 0}


@pytest.fixture(scope="module")
def level_sea(tmp_path_factory):
    """Three periods, each with a budget of one and a half walls."""
    levees = PAPER | {"budget_usd": 1.5 * WALL_USD}
    return ridge(tmp_path_factory.mktemp("level"), pixel_m=2, levees=levees, sea_level={"end_year": 2050})


def summary_of(opened, **plans):
    return summary(opened.outcome(**plans), {}, 0.01).set_index("policy")


def test_a_triggered_wall_stays_when_the_gauge_falls_back(level_sea):
    outcome = level_sea.outcome(wall=lines(ACROSS, crest_m=[3.0], trigger_rise_m=[0.2]))
    costs = outcome.evaluator.costs(outcome.steps("wall"), np.array([[0, 0.3, 0.1]]))
    assert costs.paid_usd[0] == pytest.approx([0, WALL_USD, 0])
    assert costs.damage_usd == pytest.approx(NOTHING_USD)


def test_the_budget_must_cover_a_sea_that_sets_off_every_trigger_at_once(level_sea):
    def two_metres(first_trigger_m):
        timing = {"build_year": [2020, 2030], "trigger_rise_m": [first_trigger_m, 0.4]}
        return lines(ACROSS, ACROSS, crest_m=[3.0, 4.0], **timing)

    table = summary_of(level_sea, waiting=two_metres(0.2), begun=two_metres(0))
    assert table["most_paid_usd"].tolist() == pytest.approx([0, 2 * WALL_USD, WALL_USD])
    assert table["within_budget"].tolist() == [True, False, True]


def test_a_budget_in_present_money_buys_more_later(tmp_path):
    # At 5%, a wall in 2030 is worth 0.61 of one now.
    levees = PAPER | {"discount_rate": 0.05, "budget_usd": 0.62 * WALL_USD}
    settings = {"accounting": {"budget_basis": "discounted"}, "sea_level": {"end_year": 2040}}
    table = summary_of(
        ridge(tmp_path, pixel_m=2, levees=levees, **settings),
        now=lines(ACROSS, crest_m=[3.0]),
        later=lines(ACROSS, crest_m=[3.0], build_year=[2030]),
        higher=lines(ACROSS, crest_m=[3.1], build_year=[2030]),
    )
    assert table.index[~table["within_budget"]].tolist() == ["now", "higher"]


def test_a_raise_that_one_sea_in_four_just_sets_off_counts_for_a_quarter(tmp_path):
    # That sea overtops the first wall until 2030, and puts 1.7 m on the town in place of 1.5 m.
    write_rises(tmp_path, {0.0: 0.75, 0.2: 0.25})
    outcome = ridge(tmp_path, pixel_m=2, sea_level={"end_year": 2040}).outcome(
        wall=lines(ACROSS, ACROSS, crest_m=[3.0, 4.5], trigger_rise_m=[0, 0.2])
    )
    costs, steps, overtopped_usd = outcome.costs["wall"], lines_layer(outcome), NOTHING_USD * 1.7 / 1.5
    assert steps["cost_usd"].tolist() == pytest.approx([WALL_USD, 1.5 * WALL_USD])
    assert steps["chance_built"].tolist() == [1, 0.25]
    assert costs.build_usd == pytest.approx(WALL_USD + 0.25 * 1.5 * WALL_USD)
    assert costs.damage_usd == pytest.approx(0.25 * overtopped_usd)
    assert costs.curve_total_usd == pytest.approx([WALL_USD, 2.5 * WALL_USD + overtopped_usd])


def across_a_yard_usd(folder, **settings):
    """The wall's cost across a built-on parcel whose land is $1 a square metre. It takes 20 m by 10 m."""
    yard = gpd.GeoDataFrame(
        {"total": [50_800.0], "building": 50_000.0}, geometry=on_map([shapely.box(-10, -20, 10, 20)])
    )
    pd.concat([houses(), yard]).to_file(folder / "houses.gpkg")
    opened = ridge(folder, pixel_m=2, **settings)
    return opened.outcome(wall=lines(ACROSS, crest_m=[3.0])).costs["wall"].build_usd


def test_land_is_bought_without_the_building_on_it(tmp_path):
    assert across_a_yard_usd(tmp_path) == pytest.approx(WALL_USD + 200)


def test_the_uplift_is_on_the_land_too(tmp_path):
    cost_usd = across_a_yard_usd(tmp_path, levees=PRACTICE | {"cost_uplift": 0.5})
    assert cost_usd == pytest.approx(1.5 * (WALL_USD + 200))


def test_no_land_is_bought_to_raise_a_defence(tmp_path):
    lines(ACROSS, top=[2.75]).to_file(tmp_path / "dike.gpkg")
    cost_usd = across_a_yard_usd(tmp_path, site={"defences": {"path": "dike.gpkg", "crest": "top"}})
    assert cost_usd == pytest.approx(0.25 * WALL_USD)


def test_upkeep_counts_in_the_worst_total_and_against_a_projects_benefit(tmp_path):
    # Ten years at 1%, on a wall 2 m high.
    outcome = ridge(tmp_path, pixel_m=2, levees=PRACTICE).outcome(wall=lines(ACROSS, crest_m=[4.0]))
    costs, (project,) = outcome.costs["wall"], projects(outcome).itertuples()
    assert costs.curve_total_usd - costs.damage_usd == pytest.approx([1.1 * 2 * WALL_USD])
    assert project.benefit_usd - project.net_present_value_usd == pytest.approx(1.1 * 2 * WALL_USD)
    assert project.benefit_usd / project.benefit_cost_ratio == pytest.approx(1.1 * 2 * WALL_USD)


def test_a_later_wall_is_paid_for_and_kept_up_only_from_its_own_year(tmp_path):
    opened = ridge(
        tmp_path, pixel_m=2, levees=PRACTICE | {"discount_rate": 0.05}, sea_level={"end_year": 2040}
    )
    costs = opened.outcome(wall=lines(ACROSS, crest_m=[3.0], build_year=[2030])).costs["wall"]
    # It lasts as long as the study, 20 years, so half of it is left at the end.
    assert costs.residual_usd == pytest.approx(WALL_USD / 2 / 1.05**20)
    assert costs.build_usd == pytest.approx(WALL_USD / 1.05**10 - WALL_USD / 2 / 1.05**20)
    assert costs.upkeep_usd == pytest.approx(sum(0.01 * WALL_USD / 1.05**year for year in range(11, 21)))


def test_unseen_seas_are_read_with_a_gauges_error(level_sea):
    # The sea never rises. A trigger of 5 cm is one deviation of the error, which 15.9% of readings pass.
    row = summary_of(level_sea, wall=lines(ACROSS, crest_m=[3.0], trigger_rise_m=[0.05])).loc["wall"]
    built_by_2030, built_by_2040 = 0.159, 1 - (1 - 0.159) ** 2
    saving = (built_by_2030 + built_by_2040 * (1 - WALL_USD / NOTHING_USD)) / 3
    assert (row["total_usd"], row["saving"]) == pytest.approx((3 * NOTHING_USD, 0))
    assert row["unseen_saving"] == pytest.approx(saving, abs=0.05)  # of 200 draws
    assert row["unseen_total_usd"] == pytest.approx(3 * NOTHING_USD * (1 - row["unseen_saving"]))


def test_unseen_seas_reach_beyond_the_rarest_curve_and_keep_the_mean():
    seas = seas_of((0.2, 0.4, 1.4))
    seas = replace(seas, probability=np.array([0.7, 0.299, 0.001]))
    unseen = unseen_seas(seas, np.random.default_rng(0))
    rise_m = unseen.rise_m[:, -1]
    assert rise_m.min() < 0.2 and rise_m.max() > 1.4
    assert unseen.probability @ rise_m == pytest.approx(0.7 * 0.2 + 0.299 * 0.4 + 0.001 * 1.4)
    assert unseen.probability[rise_m > 1].sum() == pytest.approx(0.001)
    assert len(np.unique(rise_m)) > 100
