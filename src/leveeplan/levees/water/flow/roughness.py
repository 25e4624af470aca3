"""Manning's n on the terrain's pixels."""

from pathlib import Path

import numpy as np
import rasterio
from rasterio.errors import RasterioIOError
from rasterio.warp import Resampling, reproject

from leveeplan.config.flow import ROUGHEST, SMOOTHEST, Flow
from leveeplan.errors import InputError
from leveeplan.io.notes import Notes
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.ground import Ground
from leveeplan.words import percent

SETTING = "levees.flow.manning"
ROUGHEST_USUAL = 0.15
NOTICED_SHARE = 0.01  # of the low land


def read_manning(manning: float | Path, ground: Ground, highest_m: float, notes: Notes) -> Heights:
    """A number as [1, 1], or a raster as [row, column]. Where the raster has no value, the default holds."""
    if not isinstance(manning, Path):
        return np.full((1, 1), manning, np.float32)
    frame, values = ground.frame, np.full(ground.frame.shape, np.nan, np.float32)
    try:
        with rasterio.open(manning) as raster:
            if raster.crs is None:
                raise InputError(f"{manning}: it has no CRS ({SETTING}). Save it as a GeoTIFF with one.")
            place = {"dst_transform": frame.transform, "dst_crs": frame.raster_crs, "dst_nodata": np.nan}
            reproject(rasterio.band(raster, 1), values, resampling=Resampling.nearest, **place)
            values = values * np.float32(raster.scales[0]) + np.float32(raster.offsets[0])
    except RasterioIOError:
        raise InputError(f"{manning}: it cannot be read as a raster ({SETTING}).") from None
    notes.read("manning", manning)
    low, blank = ground.heights_m < highest_m, np.isnan(values)
    if len(odd := np.argwhere(low & ((values < SMOOTHEST * 0.999) | (values > ROUGHEST)))):
        row, column = odd[0]
        raise InputError(
            f"{manning}: {values[row, column]:g}, at {frame.place(column + 0.5, row + 0.5)}, is no Manning's "
            f"n, which is from {SMOOTHEST} to {ROUGHEST} ({SETTING}). Turn classes of land cover or "
            "Strickler's K into n, and declare any no-data value."
        )
    default, land = Flow.model_fields["manning"].default, low & ~ground.tidal
    if land.any() and blank[land].all():
        raise InputError(f"{manning}: it covers none of the land that can flood ({SETTING}). Check its CRS.")
    if land.any() and (share := blank[land].mean()) > NOTICED_SHARE:
        notes.warn(f"{SETTING} has no value on {percent(share)} of the low land, so n is {default} there.")
    if land.any() and (usual := np.nanmedian(values[land])) > ROUGHEST_USUAL:
        notes.warn(
            f"{SETTING} is {usual:.2g} on typical low land. Towns have 0.02 to {ROUGHEST_USUAL}, and rougher "
            "ground floods less."
        )
    values[blank | ~low] = default
    return values
