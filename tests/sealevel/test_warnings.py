"""A sea that is likely to be wrong is warned of, where users look."""

import geopandas as gpd
import pytest
import shapely
from coast import write_study

from leveeplan.check.report import describe, site_warnings
from leveeplan.check.stages import build_site
from leveeplan.config.load import load_study
from leveeplan.errors import InputError
from leveeplan.files import read_json
from leveeplan.io.notes import Notes
from leveeplan.sealevel.build import build_sea_level
from leveeplan.sealevel.surges import read_surges

HULL, NEW_YORK, BREST = (-70.9, 42.3), (-74.01, 40.7), (-4.5, 48.4)


@pytest.mark.parametrize(
    ("years", "said"),
    [
        ((1, 100), "100-year surge a chance of 50.5%"),
        ((1, 10), "10-year surge a chance of 55%"),
        ((1, 2, 100), "between 2 and 100 years, the paths give the 100-year surge a chance of 25.5%"),
        ((1, 100, 200, 500), "100-year surge a chance of 50.5%"),
        ((10, 25, 100), "Add the 1-year level"),
        ((1, 10, 100), None),
        ((1, 2, 10, 100), None),
        ((1,), None),
    ],
)
def test_too_few_surge_levels(tmp_path, years, said):
    rows = "".join(f"{year},{at + 1}\n" for at, year in enumerate(years))
    (tmp_path / "surges.csv").write_text(f"return_years,above_tide_m\n{rows}")
    read_surges(tmp_path / "surges.csv", notes := Notes())
    assert [said in warning for warning in notes.warnings] == ([True] if said else [])


def test_typed_probabilities_are_the_users_own(tmp_path):
    (tmp_path / "surges.csv").write_text("return_years,probability,above_tide_m\n1,0.99,1\n100,0.01,2\n")
    read_surges(tmp_path / "surges.csv", notes := Notes())
    assert not notes.warnings


@pytest.mark.parametrize(
    ("place", "settings", "said"),
    [
        (HULL, {}, None),
        (NEW_YORK, {}, "308 km from Boston, but the sea is Boston's (tide, curves, surges)"),
        (BREST, {"tide_m": 3, "curves": "paper", "surges": "paper"}, "Boston's (curves, surges)"),
    ],
)
def test_bostons_sea_far_from_boston(tmp_path, place, settings, said):
    region = gpd.GeoSeries([shapely.Point(place).buffer(0.01)], crs=4326)
    region.to_crs(region.estimate_utm_crs()).to_file(tmp_path / "area.gpkg", layer="region")
    build_sea_level(settings, {}, tmp_path, tmp_path / "area.gpkg")
    warnings = read_json(tmp_path / "sealevel/report.json")["warnings"]
    assert [said in warning for warning in warnings] == ([True] if said else [])


def test_check_shows_the_seas_warnings_and_weights(tmp_path, monkeypatch):
    monkeypatch.setattr("leveeplan.sealevel.distance.BOSTON_GAUGE", BREST)
    build_site(load_study(write_study(tmp_path)), out := tmp_path / "out")
    printed = describe("coast", out, None, site_warnings(out), {})
    assert "Warning: The region is 5," in printed and "No warnings" not in printed
    assert "weights: rcp85 25%, rcp60 25%, rcp45 25%, rcp26 25%" in printed


def test_another_datum_leads_to_the_coasts_own_sea(tmp_path):
    with pytest.raises(InputError, match=r"own coast's datum, tide_m.* is Boston's.*Only if.*datum_offset_m"):
        load_study(write_study(tmp_path, elevation={"datum": "NAP"})).site.elevation.offset_to("NAVD88")
    with pytest.raises(InputError, match=r"tide_m, curves and surges of your own coast.* is Boston's"):
        load_study(write_study(tmp_path, {"sea_level": {"datum": "NAP"}}))
