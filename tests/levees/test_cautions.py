"""Input that can be costed, but may not mean what the user meant."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from ridge import RIDGE_M, houses, lines, on_map, ridge, ridge_m

from leveeplan.errors import InputError
from leveeplan.io.notes import Notes
from leveeplan.levees.evaluate.own_plans import own_plan
from leveeplan.levees.results.cautions import warn_of_the_plan

ACROSS_THE_GAP = [(-15, 0), (15, 0)]


@pytest.fixture(scope="module")
def problem(tmp_path_factory):
    return ridge(tmp_path_factory.mktemp("ridge")).problem


def warnings_of(problem, **columns):
    notes = Notes(quiet=True)
    own_plan(lines(ACROSS_THE_GAP, crest_m=[3.0], **columns), "mine", problem, notes)
    return " ".join(notes.warnings)


@pytest.mark.parametrize(
    ("column", "value", "wanted"),
    [
        ("année", 2046, "build_year"),
        ("Baujahr", "2046", "build_year"),
        ("build_date", "2046-01-01", "build_year"),
        ("trigger", 0.2, "trigger_rise_m"),
        ("SLR_m", 0.2, "trigger_rise_m"),
    ],
)
def test_timing_under_another_name_is_pointed_out(problem, column, value, wanted):
    found = warnings_of(problem, **{column: [value]})
    assert f'"{column}"' in found and f"rename it to {wanted}" in found


def test_other_columns_of_an_own_plan_pass_in_silence(problem):
    assert warnings_of(problem, name=["Quay"], length_m=[30], build_year=[2020], surveyed=[2019]) == ""


def test_a_trigger_that_no_curve_reaches_is_pointed_out(problem):
    assert "never reached" in warnings_of(problem, trigger_rise_m=[20])


def test_a_row_without_a_shape_is_named_as_that(problem):
    blank = gpd.GeoDataFrame({"crest_m": [3.0]}, geometry=on_map([shapely.Point()]))
    with pytest.raises(InputError, match="has no shape"):
        own_plan(blank, "mine", problem, Notes(quiet=True))


@pytest.mark.parametrize(("seaward_m", "is_moved"), [(-90, True), (-55, False)])
def test_value_that_is_moved_off_the_foreshore_is_reported(tmp_path, seaward_m, is_moved):
    lot = houses([(0, 0)]).set_geometry(on_map([shapely.box(40, seaward_m, 60, -30)]))
    lot.to_file(tmp_path / "houses.gpkg")
    assert ("covers much of 1 parcel worth $1.0M" in ridge(tmp_path).warnings) == is_moved


@pytest.mark.parametrize("has_hills", [False, True])
def test_a_town_that_is_open_to_the_edge_of_the_data_is_reported(tmp_path, has_hills):
    def heights_m(u, v):
        return np.where(has_hills & (v > 0) & ((np.abs(u) > 100) | (v > 100)), RIDGE_M, ridge_m(u, v))

    opened = ridge(tmp_path, heights_m)
    warn_of_the_plan(*opened.solve(), opened.notes)
    assert ("joins 4 buildings worth $4.0M to the edge" in opened.warnings) != has_hills
