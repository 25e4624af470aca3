"""Flowing water for the maps: a storm for each of the slider's stops, and one storm through its hours.

The page gets the ground once, and a level for each storage cell in each scene. It works out the depths.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.evaluate.one_storm import loss_by_building, walls_of
from leveeplan.levees.flooding import Floods, is_wet
from leveeplan.levees.results.design_storm import design_storm
from leveeplan.levees.water.flow.hydrograph import Hydrograph
from leveeplan.levees.water.flow.mesh import NO_WALLS, Walls
from leveeplan.levees.water.flow.model import Flooded, FlowModel
from leveeplan.page import wording
from leveeplan.page.maps.terrain import Patch
from leveeplan.page.maps.water import ONSETS
from leveeplan.page.results import Results
from leveeplan.words import money

MOST_FRAMES = 48


class State(NamedTuple):
    """The floods in one state of the town. A scene is a stop with or without breaches, or a frame."""

    cell: Integers  # [row, column] of the patch
    level_m: Floats  # [scene, cell]
    held: Flags  # [stop, building]: whether it is wet if nothing breaches
    breached: Flags  # [stop, building]: and in the worst outcome
    loss_usd: Floats  # [stop], weighted by the chances of the breaches
    first_frame: Integers  # [building]: the frame in which the water comes, or one past the last
    depth_m: Floats  # [building], in the storm that plays; NaN if dry


class Simulated(NamedTuple):
    states: list[State]  # in the order of `ONSETS`
    storm: Hydrograph  # the one that plays
    stop: int  # of that storm

    @property
    def hours(self) -> Floats:
        return self.storm.hours[list(self.storm.frames)]

    @property
    def sea_m(self) -> Floats:
        return self.storm.level_m[list(self.storm.frames)]


def _at_buildings(results: Results, flooded: Flooded, peak_m: float, onset_m: Floats) -> pd.DataFrame:
    """As on the depth rasters, only a breach may wet what still water does not reach."""
    floods, onset_m = flooded.floods, np.append(onset_m, -np.inf)  # the last stands for pieces of parcels
    real = floods.is_breach | is_wet(peak_m, onset_m.take(floods.building, mode="clip"))
    return loss_by_building(results.problem.appraisal, Floods._make(column[real] for column in floods))


def _state(
    results: Results, model: FlowModel, walls: Walls, onset_m: Floats, storms: list[Hydrograph], patch: Patch
) -> State:
    """`onset_m` is the buildings' in this state. One of the storms has frames."""
    held_m, highest_m, tables = [], [], []
    anchors, ground_m = model.anchors[: len(onset_m)], model.ground_m[: len(onset_m)]  # without the pieces
    for storm in storms:
        flooded = model.flood(walls, storm)
        held_m.append(flooded.held_m)
        highest_m.append(flooded.highest_m)
        tables.append(_at_buildings(results, flooded, storm.peak_m, onset_m))
        if storm.frames:
            cell, home = patch.of(flooded.cell_of).astype(np.int64), flooded.cell_of.ravel()[anchors]
            frames_m, depth_m = flooded.frames_m, tables[-1]["held_level_m"].to_numpy() - ground_m
    # A building that is wet only between two frames counts from its highest.
    at_home_m = frames_m[:, home]
    first_frame = (at_home_m >= np.minimum(ground_m, at_home_m.max(axis=0))).argmax(axis=0)
    held, breached = (
        np.array([table[name].notna() for table in tables]) for name in ("held_level_m", "level_m")
    )
    loss_usd = np.array([table["loss_usd"].sum() for table in tables])
    first_frame[np.isnan(depth_m)] = len(frames_m)
    return State(
        cell, np.vstack([held_m, highest_m, frames_m]), held, breached, loss_usd, first_frame, depth_m
    )


