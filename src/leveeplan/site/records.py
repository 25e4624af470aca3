"""The user's shapes and rows of values, as read: nothing is summed or dropped here."""

import re

import geopandas as gpd
import pandas as pd

from leveeplan.config.site import Assets
from leveeplan.io.keys import as_text, selected
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import is_table, path_of, read_layer, read_table_layer
from leveeplan.io.tables import Sheet, Table, read_table

SETTING = "site.assets"
NUMBER_SETTINGS = (
    "total_value",
    "building_value",
    "land_value",
    "contents_value",
    "floors",
    "first_floor",
    "first_floor_level",
    "people",
)
_ROW_SETTINGS = ("entity_id", "use", *NUMBER_SETTINGS)
YEAR_COLUMN = re.compile(
    r"^(?!.*(built|blt|remod|reno|sale|sold)).*(year|yr|fy|roll|date|jaar|ann[eé]e|jahr)"
)


def named_columns(assets: Assets, *settings: str) -> dict[str, str]:
    """The columns that those settings name, each with its setting."""
    return {getattr(assets, name): f"{SETTING}.{name}" for name in settings if getattr(assets, name)}


def _of_values(table: Table, assets: Assets) -> Table:
    table = table.with_decimal_mark(assets.decimal_mark, f"{SETTING}.decimal_mark")
    return table.with_numbers(*named_columns(assets, *NUMBER_SETTINGS))


def read_shapes(assets: Assets, notes: Notes, header_only: bool = False) -> tuple[Table, gpd.GeoSeries]:
    """The attributes, as text, and the shape of each row."""
    columns = named_columns(assets, "id", *(() if assets.table else _ROW_SETTINGS))
    if is_table(path_of(assets)):
        table, shapes = read_table_layer(assets, SETTING, notes, columns, header_only)
    else:
        frame = read_layer(assets, SETTING, notes, columns, header_only=header_only)
        names = columns if assets.table else frame.columns.drop("geometry")
        cells = pd.DataFrame({name: as_text(frame[name]) for name in names}, index=frame.index)
        stored = pd.DataFrame(frame[list(columns)]).select_dtypes("number")
        table, shapes = Table(str(assets.path), cells, row_name="feature", stored=stored), frame.geometry
    return table if assets.table else _of_values(table, assets), shapes


def read_values(assets: Assets, header_only: bool = False) -> Table | None:
    """The separate table of values, if there is one."""
    if assets.table is None:
        return None
    file, setting = assets.table, f"{SETTING}.table"
    columns = dict.fromkeys(file.where, f"{setting}.where") | dict.fromkeys(file.id, f"{setting}.id")
    columns |= named_columns(assets, *_ROW_SETTINGS)
    table = read_table(
        path_of(file),
        list(columns),
        settings=columns,
        # Without an entity id, only the other columns can tell a repeated row from a twin.
        others=YEAR_COLUMN if assets.entity_id else True,
        header_only=header_only,
        sheet=Sheet(file.sheet, f"{setting}.sheet"),
    )
    if not header_only:
        table = table.rows(selected(table.cells, file.where, table.name, setting))
    return _of_values(table, assets)
