"""Floors, contents and people, from the file to what the appraisal takes."""

import numpy as np
import pytest
from ridge import houses, ridge, ridge_m

from leveeplan.config.site import Assets
from leveeplan.errors import InputError
from leveeplan.files import read_json
from leveeplan.site.assets import prepare_assets
from leveeplan.words import in_currency

CORNERS = [(-50 + 20 * at, 20 + 14 * at) for at in range(6)]
GROUND_M = 1.5 + 0.01 * (np.array(CORNERS)[:, 1] + 6)
COLUMNS = {"path": "houses.gpkg", "total_value": "total", "building_value": "building"}


def slope_m(u, v):
    return ridge_m(u, v) + 0.01 * v * (v > 8)


def opened(folder, rows, elevation=(), **assets):
    """The exposure, the buildings from west to east, and all the warnings."""
    rows.to_file(folder / "houses.gpkg")
    terrain = {"path": "terrain.tif", "unit": "m", "datum": "NAVD88", **dict(elevation)}
    study = ridge(
        folder,
        slope_m,
        pixel_m=2,
        levees={"flood_model": "still"},
        site={"assets": COLUMNS | assets, "elevation": terrain},
    )
    exposure = study.problem.appraisal.exposure
    buildings = study.buildings.assign(floor_m=exposure.first_floor_m, contents=exposure.contents_usd)
    warnings = read_json(folder / "out/site/parcels.json")["warnings"] + study.notes.warnings
    return buildings.iloc[np.argsort(buildings.centroid.x)], " ".join(warnings)


def parcel_warnings(folder, rows, **assets):
    rows.to_file(folder / "houses.gpkg")
    settings = Assets(**COLUMNS | {"path": folder / "houses.gpkg"} | assets)
    prepare_assets(settings, settings.depth_damage_file, folder / "parcels.parquet", folder / "parcels.json")
    return read_json(folder / "parcels.json")["warnings"]


def test_floors_as_levels_follow_the_terrains_datum(tmp_path):
    rows = houses(CORNERS).assign(ffe=[*(GROUND_M[:5] + 0.45) / 0.3048, 0])
    buildings, warnings = opened(
        tmp_path, rows, {"datum_offset_m": 0.2}, first_floor_level="ffe", first_floor_unit="ft"
    )
    assert buildings["floor_m"].tolist() == pytest.approx([0.45] * 5 + [0.3048], abs=0.011)
    assert warnings.startswith("ffe is no floor in 1 row") and "typical" not in warnings


@pytest.mark.parametrize(
    ("floors", "setting", "said"),
    [
        (GROUND_M + 0.45, "first_floor", "rise with the ground"),
        (0.45, "first_floor_level", "from its ground"),
        (1.5, "first_floor", "Likely cause: feet"),
        ([0.2, 0.9, 0.3, 0.6, 0.1, 2.4], "first_floor", None),
    ],
)
def test_floors_are_tested_against_the_ground(tmp_path, floors, setting, said):
    warnings = opened(tmp_path, houses(CORNERS).assign(floor=floors), **{setting: "floor"})[1]
    assert said in warnings if said else not warnings


def test_marks_for_unknown_floors_take_the_default(tmp_path):
    rows = houses(CORNERS).assign(floor=[0.5, -999, 99, -1, 9999, 0])
    buildings, warnings = opened(tmp_path, rows, first_floor="floor", first_floor_unit="ft")
    assert (buildings["floor_m"] / 0.3048).tolist() == pytest.approx([0.5, 1, 1, 1, 1, 0])
    assert "no floor in 4 rows" in warnings


def test_defaults_apply_row_by_row_and_no_row_is_dropped(tmp_path):
    rows = houses([CORNERS[at] for at in (0, 0, 1, 1, 2, 3)]).assign(
        unit=range(6),
        total=[1e6, 2e6, 1e6, None, 0, 0],
        building=[1e6, 2e6, 1e6, None, 0, 0],
        stuff=[1e5, None, None, None, 2e5, None],
        floor=[0.9, None, 0.6, 0.9, None, None],
        heads=[1, 2, None, None, None, 7],
    )
    columns = {"entity_id": "unit", "contents_value": "stuff", "first_floor": "floor", "people": "heads"}
    buildings, _ = opened(tmp_path, rows, usd_each=4e5, building_share=0.5, **columns)
    assert buildings["value_usd"].tolist() == [3e6, 1.4e6, 0, 0]
    assert buildings["contents"].tolist() == pytest.approx([1e5 + 1e6, 0.6e6, 2e5, 0])
    assert buildings["floor_m"].tolist()[:2] == [0.3048, 0.6] and buildings["people"].sum() == 10


@pytest.mark.parametrize(
    ("column", "values", "said"),
    [
        ("contents_value", 50, "0.005% of their building"),
        ("contents_value", 5e7, "5,000% of their building"),
        ("contents_value", [0, 0, 5e5, 5e5], "contents of 0"),
        ("contents_value", [5e5, 5e5, 5e5, 99_999_999], "stands for unknown"),
        ("people", [2, 3, 999, 1], "999 people"),
        ("people", 2400, "whole block"),
        ("land_value", 5e5, "add up to more"),
    ],
)
def test_odd_columns_are_warned_of(tmp_path, column, values, said):
    warnings = parcel_warnings(tmp_path, houses().assign(column=values), **{column: "column"})
    assert [said in warning for warning in warnings] == [True]


