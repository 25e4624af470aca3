"""The cost against the budget when measures on buildings share it."""

from collections.abc import Mapping

import numpy as np

from leveeplan.levees.evaluate.measured import left_for_measures_usd, with_best
from leveeplan.levees.evaluate.plans import evaluator_of, steps_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.solve.policies import Solved
from leveeplan.levees.solve.together import choosing_measures
from leveeplan.levees.works.steps import ROUNDING


class MeasuredBudgets:
    """Lines that were solved alone for some budgets. At any budget, measures take what each set leaves."""

    def __init__(self, problem: Problem, walls: Mapping[float, Solved]) -> None:
        self.problem, self._plans = choosing_measures(problem, "fixed"), []
        for plan in {tuple(map(bytes, one.steps)): one.plan for one in walls.values()}.values():
            evaluator, steps = evaluator_of(self.problem, plan), steps_of(plan)
            self._plans.append((evaluator.most_paid_usd(steps), evaluator.costs(steps).lines_alone))

    def best_usd(self, budget_usd: float) -> tuple[float, float]:
        """The least total found for a budget, and the least budget that that plan fits."""
        appraisal, offer, found = self.problem.appraisal, self.problem.offer, []
        by_period_usd = budget_usd * appraisal.budget_factor
        seen_m = appraisal.seas.seen_rise_m(appraisal.settings.lead_years)
        for paid_usd, lines in self._plans:
            if lines and (paid_usd <= by_period_usd * (1 + ROUNDING)).all():
                costs = with_best(lines, offer, left_for_measures_usd(by_period_usd, paid_usd), seen_m, False)
                assert costs.measured
                both_usd = paid_usd + offer.most_paid_usd(costs.measured.measures)
                found.append((costs.total_usd, float(np.max(both_usd / appraisal.budget_factor))))
        return min(found)
