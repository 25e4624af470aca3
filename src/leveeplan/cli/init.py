"""`leveeplan init`: a short study to start from."""

import argparse
import json
import os
import re
import shlex
from datetime import datetime
from pathlib import Path

from leveeplan.errors import InputError
from leveeplan.files import write_text

HORIZON_YEARS = 50

OWN_SITE = """\
  elevation: {path: elevation.tif, unit: m, datum: NAVD88}  # bare earth: a raster, or a folder of tiles
  land: {path: land.gpkg}  # all land nearby. Or {sea_below_m: 0}, or {no_data_is_sea: true}
  assets: {path: parcels.gpkg, total_value: TOTAL_VALUE, building_value: BUILDING_VALUE, floors: FLOORS}"""

OWN_SEA = """\
  datum: NAVD88  # until you give tide_m and surges, or in the US a `station`, they are Boston's
  # tide_m: 1.0  # today's mean higher high water
  # surges: surges.csv  # columns: return_years, above_tide_m
  curves: usace  # low, intermediate and high. Or NASA's AR6 workbook for a gauge nearby, or your own table
  # trend_mm_per_year: 3.0  # how fast the sea has risen here"""

US_SITE = """\
  elevation: {download: usgs_3dep}  # the newest 1 m lidar that covers the region
  land: {sea_below_m: 0}  # lidar shows water as flat ground: check this height on the map
  assets: {download: nsi}  # the National Structure Inventory: modelled values, without land"""

US_SEA = """\
  station: {station}  # NOAA's tide and surge levels
  curves: us_2022  # the five US interagency scenarios, which count equally unless you weigh them
  # weights: {{intermediate_low: 0.4, intermediate: 0.4, intermediate_high: 0.2}}"""

STUDY = """\
name: {name}  # paths are relative to this file. docs/your-own-coast.md has more, such as `currency: EUR`
site:
  region: {{path: {boundary}}}  # where levees may be built and damage counts
{site}
  # defences: {{path: dikes.gpkg, crest: crest_m}}  # lines of the dikes and walls that stand today
sea_level:
{sea}
  start_year: {start_year}
  end_year: {end_year}
levees:
  budget_usd: 100_000_000  # for each period
  cost_usd_per_km_m: 15_000_000
  discount_rate: 0.05
  # measures: true  # also raise, floodproof or buy out single buildings
sweep: {{budget_usd: [0, 25_000_000, 100_000_000], cost_usd_per_km_m: [15_000_000],  # only for the paper's
  discount_rate: [0.05], min_raise_m: [3], damage_scale: [1.0]}}  # hexagons, which solve every combination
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
    year = datetime.now().astimezone().year
    text = STUDY.format(
        name=f'"{name}"',  # quoted, or YAML would read a name such as "no" or "010" as something else
        boundary=boundary,
        site=US_SITE if options.station else OWN_SITE,
        sea=US_SEA.format(station=options.station) if options.station else OWN_SEA,
        start_year=year,
        end_year=year + HORIZON_YEARS,
    )
    try:
        write_text(study, text)
    except OSError as error:
        raise InputError(f"{study}: cannot be written ({error.strerror}).") from None

    shown = shlex.quote(str(study))
    print(f"Wrote {study}.")
    if not options.station:
        print("Fill in your files and your sea level.")
    elif not options.boundary:
        print(f"Save the region's outline beside it as {boundary}.")
    print("Then:" + (f"\n  leveeplan run {shown} downloads" if options.station else ""))
    print(f"  leveeplan check {shown}\n  leveeplan run {shown} levees")
    return 0
