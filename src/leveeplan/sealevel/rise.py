"""A study's rise curves, counted from the year that its tide stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from leveeplan.bundled import bundled
from leveeplan.config.sealevel import SeaLevel, known_gauges
from leveeplan.errors import InputError
from leveeplan.files import read_text
from leveeplan.io.notes import Notes
from leveeplan.io.tables import HEADER_WITHIN_ROWS
from leveeplan.io.workbooks import is_workbook, read_sheets
from leveeplan.sealevel import curves as tables
from leveeplan.sealevel.distance import Place
from leveeplan.sealevel.doubts import warn_of_rise
from leveeplan.sealevel.summary import weights_in_words
from leveeplan.sealevel.weights import scenario_weights, weighted
from leveeplan.sources.noaa import read_trend_mm_per_year
from leveeplan.sources.projections import interagency, kopp, nasa
from leveeplan.sources.projections.projection import Projection
from leveeplan.sources.projections.usace import usace_curves

BOSTON = "Boston, as in the paper"
RISE_UNSEEN_YEARS = 5  # a centimetre or two


@dataclass(frozen=True, eq=False)
class Rise:
    curves: pd.DataFrame
    origin: str
    file: Path | None
    place: Place | None = None
    notes: list[str] = field(default_factory=list)


def _head(file: Path) -> str:
    """The first rows of a text file, or of each sheet."""
    if not is_workbook(file):
        return "\n".join(read_text(file).split("\n", HEADER_WITHIN_ROWS)[:HEADER_WITHIN_ROWS])
    sheets = read_sheets(file).values()
    return "\n".join(" ".join(map(str, row)) for rows in sheets for row in rows[:HEADER_WITHIN_ROWS])


def _published_in(file: Path, settings: SeaLevel) -> Projection | None:
    """A publisher's file, known by its header. None for a table of the user's own."""
    head = _head(file)
    if any(name in head.lower() for name in tables.RISES):
        return None
    if interagency.is_table(head):
        return interagency.read_published_table(file, settings.station, settings.psmsl_id)
    return nasa.read_export(file, settings.psmsl_id) if nasa.is_export(head) else None


def _projection(settings: SeaLevel, download: str | None, tide_year: int) -> Projection | None:
    if isinstance(settings.curves, Path):
        return _published_in(settings.curves, settings)
    if settings.curves == "usace":
        trend = read_trend_mm_per_year(download, settings.station) if download else settings.trend_mm_per_year
        return usace_curves(trend, [tide_year, settings.start_year, *settings.years])
    if not download:
        return None
    if settings.curves == "us_2022":
        return interagency.read_served(download, settings.station)
    psmsl_id, name = (settings.psmsl_id, "") if settings.psmsl_id else known_gauges()[str(settings.station)]
    return kopp.gauge_curves(download, psmsl_id, name)


def _named(projection: Projection, settings: SeaLevel) -> pd.DataFrame:
    rows = projection.rows.assign(curve=tables.curve_names(projection.rows))
    if not (rows["rise_m"].abs() <= tables.GREATEST_RISE_M).all():
        raise InputError(f"{projection.title}: the rise passes {tables.GREATEST_RISE_M} m. Check its unit.")
    if not settings.weights:
        rows = rows[~rows["scenario"].isin(projection.on_request)]
    return tables.with_probabilities(rows, projection.title)


def _early_rate_m_per_year(curves: pd.DataFrame) -> float:
    """The middle curve's, between the first two years."""
    ordered = curves.sort_values("year").groupby("curve")
    steps = ordered[["year", "rise_m"]].diff()[ordered.cumcount() == 1]
    return float(np.median(steps["rise_m"] / steps["year"]))


