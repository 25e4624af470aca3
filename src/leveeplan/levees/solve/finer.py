"""What the ladder of crests costs a plan: a short search on the same lines, with crests half as far apart."""

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import Candidates
from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.solve.decisions import decisions_of
from leveeplan.levees.solve.incumbent import Incumbent
from leveeplan.levees.solve.search import Search, shortened
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.solve.tidy import SHARE_FOR_TIDYING, tidied
from leveeplan.levees.works.steps import Steps


class FinerCrests:
    """Measures the gain for one policy after another. Each also starts from the finer plans before it."""

    def __init__(self, evaluator: Evaluator, candidates: Candidates, solver: Solver) -> None:
        self.evaluator, self.candidates = evaluator, candidates
        self.rung_m = evaluator.appraisal.settings.crest_step_m / 2
        crests_m = np.union1d(candidates.crests_m, np.round(candidates.crests_m - self.rung_m / 2, 6))
        every_pair = np.ones((len(candidates.stretches), len(crests_m)), dtype=bool)
        self.stretches = Stretches(evaluator, crests_m, every_pair)
        self.solver = shortened(solver)
        self.plans: list[Steps] = []

    def gain(self, policy: str, steps: Steps, levels_m: Floats) -> float:
        """Return the share of a plan's total that finer crests save. `levels_m` are the bands to begin with.

        It is the saving of a legal plan that was found and costed, so the most that can be saved is no less.
        """
        appraisal = self.evaluator.appraisal
        # Triggers make the program several times larger, so they are tried only on lines that a plan builds.
        near = self._near([steps, *self.plans], also_as_drawn=policy == "fixed")
        if not near.has_choices or not appraisal.budget_usd.any():
            return 0.0
        decisions = decisions_of(appraisal, policy)
        incumbent = Incumbent(self.stretches, decisions, appraisal.budget_usd)
        incumbent.offer(self.stretches.schedule(steps, decisions))
        before_usd = incumbent.best.total_usd
        for earlier in self.plans:
            incumbent.offer(self.stretches.schedule(earlier, decisions))
        search = Search(near, self.solver, in_stages=True)
        search.bands.split_at(levels_m)
        search.run(incumbent)
        if incumbent.best.total_usd >= before_usd:
            return 0.0
        # The plan that it is compared with has been tidied too.
        finer = tidied(incumbent, min(before_usd, incumbent.best.total_usd * (1 + SHARE_FOR_TIDYING)))
        self.plans.append(finer.steps)
        return float(1 - finer.total_usd / before_usd)

    def _near(self, plans: list[Steps], also_as_drawn: bool) -> Stretches:
        """Offer each stretch within half a rung of the crests that the plans give it, or it was drawn for."""
        crests_m = self.stretches.crests_m
        used = np.zeros_like(self.stretches.allowed)
        if also_as_drawn:
            used[:, crests_m.searchsorted(self.candidates.crests_m)] = self.candidates.drawn_for
        for steps in plans:
            used[steps.line, crests_m.searchsorted(steps.crest_m)] = True
        is_near = np.abs(crests_m[:, None] - crests_m) < 0.75 * self.rung_m
        return Stretches(self.evaluator, crests_m, used @ is_near)
