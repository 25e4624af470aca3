"""A table's column of heights, whose name gives its unit."""

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.config.site import METRES_PER
from leveeplan.errors import InputError
from leveeplan.io.columns import twins_of
from leveeplan.io.tables import Table

AGREE_WITHIN_M = 0.06  # a tenth of a metre's rounding, and a tenth of a foot's
UNKNOWN = (0, -9, -99, 99, -999, 999, -9999, 9999)  # a shapefile stores a blank as 0


class Contradiction(InputError):
    """Two columns disagree, so neither can be trusted, even where a bad column is only passed over."""


def refuse_twins(table: Table, column: str, values: Floats) -> None:
    """Refuse a column that contradicts this one's `values` in another unit. Its blanks say nothing."""
    for twin, (ours_m, theirs_m) in twins_of(column, table.cells).items():
        try:
            theirs = table.numbers(twin, missing_ok=True)
        except InputError:  # it holds words, and is not what its name suggests
            continue
        known = ~np.isin(theirs, UNKNOWN) & ~np.isin(values, UNKNOWN)
        differ = np.abs(theirs * theirs_m - values * ours_m) > AGREE_WITHIN_M
        try:
            table.refuse(twin, known & differ, f"contradicts {column}. Remove one")
        except InputError as error:
            raise Contradiction(*error.args) from None


def in_either_unit(*stems: str) -> list[str]:
    """The names that such columns may have: `rise_m` and `rise_ft` for `rise`."""
    return [f"{stem}_{unit}" for stem in stems for unit in ("m", "ft")]


def read_heights(table: Table, zeros_m: dict[str, float]) -> tuple[str, Floats]:
    """Read the first of several columns that say the same, and refuse another that contradicts it.

    `zeros_m` has each stem of a name, with what is taken from its heights. Returns the name too.
    """
    found = {
        name: table.numbers(name, largest=20_000) * METRES_PER[name.rsplit("_", 1)[1]] - zero_m
        for stem, zero_m in zeros_m.items()
        for name in in_either_unit(stem)
        if name in table and (table.cells[name] != "").any()
    }
    if not found:
        table.numbers(next(name for name in in_either_unit(*zeros_m) if name in table))  # refuses the blank
    (first, heights_m), *others = found.items()
    for name, other_m in others:
        table.refuse(name, np.abs(other_m - heights_m) > AGREE_WITHIN_M, f"contradicts {first}. Remove one")
    refuse_twins(table, first, table.numbers(first))
    return first, heights_m