def test_people_and_contents_without_a_shape_are_counted(tmp_path):
    rows = houses().assign(total=[1e6, 1e6, 1e6, 0], building=[1e6, 1e6, 1e6, 0], stuff=4e5, heads=3)
    rows.loc[3, "geometry"] = None
    (warning,) = parcel_warnings(tmp_path, rows, contents_value="stuff", people="heads")
    assert "$400,000 of contents and 3 people have no shape" in warning


@pytest.mark.parametrize(
    ("columns", "assets", "said"),
    [
        ({"APN": np.arange(12) // 2}, {}, "set site.assets.id to APN"),
        ({"APN": np.arange(12) // 2, "own": range(12)}, {"id": "own"}, "set site.assets.id to APN"),
        ({}, {}, "the column that names the parcel"),
        ({"APN": np.arange(12) // 2, "total": 1e6 + np.arange(12)}, {}, None),
    ],
)
def test_a_parcels_value_on_each_footprint_is_noticed(tmp_path, columns, assets, said):
    rows = houses([(30 * at, 0) for at in range(12)], usd=1e5 * (1 + np.arange(12) // 2)).assign(**columns)
    rows.loc[1::2, "geometry"] = rows.geometry[1::2].buffer(-3)  # sheds
    warnings = parcel_warnings(tmp_path, rows, **assets)
    assert [said in each and "$2.1M" in each for each in warnings] == ([True] if said else [])


def test_a_terrace_of_equal_houses_is_no_repeat(tmp_path):
    assert not parcel_warnings(
        tmp_path, houses([(13 * at, 0) for at in range(12)], 1e5 * (1 + np.arange(12) // 2))
    )


@pytest.mark.parametrize(("currency", "usd", "warned"), [("USD", 9e8, 1), ("IDR", 9e8, 0), ("IDR", 9e4, 1)])
def test_limits_on_values_follow_the_currency(tmp_path, currency, usd, warned):
    with in_currency(currency):
        assert len(parcel_warnings(tmp_path, houses(usd=usd))) == warned


def test_a_town_that_floods_every_year_is_warned_of(tmp_path):
    (tmp_path / "surges.csv").write_text("return_years,level_m\n1,2.6\n10,2.8\n100,3\n")
    assert (
        "ordinary year, 2.60 m, can stand over 0.3 m deep at 4 buildings"
        in ridge(tmp_path, pixel_m=4, levees={"flood_model": "still"}).warnings
    )


def test_people_with_no_land_under_them_are_counted(tmp_path):
    rows = houses([*CORNERS, (0, -110)], usd=[1e6] * 6 + [100]).assign(heads=4)
    assert "left out, with 4 people" in opened(tmp_path, rows, people="heads")[1]


def test_a_points_footprint_follows_the_currency(tmp_path):
    points = houses(CORNERS, usd=8e7)
    with in_currency("JPY"):
        buildings, _ = opened(tmp_path, points.set_geometry(points.centroid))
    assert buildings["footprint"].iloc[0].area * 2**2 == pytest.approx(400)  # as for $800,000 on two floors


def test_default_contents_follow_each_rows_own_use(tmp_path):
    rows = houses([CORNERS[0]] * 4 + [CORNERS[1]], usd=[4e6, 1e6, 2e6, 1e6, 1e6]).assign(
        unit=range(5), use=["RES3", "IND1", "", "COM1", "IND1"], stuff=[None, None, None, 7e4, None]
    )
    buildings, _ = opened(tmp_path, rows, entity_id="unit", use="use", contents_value="stuff")
    assert buildings["contents"].tolist() == pytest.approx([0.5 * 4e6 + 1.5e6 + 0.5 * 2e6 + 7e4, 1.5e6])


def test_floors_that_contradict_each_other_are_refused(tmp_path):
    with pytest.raises(InputError, match="contradicts floor_m"):
        parcel_warnings(tmp_path, houses().assign(floor_m=0.5, floor_ft=0.5), first_floor="floor_m")


def test_a_level_of_99_among_its_like_is_no_mark(tmp_path):
    rows = houses().assign(ffe=[97, 99, 101, 102])
    assert not parcel_warnings(tmp_path, rows, first_floor_level="ffe", first_floor_unit="ft")


def test_people_on_a_row_that_counts_as_a_repeat_are_not_dropped_unsaid(tmp_path):
    rows = houses([CORNERS[0]] * 2).assign(unit=7, heads=[2, 5])
    (warning,) = parcel_warnings(tmp_path, rows, entity_id="unit", people="heads")
    assert "5 people count as repeats" in warning


def test_far_parcels_that_share_a_number_and_a_value_are_no_repeat(tmp_path):
    rows = houses([(400 * at, 0) for at in range(12)], usd=1e5 * (1 + np.arange(12) // 2))
    assert not parcel_warnings(tmp_path, rows.assign(lot=np.arange(12) // 2))
