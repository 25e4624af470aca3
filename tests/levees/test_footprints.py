"""No line may ring the one pixel that stands for a building."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from ridge import HOUSE_USD, PAPER, USD_PER_M2, lines, on_map, open_study, write_ridge

from leveeplan.levees.ground.links import centres_of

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
