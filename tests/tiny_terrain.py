"""Terrains of a few pixels, made in memory. Row 0 is the sea, and all pixel coordinates count the rim."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from affine import Affine
from pyproj import CRS

from leveeplan.config.levees import Levees
from leveeplan.config.solving import Accounting
from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.seas import Seas
from leveeplan.levees.ground.buildings import place_buildings
from leveeplan.levees.ground.frame import Frame
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.structures import OPENING, structure_table
from leveeplan.levees.reading import problem_of

PIXEL_M, TIDE_M = 5.0, 1.0
CASE = {
    "discount_rate": 0.04,
    "min_raise_m": 1,
    "cost_usd_per_km_m": 15e6,
    "damage_scale": 1,
    "budget_usd": 1e12,
}


def tiny_ground(heights_m, openings=()):
    heights_m = np.pad(np.asarray(heights_m, dtype=np.float32), 1, constant_values=np.inf)
    rows, columns = heights_m.shape
    transform, crs = Affine(PIXEL_M, 0, 330_000, 0, -PIXEL_M, 4_690_000), CRS("EPSG:32619")
    none = np.zeros(0, dtype=np.int64)
    return Ground(
        frame=Frame(transform, (rows, columns), crs, crs, PIXEL_M),
        heights_m=heights_m,
        land=np.isfinite(heights_m),
        tidal=heights_m < 0,
        water_kind=np.zeros(heights_m.shape, np.uint8),
        tide_held=none,
        sources=columns + np.arange(1, columns - 1),
        raised=none,
        sill_m=none.astype(np.float32),
        openings=np.array(openings, dtype=np.int64).reshape(-1, 2),
        raised_by=none,
        opened_by=np.arange(len(openings)).repeat(2).reshape(-1, 2),
        structures=structure_table([None] * len(openings), kind=OPENING),
        region=shapely.box(1, 1, columns - 1, rows - 1),
        no_build=shapely.Polygon(),
    )


def tiny_seas(rises_m, probability, periods=2):
    """Each curve rises evenly by that much a decade."""
    names, starts = tuple(map(str, range(len(rises_m)))), 2020 + 10 * np.arange(periods)
    surges = {
        "exceedance": [0.9, 0.1, 0.01],
        "above_tide_m": [0.5, 1.1, 1.7],
        "probability": [0.5, 0.45, 0.05],
    }
    surges = pd.DataFrame(surges).assign(return_years=lambda table: 1 / table["exceedance"])
    rise_m = np.outer(rises_m, [0, periods])
    years = np.array([2020.0, 2020 + 10 * periods])
    return Seas(names, names, np.array(probability), years, rise_m, TIDE_M, surges, starts, starts + 10)


def tiny_problem(ground, pixels, usd, seas, **levees):
    """A house on each of the (row, column) `pixels`. The water is still, unless `levees` say otherwise."""
    row, column = np.transpose(pixels)
    shapes = ground.frame.to_map(shapely.box(column + 0.2, row + 0.2, column + 0.8, row + 0.8))
    usd = np.asarray(usd, dtype=float)
    columns = {"total_usd": 1.3 * usd, "building_usd": usd, "surge_damage_usd_per_m": 0.2 * usd}
    columns |= {"floors": 2.0, "floors_given": True, "use": "", "building_type": "Two Story Residential"}
    columns |= dict.fromkeys(("contents_usd", "first_floor_m", "people"), np.nan)
    notes = Notes(quiet=True)
    buildings = place_buildings(gpd.GeoDataFrame(columns, geometry=shapes), ground, True, 5000, notes)
    return problem_of(
        ground, buildings, seas, Levees(**{"flood_model": "still"} | levees).filled(CASE), Accounting(), notes
    )