def simulate(results: Results, model: FlowModel, levels_m: Floats, patch: Patch) -> Simulated:
    """Run a storm for each stop, with no plan, with what is built now, and with the whole fixed schedule."""
    appraisal, lines = results.problem.appraisal, results.lines_of()
    storms = list(map(model.storm, levels_m, np.interp(levels_m, model.storms.peaks_m, model.storms.tides_m)))
    design = design_storm(appraisal)
    stop, storm = int(np.abs(levels_m - design.peak_m).argmin()), model.storm(design.peak_m, design.tide_m)
    every = math.ceil(len(storm.level_m) / MOST_FRAMES)
    storms[stop] = storm._replace(frames=tuple(range(storm.peak_step % every, len(storm.level_m), every)))
    states: list[State] = []
    for name, plan in zip(
        ONSETS, (lines[:0], lines[lines["is_now"]], results.lines_of("fixed")), strict=True
    ):
        walls = walls_of(plan, appraisal.freeboard_m) if len(plan) else NO_WALLS
        onset_m = results.buildings[f"{name}_m"].astype(float).fillna(np.inf).to_numpy()
        states.append(
            _state(results, model, walls, onset_m, storms, patch) if len(plan) or not states else states[0]
        )
    return Simulated(states, storms[stop], stop)


def building_columns(simulated: Simulated) -> dict[str, np.ndarray]:
    """For each state: the first stop and the first frame at which each building is wet, and its depth."""
    columns: dict[str, np.ndarray] = {}
    for number, state in enumerate(simulated.states):
        for name, wet in (("held", state.held), ("breached", state.breached)):
            columns[f"{name}_{number}"] = np.where(wet.any(axis=0), wet.argmax(axis=0), len(wet))
        columns[f"frame_{number}"] = state.first_frame
        columns[f"depth_{number}"] = np.nan_to_num(state.depth_m)
    return columns


def readings(simulated: Simulated) -> dict[str, Any]:
    """The words beside the two sliders. They count every building, however the map draws it."""
    states, frames = simulated.states, len(simulated.hours)
    counts = {
        "held": [state.held.sum(axis=1) for state in states],
        "breached": [state.breached.sum(axis=1) for state in states],
        "so_far": [np.bincount(state.first_frame, minlength=frames + 1).cumsum()[:-1] for state in states],
    }
    return {name: [list(map(wording.count, row)) for row in rows] for name, rows in counts.items()} | {
        "loss": [list(map(money, state.loss_usd)) for state in states],
        "hours": list(map(wording.from_the_peak, simulated.hours)),
        "sea": list(map(wording.level, simulated.sea_m)),
    }


def depth_arrays(simulated: Simulated, heights_m: Floats, thin: int) -> dict[str, Integers]:
    """The `ground` and the `piece` of every `thin`-th pixel, and the `levels`, as [piece, state, scene].

    A piece lies in one cell in every state. Piece 0 is never wet. Heights are centimetres, and 0 is dry.
    """
    heights_m = heights_m[::thin, ::thin]
    cells = [state.cell[::thin, ::thin] for state in simulated.states]
    tops_m = [state.level_m.max(axis=0)[cell] for state, cell in zip(simulated.states, cells, strict=True)]
    wet = np.max(tops_m, axis=0) > heights_m
    number = np.zeros(np.count_nonzero(wet), np.int64)
    for cell in cells:
        _, first, number = np.unique(number << 32 | cell[wet], return_index=True, return_inverse=True)
    base_m = np.min(heights_m[wet], initial=simulated.storm.tide_m)
    level_m = np.vstack(
        [state.level_m[:, cell[wet][first]] for state, cell in zip(simulated.states, cells, strict=True)]
    )
    ground, piece = np.zeros((2, *wet.shape), np.int64)
    ground[wet], piece[wet] = (100 * (heights_m[wet] - base_m)).round(), number + 1
    levels = np.pad((100 * (level_m.T - base_m)).clip(0).round().astype(np.int64), [(1, 0), (0, 0)])
    return {"ground": ground, "piece": piece, "levels": levels}
