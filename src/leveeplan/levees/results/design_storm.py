"""The first year's 100-year storm, and its depths with and without what is built now."""

from typing import NamedTuple

import geopandas as gpd
import numpy as np

from leveeplan.files import PathLike
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.evaluate.one_storm import flood_map, walls_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.results.handover import write_bands
from leveeplan.levees.results.headline import built_now
from leveeplan.levees.water.flow.mesh import Walls

DESIGN_YEARS = 100


class DesignStorm(NamedTuple):
    name: str  # such as "100-year storm of 2020"
    peak_m: float
    tide_m: float  # the high tide that it rides on


def design_storm(appraisal: Appraisal) -> DesignStorm:
    """The storm of `return_periods.csv` that is nearest to 100 years, in the first year."""
    seas, year = appraisal.seas, int(appraisal.years[0])
    nearest = np.abs(np.log(appraisal.return_years / DESIGN_YEARS)).argmin()
    tides_m = seas.tide_at_m([year + 0.5])[:, 0]
    peaks_m = np.minimum(tides_m + appraisal.return_surge_m[nearest], appraisal.highest_m)
    name = f"{round(appraisal.return_years[nearest], 1):,g}-year storm of {year}"
    return DesignStorm(name, float(seas.probability @ peaks_m), float(seas.probability @ tides_m))


def walls_built_now(problem: Problem, layers: PathLike) -> Walls:
    """Read what the leading policy builds at once from `levees.gpkg`."""
    lines = built_now(gpd.read_file(layers, layer="levees"), int(problem.appraisal.years[0]))
    plan = gpd.GeoDataFrame(lines[["crest_m"]], geometry=problem.ground.frame.to_pixels(lines.geometry))
    return walls_of(plan, problem.appraisal.freeboard_m)


def write_depths(problem: Problem, walls: Walls, label: str, file: PathLike) -> None:
    """Write the design storm's greatest depths on land: under flow, with no breach and with the worst."""
    ground, storm = problem.ground, design_storm(problem.appraisal)
    flood = flood_map(problem, walls, storm.peak_m, storm.tide_m)
    bands = {"under still water": flood.held_m}
    if problem.flow:
        bands = {"if nothing breaches": flood.held_m, "with the worst breaches": flood.highest_m}
    for how, level_m in bands.items():
        bands[how] = depth_m = level_m - ground.heights_m
        depth_m.round(3, out=depth_m)
        depth_m[ground.tidal & ~ground.land] = np.nan
    state = "with what is built now" if len(walls.holds_m) else "with nothing new built"
    about = f"Depth in the {storm.name}, which peaks at {storm.peak_m:.2f} m, {state}"
    write_bands({f"{about}, {how}. {label}".strip(): band for how, band in bands.items()}, ground.frame, file)
