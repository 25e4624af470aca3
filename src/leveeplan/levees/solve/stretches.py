"""The candidates as a network of stretches: what each costs at each crest, and where it may end."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.flooding import DRY_WITHIN_M
from leveeplan.levees.ground.barriers import ends_of_lines
from leveeplan.levees.ground.lookup import Greatest
from leveeplan.levees.ground.segments import SAME_PLACE, groups_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.solve.decisions import Decisions
from leveeplan.levees.works.steps import Steps


def at_least(crests: Flags) -> Flags:
    """Mark each crest that is marked or lies under one that is. Crests are the last axis."""
    return np.logical_or.accumulate(crests[..., ::-1], axis=-1)[..., ::-1]


def anchorage_m(problem: Problem, points: Floats) -> Floats:
    """The highest crest that ties in at each point: into ground, a defence, a gate or the terrain's edge."""
    ground = problem.ground
    defence_m = Greatest(ground.defences, ground.defence_crest_m, SAME_PLACE).at(points, -np.inf)
    defence_m[ground.gate_runs.are_beside(points, ground.frame.pixel_m)] = np.inf
    return (
        np.maximum(ground.height_at_m(points), defence_m)
        - problem.appraisal.settings.tie_in_m
        + 2 * DRY_WITHIN_M
    )


@dataclass(frozen=True, eq=False)
class Stretches:
    """The pieces of line that a plan is made of, and the crests that each may be built to.

    A *schedule* says whether each stands at least as high as each crest, as [decision, stretch, crest].
    """

    evaluator: Evaluator
    crests_m: Floats
    allowed: Flags  # [stretch, crest]: the pairs to choose from

    def __len__(self) -> int:
        return len(self.evaluator.lines)

    @property
    def has_choices(self) -> bool:
        """Whether anything can be built at all."""
        return len(self) > 0 and bool(self.offered.any())

    @cached_property
    def holds_m(self) -> Floats:
        """The water level up to which each crest holds, in the terrain's own precision."""
        return (self.crests_m - self.evaluator.appraisal.freeboard_m).astype(np.float32).astype(float)

    @cached_property
    def least_raise(self) -> Integers:
        """The lowest crest that each crest may be raised to, or one past the last if there is none."""
        step_m = self.evaluator.appraisal.settings.crest_step_m - 1e-5
        return self.crests_m.searchsorted(self.crests_m + step_m)

    @cached_property
    def of_segment(self) -> Integers:
        """The stretch that each of the evaluator's segments belongs to."""
        return self.evaluator.segments.highest(np.arange(len(self), dtype=float)).astype(np.int64)

    @cached_property
    def raise_usd(self) -> Floats:
        """The cost of raising each stretch to each crest from the one below, as [stretch, crest]."""
        profile = self.evaluator.profile
        whole_usd = [
            np.bincount(self.of_segment, profile.cost_usd(np.full(profile.segments, crest_m)), len(self))
            for crest_m in self.crests_m
        ]
        return np.diff(whole_usd, axis=0, prepend=0).T

    @cached_property
    def _junctions(self) -> tuple[Floats, Integers]:
        points, junction = np.unique(
            ends_of_lines(self.evaluator.lines).reshape(-1, 2), axis=0, return_inverse=True
        )
        return points, junction.reshape(-1, 2)

    @property
    def ends(self) -> Integers:
        """The junctions at which each stretch starts and ends, as [stretch, 2]."""
        return self._junctions[1]

    @cached_property
    def tied(self) -> Flags:
        """Whether a line of each crest may end at each junction, as [junction, crest]."""
        return anchorage_m(self.evaluator.problem, self._junctions[0])[:, None] >= self.crests_m

    @cached_property
    def meeting(self) -> sparse.csr_array:
        """How many of each stretch's ends lie at each junction, as [junction, stretch]."""
        at = self.ends.ravel(), np.repeat(np.arange(len(self)), 2)
        return sparse.csr_array((np.ones(2 * len(self), dtype=np.int64), at), (len(self.tied), len(self)))

    def _dead_ends(self, standing: Flags) -> Flags:
        """Mark the [stretch, crest] with an end that is neither tied in nor met by another that stands."""
        return ((self.meeting @ standing.astype(np.int64) == 1) & ~self.tied)[self.ends].any(axis=1)

    @cached_property
    def offered(self) -> Flags:
        """Whether each stretch may be built to just each crest, as [stretch, crest].

        These are the allowed pairs, less those with an end that no plan could tie in.
        """
        offered = self.allowed
        while (hopeless := offered & self._dead_ends(at_least(offered))).any():
            offered = offered & ~hopeless
        return offered

    @cached_property
    def choices(self) -> Integers:
        """Number the yes-or-no choices that make each stretch stand at least as high as each crest.

        The result is [stretch, crest], with -1 where it cannot stand so high. Two stretches that meet alone
        on low ground need each other, so they share one choice.
        """
        offered, reaching = self.offered, at_least(self.offered)
        number, together = np.arange(offered.size).reshape(offered.shape), []
        for crest in range(len(self.crests_m)):
            alone = ~self.tied[:, crest]
            for standing in (offered, reaching):
                alone &= self.meeting @ standing[:, crest].astype(np.int64) == 2
            stretch, end = np.nonzero(alone[self.ends] & offered[:, crest, None])
            in_pairs = stretch[np.argsort(self.ends[stretch, end], kind="stable")]
            together.append(number[in_pairs, crest].reshape(-1, 2).T)
        group = groups_of(number.size, *np.concatenate(together, axis=1)).reshape(number.shape)
        choices = np.full(number.shape, -1)
        choices[offered] = np.unique(group[offered], return_inverse=True)[1]
        for crest in reversed(range(len(self.crests_m) - 1)):
            choices[:, crest] = np.where(offered[:, crest], choices[:, crest], choices[:, crest + 1])
        return choices

    def made_legal(self, schedule: Flags, decisions: Decisions) -> Flags:
        """Lower each stretch until its crest is offered, its ends are tied in, and no raise is too small."""
        before, after = decisions.order.T
        crests = np.arange(len(self.crests_m))
        while True:
            sound = np.array([standing & self.offered & ~self._dead_ends(standing) for standing in schedule])
            height = at_least(sound).sum(axis=2)
            small = height[after] <= np.r_[0, self.least_raise][height[before]]
            np.minimum.at(height, after, np.where(small, height[before], height[after]))
            np.minimum.at(height, before, height[after])
            lowered = height[..., None] > crests
            if (lowered == schedule).all():
                return schedule
            schedule = lowered

    def steps(self, schedule: Flags, decisions: Decisions) -> Steps:
        """Turn a schedule into steps: one wherever a stretch stands higher than at every decision before."""
        height = schedule.sum(axis=2)
        before = np.zeros_like(height)
        np.maximum.at(before, decisions.order[:, 1], height[decisions.order[:, 0]])
        decision, stretch = np.nonzero(height > before)
        crest_m = self.crests_m[height[decision, stretch] - 1]
        return Steps(stretch, crest_m, decisions.period[decision], decisions.trigger_rise_m[decision])

    def schedule(self, steps: Steps, decisions: Decisions) -> Flags:
        """Turn steps into a schedule. A crest between two of ours counts as the lower."""
        due = (steps.period <= decisions.period[:, None]) & (
            steps.trigger_rise_m <= decisions.trigger_rise_m[:, None]
        )
        decision, step = np.nonzero(due)
        crest_m = np.full((len(decisions), len(self)), -np.inf)
        np.maximum.at(crest_m, (decision, steps.line[step]), steps.crest_m[step])
        return crest_m[..., None] >= self.crests_m
