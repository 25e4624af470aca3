"""The layouts of a user's depth-damage curves: ours, Delft-FIAT's and Hazus's.

- Ours has a row for each depth of each curve: see docs/appraisal.md.
- Delft-FIAT's has a column such as `water depth`, with its unit in its name or in a line `#UNIT=feet`. Each
  curve is a column of shares, named by its part and use: `structure`, `contents`, `struct_RES1`, `cont_RES1`.
- Hazus's has a row of percentages for each curve, in columns `ft04m` to `ft24` or `m4` to `p16`.
  `site.assets.use` must hold the row's `use`, else its `Occupancy`, else its id. A row with a `ContDmgFnId`,
  or "contents" in `part` or `Description`, is for contents.

A building takes the curve for its code, else for its parent code (RES1 for RES1-2SNB), else for its
occupancy, else `home` if it is any kind of home, else the blank one. Contents with no curve follow the
structure's.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from leveeplan.arrays import Floats
from leveeplan.config.site import METRES_PER
from leveeplan.errors import InputError
from leveeplan.io.columns import column_key
from leveeplan.io.heights import in_either_unit, read_heights
from leveeplan.io.tables import Table, first_rows, read_table
from leveeplan.levees.appraisal.damage.occupancy import occupancy_of

DEEPEST_M = 30.0
KEYS = ["use", "min_floors"]  # of a curve
PARTS = ("structure", "contents")
_DEPTH = re.compile(r"(water_?|inundation_|flood_)?depth(?![a-z]).*|wd(_?[\[(].*)?")
_HAZUS_DEPTH = re.compile(r"ft(?P<ft>\d\d)(?P<under>m?)|(?P<sign>[mp])(?P<feet>\d\d?)")  # ft04m, ft00; m4, p0
_PART = re.compile(r"(?<![a-z])(?:(?P<contents>cont(ents?)?)|str(uct(ure|ural)?)?|bldg|building)(?![a-z])")
_NUMERIC = r"[^\w]*\d"  # a column with no such cell holds remarks
_UNITS = {"ft": r"(?<![a-z])(ft|feet|foot)(?![a-z])", "m": r"(?<![a-z])(m|met(er|re)s?)(?![a-z])"}


def _shares(table: Table, column: str, missing_ok: bool = False) -> Floats:
    shares = table.numbers(column, minimum=0, missing_ok=missing_ok)
    table.refuse(column, shares > 1, "is above 1. Write a share, as 0.2 or as 20%")
    return shares


def _min_floors(table: Table) -> Floats | float:
    return (
        np.nan_to_num(table.numbers("min_floors", missing_ok=True, minimum=0))
        if "min_floors" in table
        else 0.0
    )


def _check_depths(table: Table, column: str, depth_m: Floats, repeated: pd.Series) -> None:
    table.refuse(column, np.abs(depth_m) > DEEPEST_M, "is no depth. Check the unit")
    table.refuse(column, repeated.to_numpy(), "is there twice. Give each curve its own use or min_floors")


def _row_for_each_depth(path: Path) -> pd.DataFrame:
    table = read_table(path, ["structure_damage", "contents_damage"], [*in_either_unit("depth"), *KEYS])
    if not any(name in table for name in in_either_unit("depth")):
        raise InputError(f'{path}: give the depth above the first floor in a column "depth_m" or "depth_ft".')
    depth, depth_m = read_heights(table, {"depth": 0.0})
    use = table.cells["use"].str.lower().replace("*", "").to_numpy() if "use" in table else ""
    rows = pd.DataFrame({"depth_m": depth_m, "use": use, "min_floors": _min_floors(table)})
    rows = rows.assign(**{part: _shares(table, f"{part}_damage") for part in PARTS})
    _check_depths(table, depth, depth_m, rows.duplicated([*KEYS, "depth_m"]))
    lone = ~rows.duplicated(KEYS, keep=False).to_numpy()
    table.refuse(depth, lone, "is the only depth of its curve. Repeat use and min_floors on every row")
    return rows.melt([*KEYS, "depth_m"], var_name="part", value_name="share")


def _unit_of(path: Path, depth: str, head: list[list[str]]) -> str:
    said = " ".join([depth, *(row[0] for row in head if row and row[0].lower().startswith("#unit"))]).lower()
    units = [unit for unit, pattern in _UNITS.items() if re.search(pattern, said)]
    if len(units) != 1:
        problem = (
            "is said to be both in metres and in feet" if units else "is not said to be in metres or feet"
        )
        raise InputError(
            f'{path}: "{depth}" {problem}. Name the column depth_m or depth_ft, and let #UNIT agree.'
        )
    return units[0]


def _column_for_each_curve(path: Path, depth: str, head: list[list[str]]) -> pd.DataFrame:
    """Delft-FIAT's. A column's name is a use, a part, or both, as in `struct_RES1`."""
    table = read_table(path, [depth], others=True)
    names = [name for name, cells in table.cells.items() if name != depth and cells.str.match(_NUMERIC).any()]
    if not names or {*KEYS, "occupancy"} & set(table.cells):
        raise _unknown_layout(path)
    table = table.with_numbers(depth, *names)
    depth_m = table.numbers(depth) * METRES_PER[_unit_of(path, depth, head)]
    _check_depths(table, depth, depth_m, pd.Series(depth_m).duplicated())
    curves = []
    for name in names:
        part = _PART.search(name)
        use = re.sub(r"(^|_)damage($|_)", "_", _PART.sub("", name, count=1)).strip("_ ")
        shares = {"depth_m": depth_m, "share": _shares(table, name, missing_ok=True), "min_floors": 0.0}
        kind = "contents" if part and part["contents"] else "structure"
        curves.append(pd.DataFrame(shares).assign(use=use, part=kind).dropna())
    points = pd.concat(curves)
    is_for_all = points["use"].nunique() == 1 and not occupancy_of(use.replace("_", "-"), "")
    return points.assign(use="") if is_for_all else points


def _hazus_parts(table: Table) -> pd.Series:
    """Hazus keeps contents in a table of their own. In one table, a row's words or its id say which it is."""
    of_contents = pd.Series(False, table.cells.index)
    for name in {"part", "component", "type", "description"} & set(table.cells):
        of_contents |= table.cells[name].str.lower().str.contains("content")
    if "contdmgfnid" in table:
        of_contents |= table.cells["contdmgfnid"] != ""
    return of_contents.map({False: "structure", True: "contents"})


