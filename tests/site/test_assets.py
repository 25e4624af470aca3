import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from coast import SOUTH, TOTAL_USD, UTM, WEST, box, build, parcels

from leveeplan.errors import InputError

AMOUNTS = ["surge_damage_usd_per_m", "inundation_loss_usd"]
JOINED = {"id": "PID", "table": {"path": "values.csv", "id": "PID"}}


def same_values(built, clean, rel=1e-6):
    assert built.network[AMOUNTS].to_numpy() == pytest.approx(
        clean.network[AMOUNTS].to_numpy(), rel=rel, abs=1
    )


def values():
    return pd.DataFrame(parcels().drop(columns="geometry"))


def build_with(folder, shapes, **assets):
    shapes.to_file(folder / "parcels.gpkg")
    return build(folder, assets=assets)


def frame(shapes, **columns):
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=UTM)


def damage_usd(built):
    return built.grid["surge_damage_usd_per_m"].sum()


def test_a_parcel_is_shared_by_area(tmp_path):
    # Two cells of row 4 meet at x = 450. A quarter of the lot is west of that.
    y = 4 * 100 * np.sqrt(3) / 2
    built = build_with(tmp_path, frame([box(440, y - 9, 480, y + 9)], TOTAL=[1000], BUILDING=[400]))
    valued = built.network[built.network["inundation_loss_usd"] > 0]
    assert list(valued["x"] - WEST) == [400, 500]
    assert valued[AMOUNTS].to_numpy() == pytest.approx(np.array([[100 * 0.203, 250], [300 * 0.203, 750]]))


def zipped(folder):
    (folder / "shp").mkdir()
    parcels().to_file(folder / "shp/lots.shp")
    parcels().head(1).to_file(folder / "shp/other.shp")
    with zipfile.ZipFile(folder / "lots.zip", "w") as archive:
        for file in (folder / "shp").iterdir():
            archive.write(file, f"Parcels 2016/{file.name}")
        archive.writestr("__MACOSX/._lots.shp", "")
    return {"path": "lots.zip", "layer": "lots"}


def shapefile(folder):
    lots = parcels().rename(columns={"TOTAL": "total_valu"}).to_crs(2249)
    lots.to_file(folder / "lots.shp", encoding="cp1252")
    (folder / "lots.cpg").unlink()
    (folder / "lots.prj").unlink()
    return {"path": "lots.shp", "total_value": "TOTAL_VALUE", "crs": "EPSG:2249"}


def geojson(folder):
    lots = parcels().assign(TOTAL=[f"${usd:,.2f} " for usd in parcels()["TOTAL"]])
    (folder / "lots.geojson").write_text(lots.to_json(to_wgs84=True, ensure_ascii=False), encoding="utf-16")
    return {"path": "lots.geojson"}


def geoparquet(folder):
    parcels().assign(PHOTO=b"\xff").rename_geometry("geom").to_crs(4326).to_parquet(folder / "lots.parquet")
    return {"path": "lots.parquet"}


def filtered_layer(folder):
    lots = pd.concat([parcels().assign(Ward="01"), parcels().assign(Ward="02")])
    lots.set_geometry(lots.force_3d(5)).to_file(folder / "city.gpkg", layer="lots")
    parcels().head(1).to_file(folder / "city.gpkg", layer="parks")
    return {"path": "city.gpkg", "layer": "LOTS", "where": {"WARD": 1}}


def land_values(folder):
    parcels().assign(LAND=lambda lots: lots["TOTAL"] - lots["BUILDING"]).to_file(folder / "parcels.gpkg")
    return {"building_value": None, "land_value": "LAND"}


def no_totals(folder):
    return land_values(folder) | {"building_value": "BUILDING", "total_value": None}


def a_share(folder):
    return {"building_value": None, "building_share": 0.6}


@pytest.mark.parametrize(
    "form", [zipped, shapefile, geojson, geoparquet, filtered_layer, land_values, no_totals, a_share]
)
def test_any_file_of_parcels_gives_the_same_values(tmp_path, clean, form):
    same_values(build(tmp_path, assets=form(tmp_path)), clean, rel=1e-4)


def money(table):
    return table.assign(TOTAL=[f"${usd:,.2f} " for usd in table["TOTAL"]])


