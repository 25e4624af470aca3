"""What stands today: dikes, walls and gates, the openings under them, and where nothing may be built."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Floats
from leveeplan.config.site import METRES_PER, Defences, Layer
from leveeplan.errors import InputError
from leveeplan.io.keys import as_text
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import path_of, polygons_of, read_layer
from leveeplan.io.tables import Table

HIGHEST_CREST_M = 9_000


def attributes(frame: gpd.GeoDataFrame, columns: list[str], name: object) -> Table:
    """Columns of a layer, to be read and refused as a table's are."""
    cells = pd.DataFrame({column: as_text(frame[column]) for column in columns}, index=frame.index)
    return Table(str(name), cells, row_name="feature")


def numbers_in(frame: gpd.GeoDataFrame, column: str, name: object, missing_ok: bool = False) -> Floats:
    table = attributes(frame, [column], name)
    if not pd.api.types.is_numeric_dtype(frame[column]):
        return table.numbers(column, missing_ok=missing_ok)
    values = frame[column].to_numpy(dtype=float, na_value=np.nan)
    table.refuse(column, np.isinf(values), "is too large")
    table.refuse(column, np.isnan(values) & (not missing_ok), "is blank, and a number is needed")
    return values


def only_lines(frame: gpd.GeoDataFrame, name: object, setting: str) -> gpd.GeoDataFrame:
    """Refuse a feature that is no line, as leaving it out would leave a gap that nobody drew."""
    shapes = frame.geometry.to_numpy()
    odd = (shapely.get_dimensions(shapes) != 1) | ~(shapely.length(shapes) > 0)
    if odd.any():
        shape = shapes[odd][0]
        if shape is None or shape.is_empty:
            what = "has no shape"
        else:
            what = "has no length" if "Line" in shape.geom_type else f"is a {shape.geom_type}"
        raise InputError(f"{name}, feature {frame.index[odd][0]}: {setting} needs lines, and this {what}.")
    return frame


def read_defences(defences: Defences, offset_m: float, notes: Notes) -> gpd.GeoDataFrame:
    """Read single lines, indexed by their features, with `crest_m` on the water's datum.

    `offset_m` brings the terrain's datum to the water's.
    """
    frame = read_layer(defences, "site.defences", notes, {defences.crest: "site.defences.crest"})
    only_lines(frame, defences.path, "site.defences")
    crest_m = numbers_in(frame, defences.crest, defences.path) * METRES_PER[defences.unit]
    attributes(frame, [defences.crest], defences.path).refuse(
        defences.crest,
        (crest_m > HIGHEST_CREST_M) | (crest_m < -90),
        "is no height. Leave it out with `where`",
    )
    notes.read("defences", path_of(defences))
    lines = gpd.GeoDataFrame(
        {"crest_m": crest_m + offset_m}, frame.index, geometry=frame.geometry.to_numpy(), crs=frame.crs
    )
    lines = lines.explode(index_parts=False)
    return lines[shapely.length(lines.geometry.to_numpy()) > 0]


def read_openings(openings: Layer, notes: Notes) -> gpd.GeoSeries:
    frame = only_lines(read_layer(openings, "site.openings", notes), openings.path, "site.openings")
    notes.read("openings", path_of(openings))
    return frame.geometry.explode(index_parts=False)


def read_areas(
    layer: Layer, setting: str, notes: Notes, columns: dict[str, str] | None = None
) -> gpd.GeoDataFrame:
    """A layer of polygons, mended."""
    frame = read_layer(layer, setting, notes, columns)
    polygons = polygons_of(frame.geometry.to_numpy())
    if (flat := shapely.is_empty(polygons)).any():
        raise InputError(
            f"{layer.path}, feature {frame.index[flat][0]}: {setting} needs polygons with an area."
        )
    notes.read(setting.rsplit(".", 1)[-1], path_of(layer))
    return frame.set_geometry(gpd.GeoSeries(polygons, frame.index, frame.crs))
