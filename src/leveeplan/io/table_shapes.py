"""Shapes that a table holds: as WKT, WKB or GeoJSON in one column, or as coordinates in two."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from leveeplan.errors import InputError
from leveeplan.io.columns import column_key
from leveeplan.io.crs import check_degrees, chosen_crs, parse_crs
from leveeplan.io.notes import Notes
from leveeplan.io.tables import MISSING, SHAPE_TEXT, Table

_DEGREES = [("longitude", "latitude"), ("lon", "lat"), ("lng", "lat"), ("long", "lat")]
_PROJECTED = [("x", "y"), ("easting", "northing"), ("point_x", "point_y"), ("x_coord", "y_coord")]
_PROJECTED += [("xcoord", "ycoord")]
_LATITUDE_FIRST = r"^\(\s*(-?[\d.]+)\s*,\s*(-?[\d.]+)\s*\)$"  # as open data portals write a location


def _coordinate_columns(table: Table, crs: CRS | None) -> tuple[str, str] | None:
    names = {column_key(name): name for name in table.cells}
    pairs = [*_PROJECTED, *_DEGREES] if crs and crs.is_projected else [*_DEGREES, *_PROJECTED]
    return next(((names[x], names[y]) for x, y in pairs if x in names and y in names), None)


def _parsed(words: pd.Series) -> np.ndarray:
    """None where the text is no shape."""
    words = words.str.replace(r"(?i)^SRID=\d+;\s*|^(\\x|0x)", "", regex=True)
    words = words.str.replace(_LATITUDE_FIRST, r"POINT (\2 \1)", regex=True)
    text, shapes = words.to_numpy(dtype=object), np.full(len(words), None, dtype=object)
    geojson, wkb = words.str.startswith("{").to_numpy(bool), words.str.startswith("0").to_numpy(bool)
    with np.errstate(all="ignore"):
        shapes[geojson] = shapely.from_geojson(text[geojson], on_invalid="ignore")
        shapes[wkb] = shapely.from_wkb(text[wkb], on_invalid="fix")
        shapes[~geojson & ~wkb] = shapely.from_wkt(text[~geojson & ~wkb], on_invalid="fix")
    return shapes


def _given(words: pd.Series) -> pd.Series:
    return ~words.str.lower().isin(MISSING)


def _shape_column(table: Table) -> str | None:
    """The column of shapes. Of outlines and their centres, the outlines."""
    dimensions = {}
    for name, words in table.cells.items():
        first = words[_given(words)].head(5)
        if any(SHAPE_TEXT.match(word) for word in first):
            dimensions[str(name)] = shapely.get_dimensions(_parsed(first)).max()
    best = [name for name, dimension in dimensions.items() if dimension == max(dimensions.values())]
    if len(best) > 1:
        raise InputError(f"{table.name}: the columns {' and '.join(best)} each hold shapes. Keep one.")
    return best[0] if best else None


def _from_text(
    table: Table, column: str, own: CRS | None, stated: str | None, setting: str, notes: Notes
) -> gpd.GeoSeries:
    words = table.cells[column]
    shapes = _parsed(words.where(_given(words), "POINT EMPTY"))
    broken = shapely.is_missing(shapes)
    odd_letters = ~words.map(str.isascii).to_numpy(bool)
    table.refuse(
        column, broken & odd_letters, "is no shape: it has an odd character, perhaps a no-break space"
    )
    table.refuse(column, broken, "is no whole shape. A spreadsheet cuts long ones short")
    codes = {int(found[1]) for word in words if (found := re.match(r"(?i)SRID=(\d+);", word))}
    codes = (codes | set(shapely.get_srid(shapes).tolist())) - {0}
    if len(codes) > 1:
        raise InputError(f"{table.name}: {column} mixes the CRSs {sorted(codes)}. Export it in one.")
    if codes:
        own = parse_crs(f"EPSG:{codes.pop()}", f"{table.name}: the SRID of {column}")
    bounds = np.nan_to_num(np.abs(shapely.bounds(shapes)))
    if not (own or stated) and (bounds <= (180, 90, 180, 90)).all():
        own = CRS.from_epsg(4326)
    crs = chosen_crs(own, stated, table.name, setting, notes)
    return gpd.GeoSeries(shapes, table.cells.index, crs)


def _from_coordinates(table: Table, x: str, y: str, crs: CRS) -> gpd.GeoSeries:
    table = table.with_numbers(x, y)
    east, north = (table.numbers(column, missing_ok=True, largest=1e9) for column in (x, y))
    placed = np.isfinite(east + north) & ((east != 0) | (north != 0))  # failed geocoding gives 0, 0
    off_earth = (np.abs(north) > 90) | (np.abs(east) > 360)
    if crs.is_geographic and off_earth.mean() < 0.5:  # if most are, the CRS is what is wrong
        table.refuse(y, off_earth, f"and its {x} are no place on Earth")
    return gpd.GeoSeries(np.where(placed, shapely.points(east, north), None), table.cells.index, crs)


def shapes_in(
    table: Table,
    setting: str,
    notes: Notes,
    *,
    stated_crs: str | None,
    own_crs: CRS | None = None,
    x_y: tuple[str, str] | None = None,
    points_first: bool = False,
) -> gpd.GeoSeries:
    """Each row's shape. `points_first` prefers columns of coordinates to a column of shapes."""
    pair = x_y or _coordinate_columns(
        table, parse_crs(stated_crs, f"{setting}.crs") if stated_crs else own_crs
    )
    pair_crs = own_crs
    if pair and not stated_crs and column_key(pair[0]) in dict(_DEGREES):
        pair_crs = CRS.from_epsg(4326)
    by_pair = x_y or (pair and points_first and (pair_crs or stated_crs))
    if not by_pair and (column := _shape_column(table)):
        shapes = _from_text(table, column, own_crs, stated_crs, setting, notes)
    elif pair:
        shapes = _from_coordinates(table, *pair, chosen_crs(pair_crs, stated_crs, table.name, setting, notes))
    else:
        remedy = f" Name them in {setting}.x and .y." if points_first else f" Check {setting}.path."
        raise InputError(f"{table.name}: no column of shapes, and no columns of coordinates.{remedy}")
    if not (shapes.isna() | shapes.is_empty).all():
        check_degrees(shapes.crs, shapes.total_bounds, table.name, setting)
    return shapes