def _back_to(curves: pd.DataFrame, year: int, settings: SeaLevel, notes: Notes) -> pd.DataFrame:
    """Curves that begin after `year` are continued back to it in a straight line."""
    first = int(curves["year"].min())
    if first <= year:
        return curves
    if settings.trend_mm_per_year is None:
        rate_m = _early_rate_m_per_year(curves)
        notes.warn(
            f"The curves begin in {first}, so the rise since {year} is estimated from their first years: "
            f"{100 * rate_m * (first - year):.1f} cm. Set sea_level.trend_mm_per_year to the gauge's own."
        )
    else:
        rate_m = settings.trend_mm_per_year / 1000
    starts = curves[curves["year"] == first]
    earlier = starts.assign(year=year, rise_m=starts["rise_m"] - rate_m * (first - year))
    return pd.concat([earlier, curves]).sort_index(kind="stable").reset_index(drop=True)


def _from_publisher(
    projection: Projection, settings: SeaLevel, file: Path | None, tide_year: int, notes: Notes
) -> Rise:
    for warning in projection.warnings:
        notes.warn(warning)
    curves, since, remarks = _named(projection, settings), tide_year, []
    if settings.curves is None and settings.trend_mm_per_year is None:  # Kopp's, which are not extended
        since = max(tide_year, kopp.BASELINE_YEAR)
        if since > tide_year:
            remarks.append(f"The rise from {tide_year}, the tide's year, to {since} is left out.")
    else:
        curves = _back_to(curves, min(since, settings.start_year), settings, notes)
    if settings.curves and not settings.weights:
        remarks.append("The scenarios come without probabilities, so they count equally (sea_level.weights).")
    curves = tables.counted_from(curves, since, projection.title)
    return Rise(curves, f"{projection.title}, rise since {since}", file, projection.place, remarks)


def _from_table(settings: SeaLevel, tide_year: int, notes: Notes) -> Rise:
    """The user's curves or Boston's, whose rise is added to the tide as it stands."""
    own = settings.own_files.get("sea_level.curves")
    file = own or bundled("resources/boston_curves.csv")
    curves = tables.read_curves(file, None if settings.weights else notes)
    for name in ("psmsl_id", "tide_year", "trend_mm_per_year"):
        if getattr(settings, name) is not None:
            raise InputError(
                f"sea_level.{name} applies only to a published projection, and the rise in {file.name} "
                "is added to the tide as it stands. Remove the setting, or change sea_level.curves."
            )
    if own:
        warn_of_rise(curves, settings, own.name, notes)
    first = int(curves["year"].min())
    from_zero = not curves.loc[curves["year"] == first, "rise_m"].any()
    if settings.station and settings.tide_m is None and from_zero and first > tide_year + RISE_UNSEEN_YEARS:
        notes.warn(
            f"NOAA's tide is that of {tide_year} and the curves start from 0 in {first}, so the rise between "
            f"is left out. Count the curves from {tide_year}, or give tide_m for {first}."
        )
    return Rise(curves, own.name if own else BOSTON, file)


def read_rise(settings: SeaLevel, downloads: Mapping[str, str], tide_year: int, notes: Notes) -> Rise:
    """The curves that the settings ask for, with their probabilities."""
    download = downloads.get("curves")
    if projection := _projection(settings, download, tide_year):
        file = Path(download) if download else settings.own_files.get("sea_level.curves")
        rise = _from_publisher(projection, settings, file, tide_year, notes)
    else:
        rise = _from_table(settings, tide_year, notes)
    if not settings.weights:
        return rise
    curves = weighted(rise.curves, settings.weights)
    said = f"The scenarios' weights are the study's own: {weights_in_words(scenario_weights(curves))}."
    return Rise(curves, rise.origin, rise.file, rise.place, [*rise.notes, said])


def count_curves(settings: SeaLevel) -> int:
    """How many curves there will be. Before a download, how many there can be."""
    if settings.downloaded.get("curves") == "kopp_2017":
        return len(kopp.SCENARIOS) * len(kopp.QUANTILES)
    if settings.curves == "us_2022":
        return len(interagency.SCENARIOS) * len(interagency.QUANTILES)
    return (
        read_rise(settings, {}, settings.tide_year or settings.start_year, Notes(quiet=True))
        .curves["curve"]
        .nunique()
    )
