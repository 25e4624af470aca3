"""The best legal plan that has been found, costed by the evaluator."""

from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Flags, Floats
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.solve.decisions import Decisions
from leveeplan.levees.solve.drawing import drawn, fits_the_budgets
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.works.steps import NO_STEPS, ROUNDING, Steps


class Solution(NamedTuple):
    """A plan of whole stretches with its costs. `total_usd` includes beginning early for the budget."""

    steps: Steps
    costs: Costs
    total_usd: float


class Incumbent:
    """The cheapest legal plan so far. It begins as doing nothing."""

    def __init__(self, stretches: Stretches, decisions: Decisions, budget_usd: Floats) -> None:
        self.stretches, self.decisions, self.budget_usd = stretches, decisions, budget_usd
        costs = stretches.evaluator.costs(NO_STEPS)
        self.best = Solution(NO_STEPS, costs, costs.total_usd)
        self._tried: set[bytes] = set()

    def early_payment_usd(self, schedule: Flags) -> float:
        """What it costs to begin lines early enough for the budget; infinite if that cannot be done."""
        decisions, appraisal = self.decisions, self.stretches.evaluator.appraisal
        standing_usd = np.append((schedule * self.stretches.raise_usd).sum(axis=(1, 2)), 0.0)
        price = appraisal.build_factor + appraisal.upkeep_factor
        ahead_usd = extra_usd = 0.0
        for period in reversed(range(len(price))):
            before_usd = standing_usd[decisions.lowest(period - 1) if period else -1]
            movable_usd = standing_usd[decisions.lowest(period)] - before_usd + ahead_usd
            due_usd = standing_usd[decisions.highest(period)] - before_usd + ahead_usd
            ahead_usd = max(0.0, due_usd - self.budget_usd[period] * (1 + ROUNDING / 2))
            if ahead_usd > (movable_usd if period else 0.0):
                return np.inf
            extra_usd += ahead_usd * (price[period - 1] - price[period])
        return extra_usd

    def costed(self, schedule: Flags) -> Solution:
        """Cost a schedule as it is, legal or not."""
        steps = self.stretches.steps(schedule, self.decisions)
        costs = self.stretches.evaluator.costs(steps, like=self.best.costs)
        return Solution(steps, costs, costs.total_usd + self.early_payment_usd(schedule))

    def offer(self, schedule: Flags) -> None:
        """Lower a schedule until it is legal, and keep it if it fits the budget and is the cheapest yet."""
        schedule = self.stretches.made_legal(schedule, self.decisions)
        key = np.packbits(schedule).tobytes()
        if key not in self._tried and np.isfinite(self.early_payment_usd(schedule)):
            self._tried.add(key)
            trial = self.costed(schedule)
            if trial.total_usd >= self.best.total_usd:
                return
            if self.can_be_drawn(trial.steps):
                self.best = trial
            else:  # a period later, there is one more budget to build ahead from
                later = trial.steps._replace(period=trial.steps.period + 1)
                self.offer(self.stretches.schedule(later, self.decisions))

    def can_be_drawn(self, steps: Steps) -> bool:
        """Whether the sections that are built ahead keep to the budgets with their structures whole."""
        evaluator = self.stretches.evaluator
        if (
            not evaluator.profile.crossings.usd.any()
            or (evaluator.most_paid_usd(steps) <= self.budget_usd).all()
        ):
            return True
        plan = drawn(evaluator.lines, steps, evaluator.problem, self.budget_usd)
        return fits_the_budgets(plan, evaluator.problem, self.budget_usd)
