"""The buildings' table: the columns that every part of the levees may rely on."""

import geopandas as gpd
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from leveeplan.arrays import Floats, Integers
from leveeplan.files import PathLike

# A row is a parcel or a point. Blank is NaN, and shapes are in pixel coordinates.
COLUMNS = {
    "geometry": "the parcel's outline, or its point",
    "footprint": "the part of it that no line may cross",
    "anchor": "the number of the pixel by which its water comes",
    "ground_m": "the median height of its land, on the water's datum",
    "onset_m": "the lowest sea level that floods it today; infinite if none can",
    "value_usd": "land and building, without contents",
    "building_usd": "the building alone",
    "contents_usd": "blank where the appraisal assumes them",
    "first_floor_m": "above the ground; blank where the appraisal assumes it",
    "floors": "storeys, given or assumed",
    "floors_given": "whether the user gave them",
    "people": "residents; blank if not known",
    "use": "the user's code for its use, or empty",
    "building_type": "its row in the paper's table of damage",
    "surge_damage_usd_per_m": "the paper's loss for a metre of water",
}
# With pieces.py's pieces there is also `building`, the row of the user's building that each is part of.
# These columns are shared among the pieces.
AMOUNTS = ["value_usd", "building_usd", "contents_usd", "people", "surge_damage_usd_per_m"]


def building_of(rows: pd.DataFrame) -> Integers:
    """The row of the user's building that each of some rows is, or is a piece of."""
    return np.asarray(rows.get("building", rows.index))


def count_of(rows: pd.DataFrame) -> int:
    """How many of the user's buildings some rows stand for."""
    return len(np.unique(building_of(rows)))


def summed(buildings: pd.DataFrame, amounts: ArrayLike) -> Floats:
    """Add up an amount of each row, for each of the user's buildings."""
    return np.bincount(building_of(buildings), np.asarray(amounts, dtype=float)).astype(float)


def share_of_building(buildings: pd.DataFrame) -> Floats:
    """Each row's share of the building value of the user's building. It is 1 for one that is whole."""
    own_usd = buildings["building_usd"].to_numpy(dtype=float)
    whole_usd = summed(buildings, own_usd)[building_of(buildings)]
    return np.divide(own_usd, whole_usd, np.ones(len(own_usd)), where=whole_usd > 0)


def as_given(buildings: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """The first rows, one for each of the user's buildings, with the amounts of their pieces."""
    if "building" not in buildings:
        return buildings
    sums = {name: summed(buildings, buildings[name]) for name in AMOUNTS}
    return buildings.iloc[: count_of(buildings)].assign(**sums).drop(columns="building")


def checked(buildings: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return the table, once it is known to have every declared column."""
    if missing := [name for name in COLUMNS if name not in buildings]:
        raise ValueError(f"the buildings' table lacks {', '.join(missing)}")
    return buildings


def read_buildings(file: PathLike) -> gpd.GeoDataFrame:
    return checked(gpd.read_parquet(file))
