"""The best legal plan that has been found, costed by the evaluator."""

from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Flags, Floats
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.evaluate.plans import steps_of
from leveeplan.levees.solve.decisions import Decisions
from leveeplan.levees.solve.drawing import drawn, fits_the_budgets
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.works.payments import Payments, payments_for
from leveeplan.levees.works.steps import NO_STEPS, ROUNDING, Steps


class Solution(NamedTuple):
    """A plan of whole stretches with its costs. `total_usd` includes beginning early for the budget."""

    steps: Steps
    costs: Costs
    total_usd: float


def expected_starts_usd(payments: Payments, steps: Steps, appraisal: Appraisal) -> float:
    """What starting a plan's jobs adds to its total."""
    seen_m = appraisal.seas.seen_rise_m(appraisal.settings.lead_years)
    weight = np.outer(appraisal.seas.probability, appraisal.build_factor + appraisal.upkeep_factor)
    return payments.expected_starts_usd(steps, seen_m, weight)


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
        payments, steps = self.stretches.evaluator.payments, self.stretches.steps(schedule, decisions)
        for period in reversed(range(len(price))):
            before_usd = standing_usd[decisions.lowest(period - 1) if period else -1]
            movable_usd = standing_usd[decisions.lowest(period)] - before_usd + ahead_usd
            due_usd = standing_usd[decisions.highest(period)] - before_usd + ahead_usd
            if due_usd + payments.profile.jobs.start_usd * len(steps.line) > self.budget_usd[period]:
                starts_usd = payments.most_starts_usd(steps, period)
                # What is built ahead is a job too, unless the period has one that it may belong to.
                due_usd += max(starts_usd, payments.profile.jobs.start_usd if ahead_usd else 0.0)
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
            if (as_drawn := self.as_drawn(trial)) is not None:
                self.best = min(self.best, as_drawn, key=lambda one: one.total_usd)
            else:  # a period later, there is one more budget to build ahead from
                later = trial.steps._replace(period=trial.steps.period + 1)
                self.offer(self.stretches.schedule(later, self.decisions))

    def as_drawn(self, trial: Solution) -> Solution | None:
        """Add the starts of the sections that are built ahead, or give None if those break a budget.

        They may, as each is a job, and each of their structures is built whole.
        """
        evaluator, steps = self.stretches.evaluator, trial.steps
        problem, appraisal, profile = evaluator.problem, evaluator.appraisal, evaluator.profile
        has_lumps = profile.crossings.usd.any() or profile.jobs.start_usd
        if not has_lumps or (evaluator.most_paid_usd(steps) <= self.budget_usd).all():
            return trial
        plan = drawn(evaluator.lines, steps, problem, self.budget_usd)
        if not fits_the_budgets(plan, problem, self.budget_usd):
            return None
        ahead = payments_for(plan.geometry.to_numpy(), problem.unit_costs)
        more_usd = expected_starts_usd(ahead, steps_of(plan), appraisal) - expected_starts_usd(
            evaluator.payments, steps, appraisal
        )
        return trial._replace(total_usd=trial.total_usd + max(more_usd, 0.0))
