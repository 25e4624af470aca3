"""Local search under flowing water: one change at a time, each judged by simulation."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

import numpy as np

from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.solve.loose_ends import LooseEnds
from leveeplan.levees.solve.moves import Move, Moves
from leveeplan.levees.works.steps import Steps

log = logging.getLogger(__name__)

LEAST_GAIN = 5e-4  # of the total: a change that gains less is not made, unless it drops something
MOST_PASSES = 3
TRIED = -np.inf
DOUBT = 0.3  # the share by which the guide may misjudge a change


class Polisher:
    """Improves a plan on `evaluator`'s lines. `guide` costs the same lines quickly, to order the changes.

    The last `ties` of the lines are built only where a change would leave an end loose.
    """

    def __init__(
        self, evaluator: Evaluator, guide: Evaluator, with_triggers: bool, start: Steps, ties: int = 0
    ) -> None:
        assert evaluator.problem.flow
        self.evaluator, self.guide, self.flow = evaluator, guide, evaluator.problem.flow
        self.moves, self.steps = Moves(evaluator, with_triggers), start
        self.costs, self.loose_ends = evaluator.costs(start), LooseEnds(evaluator, ties)

    @property
    def total_usd(self) -> float:
        return self.costs.total_usd

    def polish(self, donors: Sequence[Steps], most_work: float) -> bool:
        """Make changes while they gain. Returns whether all were tried before `most_work` was used up."""
        limit = self.flow.work.cells + most_work
        for _ in range(MOST_PASSES):
            before_usd, promise = self.total_usd, dict[tuple, float]()
            while waiting := self._likeliest_first(self._moves(donors), promise):
                for name, made in waiting:
                    if self.flow.work.cells > limit:
                        return False
                    promise[name], steps = TRIED, made()
                    is_drop = self._lines(steps) < self._lines(self.steps)
                    if self._keep_if_under(self.total_usd * (1 if is_drop else 1 - LEAST_GAIN), steps, name):
                        break
            if self.total_usd == before_usd:
                break
        return True

    def prune(self, most_usd: float) -> None:
        """Drop each project and step that does not pay. While the total allows, also those that barely do."""
        while any(
            self._keep_if_under(
                max(self.total_usd, min(most_usd, self.total_usd * (1 + LEAST_GAIN))), made(), name
            )
            for name, made in self.moves.drops(self.steps)
        ):
            pass

    def _lines(self, steps: Steps) -> int:
        return len(self.loose_ends.untied(steps).line)

    def _moves(self, donors: Sequence[Steps]) -> Iterator[Move]:
        for name, made in self.moves.all(self.loose_ends.untied(self.steps), donors):
            yield Move(name, partial(self._tied, made))

    def _tied(self, made: Callable[[], Steps]) -> Steps:
        return self.loose_ends.tied(made())

    def _is_legal(self, steps: Steps) -> bool:
        small_raises = self.moves.small_raises
        return self.evaluator.is_within_budget(steps) and small_raises(steps) <= small_raises(self.steps)

    def _stays_tied(self, steps: Steps) -> bool:
        """Little may flow round a loose end in the model, but it would scour, so no change may leave one."""
        return self.loose_ends.count(steps) <= self.loose_ends.count(self.steps)

    def _keep_if_under(self, most_usd: float, steps: Steps, name: tuple) -> bool:
        if not self._stays_tied(steps) or not self._is_legal(steps):
            return False
        if (costs := self.evaluator.costs(steps, like=self.costs)).total_usd > most_usd:
            return False
        log.info("%s: %.0f to %.0f", name[0], self.total_usd, costs.total_usd)
        self.steps, self.costs = steps, costs
        return True

    def _likeliest_first(self, moves: Iterable[Move], promise: dict[tuple, float]) -> list[Move]:
        """The moves not yet tried, by the gain that the guide promises and the money that they shift.

        A move keeps its `promise` while other parts of the plan change.
        """
        now, moves = self.guide.costs(self.steps), list(moves)
        for name, made in moves:
            if name in promise:
                continue
            if not self._stays_tied(steps := made()):
                promise[name] = TRIED
            else:
                costs = self.guide.costs(steps, like=now)
                damage_usd, gain_usd = costs.damage_usd - now.damage_usd, now.total_usd - costs.total_usd
                shifted_usd = abs(damage_usd) + abs(gain_usd + damage_usd)
                matters = shifted_usd > LEAST_GAIN * self.total_usd
                promise[name] = (gain_usd + DOUBT * shifted_usd) / np.sqrt(shifted_usd) if matters else TRIED
        return sorted(
            (move for move in moves if promise[move.name] > TRIED), key=lambda move: -promise[move.name]
        )
