"""No line may ring the one pixel that stands for a building."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from ridge import HOUSE_USD, PAPER, USD_PER_M2, lines, on_map, open_study, write_ridge

from leveeplan.levees.candidates.generate import find_candidates
from leveeplan.levees.ground.links import centres_of
from leveeplan.levees.results.summary import lines_layer

WALL_V = -40


def behind_a_low_wall(folder, shape, **levees):
    columns = {"total": [5 * HOUSE_USD], "building": [5 * HOUSE_USD]}
    gpd.GeoDataFrame(columns, geometry=on_map([shape])).to_file(folder / "houses.gpkg")
    lines([(-125, WALL_V), (125, WALL_V)], top=[2.0]).to_file(folder / "wall.gpkg")
    site = {"defences": {"path": "wall.gpkg", "crest": "top"}}
    return open_study(write_ridge(folder, flat_m, site=site, levees=PAPER | levees), folder / "out")


def flat_m(u, v):
    return np.where(v < -60, -2.0, 1.5)


@pytest.mark.parametrize(
    "shape",
    [shapely.Point(0.3, WALL_V + 4.3), shapely.box(-100, WALL_V - 15, 100, WALL_V + 17)],
    ids=["point", "parcel across the wall"],
)
def test_a_building_beside_a_defence_cannot_be_saved_by_a_few_metres_of_levee(tmp_path, shape):
    twenty_metres_usd = 20 * 1.5 * USD_PER_M2  # round 100 m² it takes 35 at least
    opened = behind_a_low_wall(tmp_path, shape, budget_usd=twenty_metres_usd)
    assert opened.solve()[0].rows.empty


def test_a_large_parcel_stands_clear_of_a_defence_where_its_onset_allows(tmp_path):
    opened = behind_a_low_wall(tmp_path, shapely.box(-110, WALL_V - 12, 110, WALL_V + 20))
    ground, building = opened.problem.ground, opened.buildings.iloc[0]
    anchor = shapely.Point(centres_of(np.array([building["anchor"]]), ground.frame.shape[1])[0])
    assert anchor.distance(ground.defences[0]) >= 10 and building["footprint"].covers(anchor)
    assert building["onset_m"] == 2


def on_flat_ground(folder, shapes, usd, **levees):
    gpd.GeoDataFrame({"total": usd, "building": usd}, geometry=on_map(shapes)).to_file(folder / "houses.gpkg")
    return open_study(write_ridge(folder, flat_m, pixel_m=2, levees=PAPER | levees))


def test_a_line_goes_round_a_hall_of_any_size(tmp_path):
    hall = shapely.box(-80, -20, 80, 60)
    outcome, _ = on_flat_ground(tmp_path, [hall], [10 * HOUSE_USD]).solve()
    assert outcome.costs["fixed"].damage_usd == 0
    assert not lines_layer(outcome).intersects(on_map([hall])[0]).any()


@pytest.mark.parametrize(("apart_m", "is_closed"), [(5, True), (0, False)], ids=["footprints", "parcels"])
def test_a_cheap_large_polygon_is_a_shed_among_footprints_and_open_land_among_parcels(
    tmp_path, apart_m, is_closed
):
    small = [shapely.box(u, 60 + apart_m, u + 20 - apart_m, 80) for u in range(-80, 20, 20)]
    opened = on_flat_ground(tmp_path, [shapely.box(-80, -20, 80, 60), *small], [HOUSE_USD] * 6)
    large = opened.buildings.iloc[0]
    assert large["footprint"].equals(large["geometry"]) == is_closed


def test_lines_keep_their_distance_from_buildings(tmp_path):
    house = shapely.box(0, 0, 20, 20)
    outcome, _ = on_flat_ground(tmp_path, [house], [5 * HOUSE_USD], setback_m=9).solve()
    assert 9 <= lines_layer(outcome).distance(on_map([house])[0]).min() <= 13


def test_a_defence_within_the_setback_can_still_be_raised(tmp_path):
    opened = behind_a_low_wall(tmp_path, shapely.box(-100, WALL_V + 6, 100, WALL_V + 20), setback_m=10)
    ground, stretches = opened.problem.ground, find_candidates(opened.problem).stretches
    assert shapely.length(shapely.intersection(stretches, ground.defences[0].buffer(3))).sum() > 200


def test_a_ring_inside_a_building_protects_nothing(tmp_path):
    opened = on_flat_ground(tmp_path, [shapely.box(0, 0, 20, 20)], [HOUSE_USD])
    inside, outside = (shapely.box(-by, -by, 20 + by, 20 + by).exterior.coords for by in (-4, 4))
    costs = opened.outcome(inside=lines(inside, crest_m=[3]), outside=lines(outside, crest_m=[3])).costs
    assert costs["inside"].damage_usd == costs["nothing"].damage_usd > costs["outside"].damage_usd == 0
    assert "inside: 1 line left out" in opened.warnings and "outside:" not in opened.warnings
