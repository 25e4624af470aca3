"""A study's tide, curves and surge levels, from wherever its settings say."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from leveeplan.bundled import bundled
from leveeplan.config.sealevel import SeaLevel
from leveeplan.files import sha256
from leveeplan.io.notes import Notes
from leveeplan.sealevel import distance
from leveeplan.sealevel import surges as surge_tables
from leveeplan.sealevel.rise import BOSTON, read_rise
from leveeplan.sources import noaa

log = logging.getLogger(__name__)

BOSTON_TIDE_M, BOSTON_TIDE_YEAR = 1.52, 2020  # above NAVD88, the paper's section EC.2.1.2
BOSTON_RANGE_M = 3.131  # the great diurnal range of NOAA's station 8443970
NATIONAL_EPOCH = (1983, 2001)


@dataclass(frozen=True, eq=False)
class Sea:
    tide_m: float
    tide_year: int  # the year whose sea `tide_m` describes
    tide_range_m: float | None  # if the tide came from a station
    curves: pd.DataFrame
    surges: pd.DataFrame
    origins: dict[str, str]  # of the tide, curves and surges, in words
    boston_by_default: list[str]  # those that are Boston's because the study names no other
    notes: list[str]  # all that a reader should be told
    warnings: list[str]  # those of the notes that suspect the input
    sources: list[dict[str, str]]


def _warn_if_rounded(levels_m: list[float], what: str, setting: str, notes: Notes) -> None:
    if noaa.are_rounded(levels_m):
        notes.warn(
            f"NOAA's {what} came rounded to 0.1 m, so each may be 5 cm off. "
            f"If the station's page has finer figures, give them as sea_level.{setting}."
        )


def _tide(settings: SeaLevel, download: str | None, notes: Notes) -> tuple[float, int, str]:
    """Mean higher high water, the year that it stands for, and where it is from."""
    if settings.tide_m is not None:
        return settings.tide_m, settings.tide_year or settings.start_year, "sea_level.tide_m"
    if not download:
        return BOSTON_TIDE_M, BOSTON_TIDE_YEAR, BOSTON
    tide_m, epoch = noaa.high_tide_m(download, settings.datum), noaa.read_epoch(download)
    _warn_if_rounded(list(noaa.read_datums(download).values()), "datums", "tide_m", notes)
    first, last = epoch or NATIONAL_EPOCH
    if not epoch:
        notes.warn(
            f"NOAA's datums name no epoch, so they are taken to be the mean of {first}-{last}. "
            "If they are not, give sea_level.tide_m and tide_year."
        )
    return tide_m, (first + last) // 2, f"NOAA station {settings.station}, the mean of {first}-{last}"


def _tide_range_m(settings: SeaLevel, download: str | None) -> float | None:
    """Mean higher high water less mean lower low water, at the station that the tide is from."""
    if not download:
        return BOSTON_RANGE_M if settings.tide_m is None else None
    heights_m = noaa.read_datums(download)
    return round(heights_m["MHHW"] - heights_m["MLLW"], 4) if "MLLW" in heights_m else None


def read_tide_m(settings: SeaLevel, download: str | None) -> float:
    """The tide alone, for what need not be redone when the curves or the surges change."""
    return _tide(settings, download, Notes(quiet=True))[0]


def _surges(
    settings: SeaLevel, download: str | None, tide_m: float, notes: Notes
) -> tuple[pd.DataFrame, str, Path]:
    if isinstance(settings.surges, Path):
        return surge_tables.read_surges(settings.surges, notes, tide_m), settings.surges.name, settings.surges
    bostons = surge_tables.read_surges(file := bundled("resources/boston_surges.csv"))
    if not download:
        return bostons, BOSTON, file
    # The station's levels at the paper's four exceedances.
    rows = bostons[["exceedance", "return_years"]]
    rows = rows.assign(above_tide_m=noaa.surge_levels_m(download, list(rows["exceedance"])))
    _warn_if_rounded(list(noaa.read_exceedances(download).values()), "extreme water levels", "surges", notes)
    return surge_tables.with_probabilities(rows, download), f"NOAA station {settings.station}", Path(download)


def read_sea(settings: SeaLevel, downloads: Mapping[str, str], region: distance.Place | None = None) -> Sea:
    """`downloads` holds the files of those of `tide`, `curves` and `surges` that the station supplies."""
    notes = Notes()
    tide_m, tide_year, tide_origin = _tide(settings, downloads.get("tide"), notes)
    rise = read_rise(settings, downloads, tide_year, notes)
    surges, surges_origin, surges_file = _surges(settings, downloads.get("surges"), tide_m, notes)
    origins = {"tide": tide_origin, "curves": rise.origin, "surges": surges_origin}

    remarks = list(rise.notes)
    given = {"tide": settings.tide_m, "curves": settings.curves, "surges": settings.surges}
    by_default = [part for part, value in given.items() if value is None and part not in downloads]
    if len(by_default) == len(given):
        remarks.insert(0, "The study names no sea level, so Boston's is used.")
    elif by_default:
        notes.warn(f"sea_level names no {' and no '.join(by_default)}, so that is taken from Boston.")
    if region:
        from_boston = downloads if settings.station == distance.BOSTON_STATION else {}
        bostons = [part for part, origin in origins.items() if origin == BOSTON or part in from_boston]
        distance.warn_if_far(region, bostons, rise.place, notes)
    for line in (*remarks, *(f"{part}: {origin}" for part, origin in origins.items())):
        log.info("%s", line)

    files = {"tide": downloads.get("tide"), "curves": rise.file, "surges": surges_file}
    sources = [
        {"role": part, "file": Path(file).name, "sha256": sha256(file)}
        for part, file in files.items()
        if file
    ]
    said = remarks + notes.warnings
    return Sea(
        tide_m,
        tide_year,
        _tide_range_m(settings, downloads.get("tide")),
        rise.curves,
        surges,
        origins,
        by_default,
        said,
        notes.warnings,
        sources,
    )
