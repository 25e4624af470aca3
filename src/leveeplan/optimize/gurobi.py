"""Gurobi, an optional solver, given the same programs as HiGHS."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from leveeplan.arrays import Integers
from leveeplan.errors import InputError
from leveeplan.optimize.backend import Answer, IntegerBackend, Solved
from leveeplan.optimize.program import Program

log = logging.getLogger(__name__)

USE_HIGHS = "HiGHS needs no licence: use --solver highs, or solver.name: highs in a study."
_TOO_LARGE = 10010
_NO_LICENCE = (10009, 10022, 10023, 10028, 10030, 10032)  # none, or its server is unreachable or refuses


def _gurobipy() -> Any:
    try:
        import gurobipy
    except ImportError:
        raise InputError(f'Gurobi is not installed (pip install ".[gurobi]"). {USE_HIGHS}') from None
    return gurobipy


@contextmanager
def _licensed() -> Iterator[None]:
    gurobipy = _gurobipy()
    try:
        yield
    except gurobipy.GurobiError as error:
        if error.errno == _TOO_LARGE:
            raise InputError(f"The Gurobi licence is too small for this model. {USE_HIGHS}") from None
        if error.errno in _NO_LICENCE:
            said = str(error).strip().rstrip(".")
            raise InputError(f"The Gurobi licence is missing or busy ({said}). {USE_HIGHS}") from None
        raise


@cache
def _environment() -> Any:
    """One a process, as each takes a licence token."""
    return _gurobipy().Env(params={"OutputFlag": 0, "Threads": 1})


class Gurobi(IntegerBackend):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        gurobipy = _gurobipy()
        self.codes = gurobipy.GRB
        with _licensed():
            self.model = gurobipy.Model(env=_environment())
            self.x = self.model.addMVar(len(self.upper), lb=self.lower, ub=self.upper)
            # A program's rows are one-sided or equations.
            self._has_floor = np.isfinite(self.row_lower)
            sense = np.where(self.row_lower == self.row_upper, "=", np.where(self._has_floor, ">", "<"))
            self.rows = self.model.addMConstr(program.matrix, self.x, sense, self._sides())

    def _sides(self) -> np.ndarray:
        return np.where(self._has_floor, self.row_lower, self.row_upper)

    def _pass_objective(self) -> None:
        self.x.Obj = self.objective

    def _pass_columns(self, columns: Integers) -> None:
        self.x[columns].LB, self.x[columns].UB = self.lower[columns], self.upper[columns]

    def _pass_rows(self, rows: Integers) -> None:
        self.rows[rows].RHS = self._sides()[rows]

    def basis(self) -> Any:
        """Gurobi has no basis to give after a cutoff."""
        return (self.x.VBasis, self.rows.CBasis) if self.model.Status == self.codes.OPTIMAL else None

    def start_from(self, basis: Any) -> None:
        self.model.update()
        self.x.VBasis, self.rows.CBasis = basis

    def _optimise(self, **parameters: float) -> None:
        for name, value in parameters.items():
            self.model.setParam(name, value)
        with _licensed():
            self.model.optimize()
        codes, status = self.codes, self.model.Status
        limits = (codes.ITERATION_LIMIT, codes.NODE_LIMIT, codes.TIME_LIMIT)
        if status in (codes.NUMERIC, codes.SUBOPTIMAL):
            log.warning("Gurobi ran into numerical trouble, so a better plan may have been missed.")
        elif status not in (codes.OPTIMAL, codes.INFEASIBLE, codes.INF_OR_UNBD, *limits):
            raise RuntimeError(f"Gurobi did not solve the program: its status is {status}")

    def solve_linear(self, cutoff: float, seconds: float, most_iterations: float) -> Answer:
        # No cutoff, as the duals that prove the bound are only given at an optimum.
        self._optimise(Method=1, TimeLimit=seconds, IterationLimit=most_iterations)
        status, iterations = self.model.Status, int(self.model.IterCount)
        if status == self.codes.OPTIMAL:
            return Answer(np.array(self.x.X), np.array(self.rows.Pi), iterations, False)
        return Answer(None, None, iterations, status in (self.codes.INFEASIBLE, self.codes.INF_OR_UNBD))

    def solve_integer(self, gap: float, nodes: int | None, seconds: float) -> Solved:
        self.model.setParam("IterationLimit", np.inf)
        self.x.VType = np.where(self.program.binary, "B", "C")
        self._optimise(
            MIPGap=gap, NodeLimit=nodes or np.inf, TimeLimit=seconds, IntFeasTol=1e-8, FeasibilityTol=1e-8
        )
        if self.model.Status in (self.codes.INFEASIBLE, self.codes.INF_OR_UNBD):
            raise RuntimeError("Gurobi found no plan, though doing nothing is always one")
        values = np.array(self.x.X) if self.model.SolCount else None
        return Solved(
            max(self.model.ObjBound, 0.0) * self.unit_usd, values, self.model.Status == self.codes.OPTIMAL
        )
