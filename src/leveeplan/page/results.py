"""The levees' results, read back from the files that a reader can check the page against."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.files import PathLike, read_json
from leveeplan.io.shapes import Shapes
from leveeplan.io.tables import Table
from leveeplan.levees.problem import Problem

LEADING, CAUTIOUS, PROTECTED = "triggers", "cautious_levees", "must_protect"
TEXT_COLUMNS = (
    "policy",
    "name",
    "district",
    "case",
    "what",
    "assumed",
    "projects",
    "to_measure",
    "best_plan",
)


@dataclass(frozen=True, eq=False)
class Results:
    """Shapes are in pixel coordinates."""

    problem: Problem
    tables: Mapping[str, pd.DataFrame]  # by their files' names
    lines: gpd.GeoDataFrame  # of every policy, with `is_now`
    cautious: gpd.GeoDataFrame  # the lines of the plan for still water, if ours is for flow
    buildings: pd.DataFrame  # in the order of the appraisal's
    structures: pd.DataFrame  # of every policy
    assumptions: gpd.GeoDataFrame  # points, in degrees
    protected: Shapes  # the places of the standard, if there is one
    retreat: gpd.GeoDataFrame  # the areas of every policy
    report: dict[str, Any]
    sea: dict[str, Any]

    def of(self, table: str, policy: str = LEADING) -> pd.DataFrame:
        rows = self.tables[table]
        return rows[rows["policy"] == policy]

    def lines_of(self, policy: str = LEADING) -> gpd.GeoDataFrame:
        return self.lines[self.lines["policy"] == policy]


def _table(file: PathLike) -> pd.DataFrame:
    """A district may be called NA, or 007."""
    text = dict.fromkeys(TEXT_COLUMNS, str)
    table = pd.read_csv(file, dtype=text, keep_default_na=False, na_values=[""])
    for column in table.columns.intersection(TEXT_COLUMNS):
        table[column] = Table(str(file), table).text(column)
    return table


def _lines(problem: Problem, file: PathLike, layer: str) -> gpd.GeoDataFrame:
    lines = gpd.read_file(file, layer=layer)
    is_now = (lines["build_year"] == problem.appraisal.years[0]) & (lines["trigger_rise_m"] <= 0)
    table = lines.drop(columns="geometry").assign(is_now=is_now)
    return gpd.GeoDataFrame(table, geometry=problem.ground.frame.to_pixels(lines.geometry))


def _retreat(problem: Problem, file: PathLike) -> gpd.GeoDataFrame:
    areas = gpd.read_file(file, layer="retreat")
    shapes = problem.ground.frame.to_pixels(areas.geometry)
    return gpd.GeoDataFrame(areas.drop(columns="geometry"), geometry=shapes)


def read_results(problem: Problem, files: Mapping[str, Any]) -> Results:
    """`files` has the `tables`, the `layers`, the levees' `report` and the `sea`'s."""
    lines, layers = _lines(problem, files["layers"], "levees"), set(gpd.list_layers(files["layers"])["name"])
    return Results(
        problem=problem,
        tables={Path(file).stem: _table(file) for file in files["tables"]},
        lines=lines,
        cautious=_lines(problem, files["layers"], CAUTIOUS) if CAUTIOUS in layers else lines[:0],
        buildings=gpd.read_file(files["layers"], layer="buildings", ignore_geometry=True),
        structures=gpd.read_file(files["layers"], layer="structures", ignore_geometry=True),
        assumptions=gpd.read_file(files["layers"], layer="assumptions").to_crs(4326),
        protected=problem.ground.frame.to_pixels(gpd.read_file(files["layers"], layer=PROTECTED).geometry)
        if PROTECTED in layers
        else np.zeros(0, dtype=object),
        retreat=_retreat(problem, files["layers"]) if "retreat" in layers else lines[:0],
        report=read_json(files["report"]),
        sea=read_json(files["sea"]),
    )
