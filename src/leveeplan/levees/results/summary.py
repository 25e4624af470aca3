"""A row for each policy, and the map layers of lines and buildings."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.arrays import Floats
from leveeplan.levees.ground.building_table import as_given, summed
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.results.agency import BASELINE
from leveeplan.levees.results.measures import measure_columns
from leveeplan.levees.results.outcome import Outcome
from leveeplan.levees.results.unseen import unseen_totals_usd
from leveeplan.levees.solve.policies import Solved
from leveeplan.levees.works.steps import Steps
from leveeplan.optimize.limits import OPTIMAL, UNPROVEN, is_within

WORSE_BY, WORSE_BY_OF_WORTH = 0.05, 1e-4  # a smaller change is within the flow model's own noise
COSTED = "costed"  # the status of a user's own plan, which has no bound


def _saving(total_usd: float, nothing_usd: float) -> float:
    return 1 - total_usd / nothing_usd if nothing_usd else 0.0


def added_damage_usd(outcome: Outcome, policy: str) -> Floats:
    """The expected damage that a plan adds to each building, as by turning water towards it, or else 0."""
    buildings = outcome.evaluator.appraisal.buildings
    without_usd = summed(buildings, outcome.costs[BASELINE].building_damage_usd)
    added_usd = summed(buildings, outcome.costs[policy].building_damage_usd) - without_usd
    worth_usd = summed(buildings, outcome.evaluator.appraisal.worth_usd)
    return added_usd * (added_usd > np.maximum(WORSE_BY * without_usd, WORSE_BY_OF_WORTH * worth_usd))


def summary(outcome: Outcome, solved: Mapping[str, Solved], gap: float) -> pd.DataFrame:
    nothing_usd, unseen_usd, rows = outcome.costs[BASELINE].total_usd, unseen_totals_usd(outcome), []
    for policy, costs in outcome.costs.items():
        total_usd = costs.total_usd
        bound_usd, status = (total_usd, OPTIMAL) if policy == BASELINE else (np.nan, COSTED)
        finer_gain = solved[policy].finer_crests_gain if policy in solved else None
        if policy in solved:
            # A section that is built ahead may happen to protect something, which the bound does not count.
            bound_usd = min(total_usd, solved[policy].bound_usd)
            status = (
                OPTIMAL if is_within(gap, total_usd, bound_usd) else solved[policy].stopped_by or UNPROVEN
            )
        rows.append(
            {"policy": policy}
            | {
                name: getattr(costs, name)
                for name in ("build_now_usd", "build_usd", "upkeep_usd", "damage_usd")
            }
            | {
                "total_usd": total_usd,
                "residual_usd": costs.residual_usd,
                "measures_usd": costs.measures_usd,
                "still_water_total_usd": outcome.still_water.costs[policy].total_usd,
                "lower_bound_usd": bound_usd,
                "gap": _saving(bound_usd, total_usd) if status != COSTED else np.nan,
                "status": status,
                "finer_crests_gain": np.nan if finer_gain is None else finer_gain,
                "saving": _saving(total_usd, nothing_usd),
                "unseen_total_usd": unseen_usd[policy],
                "unseen_saving": _saving(unseen_usd[policy], unseen_usd[BASELINE]),
                "worst_usd": costs.curve_total_usd.max(),
                "most_paid_usd": outcome.evaluator.most_paid_usd(outcome.steps(policy)).max(),
                "within_budget": outcome.evaluator.is_within_budget(outcome.steps(policy)),
                "buildings_worse_off": int(np.count_nonzero(worse_usd := added_damage_usd(outcome, policy))),
                "added_damage_usd": worse_usd.sum(),
            }
        )
    return pd.DataFrame(rows)


def _step_costs_usd(outcome: Outcome, steps: Steps) -> Floats:
    """What each step adds to those that are sure to have been taken before it or with it."""
    costs_usd, position = [], np.arange(len(steps.line))
    for at, (period, trigger_m) in enumerate(zip(steps.period, steps.trigger_rise_m, strict=True)):
        before = (steps.period <= period) & (steps.trigger_rise_m <= trigger_m)
        before &= (steps.period < period) | (steps.trigger_rise_m < trigger_m) | (position < at)
        with_it, without = (
            outcome.evaluator.standing_usd(steps.only(kept)) for kept in (before | (position == at), before)
        )
        costs_usd.append(with_it - without)
    return np.array(costs_usd) + _start_costs_usd(outcome, steps)


def _start_costs_usd(outcome: Outcome, steps: Steps) -> Floats:
    """The cost of starting each job, which one of its steps bears."""
    evaluator, costs_usd = outcome.evaluator, np.zeros(len(steps.line))
    jobs, segments = evaluator.profile.jobs, evaluator.segments
    for period, trigger_m in set(zip(steps.period, steps.trigger_rise_m, strict=True)):
        taken = (steps.period <= period) & (steps.trigger_rise_m <= trigger_m)
        is_new = (steps.period == period) & (steps.trigger_rise_m == trigger_m)
        crests_m = (evaluator.crests_m(steps.only(kept)) for kept in (taken & ~is_new, taken))
        for segment in jobs.begun(*crests_m):
            along = np.isin(steps.line, segments.line[segments.segment == segment])
            costs_usd[(is_new & along).argmax()] += jobs.start_usd
    return costs_usd


def lines_layer(outcome: Outcome) -> gpd.GeoDataFrame:
    rows, appraisal, frame = outcome.rows, outcome.evaluator.appraisal, outcome.evaluator.problem.ground.frame
    cost_usd, chance = np.zeros((2, len(rows)))
    seen_m = appraisal.seas.seen_rise_m(appraisal.settings.lead_years)
    for policy in outcome.policies:
        steps = outcome.steps(policy)
        cost_usd[steps.line] = _step_costs_usd(outcome, steps)
        chance[steps.line] = appraisal.seas.probability @ steps.taken(seen_m)[:, -1]
    columns = {
        "policy": rows["policy"].astype("str"),
        "project": rows["project"],
        "build_year": appraisal.seas.starts[rows["period"]],
        "trigger_rise_m": rows["trigger_rise_m"],
        "crest_m": rows["crest_m"],
        "length_m": rows.length * frame.pixel_m,
        "cost_usd": cost_usd,
        "chance_built": chance.round(12),
        "name": rows["name"].astype("str"),
    }
    return gpd.GeoDataFrame(columns, geometry=frame.to_map(rows.geometry))


def buildings_layer(outcome: Outcome, onsets_m: Mapping[str, Heights]) -> gpd.GeoDataFrame:
    """`onsets_m` has, by the name of a column, the onset of each building's pixel."""
    rows = outcome.evaluator.appraisal.buildings
    buildings = as_given(rows)
    layer = buildings[["value_usd", "building_usd", "people", "ground_m", "onset_m"]].copy()
    layer.insert(0, "id", buildings.get("id", ""))  # parcels stored by an earlier version have none
    for name, onset_m in onsets_m.items():
        layer[name] = np.maximum(buildings["ground_m"], onset_m)
    for name, policy in (
        ("damage_usd", BASELINE),
        ("damage_with_plan_usd", "fixed"),
        ("damage_with_triggers_usd", "triggers"),
    ):
        layer[name] = summed(rows, outcome.costs[policy].building_damage_usd)
    shapes = outcome.evaluator.problem.ground.frame.to_map(buildings["geometry"])
    return gpd.GeoDataFrame(layer.replace(np.inf, np.nan).join(measure_columns(outcome)), geometry=shapes)