def _row_for_each_curve(path: Path, depths: list[str]) -> pd.DataFrame:
    """Hazus's: percent at each foot of depth. A row's use is its `use`, its occupancy, or else its id."""
    table = read_table(path, depths, others=True).with_numbers(*depths)
    curves = pd.DataFrame({"part": _hazus_parts(table), "min_floors": _min_floors(table), "use": ""})
    ids = [name for name in table.cells if re.search(r"(fn|ddf)_?id$|^id$", name)]
    named = [name for name in ("use", "occupancy", "occtype") if name in table]
    if named or len(curves) > curves["part"].nunique():
        for columns in filter(None, (named[:1], [] if "use" in table else ids)):
            curves["use"] = table.cells[columns].agg("".join, axis=1).str.lower().replace("*", "")
            if not curves.duplicated().any():
                break
    for name in {*ids, *named, *table.cells.columns[len(depths) :][:1]}:
        table.refuse(
            name, table.cells[name].str.fullmatch("(?i)(total|sum)s?:?").to_numpy(bool), "is no curve"
        )
    twice = "repeats the curve of an earlier row. Keep one for each use and part, or add a column `use`"
    table.refuse((named or ids or depths)[0], curves.duplicated().to_numpy(), twice)
    numbers = np.column_stack([table.numbers(name, minimum=0, missing_ok=True) for name in depths])
    in_full = 100 if np.nanmax(numbers, initial=0) > 1 else 1
    points = []
    for name, column in zip(depths, numbers.T, strict=True):
        table.refuse(name, column > in_full, "is above 100%")
        found = _HAZUS_DEPTH.fullmatch(column_key(name))
        assert found
        feet = int(found["ft"] or found["feet"]) * (-1 if "m" in (found["under"], found["sign"]) else 1)
        points.append(curves.assign(depth_m=feet * METRES_PER["ft"], share=column / in_full).dropna())
    return pd.concat(points)


def _unknown_layout(path: Path) -> InputError:
    return InputError(
        f"{path}: curves need the columns depth_m (or depth_ft), structure_damage and contents_damage, and "
        "may have use and min_floors. Or give a column of depths and one for each curve, as Delft-FIAT does, "
        "or a row for each curve with columns ft00, ft01 and so on, as Hazus does."
    )


def read_points(path: Path) -> pd.DataFrame:
    """Read any layout into rows of `use`, `min_floors`, `part`, `depth_m` and `share`."""
    head = first_rows(path)
    for row in head:
        keys = list(map(column_key, row))
        is_fiats = any(key.startswith("water") for key in keys)
        if {"structure_damage", "contents_damage"} <= set(keys) and not is_fiats:
            return _row_for_each_depth(path)
        if len(depths := [name for name in row if _HAZUS_DEPTH.fullmatch(column_key(name))]) > 2:
            return _row_for_each_curve(path, depths)
    for row in head:
        depths = [name for name in row if _DEPTH.fullmatch(column_key(name))]
        if depths and sum(map(bool, row)) > 1:
            return _column_for_each_curve(path, depths[0], head)
    raise _unknown_layout(path)
