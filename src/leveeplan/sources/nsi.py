"""The National Structure Inventory's structures in an area."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path

import geopandas as gpd
import shapely

from leveeplan.errors import InputError
from leveeplan.files import read_text, write_text
from leveeplan.sources.usgs import Bounds
from leveeplan.sources.web import download

RESIDENTS = "residents"
AT_HOME_AT_NIGHT = ("pop2amu65", "pop2amo65")  # under and over 65, at 2 a.m.


def is_lived_in(occupancy: object) -> bool:
    """Whether those there at night are residents. Elsewhere they are at work, or in a hotel (RES4)."""
    return bool(re.match("RES[12356]", str(occupancy).strip().upper()))


def _complete(file: Path, optional: Iterable[str]) -> None:
    """The inventory has no one column of residents, so one is added. A column it lacks is left blank."""
    try:
        content = json.loads(read_text(file))
        for feature in content["features"]:
            known = feature["properties"]
            counts = [known.get(column) for column in AT_HOME_AT_NIGHT]
            lived_in = is_lived_in(known.get("occtype"))
            known.setdefault(RESIDENTS, None if None in counts else sum(counts) * lived_in)
            known |= {column: None for column in optional if column not in known}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{file}: it is not GeoJSON of structures.") from None
    write_text(file, json.dumps(content))


def download_structures(
    address: str, bounds: Bounds, target: Path, check: Callable[[Path], object], optional: Iterable[str]
) -> None:
    """`optional` are the columns that a study will ask for, though a reply need not have them."""

    def check_and_complete(file: Path) -> None:
        check(file)
        _complete(file, optional)

    download(address, target, check_and_complete, gpd.GeoSeries([shapely.box(*bounds)]).__geo_interface__)