TABLES = {
    "plain": lambda table: table.to_csv(index=False).encode(),
    "utf-16 with tabs": lambda table: table.to_csv(index=False, sep="\t").encode("utf-16"),
    "windows, semicolons": lambda table: (
        table.astype({"TOTAL": float}).to_csv(index=False, sep=";", decimal=",").encode("cp1252")
    ),
    "lower case": lambda table: table.rename(columns=str.lower).to_csv(index=False).encode("utf-8-sig"),
    "title and blank rows": lambda table: (
        b"Assessments\n\n" + table.to_csv(index=False).encode() + b",,,\n\n"
    ),
    "money": lambda table: money(table).to_csv(index=False).encode(),
    "lost zeros": lambda table: table.astype({"PID": int}).to_csv(index=False).encode(),
    "ids as decimals": lambda table: table.astype({"PID": float}).to_csv(index=False).encode(),
    "underscores": lambda table: table.assign(PID=table["PID"] + "_").to_csv(index=False).encode(),
}


@pytest.mark.parametrize("form", TABLES)
def test_any_table_gives_the_same_values(tmp_path, clean, form):
    (tmp_path / "values.csv").write_bytes(TABLES[form](values()))
    same_values(build(tmp_path, assets=JOINED), clean)


def test_condominiums_are_summed_and_take_their_buildings_floors(tmp_path):
    (tmp_path / "values.csv").write_text(
        "PID,CM_ID,GIS_ID,LU,BUILDING,TOTAL,NUM_FLOORS\n"
        "0000000101_,0000000101_,0000000101_,CM,0,0,12\n"
        "0000000901_,0000000101_,0000000101_,CD,500,500,1\n"
        "0000000902_,0000000101_,_,CD,500,500,1\n"  # found through its building
        "0000000902_,0000000101_,_,CD,500,500,1\n"  # listed twice
        "0000000102_,,_,C,100,300,2\n"  # found by its own id
        "0000000102_,,_,C,,,2\n"
        "0000000103_,,0000000103_,R1,10,20,1.5\n"
        "0000000104_,,0000000104_,R1,,, \n"
        "0000000999_,,0000000999_,R1,7,7,1\n"  # has no shape
    )
    table = {"path": "values.csv", "id": ["GIS_ID", "CM_ID", "PID"]}
    columns = {"entity_id": "PID", "floors": "NUM_FLOORS", "use": "LU"}
    built = build(tmp_path, assets={"id": "PID", "table": table, **columns})
    assert damage_usd(built) == pytest.approx(1000 * 0.108 + 100 * 0.233 + 10 * 0.246)
    assert (built.placed_usd, built.usd["repeated"], built.usd["without_shape"]) == (1320, 500, 7)
    counts = {row["building_type"]: row["count"] for row in built.report["building_types"] if row["count"]}
    assert counts == {"High Rise": 1, "One Story Commercial": 1, "One Story Residential": 1}
    assert "worth $7 " in built.warnings
    assert "9 of the region's 12 parcels have no value" in built.warnings


@pytest.mark.parametrize(
    ("rows", "placed_usd", "outcome"),
    [
        ("UNIT,PID,TOTAL,BUILDING\na,101,5,5\nb,101,5,5\nb,101,5,5\n", 10, "counted once"),
        ("PID,TOTAL,BUILDING\n101,7,7\n101,5,5\n101,5,5\n", 17, "all counted"),
    ],
)
def test_equal_rows_are_copies_only_if_other_rows_can_be_told_apart(tmp_path, rows, placed_usd, outcome):
    (tmp_path / "values.csv").write_text(rows)
    built = build(tmp_path, assets=JOINED)
    assert built.placed_usd == pytest.approx(placed_usd)
    assert outcome in built.warnings and "entity_id" in built.warnings


@pytest.mark.parametrize("assets", [{}, {"id": "PID"}, {"entity_id": "PID"}, JOINED])
def test_a_repeated_shape_counts_once(tmp_path, clean, assets):
    values().to_csv(tmp_path / "values.csv")
    twice = pd.concat([parcels(), parcels().head(3).set_geometry(parcels().head(3).reverse())])
    same_values(build_with(tmp_path, twice.assign(OBJECTID=range(15)), **assets), clean)


