"""A local search among legal schedules, for what the program cannot see: the budget that measures need."""

from collections.abc import Iterator, Sequence

import numpy as np

from leveeplan.arrays import Flags
from leveeplan.levees.evaluate.plans import projects_of
from leveeplan.levees.solve.incumbent import Incumbent
from leveeplan.levees.solve.stretches import Stretches
from leveeplan.levees.works.steps import Steps

MOST_TRIALS = 300
# Fewer on a large site: these are limits on all the trials together, at an effort of 1.
MOST_LOSSES, MOST_FLOODED_PLACES = 6_000_000, 60_000_000


def _groups(stretches: Stretches, plans: Sequence[Steps]) -> Flags:
    """The stretches that change together, as [group, stretch]: projects, then lines that can stand alone."""
    evaluator, groups = stretches.evaluator, []
    for steps in plans:
        built = np.unique(steps.line)
        project = projects_of(evaluator.lines[built], evaluator.problem.ground.frame.pixel_m)
        groups += [tuple(built[project == one].tolist()) for one in np.unique(project)]
    groups += [(line,) for line in np.flatnonzero(stretches.tied[stretches.ends, 0].all(axis=1)).tolist()]
    members = [np.isin(np.arange(len(stretches)), group) for group in dict.fromkeys(groups)]
    return np.array(members, dtype=bool).reshape(-1, len(stretches))


def _changes(incumbent: Incumbent, groups: Flags) -> Iterator[Flags]:
    """Yield schedules that differ from the incumbent's, as it is by then, in one group.

    First each is dropped or delayed. Then each gets every crest from every decision on, with its earlier
    steps and without them.
    """
    stretches, decisions = incumbent.stretches, incumbent.decisions
    period, trigger_m = decisions.period, decisions.trigger_rise_m
    from_each = (period >= period[:, None]) & (trigger_m >= trigger_m[:, None])
    crests = np.arange(len(stretches.crests_m))

    def now() -> Flags:
        return stretches.schedule(incumbent.best.steps, decisions)

    for ours in groups:
        for later in (np.zeros(len(decisions), dtype=bool), *from_each[1:]):
            yield now() & (later[:, None] | ~ours)[..., None]
    for ours in groups:
        for later in from_each:
            for crest in crests:
                raised = (later[:, None] & ours)[..., None] & (crests <= crest)
                yield now() & ~(ours[:, None] & (crests > crest)) | raised
                yield now() & ~ours[:, None] | raised


def search_nearby(incumbent: Incumbent, plans: Sequence[Steps], effort: float) -> None:
    """Offer the incumbent small changes, with the projects of `plans` to draw on, until none gains."""
    stretches, history = incumbent.stretches, incumbent.best.costs.history
    losses = max(len(history.at_risk()), 1) * len(history.state)
    places = stretches.evaluator.still.graph.places * len(incumbent.decisions)
    trials = effort * min(MOST_TRIALS, MOST_LOSSES / losses, MOST_FLOODED_PLACES / places)
    seen, before_usd = set[bytes](), np.inf
    while incumbent.best.total_usd < before_usd:
        before_usd = incumbent.best.total_usd
        for schedule in _changes(incumbent, _groups(stretches, [incumbent.best.steps, *plans])):
            if len(seen) >= trials:
                return
            if (key := np.packbits(schedule).tobytes()) not in seen:
                seen.add(key)
                incumbent.offer(schedule)
