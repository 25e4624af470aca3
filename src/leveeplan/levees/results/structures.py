"""The barriers, gates and outfalls of each plan."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.io.notes import Notes
from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.evaluate.plans import steps_of
from leveeplan.levees.flooding import DRY_WITHIN_M
from leveeplan.levees.ground.segments import groups_of, meetings
from leveeplan.levees.results.outcome import Outcome
from leveeplan.levees.works.crossings import BARRIER, TIDE_GATE
from leveeplan.levees.works.steps import Steps
from leveeplan.words import money, plural

COLUMNS = {
    "policy": "str",
    "project": np.int64,
    "kind": "str",
    "width_m": float,
    "cost_usd": float,
    "build_year": np.int64,
    "trigger_rise_m": float,
}
ONE_CLOSURE_WITHIN = 1.5  # pixels


def _crossings_of(outcome: Outcome, policy: str) -> pd.DataFrame:
    """Each crossing that the plan pays for, with the first step that needs it."""
    evaluator, rows = outcome.evaluator, outcome.rows
    segments, crossings = evaluator.segments, evaluator.profile.crossings
    x, y = crossings.points(segments.points).T
    table = pd.DataFrame(crossings._asdict() | {"x": x, "y": y}).reset_index(names="crossing")
    steps = pd.DataFrame(steps_of(rows)._asdict()).assign(project=rows["project"])[rows["policy"] == policy]
    table = table.merge(pd.DataFrame({"segment": segments.segment, "line": segments.line})).merge(steps)
    table = table[table["crest_m"] > table["base_m"] + DRY_WITHIN_M]
    return table.sort_values(["period", "trigger_rise_m"], kind="stable").drop_duplicates("crossing")


def _structure_of(crossings: pd.DataFrame) -> np.ndarray:
    """Number the structures. One closure of water is made of a crossing for each pixel of its width."""
    points, kind = shapely.points(crossings[["x", "y"]].to_numpy()), crossings["kind"].to_numpy()
    first, second = shapely.STRtree(points).query(points, "dwithin", distance=ONE_CLOSURE_WITHIN)
    joined = (kind[first] == kind[second]) & np.isin(kind[first], (BARRIER, TIDE_GATE))
    return groups_of(len(points), first[joined], second[joined])


def structures(outcome: Outcome) -> gpd.GeoDataFrame:
    """A point for each structure of each plan, in pixel coordinates. Its cost is as paid."""
    rows, starts = [], outcome.evaluator.appraisal.seas.starts
    for policy in outcome.policies:
        crossings = _crossings_of(outcome, policy)
        for _, parts in crossings.groupby(_structure_of(crossings)):
            last = parts.iloc[-1]  # it is no closure until it is whole
            sums = parts["width_m"].sum(), parts["usd"].sum()
            when = starts[last["period"]], last["trigger_rise_m"]
            middle = shapely.Point(parts["x"].mean(), parts["y"].mean())
            rows.append((policy, last["project"], last["kind"], *sums, *when, middle))
    return gpd.GeoDataFrame(rows, columns=[*COLUMNS, "geometry"]).astype(COLUMNS)


def structures_layer(outcome: Outcome) -> gpd.GeoDataFrame:
    table = structures(outcome)
    shapes = outcome.evaluator.problem.ground.frame.to_map(table.geometry)
    return gpd.GeoDataFrame(table.drop(columns="geometry"), geometry=shapes)


def trapped_rain_m2(evaluator: Evaluator, steps: Steps) -> float:
    """The area whose rain runs off over the ground today, and is stopped once all the steps are taken."""
    ground, crest_m = evaluator.problem.ground, evaluator.crests_m(steps)
    built, crest_m = evaluator.segments.points[np.isfinite(crest_m)], crest_m[np.isfinite(crest_m)]
    paths, blocked = ground.drainage.paths, np.zeros(len(ground.drainage.paths), dtype=bool)
    is_near = (paths.max(axis=1) >= built.min(axis=(0, 1)) - 1) & (
        paths.min(axis=1) <= built.max(axis=(0, 1)) + 1
    )
    near = np.flatnonzero(is_near.all(axis=1))
    segment, path, share = meetings(built, paths[near], shapely.STRtree(shapely.linestrings(paths[near])))
    points = built[segment, 0] + share[:, None] * (built[segment, 1] - built[segment, 0])
    is_new = np.isinf(ground.defence_near.at(points, -np.inf))
    blocked[near[path[is_new & (crest_m[segment] > ground.height_at_m(points) + DRY_WITHIN_M)]]] = True
    return float(ground.drainage.trapped_m2(blocked)[blocked].sum())


def warn_of_barriers(outcome: Outcome, notes: Notes) -> None:
    frame, table = outcome.evaluator.problem.ground.frame, structures(outcome)
    for policy, barriers in table[table["kind"] == BARRIER].groupby("policy", sort=False):
        usd, place = barriers["cost_usd"].sum(), frame.place(*barriers.geometry.iloc[0].coords[0])
        price = f"for {money(usd)}" if usd else "priced only as a levee: set levees.barriers"
        notes.warn(
            f"The plan {policy} closes a tidal channel with {plural(len(barriers), 'storm-surge barrier')}, "
            f"{barriers['width_m'].sum():,.0f} m wide in all, {price}. One is at {place}. Shipping, and a "
            "river's flow behind a shut barrier, are not modelled. The terrain may show the water's surface "
            "and not its bed."
        )
