"""Every policy's plan and its costs: what all the tables are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.evaluate.plans import STEP_COLUMNS, evaluator_of, projects_of, steps_of
from leveeplan.levees.measures.plan import NO_MEASURES, Measures, with_measures
from leveeplan.levees.problem import Problem
from leveeplan.levees.results.agency import BASELINE
from leveeplan.levees.results.names import project_names
from leveeplan.levees.works.steps import Steps


@dataclass(frozen=True, eq=False)
class Outcome:
    policies: tuple[str, ...]  # `nothing` first
    rows: gpd.GeoDataFrame  # of all the plans, with `policy`, `project` and its `name`
    evaluator: Evaluator  # whose lines are those rows'
    measures: Mapping[str, Measures] = field(default_factory=dict)  # of the policies that have any

    def steps(self, policy: str, without_project: int | None = None) -> Steps:
        """A policy's steps, with its measures on buildings."""
        every, policies, projects = self._columns
        ours = every.only((policies == policy) & (projects != without_project))
        return with_measures(ours, self.measures.get(policy, NO_MEASURES))

    @cached_property
    def _columns(self) -> tuple[Steps, np.ndarray, np.ndarray]:
        return steps_of(self.rows), self.rows["policy"].to_numpy(), self.rows["project"].to_numpy()

    def built_now(self, policy: str) -> Steps:
        steps = self.steps(policy)
        return steps.only((steps.period == 0) & (steps.trigger_rise_m <= 0))

    @cached_property
    def costs(self) -> dict[str, Costs]:
        nothing = self.evaluator.costs(self.steps(BASELINE))
        return {policy: self.evaluator.costs(self.steps(policy), like=nothing) for policy in self.policies}

    @cached_property
    def still_water(self) -> "Outcome":
        """The same plans under still water."""
        problem = self.evaluator.problem
        return replace(self, evaluator=self.evaluator.under(problem.still)) if problem.flow else self


def _numbered(ours: gpd.GeoDataFrame, pixel_m: float) -> pd.Series:
    """Our policies share their projects' numbers: the soonest first, and of those the longest."""
    rows = ours.assign(group=projects_of(ours.geometry.to_numpy(), pixel_m), shortness=-ours.length)
    firsts = rows.sort_values(["period", "trigger_rise_m", "shortness"], kind="stable")["group"].unique()
    return rows["group"].map({group: number for number, group in enumerate(firsts, 1)})


def outcome_of(
    problem: Problem,
    ours: Mapping[str, gpd.GeoDataFrame],
    own: Mapping[str, gpd.GeoDataFrame],
    measures: Mapping[str, Measures] | None = None,
) -> Outcome:
    """`ours` are the optimiser's plans. `own`, the user's, bring their projects with them.

    `measures` go with the lines of the same name, or else are a plan by themselves.
    """
    empty = gpd.GeoDataFrame(columns=[*STEP_COLUMNS, "policy", "geometry"])
    rows = pd.concat([plan.assign(policy=name) for name, plan in ours.items()] or [empty], ignore_index=True)
    rows["project"] = _numbered(rows, problem.ground.frame.pixel_m)
    rows["name"] = project_names(rows, problem)
    named = [
        plan if "name" in plan else plan.assign(name=project_names(plan, problem)) for plan in own.values()
    ]
    rows = pd.concat(
        [rows, *(plan.assign(policy=name) for name, plan in zip(own, named, strict=True))], ignore_index=True
    )
    rows = rows.astype({"period": np.int64, "project": np.int64, "trigger_rise_m": float, "crest_m": float})
    policies = tuple(dict.fromkeys((BASELINE, *ours, *own, *(measures or ()))))
    order = np.lexsort(
        [
            *(rows[name] for name in ("crest_m", "trigger_rise_m", "period", "project")),
            rows["policy"].map(policies.index),
        ]
    )
    rows = rows.iloc[order].reset_index(drop=True)
    return Outcome(policies, rows, evaluator_of(problem, rows), measures or {})
