"""The terrain's pixels must not decide what its heights do not."""

import numpy as np
import pytest
import rasterio
from affine import Affine
from pyproj import Transformer
from ridge import MIDDLE, TOWN_M, UTM, houses, ridge


def test_coarse_pixels_give_the_plan_of_the_same_heights_on_fine_ones(tmp_path):
    totals_usd = []
    for pixel_m in (80, 20):
        (folder := tmp_path / str(pixel_m)).mkdir()
        houses([(-58, 22), (22, 22), (22, 42)], usd=2e6).to_file(folder / "houses.gpkg")
        outcome, _ = ridge(folder, lambda u, v: np.where(v < -40, -2.0, TOWN_M), pixel_m=pixel_m).solve()
        assert outcome.costs["fixed"].damage_usd == 0
        totals_usd.append(outcome.costs["fixed"].total_usd)
    assert totals_usd[0] == pytest.approx(totals_usd[1], rel=0.01)


@pytest.mark.parametrize("surroundings_m", [100, 110, 120, 130])
def test_terrain_in_degrees_has_its_sea_at_any_surroundings(tmp_path, surroundings_m):
    x, y = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True).transform(*MIDDLE)
    step, count = 1 / 3600, 80
    frame = {"crs": "EPSG:4326", "transform": Affine(step, 0, x - 40 * step, 0, -step, y + 40 * step)}
    heights_m = np.where(np.indices((count, count))[0] > 42, -2.0, TOWN_M).astype("float32")
    with rasterio.open(
        tmp_path / "terrain.tif", "w", "GTiff", count, count, 1, dtype="float32", **frame
    ) as file:
        file.write(heights_m, 1)
    ground = ridge(tmp_path, site={"grid": {"size_m": 40, "surroundings_m": surroundings_m}}).problem.ground
    rows, columns = ground.frame.shape
    assert np.isin((rows - 2) * columns + np.arange(1, columns - 1), ground.sources).all()
