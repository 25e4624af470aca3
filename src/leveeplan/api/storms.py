"""Simulating one storm."""

import numbers
import os
from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS

from leveeplan.api.calls import shown_warnings
from leveeplan.api.levees import BUILDING_COLUMNS, plan_of, problem_for, with_the_sites
from leveeplan.api.study import Study, in_its_currency
from leveeplan.arrays import Floats
from leveeplan.errors import InputError
from leveeplan.files import PathLike
from leveeplan.io.columns import find_columns
from leveeplan.io.heights import in_either_unit, read_heights
from leveeplan.io.keys import as_text
from leveeplan.io.notes import Notes
from leveeplan.io.tables import Table, first_named, read_table
from leveeplan.levees.evaluate.one_storm import flood_map, loss_by_building, walls_of
from leveeplan.levees.ground.building_table import as_given
from leveeplan.levees.problem import Problem
from leveeplan.levees.reading import labelled
from leveeplan.levees.water.flow.hydrograph import recorded
from leveeplan.levees.water.flow.mesh import NO_WALLS

HIGHEST_SURGE_M, DEEPEST_EBB_M = 15.0, 20.0  # over and under the high tide: more than any on record
LONGEST_RECORD_HOURS, LONGEST_GAP_HOURS = 24 * 92, 3.0
LEVELS = in_either_unit("level")
EXPECTED = 'Give a peak level in metres, or a table with numbers in "hours" and "level_m".'


@dataclass(frozen=True, eq=False, kw_only=True)
class Storm:
    """The highest water of one storm at each pixel and building: NaN where it stays dry.

    `level_m` is that of the worst breaches that have any chance, and `held_level_m` that with none.
    `transform` takes a (column, row) of those to `crs`. The buildings have a CRS of their own.
    """

    level_m: NDArray[np.float32] = field(repr=False)
    held_level_m: NDArray[np.float32] = field(repr=False)
    transform: Affine = field(repr=False)
    crs: CRS = field(repr=False)
    buildings: gpd.GeoDataFrame = field(repr=False)
    label: str
    warnings: tuple[str, ...]


def _check_levels(level_m: Floats, problem: Problem) -> None:
    tide_m = problem.appraisal.seas.tide_m
    if len(odd := level_m[~((level_m > tide_m - DEEPEST_EBB_M) & (level_m < tide_m + HIGHEST_SURGE_M))]):
        raise InputError(
            f"sea: {odd[0]:g} is no water level, where high tide is {tide_m:g} m. Give metres on "
            "sea_level.datum, and drop blank readings."
        )


def _table(sea: object) -> Table:
    """The record as a user's table, from a file or from anything that pandas makes a table of."""
    if isinstance(sea, str | os.PathLike):
        if not Path(sea).is_file():
            raise InputError(f"sea: no such file as {sea}. {EXPECTED}")
        level = first_named(sea, LEVELS)
        return read_table(sea, ["hours", level], [name for name in LEVELS if name != level])
    try:
        frame = pd.DataFrame(sea).reset_index(drop=True)
    except (TypeError, ValueError):
        frame = pd.DataFrame()
    found = find_columns("sea", list(map(str, frame.columns)), ["hours", *LEVELS], {})
    frame = frame.iloc[:, list(found.values())].set_axis(list(found), axis=1)
    if "hours" not in found or len(found) < 2 or any(dtype.kind in "mM" for dtype in frame.dtypes):
        raise InputError(f"sea: this is no storm. {EXPECTED}")
    return Table("sea", frame.apply(as_text), row_name="row", stored=frame.select_dtypes("number"))


def _record(sea: object, notes: Notes) -> tuple[Floats, Floats]:
    """The hours and levels of a table, in order of time."""
    table = _table(sea)
    hours, level_m = table.numbers("hours"), read_heights(table, {"level": 0.0})[1]
    hours, level_m = np.sort(hours), level_m[hours.argsort()]
    gaps = np.diff(hours)
    if len(hours) < 2 or not (gaps > 0).all():
        raise InputError('sea: the record needs two or more readings, each at its own time in "hours".')
    if hours[-1] - hours[0] > LONGEST_RECORD_HOURS:
        raise InputError(
            f"sea: the record lasts {hours[-1] - hours[0]:,.0f} hours. Give one storm, in hours."
        )
    if gaps.max() > max(LONGEST_GAP_HOURS, 3 * np.median(gaps)):
        notes.warn(
            f"sea: the record has a gap of {gaps.max():.3g} hours, in which the level is taken as straight."
        )
    return hours, level_m


def simulate_storm(
    study: Study, sea: float | pd.DataFrame | PathLike, lines: gpd.GeoDataFrame | None = None
) -> Storm:
    """Run one storm on the terrain as it is today, or with all of `lines` standing.

    `sea` is a peak level, which the study's surge on its tide is scaled to, or a gauge's record with the
    columns `hours` and `level_m`, as a table or a file. `lines` have `crest_m`, and hold water up to that
    less the freeboard.
    """
    with in_its_currency(study), shown_warnings() as warnings:
        problem, notes = problem_for(study), Notes()
        appraisal, frame = problem.appraisal, problem.ground.frame
        walls = NO_WALLS if lines is None else walls_of(plan_of(lines, problem), appraisal.freeboard_m)
        if isinstance(sea, numbers.Real) and not isinstance(sea, bool):
            _check_levels(np.array([float(sea)]), problem)
            flooded = flood_map(problem, walls, float(sea), appraisal.seas.tide_m)
        else:
            hours, level_m = _record(sea, notes)
            _check_levels(level_m, problem)
            storm = recorded(hours, level_m, appraisal.seas.tide_m, appraisal.settings.flow.step_s)
            flooded = flood_map(problem, walls, storm.peak_m, storm.tide_m, storm)
        label = labelled(study.label, problem)
        buildings = as_given(appraisal.buildings)
        table = pd.concat([buildings[BUILDING_COLUMNS], loss_by_building(appraisal, flooded.floods)], axis=1)
        shapes = frame.to_map(buildings["geometry"])
        return Storm(
            level_m=flooded.highest_m[1:-1, 1:-1],
            held_level_m=flooded.held_m[1:-1, 1:-1],
            transform=frame.transform * Affine.translation(1, 1),
            crs=frame.raster_crs,
            buildings=gpd.GeoDataFrame(table.replace(np.inf, np.nan), geometry=shapes).assign(data=label),
            label=label,
            warnings=with_the_sites(study, warnings),
        )
