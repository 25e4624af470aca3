"""A ridge with one gap, from files, against sums done by hand."""

from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from rasterio.warp import calculate_default_transform, reproject
from ridge import (
    ACROSS,
    FLOOD_M,
    GAP_M,
    HOUSE_USD,
    NOTHING_USD,
    PAPER,
    RIDGE_M,
    SILL_M,
    TOWN_M,
    USD_PER_M2,
    WALL_USD,
    houses,
    lines,
    on_map,
    open_study,
    ridge,
    ridge_m,
    write_ridge,
)

from leveeplan.errors import InputError
from leveeplan.levees.ground import pixels
from leveeplan.levees.results.cautions import warn_of_the_plan
from leveeplan.levees.results.pathways import pathways, places_to_survey
from leveeplan.levees.results.projects import projects
from leveeplan.levees.results.summary import lines_layer

ANGLES = (0, 17, 30, 45, 90, 200)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return ridge(tmp_path_factory.mktemp("plain"), sea_level={"end_year": 2040})


@pytest.mark.parametrize("degrees", ANGLES)
def test_the_gap_is_closed_at_the_price_of_its_width(tmp_path, degrees):
    opened = ridge(tmp_path, degrees=degrees)
    assert opened.buildings[["ground_m", "onset_m"]].drop_duplicates().to_numpy().tolist() == [
        [TOWN_M, SILL_M]
    ]
    outcome, solved = opened.solve()
    nothing, fixed = outcome.costs["nothing"], outcome.costs["fixed"]
    assert nothing.total_usd == pytest.approx(NOTHING_USD)
    assert fixed.damage_usd == 0 and fixed.build_usd == pytest.approx(WALL_USD, rel=0.1)
    assert solved["fixed"].bound_usd == pytest.approx(fixed.total_usd, rel=0.01)
    (line,) = lines_layer(outcome).query("policy == 'fixed'").itertuples()
    assert line.crest_m == FLOOD_M and len(line.geometry.coords) <= 4
    assert line.geometry.within(on_map([shapely.box(-16, -12, 16, 12)], degrees)[0])


@pytest.mark.parametrize("degrees", ANGLES)
def test_a_wall_one_metre_thick_holds_and_a_gap_two_metres_wide_leaks(tmp_path, degrees):
    def wall_m(u, v, gap_m):
        return ridge_m(u, v - 0.1, gap_m, thick_m=1)

    whole = ridge(tmp_path / "whole", partial(wall_m, gap_m=0), degrees)
    assert set(whole.buildings["onset_m"]) == {RIDGE_M}
    breached = ridge(tmp_path / "breached", partial(wall_m, gap_m=2.01), degrees)
    assert breached.buildings["onset_m"].max() <= SILL_M
    fixed = breached.solve()[0].costs["fixed"]
    assert fixed.damage_usd == 0 and fixed.build_usd < 10 * 1.8 * USD_PER_M2


def test_a_slanting_ditch_one_pixel_wide_is_not_taken_for_a_wall(tmp_path):
    opened = ridge(tmp_path, lambda u, v: ridge_m(u - 0.1, v, gap_m=0.7), degrees=45)
    assert set(opened.buildings["onset_m"]) == {SILL_M}


def test_own_plans_cost_what_they_do_by_hand(plain):
    costs = plain.outcome(
        high=lines(ACROSS, crest_m=[3.5]),
        low=lines(ACROSS, crest_m=[2.4]),
        late=lines(ACROSS, crest_m=[3.0], build_year=[2023]),
        staged=lines(ACROSS, ACROSS[::-1], ACROSS, crest_m=[3.0, 4.0, 3.0], build_year=[np.nan, 2030, 2030]),
        waiting=lines(ACROSS, crest_m=[3.0], trigger_rise_m=[0.2]),
        short=lines([(-15, 0), (5, 0)], crest_m=[3.0]),
    ).costs
    found = {name: (cost.build_now_usd, cost.build_usd, cost.damage_usd) for name, cost in costs.items()}
    assert found == {
        "nothing": pytest.approx((0, 0, 2 * NOTHING_USD)),
        "high": pytest.approx((1.5 * WALL_USD, 1.5 * WALL_USD, 0)),
        "low": pytest.approx((WALL_USD, WALL_USD, 2 * NOTHING_USD)),  # the least height, and overtopped
        "late": pytest.approx((0, WALL_USD, NOTHING_USD)),
        "staged": pytest.approx((WALL_USD, 2 * WALL_USD, 0)),
        "waiting": pytest.approx((0, 0, 2 * NOTHING_USD)),
        "short": pytest.approx((0.75 * WALL_USD, 0.75 * WALL_USD, 2 * NOTHING_USD), rel=1e-4),
    }
    assert "short: water can go round 1 end" in plain.warnings and "high:" not in plain.warnings


