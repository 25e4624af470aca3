"""Culverts, underpasses and sluices: their lines, sizes and flaps."""

from collections.abc import Callable

import geopandas as gpd
import numpy as np

from leveeplan.arrays import Floats
from leveeplan.config.site import METRES_PER_SIZE, Openings
from leveeplan.errors import InputError
from leveeplan.io.columns import column_key
from leveeplan.io.heights import AGREE_WITHIN_M, Contradiction
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import path_of, read_layer
from leveeplan.io.tables import MISSING
from leveeplan.site.defences import OnTerrain, attributes, numbers_in, only_lines

SETTING = "site.openings"
# The columns that are read where the study names none. A size must show its unit.
USUAL_COLUMNS = {"width": ("width_m", "diameter_m"), "height": ("height_m",), "flap": ("flap", "has_flap")}
SMALLEST_M, LARGEST_M = 0.05, {"width": 200.0, "height": 20.0}
DOUBTED_WIDTH_M = 10.0  # if most are wider, they are probably pipes in inches or centimetres


def open_openings(openings: Openings, notes: Notes, header_only: bool = False) -> gpd.GeoDataFrame:
    """Read the layer, and make sure that it has the columns that the study names."""
    named = {getattr(openings, key): f"{SETTING}.{key}" for key in USUAL_COLUMNS if getattr(openings, key)}
    return read_layer(openings, SETTING, notes, named, header_only=header_only)


def _sizes_m(frame: gpd.GeoDataFrame, column: str, key: str, openings: Openings) -> Floats:
    """A size of 0 is unknown, as a shapefile stores blanks so."""
    unit = openings.unit if getattr(openings, key) else "m"
    size_m = numbers_in(frame, column, openings.path, missing_ok=True) * METRES_PER_SIZE[unit]
    attributes(frame, [column], openings.path).refuse(
        column,
        (size_m != 0) & ((size_m < SMALLEST_M) | (size_m > LARGEST_M[key])),
        f"is no opening's {key} in {unit}, which must come to {SMALLEST_M:g} to {LARGEST_M[key]:g} m. "
        f"Check {SETTING}.{key} and unit, and leave an unknown size blank",
    )
    return np.where(size_m == 0, np.nan, size_m)


def _flaps(frame: gpd.GeoDataFrame, column: str, _: str, openings: Openings) -> Floats:
    """1 for a flap, 0 for none, and NaN where the column does not say."""
    table = attributes(frame, [column], openings.path)
    given = ~table.cells[column].str.lower().isin(MISSING).to_numpy()
    has_flap = np.full(len(frame), np.nan)
    has_flap[given] = table.rows(given).booleans(column)
    return has_flap


def _column(frame: gpd.GeoDataFrame, key: str, read: Callable, openings: Openings, notes: Notes) -> Floats:
    """Read the column that the study names for `key`, or else the usual ones that make sense.

    Those fill each other's blanks, as where boxes have a width and pipes a diameter.
    """
    if named := getattr(openings, key):
        return read(frame, named, key, openings)
    present, found = {column_key(str(name)): name for name in frame.columns}, np.full(len(frame), np.nan)
    for column in (present[usual] for usual in USUAL_COLUMNS[key] if usual in present):
        try:
            values = read(frame, column, key, openings)
        except Contradiction:
            raise
        except InputError as error:
            notes.warn(f"{error} So that column is not used as {SETTING}.{key}.")
            continue
        problem = f"contradicts {USUAL_COLUMNS[key][0]}. Name the right one in {SETTING}.{key}"
        attributes(frame, [column], openings.path).refuse(
            column, np.abs(values - found) > AGREE_WITHIN_M, problem
        )
        found = np.fmax(found, values)
    return found


def read_openings(openings: Openings, notes: Notes, on_terrain: OnTerrain | None = None) -> gpd.GeoDataFrame:
    """Read single lines, indexed by their features, with `width_m`, `height_m` and `has_flap`."""
    frame = open_openings(openings, notes)
    frame = only_lines(frame[on_terrain(frame.geometry)] if on_terrain else frame, openings.path, SETTING)
    notes.read("openings", path_of(openings))
    width_m, height_m = (_column(frame, key, _sizes_m, openings, notes) for key in LARGEST_M)
    square_m = width_m[np.isnan(height_m) & ~np.isnan(width_m)]
    if len(square_m) and np.median(square_m) > DOUBTED_WIDTH_M:
        notes.warn(
            f"{SETTING}: most are over {DOUBTED_WIDTH_M:g} m wide, and are taken to be as high. If they are "
            f"pipes in inches or centimetres, set {SETTING}.width and unit."
        )
    columns = {
        "width_m": width_m,
        "height_m": np.where(np.isnan(height_m), width_m, height_m),
        "has_flap": _column(frame, "flap", _flaps, openings, notes) == 1,
    }
    return gpd.GeoDataFrame(columns, frame.index, geometry=frame.geometry).explode(index_parts=False)
