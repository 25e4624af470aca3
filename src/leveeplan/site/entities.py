"""Tax entities: what each is worth, and which rows only repeat another."""

import re

import numpy as np
import pandas as pd

from leveeplan.config.site import Assets
from leveeplan.io.columns import column_key
from leveeplan.io.keys import id_keys
from leveeplan.io.notes import Notes
from leveeplan.io.tables import LARGEST, Table
from leveeplan.site.first_floors import read_first_floors
from leveeplan.sources import nsi
from leveeplan.words import money

# Exports number their rows, which makes copies look different.
_ROW_NUMBERS = re.compile(r"_id|(ogc_)?fid(_\d+)?|objectid(_\d+)?|index|unnamed.*|shape_.*")


def read_entities(table: Table, assets: Assets, notes: Notes) -> pd.DataFrame:
    """`total_usd` (NaN where no column gives it), `building_usd`, `floors`, `use` and so on of each row."""

    def column(name: str | None, minimum: float | None = 0) -> pd.Series:
        values = table.numbers(name, missing_ok=True, minimum=minimum, largest=LARGEST) if name else np.nan
        return pd.Series(values, index=table.cells.index, dtype=float)

    amounts = (assets.total_value, assets.building_value, assets.land_value, assets.contents_value)
    total, building, land, contents = (column(name) * assets.value_scale for name in amounts)
    total = total.fillna(building + land) if assets.total_value else building.add(land, fill_value=0)
    if (partial := total.isna() & ((building > 0) | (land > 0))).any() and not assets.assumes_totals:
        notes.warn(
            f"{partial.sum():,} rows of assets have a building or land value but a blank "
            f"{assets.total_value}, so inundation costs them nothing. Fill it in, or assume a total."
        )
    building = building.fillna(total - land)
    if assets.building_share is not None:
        building = building.fillna(total * assets.building_share)
    if (odd := (building > 1.01 * total + 1) | (building < -1)).any():
        notes.warn(
            f"{odd.sum():,} rows of assets have a building or land value above their total value. "
            "Check which columns site.assets names."
        )
    elif (over := building + land > 1.05 * total + 1).any():
        notes.warn(
            f"In {over.sum():,} rows of assets the building and the land add up to more than the total "
            "value, which is the one that counts. Check which columns site.assets names."
        )
    if (unsplit := building.isna() & (total > 0)).any():
        notes.warn(
            f"{unsplit.sum():,} rows of assets worth {money(total[unsplit].sum())} have no building value, "
            "so surges do them no damage. Set site.assets.building_share to assume one."
        )
    floors = column(assets.floors, minimum=None)
    return pd.DataFrame(
        {
            "total_usd": total,
            "building_usd": building.fillna(0).clip(lower=0),
            "floors": floors.where(floors > 0),
            "use": table.cells[assets.use] if assets.use else "",
            "contents_usd": contents,
            **read_first_floors(table, assets, notes),
            "people": _residents(column(assets.people), table, assets, notes),
        }
    )


def _residents(people: pd.Series, table: Table, assets: Assets, notes: Notes) -> pd.Series:
    """The people, less those whom the National Structure Inventory has at work or in hotels at night."""
    names = {column_key(name): name for name in table.cells}
    if not assets.people or not {"occtype", *nsi.AT_HOME_AT_NIGHT} <= set(names):
        return people
    elsewhere = ~table.cells[names["occtype"]].map(nsi.is_lived_in).astype(bool) & (people > 0)
    if assets.people == nsi.RESIDENTS:  # which older downloads summed over every building
        return people.mask(elsewhere, 0.0)
    if elsewhere.any():
        notes.warn(
            f"{people[elsewhere].sum():,.0f} of the {people.sum():,.0f} people in {assets.people} are in "
            "workplaces and hotels, and count as residents. `download: nsi` adds a column of residents alone."
        )
    return people


def repeats(
    table: Table, entities: pd.DataFrame, assets: Assets, shape: pd.Series | None, notes: Notes
) -> pd.Series:
    """The rows whose value another row already counts. `shape` numbers the shapes, if the rows have any."""
    if assets.entity_id:
        return _by_entity_id(id_keys(table.cells[assets.entity_id]), entities["total_usd"], notes)
    amounts = {assets.total_value, assets.building_value, assets.land_value, assets.floors}
    named = {assets.id, *(assets.table.id if assets.table else ())}
    others = [name for name in table.cells if name in named or not _ROW_NUMBERS.fullmatch(column_key(name))]
    rows = table.cells[others] if shape is None else table.cells[others].assign(geometry=shape)
    copies = rows.duplicated()
    usd = entities["total_usd"][copies].sum()
    if usd == 0:
        return copies
    # Two like flats have equal rows too, unless some column tells all the other rows apart.
    distinct = rows[~copies]
    keyed = any(distinct[name].is_unique for name in rows if name not in amounts)
    outcome = "counted once" if keyed else "all counted, as they may be separate units"
    notes.warn(
        f"{copies.sum():,} rows of assets worth {money(usd)} are the same as an earlier row. They are "
        f"{outcome}. Set site.assets.entity_id to the column that names each tax entity to settle it."
    )
    return copies & keyed


def _by_entity_id(ids: pd.Series, total_usd: pd.Series, notes: Notes) -> pd.Series:
    dearest_first = ids[total_usd.sort_values(ascending=False, kind="stable").index]
    copies = (dearest_first.duplicated() & (dearest_first != "")).reindex(ids.index)
    differing = copies & (total_usd > 0) & (total_usd != total_usd.groupby(ids).transform("max"))
    if differing.any():
        notes.warn(
            f"{differing.sum():,} rows of assets worth {money(total_usd[differing].sum())} repeat the "
            "site.assets.entity_id of a row with a higher value, and are left out."
        )
    return copies
