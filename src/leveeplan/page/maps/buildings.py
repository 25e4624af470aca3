"""The buildings on the map, and how much the plan helps each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.building_table import as_given
from leveeplan.levees.results.projects import LEAST_BENEFIT_USD
from leveeplan.page.maps.outlines import outlines
from leveeplan.page.maps.water import ONSETS, first_wet
from leveeplan.page.measures import MEASURE_COLUMNS, on_the_map
from leveeplan.page.results import Results
from leveeplan.words import money

MOST_SHAPES, MOST_BESIDE_LINES, MOST_POINTS = 30_000, 10_000, 350_000
AT_RISK_SHARE = 0.001  # of its value, in expected damage: on the highest curves a great deal gets wet once
HELP = ("Little or no risk", "Damage halved or better", "Helped less", "Left outside")
LEVELS = ["ground_m", *(f"{name}_m" for name in ONSETS)]
SUMS = ["value_usd", "damage_usd", "damage_with_triggers_usd"]


def help_of(buildings: pd.DataFrame) -> Integers:
    """Places in `HELP`."""
    without_usd, with_usd = buildings["damage_usd"], buildings["damage_with_triggers_usd"]
    is_safe = without_usd <= AT_RISK_SHARE * buildings["value_usd"]
    cases = [is_safe, with_usd <= without_usd / 2, without_usd - with_usd > LEAST_BENEFIT_USD]
    return np.select(cases, [0, 1, 2], 3)


def _in_blocks(
    table: pd.DataFrame, shapes: Shapes, lines: Shapes, first: Flags
) -> tuple[pd.DataFrame, Shapes]:
    """Those marked `first`, then those nearest the lines, stay themselves and keep their index.

    The rest are joined in squares, at their middle levels, under the index -1.
    """
    centres = shapely.centroid(shapes)
    alone = np.zeros(len(table), dtype=bool)
    away = np.zeros(len(table))
    if len(lines):
        _, away = shapely.STRtree(lines).query_nearest(centres, return_distance=True, all_matches=False)
    alone[np.lexsort((away, ~first))[: min(MOST_BESIDE_LINES, len(table) if len(lines) else first.sum())]] = (
        True
    )
    points, side = shapely.get_coordinates(centres[~alone]), 1.0
    while len(np.unique(points // side @ (1, 2**20))) > MOST_SHAPES - alone.sum():
        side *= 1.2
    corners, block = np.unique(points // side, axis=0, return_inverse=True)
    grouped = table[~alone].groupby(block)
    blocks = grouped[["count", *SUMS]].sum().join(grouped[table.columns.drop(["count", *SUMS])].median())
    squares = shapely.box(*((corners + 0.08) * side).T, *((corners + 0.92) * side).T)
    return pd.concat([blocks.set_axis(np.full(len(blocks), -1)), table[alone]]), np.r_[squares, shapes[alone]]


def drawn_buildings(results: Results, levels_m: Floats, more: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Each building's outline and figures. `more` has further numbers for each."""
    given = as_given(results.problem.appraisal.buildings)
    shapes, footprints = (np.asarray(given[name]) for name in ("geometry", "footprint"))
    shapes = np.where((shapely.area(shapes) > 0) | shapely.is_empty(footprints), shapes, footprints)
    shapes = np.where(
        shapely.area(shapes) > 0, shapes, shapely.buffer(shapely.centroid(shapes), 1, quad_segs=1)
    )
    table = results.buildings[[*LEVELS, *SUMS]].astype(float).fillna(np.inf).assign(count=1, **more)
    if len(table) > MOST_SHAPES:
        has_measure = results.buildings["measure"].notna().to_numpy()
        table, shapes = _in_blocks(table, shapes, results.lines_of().geometry.to_numpy(), has_measure)
    measures = results.buildings[MEASURE_COLUMNS].reindex(table.index)
    return {
        **on_the_map(measures, results.report["decision_years"][0]),
        "outline": outlines(shapes, MOST_POINTS),
        "count": table["count"].tolist(),
        "help": help_of(table).tolist(),
        "wet": [first_wet(table[f"{name}_m"], levels_m).tolist() for name in ONSETS],
        **{name: [round(m, 2) if m < np.inf else None for m in table[name]] for name in LEVELS},
        **{name: table[name].map(money).tolist() for name in SUMS},
        **{name: table[name].round(2).tolist() for name in more},
    }
