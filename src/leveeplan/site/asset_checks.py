"""Signs that the assets are not what their user meant, each with its likely cause."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.config.currencies import units_per_dollar
from leveeplan.config.site import Assets
from leveeplan.io.columns import column_key
from leveeplan.io.notes import Notes
from leveeplan.io.tables import Table
from leveeplan.site.records import NUMBER_SETTINGS, YEAR_COLUMN, named_columns
from leveeplan.words import currency, money

USUAL_MEDIAN_USD = (5_000, 2e8)
DEAREST_USD = 5e10  # above any one building
USUAL_CONTENTS = (0.01, 20)  # over the building's value
LEAST_USD_A_HEAD = 1_000
NINES = [10**digits - 1 for digits in range(3, 12)]
MOST_FLOORS = 170
FAR_KM = 50
EARTH_RADIUS_KM = 6371


def _rows(table: Table, marked: pd.Series | np.ndarray) -> str:
    numbers = table.cells.index[np.asarray(marked)]
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"{table.row_name}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def check_amounts(table: Table, entities: pd.DataFrame, notes: Notes) -> None:
    total, building = entities["total_usd"], entities["building_usd"]
    median_usd, share = total[total > 0].median(), (building / total)[(building > 0) & (total > 0)].median()
    dollar = units_per_dollar(currency())
    if median_usd < USUAL_MEDIAN_USD[0] * max(1, dollar / 10):
        notes.warn(
            f"Half of the assets are worth {money(median_usd)} or less. Likely cause: the values are in "
            "thousands (set site.assets.value_scale: 1000), or a thousands mark was read as a decimal one "
            "(site.assets.decimal_mark)."
        )
    elif median_usd > USUAL_MEDIAN_USD[1] * dollar:
        notes.warn(
            f"Half of the assets are worth {money(median_usd)} or more. Likely cause: the values are in "
            "cents or another currency (site.assets.value_scale), or the column holds no values."
        )
    elif (absurd := (total > DEAREST_USD * dollar) | total.isin(NINES[5:])).any():
        notes.warn(
            f"An asset is worth {money(total[absurd].max())} ({_rows(table, absurd)}). "
            "Likely cause: a number that stands for no value. Leave it blank."
        )
    if share < 0.005:
        notes.warn(
            f"The typical building is {share:.2%} of its total value. Likely cause: "
            "site.assets.building_value is in thousands, or is not a column of values."
        )
    if (towers := entities["floors"] > MOST_FLOORS).any():
        notes.warn(
            f"A building has {entities['floors'].max():,.0f} floors ({_rows(table, towers)}). Likely cause: "
            "a number that stands for unknown, or site.assets.floors is a height or an area."
        )


def check_contents_and_people(table: Table, entities: pd.DataFrame, notes: Notes) -> None:
    building, contents, people = (entities[name] for name in ("building_usd", "contents_usd", "people"))
    built, dollar = building > 0, units_per_dollar(currency())
    ratio = (contents / building)[built & (contents > 0)].median()
    if ratio < USUAL_CONTENTS[0] or ratio > USUAL_CONTENTS[1]:
        in_hundred = float(f"{100 * ratio:.3g}")  # and not 5e+03
        notes.warn(
            f"The typical contents are {in_hundred:,g}% of their building's value. Likely cause: "
            "site.assets.contents_value is a ratio or a percentage, or in other units than the building. "
            "It must be an amount; levees.damage.contents_share takes a ratio."
        )
    elif (marked := contents.isin(NINES) & (contents > USUAL_CONTENTS[1] * building)).any():
        notes.warn(
            f"Contents are worth {money(contents[marked].max())} ({_rows(table, marked)}). "
            "Likely cause: a number that stands for unknown. Leave it blank."
        )
    if (empty := built & (contents == 0)).sum() > built.sum() / 4:
        notes.warn(
            f"{empty.sum():,} of {built.sum():,} buildings have contents of 0, so floods spoil none. "
            "If 0 stands for unknown, leave it blank, and they take the default share."
        )
    crowded = (people > 50) & built & (building < LEAST_USD_A_HEAD * max(1, dollar / 10) * people)
    if (crowded := crowded | people.isin(NINES)).any():
        notes.warn(
            f"A building has {people[crowded].max():,.0f} people ({_rows(table, crowded)}). Likely cause: a "
            "number that stands for unknown, or a whole block's people on each of its buildings."
        )


def check_years(table: Table, parcel: pd.Series, assets: Assets, notes: Notes) -> None:
    """A roll of several years has each parcel once for each value of some column."""
    cells, parcel = table.cells[parcel != ""], parcel[parcel != ""]
    if parcel.is_unique:
        return
    used = named_columns(assets, "entity_id", *NUMBER_SETTINGS)
    for column in sorted(cells, key=lambda name: not YEAR_COLUMN.search(column_key(name))):
        values = cells[column].unique()
        if column in used or not 2 <= len(values) <= 50:
            continue
        each = cells[column].groupby(parcel).nunique()
        repeating = (each > 1).mean()
        if YEAR_COLUMN.search(column_key(column)):
            suspect = repeating > 0.2
        else:
            suspect = repeating > 0.5 and each.median() >= 0.75 * len(values)
        if suspect:
            where = "site.assets.table.where" if assets.table else "site.assets.where"
            notes.warn(
                f"{repeating:.0%} of the parcels repeat under several values of {column.upper()} "
                f"({', '.join(sorted(values)[:6])}), so their values may be mixed or counted several times. "
                f"If those are tax years, keep one: {where}: {{{column.upper()}: {max(values)}}}."
            )
            return


def check_places(table: Table, shapes: gpd.GeoSeries, notes: Notes) -> None:
    bounds = shapely.bounds(shapes.to_numpy())
    placed = ~np.isnan(bounds[:, 0])
    corners = gpd.GeoSeries(shapely.points(bounds[placed, :2]), crs=shapes.crs).to_crs(4326)
    longitude, latitude = np.radians(np.nan_to_num([corners.x, corners.y], posinf=0, neginf=0))
    ring = np.cos(latitude)
    points_km = EARTH_RADIUS_KM * np.c_[ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)]
    if len(points_km) < 3:
        return
    apart_km = np.linalg.norm(points_km - np.median(points_km, axis=0), axis=1)
    far = placed.copy()
    far[placed] = apart_km > max(FAR_KM, 30 * np.median(apart_km))
    if far.any():
        notes.warn(
            f"{far.sum():,} assets lie over {FAR_KM} km from the rest ({_rows(table, far)}), and may "
            "count for nothing. Likely cause: a missing minus sign, swapped coordinates, or failed geocoding."
        )