@pytest.mark.parametrize("assets", [{}, {"id": "PID"}, {"id": "PID", "entity_id": "UNIT"}])
def test_stacked_units_of_equal_value_all_count(tmp_path, clean, assets):
    halves = parcels().assign(
        TOTAL=lambda lots: lots["TOTAL"] / 2, BUILDING=lambda lots: lots["BUILDING"] / 2
    )
    built = build_with(tmp_path, pd.concat([halves, halves]).assign(UNIT=range(24)), **assets)
    same_values(built, clean)
    assert (built.report["tax_entities"], built.report["parcels"]) == (24, 12)


@pytest.mark.parametrize("assets", [{"id": "PID"}, {"entity_id": "PID"}, JOINED])
def test_a_parcel_in_pieces_is_one_parcel(tmp_path, clean, assets):
    values().to_csv(tmp_path / "values.csv")
    cut = box(-100, 0, 250, 900).union(box(0, 270, 900, 390))
    pieces = pd.concat(
        [
            parcels().set_geometry(parcels().intersection(cut)),
            parcels().set_geometry(parcels().difference(cut)),
        ]
    )
    pieces = pieces[~pieces.is_empty].explode()
    same_values(build_with(tmp_path, pieces, **assets), clean)


def test_every_kind_of_shape_keeps_its_value_and_says_where(tmp_path):
    bow_tie = shapely.Polygon(np.add([(300, 300), (340, 340), (340, 300), (300, 340)], (WEST, SOUTH)))
    shapes = {
        1: bow_tie,
        2: shapely.MultiPolygon([box(300, 300, 310, 310), box(500, 300, 510, 310)]),
        4: box(400, 300, 400, 340),  # no area
        8: shapely.GeometryCollection([box(300, 300, 310, 310), box(0, 0, 9, 9).boundary]),
        16: box(400, 660, 420, 680),
        32: box(400, 60, 420, 100),
        64: box(10, 300, 40, 330),
        128: box(9000, 9000, 9010, 9010),
        256: None,
    }
    built = build_with(tmp_path, frame(list(shapes.values()), TOTAL=list(shapes), BUILDING=1))
    assert built.usd == {
        "read": 511,
        "assumed": 0,
        "repeated": 0,
        "area_of_interest": 15,
        "region_never_flooded": 16,
        "sea": 32,
        "surrounding": 64,
        "off_grid": 128,
        "without_shape": 256,
    }
    assert built.report["assets"]["invalid_shapes_mended"] == 2
    assert "mostly sea" in built.warnings


def test_structures_are_points_with_building_values_alone(tmp_path):
    spot, border = box(400, 300, 400, 300).centroid, shapely.Point(WEST + 450, SOUTH + 346)
    uses = {"occtype": ["RES1-1SNB", "COM4", "RES3A"], "num_story": [1, 3, 11], "val_struct": [1, 10, 100]}
    columns = {"total_value": None, "building_value": "val_struct", "floors": "num_story", "use": "occtype"}
    built = build_with(tmp_path, frame([spot, spot, border], **uses), **columns)
    assert built.usd["area_of_interest"] == 111
    assert damage_usd(built) == pytest.approx(0.246 + 2.33 + 10.8)


@pytest.mark.parametrize(
    ("names", "crs", "assets"),
    [(("Longitude", "LATITUDE"), 4326, {}), (("E", "N"), 2249, {"x": "e", "y": "n", "crs": 2249})],
)
def test_a_csv_with_coordinates(tmp_path, names, crs, assets):
    points = parcels().centroid.to_crs(crs)
    table = values().assign(**dict(zip(names, (points.x, points.y), strict=True)))
    table.loc[0, list(names)] = np.nan
    table.to_csv(tmp_path / "lots.csv", index=False, na_rep="#N/A")
    built = build(tmp_path, assets={"path": "lots.csv", **assets})
    assert (built.usd["without_shape"], built.usd["area_of_interest"]) == (100_000, 3_500_000)


