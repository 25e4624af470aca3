"""The ends of a plan's lines that water could go round."""

from functools import cache

import numpy as np
import shapely

from leveeplan.arrays import Flags
from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.ground.barriers import ends_of_lines
from leveeplan.levees.ground.segments import SAME_PLACE
from leveeplan.levees.solve.knolls import knoll_at
from leveeplan.levees.solve.stretches import anchorage_m
from leveeplan.levees.works.steps import Steps


class LooseEnds:
    """Finds them in any plan on one evaluator's lines. The last `ties` of those are from `ties_for`."""

    def __init__(self, evaluator: Evaluator, ties: int = 0) -> None:
        lines, lengths = evaluator.lines, shapely.length(evaluator.lines)
        self.first_tie, self.lengths = len(lines) - ties, lengths
        ends = ends_of_lines(lines).reshape(-1, 2)
        self.tied_to_m = anchorage_m(evaluator.problem, ends).reshape(-1, 2)
        self.tied_to_m[shapely.is_closed(lines)] = np.inf
        # A line carries on from an end if it passes through it, and is not just the same line again.
        end, other = shapely.STRtree(lines).query(shapely.points(ends), "dwithin", distance=SAME_PLACE)
        near = shapely.intersection(lines[other], shapely.buffer(shapely.points(ends[end]), 100 * SAME_PLACE))
        goes_on = ~shapely.covers(shapely.buffer(lines[end // 2], 2 * SAME_PLACE), near)
        self.meets = np.zeros((len(lines), 2, len(lines)), dtype=bool)
        self.meets[end // 2, end % 2, other] = goes_on
        ground, freeboard_m = evaluator.problem.ground, evaluator.appraisal.freeboard_m
        self._knoll = cache(
            lambda end, crest_m: knoll_at(ends[end], crest_m - freeboard_m, lengths[end // 2], lines, ground)
        )

    def _holds(self, steps: Steps) -> Flags:
        """[step, other]: whether the other stands by then, and is as high."""
        return (
            (steps.crest_m >= steps.crest_m[:, None] - 1e-6)
            & (steps.period <= steps.period[:, None])
            & (steps.trigger_rise_m <= steps.trigger_rise_m[:, None])
        )

    def _are_free(self, steps: Steps, holds: Flags) -> Flags:
        """[step, end]: whether no line carries on from it."""
        return np.asarray(~(self.meets[steps.line][..., steps.line] & holds[:, None]).any(axis=2))

    def _are_low(self, steps: Steps) -> Flags:
        """[step, end]: whether the ground there is under its crest."""
        return self.tied_to_m[steps.line] < steps.crest_m[:, None]

    def count(self, steps: Steps) -> int:
        """Count the free ends on low ground, and those on a knoll from which nothing as high leads on."""
        holds, is_low = self._holds(steps), self._are_low(steps)
        is_free = self._are_free(steps, holds)
        loose = int((is_free & is_low).sum())
        for step, end in np.argwhere(is_free & ~is_low & np.isfinite(self.tied_to_m[steps.line])):
            if knoll := self._knoll(2 * steps.line[step] + end, steps.crest_m[step]):
                loose += knoll.is_dead_end(steps.line[holds[step]])
        return loose

    def untied(self, steps: Steps) -> Steps:
        return steps.only(steps.line < self.first_tie)

    def tied(self, steps: Steps) -> Steps:
        """Add a step for the shortest tie that each free end on low ground has, at its crest and date."""
        ties, added = np.arange(self.first_tie, len(self.lengths)), []
        for step, end in np.argwhere(self._are_free(steps, self._holds(steps)) & self._are_low(steps)):
            fit = ties[
                self.meets[steps.line[step], end, ties] & (self.tied_to_m[ties, 1] >= steps.crest_m[step])
            ]
            if len(fit):
                added.append((step, fit[self.lengths[fit].argmin()]))
        step, tie = np.array(added, dtype=np.int64).reshape(-1, 2).T
        return steps.only(np.r_[np.arange(len(steps.line)), step])._replace(line=np.r_[steps.line, tie])