def test_our_own_layer_given_back_costs_the_same(plain):
    outcome, _ = plain.solve()
    layer = lines_layer(outcome).query("policy == 'fixed'").to_crs("EPSG:4326")
    again = plain.outcome(again=layer).costs["again"]
    assert again.total_usd == pytest.approx(outcome.costs["fixed"].total_usd, rel=1e-6)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        (lines(ACROSS, height=[3]), 'no column "crest_m"'),
        (lines(ACROSS, crest_m=[np.nan]), "is blank"),
        (lines(ACROSS, crest_m=["high"]), "is not a number"),
        (lines(ACROSS, crest_m=[3], build_year=[30]), "is no year"),
        (lines(ACROSS, crest_m=[3], trigger_rise_m=[30]), "is no rise"),
        (lines([(5000, 0), (5010, 0)], crest_m=[3]), "off the terrain"),
        (lines(ACROSS, ACROSS, crest_m=3, policy=["a", "b"]), "several policies"),
        (houses().assign(crest_m=3), "needs lines"),
    ],
)
def test_a_plan_that_cannot_be_read_is_refused(plain, plan, message):
    with pytest.raises(InputError, match=message):
        plain.outcome(bad=plan)


def test_a_project_has_its_benefit_and_the_gap_is_the_way_in(plain):
    outcome = plain.outcome(wall=lines(ACROSS, crest_m=[3.0]), low=lines(ACROSS, crest_m=[2.5]))
    wall, low = projects(outcome).itertuples()
    assert (wall.benefit_usd, wall.build_usd) == pytest.approx((2 * NOTHING_USD, WALL_USD))
    assert (wall.buildings_protected, wall.length_m, wall.overtopping_most, low.overtopping_first) == (
        4,
        30,
        0,
        1,
    )
    way = pathways(outcome.evaluator).iloc[0]
    assert (way.level_m, way.value_behind_usd) == (SILL_M, 4 * HOUSE_USD)
    place = gpd.GeoSeries.from_xy([way.longitude], [way.latitude], crs=4326).to_crs(houses().crs)
    assert place.distance(on_map([shapely.Point(0, 0)]))[0] < 15


def test_a_saddle_just_above_the_crest_is_a_place_to_survey(tmp_path):
    opened = ridge(
        tmp_path, lambda u, v: np.where((np.abs(u - 90) < 4) & (np.abs(v) < 8), 2.62, ridge_m(u, v))
    )
    outcome = opened.outcome(wall=lines(ACROSS, crest_m=[2.5]))
    spots = places_to_survey(outcome.evaluator, outcome.steps("wall"))
    assert spots[["level_m", "margin_m"]].to_numpy().tolist() == [[2.62, 0.12]]


def test_freeboard_upkeep_uplift_and_dear_areas(tmp_path):
    gpd.GeoDataFrame({"usd": [15e6]}, geometry=on_map([shapely.box(0, -50, 50, 50)])).to_file(
        tmp_path / "dear.gpkg"
    )
    levees = PAPER | {
        "appraisal": "practice",
        "cost_uplift": 0.5,
        "start_usd": 0,
        "unit_costs": {"path": "dear.gpkg", "cost": "usd"},
    }
    costs = ridge(tmp_path, levees=levees).outcome(wall=lines(ACROSS, crest_m=[3.0])).costs["wall"]
    assert costs.build_usd == pytest.approx(1.5 * (0.5 + 0.5 * 3) * WALL_USD, rel=1e-4)
    assert costs.upkeep_usd == pytest.approx(10 * 0.01 * costs.build_usd)
    assert costs.onset_m == pytest.approx(3.0 - 0.3)


