"""Which pixels of the places that must stay dry each plan leaves wet, found by flooding the whole terrain."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from leveeplan.arrays import Flags, Floats
from leveeplan.io.notes import Notes
from leveeplan.levees.evaluate.evaluator import Evaluator, evaluator_for
from leveeplan.levees.evaluate.shortfall import fails_under_crest_m, wet_in_storm
from leveeplan.levees.flooding import is_wet
from leveeplan.levees.ground.flood import onsets_m
from leveeplan.levees.results.cautions import onset_from_the_edge_m
from leveeplan.levees.results.outcome import Outcome
from leveeplan.levees.standard import Standard
from leveeplan.levees.works.steps import Steps


class Wet(NamedTuple):
    """Whether each pixel is wet on any curve, as [pixel, period]."""

    as_studied: Flags
    in_still_water: Flags


def _wet_pixels(evaluator: Evaluator, standard: Standard, built: Steps, tide_m: Floats) -> Wet:
    """Flood one state on each period's tide, which is minus infinity where the state does not stand."""
    ground, flow, walls = standard.ground, evaluator.problem.flow, evaluator.walls(built)

    def onset_m(holds_m: Floats) -> Floats:
        if not np.isfinite(holds_m).any():
            return standard.today_m[:, None]
        passages = ground.passages(
            evaluator.segments.points[np.isfinite(holds_m)], holds_m[np.isfinite(holds_m)]
        )
        return onsets_m(passages, ground.sources)[standard.pixels, None].astype(float)

    holds_m, is_barrier = evaluator.holds_m(built), evaluator.profile.is_barrier
    shut_m = onset_m(holds_m)
    open_m = onset_m(np.where(is_barrier, -np.inf, holds_m)) if is_barrier.any() else shut_m
    by_tide = is_wet(tide_m, open_m)
    still = is_wet(tide_m + standard.surge_m, shut_m) | by_tide
    if flow is None:
        return Wet(still, still)
    wet = by_tide.copy()
    for at in np.argsort(-tide_m)[: np.isfinite(tide_m).sum()]:
        reached = wet_in_storm(standard, flow, walls, float(tide_m[at]))
        if not reached.any():  # nor then is any on a lower tide
            break
        # A cell has one level, which may wet a hollow in it that no water can reach.
        wet[:, at] |= reached & (still[:, at] | (fails_under_crest_m(flow) > 0))
    return Wet(wet, still)


def wet_with(outcome: Outcome, policy: str, standard: Standard) -> Wet:
    """Flood each state of a plan on the highest sea that it meets in each period."""
    evaluator, steps = outcome.evaluator, outcome.steps(policy)
    taken = steps.taken(evaluator.appraisal.seas.seen_rise_m(evaluator.appraisal.settings.lead_years))
    wet = np.zeros((2, *standard.asked.shape), dtype=bool)
    for built in {each.tobytes(): each for each in np.concatenate(taken)}.values():
        tide_m = np.where((taken == built).all(axis=2), standard.tide_m, -np.inf).max(axis=0)
        wet |= _wet_pixels(evaluator, standard, steps.only(built), tide_m)
    return Wet(*wet)


def projects_needed(outcome: Outcome, policy: str, standard: Standard, wet: Wet) -> pd.Series:
    """Whether each of a plan's projects keeps something dry that the others alone do not."""
    projects = outcome.rows["project"][outcome.rows["policy"] == policy].unique()
    needed = pd.Series(False, pd.Index(projects, name="project"))
    if len(projects):
        problem = replace(outcome.evaluator.problem, standard=replace(standard, asked=~wet.as_studied))
        evaluator = evaluator_for(problem, outcome.evaluator.lines)
        for project in projects:
            shortfall = evaluator.costs(outcome.steps(policy, without_project=project)).shortfall
            needed[project] = bool(shortfall and shortfall.missed.any())
    return needed


def warn_of_the_edge(outcome: Outcome, standard: Standard, wet: Wet, notes: Notes) -> None:
    """Name a place that the fixed plan keeps dry only if no water comes from beyond the terrain."""
    level_m = float(standard.level_m.max())
    onset_m = onset_from_the_edge_m(outcome, level_m).ravel()[standard.pixels]
    if len(exposed := standard.place[is_wet(level_m, onset_m) & ~wet.in_still_water[:, -1]]):
        notes.warn(
            f"levees.must_protect: low ground joins {standard.places['name'].iloc[exposed[0]]} to the edge "
            "of the terrain's data, and it stays dry only if no water comes that way. If any can, add "
            "terrain, or widen site.grid.surroundings_m."
        )
