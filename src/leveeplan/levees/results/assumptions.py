"""All that a plan takes for granted about particular places."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Floats
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.assumptions import DIVIDED, RELIED_ON, assumptions_from_json, assumptions_of
from leveeplan.levees.ground.building_table import as_given, building_of
from leveeplan.levees.ground.footing import jetty_assumptions
from leveeplan.levees.ground.links import centres_of, ends_of
from leveeplan.levees.ground.structures import IN_THE_TERRAIN
from leveeplan.levees.problem import Problem
from leveeplan.words import money

HOLDS_BACK_M = 0.05


def _relied_on(problem: Problem, lines: Shapes | None, holds_m: Floats | None) -> pd.DataFrame:
    """The defences that have the sea on one side, and on the other a way to a building."""
    ground, appraisal = problem.ground, problem.appraisal
    if not len(ground.defences):
        return assumptions_of()
    from_sea_m, from_town_m = (
        start.onset_m(lines, holds_m, appraisal.highest_m).ravel()
        for start in (ground, replace(ground, sources=appraisal.buildings["anchor"].to_numpy()))
    )
    sides = np.array(ends_of(ground.raised, ground.frame.shape[1]))
    outer, inner = np.take_along_axis(sides, from_sea_m[sides].argsort(axis=0), axis=0)
    # Were the defence gone, the sea would get to a building at this level.
    through_m = np.maximum(from_sea_m[outer], from_town_m[inner])
    holds = through_m + HOLDS_BACK_M < np.minimum(from_sea_m[inner], ground.sill_m)
    rows = ground.structures.iloc[np.unique(ground.raised_by[holds & (ground.raised_by != IN_THE_TERRAIN)])]
    notes, shapes = [], []
    for name, parts in rows.groupby("name", sort=False):
        shapes.append(shapely.line_merge(shapely.multilinestrings(parts["geometry"].to_numpy())))
        notes.append(
            f"{shapes[-1].length * ground.frame.pixel_m:,.0f} m of {name}, with a lowest crest of "
            f"{parts['crest_m'].min():.2f} m, keeps the sea from buildings. Its upkeep is not costed."
        )
    longest_first = np.argsort(-shapely.length(shapes), kind="stable")
    return assumptions_of(RELIED_ON, notes, np.array(shapes, dtype=object)).iloc[longest_first]


def _divided(problem: Problem, lines: Shapes | None) -> pd.DataFrame:
    """The parcels that the lines cross, the dearest first. Where on each its value lies is not known."""
    if lines is None:
        return assumptions_of()
    buildings = as_given(problem.appraisal.buildings)
    is_spread = np.bincount(building_of(problem.appraisal.buildings)) > 1
    parcels = np.asarray(buildings["geometry"])
    crossed = np.unique(shapely.STRtree(parcels).query(lines, "intersects")[1])
    crossed = buildings.iloc[crossed].query("building_usd > 0").sort_values("value_usd", ascending=False)
    notes = [
        f"A line crosses a parcel worth {money(usd)}, "
        + ("which is spread evenly over its land" if is_spread[row] else "all taken to lie on this side")
        + ". If that is not so, give its buildings' footprints or split it."
        for row, usd in zip(crossed.index, crossed["value_usd"], strict=True)
    ]
    anchors = centres_of(crossed["anchor"].to_numpy(), problem.ground.frame.shape[1])
    return assumptions_of(DIVIDED, notes, shapely.points(anchors))


def assumptions(problem: Problem, lines: Shapes | None = None, holds_m: Floats | None = None) -> pd.DataFrame:
    """The assumptions today, or once those lines stand, with shapes in pixel coordinates."""
    of_buildings = assumptions_from_json(problem.appraisal.buildings.attrs.get("assumptions", "[]"))
    parts = (
        problem.ground.assumptions,
        of_buildings,
        jetty_assumptions(problem.appraisal.buildings, problem.ground),
        _divided(problem, lines),
        _relied_on(problem, lines, holds_m),
    )
    return pd.concat(parts, ignore_index=True)


def assumptions_layer(problem: Problem, lines: Shapes, holds_m: Floats) -> gpd.GeoDataFrame:
    """A point for each, since a layer holds one kind of shape. `length_m` is that of a gap or a defence."""
    table, frame = assumptions(problem, lines, holds_m), problem.ground.frame
    shapes = table.pop("geometry").to_numpy()
    table["length_m"] = shapely.length(shapes) * frame.pixel_m
    return gpd.GeoDataFrame(table, geometry=frame.to_map(middles_of(shapes)))


def middles_of(shapes: Shapes) -> Shapes:
    """The point of each shape that is nearest to its centroid."""
    return shapely.get_point(shapely.shortest_line(shapes, shapely.centroid(shapes)), 0)
