"""Projects that close one basin, appraised together, so that their benefits add up to the plan's."""

import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Floats
from leveeplan.levees.ground.links import centres_of
from leveeplan.levees.ground.segments import groups_of
from leveeplan.levees.measures.plan import measures_of, with_measures
from leveeplan.levees.results.agency import BASELINE
from leveeplan.levees.results.outcome import Outcome
from leveeplan.levees.works.steps import NO_STEPS

COLUMNS = ["policy", "projects", "cost_usd", "benefit_usd", "net_present_value_usd", "benefit_cost_ratio"]
SHARED = 0.1  # of the lesser project's benefit: two that both claim so much close one basin


def _nearest_project(outcome: Outcome, rows: pd.DataFrame) -> np.ndarray:
    """The project whose line is nearest to each building."""
    problem = outcome.evaluator.problem
    places = centres_of(problem.appraisal.buildings["anchor"].to_numpy(), problem.ground.frame.shape[1])
    return rows["project"].to_numpy()[
        shapely.STRtree(rows["geometry"].to_numpy()).nearest(shapely.points(places))
    ]


def _basins_of(outcome: Outcome, policy: str, rows: pd.DataFrame) -> list[tuple]:
    evaluator, costs, projects = outcome.evaluator, outcome.costs[policy], np.unique(rows["project"])
    withouts = [evaluator.costs(outcome.steps(policy, without_project=one), like=costs) for one in projects]
    claimed_usd: Floats = np.abs([one.building_damage_usd - costs.building_damage_usd for one in withouts])
    both_usd = np.array([np.minimum(one, claimed_usd).sum(axis=1) for one in claimed_usd])
    basin = groups_of(
        len(projects), *np.nonzero(both_usd > SHARED * np.minimum.outer(*[both_usd.diagonal()] * 2))
    )
    # A building that no single project matters to, as behind two lines in a row, goes with the nearest.
    nearest = projects.searchsorted(_nearest_project(outcome, rows))
    owner = basin[np.where(claimed_usd.any(axis=0), claimed_usd.argmax(axis=0), nearest)]
    no_lines = evaluator.costs(
        with_measures(NO_STEPS, measures_of(outcome.steps(policy))), like=outcome.costs[BASELINE]
    )
    avoided_usd, found = no_lines.building_damage_usd - costs.building_damage_usd, []
    for number in np.unique(basin):
        members = np.flatnonzero(basin == number)
        cost_usd = sum(
            costs.build_usd + costs.upkeep_usd - withouts[at].build_usd - withouts[at].upkeep_usd
            for at in members
        )
        benefit_usd = avoided_usd[owner == number].sum()
        ratio = benefit_usd / cost_usd if cost_usd > 0.5 else np.nan
        names = " + ".join(map(str, projects[members]))
        found.append((policy, names, cost_usd, benefit_usd, benefit_usd - cost_usd, ratio))
    return found


def basins(outcome: Outcome) -> pd.DataFrame:
    """A row for each policy and set of projects. Each building's benefit is counted in one row."""
    by_policy = outcome.rows.groupby("policy", sort=False)
    return pd.DataFrame(
        [row for policy, rows in by_policy for row in _basins_of(outcome, policy, rows)], columns=COLUMNS
    )
