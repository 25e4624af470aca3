"""A plan that is short enough to read: steps that gain next to nothing are dropped or merged."""

from collections.abc import Iterator

import numpy as np

from leveeplan.arrays import Flags
from leveeplan.levees.evaluate.plans import projects_of
from leveeplan.levees.solve.incumbent import Incumbent, Solution
from leveeplan.levees.solve.stretches import at_least

SHARE_FOR_TIDYING = 0.003  # of the total: the most that is given up for all the steps together
SHARE_FOR_A_STEP = 5e-4  # of the total: a step must gain more to be worth its line in the plan
MOST_TRIALS, MOST_FLOODED_PLACES = 400, 60_000_000


def _size(solution: Solution, project: np.ndarray) -> tuple[int, int]:
    """Measure a plan's length: the steps that its projects have, and then the stretches that those name."""
    steps = solution.steps
    project_steps = set(zip(project[steps.line], steps.period, steps.trigger_rise_m, strict=True))
    return len(project_steps), len(steps.line)


def _variants(incumbent: Incumbent, schedule: Flags, ours: Flags, decision: int) -> Iterator[Flags]:
    """Yield schedules that do without one project's step at this decision. `ours` marks its stretches.

    The first leaves the step out, or puts it off to the project's next one. The others merge it into each
    earlier step, the latest first.
    """
    decisions = incumbent.decisions
    earlier = decisions.order[decisions.order[:, 1] == decision, 0]
    state, before = schedule[decision, ours], schedule[earlier][:, ours].any(axis=0)
    if (state == before).all():
        return
    period, trigger_m = decisions.period, decisions.trigger_rise_m
    later = (period >= period[decision]) & (trigger_m >= trigger_m[decision])
    left_out = schedule.copy()
    for other in np.flatnonzero(later):  # in order, so that what comes before each is settled
        if (schedule[other, ours] == state).all():
            left_out[other, ours] = left_out[decisions.order[decisions.order[:, 1] == other, 0]][:, ours].any(
                axis=0
            )
    yield left_out
    for start in np.flatnonzero((period <= period[decision]) & (trigger_m <= trigger_m[decision]))[:-1][::-1]:
        own_earlier = decisions.order[decisions.order[:, 1] == start, 0]
        if (schedule[start, ours] != schedule[own_earlier][:, ours].any(axis=0)).any():
            merged = schedule.copy()
            merged[np.ix_((period >= period[start]) & (trigger_m >= trigger_m[start]), ours)] |= state
            yield merged


def tidied(incumbent: Incumbent, most_usd: float) -> Solution:
    """Drop or merge the incumbent's steps, latest first, for as long as the total stays within `most_usd`."""
    stretches, decisions, best = incumbent.stretches, incumbent.decisions, incumbent.best
    evaluator, built = stretches.evaluator, np.unique(best.steps.line)
    project = np.full(len(stretches), -1)
    project[built] = projects_of(evaluator.lines[built], evaluator.problem.ground.frame.pixel_m)
    best = _without_idle_stretches(incumbent, best)
    trials = min(MOST_TRIALS, MOST_FLOODED_PLACES // (evaluator.still.graph.places * len(decisions)))
    for decision in reversed(range(len(decisions))):
        for ours in project == np.unique(project[built])[:, None]:
            for variant in _variants(incumbent, stretches.schedule(best.steps, decisions), ours, decision):
                variant = stretches.made_legal(variant, decisions)
                if trials <= 0 or np.isinf(incumbent.early_payment_usd(variant)):
                    continue
                trial, trials = incumbent.costed(variant), trials - 1
                limit_usd = min(most_usd, best.total_usd * (1 + SHARE_FOR_A_STEP))
                if trial.total_usd > limit_usd or _size(trial, project) >= _size(best, project):
                    continue
                if (as_drawn := incumbent.as_drawn(trial)) is not None and as_drawn.total_usd <= limit_usd:
                    best = as_drawn
                    break
    return best


def _without_idle_stretches(incumbent: Incumbent, best: Solution) -> Solution:
    """Drop the stretches that cost nothing because they lie on high ground. The solver may leave them in."""
    stretches, decisions = incumbent.stretches, incumbent.decisions
    schedule = stretches.schedule(best.steps, decisions)
    idle = (stretches.raise_usd.cumsum(axis=1) == 0) & stretches.tied[stretches.ends].all(axis=1)
    trial = incumbent.as_drawn(incumbent.costed(stretches.made_legal(at_least(schedule & ~idle), decisions)))
    return trial if trial is not None and trial.total_usd <= best.total_usd else best
