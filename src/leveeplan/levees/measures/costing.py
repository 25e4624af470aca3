"""What a plan's measures cost, and what the buildings then lose."""

from dataclasses import dataclass

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.appraisal.history import History
from leveeplan.levees.measures.offer import Offer
from leveeplan.levees.measures.plan import Measures


@dataclass(frozen=True, eq=False)
class MeasureCosts:
    """Sums are for the owners who take part. A measure is paid for even if its owner has left by then."""

    offer: Offer
    measures: Measures
    start: Integers  # [measure, curve]: the period in which it is taken, or one past the last

    def present_usd(self, part: str) -> Floats:
        """The discounted `build`, `residual` or `upkeep` of each measure, as [measure, curve]."""
        factor = np.array([getattr(factors, part) for factors in self.offer.factors])
        return self.offer.paid_usd(self.measures)[:, None] * factor[self.measures.kind[:, None], self.start]

    @property
    def paid_now_usd(self) -> float:
        return float(self.offer.paid_usd(self.measures) @ (self.start[:, 0] == 0))

    def lost_usd(self, history: History, without_usd: Floats) -> Floats:
        """Each building's loss on each curve, from its loss without any measure."""
        lost_usd = without_usd.copy()
        for kind in np.unique(self.measures.kind).tolist():
            for rows in history.appraisal.in_chunks(np.flatnonzero(self.measures.kind == kind), 1):
                some = self.measures.building[rows]
                by_start_usd = history.losses(some).switching_usd(self.offer.losses_with(kind, history, some))
                with_usd = np.take_along_axis(by_start_usd, self.start[rows, :, None], axis=2)[..., 0]
                lost_usd[some] += self.offer.take_up[kind] * (with_usd - without_usd[some])
        return lost_usd
