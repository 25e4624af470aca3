"""A polder whose floods can be worked by hand: a flat basin between cliffs, behind a shore at v = 0.

Places are (u, v), as in ridge.py.
"""

import warnings

import numpy as np
import pandas as pd
from ridge import HOUSE_USD, TIDE_M, houses, write_ridge

import leveeplan

HALF_WIDTH_M, LENGTH_M = 70, 80
AREA_M2 = 2 * HALF_WIDTH_M * LENGTH_M
SEA_BED_M, FLOOR_M, CREST_M, CLIFF_M = -2.0, 1.5, 3.0, 9.0
CRITICAL = 1.705  # m² a second under a head of 1 m, over an ideal broad crest
WEIR = 0.6 * CRITICAL
HOUSE, SHARE_PER_M = (-6, 50), 0.02
LOSS_USD_PER_M = HOUSE_USD * SHARE_PER_M


def polder_m(shore_m, thick_m=8):
    """The heights of a polder whose shore, of that thickness, has the height `shore_m(u)`."""

    def heights_m(u, v):
        inside = (np.abs(u) < HALF_WIDTH_M) & (v < LENGTH_M)
        return np.select([v < -thick_m, v < 0, inside], [SEA_BED_M, shore_m(u), FLOOR_M], CLIFF_M)

    return heights_m


def inlet_m(width_m, sill_m=FLOOR_M, at_m=0, thick_m=8):
    """A polder behind a cliff with one gap in it."""
    return polder_m(lambda u: np.where(np.abs(u - at_m) < width_m / 2, sill_m, CLIFF_M), thick_m)


def polder(folder, heights_m, degrees=0, pixel_m=2, flow=(), levees=(), sea=(), homes=(HOUSE,), **layers):
    """Load it as a study. `layers` are its defences and openings, each a table or a table and settings."""
    folder.mkdir(parents=True, exist_ok=True)
    houses(homes, degrees=degrees).to_file(folder / "houses.gpkg")
    (folder / "damage.csv").write_text(
        f"depth_m,structure_damage,contents_damage\n0,0,0\n5,{5 * SHARE_PER_M},0\n"
    )
    site, damage = {}, {"curves": "damage.csv", "first_floor_m": 0}
    for part, layer in layers.items():
        table, settings = layer if isinstance(layer, tuple) else (layer, {})
        table.to_file(folder / f"{part}.gpkg")
        site[part] = {"path": f"{part}.gpkg", **settings}
    levees = {
        "flood_model": "flow",
        "freeboard_m": 0,
        "damage": damage,
        "flow": {"breaches": False} | dict(flow),
    } | dict(levees)
    sea = {"tide_range_m": 2} | dict(sea)
    with warnings.catch_warnings(action="ignore"):
        return leveeplan.load_study(
            write_ridge(folder, heights_m, degrees, pixel_m, site, levees, sea_level=sea)
        )


def peaked(head_m, hours, over_m=CREST_M):
    """A record that is over a level for some hours, rising straight to a peak and falling straight again."""
    levels_m = [TIDE_M, over_m, over_m + head_m, over_m, TIDE_M]
    return pd.DataFrame({"hours": [-1, 0, hours / 2, hours, hours + 1], "level_m": levels_m})


def plateau(level_m, hours):
    """A record that leaps from the tide to a level, and stays there for some hours."""
    return pd.DataFrame(
        {"hours": [-1e-4, 0, hours - 1e-4, hours], "level_m": [TIDE_M, level_m, level_m, TIDE_M]}
    )


def spilt_m3(coefficient, width_m, head_m, hours):
    """What a weir passes in the storm `peaked`: the mean of head^1.5 is 0.4 of its peak."""
    return coefficient * width_m * 0.4 * head_m**1.5 * 3600 * hours


def depth_m(storm, column="level_m"):
    """Of the water in the polder, at its house."""
    return np.nan_to_num(storm.buildings[column].iloc[0] - FLOOR_M)
