"""Signs that a terrain's numbers are not all heights, are too coarse, or are on another datum."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from pyproj import CRS, Transformer

from leveeplan.config.islands import islands_at
from leveeplan.io.notes import Notes
from leveeplan.io.tiles import Tile

SUSPECT_SHARE = 0.03  # of the land, at one height
COARSE_STEPS_M = {"metres": 1.0, "half metres": 0.5, "feet": 0.3048}


def check_land_heights(heights_m: NDArray[np.float32], tiles: Sequence[Tile], notes: Notes) -> None:
    """`heights_m` is a sample of the land's heights as they were read, before any averaging."""
    levels_m, counts = np.unique(heights_m, return_counts=True)
    if len(levels_m) < 3:
        return
    for name, step_m in COARSE_STEPS_M.items():
        steps = np.diff(levels_m) / step_m
        if np.allclose(steps, np.round(steps), atol=0.01) and np.isclose(np.median(steps), 1, atol=0.01):
            notes.warn(
                f"The terrain's heights are whole {name}, which is coarse beside the rise of the sea. Likely "
                "cause: a global model such as SRTM, or an export as integers. Use lidar if there is any."
            )
            break
    commonest = int(counts.argmax())
    share, level_m = counts[commonest] / counts.sum(), float(levels_m[commonest])
    if share < SUSPECT_SHARE or counts[commonest] < 3 * np.sort(counts)[-2]:
        return
    stored = [(level_m - tile.offset_m) / tile.scale for tile in tiles]
    is_zero = any(abs(number) < 1e-3 for number in stored)
    if is_zero or (commonest in (0, len(levels_m) - 1) and len(levels_m) > 20):
        number = 0 if is_zero else round(stored[0], 3)
        notes.warn(
            f"{share:.0%} of the land is exactly {number:g} in the terrain's file. Likely cause: the margin "
            f"left by a clip (set site.elevation.no_data: {number:g}), or water counted as land."
        )


def check_datum_exists(datum: str, x: float, y: float, crs: CRS, notes: Notes) -> None:
    """Warn of NAVD88 on islands that it does not reach. The point is one in the region."""
    islands = islands_at(*Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y))
    if islands and "NAVD" in datum.upper():
        notes.warn(
            f"The terrain is said to be on {datum}, which does not exist in {islands.name}. USGS's heights "
            f"there are on local mean sea level ({islands.datum}). Set site.elevation.datum and "
            "sea_level.datum to that, and make sure that the tide is measured from it."
        )
