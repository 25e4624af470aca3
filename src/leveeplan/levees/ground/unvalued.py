"""The region's parcels that have no value, and so no damage."""

import geopandas as gpd
import shapely

from leveeplan.io.notes import Notes
from leveeplan.levees.ground.ground import Ground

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
