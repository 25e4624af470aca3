"""What each publisher's real replies hold, beyond their documentation."""

import json
import threading
from pathlib import Path

import geopandas as gpd
import invented_boston as boston
import numpy as np
import pandas as pd
import pytest
import shapely
from publishers import HTML, Reply, arcgis_layer, bucket, offsets, paged, products, scenarios
from rasterio.io import MemoryFile
from rasterio.transform import from_origin

from leveeplan.bundled import bundled
from leveeplan.config.downloads import download_path, site_requests, source_table
from leveeplan.config.load import load_study
from leveeplan.config.site_files import located
from leveeplan.errors import InputError
from leveeplan.files import read_json
from leveeplan.io.notes import Notes
from leveeplan.site.area import read_region
from leveeplan.site.assets import prepare_assets
from leveeplan.site.height_checks import check_datum_exists
from leveeplan.sources import surveys, usgs, web
from leveeplan.sources.fetch import fetch
from leveeplan.sources.projections.interagency import read_served

S3 = "https://prd-tnm.s3.amazonaws.com/StagedProducts/Elevation/1m/Projects"
LIST = "https://tnmaccess.invalid/products"
MANHATTAN, HOBOKEN = (-73.994, 40.71, -73.99, 40.714), (-74.05, 40.71, -74.046, 40.714)
SQUARE = (-74.054, 40.646, -73.934, 40.737)


def request(source, **asked):
    return {"source": source, "path": f"{source}/{source_table()[source]['file']}", **asked}


def square(columns, pixels=100, driver="GTiff"):
    """The 10 km square x58y451, with heights only in those columns. The Hudson is at 40%."""
    heights = np.full((pixels, pixels), -999999, dtype="float32")
    heights[:, columns] = np.random.default_rng(0).random(heights[:, columns].shape)
    corner = from_origin(580_000, 4_510_000, 10_000 / pixels, 10_000 / pixels)
    profile = {"count": 1, "dtype": "float32", "crs": "EPSG:26918", "nodata": -999999, "transform": corner}
    with MemoryFile() as file:
        with file.open(driver=driver, width=pixels, height=pixels, **profile) as raster:
            raster.write(heights, 1)
        return file.read()


@pytest.mark.parametrize(("bounds", "survey"), [(MANHATTAN, "NY_CMPG_2013"), (HOBOKEN, "NJ_NE6County_B23")])
def test_the_survey_is_one_with_heights_there(publishers, real_data, bounds, survey):
    publishers.serve("tnmaccess", (real_data / "upstream/tnm_lower_manhattan.json").read_bytes())
    publishers.serve("Projects/NJ_", square(slice(0, 30)))
    publishers.serve("Projects/NY_", square(slice(35, 100)))
    assert [tile.split("/")[-3] for tile in usgs.best_tiles(LIST, bounds)] == [survey]


def test_surveys_that_are_all_empty_there_are_not_fetched(publishers, real_data):
    publishers.serve("tnmaccess", (real_data / "upstream/tnm_lower_manhattan.json").read_bytes())
    publishers.serve("Projects/", square(slice(0, 30)))
    with pytest.raises(web.Unavailable, match="usgs_3dep_10m"):
        usgs.best_tiles(LIST, MANHATTAN)


def test_size_stands_for_the_coverage_of_a_tile_that_cannot_be_read(publishers, real_data, caplog):
    publishers.serve("tnmaccess", (real_data / "upstream/tnm_lower_manhattan.json").read_bytes())
    publishers.serve("NJ_SdL5", HTML)
    assert "NY_CMPG_2013" in usgs.best_tiles(LIST, MANHATTAN)[0]
    assert caplog.text.count("its size stands for its coverage") == 3


def test_the_region_counts_before_its_surroundings_and_the_survey_before_its_publication(publishers):
    listed = {"wide_2024": ("2025", 0, 48), "NY_2010": ("2020", 45, 100), "NY_2017_D17": ("2019", 45, 100)}
    for project, (_, first, last) in listed.items():
        publishers.serve(f"/{project}/", square(slice(first, last)))
    publishers.serve(
        "tnmaccess", products([(f"{S3}/{name}/a.tif", it[0], SQUARE) for name, it in listed.items()])
    )
    around = (-74.05, 40.7, -73.98, 40.72)
    assert "wide_2024" in usgs.best_tiles(LIST, around)[0]
    assert "NY_2017" in usgs.best_tiles(LIST, around, shapely.box(*MANHATTAN))[0]


