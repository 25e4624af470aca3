"""Which places a plan leaves wet in the standard's flood, as the search asks it of every plan."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.flooding import is_wet
from leveeplan.levees.standard import Shortfall, Standard
from leveeplan.levees.water.flow.mesh import Walls
from leveeplan.levees.water.flow.model import WET_FROM_M, FlowModel
from leveeplan.levees.works.steps import Steps

if TYPE_CHECKING:
    from leveeplan.levees.evaluate.evaluator import Evaluator


def fails_under_crest_m(flow: FlowModel) -> float:
    """How far below its crest the frailest defence may breach."""
    curves = flow.settings.fragility.values() if flow.settings.breaches else ()
    # A chance grows from the last height that has none.
    firsts_m = [max((m for m, chance in curve.items() if not chance), default=min(curve)) for curve in curves]
    return max(0.0, -min(firsts_m, default=0.0))


def wet_in_storm(standard: Standard, flow: FlowModel, walls: Walls, tide_m: float) -> Flags:
    """Simulate the standard's flood on that tide, and mark the pixels that any outcome of it wets."""
    key = walls.segments.tobytes(), walls.holds_m.tobytes(), tide_m
    if key not in standard.simulated:
        flooded = flow.flood(walls, flow.storm(tide_m + standard.surge_m, tide_m))
        level_m = flooded.highest_m[flooded.cell_of.ravel()[standard.pixels]]
        wet = level_m > standard.ground.heights_m.ravel()[standard.pixels] + WET_FROM_M
        standard.simulated[key] = np.packbits(wet)
    return np.unpackbits(standard.simulated[key], count=len(standard.pixels)).view(bool)


def _lowest_onsets_m(standard: Standard, onset_m: Floats) -> Floats:
    """From the onsets of the watched pixels, the lowest that is asked for, as [place, period]."""
    watched = standard.watched
    lowest_m = np.full((len(standard.places), standard.asked.shape[1]), np.inf)
    np.minimum.at(
        lowest_m, standard.place[watched], np.where(standard.asked[watched], onset_m[:, None], np.inf)
    )
    return lowest_m


def _missed_in_storms(
    standard: Standard, flow: FlowModel, walls: Walls, tide_m: Floats, doubted: Flags
) -> Flags:
    """Simulate the `doubted` [place, period] on each period's tide, highest first, until one stays dry."""
    missed = np.zeros_like(doubted)
    for period in np.argsort(-tide_m, kind="stable"):
        if doubted[:, period].any():
            wet = wet_in_storm(standard, flow, walls, float(tide_m[period]))
            missed[:, period] = doubted[:, period] & (
                standard.count_by_place(wet & standard.asked[:, period]) > 0
            )
            doubted = doubted & (standard.count_by_place(wet) > 0)[:, None]
    return missed


def shortfall_of(evaluator: "Evaluator", states: Sequence[Steps], state: Integers) -> Shortfall | None:
    """Judge a plan, which has one of `states` on each curve in each period. None if there is no standard."""
    standard, flow = evaluator.problem.standard, evaluator.problem.flow
    if standard is None:
        return None
    missed, levels_m = np.zeros((len(standard.places), state.shape[1]), dtype=bool), np.zeros(0)
    for number, built in enumerate(states):
        holds_m, stands = evaluator.holds_m(built), state == number
        onset_m = _lowest_onsets_m(standard, evaluator.still.watched_m(holds_m))
        tide_m = np.where(stands, standard.tide_m, -np.inf).max(axis=0)
        if flow:  # short of a breach, nothing is wet that still water cannot reach
            doubted = is_wet(tide_m + standard.surge_m + fails_under_crest_m(flow), onset_m)
            missed |= _missed_in_storms(standard, flow, evaluator.walls(built), tide_m, doubted)
        else:
            needed_m = np.where(stands, standard.needed_m, -np.inf).max(axis=1)
            missed |= (wet := is_wet(needed_m, onset_m))
            levels_m = np.union1d(levels_m, needed_m[wet])
        if evaluator.profile.is_barrier.any():  # which the daily tide passes
            open_m = evaluator.still.watched_m(np.where(evaluator.profile.is_barrier, -np.inf, holds_m))
            missed |= is_wet(tide_m, _lowest_onsets_m(standard, open_m))
    return Shortfall(missed, levels_m, float(standard.penalty_usd * missed.sum()))
