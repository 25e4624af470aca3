"""Each project: what it costs, what it adds to the rest of its plan, and how often it is overtopped."""

from typing import Any

import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Flags
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.evaluate.plans import steps_of
from leveeplan.levees.ground.building_table import count_of
from leveeplan.levees.ground.segments import joined_lines
from leveeplan.levees.results.outcome import Outcome
from leveeplan.levees.results.structures import trapped_rain_m2
from leveeplan.levees.works.steps import Steps

PROJECT_COLUMNS = [
    "policy",
    "project",
    "build_year",
    "trigger_rise_m",
    "crest_m",
    "highest_crest_m",
    "length_now_m",
    "length_m",
    "chance_built",
    "build_now_usd",
    "build_usd",
    "upkeep_usd",
    "benefit_usd",
    "net_present_value_usd",
    "benefit_cost_ratio",
    "buildings_protected",
    "value_protected_usd",
    "people_protected",
    "keeps_dry_to_m",
    "overtopping_first",
    "overtopping_most",
    "latitude",
    "longitude",
    "name",
    "trapped_rain_m2",
]
LEAST_BENEFIT_USD = 1.0  # for a building to count as protected


def _length_m(evaluator: Evaluator, steps: Steps) -> float:
    built = evaluator.segments.points[np.isfinite(evaluator.crests_m(steps))]
    return float(np.hypot(*(built[:, 1] - built[:, 0]).T).sum()) * evaluator.problem.ground.frame.pixel_m


def _overtopping(evaluator: Evaluator, steps: Steps, taken: Flags) -> dict[str, float]:
    """The yearly chance that water passes its lowest crest, on the curves on which it stands by that year."""
    appraisal = evaluator.appraisal
    states, state = np.unique(taken.reshape(-1, len(steps.line)), axis=0, return_inverse=True)
    crests_m = np.array([evaluator.crests_m(steps.only(kept)) for kept in states])
    lowest_m = np.where(np.isfinite(crests_m), crests_m, np.inf).min(axis=1)
    by_year = state.reshape(taken.shape[:2])[:, appraisal.period_of_year]
    weight = appraisal.seas.probability[:, None] * np.isfinite(lowest_m)[by_year]
    if not (stands := weight.any(axis=0)).any():
        return {}
    holds_m = np.minimum(lowest_m - appraisal.freeboard_m, appraisal.highest_m + 1)
    chance = np.take_along_axis(appraisal.exceedance(holds_m), by_year[None], axis=0)[0]
    yearly = (weight * chance).sum(axis=0)[stands] / weight.sum(axis=0)[stands]
    return {"overtopping_first": yearly[0], "overtopping_most": yearly.max()}


def _keeps_dry_to_m(costs: Costs, without: Costs) -> float:
    """The level at which water first gets to the middle one of its buildings, over it or by any other way."""
    for period in range(costs.state.shape[1]):
        for curve in np.argsort(-costs.appraisal.seas.probability, kind="stable"):
            with_m, without_m = (one.onset_m[:, one.state[curve, period]] for one in (costs, without))
            if (with_m > without_m).any():
                return min(float(np.median(with_m[with_m > without_m])), costs.appraisal.highest_m)
    return np.nan


def _project(outcome: Outcome, policy: str, project: int, steps: Steps) -> dict[str, Any]:
    evaluator, costs = outcome.evaluator, outcome.costs[policy]
    appraisal, seas = evaluator.appraisal, evaluator.appraisal.seas
    without = evaluator.costs(outcome.steps(policy, without_project=project), like=costs)
    avoided_usd = without.building_damage_usd - costs.building_damage_usd
    protected = appraisal.buildings[avoided_usd > LEAST_BENEFIT_USD]
    build_usd, upkeep_usd = costs.build_usd - without.build_usd, costs.upkeep_usd - without.upkeep_usd
    first = np.lexsort((steps.trigger_rise_m, steps.period))[0]
    opening = (steps.period == steps.period[first]) & (steps.trigger_rise_m == steps.trigger_rise_m[first])
    taken = steps.taken(seas.seen_rise_m(appraisal.settings.lead_years))
    longest = max(
        joined_lines(evaluator.segments.points[np.isfinite(evaluator.crests_m(steps.only(opening)))]),
        key=shapely.length,
    )
    middle = shapely.get_coordinates(longest.interpolate(0.5, normalized=True))
    return {
        "policy": policy,
        "project": project,
        "name": outcome.rows["name"].iloc[steps.line[0]],
        "trapped_rain_m2": trapped_rain_m2(evaluator, steps),
        "build_year": seas.starts[steps.period[first]],
        "trigger_rise_m": steps.trigger_rise_m[first],
        "crest_m": steps.crest_m[opening].max(),
        "highest_crest_m": steps.crest_m.max(),
        "length_now_m": _length_m(evaluator, steps.only(taken[0, 0])),
        "length_m": _length_m(evaluator, steps),
        "chance_built": (seas.probability @ taken[:, -1].any(axis=1)).round(12),
        "build_now_usd": evaluator.payments.most_paid_usd(steps.only(taken[0, 0]), 0),
        "build_usd": build_usd,
        "upkeep_usd": upkeep_usd,
        "benefit_usd": avoided_usd.sum(),
        "net_present_value_usd": without.total_usd - costs.total_usd,
        "benefit_cost_ratio": avoided_usd.sum() / (build_usd + upkeep_usd) if build_usd > 0.5 else np.nan,
        "buildings_protected": count_of(protected),
        "value_protected_usd": protected["value_usd"].sum(),
        "people_protected": protected["people"].sum(min_count=1),
        "keeps_dry_to_m": _keeps_dry_to_m(costs, without),
        **_overtopping(evaluator, steps, taken),
        **dict(
            zip(
                ("longitude", "latitude"),
                evaluator.problem.ground.frame.degrees(middle)[0].round(6),
                strict=True,
            )
        ),
    }


def projects(outcome: Outcome) -> pd.DataFrame:
    """A project's benefit is what its plan would lose without it, so two on one basin both claim it."""
    every = steps_of(outcome.rows)
    rows = [
        _project(outcome, policy, project, every.only(part.index.to_numpy()))
        for (policy, project), part in outcome.rows.groupby(["policy", "project"], sort=False)
    ]
    return pd.DataFrame(rows, columns=PROJECT_COLUMNS)