@pytest.mark.parametrize(
    ("project", "year"),
    [("NJ_NE6County_B23", 2023), ("MA_CentralEastern_2021_B21", 2021), (boston.SANDY, 2013), ("Old", 2020)],
)
def test_a_surveys_year(project, year):
    assert surveys.survey_year(project, "2020-03-30") == year


@pytest.mark.parametrize("in_parts", [True, False])
def test_coverage_is_read_from_a_small_part_of_a_tile(publishers, in_parts):
    tile = square(slice(800, 2000), pixels=2000, driver="COG")
    publishers.serve("a.tif", Reply(tile, resumable=in_parts))
    points = np.array([(-74.05, 40.65), (-73.94, 40.73), (-73.0, 40.7)])
    assert surveys.has_heights(f"{S3}/a.tif", points).tolist() == [False, True, False]
    assert len(publishers.calls) <= (len(tile) / 2**18 / 5 if in_parts else 1)


def test_a_total_that_counts_filtered_items_is_healthy(publishers):
    def page(call):
        offset = int(call.query["offset"])
        box = dict(zip(("minX", "minY", "maxX", "maxY"), SQUARE, strict=True))
        items = [] if offset == 100 else [{"downloadURL": f"{S3}/one/{offset}.tif", "boundingBox": box}]
        return {"total": 203, "items": items, "filteredOut": min(100, 203 - offset) - len(items)}

    publishers.serve("tnmaccess", page)
    assert [Path(tile).name for tile in usgs.best_tiles(LIST, MANHATTAN)] == ["0.tif", "200.tif"]
    publishers.serve("tnmaccess", {"total": 3, "items": [], "filteredOut": 0})
    with pytest.raises(web.Unavailable, match="stopped after 0 of 3"):
        usgs.best_tiles(LIST, MANHATTAN)


NO_MSL = json.dumps({"errorMsg": "No MSL datum here.", "errorCode": 400}).encode()


@pytest.mark.parametrize(
    ("source", "reply", "said"),
    [
        ("noaa_surges", {"units": "meters", "GEV_HI": None}, "give sea_level.surges"),
        ("noaa_surges", NO_MSL, 'says "No MSL datum here".*give sea_level.surges'),
        ("noaa_surges", Reply(NO_MSL, 400), 'says "No MSL datum here".*give sea_level.surges'),
        ("noaa_datums", Reply(NO_MSL, 404), 'says "No MSL datum here".*give sea_level.tide_m'),
        ("noaa_scenarios", {"count": 0, "SlrProjections": []}, "curves: usace"),
        ("noaa_scenarios", NO_MSL, 'says "No MSL datum here".*SLR_TF'),
        ("noaa_trend", {"SeaLvlTrends": [{"stationId": "1", "trend": 1}]}, "trend_mm_per_year"),
    ],
)
def test_what_noaa_has_not_is_not_to_be_fetched_in_a_browser(publishers, source, reply, said):
    publishers.serve("noaa.gov", reply)
    with pytest.raises(InputError, match=f"none for station 8770475.*{said}") as failure:
        fetch(request(source, station="8770475"))
    assert "browser" not in str(failure.value) and not list(Path(source).iterdir())


@pytest.mark.parametrize(("station", "said"), [("8770475", 'no "GEV_HI"'), ("8778490", "MSL datum is not")])
def test_real_stations_without_levels(publishers, real_data, station, said):
    publishers.serve("noaa.gov", (real_data / f"upstream/noaa_levels_{station}.json").read_bytes())
    with pytest.raises(InputError, match=f"none for station.*{said}"):
        fetch(request("noaa_surges", station=station))


def test_an_outage_at_noaa_is_no_lack_of_data(publishers):
    publishers.serve("noaa.gov", Reply(b'{"errorMsg": "Database is down", "errorCode": 500}', 500))
    with pytest.raises(InputError, match=r"Database is down.*\nIn a browser"):
        fetch(request("noaa_surges", station="8443970"))


