"""What the region holds and no total of value shows: parcels with none, and people who are left out."""

import geopandas as gpd
import shapely

from leveeplan.io.notes import Notes
from leveeplan.levees.ground.ground import Ground
from leveeplan.words import money

MOST_SHARE = 0.05  # of the region's parcels: streets and parks are often blank


def warn_of_unvalued(parcels: gpd.GeoDataFrame, ground: Ground, notes: Notes) -> None:
    if "valued" not in parcels or parcels["valued"].all():
        return
    points = ground.frame.to_pixels(parcels.geometry.representative_point())
    inside = parcels["valued"][shapely.intersects(ground.region, points)]
    if (~inside).sum() > MOST_SHARE * len(inside):
        notes.warn(
            f"{(~inside).sum():,} of the region's {len(inside):,} parcels have no value, so damage is "
            "understated. site.assets.usd_per_m2 or usd_each can assume one."
        )


def warn_of_people_adrift(adrift: gpd.GeoDataFrame, notes: Notes) -> None:
    """`adrift` are the parcels that are left out for want of land."""
    people, contents_usd = adrift["people"].sum(), adrift["contents_usd"].sum()
    if people > 0 or contents_usd > 0:
        notes.warn(
            f"Assets with no land under them are left out, with {people:,.0f} people and "
            f"{money(contents_usd)} of stated contents."
        )
