"""Branch and bound, with the branching rule and the primal heuristics left to the model.

To solve another model, give `solvers.load` a `Program`, and give `BranchAndBound` an object with the members
of `Model`. tests/optimize/test_branching.py does so for a knapsack.
"""

import heapq
import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.optimize.backend import Backend
from leveeplan.optimize.limits import Allowance, is_within, most_within

WHOLE_WITHIN = 1e-6
DIVE_FROM_SHARE = 0.8  # of the allowance: a run that will not be proven should still end with a good plan


class Model(Protocol):
    """What the search asks of a model. The model keeps the plans and costs them; the search only bounds."""

    @property
    def incumbent_usd(self) -> float:
        """The true cost of the best legal plan so far. Finite, since doing nothing is a plan."""

    def take_solution(self, values: Floats, enough_usd: float) -> None:
        """Keep the plan of a whole solution. A cost of `enough_usd` or less proves the node."""

    def round(self, values: Floats, enough_usd: float) -> None:
        """Keep the plans that a fractional solution suggests. It may stop at a cost of `enough_usd`."""

    def branch_column(self, values: Floats) -> int:
        """A fractional column to fix at 0 and at 1: a binary, or one that a best solution has whole."""


class Searched(NamedTuple):
    bound_usd: float
    stopped_by: str | None  # the limit that ended the search, if one did


@dataclass(order=True)
class _Node:
    bound_usd: float
    number: int  # breaks ties, oldest first
    fixed: dict[int, float] = field(compare=False)
    basis: Any = field(compare=False)


def most_fractional(values: Floats, columns: np.ndarray) -> int:
    """The one of `columns` whose value is nearest to a half."""
    return int(columns[np.minimum(values[columns], 1 - values[columns]).argmax()])


class BranchAndBound:
    """Searches one program again and again, each time starting warm from the last root.

    Set the back end's objective and budget rows before each run. The search owns the columns' bounds.
    """

    def __init__(self, backend: Backend, implied: Callable[[int], Iterable[int]] = lambda _: ()) -> None:
        """`implied` gives the other columns that are 1 in any plan in which a column is."""
        self.backend, self.implied = backend, implied
        self.binary_columns = np.flatnonzero(backend.program.binary)
        self.root_values: Floats | None = None  # of the last root relaxation, if it was solved to the end
        self.unproven_values: Floats | None = None  # the lowest whole solution that cost more than its bound
        self._root_basis: Any = None
        self._held_basis: Any = None

    def run(self, model: Model, known_bound_usd: float, gap: float, allowance: Allowance) -> Searched:
        """Search until the model's incumbent is proven within `gap`, or the allowance is used up."""

        def is_pruned(node: _Node) -> bool:
            return is_within(gap, model.incumbent_usd, node.bound_usd)

        numbers = itertools.count()
        waiting: list[_Node] = []
        closed_usd = model.incumbent_usd  # the least bound of any node that was set aside
        node: _Node | None = _Node(known_bound_usd, next(numbers), {}, self._root_basis)
        while node or waiting:
            node = node or heapq.heappop(waiting)
            values = None
            if not is_pruned(node):
                bound_usd = min(closed_usd, node.bound_usd, waiting[0].bound_usd if waiting else np.inf)
                if limit := allowance.used_up(1 - bound_usd / model.incumbent_usd):
                    return Searched(bound_usd, limit)
                values = self._relax(node, model.incumbent_usd / (1 + 0.999 * gap), allowance)
                if values is None and not is_pruned(node) and allowance.iterations_left():
                    values = self._relax(node, np.inf, allowance)  # cut off on a bound that did not hold up
            if values is not None and self._is_whole(values):
                model.take_solution(values, most_within(gap, node.bound_usd))
                if node.bound_usd < closed_usd and not is_pruned(node):
                    self.unproven_values = values
                values = None
            if values is not None:
                model.round(values, node.bound_usd * (1 + gap))
            if values is None or is_pruned(node):
                closed_usd, node = min(closed_usd, node.bound_usd), None
                continue
            column = model.branch_column(values)
            near = float(values[column] >= 0.5)
            fixings = {0.0: {column: 0.0}, 1.0: dict.fromkeys([column, *self.implied(column)], 1.0)}
            node, far = (
                _Node(node.bound_usd, next(numbers), node.fixed | fixings[side], node.basis)
                for side in (near, 1 - near)
            )
            heapq.heappush(waiting, far)
            # Diving finds plans, and the weakest bound first finds proofs.
            is_late = allowance.share_used(1 - waiting[0].bound_usd / model.incumbent_usd) > DIVE_FROM_SHARE
            if not (is_late or allowance.diving) and not is_within(gap, node.bound_usd, waiting[0].bound_usd):
                heapq.heappush(waiting, node)
                node = None
        # A linear solve that was stopped midway closes its node with the bound it had reached.
        may_have_stopped = allowance.solver.time_limit_s or not allowance.iterations_left()
        return Searched(closed_usd, allowance.used_up(1.0) if may_have_stopped else None)

    def _is_whole(self, values: Floats) -> bool:
        binaries = values[self.binary_columns]
        return bool(np.minimum(binaries, 1 - binaries).max(initial=0) < WHOLE_WITHIN)

    def _relax(self, node: _Node, cutoff_usd: float, allowance: Allowance) -> Floats | None:
        """Solve the node's relaxation, and raise its bound to what that proves."""
        backend, program = self.backend, self.backend.program
        lower, upper = np.zeros_like(program.upper), program.upper.copy()
        lower[list(node.fixed)] = upper[list(node.fixed)] = list(node.fixed.values())
        backend.set_columns(lower, upper)
        if node.basis is not None and node.basis is not self._held_basis:
            backend.start_from(node.basis)
        relaxed = backend.relax(cutoff_usd, allowance.seconds_left(), allowance.iterations_left())
        allowance.spend(relaxed.iterations, len(program.row_lower))
        node.bound_usd = max(node.bound_usd, relaxed.bound_usd)
        node.basis = self._held_basis = backend.basis()
        if not node.fixed:
            self._root_basis, self.root_values = node.basis, relaxed.values
        return relaxed.values