@pytest.mark.parametrize(("reply", "first_year"), [(offsets(), 1992), (Reply(HTML, 404), 2005)])
def test_the_scenarios_are_paged_and_joined_to_their_offsets(publishers, reply, first_year, caplog):
    publishers.serve("slr_projections.json", paged(scenarios(), size=20))
    publishers.serve("slr_projectionOffsets", reply)
    fetch(asked := request("noaa_scenarios", station="8443970"))
    rows = read_served(asked["path"], "8443970").rows
    assert rows["year"].min() == first_year and rows["rise_m"].max() == pytest.approx(1.1 * 1.45)
    assert ("to try again" in caplog.text) == (first_year == 2005)


@pytest.mark.parametrize("status", ["CompletedWithErrors", "Failed"])
def test_an_export_with_errors_is_not_taken(publishers, status):
    publishers.serve("hub.arcgis.com", {"status": status, "resultUrl": "https://files.invalid/part"})
    publishers.serve("files.invalid/part", boston.parcels())
    with pytest.raises(InputError, match=f"ended as {status}"):
        fetch(request("boston_parcels_2016"))
    assert not publishers.calls_to("files.invalid")


def offsets_asked(publishers):
    return [int(call.query["resultOffset"]) for call in publishers.calls_to("resultOffset")]


def test_a_slow_page_is_asked_for_again(publishers, monkeypatch):
    monkeypatch.setattr(web, "ANSWER_WITHIN_S", 1)
    layer, done = arcgis_layer(boston.parcels()["features"], 5), threading.Event()
    publishers.serve("Parcels16", layer)
    publishers.serve("resultOffset=5&", layer, first=[lambda call: done.wait(10) and layer(call)])
    fetch(asked := request("boston_parcels_2016"))
    done.set()
    assert len(gpd.read_file(asked["path"])) == 14
    assert offsets_asked(publishers).count(0) == 1 < offsets_asked(publishers).count(5)


@pytest.mark.parametrize(("later", "asked_again"), [(14, [10]), (13, [0, 5, 10])], ids=["same", "changed"])
def test_a_later_run_keeps_the_pages_of_an_unchanged_layer(publishers, later, asked_again):
    features, asked = boston.parcels()["features"], request("boston_parcels_2016")
    publishers.serve("Parcels16", arcgis_layer(features, 5))
    publishers.serve("resultOffset=10&", Reply(HTML, 504))
    with pytest.raises(InputError, match=r"after 10 of 14 features. Run again"):
        fetch(asked)
    for key in ("Parcels16", "resultOffset=10&"):
        publishers.serve(key, arcgis_layer(features[:later], 5))
    publishers.calls.clear()
    fetch(asked)
    assert offsets_asked(publishers) == asked_again and len(gpd.read_file(asked["path"])) == later
    assert not web.partial(Path(asked["path"])).parent.exists()


def test_both_of_the_airports_parcels_are_left_out_of_east_boston():
    study = load_study(bundled("studies/east_boston.yaml"))
    parcels = gpd.GeoDataFrame.from_features(boston.parcels(), crs=4326)
    parcels.loc[5, "PID_LONG"] = "0104126001"
    files = {
        "boston_parcels_2016": parcels.to_json(),
        "boston_neighborhoods": json.dumps(boston.neighborhoods()),
    }
    for name, text in files.items():
        download_path(study, name).parent.mkdir(parents=True)
        download_path(study, name).write_text(text)
    region, _ = read_region(located(study, study.site.region), None, Notes())
    assert region.area == pytest.approx(600**2 - 200**2 - 40**2, abs=5)


def structures(reply, publishers, stored=False):
    """The parcels that a study reads from the inventory, downloaded now or `stored` as it came."""
    Path("boundary.geojson").write_text(json.dumps(boston.boundary()))
    site = "{region: {path: boundary.geojson}, elevation: {download: usgs_3dep}, land: {sea_below_m: 0}"
    Path("study.yaml").write_text(f"name: a\nsite: {site}, assets: {{download: nsi}}}}")
    study = load_study("study.yaml")
    assets, path = located(study, study.site.assets), download_path(study, "nsi")
    if stored:
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(reply))
        assets = located(study, study.site.assets)
    else:
        publishers.serve("nsiapi", reply)
        fetch(site_requests(study)["nsi"], gpd.GeoSeries([boston.REGION], crs=boston.UTM))
    prepare_assets(assets, assets.depth_damage_file, "parcels.parquet", "parcels.json")
    return pd.read_parquet("parcels.parquet")[["contents_usd", "first_floor_m", "people"]]


