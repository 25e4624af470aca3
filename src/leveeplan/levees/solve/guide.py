"""What the levees tell branch and bound: where to branch, and which plans a relaxation suggests."""

import logging
from dataclasses import dataclass, field

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.levees.solve.formulation import LeveeProgram
from leveeplan.levees.solve.incumbent import Incumbent, Solution
from leveeplan.optimize.branching import WHOLE_WITHIN, most_fractional
from leveeplan.optimize.limits import Allowance, is_within
from leveeplan.optimize.solvers import load

log = logging.getLogger(__name__)

WET_FIRST = 0.2  # branch on flooding unless it has under this share of a stretch's cost at stake
LATER_COUNTS = 0.1  # a period against the one before: the first budgets are the tightest
NODES_NEARBY = 20
FIRST_SEARCH, SEARCH_GROWTH = 8, 2


@dataclass
class Guide:
    """The levees' side of `optimize.branching.Model`. `understated` are plans that were undercosted."""

    program: LeveeProgram
    incumbent: Incumbent
    allowance: Allowance
    may_interrupt: bool = True  # as soon as a plan shows that the program needs tightening
    understated: list[Solution] = field(default_factory=list)
    _nodes: int = 0
    _next_search: int = FIRST_SEARCH

    @property
    def incumbent_usd(self) -> float:
        return self.incumbent.best.total_usd

    def take_solution(self, values: Floats, enough_usd: float) -> None:
        """Offer a whole solution's plan. If it costs much more than the program counted, ask to tighten."""
        schedule = self.program.standing(values) > 0.5
        counted_usd = float(values @ self.program.objective_usd)
        self.incumbent.offer(schedule)
        if not is_within(self.allowance.solver.gap, self.incumbent_usd, counted_usd):
            self.understated.append(self.incumbent.costed(schedule))
            self.allowance.interrupted = self.may_interrupt

    def round(self, values: Floats, enough_usd: float) -> None:
        """Offer a fractional solution rounded at three thresholds, and now and then search near it."""
        standing = self.program.standing(values).round(6)
        for threshold in (0.99, 0.5, 0.01):
            if self.incumbent_usd > enough_usd:
                self.incumbent.offer(standing > threshold)
        self._nodes += not self.allowance.root_only
        if self.incumbent_usd > enough_usd and self._nodes >= self._next_search:
            self._next_search *= SEARCH_GROWTH
            self._search_nearby(values)

    def _search_nearby(self, values: Floats) -> None:
        """Run the solver's own search on only the lines that the relaxation uses, for what it keeps dry.

        Rounding fails where a line just fits the budget. This only finds plans: its bound is not used.
        """
        program, solver = self.program, self.allowance.solver
        used = np.zeros(len(values) + 1, dtype=bool)
        used[program.stands[:, (program.standing(values) > WHOLE_WITHIN).any(axis=0)]] = True
        backend = load(solver.name, program)
        backend.set_objective(program.objective_usd, self.incumbent_usd / 1e4)
        backend.set_columns(
            np.where(program.wet & (values > 1 - WHOLE_WITHIN), 1.0, 0.0),
            np.where(program.binary & ~used[:-1], 0.0, program.upper),
        )
        found = backend.solve_integer(solver.gap / 2, NODES_NEARBY, self.allowance.seconds_left())
        if found.values is not None:
            self.take_solution(found.values, 0.0)
        log.info("Near node %d: %.0f", self._nodes, self.incumbent_usd)

    def branch_column(self, values: Floats) -> int:
        """Choose the fractional column with most money at stake, early periods first.

        Flooding is preferred: whether a rich area floods settles a tight budget sooner than any stretch.
        """
        program, unsure = self.program, np.minimum(values, 1 - values)
        at_stake_usd = np.where(unsure > WHOLE_WITHIN, unsure * program.objective_usd, 0.0)
        at_stake_usd *= LATER_COUNTS**program.period
        wet_usd, stands_usd = at_stake_usd * program.wet, at_stake_usd * program.binary
        if wet_usd.max() > WET_FIRST * stands_usd.max():
            return int(wet_usd.argmax())
        if stands_usd.any():
            return int(stands_usd.argmax())
        return most_fractional(values, np.flatnonzero(program.binary))
