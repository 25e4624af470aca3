"""Nothing is closed, moved or left out in silence."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import shapely
from ridge import HOUSES, NOTHING_USD, RIDGE_M, SILL_M, TOWN_M, houses, lines, on_map, ridge, ridge_m

from leveeplan.io.shapes import write_parquet
from leveeplan.levees.ground.building_table import read_buildings
from leveeplan.levees.ground.ground import read_ground, write_ground
from leveeplan.levees.results.assumptions import assumptions, assumptions_layer

DEFENCES = {"defences": {"path": "walls.gpkg", "crest": "top"}}


def listed(opened, kind):
    return assumptions(opened.problem).query("kind == @kind")["note"].tolist()


def dock_m(u, v, middle=0):
    water = (v < -60) | ((np.abs(u - middle) < 10) & (v < 0)) | ((np.abs(u) < 60) & (np.abs(v) < 20))
    return np.where(water, -2.0, TOWN_M)


def behind_quays(folder, middle, gap_m, pixel_m):
    west, east = middle - gap_m / 2, middle + gap_m / 2
    quays = [(-130, -60), (west, -60), (west, -20)], [(130, -60), (east, -60), (east, -20)]
    lines(*quays, top=[4.0, 4.0]).to_file(folder / "walls.gpkg")
    return ridge(folder, partial(dock_m, middle=middle), pixel_m=pixel_m, site=DEFENCES)


@pytest.mark.parametrize(("middle", "gap_m", "pixel_m"), [(0, 18, 10), (10, 17, 20)])
def test_a_dock_entrance_that_was_drawn_open_stays_open(tmp_path, middle, gap_m, pixel_m):
    opened = behind_quays(tmp_path, middle, gap_m, pixel_m)
    assert set(opened.buildings["onset_m"]) == {TOWN_M} and assumptions(opened.problem).empty


def test_an_entrance_between_two_pixels_centres_is_listed_as_shut(tmp_path):
    opened = behind_quays(tmp_path, 0, 8, 10)
    assert set(opened.buildings["onset_m"]) == {4.0}
    (gap,) = listed(opened, "gap closed")
    assert "8.0 m over water" in gap and len(listed(opened, "water cut off")) == 1


def test_a_gap_over_land_and_the_defences_that_hold_are_listed(tmp_path):
    walls = [(-15, 0), (-0.5, 0)], [(0.5, 0), (15, 0)], [(60, 80), (90, 80)]
    lines(*walls, top=[3.5, 3.5, 3.5]).to_file(tmp_path / "walls.gpkg")
    opened = ridge(tmp_path, pixel_m=2, site=DEFENCES)
    (gap,) = listed(opened, "gap closed")
    relied_on = " ".join(listed(opened, "defence relied on"))
    assert "A gap of 1.0 m between" in gap
    assert "feature 1 " in relied_on and "feature 2 " in relied_on and "feature 3 " not in relied_on

    in_front = opened.problem.ground.frame.to_pixels(lines([(-15, -5), (15, -5)]).geometry)
    layer = assumptions_layer(opened.problem, in_front, np.array([5.0]))
    assert layer["kind"].tolist() == ["gap closed"]
    assert layer.distance(on_map([shapely.Point(0, 0)])[0]).max() < 0.01

    write_ground(opened.problem.ground, tmp_path / "ground.npz")
    assert read_ground(tmp_path / "ground.npz").assumptions["note"].tolist() == [gap]


def test_a_bridge_that_dams_a_creek_is_listed_until_it_has_an_opening(tmp_path):
    def bridged_m(u, v):
        return np.where((np.abs(u - 70) < 8) & (np.abs(v) > 8) & (v < 100), -2.0, ridge_m(u, v, gap_m=0))

    opened = ridge(tmp_path, bridged_m, pixel_m=2)
    assert set(opened.buildings["onset_m"]) == {RIDGE_M} and "site.openings" in opened.warnings
    assert listed(opened, "water cut off")[0].startswith("0.15 ha")  # 16 m by 92 m
    lines([(70, -12), (70, 12)]).to_file(tmp_path / "span.gpkg")
    opened = ridge(tmp_path, site={"openings": {"path": "span.gpkg"}})
    assert set(opened.buildings["onset_m"]) == {TOWN_M} and assumptions(opened.problem).empty


def test_a_hut_on_a_pier_is_left_out_and_earns_no_project(tmp_path):
    pd.concat([houses(), houses([(-90, -76)])], ignore_index=True).to_file(tmp_path / "houses.gpkg")
    opened = ridge(tmp_path, partial(ridge_m, gap_m=0), pixel_m=2)
    assert len(opened.buildings) == 4 and opened.solve()[0].rows.empty
    assert len(listed(opened, "building left out")) == 1 and "leave out 1 building" in opened.warnings
    write_parquet(opened.buildings, tmp_path / "buildings.parquet")
    assert "left out" in read_buildings(tmp_path / "buildings.parquet").attrs["assumptions"]


@pytest.mark.parametrize(
    ("west", "east", "degrees", "is_jetty"),
    [(-8, 8, 0, True), (-12, 12, 30, True), (-20, 20, 30, False), (-8, 200, 0, False)],
    ids=["as wide as the hut", "with room for a ring", "a wide mole", "a quay's corner"],
)
def test_a_hut_on_a_jetty_keeps_its_damage_and_earns_no_project(tmp_path, west, east, degrees, is_jetty):
    def jetty_m(u, v):
        return np.select([v > 40, (u > west) & (u < east) & (v > -40)], [RIDGE_M, TOWN_M], -2.0)

    houses([(-6, -38)], degrees=degrees).to_file(tmp_path / "houses.gpkg")
    opened = ridge(tmp_path, jetty_m, degrees, pixel_m=2)
    outcome, _ = opened.solve()
    assert outcome.rows.empty == is_jetty == len(listed(opened, "building on a jetty"))
    assert outcome.costs["fixed"].damage_usd == pytest.approx(is_jetty * NOTHING_USD / HOUSES)


def test_a_town_under_the_tide_is_not_taken_for_piers(tmp_path):
    opened = ridge(tmp_path, lambda u, v: np.where(v < 100, -2.0, RIDGE_M), pixel_m=2)
    assert len(opened.buildings) == 4 and "high tide reaches 4 buildings" in opened.warnings


def test_a_building_over_a_pit_stands_on_its_rim_and_one_under_a_cliff_does_not(tmp_path):
    def pitted_m(u, v):
        pit, cliff = (np.abs(u + 34) < 6) & (np.abs(v - 46) < 6), (u > 47) & (v > 8)
        return np.select([pit, cliff], [TOWN_M - 3, RIDGE_M], ridge_m(u, v))

    opened = ridge(tmp_path, pitted_m, pixel_m=2)
    assert set(opened.buildings["ground_m"]) == {TOWN_M} and set(opened.buildings["onset_m"]) == {SILL_M}
    (pit,) = listed(opened, "building in a pit")
    assert "3.0 m deep" in pit and "pits under 1 building" in opened.warnings


def test_a_parcel_that_a_line_divides_is_listed(tmp_path):
    opened = ridge(tmp_path, pixel_m=2)
    through = opened.problem.ground.frame.to_pixels(lines([(12, 20), (12, 80)]).geometry)
    assert assumptions(opened.problem, through, np.array([3.0]))["kind"].tolist() == ["parcel divided"]


def test_a_line_across_a_culvert_is_warned_that_water_passes_under_it(tmp_path):
    lines([(70, -9), (70, 9)]).to_file(tmp_path / "culvert.gpkg")
    opened = ridge(tmp_path, pixel_m=2, site={"openings": {"path": "culvert.gpkg"}})
    opened.outcome(wall=lines([(60, 0), (80, 0)], crest_m=[7.0]))
    assert "wall: water still passes under it by feature 1 of site.openings" in opened.warnings


def test_a_pier_is_left_out_where_the_coastline_calls_it_land_and_the_terrain_shows_water(tmp_path):
    pier = shapely.box(-90, -76, -78, -60)
    on_map([shapely.box(-200, -60, 200, 200).union(pier)]).to_file(tmp_path / "land.gpkg")
    pd.concat([houses(), houses([(-90, -76)])], ignore_index=True).to_file(tmp_path / "houses.gpkg")
    opened = ridge(tmp_path, pixel_m=2, site={"land": {"path": "land.gpkg"}})
    assert len(opened.buildings) == 4 and len(listed(opened, "building left out")) == 1
