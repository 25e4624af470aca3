"""What a policy may know when it builds: the period and, for triggers, the band that the rise lies in."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.works.steps import ROUNDING


@dataclass(frozen=True, eq=False)
class Decisions:
    """The moments at which a policy chooses crests: one for each period and each trigger that can be set off.

    They are in order of period, and then of trigger. A fixed schedule has one a period, with a trigger of 0.
    """

    period: Integers
    trigger_rise_m: Floats
    of_curve: Integers  # [curve, period]: the decision that is taken on that curve then

    def __len__(self) -> int:
        return len(self.period)

    @cached_property
    def order(self) -> Integers:
        """List the pairs (before, after) in which `after` must keep all that `before` has built.

        `after` has the next trigger of the same period, or the same trigger in the next period.
        """
        pairs = []
        for decision, (period, trigger_m) in enumerate(zip(self.period, self.trigger_rise_m, strict=True)):
            if trigger_m > 0:
                pairs.append((decision - 1, decision))
            same = np.flatnonzero((self.period == period - 1) & (self.trigger_rise_m == trigger_m))
            pairs += [(int(before), decision) for before in same]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def chance(self, probability: Floats) -> Floats:
        """The chance that each decision is the one taken in its period, from the curves' probabilities."""
        by_period = np.repeat(probability, self.of_curve.shape[1])
        return np.bincount(self.of_curve.ravel(), by_period, len(self)).astype(float)

    def changes(self, probability: Floats) -> dict[tuple[int, int], float]:
        """The chance of each pair of decisions that a curve takes in turn. The first comes after -1."""
        chances: dict[tuple[int, int], float] = defaultdict(float)
        for chance, taken in zip(probability.tolist(), self.of_curve.tolist(), strict=True):
            for change in pairwise([-1, *taken]):
                chances[change] += chance
        return chances

    def lowest(self, period: int) -> int:
        """The period's decision for the lowest sea."""
        return int(np.searchsorted(self.period, period))

    def highest(self, period: int) -> int:
        """The period's decision for the highest sea."""
        return self.lowest(period + 1) - 1


def decisions_of(appraisal: Appraisal, policy: str) -> Decisions:
    """List a policy's decisions.

    A band of rise that no curve has stood in gets none: a sea there builds what the next lower band does.
    """
    settings = appraisal.settings
    seen_m = np.maximum.accumulate(appraisal.seas.seen_rise_m(settings.lead_years), axis=1)
    band = np.floor((seen_m + ROUNDING) / settings.trigger_band_m).astype(np.int64) * (policy == "triggers")
    keys = [(period, int(one)) for period in range(band.shape[1]) for one in np.unique(band[:, : period + 1])]
    number = {key: at for at, key in enumerate(keys)}
    return Decisions(
        period=np.array([period for period, _ in keys]),
        trigger_rise_m=np.array([round(one * settings.trigger_band_m, 10) for _, one in keys]),
        of_curve=np.array([[number[key] for key in enumerate(bands)] for bands in band.tolist()]),
    )
