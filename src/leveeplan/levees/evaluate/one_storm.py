"""One storm's map and losses, by whichever water the study has."""

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.flooding import Floods
from leveeplan.levees.ground.building_table import count_of, summed
from leveeplan.levees.ground.segments import distinct_segments
from leveeplan.levees.problem import Problem
from leveeplan.levees.water.flow.hydrograph import Hydrograph
from leveeplan.levees.water.flow.maps import FloodMap, flow_map, still_map
from leveeplan.levees.water.flow.mesh import Walls


def walls_of(plan: gpd.GeoDataFrame, freeboard_m: float) -> Walls:
    """All the lines of a plan's table, standing at once."""
    segments = distinct_segments(plan.geometry.to_numpy())
    return Walls(segments.points, segments.highest(plan["crest_m"].to_numpy(dtype=float)) - freeboard_m)


def flood_map(
    problem: Problem, walls: Walls, peak_m: float, tide_m: float, record: Hydrograph | None = None
) -> FloodMap:
    """Map a storm with that peak on that tide. Under flow it has the study's shape, or the `record`'s."""
    if problem.flow is None:
        buildings = problem.appraisal.buildings
        return still_map(
            problem.ground, walls, peak_m, buildings["anchor"].to_numpy(), buildings["ground_m"].to_numpy()
        )
    return flow_map(problem.flow, walls, record or problem.flow.storm(peak_m, tide_m))


def loss_by_building(appraisal: Appraisal, floods: Floods) -> pd.DataFrame:
    """Each building's `level_m` at worst and `held_level_m` with no breach, `chance_wet` and `loss_usd`."""
    count, held = len(appraisal.buildings), ~floods.is_breach
    level_m, held_m = np.full((2, count), np.nan)
    np.fmax.at(level_m, floods.building, floods.level_m)
    held_m[floods.building[held]] = floods.level_m[held]
    lost_usd = appraisal.flood_damage_usd(floods.building.astype(np.int64), floods.level_m.astype(float))
    chance, loss_usd = (np.bincount(floods.building, floods.chance * each, count) for each in (1.0, lost_usd))
    table = pd.DataFrame({"level_m": level_m, "held_level_m": held_m, "chance_wet": chance.round(6)})
    return table[: count_of(appraisal.buildings)].assign(loss_usd=summed(appraisal.buildings, loss_usd))
