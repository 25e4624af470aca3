"""`leveeplan init`: a short study to start from."""

import argparse
import json
import os
import re
import shlex
from pathlib import Path

from leveeplan.errors import InputError
from leveeplan.files import write_text

OWN_FILES = """\
site:
  elevation:
    path: elevation.tif  # bare earth: one raster, or a folder of tiles
    unit: m  # of the heights: m, ft or us_ft
    datum: NAVD88  # what the heights are measured from
  region: {{path: {boundary}}}  # where levees may be built and damage counts
  land: {{path: land.gpkg}}  # all land nearby. Or {{sea_below_m: 0}}, or {{no_data_is_sea: true}}
  assets:
    path: parcels.gpkg  # polygons or points, with these columns
    total_value: TOTAL_VALUE
    building_value: BUILDING_VALUE
    floors: FLOORS

# Until you fill this in, the sea is Boston's. In the US, `sea_level: {{station: <NOAA id>}}` is enough.
# sea_level:
#   datum: NAVD88
#   tide_m: 1.0  # today's mean higher high water
#   curves: curves.csv  # columns: curve, probability, year, rise_m
#   surges: surges.csv  # columns: return_years, above_tide_m
"""

US_COAST = """\
site:
  region: {{path: {boundary}}}  # where levees may be built and damage counts
  elevation: {{download: usgs_3dep}}  # the newest 1 m lidar
  land: {{sea_below_m: 0}}  # lidar shows water as flat ground: check this height on the map
  assets: {{download: nsi}}  # the National Structure Inventory: modelled values, without land

sea_level: {{station: {station}}}  # NOAA's tide and surges, and the curves of Kopp et al. 2017
"""

STUDY = """\
# Paths are relative to this file. See docs/your-own-coast.md and docs/settings.md.
name: {name}

{place}
sweep:  # every combination is solved on every sea level path, so start small
  discount_rate: [0.05]
  min_raise_m: [3]
  cost_usd_per_km_m: [15_000_000]
  damage_scale: [1.0]
  budget_usd: [0, 25_000_000, 100_000_000]  # for each period

policies: {{surge: redrawn}}  # one period's surge says nothing about the next
"""


def add_to(subcommands: argparse._SubParsersAction) -> None:
    parser = subcommands.add_parser(
        "init", help="write a study to start from", description="Write a short, commented study."
    )
    parser.add_argument("study", nargs="?", type=Path, default="study.yaml", help="default: study.yaml")
    parser.add_argument("--boundary", type=Path, metavar="FILE", help="the region's outline")
    parser.add_argument(
        "--station", metavar="ID", help="a NOAA tide station: all but the boundary is then downloaded"
    )
    parser.set_defaults(handler=_init)


def _init(options: argparse.Namespace) -> int:
    study: Path = options.study if options.study.suffix else options.study / "study.yaml"
    if study.exists():
        raise InputError(f"{study} is there already, and was left as it is. Name another file.")
    if options.station is not None and not re.fullmatch("[0-9]{7}", options.station):
        raise InputError(
            f'--station "{options.station}": a NOAA station id has seven digits, such as 8443970.'
        )
    boundary = "boundary.geojson"
    if options.boundary:
        if not options.boundary.exists():
            raise InputError(f"{options.boundary}: no such file (--boundary).")
        boundary = json.dumps(
            Path(os.path.relpath(options.boundary, study.parent)).as_posix(), ensure_ascii=False
        )
    named = study.absolute().parent.name if study.stem == "study" else study.stem
    name = re.sub(r"\W+", "_", named).strip("_")[:80] or "my_coast"
    place = (US_COAST if options.station else OWN_FILES).format(boundary=boundary, station=options.station)
    try:
        # Quoted, or YAML would read a name such as "no" or "010" as something else.
        write_text(study, STUDY.format(name=f'"{name}"', place=place))
    except OSError as error:
        raise InputError(f"{study}: cannot be written ({error.strerror}).") from None

    shown = shlex.quote(str(study))
    print(f"Wrote {study}.")
    if not options.station:
        print("Fill in your files and your sea level.")
    elif not options.boundary:
        print(f"Save the region's outline beside it as {boundary}.")
    print("Then:" + (f"\n  leveeplan run {shown} downloads" if options.station else ""))
    print(f"  leveeplan check {shown}\n  leveeplan run {shown}")
    return 0