def test_crossing_a_parcel_pays_for_a_strip_of_its_land(tmp_path):
    park = gpd.GeoDataFrame(
        {"total": [800.0], "building": 0.0}, geometry=on_map([shapely.box(-10, -20, 10, 20)])
    )
    gpd.pd.concat([houses(), park]).to_file(tmp_path / "houses.gpkg")
    costs = ridge(tmp_path).outcome(wall=lines(ACROSS, crest_m=[3.0])).costs["wall"]
    assert costs.build_usd == pytest.approx(WALL_USD + GAP_M * 10 * 1.0)  # at $1 a square metre


def with_defence(folder, crest, degrees=0, **options):
    lines(ACROSS, degrees=degrees, top=[crest]).to_file(folder / "wall.gpkg")
    return ridge(folder, degrees=degrees, site={"defences": {"path": "wall.gpkg", "crest": "top", **options}})


@pytest.mark.parametrize("degrees", [0, 30])
def test_raising_a_defence_pays_only_for_the_added_height(tmp_path, degrees):
    opened = with_defence(tmp_path, 2.75, degrees)
    assert set(opened.buildings["onset_m"]) == {2.75}
    fixed = opened.solve()[0].costs["fixed"]
    assert fixed.damage_usd == 0 and fixed.build_usd == pytest.approx(0.25 * WALL_USD, rel=0.1)


def test_nothing_is_built_behind_a_defence_that_is_high_enough(tmp_path):
    opened = with_defence(tmp_path, 11, unit="ft")
    assert opened.buildings["onset_m"].tolist() == pytest.approx([11 * 0.3048] * 4)
    assert opened.solve()[0].rows.empty and not opened.warnings


@pytest.mark.parametrize(("crest", "words"), [(11, "in feet"), (1.0, "heights above the ground")])
def test_a_crest_far_from_the_ground_is_reported(tmp_path, crest, words):
    assert words in with_defence(tmp_path, crest).warnings


def test_a_culvert_leaks_under_the_ridge_until_its_mouth_is_closed(tmp_path):
    lines([(70, -9), (70, 9)]).to_file(tmp_path / "culvert.gpkg")
    opened = ridge(tmp_path, partial(ridge_m, gap_m=0), site={"openings": {"path": "culvert.gpkg"}})
    assert set(opened.buildings["onset_m"]) == {TOWN_M}
    fixed = opened.solve()[0].costs["fixed"]
    assert fixed.damage_usd == 0 and 0 < fixed.build_usd < 2 * WALL_USD


def test_lines_keep_out_of_no_build(tmp_path):
    wetland = on_map([shapely.box(-14, -12, 14, 12)])
    wetland.to_file(tmp_path / "wetland.gpkg")
    outcome, _ = ridge(tmp_path, site={"no_build": {"path": "wetland.gpkg"}}).solve()
    assert outcome.costs["fixed"].damage_usd == 0 and not lines_layer(outcome).intersects(wetland[0]).any()


def test_a_line_across_a_harbour_keeps_the_sea_out_of_it(tmp_path):
    def harbour_m(u, v):
        return np.where((np.abs(u) < 10) & (v < 30), -2.0, ridge_m(u, v))

    opened = ridge(tmp_path, harbour_m, levees=PAPER | {"over_water_factor": 2})
    costs = opened.outcome(gate=lines(ACROSS, crest_m=[3.0])).costs["gate"]
    assert (costs.damage_usd, costs.build_usd) == pytest.approx((0, 2 * 5 * WALL_USD))


