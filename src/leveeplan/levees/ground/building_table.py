"""The buildings' table: the columns that every part of the levees may rely on."""

import geopandas as gpd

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


def checked(buildings: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return the table, once it is known to have every declared column."""
    if missing := [name for name in COLUMNS if name not in buildings]:
        raise ValueError(f"the buildings' table lacks {', '.join(missing)}")
    return buildings


def read_buildings(file: PathLike) -> gpd.GeoDataFrame:
    return checked(gpd.read_parquet(file))
