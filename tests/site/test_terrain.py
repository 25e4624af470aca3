import re
import zipfile

import numpy as np
import pytest
import rasterio
from coast import SHORE_M, SOUTH, UTM, WATER_M, WEST, box, build, plane_m, write_raster, write_shapes
from pyproj import Transformer

from leveeplan.errors import InputError

NO_COASTLINE = {"path": None, "no_data_is_sea": True}


def same_network(built, clean, within_m=0.02):
    """In the region: further out, rasters in other CRSs end in other places."""
    ours, theirs = (it.network.query("role == 'interest'") for it in (built, clean))
    assert ours["touches_sea"].equals(theirs["touches_sea"])
    assert ours["elevation_m"].to_numpy() == pytest.approx(theirs["elevation_m"], abs=within_m)


def with_hole(value, west=400, south=400, side_m=30):
    def stored(x, y):
        return np.where(
            (x > west) & (x < west + side_m) & (y > south) & (y < south + side_m), value, plane_m(x, y)
        )

    return stored


def test_a_cell_is_as_high_as_the_plane_at_the_middle_of_its_land(clean):
    middles = clean.grid.loc[clean.network.index].intersection(box(0, SHORE_M, 900, 900)).centroid
    expected_m = plane_m(middles.x - WEST, middles.y - SOUTH)
    assert clean.network["elevation_m"].to_numpy() == pytest.approx(expected_m, abs=0.02)
    assert clean.report["warnings"] == []


def test_the_sea_bed_does_not_lower_the_shore(tmp_path, clean):
    write_raster(
        tmp_path / "elevation.tif", lambda x, y: np.where(y < SHORE_M, -30, plane_m(x, y)), pixels=900
    )
    shore = build(tmp_path, land={"path": None, "sea_below_m": 0}, grid={"origin": [0, 30]})
    assert shore.network.loc[shore.network["touches_sea"], "elevation_m"].between(1.2, 1.8).all()


RASTERS = {
    "degrees": ({"crs": "EPSG:4269"}, {}),
    "map in feet": ({"crs": "EPSG:2249"}, {}),
    "heights in feet": ({"stored": lambda x, y: plane_m(x, y) / 0.3048}, {"unit": "ft"}),
    "heights in survey feet": ({"stored": lambda x, y: plane_m(x, y) * 3937 / 1200}, {"unit": "US_ft"}),
    "scaled integers": (
        {
            "stored": lambda x, y: np.round((plane_m(x, y) + 5) * 100),
            "dtype": "uint16",
            "tags": {"scales": 0.01, "offsets": -5},
        },
        {},
    ),
    "centimetres, unstated": (
        {"stored": lambda x, y: np.round(plane_m(x, y) * 100), "dtype": "int16"},
        {"scale": 0.01},
    ),
    "another datum": (
        {"stored": lambda x, y: plane_m(x, y) + 0.25},
        {"datum": "NGVD29", "datum_offset_m": -0.25},
    ),
    "the same datum respelt": ({}, {"datum": "navd 1988"}),
    "no CRS": ({"crs": None}, {"crs": 32619}),
    "ascii grid": ({}, {"path": "terrain.asc"}),
}


@pytest.mark.parametrize("form", RASTERS)
def test_any_raster_gives_the_same_network(tmp_path, clean, form):
    written, settings = RASTERS[form]
    write_raster(tmp_path / settings.get("path", "elevation.tif"), **written)
    same_network(build(tmp_path, elevation=settings), clean, within_m=0.05)


def write_tiles(folder, east=plane_m):
    def west(x, y):
        return np.where(x > 480, -9999, plane_m(x, y))  # a collar, under which the other tile shows

    write_raster(folder / "a.tif", west, area=(0, 0, 540, 900), nodata=-9999)
    write_raster(folder / "b.TIF", east, area=(400, 0, 900, 900), crs="EPSG:26986")


@pytest.mark.parametrize("path", ["tiles", "tiles/*", "tiles.zip"])
def test_overlapping_tiles_are_one_terrain(tmp_path, clean, path):
    folder = tmp_path / "my [coast]"
    folder.mkdir()
    write_tiles(folder / "tiles")
    with zipfile.ZipFile(folder / "tiles.zip", "w") as archive:
        for tile in (folder / "tiles").iterdir():
            archive.write(tile, f"dem/{tile.name}")
    built = build(folder, elevation={"path": path})
    same_network(built, clean, within_m=0.05)
    assert (built.report["terrain"]["tiles"], built.warnings) == (2, "")


def test_tiles_that_disagree_are_named(tmp_path):
    write_tiles(tmp_path / "tiles", east=lambda x, y: plane_m(x, y) + 1)
    assert "b.TIF is 1.00 m off" in build(tmp_path, elevation={"path": "tiles"}).warnings


@pytest.mark.parametrize(
    ("value", "tag", "setting"),
    [(-9999, -9999, None), (3.4e38, 3.4e38, None), (np.nan, None, None), (-9999, None, None), (0, None, 0)],
)
def test_a_small_gap_is_filled_counted_and_never_low_ground(tmp_path, clean, value, tag, setting):
    write_raster(tmp_path / "elevation.tif", with_hole(value, side_m=40), nodata=tag)
    built = build(tmp_path, elevation={"no_data": setting})
    same_network(built, clean)
    assert built.report["gaps"]["filled"] == 1
    assert built.report["gaps"]["filled_m2"] == pytest.approx(1600, rel=0.07)


