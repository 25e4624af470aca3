"""A gauge's record for `simulate_storm`, and a raster of roughness, as people save them."""

import numpy as np
import pandas as pd
import pytest
import rasterio
from affine import Affine
from ridge import MIDDLE, UTM, ridge, write_ridge

import leveeplan
from leveeplan.errors import InputError


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    file = write_ridge(tmp_path_factory.mktemp("ridge"), pixel_m=4, levees={"flood_model": "still"})
    return leveeplan.load_study(file)


def saved(folder, sea):
    if isinstance(sea, str):
        (folder / "gauge.csv").write_text(sea)
        return folder / "gauge.csv"
    return pd.DataFrame(sea)


@pytest.mark.parametrize(
    "sea",
    [
        "Boston, 2018\nHours;Level m\n0;-0,25\n1,5;3,048\n3;1\n",
        "hours,level_ft\n3,1\n0,0\n1.5,10\n",
        {"Hours": [0, 1.5, 3], "level_ft": [0, 10, 1]},
        {"hours": [0, 1.5, 3], "level_m": ["0", "3.048", "0.3"], "level_ft": [0, 10, 1]},
    ],
)
def test_the_same_record_however_it_is_given(study, tmp_path, sea):
    storm = leveeplan.simulate_storm(study, saved(tmp_path, sea))
    assert storm.buildings["level_m"].tolist() == pytest.approx([3.048] * 4) and not storm.warnings


@pytest.mark.parametrize(
    ("sea", "said"),
    [
        ({"hours": [0, 1, 2], "level_m": [0, 3, 0], "level_ft": [0, 3, 0]}, "contradicts level_m"),
        ({"hours": [0, 1, 2], "level_m": [0, -99, 0]}, "-99 is no water level"),
        ("time,level_m\n0,0\n1,3\n", 'no column "hours"'),
    ],
)
def test_a_record_that_is_unclear_is_refused(study, tmp_path, sea, said):
    with pytest.raises(InputError, match=said):
        leveeplan.simulate_storm(study, saved(tmp_path, sea))


def with_roughness(folder, values, east_m=0, crs=UTM, scale=1, **options):
    """The ridge under a raster of two columns, each 120 m wide."""
    transform = Affine(120, 0, MIDDLE[0] - 120 + east_m, 0, -240, MIDDLE[1] + 120)
    frame = {"width": 2, "height": 1, "count": 1, "dtype": "float32", "crs": crs, "transform": transform}
    with rasterio.open(folder / "n.tif", "w", **frame, **options) as raster:
        raster.write(np.array([values], "float32"), 1)
        raster.scales = [scale]
    return ridge(folder, pixel_m=4, levees={"flow": {"manning": "n.tif"}}, sea_level={"tide_range_m": 2})


@pytest.mark.parametrize(
    ("values", "options", "read", "said"),
    [
        ((0.02, 0.1), {}, (0.02, 0.1), None),
        ((20, 100), {"scale": 0.001}, (0.02, 0.1), None),
        ((0.02, -9999), {"nodata": -9999}, (0.02, 0.04), "of the low land, so n is 0.04 there"),
        ((0.3, 0.4), {}, (0.3, 0.4), "rougher ground floods less"),
    ],
)
def test_a_raster_of_roughness(tmp_path, values, options, read, said):
    opened = with_roughness(tmp_path, values, **options)
    assert opened.problem.flow.manning[10, [10, 50]] == pytest.approx(read)
    assert [said in warning for warning in opened.notes.warnings] == ([True] if said else [])


@pytest.mark.parametrize(
    ("values", "options", "said"),
    [
        ((21, 42), {}, "classes of land cover"),
        ((0.02, -9999), {}, "declare any no-data value"),
        ((0.02, 0.1), {"east_m": 1000}, "covers none of the land"),
        ((0.02, 0.1), {"crs": None}, "no CRS"),
    ],
)
def test_what_is_no_roughness_is_refused(tmp_path, values, options, said):
    with pytest.raises(InputError, match=said):
        with_roughness(tmp_path, values, **options)
