"""Warnings that only a finished plan can give."""

from collections.abc import Collection
from dataclasses import replace
from datetime import date

import numpy as np
from scipy import ndimage

from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.ground.barriers import ends_of_lines
from leveeplan.levees.ground.building_table import count_of
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.links import centres_of
from leveeplan.levees.results.outcome import Outcome
from leveeplan.levees.results.structures import warn_of_barriers
from leveeplan.levees.results.summary import added_damage_usd
from leveeplan.words import money, percent, plural

AWASH_SHARE = 0.1  # of a policy's total cost
EXPOSED_SHARE = 0.01  # of all value
LOWER_BY_M = 0.25


def warn_of_the_plan(outcome: Outcome, ours: Collection[str], notes: Notes) -> None:
    """`ours` are the optimiser's policies."""
    _warn_of_the_edge(outcome, ours, notes)
    _warn_of_ground_open_to_the_edge(outcome, notes)
    _warn_of_the_tide(outcome, notes)
    warn_of_barriers(outcome, notes)
    warn_of_harm(outcome, notes)
    warn_of_open_basins(outcome, notes)
    warn_of_the_start(outcome.evaluator.appraisal, notes)


def warn_of_the_start(appraisal: Appraisal, notes: Notes) -> None:
    if appraisal.settings.appraisal == "practice" and appraisal.seas.starts[0] < date.today().year:
        notes.warn(
            f"The plan starts in {appraisal.seas.starts[0]}, which is past. Set levees.start_year to the "
            "first year in which you can build."
        )


def warn_of_harm(outcome: Outcome, notes: Notes) -> None:
    """Name each plan that makes floods worse for someone, and the place where it does so most."""
    frame, anchors = outcome.evaluator.problem.ground.frame, outcome.evaluator.appraisal.buildings["anchor"]
    for policy in outcome.policies:
        if (added_usd := added_damage_usd(outcome, policy)).any():
            worst = centres_of(anchors.to_numpy()[[added_usd.argmax()]], frame.shape[1])[0]
            harmed = plural(int((added_usd > 0).sum()), "building")
            notes.warn(
                f"The plan `{policy}` makes floods worse at {harmed}, by "
                f"{money(added_usd.sum())} of expected damage in all, and most at {frame.place(*worst)}."
            )


def warn_of_open_basins(outcome: Outcome, notes: Notes) -> None:
    """Name the projects that pay under flow only because they slow water that can still get behind them."""
    if not outcome.evaluator.problem.flow:
        return

    def pays(under: Outcome, policy: str, project: int) -> bool:
        costs = under.costs[policy]
        return under.evaluator.costs(under.steps(policy, project), like=costs).total_usd > costs.total_usd

    for policy, numbers in outcome.rows.groupby("policy", sort=False)["project"].unique().items():
        slowing = [
            str(number)
            for number in numbers
            if not pays(outcome.still_water, policy, number) and pays(outcome, policy, number)
        ]
        if slowing:
            notes.warn(
                f"In the plan `{policy}`, the sea can get round or over project {', '.join(slowing)}, which "
                "pays only by slowing a storm's water. Under still water it costs more than it saves, so "
                "check it in a hydrodynamic model first."
            )


def _warn_of_the_edge(outcome: Outcome, ours: Collection[str], notes: Notes) -> None:
    ground = outcome.evaluator.problem.ground
    lines = outcome.rows.geometry[outcome.rows["policy"].isin(list(ours))].to_numpy()
    ends = np.unique(ends_of_lines(lines).reshape(-1, 2).round(1), axis=0)
    if len(blind := ends[np.isinf(ground.height_at_m(ends))]):
        notes.warn(
            f"The planned lines have {plural(len(blind), 'end')} where the terrain's data ends, one at "
            f"{ground.frame.place(*blind[0])}. Water may come round there: add terrain, or widen "
            "site.grid.surroundings_m."
        )


def onset_from_the_edge_m(outcome: Outcome, top_m: float) -> Heights:
    """The onsets under `top_m` with all of the fixed plan, for water that comes over the edge of the land."""
    evaluator, steps = outcome.evaluator, outcome.steps("fixed")
    ground, holds_m = evaluator.problem.ground, steps.crest_m - evaluator.appraisal.freeboard_m
    at_the_edge = ndimage.maximum_filter(np.isinf(ground.heights_m), size=3)
    low = np.flatnonzero(at_the_edge & (ground.heights_m < top_m) & ~ground.tidal)
    return replace(ground, sources=low).onset_m(evaluator.lines[steps.line], holds_m, top_m)


def _warn_of_ground_open_to_the_edge(outcome: Outcome, notes: Notes) -> None:
    """Floods start from the sea alone, though the land beyond the data may be under water too."""
    evaluator, steps = outcome.evaluator, outcome.steps("fixed")
    ground, appraisal = evaluator.problem.ground, evaluator.appraisal
    holds_m = steps.crest_m - appraisal.freeboard_m
    top_m = min(holds_m.max(), appraisal.highest_m) if len(holds_m) else appraisal.highest_m
    from_the_edge_m = onset_from_the_edge_m(outcome, top_m)
    buildings = appraisal.buildings
    onset_m = np.maximum(from_the_edge_m.ravel()[buildings["anchor"]], buildings["ground_m"])
    exposed = buildings[onset_m < np.minimum(evaluator.onsets_m(steps), top_m) - LOWER_BY_M]
    if exposed["value_usd"].sum() > EXPOSED_SHARE * buildings["value_usd"].sum():
        anchor = exposed["anchor"].to_numpy()[[exposed["value_usd"].argmax()]]
        notes.warn(
            f"Low ground joins {plural(count_of(exposed), 'building')} worth "
            f"{money(exposed['value_usd'].sum())} to the edge of the terrain's data, one at "
            f"{ground.frame.place(*centres_of(anchor, ground.frame.shape[1])[0])}. The plan assumes that no "
            "water comes that way. If it can, add terrain, or widen site.grid.surroundings_m."
        )


def _warn_of_the_tide(outcome: Outcome, notes: Notes) -> None:
    """A few lots that are lost from the start can outweigh all the flooding."""
    buildings, ground = outcome.evaluator.appraisal.buildings, outcome.evaluator.problem.ground
    awash, costs = ground.tidal.ravel()[buildings["anchor"]], outcome.costs["triggers"]
    lost_usd = costs.building_damage_usd[awash].sum()
    if lost_usd > AWASH_SHARE * costs.total_usd:
        notes.warn(
            f"{money(lost_usd)}, or {percent(lost_usd / costs.total_usd)} of the plan's expected cost, is "
            f"damage to {plural(count_of(buildings[awash]), 'building')} that today's high tide reaches. "
            "If they are piers or building pits, leave them out of site.assets or mend the terrain."
        )