@pytest.mark.parametrize("stored", [False, True])
def test_the_real_inventory_gives_contents_floor_heights_and_people(publishers, real_data, stored):
    reply = read_json(real_data / "upstream/nsi_2026_structures_first2.geojson")
    reply["features"][1]["properties"]["pop2amo65"] = 2
    parcels = structures(reply, publishers, stored)
    assert parcels["contents_usd"].tolist() == pytest.approx([112_819.24, 94_708.46])
    assert parcels["first_floor_m"].tolist() == pytest.approx([0.2286, 0.1524])
    assert parcels["people"].isna().all() if stored else parcels["people"].tolist() == [1, 8]


@pytest.mark.parametrize("stored", [False, True])
def test_an_inventory_without_those_columns_still_reads(publishers, stored):
    parcels = structures(boston.structures(), publishers, stored)
    assert len(parcels) == boston.LOTS and parcels.isna().all(axis=None)


def test_east_bostons_tiles_are_in_the_surveys_real_list(real_data):
    listed = (real_data / "upstream/sandy_tiles_x32_to_x34.txt").read_text().split()
    bounds = load_study(bundled("studies/east_boston.yaml")).downloads["lidar"].bounds
    names = [Path(tile).name for tile in usgs.tiles_under(listed, bounds)]
    assert names == [f"USGS_1m_{square}_{boston.SANDY}.tif" for square in usgs.square_names(bounds)]


def test_night_shifts_and_hotel_guests_are_no_residents(publishers, real_data):
    reply = read_json(real_data / "upstream/DERIVED_nsi_2022_seattle_waterfront.geojson")
    assert structures(reply, publishers)["people"].sum() == 69 + 47 + 1 + 1  # RES1, 3, 5 and 6, of 1,246


@pytest.mark.parametrize("listed", [True, False])
def test_the_buckets_listing_comes_before_a_list_of_links(publishers, listed):
    key = "StagedProducts/Elevation/1m/Projects/a/TIFF/USGS_1m_x58y451_a.tif"
    publishers.serve("list-type=2", bucket([key]) if listed else Reply(HTML, 403))
    publishers.serve("download_links", f"https://example.org/{key.replace('_1m_', '_1M_')}".encode())
    (tile,) = usgs.project_tiles(source_table()["usgs_3dep"]["routes"][0], "a", MANHATTAN)
    assert Path(tile).name == ("USGS_1m_x58y451_a.tif" if listed else "USGS_1M_x58y451_a.tif")


@pytest.mark.parametrize(
    ("sea", "bounds", "datums"),
    [
        ({"station": 1612340}, None, ("MSL", "MSL")),
        ({"station": 9755371}, None, ("PRVD02", "PRVD02")),
        ({"station": 9755371, "datum": "MSL"}, None, ("MSL", "MSL")),
        ({"station": 9751639, "curves": "us_2022"}, None, ("VIVD09", "VIVD09")),
        ({"tide_m": 0.6, "datum": "MLLW"}, [-157.9, 21.2, -157.8, 21.3], ("MSL", "MLLW")),
        ({"station": 8443970}, None, ("NAVD88", "NAVD88")),
    ],
)
def test_the_islands_terrain_is_not_on_navd88(tmp_path, sea, bounds, datums):
    site = {"region": {"path": "a"}, "land": {"sea_below_m": 0}, "assets": {"download": "nsi"}}
    study = {"name": "a", "site": site | {"elevation": {"download": "usgs_3dep"}}, "sea_level": sea}
    (tmp_path / "a.yaml").write_text(json.dumps(study | {"downloads": {"usgs_3dep": {"bounds": bounds}}}))
    read = load_study(tmp_path / "a.yaml")
    assert (read.site.elevation.datum, read.sea_level.datum) == datums


@pytest.mark.parametrize(("place", "said"), [((-157.86, 21.3), "Hawaii"), ((-66.1, 18.46), "PRVD02")])
def test_navd88_on_the_islands_is_warned_of(place, said):
    check_datum_exists("MSL", *place, "EPSG:4326", notes := Notes())
    check_datum_exists("NAVD88", -71.05, 42.35, "EPSG:4326", notes)
    check_datum_exists("NAVD88", *place, "EPSG:4326", notes)
    assert [said in warning for warning in notes.warnings] == [True]
