"""The map in sites, by which the program counts jobs.

Which lines stand together is known only of a whole plan. So the map is divided round the jobs of the plans
that have been met, and the program counts the sites with work, less the borders that its lines may cross.
That is never more than a plan's jobs, and for those plans it is mostly exact.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from leveeplan.arrays import Integers
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.works.steps import Steps

UNSEEN = -1


class Work(NamedTuple):
    """Pairs of a place and a stretch, with a crest from which the stretch has work there."""

    place: Integers
    stretch: Integers
    crest: Integers


class JobSites:
    """The sites of one search. They are only ever added to."""

    def __init__(self, stretches: Stretches) -> None:
        self.stretches, self.jobs = stretches, stretches.evaluator.profile.jobs
        self._is_met = np.zeros(len(stretches), dtype=bool)

    @cached_property
    def _core(self) -> Integers:
        """The site of each plot on which a plan has built, or `UNSEEN`."""
        return np.full(len(self.jobs.plots_m), UNSEEN)

    def meet(self, steps: Steps) -> bool:
        """Give each of a plan's jobs a site of its own, and say whether anything changed."""
        if not self.jobs.start_usd:
            return False
        core, is_new = self._core.copy(), not self._is_met[steps.line].all()
        self._is_met[steps.line] = True
        first, second = np.r_[self.jobs.neighbours, self.jobs.neighbours[:, ::-1]].T
        for period in np.unique(steps.period):
            group = self.jobs.groups(self.stretches.evaluator.crests_m(steps.only(steps.period <= period)))
            taken: set[int] = set()
            for ours in group == np.unique(group[group >= 0])[:, None]:
                near = set(self._core[ours].tolist()) - {UNSEEN}
                near = near or set(self._core[second[ours[first]]].tolist()) - {UNSEEN}
                if near <= taken:
                    near = {int(self._core.max()) + 1}
                if len(near) == 1:
                    self._core[ours] = min(near)
                taken |= near
        return is_new or not np.array_equal(core, self._core)

    def of_plot(self) -> Integers:
        """The site of each plot: that of the nearest on which a plan has built."""
        seen, plots_m = self._core != UNSEEN, self.jobs.plots_m
        if not seen.any():
            return np.zeros(len(seen), dtype=np.int64)
        return self._core[seen][KDTree(plots_m[seen]).query(plots_m)[1]]

    def _work_on(self, plots: Integers, places: Integers) -> Work:
        """The lowest crest at which each stretch has work in each place. A place is a set of the plots."""
        jobs, stretches = self.jobs, self.stretches
        plots, places = np.unique(np.c_[plots, places], axis=0).T
        order = np.argsort(jobs.plot, kind="stable")
        first, after = (jobs.plot[order].searchsorted(plots, side) for side in ("left", "right"))
        counts = after - first
        part = order[np.arange(counts.sum()) + np.repeat(first - counts.cumsum() + counts, counts)]
        crest = stretches.crests_m.searchsorted(jobs.work_from_m[part], side="right")
        rows = np.unique(
            np.c_[places.repeat(counts), stretches.of_segment[jobs.segment[part]], crest], axis=0
        )
        rows = rows[np.unique(rows[:, :2], axis=0, return_index=True)[1]]
        can_stand = np.pad(stretches.choices >= 0, ((0, 0), (0, 1)))
        return Work(*rows[can_stand[rows[:, 1], rows[:, 2]]].T)

    def work(self) -> Work:
        """The stretches that have work on each site. Those that a plan has built come with every raise."""
        site, choices = self.of_plot(), self.stretches.choices
        site, stretch, lowest = self._work_on(np.arange(len(site)), site)
        higher = np.arange(choices.shape[1]) - lowest[:, None]
        counted = (higher == 0) | ((higher > 0) & self._is_met[stretch, None] & (choices[stretch] >= 0))
        at, crest = np.nonzero(counted)
        once = np.unique(np.c_[site[at], choices[stretch[at], crest]], axis=0, return_index=True)[1]
        return Work(site[at][once], stretch[at][once], crest[once])

    def borders(self) -> tuple[Integers, Work]:
        """The sites that a job could span, as [border, side], and the work on side 2 × border + side."""
        site = self.of_plot()
        plots = self.jobs.neighbours[np.diff(site[self.jobs.neighbours])[:, 0] != 0]
        plots = np.take_along_axis(plots, site[plots].argsort(axis=1), axis=1)
        borders, border = np.unique(site[plots], axis=0, return_inverse=True)
        return borders, self._work_on(plots.ravel(), (2 * border[:, None] + (0, 1)).ravel())
