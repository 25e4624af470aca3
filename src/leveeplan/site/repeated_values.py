"""Footprints that each carry their whole parcel's value, as a join of footprints to parcels leaves them."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.config.site import Assets
from leveeplan.io.columns import column_key
from leveeplan.io.notes import Notes
from leveeplan.io.tables import MISSING, Table
from leveeplan.site.records import NUMBER_SETTINGS, named_columns
from leveeplan.words import money

PARCEL_ID = re.compile(r"parcel|(^|_)(pid|apn|pin|bbl|lot|folio|account|acct|id|ref|idu)($|_)|id$")
PARCEL_ACROSS_M = 300.0
LEAST_SHARE = 0.01  # of all value


def _repeats(rows: pd.DataFrame, key: pd.Series, need_other_sizes: bool) -> pd.Series:
    """Each later row of the neighbours that share a key, if nearly all such rows share their value too."""
    rows = rows[key.duplicated(keep=False) & ~key.str.lower().isin(MISSING)]
    groups = rows.groupby(key[rows.index])
    low, high = groups.transform("min"), groups.transform("max")
    alike = (low["usd"] == high["usd"]) & (np.hypot(*(high - low)[["x", "y"]].to_numpy().T) < PARCEL_ACROSS_M)
    if need_other_sizes:  # a terrace's houses are alike in size as in value
        alike &= high["area"] > 1.5 * low["area"]
    is_sure = len(rows) > 0 and alike.mean() >= (0.5 if need_other_sizes else 0.9)
    return rows["usd"][alike & (groups.cumcount() > 0) & is_sure]


def check_repeated_values(
    table: Table, entities: pd.DataFrame, shapes: gpd.GeoSeries, assets: Assets, notes: Notes
) -> None:
    """Warn where neighbouring shapes have one value and one id of a parcel, and all of them count."""
    counted = ~entities["repeated"] & (entities["total_usd"] > 0) & shapes.notna()
    if counted.sum() < 2:
        return
    placed = shapes[counted]
    metres = 111_000 if shapes.crs.is_geographic else shapes.crs.axis_info[0].unit_conversion_factor
    x, y = shapely.bounds(placed.to_numpy())[:, :2].T * metres
    rows = pd.DataFrame({"usd": entities["total_usd"][counted], "x": x, "y": y})
    rows["area"] = shapely.area(placed.to_numpy())
    rows = rows.drop_duplicates(["x", "y", "area"])  # stacked units are apart by right
    used = named_columns(assets, "id", "entity_id", "use", *NUMBER_SETTINGS)
    keys = {name: table.cells[name][rows.index] for name in table.cells if name not in used}
    keys = {name: key for name, key in keys.items() if PARCEL_ID.search(column_key(name))}
    if rows["usd"].nunique() >= max(5, len(rows) / 5):  # values so various are ids in themselves
        keys[""] = rows["usd"].astype("str")
    for name, key in keys.items():
        usd = _repeats(rows, key, need_other_sizes=not name)
        if usd.sum() > LEAST_SHARE * rows["usd"].sum():
            notes.warn(
                f"{len(usd):,} shapes worth {money(usd.sum())} repeat the {name and name + ' and the '}value "
                "of a neighbour, and all of them count. If each footprint carries its whole parcel's value, "
                f"set site.assets.id to {name or 'the column that names the parcel'}"
                f"{', and leave out entity_id' if assets.entity_id else ''}."
            )
            return
