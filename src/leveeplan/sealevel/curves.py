"""Rise curves: one row for each curve and year."""

import unicodedata
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from leveeplan.errors import InputError
from leveeplan.files import PathLike
from leveeplan.io.heights import in_either_unit, read_heights
from leveeplan.io.notes import Notes
from leveeplan.io.tables import first_named, read_table
from leveeplan.sealevel.probabilities import midpoint_rule, summing_to_one

CURVE_COLUMNS = ["curve", "scenario", "quantile", "probability", "year", "rise_m"]
RISES = in_either_unit("rise")
FASTEST_RISE_M_A_YEAR = 0.15  # several times any projection for this century
GREATEST_RISE_M = 20


def read_curves(file: PathLike, notes: Notes | None = None) -> pd.DataFrame:
    """A user's table of curves, each named by `curve`, or by `scenario` and `quantile`."""
    rise = first_named(file, RISES)
    others = [*(name for name in RISES if name != rise), "curve", "scenario", "quantile", "probability"]
    table = read_table(file, ["year", rise], others)
    rise, rise_m = read_heights(table, {"rise": 0.0})
    rows = pd.DataFrame({"year": table.integers("year"), "rise_m": rise_m})
    given = [column for column in table.cells if (table.cells[column] != "").any()]
    rows["scenario"] = _one_spelling(table.text("scenario")) if "scenario" in given else ""
    for column in ("quantile", "probability"):
        rows[column] = table.numbers(column, minimum=0) if column in given else np.nan
        table.refuse(column, (rows[column] > 1).to_numpy(), "is above 1. Write it as 0.05 or as 5%")
    rows["curve"] = _one_spelling(table.text("curve")) if "curve" in given else curve_names(rows)

    table.refuse(
        "year",
        rows.duplicated(["curve", "year"]).to_numpy(),
        'is there twice for its curve. Tell curves apart in a "curve" column',
    )
    for column in ("scenario", "quantile", "probability"):
        if column in given:
            first = rows.groupby("curve")[column].transform("first")
            table.refuse(column, (rows[column] != first).to_numpy(), "changes within its curve")
    steps = rows.sort_values("year").groupby("curve")[["year", "rise_m"]].diff().sort_index()
    too_fast = (steps["rise_m"] / steps["year"]).abs() > FASTEST_RISE_M_A_YEAR
    table.refuse(
        rise,
        (too_fast | (rows["rise_m"].abs() > GREATEST_RISE_M)).to_numpy(),
        "is more than any sea will rise by then. Write metres, not centimetres or inches",
    )
    if notes and rows["curve"].nunique() > 1 and not {"probability", "quantile"} & set(given):
        notes.warn(
            f'{Path(file).name} has no "probability" or "quantile" column, so its curves count equally.'
        )
    return with_probabilities(rows, str(file))


def _one_spelling(names: list[str]) -> list[str]:
    """`High` and `high` are one curve, spelt as it first was."""
    first: dict[str, str] = {}
    return [first.setdefault(unicodedata.normalize("NFKC", name).casefold(), name) for name in names]


def curve_names(rows: pd.DataFrame) -> list[str]:
    """Such as `rcp85_q0.5`."""
    return [
        "_".join(filter(None, [scenario, "" if np.isnan(quantile) else f"q{quantile:g}"])) or "rise"
        for scenario, quantile in zip(rows["scenario"], rows["quantile"], strict=True)
    ]


def with_probabilities(rows: pd.DataFrame, file: str) -> pd.DataFrame:
    """Keep typed probabilities. Otherwise scenarios are equally likely, and quantiles share out each."""
    curves = rows.drop_duplicates("curve").set_index("curve")
    if "probability" in curves and curves["probability"].notna().all():
        probability = summing_to_one(curves["probability"], file)
    elif curves["quantile"].notna().all():
        twice = curves.index[curves.duplicated(["scenario", "quantile"])]
        if len(twice):
            raise InputError(f'{file}: curve "{twice[0]}" repeats a quantile. Add a "scenario" column.')
        within = curves.groupby("scenario")["quantile"].transform(midpoint_rule)
        probability = within / curves["scenario"].nunique()
    else:
        probability = pd.Series(1 / len(curves), index=curves.index)
    return rows.assign(probability=rows["curve"].map(probability))[CURVE_COLUMNS]


def at_years(curves: pd.DataFrame, years: Sequence[int], file: str) -> pd.DataFrame:
    """The curves in those years: straight between the years they give, and never beyond them."""
    parts = []
    for name, curve in curves.groupby("curve", sort=False):
        known = curve.sort_values("year")
        first, last = known["year"].iloc[[0, -1]]
        outside = [year for year in years if not first <= year <= last]
        if outside:
            setting = "start_year" if outside[0] < first else "end_year"
            raise InputError(
                f'{file}: curve "{name}" runs from {first} to {last}, but the study needs {outside[0]}. '
                f"Change sea_level.{setting}, or use curves that reach that year."
            )
        rise_m = np.interp(years, known["year"], known["rise_m"])
        parts.append(known.iloc[[0] * len(years)].assign(year=list(years), rise_m=rise_m))
    return pd.concat(parts, ignore_index=True)


def counted_from(curves: pd.DataFrame, year: int, file: str) -> pd.DataFrame:
    """Each curve less its own rise up to `year`."""
    then = at_years(curves, [year], file).set_index("curve")["rise_m"]
    return curves.assign(rise_m=curves["rise_m"] - curves["curve"].map(then))
