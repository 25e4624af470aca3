"""The plans that differ from one plan by a single change."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Flags, Integers
from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.evaluate.plans import projects_of
from leveeplan.levees.works.steps import ROUNDING, Steps


class Move(NamedTuple):
    name: tuple  # the same for the same change, whatever else has changed in the plan
    made: Callable[[], Steps]


def _joined(first: Steps, second: Steps) -> Steps:
    return Steps._make(map(np.concatenate, zip(first, second, strict=True)))


def _named(kind: object, steps: Steps) -> tuple:
    return kind, *(column.tobytes() for column in steps)


class Moves:
    """The changes to plans on one evaluator's lines. Each applies to a project, a step of one, or a line."""

    def __init__(self, evaluator: Evaluator, with_triggers: bool) -> None:
        self.evaluator, appraisal = evaluator, evaluator.appraisal
        settings, self.periods = appraisal.settings, len(appraisal.seas.starts)
        self.rung_m, self.band_m = settings.crest_step_m / 2, settings.trigger_band_m
        self.highest_rise_m = appraisal.seas.seen_rise_m(settings.lead_years).max(axis=0) * with_triggers
        self.shifts = [
            (-1, 0, 0),
            (1, 0, 0),
            (0, -1, 0),
            (0, 1, 0),
            (1, 1, 0),
            (-1, -1, 0),
        ]  # period, rung, band
        if with_triggers:
            self.shifts += [(0, 0, 1), (0, 0, -1), (-1, 0, 1), (1, 0, -1)]

    def _projects(self, steps: Steps) -> Integers:
        return projects_of(self.evaluator.lines[steps.line], self.evaluator.problem.ground.frame.pixel_m)

    def _parts(self, steps: Steps, also_lines: bool = True) -> Iterator[Flags]:
        """Each project, each of its steps, and each single line, without repeats."""
        project, seen = self._projects(steps), set()
        dated = np.unique(np.c_[project, steps.period, steps.trigger_rise_m], axis=0, return_inverse=True)[1]
        for group in (project, dated, np.arange(len(project)))[: 2 + also_lines]:
            for part in group == np.unique(group)[:, None]:
                if part.tobytes() not in seen:
                    seen.add(part.tobytes())
                    yield part

    def drops(self, steps: Steps, also_lines: bool = False) -> Iterator[Move]:
        for part in self._parts(steps, also_lines):
            yield Move(_named("drop", steps.only(part)), partial(steps.only, ~part))

    def all(self, steps: Steps, donors: Sequence[Steps]) -> Iterator[Move]:
        """Drop, delay, advance, lower or raise a part; raise a project again; or take one from a donor.

        The whole plan may also be built lower, and raised later.
        """
        yield from self.drops(steps, also_lines=True)
        for part in self._parts(steps):
            for shift in self.shifts:
                yield Move(_named(shift, steps.only(part)), partial(self._shifted, steps, part, *shift))
        project = self._projects(steps)
        for number in np.unique(project):
            for again in self._raises(steps.only(project == number)):
                yield Move(_named("add", again), partial(_joined, steps, again))
        if len(steps.line):  # lines round one basin gain by this only together
            lowered = self._shifted(steps, np.ones(len(project), dtype=bool), 0, -1, 0)
            for again in self._raises(lowered) if len(lowered.line) else ():
                yield Move(_named("stage", again), partial(_joined, lowered, again))
        for donor in donors:
            project = self._projects(_joined(steps, donor))
            ours, theirs = project[: len(steps.line)], project[len(steps.line) :]
            for number in np.unique(theirs):
                given = donor.only(theirs == number)
                yield Move(_named("take", given), partial(_joined, steps.only(ours != number), given))

    def _shifted(self, steps: Steps, part: Flags, periods: int, rungs: int, bands: int) -> Steps:
        trigger_m = np.maximum(steps.trigger_rise_m + part * bands * self.band_m, 0).round(10)
        period = np.maximum(steps.period + part * periods, 0)
        shifted = Steps(steps.line, (steps.crest_m + part * rungs * self.rung_m).round(6), period, trigger_m)
        return shifted.only((period < self.periods) & (trigger_m <= self.highest_rise_m[-1] + ROUNDING))

    def _raises(self, project: Steps) -> Iterator[Steps]:
        """A project's highest lines, raised by the least step at each later decision."""
        top = project.only(project.crest_m == project.crest_m.max())
        for period in range(top.period.max() + 1, self.periods):
            for band in range(1 + int(self.highest_rise_m[period] / self.band_m + ROUNDING)):
                dates = np.full(len(top.line), period), np.full(len(top.line), round(band * self.band_m, 10))
                yield Steps(top.line, (top.crest_m + 2 * self.rung_m).round(6), *dates)

    def small_raises(self, steps: Steps) -> int:
        """How many times a segment is raised by less than the least step."""
        crests_m = np.unique(steps.crest_m)
        built = [np.isfinite(self.evaluator.crests_m(steps.only(steps.crest_m == one))) for one in crests_m]
        pairs = np.argwhere(np.triu(crests_m - crests_m[:, None] < 2 * self.rung_m - 1e-5, k=1))
        return sum(int((built[low] & built[high]).sum()) for low, high in pairs)