@pytest.mark.parametrize("land", [{}, NO_COASTLINE])
def test_a_large_gap_is_refused_with_its_place(tmp_path, land):
    hole = with_hole(np.nan, side_m=200)
    write_raster(tmp_path / "elevation.tif", lambda x, y: np.where(y < SHORE_M, np.nan, hole(x, y)))
    longitude, latitude = Transformer.from_crs(UTM, 4326, always_xy=True).transform(WEST + 500, SOUTH + 500)
    place = rf"latitude {str(latitude)[:6]}\d+, longitude {str(longitude)[:7]}"
    with pytest.raises(InputError, match=rf"[34]\.\d ha .* {place}.*max_gap_m"):
        build(tmp_path, land=land)
    assert build(tmp_path, land=land, elevation={"max_gap_m": 250}).report["gaps"]["filled"] == 1


@pytest.mark.parametrize("land", [{}, {"path": None, "sea_below_m": 0}])
def test_a_missing_tile_is_refused(tmp_path, land):
    write_raster(tmp_path / "elevation.tif", area=(0, 0, 500, 900))
    with pytest.raises(InputError, match="Add the missing tiles"):
        build(tmp_path, land=land)


@pytest.mark.parametrize(
    ("water", "land"),
    [(np.nan, NO_COASTLINE), (np.nan, {}), (WATER_M, {"path": None, "sea_below_m": WATER_M})],
)
def test_water_may_be_no_data_or_a_height_and_a_pond_is_not_the_sea(tmp_path, clean, water, land):
    pond = with_hole(water, west=355, south=650, side_m=90)
    write_raster(tmp_path / "elevation.tif", lambda x, y: np.where(y < SHORE_M, water, pond(x, y)))
    built = build(tmp_path, land=land)
    same_network(built, clean)
    assert built.grid["zone"].equals(clean.grid["zone"])


@pytest.mark.parametrize("land", [{}, NO_COASTLINE])
def test_the_edge_of_the_data_is_not_the_sea(tmp_path, land):
    """A low basin behind a ridge runs to the edge of both the terrain and the land."""
    write_raster(tmp_path / "elevation.tif", lambda x, y: np.select([y < SHORE_M, y < 450], [np.nan, 8], 1))
    write_shapes(tmp_path / "land.gpkg", box(0, SHORE_M, 900, 900))
    built = build(tmp_path, land=land)
    assert built.network.empty
    assert "open to the edge of the data" in built.warnings


def test_a_shore_just_inside_the_data_still_floods(tmp_path):
    write_raster(tmp_path / "elevation.tif", area=(0, 207, 900, 900), stored=lambda x, y: plane_m(x, y - 35))
    write_shapes(tmp_path / "land.gpkg", box(-500, 235, 1500, 1500).difference(box(-500, 0, 130, 400)))
    network = build(tmp_path).network
    assert network.loc[network["y"] < SOUTH + 300, "touches_sea"].all()


def test_a_neighbour_missing_from_the_land_is_doubted(tmp_path):
    write_shapes(tmp_path / "land.gpkg", box(140, SHORE_M, 760, 760))
    built = build(tmp_path)
    assert "stands above the highest water" in built.warnings
    assert "If that is land, such as a neighbouring town" in built.warnings


@pytest.mark.parametrize(
    ("factor", "unit", "warning"),
    [
        (1 / 0.3048, "m", "None of the land floods.*in feet"),
        (1, "ft", "All of the region.*in metres, not feet"),
    ],
)
def test_the_wrong_unit_gets_a_warning_that_names_it(tmp_path, factor, unit, warning):
    write_raster(tmp_path / "elevation.tif", lambda x, y: plane_m(x, y) * factor)
    warnings = build(tmp_path, elevation={"unit": unit}).report["warnings"]
    assert any(re.search(warning, text) and "datum" in text for text in warnings)


@pytest.mark.parametrize(
    ("written", "settings", "message"),
    [
        ({"crs": None}, {}, r"states no CRS. Set site.elevation.crs"),
        ({"crs": None}, {"crs": "EPSG:4326"}, "not longitude and latitude"),
        ({"crs": None}, {"crs": "EPSG:32610"}, "does not reach the region"),
        ({}, {"crs": "mass"}, "no known CRS"),
        ({}, {"datum": "MLLW"}, "MLLW .* NAVD88 .*datum_offset_m"),
        ({"tags": {"units": "US survey foot"}}, {}, "but site.elevation.unit is m"),
        ({"crs": "EPSG:26919+5703"}, {"unit": "ft"}, "but site.elevation.unit is ft"),
        ({"tags": {"scales": 0.1}}, {"scale": 0.01}, "Remove site.elevation.scale"),
        ({"area": (0, SHORE_M + 1, 900, 900)}, {}, "no sea"),
        ({"count": 3, "dtype": "uint8"}, {}, "colour picture"),
        ({}, {"path": "elevatoin.tif"}, r'no such file \(site.elevation.path\). Closest: "elevation.tif"'),
        ({}, {"path": "study.yaml"}, "cannot be read as a raster"),
    ],
)
def test_bad_terrain_is_refused_with_the_setting(tmp_path, written, settings, message):
    write_raster(tmp_path / "elevation.tif", **written)
    with pytest.raises(InputError, match=message):
        build(tmp_path, elevation=settings)


def test_a_raster_cut_short_is_refused(tmp_path):
    file = tmp_path / "elevation.tif"
    write_raster(file)
    file.write_bytes(file.read_bytes()[:50_000])
    with pytest.raises(InputError, match="cut short"):
        build(tmp_path)


def test_a_raster_stored_south_up_is_the_same(tmp_path, clean):
    write_raster(tmp_path / "elevation.tif")
    with rasterio.open(tmp_path / "elevation.tif", "r+") as raster:
        raster.write(raster.read(1)[::-1], 1)
        raster.transform = rasterio.Affine(4, 0, WEST, 0, 4, SOUTH)
    same_network(build(tmp_path), clean)
