"""Lines that a user has drawn, as a plan."""

import re
from contextlib import suppress

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataSourceError

from leveeplan.arrays import Flags, Floats
from leveeplan.config.site import Layer
from leveeplan.errors import InputError
from leveeplan.io.columns import column_key, find_columns
from leveeplan.io.keys import as_text
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import Shapes, path_of, read_layer
from leveeplan.levees.evaluate.plans import projects_of
from leveeplan.levees.ground.barriers import ends_of_lines, odd_crests
from leveeplan.levees.ground.building_table import count_of
from leveeplan.levees.ground.gates import NO_RUN
from leveeplan.levees.ground.links import segments_of
from leveeplan.levees.ground.segments import SAME_PLACE
from leveeplan.levees.ground.structures import OPENING
from leveeplan.levees.problem import Problem
from leveeplan.site.defences import HIGHEST_CREST_M, attributes, numbers_in, only_lines
from leveeplan.words import plural

OUR_LAYER = "levees"
READ_COLUMNS = ("crest_m", "build_year", "trigger_rise_m", "project", "policy")
OPEN_BELOW_M = 0.25  # an end on ground this far under what its crest holds is worth a warning
HIGHEST_TRIGGER_M = 20
LONGEST_GATE_M = 25.0  # a shorter line across a culvert is its gate, and may lie under the ground


def with_plan_layer(layer: Layer, ours: str = OUR_LAYER) -> Layer:
    """Of our own levees.gpkg, the layer `ours` is meant: by default the lines."""
    with suppress(DataSourceError):  # which `read_layer` explains
        if not layer.layer and ours in pyogrio.list_layers(path_of(layer))[:, 0]:
            return layer.model_copy(update={"layer": ours})
    return layer


def read_own_plan(layer: Layer, setting: str, problem: Problem, notes: Notes) -> gpd.GeoDataFrame:
    lines = read_layer(with_plan_layer(layer), setting, notes, {"crest_m": setting})
    notes.read(setting, path_of(layer))
    return own_plan(lines, str(layer.path), problem, notes)


def own_plan(lines: gpd.GeoDataFrame, name: str, problem: Problem, notes: Notes) -> gpd.GeoDataFrame:
    """From lines with `crest_m`, and perhaps `build_year`, `trigger_rise_m` and `project`."""
    names = [str(column) for column in lines.columns]
    found = find_columns(name, names, READ_COLUMNS, {}, cut=True)
    columns = {wanted: lines.columns[at] for wanted, at in found.items()}
    if "policy" in columns and lines[columns["policy"]].nunique() > 1:
        raise InputError(
            f"{name}: it holds several policies. Choose one, as with `where: {{policy: fixed}}`."
        )

    def numbers(wanted: str, least: float, most: float, problem: str) -> Floats:
        column = columns.get(wanted)
        if column is None:
            return np.full(len(lines), np.nan)
        values = numbers_in(lines, column, name, missing_ok=wanted != "crest_m")
        attributes(lines, [column], name).refuse(column, (values < least) | (values > most), problem)
        return values

    if "crest_m" not in columns:
        raise InputError(f'{name}: no column "crest_m", the height of each line on the water\'s datum.')
    only_lines(lines, name, "a plan")
    starts, frame = problem.appraisal.seas.starts, problem.ground.frame
    year = np.nan_to_num(
        numbers("build_year", 1900, 2500, "is no year. Leave it blank to build now"), nan=starts[0]
    )
    plan = gpd.GeoDataFrame(
        {
            "period": np.searchsorted(starts, year),
            "trigger_rise_m": np.nan_to_num(
                numbers("trigger_rise_m", 0, HIGHEST_TRIGGER_M, "is no rise in metres")
            ),
            "crest_m": numbers("crest_m", -90, HIGHEST_CREST_M, "is no height in metres"),
        },
        geometry=shapely.force_2d(frame.to_pixels(lines.geometry)),
    )
    on_terrain = shapely.covered_by(
        plan.geometry.to_numpy(), shapely.box(0, 0, *frame.shape[::-1]).buffer(1000)
    )
    on_terrain &= shapely.intersects(
        plan.geometry.to_numpy(), shapely.box(1, 1, frame.shape[1] - 1, frame.shape[0] - 1)
    )
    if not on_terrain.all():
        raise InputError(
            f"{name}, feature {lines.index[~on_terrain][0]}: it lies off the terrain. Check the file's CRS."
        )
    plan["project"] = projects_of(plan.geometry.to_numpy(), frame.pixel_m) + 1
    if "project" in columns and (named := as_text(lines[columns["project"]])).ne("").all():
        plan["project"], plan["name"] = pd.factorize(named)[0] + 1, named.to_numpy()
    if (late := plan["period"] >= len(starts)).any():
        notes.warn(
            f"{name}: {plural(late.sum(), 'line')} dated after the last decision ({starts[-1]}), left out."
        )
    if (never := plan["trigger_rise_m"] > problem.appraisal.seas.seen_rise_m(0).max()).any():
        notes.warn(
            f"{name}: the trigger of {plural(never.sum(), 'line')} is above every curve's rise at the last "
            "decision, so it is never reached. Triggers are in metres."
        )
    _remark_on_timing(lines, columns, name, notes)
    plan = plan[~late].explode(ignore_index=True)
    plan = plan[shapely.length(plan.geometry.to_numpy()) > 0]
    plan = plan[~_are_rings_in_buildings(plan.geometry.to_numpy(), name, problem, notes)].reset_index(
        drop=True
    )
    if len(plan):
        _remark_on(plan, name, problem, notes)
    return plan


