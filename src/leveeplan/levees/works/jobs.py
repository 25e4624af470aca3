"""Jobs. A job is one period's work on lines that stand together, and each has a cost of starting."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.flooding import DRY_WITHIN_M
from leveeplan.levees.ground.links import NUDGE, Pieces
from leveeplan.levees.ground.segments import groups_of

PLOT_M = 20.0  # lines are placed on square plots of about this size, to find quickly which stand together
TOGETHER_WITHIN_M = 70.0  # between the centres of two plots


@dataclass(frozen=True, eq=False)
class Jobs:
    """Counts the jobs on some segments. A *part* is what one segment has on one plot."""

    start_usd: float
    pieces: Pieces
    base_m: Floats  # [piece]
    pixel_m: float

    @cached_property
    def _parts(self) -> tuple[Floats, Integers, Integers, Floats]:
        side = max(1, round(PLOT_M / self.pixel_m))
        squares, plot = np.unique((self.pieces.middles + NUDGE) // side, axis=0, return_inverse=True)
        parts, part = np.unique(np.c_[self.pieces.segment, plot], axis=0, return_inverse=True)
        lowest_m = np.full(len(parts), np.inf)
        np.minimum.at(lowest_m, part, self.base_m + DRY_WITHIN_M)
        return squares * side * self.pixel_m, parts[:, 0], parts[:, 1], lowest_m

    @property
    def plots_m(self) -> Floats:
        """Where each plot lies, as [plot, x | y]."""
        return self._parts[0]

    @property
    def segment(self) -> Integers:
        """The segment of each part."""
        return self._parts[1]

    @property
    def plot(self) -> Integers:
        """The plot of each part."""
        return self._parts[2]

    @property
    def work_from_m(self) -> Floats:
        """The crest above which each part has something to build."""
        return self._parts[3]

    @cached_property
    def neighbours(self) -> Integers:
        """The plots that stand together, as [pair, 2]."""
        return KDTree(self.plots_m).query_pairs(TOGETHER_WITHIN_M, output_type="ndarray").astype(np.int64)

    def groups(self, crest_m: Floats) -> Integers:
        """Number the sets of works that stand together, by plot, with -1 where nothing stands."""
        is_built = np.zeros(len(self.plots_m), dtype=bool)
        is_built[self.plot[crest_m[self.segment] > self.work_from_m]] = True
        first, second = self.neighbours.T
        both = is_built[first] & is_built[second]
        return np.where(is_built, groups_of(len(is_built), first[both], second[both]), -1)

    def begun(self, before_m: Floats, after_m: Floats) -> Integers:
        """Give one segment of each job that it takes to raise the segments from one crest to another."""
        if not self.start_usd:
            return np.zeros(0, dtype=np.int64)
        worked = np.flatnonzero(after_m[self.segment] > np.maximum(before_m[self.segment], self.work_from_m))
        if len(worked):
            worked = worked[np.unique(self.groups(after_m)[self.plot[worked]], return_index=True)[1]]
        return self.segment[worked]

    def starts_usd(self, before_m: Floats, after_m: Floats) -> float:
        """The cost of starting those jobs."""
        return self.start_usd * len(self.begun(before_m, after_m))
