"""A wall across the ridge's gap under other costs, rates and terrain, against sums done by hand."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from ridge import ACROSS, GAP_M, NOTHING_USD, PAPER, TOWN_M, lines, on_map, ridge

from leveeplan.levees.evaluate.own_plans import own_plan
from leveeplan.levees.results.outcome import outcome_of
from leveeplan.levees.sensitivity.cases import economic_cases, terrain_cases
from leveeplan.levees.sensitivity.robustness import cost_cases
from leveeplan.levees.sensitivity.tables import robustness
from leveeplan.levees.solve.policies import Solved
from leveeplan.levees.works.steps import NO_STEPS

DEAR_WALL_USD = NOTHING_USD / 2


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    levees = PAPER | {"cost_usd_per_km_m": 1000 * DEAR_WALL_USD / GAP_M}
    return ridge(tmp_path_factory.mktemp("dear"), pixel_m=2, levees=levees)


@pytest.fixture(scope="module")
def tables(opened):
    plan = own_plan(lines(ACROSS, crest_m=[3.0]), "wall", opened.problem, opened.notes)
    solved = Solved(plan, NO_STEPS, DEAR_WALL_USD, DEAR_WALL_USD, None)
    return robustness(
        [
            cost_cases(opened.problem, {"fixed": solved, "triggers": solved}, {}, part)
            for part in ("others", "terrain")
        ]
    )


def test_a_wall_that_saves_twice_its_cost_does_not_pay_at_three_times_the_price(tables):
    net_usd = {
        "Unit costs a third": NOTHING_USD - DEAR_WALL_USD / 3,
        "Unit costs three times": NOTHING_USD - 3 * DEAR_WALL_USD,
        "Discount rate 2%": NOTHING_USD / 1.02**10 - DEAR_WALL_USD,
        "Surge damage ×0.75": 0.75 * NOTHING_USD - DEAR_WALL_USD,
        "Surge damage ×1.25": 1.25 * NOTHING_USD - DEAR_WALL_USD,
    }
    by_case, (counts,) = tables["by_case"].set_index("case"), tables["projects"].itertuples()
    assert by_case.loc[list(net_usd), "net_present_value_usd"].to_dict() == pytest.approx(net_usd)
    assert by_case.index[~by_case["pays"]].tolist() == ["Unit costs three times", "Storm levels 0.2 m higher"]
    assert (counts.cases, counts.pays_in) == (len(by_case), len(by_case) - 2)


def test_the_land_moves_by_the_terrains_error_and_the_sea_bed_does_not(opened):
    ground = opened.problem.ground
    known = np.isfinite(ground.heights_m)
    drawn_m = np.array([case.problem.ground.heights_m[known] for case in terrain_cases(opened.problem)])
    error_m, tidal = drawn_m - ground.heights_m[known], ground.tidal[known]
    assert len(np.unique(error_m, axis=0)) == 6
    assert np.sqrt(np.mean(error_m[:, ~tidal] ** 2)) == pytest.approx(0.1, rel=0.15)
    assert tidal.any() and not error_m[:, tidal].any()


def test_houses_move_with_the_land_and_flood_by_their_new_depth(opened, tables):
    anchors, by_hand_usd = opened.buildings["anchor"], []
    for case in terrain_cases(opened.problem):
        lifted_m = case.problem.ground.heights_m.ravel()[anchors].mean() - TOWN_M
        by_hand_usd.append(NOTHING_USD * (1.5 - lifted_m) / 1.5)
    found_usd = tables["cases"].query("kind == 'terrain'")["nothing_usd"]
    assert found_usd.tolist() == pytest.approx(by_hand_usd, rel=1e-5)
    assert np.ptp(found_usd) > 0.01 * NOTHING_USD


def test_a_defence_keeps_its_crest_whatever_the_terrains_error(tmp_path):
    lines(ACROSS, top=[2.75]).to_file(tmp_path / "dike.gpkg")
    opened = ridge(tmp_path, pixel_m=2, site={"defences": {"path": "dike.gpkg", "crest": "top"}})
    onsets_m = [case.problem.appraisal.buildings["onset_m"] for case in terrain_cases(opened.problem)]
    assert np.unique(onsets_m).tolist() == [2.75]


def test_areas_with_their_own_unit_cost_are_scaled_with_the_rest(tmp_path):
    # A wall of 20 m by 1 m, at $9,000 a square metre.
    dear = gpd.GeoDataFrame({"cost_usd_per_km_m": [9e6]}, geometry=on_map([shapely.box(-50, -50, 50, 50)]))
    dear.to_file(tmp_path / "dear.gpkg")
    opened = ridge(tmp_path, pixel_m=2, levees=PAPER | {"unit_costs": {"path": "dear.gpkg"}})
    plan = own_plan(lines(ACROSS, crest_m=[3.0]), "wall", opened.problem, opened.notes)
    build_usd = [
        outcome_of(case.problem, {}, {"wall": plan}).costs["wall"].build_usd
        for case in economic_cases(opened.problem)
        if case.kind == "unit cost"
    ]
    assert build_usd == pytest.approx([60_000, 540_000])