def _are_rings_in_buildings(lines: Shapes, name: str, problem: Problem, notes: Notes) -> Flags:
    """A ring round the one pixel that stands for a building would count as protecting all of it."""
    rings = shapely.get_parts(shapely.polygonize([shapely.node(shapely.multilinestrings(lines))]))
    footprints = shapely.STRtree(np.asarray(problem.appraisal.buildings["footprint"]))
    rings = rings[np.unique(footprints.query(rings, "covered_by")[0])]
    inner = shapely.STRtree(shapely.buffer(rings, SAME_PLACE)).query(lines, "covered_by")[0]
    if len(inner):
        notes.warn(
            f"{name}: {plural(len(set(inner)), 'line')} left out, as a ring inside a building cannot protect "
            f"it. One is at {problem.ground.frame.place(*lines[inner[0]].coords[0])}."
        )
    return np.isin(np.arange(len(lines)), inner)


def _remark_on_timing(lines: gpd.GeoDataFrame, columns: dict[str, str], name: str, notes: Notes) -> None:
    """A column under another name would leave lines built sooner than was meant."""
    unread = [column for column in lines.columns if column not in (*columns.values(), lines.geometry.name)]
    is_dated, has_triggers = "build_year" in columns, "trigger_rise_m" in columns
    for column in unread:
        key, values = column_key(str(column)), pd.to_numeric(as_text(lines[column]), errors="coerce").dropna()
        holds_years = len(values) and (values.between(1990, 2200) & (values % 1 == 0)).all()
        if not is_dated and (holds_years or re.search("year|yr|date", key)):
            notes.warn(f'{name}: no line waits for a year. If "{column}" says when, rename it to build_year.')
        elif not has_triggers and re.search("trig|rise|slr", key):
            notes.warn(
                f'{name}: no line waits for the sea. If "{column}" is a trigger, rename it to trigger_rise_m.'
            )


def _remark_on(plan: gpd.GeoDataFrame, name: str, problem: Problem, notes: Notes) -> None:
    """It is costed as drawn, whatever is found here."""
    ground, appraisal = problem.ground, problem.appraisal
    lines, crest_m = plan.geometry.to_numpy(), plan["crest_m"].to_numpy()
    segments, line = segments_of(lines)
    is_wall = shapely.length(lines) * ground.frame.pixel_m > LONGEST_GATE_M
    is_wall |= ~np.isin(np.arange(len(lines)), line[ground.gate_runs.crossed_by(segments)[0]])
    if is_wall.any():
        walls = lines[is_wall], crest_m[is_wall]
        for finding in odd_crests(*walls, ground.heights_m, ground.frame, appraisal.seas.tide_m):
            notes.warn(f"{name}: {finding} Crests are in metres on the water's datum.")
    crossed = shapely.STRtree(np.asarray(appraisal.buildings["footprint"])).query(lines, "crosses")[1]
    if count := count_of(appraisal.buildings.iloc[crossed]):
        notes.warn(f"{name}: it crosses {plural(count, 'building')}, and pays only for their land.")
    openings = ground.structures[ground.gate_runs.of_row == NO_RUN]
    openings = openings[(openings["kind"] == OPENING) & ~openings["has_flap"]]
    if len(under := shapely.STRtree(openings["geometry"].to_numpy()).query(lines, "crosses")[1]):
        notes.warn(
            f"{name}: water still passes under it by {openings['name'].iloc[under[0]]}. No drain that "
            "branches gets a gate, nor any with `appraisal: paper`. Draw the line round its mouth."
        )
    if shapely.crosses(lines, ground.no_build).any() or shapely.within(lines, ground.no_build).any():
        notes.warn(f"{name}: it enters site.no_build.")
    ends = ends_of_lines(lines).reshape(-1, 2)
    end, other = shapely.STRtree(lines).query(shapely.points(ends), "dwithin", distance=SAME_PLACE)
    met = np.isin(np.arange(len(ends)), end[other != end // 2]) | np.repeat(shapely.is_closed(lines), 2)
    met |= ground.gate_runs.are_beside(ends, ground.frame.pixel_m)
    beside = ends[:, None] + np.array([(0, 0), (0.5, 0), (-0.5, 0), (0, 0.5), (0, -0.5)])
    high_m = np.maximum(
        ground.height_at_m(beside.reshape(-1, 2)).reshape(-1, 5).max(axis=1),
        problem.ground.defence_near.at(ends, -np.inf),
    )
    if len(open_ends := ends[~met & (high_m < np.repeat(crest_m, 2) - appraisal.freeboard_m - OPEN_BELOW_M)]):
        notes.warn(
            f"{name}: water can go round {plural(len(open_ends), 'end')} on ground lower than the crest, "
            f"one at {ground.frame.place(*open_ends[0])}."
        )
