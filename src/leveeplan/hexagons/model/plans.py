"""One schedule of raises as a table, and back."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from leveeplan.arrays import Floats
from leveeplan.errors import InputError
from leveeplan.files import PathLike
from leveeplan.hexagons.network.network import Network
from leveeplan.io.heights import refuse_twins
from leveeplan.io.keys import positions
from leveeplan.io.tables import read_table


def heights_of(raises: pd.DataFrame, network: Network, years: Sequence[int]) -> Floats:
    """[period, cell] above the ground, from rows of `cell`, `year` and `raise_m`."""
    added_m = np.zeros((len(years), len(network)))
    at = pd.Index(years).get_indexer(raises["year"]), pd.Index(network.cells).get_indexer(raises["cell"])
    if (at[0] < 0).any() or (at[1] < 0).any():
        raise ValueError("the raises belong to another network or other years")
    np.add.at(added_m, at, raises["raise_m"].to_numpy(dtype=float))
    return added_m.cumsum(axis=0)


def read_raises(file: PathLike, network: Network, years: Sequence[int]) -> Floats:
    """A user's own schedule, as heights [period, cell]."""
    table = read_table(file, ("cell", "year", "raise_m"), ["run"], empty_ok=True)
    if "run" in table and table.cells["run"].nunique() > 1:
        raise InputError(f"{file}: it holds the plans of several runs. Keep the rows of one.")
    ours = [cell for cell, of_interest in zip(network.cells, network.of_interest, strict=True) if of_interest]
    cells = [ours[at] for at in positions(table, "cell", ours, "is not a cell of interest in the network")]
    rows = pd.DataFrame(
        {"cell": cells, "year": table.integers("year"), "raise_m": table.numbers("raise_m", minimum=0)}
    )
    refuse_twins(table, "raise_m", rows["raise_m"].to_numpy())
    table.refuse("year", ~rows["year"].isin(years).to_numpy(), f"is not one of the periods {list(years)}")
    table.refuse("year", rows.duplicated(["cell", "year"]).to_numpy(), "is there twice for its cell")
    return heights_of(rows, network, years)