def test_where_sea_below_m_lies_on_a_wide_beach_changes_nothing(tmp_path):
    """A 5 m tide, a house half on the beach, and a polder under the tide that reaches the edge of the map."""

    def beach_m(u, v):
        dune_m = np.where(np.abs(u) < 10, 3.0, 6.0)
        return np.select([v < -8, v < 8], [2.9 + (v + 8) * 0.06, dune_m], 1.8)

    totals = []
    for sea_below_m in (-2.4, 0, 2.0, 2.4):
        folder = tmp_path / str(sea_below_m)
        folder.mkdir()
        houses([(-40, 40), (10, 40), (60, -22)]).to_file(folder / "houses.gpkg")
        opened = ridge(
            folder, beach_m, site={"land": {"sea_below_m": sea_below_m}}, sea_level={"tide_m": 2.5}
        )
        totals.append([cost.total_usd for cost in opened.solve()[0].costs.values()])
    assert totals[0][1] < totals[0][0] and totals[1:] == [pytest.approx(totals[0], rel=1e-6)] * 3


@pytest.mark.parametrize("crs", ["EPSG:2249", "EPSG:4326", "EPSG:3857"])
def test_terrain_in_feet_degrees_or_mercator_gives_the_same_plan(tmp_path, crs):
    file = write_ridge(tmp_path)
    with rasterio.open(tmp_path / "terrain.tif") as raster:
        transform, width, height = calculate_default_transform(raster.crs, crs, *raster.shape, *raster.bounds)
        heights_m = np.full((height, width), -9999, "float32")
        reproject(rasterio.band(raster, 1), heights_m, dst_transform=transform, dst_crs=crs, dst_nodata=-9999)
    frame = {"width": width, "height": height, "crs": crs, "transform": transform, "nodata": -9999}
    with rasterio.open(tmp_path / "terrain.tif", "w", count=1, dtype="float32", **frame) as raster:
        raster.write(heights_m, 1)
    outcome, _ = open_study(file).solve()
    layer = lines_layer(outcome)
    assert outcome.costs["nothing"].total_usd == pytest.approx(NOTHING_USD)
    assert outcome.costs["fixed"].total_usd == pytest.approx(WALL_USD, rel=0.1)
    assert layer.length.tolist() == pytest.approx(layer["length_m"].tolist(), rel=5e-3)


def test_coarse_terrain_is_labelled_and_large_terrain_is_coarsened(tmp_path, monkeypatch):
    coarse = ridge(tmp_path / "coarse", pixel_m=12)
    assert coarse.problem.ground.caveat == "Coarse terrain (12 m)" and "too coarse" in coarse.warnings
    monkeypatch.setattr(pixels, "MOST_PIXELS", 20_000)
    large = ridge(tmp_path / "large")
    assert (
        large.problem.ground.caveat == "Terrain coarsened to 2 m" and "over 20,000 pixels" in large.warnings
    )
    assert large.solve()[0].costs["fixed"].total_usd == pytest.approx(WALL_USD, rel=0.1)


def test_a_gap_on_the_180th_meridian_is_closed(tmp_path, monkeypatch):
    monkeypatch.setattr("ridge.UTM", "EPSG:32760")
    monkeypatch.setattr("ridge.MIDDLE", (819_452, 8_117_998))  # 180° E, 17° S
    outcome, _ = ridge(tmp_path).solve()
    assert outcome.costs["nothing"].total_usd == pytest.approx(NOTHING_USD)
    assert outcome.costs["fixed"].total_usd == pytest.approx(WALL_USD, rel=0.1)
    assert abs(projects(outcome)["longitude"][0]) == pytest.approx(180, abs=1e-3)


def test_a_plan_warns_of_a_start_in_the_past_and_of_lots_under_the_tide(tmp_path):
    def with_flats_m(u, v):
        return np.where(v < -60, np.where(v < -100, -2.0, 0.5), ridge_m(u, v))

    hut = houses([(-90, -90)], usd=HOUSE_USD / 40)
    pd.concat([houses(), hut], ignore_index=True).to_file(tmp_path / "houses.gpkg")
    opened = ridge(tmp_path, with_flats_m, levees=PAPER | {"appraisal": "practice", "cost_usd_per_km_m": 1e6})
    outcome, solved = opened.solve()
    assert "high tide" not in opened.warnings  # it is under 1% of the value
    warn_of_the_plan(outcome, solved, opened.notes)
    assert "starts in 2020, which is past" in opened.warnings
    assert "damage to 1 building that today's high tide reaches" in opened.warnings
