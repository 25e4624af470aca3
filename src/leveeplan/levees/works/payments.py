"""What the steps of a plan cost to build. This needs no flood."""

from dataclasses import dataclass

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.segments import Segments, distinct_segments
from leveeplan.levees.works.steps import Steps
from leveeplan.levees.works.unit_costs import Profile, UnitCosts


@dataclass(frozen=True, eq=False)
class Payments:
    """The payments for any steps on some lines. All sums are as paid, not discounted."""

    lines: int
    segments: Segments
    profile: Profile

    def crests_m(self, steps: Steps) -> Floats:
        """Each segment's crest once all the steps are taken, or minus infinity where none is built."""
        by_line = np.full(self.lines, -np.inf)
        np.maximum.at(by_line, steps.line, steps.crest_m)
        return self.segments.highest(by_line)

    def standing_usd(self, steps: Steps) -> float:
        """The cost of the walls and structures that stand once all the steps are taken."""
        return float(self.profile.cost_usd(self.crests_m(steps)).sum())

    def starts_usd(self, states: list[Steps], state: Integers) -> Floats:
        """The cost of starting each period's jobs. `state`, [curve, period], says which steps stand."""
        jobs = self.profile.jobs
        if not jobs.start_usd:
            return np.zeros(state.shape)
        crests_m = [np.full(self.profile.segments, -np.inf), *map(self.crests_m, states)]
        before = np.pad(state[:, :-1] + 1, ((0, 0), (1, 0)))
        pairs, pair = np.unique(before * len(crests_m) + state + 1, return_inverse=True)
        usd = [jobs.starts_usd(crests_m[at // len(crests_m)], crests_m[at % len(crests_m)]) for at in pairs]
        return np.array(usd)[pair].reshape(state.shape)

    def expected_starts_usd(self, steps: Steps, seen_rise_m: Floats, weight: Floats) -> float:
        """The sum of those costs, each with its `weight`. Both arrays are [curve, period]."""
        taken = steps.taken(seen_rise_m).reshape(seen_rise_m.size, len(steps.line))
        states, state = np.unique(taken, axis=0, return_inverse=True)
        starts_usd = self.starts_usd(list(map(steps.only, states)), state.reshape(seen_rise_m.shape))
        return float((weight * starts_usd).sum())

    def most_starts_usd(self, steps: Steps, period: int) -> float:
        """The most that a period could pay to start jobs.

        Each trigger is tried, as a higher sea may build a line that joins two jobs into one.
        """
        jobs, due = self.profile.jobs, steps.only(steps.period <= period)
        if not jobs.start_usd or not len(due.line):
            return 0.0
        before_m = self.crests_m(due.only((due.period < period) & (due.trigger_rise_m <= 0)))
        return max(
            jobs.starts_usd(before_m, self.crests_m(due.only(due.trigger_rise_m <= trigger_m)))
            for trigger_m in np.unique(due.trigger_rise_m)
        )

    def most_paid_usd(self, steps: Steps, period: int) -> float:
        """The most that a period could have to pay.

        The worst sea for it sets off no trigger before it, and then every one.
        """
        return (
            self.standing_usd(steps.only(steps.period <= period))
            - self.standing_usd(steps.only((steps.period < period) & (steps.trigger_rise_m <= 0)))
            + self.most_starts_usd(steps, period)
        )


def payments_for(lines: Shapes, unit_costs: UnitCosts) -> Payments:
    segments = distinct_segments(lines)
    return Payments(len(lines), segments, unit_costs.along(segments.points))
