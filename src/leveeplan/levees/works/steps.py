"""A plan as steps: which line gets which crest, and when."""

from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers

ROUNDING = 1e-9  # of floating point only: metres on a trigger, and a share of a budget


class Steps(NamedTuple):
    """A plan. From a step's period on, once the sea has risen by its trigger, its line gets its crest."""

    line: Integers
    crest_m: Floats
    period: Integers
    trigger_rise_m: Floats  # zero for in any case

    def only(self, kept: Flags | Integers) -> "Steps":
        return Steps._make(column[kept] for column in self)

    def taken(self, seen_rise_m: Floats) -> Flags:
        """Whether each step has been taken by each period, as [curve, period, step].

        A step stays taken if the sea falls back, and no answer rests on a later reading.
        """
        risen = (self.trigger_rise_m <= 0) | (seen_rise_m[..., None] >= self.trigger_rise_m - ROUNDING)
        due = self.period <= np.arange(seen_rise_m.shape[1])[:, None]
        return np.logical_or.accumulate(risen & due, axis=1)


NO_STEPS = Steps(np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64), np.zeros(0))
