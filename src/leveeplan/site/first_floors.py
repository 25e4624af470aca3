"""Each row's first floor, as a height above the ground or as a level, without the marks for unknown."""

import numpy as np
import pandas as pd

from leveeplan.config.site import METRES_PER, Assets
from leveeplan.io.heights import refuse_twins
from leveeplan.io.notes import Notes
from leveeplan.io.tables import LARGEST, Table
from leveeplan.words import plural

MARKS = (-9, -99, 99, -999, 999, -9999, 9999, 99.9, 99.99, -99.9, -99.99)
HEIGHTS_M, LEVELS_M = (-5, 30), (-30, 2_000)


def read_first_floors(table: Table, assets: Assets, notes: Notes) -> dict[str, pd.Series]:
    """Read `first_floor_m` and `first_floor_level_m`, which is on the terrain's datum. One is blank."""
    blank = pd.Series(np.nan, index=table.cells.index)
    floors = {"first_floor_m": blank, "first_floor_level_m": blank}
    if not (column := assets.first_floor or assets.first_floor_level):
        return floors
    given = pd.Series(table.numbers(column, missing_ok=True, largest=LARGEST), blank.index)
    refuse_twins(table, column, given.to_numpy())
    metres = given * METRES_PER[assets.first_floor_unit]
    unknown = given.notna() & ~metres.between(*HEIGHTS_M if assets.first_floor else LEVELS_M)
    # On a hillside 99 is a level like its neighbours. It is a mark where no other number is near it.
    for mark in (*MARKS, -1 if assets.first_floor else 0):
        if not (given[given != mark] - mark).abs().le(max(0.05 * abs(mark), 0.9)).any():
            unknown |= given == mark
    if unknown.any():
        shown = ", ".join(f"{number:g}" for number in given[unknown].value_counts().index[:3])
        notes.warn(
            f"{column} is no floor in {plural(int(unknown.sum()), 'row')} of assets ({shown}), so they take "
            "the default floor. Likely cause: marks for unknown, or another unit "
            "(site.assets.first_floor_unit)."
        )
    usual_m = metres[~unknown].median()
    # Whoever sets feet has thought about the unit, and may well have houses on piles.
    if assets.first_floor and not -0.5 < np.nan_to_num(usual_m) <= (
        1.0 if assets.first_floor_unit == "m" else 3.5
    ):
        notes.warn(
            f"The typical first floor is {usual_m:.2f} m above the ground ({column}), and most are 0.1 to 1 "
            "m up. Likely cause: feet (site.assets.first_floor_unit), or levels on the datum "
            "(first_floor_level)."
        )
    return floors | {"first_floor_m" if assets.first_floor else "first_floor_level_m": metres.mask(unknown)}
