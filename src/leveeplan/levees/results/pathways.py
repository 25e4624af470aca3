"""Where water gets into the low ground: today, and round the planned lines."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from leveeplan.arrays import Flags, Floats
from leveeplan.levees.evaluate.evaluator import LEVEL_MARGIN_M, Evaluator
from leveeplan.levees.ground.building_table import building_of
from leveeplan.levees.ground.links import centres_of
from leveeplan.levees.water.passes import SEA, lowest_passes
from leveeplan.levees.works.steps import NO_STEPS, Steps

PATHWAY_COLUMNS = [
    "basin",
    "level_m",
    "basin_onset_m",
    "buildings",
    "value_behind_usd",
    "latitude",
    "longitude",
]
BELOW_THE_SILL_M = 0.05  # a building lies in a basin if water arrives at least this deep
LEAST_SHARE = 0.01  # of the value in all basins
MOST_BASINS, MOST_A_BASIN = 12, 4
PATHWAYS_APART_M, PATHWAY_WITHIN_M = 250.0, 1.0
SPOTS_APART_M, LEAST_MARGIN_M = 100.0, 0.2


def _ways_in(
    evaluator: Evaluator, steps: Steps, among: Flags, within_m: float, apart_m: float
) -> pd.DataFrame:
    """The low points on the rim of each basin of value, up to `within_m` above its onset."""
    ground, appraisal, graph = evaluator.problem.ground, evaluator.appraisal, evaluator.still.graph
    level_m, entry = (
        by_place[graph.anchors] for by_place in graph.flood(graph.sills_with_m(evaluator.holds_m(steps)))
    )
    buildings = appraisal.buildings[["anchor", "value_usd", "ground_m"]].assign(level_m=level_m, entry=entry)
    buildings = buildings.assign(building=building_of(appraisal.buildings))[
        among
        & np.isfinite(level_m)
        & (level_m > np.maximum(buildings["ground_m"] + BELOW_THE_SILL_M, appraisal.lowest_m))
    ]
    basins = buildings.groupby("entry").agg(
        basin_onset_m=("level_m", "first"),
        buildings=("building", "nunique"),
        value_behind_usd=("value_usd", "sum"),
    )
    basins = basins[basins["value_behind_usd"] >= LEAST_SHARE * basins["value_behind_usd"].sum()]
    basins = basins.nlargest(MOST_BASINS, "value_behind_usd").assign(
        basin=lambda table: 1 + np.arange(len(table))
    )
    if basins.empty:
        return pd.DataFrame(columns=PATHWAY_COLUMNS)
    # Each building is a seed of its own, so that a basin's rim is parted among many.
    seeds = buildings.join(basins, on="entry", how="inner").drop_duplicates("anchor")
    built = evaluator.segments.points[np.isfinite(evaluator.crests_m(steps))]
    passes = lowest_passes(
        ground.passages(built, np.full(len(built), np.inf)),
        np.r_[ground.sources, seeds["anchor"]],
        np.r_[np.full(len(ground.sources), SEA), 1 + np.arange(len(seeds))],
        appraisal.lowest_m,
        basins["basin_onset_m"].max() + within_m,
    )
    basin, onset_m = (
        np.r_[sea, seeds[name]][passes.ends] for sea, name in ((0, "basin"), (-np.inf, "basin_onset_m"))
    )
    inner = basin[np.arange(len(basin)), onset_m.argmax(axis=1)]
    rim = pd.DataFrame({"basin": inner, "level_m": passes.level_m.astype(float), "pixel": passes.pixel})
    # A pass below the onset joins two basins that fill at one level, and is no way in.
    above_onset_m = passes.level_m - onset_m.max(axis=1)
    rim = rim[(basin[:, 0] != basin[:, 1]) & (above_onset_m > -LEVEL_MARGIN_M) & (above_onset_m < within_m)]
    rim = rim.sort_values(["level_m", "basin"], kind="stable")
    points = centres_of(rim["pixel"].to_numpy(), ground.frame.shape[1])
    rim[["longitude", "latitude"]] = ground.frame.degrees(points).round(6)
    # A third coordinate keeps the basins out of each other's reach.
    rim = (
        rim[_lowest_around(np.c_[points * ground.frame.pixel_m, 2 * apart_m * rim["basin"]], apart_m)]
        .groupby("basin")
        .head(MOST_A_BASIN)
    )
    return (
        rim.merge(basins, on="basin")
        .sort_values(["basin", "level_m"])[PATHWAY_COLUMNS]
        .round({"level_m": 3, "basin_onset_m": 3})
    )


def _lowest_around(points_m: Floats, reach_m: float) -> Flags:
    """Of points in order of level, those with none lower within reach."""
    lowest = np.ones(len(points_m), dtype=bool)
    lowest[KDTree(points_m).query_pairs(reach_m, output_type="ndarray")[:, 1]] = False
    return lowest


def pathways(evaluator: Evaluator) -> pd.DataFrame:
    """Today's ways into each basin, the lowest first."""
    everyone = np.ones(len(evaluator.appraisal.buildings), dtype=bool)
    return _ways_in(evaluator, NO_STEPS, everyone, PATHWAY_WITHIN_M, PATHWAYS_APART_M)


def places_to_survey(evaluator: Evaluator, steps: Steps) -> pd.DataFrame:
    """Where a little less ground would let water round those steps' lines, to what they protect."""
    protected = evaluator.onsets_m(steps) > evaluator.onsets_m(NO_STEPS)
    margin_m = max(LEAST_MARGIN_M, 2 * evaluator.appraisal.settings.robustness.terrain_error_m)
    spots = _ways_in(evaluator, steps, protected, margin_m, SPOTS_APART_M)
    return spots.assign(margin_m=(spots["level_m"] - spots["basin_onset_m"]).astype(float).round(3))
