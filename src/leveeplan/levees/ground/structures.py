"""The table of what stands today: a named row for each defence and opening."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from leveeplan.io.shapes import Shapes

DEFENCE, OPENING = "defence", "opening"
IN_THE_TERRAIN = -1  # in place of a row, for a wall that only the terrain shows

# Each column, with its value in the rows that it does not apply to.
COLUMNS: dict[str, Any] = {
    "kind": "",
    "name": "",  # by which the user can find it, as in "feature 12 of site.defences"
    "crest_m": np.nan,  # of a defence, on the water's datum
    "fragility": "",  # of a defence: the name of its curve in levees.flow.fragility, or empty for the default
    "width_m": np.nan,  # of an opening; blank where the user gave no size
    "height_m": np.nan,
    "has_flap": False,  # of an opening: it lets water out to the sea, and none in
}


def structure_table(lines: Shapes | tuple[()] = (), **columns: Any) -> pd.DataFrame:
    """Make rows of `COLUMNS` and `geometry`, a line in pixel coordinates. Each column is given or blank."""
    table = pd.DataFrame(COLUMNS | columns, index=range(len(lines)))[list(COLUMNS)]
    return table.assign(geometry=np.asarray(lines, dtype=object))


def structures_as_json(table: pd.DataFrame) -> dict[str, list]:
    lines = shapely.to_wkb(table["geometry"].to_numpy(), hex=True)
    return {name: table[name].tolist() for name in COLUMNS} | {"geometry": lines.tolist()}


def structures_from_json(stored: dict[str, list]) -> pd.DataFrame:
    columns = {name: np.array(stored[name], dtype=type(blank)) for name, blank in COLUMNS.items()}
    return structure_table(shapely.from_wkb(np.array(stored["geometry"], dtype=object)), **columns)
