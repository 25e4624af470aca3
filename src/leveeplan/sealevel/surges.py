"""Surge levels: one row each, lowest first."""

from pathlib import Path

import numpy as np
import pandas as pd

from leveeplan.errors import InputError
from leveeplan.files import PathLike
from leveeplan.io.heights import in_either_unit, read_heights
from leveeplan.io.notes import Notes
from leveeplan.io.tables import Table, first_named, read_table
from leveeplan.sealevel.doubts import warn_of_surges
from leveeplan.sealevel.probabilities import midpoint_rule, summing_to_one

SURGE_COLUMNS = ["exceedance", "return_years", "above_tide_m", "probability"]
HEIGHTS = in_either_unit("above_tide", "level")
LIKELIHOODS = ["exceedance", "return_years", "probability"]
HIGHEST_SURGE_M = 15
MOST_OVERSTATED = 10  # 1, 10 and 100 years count the last 5.5 times too often, as the paper does


def _open(file: PathLike) -> Table:
    heights = first_named(file, HEIGHTS)
    return read_table(file, [heights], [*(name for name in HEIGHTS if name != heights), *LIKELIHOODS])


def count_surges(file: PathLike) -> int:
    """How many levels a user's table has. It is checked as far as it can be before the tide is known."""
    table = _open(file)
    return len(table if any(name in table for name in in_either_unit("level")) else read_surges(file))


def _refuse_contradictions(table: Table, rows: pd.DataFrame) -> None:
    """A return period is one over the yearly chance, or over the floods in a year. Both are rounded."""
    rate, chance = 1 / rows["return_years"], rows["exceedance"]
    agree = np.isclose(chance, rate, rtol=0.25) | np.isclose(chance, -np.expm1(-rate), rtol=0.25)
    problem = "contradicts return_years. Write a chance of 1 in 100 as 0.01 or as 1%, or remove one column"
    table.refuse("exceedance", ~agree & (rate * chance).notna().to_numpy(), problem)


def read_surges(file: PathLike, notes: Notes | None = None, tide_m: float = 0.0) -> pd.DataFrame:
    """Read a user's table of levels, each with an `exceedance`, `return_years` or `probability`.

    They are heights above the tide, or levels on the datum, from which `tide_m` is taken.
    """
    table = _open(file)
    given = [column for column in LIKELIHOODS if column in table and (table.cells[column] != "").any()]
    if not given and len(table) > 1:
        raise InputError(f'{file}: give each level its "return_years", "exceedance" or "probability".')
    heights, above_tide_m = read_heights(table, {"above_tide": 0.0, "level": tide_m})
    are_levels, rows = heights.startswith("level"), pd.DataFrame({"above_tide_m": above_tide_m.round(10)})
    under = f"is below the tide of {tide_m:g} m. Name heights above the tide above_tide_m"
    table.refuse(heights, rows["above_tide_m"].to_numpy() < 0, under if are_levels else "is below 0")
    table.refuse(
        heights, above_tide_m > HIGHEST_SURGE_M, "is higher than any surge. Write metres, or feet as _ft"
    )
    for column in LIKELIHOODS:
        least = 1 if column == "return_years" else 0
        rows[column] = table.numbers(column, minimum=least) if column in given else np.nan
    for column in ("exceedance", "probability"):
        table.refuse(column, (rows[column] > 1).to_numpy(), "is above 1. Write it as 0.01 or as 1%")
    table.refuse("exceedance", (rows["exceedance"] == 0).to_numpy(), "must be above 0")
    _refuse_contradictions(table, rows)
    rows["exceedance"] = rows["exceedance"].fillna(1 / rows["return_years"])
    rows["return_years"] = rows["return_years"].fillna(1 / rows["exceedance"])

    if rows["exceedance"].notna().all():
        table.refuse(given[0], rows["exceedance"].duplicated().to_numpy(), "is there twice")
        falls = rows.sort_values("exceedance", ascending=False)["above_tide_m"].diff().sort_index() < 0
        table.refuse(heights, falls.to_numpy(), "is lower than a more frequent level")
    levels = with_probabilities(rows, str(file))
    if notes and given and "probability" not in given:
        _warn_of_too_few(levels, Path(file).name, notes)
    if notes and not are_levels:
        warn_of_surges(levels, tide_m, Path(file).name, notes)
    return levels


def _warn_of_too_few(levels: pd.DataFrame, file: str, notes: Notes) -> None:
    """A level stands for all years nearer to it than to the next, so a wide gap makes a rare storm common."""
    if levels["exceedance"].max() < 0.5:
        notes.warn(
            f"{file}: the lowest level, a {levels['return_years'].min():g}-year surge, also stands for every "
            "calmer year, which overstates damage. Add the 1-year level."
        )
    reached = levels["probability"][::-1].cumsum()[::-1]
    overstated = (reached / levels["exceedance"]).iloc[1:]
    too_often = overstated > (2 if len(levels) == 2 else MOST_OVERSTATED)
    if too_often.any():
        at = overstated.idxmax()
        below, rare = levels["return_years"].iloc[[at - 1, at]]
        notes.warn(
            f"{file}: with no level between {below:g} and {rare:g} years, the paths give the {rare:g}-year "
            f"surge a chance of {100 * reached[at]:.3g}% a year, which overstates damage. Add levels between."
        )


def with_probabilities(rows: pd.DataFrame, file: str) -> pd.DataFrame:
    """Keep typed probabilities, or else work them out from the exceedances."""
    rows = rows.sort_values(["above_tide_m", "return_years"], ignore_index=True)
    if "probability" in rows and rows["probability"].notna().all():
        typed = rows["probability"].set_axis([f"{level:g} m" for level in rows["above_tide_m"]])
        return rows.assign(probability=summing_to_one(typed, file).to_numpy())[SURGE_COLUMNS]
    return rows.assign(probability=midpoint_rule(rows["exceedance"]))[SURGE_COLUMNS]
