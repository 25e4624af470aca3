"""One storm's highest water on the terrain's pixels."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from leveeplan.levees.flooding import Floods, is_wet
from leveeplan.levees.ground.flood import Heights, onsets_m
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.water.flow.hydrograph import Hydrograph
from leveeplan.levees.water.flow.mesh import Walls
from leveeplan.levees.water.flow.model import WET_FROM_M, FlowModel


class FloodMap(NamedTuple):
    """Rasters are [row, column], and NaN where dry."""

    held_m: Heights  # if nothing breaches
    highest_m: Heights  # in the worst outcome that has any chance
    floods: Floods  # at the buildings


def _reached(ground: Ground, walls: Walls, peak_m: float) -> np.ndarray:
    """The pixels that still water of that level reaches."""
    onset_m = onsets_m(ground.passages(*walls), ground.sources, peak_m - 1, peak_m)
    return is_wet(peak_m, onset_m).reshape(ground.frame.shape)


def still_map(
    ground: Ground, walls: Walls, peak_m: float, anchors: np.ndarray, ground_m: np.ndarray
) -> FloodMap:
    level_m = np.where(_reached(ground, walls, peak_m), np.float32(peak_m), np.float32(np.nan))
    wet = np.flatnonzero(np.isfinite(level_m.ravel()[anchors]) & is_wet(peak_m, ground_m))
    return FloodMap(level_m, level_m, Floods.of(wet, np.full(len(wet), peak_m), 1.0, is_breach=False))


def flow_map(model: FlowModel, walls: Walls, storm: Hydrograph) -> FloodMap:
    """Run the storm. Short of a breach, nothing is shown wet that still water cannot reach."""
    ground, storms = model.ground, model.storms
    if storm.peak_m > storms.peaks_m[-1]:
        higher = storms._replace(
            peaks_m=np.r_[storms.peaks_m, storm.peak_m], tides_m=np.r_[storms.tides_m, storm.tide_m]
        )
        model = replace(model, storms=higher)
    flooded, reached = model.flood(walls, storm), _reached(ground, walls, storm.peak_m)
    breached = (flooded.highest_m > flooded.held_m)[flooded.cell_of]
    rasters = []
    for by_cell_m, allowed in ((flooded.held_m, reached), (flooded.highest_m, reached | breached)):
        level_m = by_cell_m.astype(np.float32)[flooded.cell_of]
        level_m[~(allowed & (level_m > ground.heights_m + np.float32(WET_FROM_M)))] = np.nan
        rasters.append(level_m)
    real = flooded.floods.is_breach | reached.ravel()[model.anchors[flooded.floods.building]]
    return FloodMap(rasters[0], rasters[1], Floods._make(column[real] for column in flooded.floods))
