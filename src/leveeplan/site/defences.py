"""What stands today: dikes, walls and gates, and where nothing may be built."""

from collections.abc import Callable

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Flags, Floats
from leveeplan.config.site import METRES_PER, Defences, Layer
from leveeplan.errors import InputError
from leveeplan.io.columns import twins_of
from leveeplan.io.heights import refuse_twins
from leveeplan.io.keys import as_text
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import path_of, polygons_of, read_layer
from leveeplan.io.tables import MISSING, Table
from leveeplan.site.area import place
from leveeplan.words import plural

LOWEST_CREST_M, HIGHEST_CREST_M = -90, 9_000
UNKNOWN_Z = (-99, 9999)  # which in feet would pass for heights
ZERO_WITHIN = 0.001  # a geodatabase stores a Z of 0 only nearly

OnTerrain = Callable[[gpd.GeoSeries], Flags]


def attributes(frame: gpd.GeoDataFrame, columns: list[str], name: object) -> Table:
    """Columns of a layer, to be read and refused as a table's are."""
    cells = pd.DataFrame({column: as_text(frame[column]) for column in columns}, index=frame.index)
    return Table(str(name), cells, row_name="feature")


def numbers_in(frame: gpd.GeoDataFrame, column: str, name: object, missing_ok: bool = False) -> Floats:
    """Read a column of numbers, and refuse another that contradicts it in another unit."""
    table = attributes(frame, [column, *twins_of(column, frame.columns)], name)
    if pd.api.types.is_numeric_dtype(frame[column]):
        values = frame[column].to_numpy(dtype=float, na_value=np.nan)
        table.refuse(column, np.isinf(values), "is too large")
        table.refuse(column, np.isnan(values) & (not missing_ok), "is blank, and a number is needed")
    else:
        values = table.with_numbers(column).numbers(column, missing_ok=missing_ok)
    refuse_twins(table, column, values)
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


def open_defences(defences: Defences, notes: Notes, header_only: bool = False) -> gpd.GeoDataFrame:
    """Read the layer, and make sure that it has the column of crests, or the Z that stands for one."""
    setting = "site.defences"
    others = {defences.fragility: f"{setting}.fragility"} if defences.fragility else {}
    columns = {defences.crest: f"{setting}.crest", **others}
    try:
        return read_layer(defences, setting, notes, columns, header_only=header_only)
    except InputError as error:
        frame = read_layer(defences, setting, notes, others, header_only=header_only, with_z=True)
        if defences.crest.upper() == "Z" and (header_only or frame.has_z.any()):
            return frame
        hint = " The lines have a Z: if that is the crest, set `crest: Z`." if frame.has_z.any() else ""
        raise InputError(f"{error}{hint}") from None


def _crests_in_z(lines: gpd.GeoSeries, defences: Defences, notes: Notes) -> list[Floats]:
    """Each line's Z in metres. One that is 0, or no height, is unknown, and is taken from its neighbours."""
    crests_m, mended = [], []
    for feature, line in lines.items():
        x, y, z = shapely.get_coordinates(line, include_z=True).T
        crest_m = z * METRES_PER[defences.unit]
        known = (
            (np.abs(z) > ZERO_WITHIN)
            & (crest_m > LOWEST_CREST_M)
            & (crest_m < HIGHEST_CREST_M)
            & ~np.isin(z, UNKNOWN_Z)
        )
        if not known.any():
            raise InputError(
                f"{defences.path}, feature {feature}: no vertex has a crest in its Z (site.defences.crest). "
                "Give it one, or take it out of the file."
            )
        if not known.all():
            mended.append(f"feature {feature} at {place(x[~known][0], y[~known][0], lines.crs)}")
        along = np.r_[0, np.hypot(np.diff(x), np.diff(y)).cumsum()]
        crests_m.append(np.where(known, crest_m, np.interp(along, along[known], crest_m[known])))
    if mended:
        notes.warn(
            f"site.defences: Z is 0 or unknown at some vertices of {plural(len(mended), 'line')}, as in "
            f"{mended[0]}. The crest there is taken from the vertices on either side."
        )
    return crests_m


def _crests_in_column(frame: gpd.GeoDataFrame, defences: Defences) -> Floats:
    crest_m = numbers_in(frame, defences.crest, defences.path) * METRES_PER[defences.unit]
    attributes(frame, [defences.crest], defences.path).refuse(
        defences.crest,
        (crest_m > HIGHEST_CREST_M) | (crest_m < LOWEST_CREST_M),
        "is no height, and its line is on the terrain. Give it its crest, or take it out of the file",
    )
    return crest_m


def read_defences(
    defences: Defences, offset_m: float, notes: Notes, on_terrain: OnTerrain | None = None
) -> gpd.GeoDataFrame:
    """Read single lines, indexed by their features, with `fragility`, and `crest_m` on the water's datum.

    `offset_m` brings the terrain's datum to the water's. Where the crests are the lines' Z, each `crest_m`
    is an array with one for each vertex. Features off the terrain are left out, whatever they hold.
    """
    frame = open_defences(defences, notes)
    frame = only_lines(
        frame[on_terrain(frame.geometry)] if on_terrain else frame, defences.path, "site.defences"
    )
    notes.read("defences", path_of(defences))
    lines = frame.geometry.explode(index_parts=False)
    lines = lines[shapely.length(lines.to_numpy()) > 0]
    if defences.crest in frame:
        crest_m = pd.Series(_crests_in_column(frame, defences), frame.index)[lines.index]
    else:
        crest_m = pd.Series(_crests_in_z(lines, defences, notes), dtype=object)
    curve = as_text(frame[defences.fragility]) if defences.fragility else pd.Series("", frame.index)
    curve = curve.mask(curve.str.lower().isin(MISSING), "").str.removesuffix(".0")[lines.index]
    return gpd.GeoDataFrame(
        {"crest_m": crest_m.to_numpy() + offset_m, "fragility": curve.to_numpy()},
        lines.index,
        geometry=lines.force_2d().to_numpy(),
        crs=frame.crs,
    )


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
