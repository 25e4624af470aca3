"""What the search needs of a solver, and the bound that any of its answers proves."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.optimize.program import Program


class Answer(NamedTuple):
    """What a solver returned, in its own units."""

    values: Floats | None  # only at an optimum
    duals: Floats | None
    iterations: int
    infeasible: bool


@dataclass(frozen=True)
class Relaxed:
    """A linear relaxation's safe bound, which is infinite if it is infeasible, and its solution."""

    bound_usd: float
    values: Floats | None  # None if infeasible, cut off or stopped at a limit
    iterations: int


class Solved(NamedTuple):
    """What a solver's own branch and cut found. Its bound is the solver's, and is not checked."""

    bound_usd: float
    values: Floats | None
    finished: bool


class Backend(ABC):
    """One program loaded in one solver, changed in place so that each solve starts warm."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.lower, self.upper = np.zeros_like(program.upper), program.upper.copy()
        self.row_lower, self.row_upper = program.row_lower.copy(), program.row_upper.copy()
        self.objective = np.zeros_like(program.upper)
        self.unit_usd = 1.0
        self.leeway = 0.0  # bounds also hold for budgets larger by this share, and costs smaller by it
        self.tolerance = 0.0  # a relaxation may stop this share above its bound
        self._transposed = program.matrix.T.tocsr()

    def suit_a_large_program(self, interior: bool = True) -> None:  # noqa: B027 (Gurobi's defaults do)
        """Choose the options for a program whose first solve, from nothing, is much of the work.

        `interior` lets that solve use the interior point method.
        """

    def set_objective(self, objective_usd: Floats, unit_usd: float) -> None:
        """Solvers' tolerances are absolute, so costs are passed in a unit that suits the run."""
        self.objective, self.unit_usd = objective_usd / unit_usd, unit_usd
        self._pass_objective()

    def set_columns(self, lower: Floats, upper: Floats) -> None:
        """Bound every column. Only the changes reach the solver."""
        changed = np.flatnonzero((lower != self.lower) | (upper != self.upper))
        self.lower, self.upper = lower, upper
        if len(changed):
            self._pass_columns(changed)

    def set_rows(self, rows: Integers, lower: Floats | float, upper: Floats | float) -> None:
        """Bound these rows. A row keeps its sense."""
        changed = rows[(self.row_lower[rows] != lower) | (self.row_upper[rows] != upper)]
        self.row_lower[rows], self.row_upper[rows] = lower, upper
        if len(changed):
            self._pass_rows(changed)

    def relax(
        self, cutoff_usd: float = np.inf, seconds: float = np.inf, iterations: float = np.inf
    ) -> Relaxed:
        """Solve the linear relaxation, or stop at a limit or once it is known to exceed the cutoff."""
        answer = self.solve_linear(cutoff_usd / self.unit_usd, seconds, iterations)
        if answer.infeasible and self.leeway:
            rows, upper = self.program.budget_rows, self.row_upper[self.program.budget_rows]
            self.set_rows(rows, -np.inf, upper * (1 + self.leeway))
            answer = self.solve_linear(cutoff_usd / self.unit_usd, seconds, iterations)
            self.set_rows(rows, -np.inf, upper)
        if answer.infeasible:
            return Relaxed(np.inf, None, answer.iterations)
        bound = 0.0 if answer.duals is None else self._proven(answer.duals)
        return Relaxed(bound * self.unit_usd / (1 + self.leeway), answer.values, answer.iterations)

    def _proven(self, duals: Floats) -> float:
        """Weak duality. It holds for any multipliers, so it rests on none of the solver's tolerances."""
        side = np.where(duals > 0, self.row_lower, self.row_upper)
        side[self.program.budget_rows] *= 1 + self.leeway
        usable = np.isfinite(side)
        duals = np.where(usable, duals, 0.0)
        reduced = self.objective - self._transposed @ duals
        from_rows = (duals[usable] * side[usable]).sum()
        return float(from_rows + (reduced * np.where(reduced > 0, self.lower, self.upper)).sum())

    @abstractmethod
    def basis(self) -> Any:
        """The last solve's basis, for `start_from`, or None if the solver has none to give."""

    @abstractmethod
    def start_from(self, basis: Any) -> None:
        """Make the next solve start from this basis."""

    @abstractmethod
    def solve_linear(self, cutoff: float, seconds: float, most_iterations: float) -> Answer:
        """In the solver's units, and unchecked. `relax` makes a safe bound of it."""

    @abstractmethod
    def _pass_objective(self) -> None: ...

    @abstractmethod
    def _pass_columns(self, columns: Integers) -> None: ...

    @abstractmethod
    def _pass_rows(self, rows: Integers) -> None: ...


class IntegerBackend(Backend):
    """A solver that has a search of its own."""

    @abstractmethod
    def solve_integer(self, gap: float, nodes: int | None, seconds: float) -> Solved:
        """The solver's own branch and cut: its bound, and its best values if it has any."""
