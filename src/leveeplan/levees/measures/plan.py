"""A plan's measures: which building gets which, and when."""

from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.works.steps import Steps


class Dates(NamedTuple):
    """Moments to act: from a period on, once the sea has risen by a trigger, as for a line's step."""

    period: Integers
    trigger_rise_m: Floats

    def start(self, seen_rise_m: Floats) -> Integers:
        """The period in which each comes, or one past the last for never, as [date, curve]."""
        as_steps = Steps(self.period, self.trigger_rise_m, self.period, self.trigger_rise_m)
        return (~as_steps.taken(seen_rise_m)).sum(axis=1).T

    def may_fall_in(self, periods: int) -> Flags:
        """Whether some sea makes each come in each period, as [date, period]."""
        waited = np.arange(periods) - self.period[:, None]
        return (waited == 0) | ((waited > 0) & (self.trigger_rise_m[:, None] > 0))


class Measures(NamedTuple):
    """A row for each building that gets a measure. None gets two."""

    building: Integers
    kind: Integers  # its place in `config.measures.KINDS`
    period: Integers
    trigger_rise_m: Floats

    @property
    def dates(self) -> Dates:
        return Dates(self.period, self.trigger_rise_m)

    def only(self, kept: Flags | Integers) -> "Measures":
        return Measures._make(column[kept] for column in self)


NO_MEASURES = Measures(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


class WholePlan(Steps):
    """Steps on lines, with the measures that go with them. A part taken by `only` has just the lines."""

    measures = NO_MEASURES


def with_measures(steps: Steps, measures: Measures) -> Steps:
    """The same steps, which the evaluator will cost together with these measures."""
    plan = WholePlan(*steps)
    plan.measures = measures
    return plan


def measures_of(steps: Steps) -> Measures:
    return steps.measures if isinstance(steps, WholePlan) else NO_MEASURES
