"""NOAA CO-OPS replies: a station's tidal datums and its extreme water levels."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from leveeplan.errors import InputError
from leveeplan.files import PathLike, read_text

METRES_PER_UNIT = {"meters": 1.0, "metric": 1.0, "feet": 0.3048, "english": 0.3048}


def _reply(file: PathLike, key: str, advice: str) -> tuple[dict[str, Any], float]:
    """The reply and its unit in metres. One saved by hand may well be in feet."""
    try:
        reply = json.loads(read_text(file))
    except ValueError:
        raise InputError(f"{file}: this is not JSON, or it is cut off.") from None
    if not isinstance(reply, dict) or not reply.get(key):
        raise InputError(f'{file}: NOAA gives no "{key}" here. Check sea_level.station, or {advice}.')
    unit = str(reply.get("units")).lower()
    if unit not in METRES_PER_UNIT:
        raise InputError(f'{file}: the unit is "{unit}", not meters or feet.')
    return reply, METRES_PER_UNIT[unit]


def _same_station(file: PathLike, named: object, station: str | None) -> None:
    if station and named and station not in str(named):
        raise InputError(f"{file}: this is not about station {station}, but {named}.")


def read_datums(file: PathLike, station: str | None = None) -> dict[str, float]:
    """Heights in metres above the station's own datum, by name."""
    reply, metres = _reply(file, "datums", "give sea_level.tide_m")
    _same_station(file, reply.get("self"), station)
    try:
        known = [datum for datum in reply["datums"] if datum["value"] is not None]
        return {datum["name"].upper(): float(datum["value"]) * metres for datum in known}
    except (KeyError, TypeError, ValueError):
        raise InputError(f'{file}: each of "datums" should have a name and a value.') from None


def high_tide_m(file: PathLike, datum: str) -> float:
    """Mean higher high water above `datum`."""
    heights = read_datums(file)
    key = "".join(filter(str.isalnum, datum)).upper().replace("NAVD1988", "NAVD88")
    for name in ("MHHW", key):
        if name not in heights:
            raise InputError(
                f"{file}: this station has no {name}, only {', '.join(heights)}. Set sea_level.datum "
                "to your terrain's datum if it is among them, or give sea_level.tide_m."
            )
    return round(heights["MHHW"] - heights[key], 4)


def read_exceedances(file: PathLike, station: str | None = None) -> dict[float, float]:
    """Metres above mean higher high water, by the chance that a year exceeds them, rarest first."""
    reply, metres = _reply(file, "GEV_HI", "give sea_level.surges")
    _same_station(file, reply.get("stationId"), station)
    if str(reply.get("datum")).upper() != "MHHW":
        raise InputError(f"{file}: the levels are above {reply.get('datum')}, not MHHW.")
    try:
        rows = reply["GEV_HI"]["exceedanceLevels"]
        levels = dict(sorted((float(row["probability"]), float(row["level"]) * metres) for row in rows))
    except (KeyError, TypeError, ValueError):
        raise InputError(f'{file}: "exceedanceLevels" should each have a probability and a level.') from None
    if not levels or not 0 < min(levels) <= max(levels) <= 1 or np.any(np.diff(list(levels.values())) > 0):
        raise InputError(f"{file}: the probabilities should be fractions, and rarer levels higher.")
    return levels


def surge_levels_m(file: PathLike, exceedances: Sequence[float]) -> NDArray[np.float64]:
    """The levels at those exceedances, interpolated in log probability and never beyond NOAA's."""
    levels = read_exceedances(file)
    if min(exceedances) < min(levels) or max(exceedances) > max(levels):
        raise InputError(
            f"{file}: NOAA's exceedances run from {min(levels):g} to {max(levels):g}, short of "
            f"{min(exceedances):g} to {max(exceedances):g}. Give the levels in a CSV, as sea_level.surges."
        )
    return np.interp(np.log(exceedances), np.log(list(levels)), list(levels.values()))
