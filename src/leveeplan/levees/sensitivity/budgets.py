"""The fixed plan's cost against the budget, and the least budget that does nearly all that money can."""

import numpy as np
import pandas as pd

from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import Candidates
from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.problem import Problem
from leveeplan.levees.sensitivity.again import QUICK_EFFORT
from leveeplan.levees.sensitivity.measured_budgets import MeasuredBudgets
from leveeplan.levees.solve.policies import Optimiser, Solved
from leveeplan.levees.solve.under_flow import Proposer

ENOUGH_WITHIN = 0.02  # of the total cost with no limit
SHARES = (0.1, 0.25, 0.5)  # of the most that is spent in a period with no limit
BISECTIONS = 3
COLUMNS = ["budget_usd", "total_usd", "lower_bound_usd"]


def _rounded_up(usd: float) -> float:
    """To two figures."""
    unit = 10 ** np.floor(np.log10(max(usd, 10)) - 1)
    return float(np.ceil(usd / unit) * unit)


def solve_budgets(problem: Problem, candidates: Candidates, solver: Solver) -> pd.DataFrame:
    """A row for each budget tried, from none to no limit. They do not depend on the study's own.

    The rarest storms count as still water, which overstates a total by a fraction of a percent.
    """
    problem = problem.sparing
    evaluator, growth = evaluator_for(problem, candidates.stretches), problem.appraisal.budget_factor
    solver = solver.model_copy(update={"effort": solver.effort * QUICK_EFFORT})
    optimiser = (Proposer if problem.flow else Optimiser)(evaluator, candidates, solver)
    solved: dict[float, Solved] = {}

    def solve(budget_usd: float) -> Solved:
        if budget_usd not in solved:
            starts = [one.steps for one in solved.values()]
            solved[budget_usd] = optimiser.solve("fixed", starts, budget_usd * growth, tidy=False)
        return solved[budget_usd]

    most_usd = _rounded_up(float((evaluator.most_paid_usd(solve(np.inf).steps) / growth).max()))
    for budget_usd in (0.0, *(_rounded_up(share * most_usd) for share in SHARES), most_usd):
        solve(budget_usd)
    enough_usd = (1 + ENOUGH_WITHIN) * min(one.total_usd for one in solved.values())
    for _ in range(BISECTIONS):
        high_usd = min(budget for budget, one in solved.items() if one.total_usd <= enough_usd)
        low_usd = max((budget for budget in solved if budget < high_usd), default=0.0)
        solve(_rounded_up((low_usd + min(high_usd, most_usd)) / 2) if high_usd else 0.0)
    if problem.appraisal.settings.chooses_measures:
        return _with_measures(MeasuredBudgets(problem, solved), list(solved))
    return pd.DataFrame(
        [(budget, one.total_usd, one.bound_usd) for budget, one in solved.items()], columns=COLUMNS
    )


def _with_measures(measured: MeasuredBudgets, budgets_usd: list[float]) -> pd.DataFrame:
    """The same rows, and some for what measures need. A bound on lines alone does not hold for them."""
    most_usd = measured.best_usd(np.inf)[1]
    tried_usd = sorted({*budgets_usd, *(_rounded_up(share * most_usd) for share in (*SHARES, 0.75, 1))})
    return pd.DataFrame([(usd, measured.best_usd(usd)[0], 0.0) for usd in tried_usd], columns=COLUMNS)


def budget_curve(tried: pd.DataFrame, own_usd: float, fixed: Solved) -> pd.DataFrame:
    """The rows of `solve_budgets` and the study's own budget, which keeps the plan that is reported."""
    others = tried.loc[tried["budget_usd"] != own_usd, COLUMNS].itertuples(index=False)
    rows = [*others, (own_usd, fixed.total_usd, fixed.bound_usd)]
    # Only the study's plan is polished. Without this row, its gain would seem to need the whole budget.
    if fixed.budget_needed_usd and (needed_usd := _rounded_up(fixed.budget_needed_usd)) < own_usd:
        rows.append((needed_usd, fixed.total_usd, fixed.bound_usd))
    table = (
        pd.DataFrame(rows, columns=COLUMNS)
        .sort_values(COLUMNS[:2])
        .drop_duplicates("budget_usd", ignore_index=True)
    )
    # A plan for one budget serves every larger one, and a bound every smaller one.
    total_usd = table["total_usd"].cummin()
    return table.assign(
        total_usd=total_usd,
        lower_bound_usd=table["lower_bound_usd"][::-1].cummax().clip(upper=total_usd),
        is_the_studys=table["budget_usd"] == own_usd,
        is_enough=total_usd <= (1 + ENOUGH_WITHIN) * total_usd.min(),
    )
