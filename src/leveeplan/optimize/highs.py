"""HiGHS, the default solver."""

import logging
from typing import Any

import highspy
import numpy as np

from leveeplan.arrays import Integers
from leveeplan.optimize.backend import Answer, IntegerBackend, Solved
from leveeplan.optimize.program import Program

log = logging.getLogger(__name__)

Status = highspy.HighsModelStatus
_NO_SOLUTION = (Status.kInfeasible, Status.kUnboundedOrInfeasible)  # every column is bounded
_ANSWERS = (Status.kOptimal, Status.kObjectiveBound, Status.kTimeLimit, Status.kIterationLimit, *_NO_SOLUTION)
_NUMERICAL_TROUBLE = (Status.kUnknown, Status.kSolveError, Status.kPostsolveError, Status.kUnbounded)
_NODE_LIMIT = Status.kSolutionLimit
_EMPTY = Status.kModelEmpty  # nothing floods, so there is nothing to decide
INTERIOR_FROM_ROWS = 30_000  # from nothing, the interior point method is then quicker than the simplex


def _accepted(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refused the program's {what}")


class Highs(IntegerBackend):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.highs = highs = highspy.Highs()
        self._set(output_flag=False, threads=1, presolve="off")
        matrix = program.matrix
        _accepted(highs.addVars(len(self.upper), self.lower, self.upper), "columns")
        starts, columns = matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32)
        sides = self.row_lower, self.row_upper
        _accepted(highs.addRows(len(starts), *sides, matrix.nnz, starts, columns, matrix.data), "rows")
        self._columns = np.arange(len(self.upper), dtype=np.int32)
        self._next_method = "choose"

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise RuntimeError(f"HiGHS refused the option {name}={value}")

    def suit_a_large_program(self, interior: bool = True) -> None:
        # HiGHS skips presolve once it has a basis. Devex pricing needs no weights worked out for a new one.
        self._set(presolve="on", simplex_dual_edge_weight_strategy=1)
        if interior and len(self.row_lower) >= INTERIOR_FROM_ROWS:
            self._next_method = "ipx"

    def _pass_objective(self) -> None:
        _accepted(self.highs.changeColsCost(len(self._columns), self._columns, self.objective), "costs")

    def _pass_columns(self, columns: Integers) -> None:
        at = columns.astype(np.int32)
        _accepted(self.highs.changeColsBounds(len(at), at, self.lower[at], self.upper[at]), "bounds")

    def _pass_rows(self, rows: Integers) -> None:
        for row in rows.tolist():
            _accepted(self.highs.changeRowBounds(row, self.row_lower[row], self.row_upper[row]), "sides")

    def basis(self) -> Any:
        return self.highs.getBasis()

    def start_from(self, basis: Any) -> None:
        self.highs.setBasis(basis)

    def _run(self) -> None:
        """Solve, and raise an error unless HiGHS answered, met a limit or ran into numerical trouble."""
        highs = self.highs
        if highs.run() == highspy.HighsStatus.kError and highs.getModelStatus() == Status.kNotset:
            # The first solve in a process, perhaps a notebook's own, fixes the number of threads for all.
            self._set(threads=0, parallel="off")
            highs.run()
        if (status := highs.getModelStatus()) not in (*_ANSWERS, _EMPTY, _NODE_LIMIT, *_NUMERICAL_TROUBLE):
            raise RuntimeError(f"HiGHS did not solve the program: {highs.modelStatusToString(status)}")

    def _warn_of_trouble(self) -> bool:
        if troubled := self.highs.getModelStatus() in _NUMERICAL_TROUBLE:
            log.warning(
                "HiGHS ran into numerical trouble. Costs and bounds still hold, but a better plan may have "
                "been missed: look at the gap."
            )
        return troubled

    def solve_linear(self, cutoff: float, seconds: float, most_iterations: float) -> Answer:
        highs = self.highs
        # The clock of HiGHS runs on from one linear solve to the next.
        self._set(objective_bound=float(cutoff), time_limit=highs.getRunTime() + seconds)
        self._set(simplex_iteration_limit=int(min(most_iterations, highspy.kHighsIInf)))
        self._set(solver=self._next_method)
        self._run()
        self._next_method = "choose"
        self._set(solver=self._next_method)
        if highs.getModelStatus() in _NUMERICAL_TROUBLE:  # which a cold start usually clears
            highs.clearSolver()
            self._run()
            self._warn_of_trouble()
        status, solution = highs.getModelStatus(), highs.getSolution()
        return Answer(
            values=np.array(solution.col_value) if status == Status.kOptimal else None,
            duals=np.array(solution.row_dual) if solution.dual_valid else None,
            iterations=max(int(highs.getInfoValue("simplex_iteration_count")[1]), 0),
            infeasible=status in _NO_SOLUTION,
        )

    def solve_integer(self, gap: float, nodes: int | None, seconds: float) -> Solved:
        highs, binary = self.highs, np.flatnonzero(self.program.binary).astype(np.int32)
        whole = np.ones(len(binary), dtype=np.uint8)
        _accepted(highs.changeColsIntegrality(len(binary), binary, whole), "binary columns")
        self._set(presolve="choose", time_limit=float(seconds), simplex_iteration_limit=highspy.kHighsIInf)
        self._set(mip_rel_gap=gap, mip_feasibility_tolerance=1e-8, mip_max_nodes=nodes or highspy.kHighsIInf)
        self._run()
        if self._warn_of_trouble():
            return Solved(0.0, None, False)
        info, solution = highs.getInfo(), highs.getSolution()
        if highs.getModelStatus() in _NO_SOLUTION:
            raise RuntimeError("HiGHS found no plan, though doing nothing is always one")
        values = np.array(solution.col_value) if solution.value_valid else None
        return Solved(
            max(info.mip_dual_bound, 0.0) * self.unit_usd, values, highs.getModelStatus() == Status.kOptimal
        )