def test_missing_values_are_assumed_by_area_or_by_use(tmp_path):
    lots = parcels().head(4).assign(TOTAL=[5, None, None, None], BUILDING=[5, None, None, None])
    rates = {"usd_per_m2": {"R*": 2}, "usd_each": {"*": 30, "C": 700}, "building_share": 0.5, "use": "USE"}
    built = build_with(tmp_path, lots.assign(USE=["R1", "R2", "C", "X"]), **rates)
    assert built.usd["read"] == 5
    assert built.usd["assumed"] == pytest.approx(80 * 50 * 2 + 700 + 30, rel=1e-3)
    assert damage_usd(built) == pytest.approx((5 + 4000 + 15) * 0.203 + 350 * 0.233, rel=1e-3)
    assert built.report["label"] == "Approximate data: property values are assumed"


def test_the_coefficients_can_be_replaced(tmp_path):
    assets = {"use": "USE", "depth_damage": "curves.csv"}
    (tmp_path / "curves.csv").write_text("building_type,damage_share_per_m,use\nHut,50%,h*\n")
    with pytest.raises(InputError, match='no row fits a building of use "R1"'):
        build_with(tmp_path, parcels().assign(USE=["H2"] + ["R1"] * 11), **assets)
    (tmp_path / "curves.csv").write_text(
        "building_type,damage_share_per_m,use\nHut,50%,h*\nOther,0.1,\nA,1,R11\n"
    )
    built = build(tmp_path, assets=assets)
    assert 'row for "r11", which is the use of no parcel' in built.warnings
    assert damage_usd(built) == pytest.approx(0.6 * (50_000 + 0.1 * (TOTAL_USD - 1e5)))


@pytest.mark.parametrize(
    ("damage", "message"), [(('"Feature"', '"feature"'), "1 of its features"), (("}}", "}"), "line 1 column")]
)
def test_no_feature_of_a_damaged_geojson_is_skipped(tmp_path, damage, message):
    (tmp_path / "lots.json").write_text(parcels().to_json(to_wgs84=True).replace(*damage, 1))
    with pytest.raises(InputError, match=message):
        build(tmp_path, assets={"path": "lots.json"})


def test_ids_that_differ_only_by_a_zero_stay_apart(tmp_path):
    (tmp_path / "values.csv").write_text("PID,TOTAL,BUILDING\n012,1,1\n12,10,1\n")
    built = build_with(tmp_path, parcels().iloc[[0, 11]].assign(PID=["012", "12"]), **JOINED)
    assert (built.usd["area_of_interest"], built.usd["region_never_flooded"]) == (1, 10)


@pytest.mark.parametrize(
    ("rows", "assets", "message"),
    [
        ("", {"total_value": "TOTL"}, r'no column "TOTL" \(site.assets.total_value\). Closest: "TOTAL"'),
        ("", {"where": {"USE": "R11"}}, r"no row has USE R11 \(site.assets.where\)"),
        ("", {"layer": "lots"}, 'no layer "lots"'),
        ("", {"building_value": None}, "building_value, land_value or building_share"),
        ("", {"download": "nsi"}, "exactly one of path and download"),
        ("", {"crs": 32618}, "No asset with a value lies in the region"),
        ("", {"path": "elevation.tif"}, "cannot be read as shapes"),
        ("PID,TOTAL,BUILDING\n101,-5,1\n", JOINED, 'line 2: TOTAL "-5" is below 0'),
        ("PID,TOTAL,BUILDING\n101,lots,1\n", JOINED, 'line 2: TOTAL "lots" is not a number'),
        ("PID;TOTAL;BUILDING\n101;1.500;1\n", JOINED, "decimal or a thousands mark"),
        ("PID,TOTAL,BUILDING\n1.01E+08,5,1\n", JOINED, "spreadsheet has rounded"),
        ("PID,TOTAL,BUILDING\n7,5,1\n", JOINED, "same kind of id"),
        ("TOTAL,BUILDING\n5,1\n", {"path": "values.csv"}, "site.assets.x"),
        ("lon,lat,TOTAL,BUILDING\n1,1,5,1\n1,2,5,1\n1,99,5,1\n", {"path": "values.csv"}, 'line 4: lat "99"'),
        ("x,y,TOTAL,BUILDING\n1,1,5,1\n", {"path": "values.csv"}, "Set site.assets.crs"),
    ],
)
def test_bad_assets_are_refused_with_the_cause(tmp_path, rows, assets, message):
    (tmp_path / "values.csv").write_text(rows)
    with pytest.raises(InputError, match=message):
        build(tmp_path, assets=assets)
