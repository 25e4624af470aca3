"""A linear program that is put together from named blocks of columns and rows."""

from collections import defaultdict

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.optimize.program import Program

ABSENT = -1  # in a table of columns: there is no such column, and its value is 0


class Blocks:
    """Hands out columns and rows by name, and collects their factors and costs.

    A name may be used more than once: its block then grows.
    """

    def __init__(self) -> None:
        self._column_names: list[str] = []
        self._upper: list[Floats] = []
        self._binary: list[Flags] = []
        self._row_names: list[str] = []
        self._sides: list[Floats] = []
        self._factors: list[tuple[np.ndarray, ...]] = []
        self._costs: list[tuple[np.ndarray, ...]] = []

    def add_columns(self, name: str, count: int, upper: ArrayLike = 1.0, binary: bool = False) -> Integers:
        """Add variables that run from 0 to `upper`, and return their numbers."""
        first = len(self._column_names)
        self._column_names += [name] * count
        self._upper.append(np.full(count, upper, dtype=float))
        self._binary.append(np.full(count, binary))
        return first + np.arange(count)

    def add_rows(self, name: str, count: int, lower: float = 0.0, upper: float = np.inf) -> Integers:
        """Add empty constraints, by default `sum >= 0`, and return their numbers for `put`."""
        first = len(self._row_names)
        self._row_names += [name] * count
        self._sides.append(np.tile([lower, upper], (count, 1)))
        return first + np.arange(count)

    def put(self, rows: ArrayLike, columns: ArrayLike, factors: ArrayLike) -> None:
        """Add factor × column to each row. The three are broadcast together, and repeats add up."""
        self._factors.append(tuple(part.ravel() for part in np.broadcast_arrays(rows, columns, factors)))

    def add_at_least(self, name: str, larger: Integers, smaller: Integers) -> None:
        """Add `larger >= smaller` for each pair whose smaller column is not `ABSENT`."""
        there = smaller != ABSENT
        rows = self.add_rows(name, int(there.sum()))
        self.put(rows, larger[there], 1.0)
        self.put(rows, smaller[there], -1.0)

    def add_cost(self, columns: ArrayLike, usd: ArrayLike) -> None:
        """Add usd × column to the objective. The two are broadcast together, and repeats add up."""
        self._costs.append(tuple(part.ravel() for part in np.broadcast_arrays(columns, usd)))

    def objective_usd(self) -> Floats:
        column, usd = (np.concatenate(parts) for parts in zip(*self._costs, strict=True))
        return np.bincount(column, usd, len(self._column_names)).astype(float)

    def columns(self) -> dict[str, Integers]:
        """The columns of each block."""
        return _by_name(self._column_names)

    def finish(self) -> tuple[Program, dict[str, Integers]]:
        """Return the program without its idle rows, and the rows that each block has in it."""
        row, column, factor = (np.concatenate(parts) for parts in zip(*self._factors, strict=True))
        shape = len(self._row_names), len(self._column_names)
        matrix = sparse.csr_array((factor.astype(float), (row, column)), shape=shape)
        matrix.eliminate_zeros()
        lower, upper = np.concatenate(self._sides).T
        kept = _is_needed(matrix, lower, upper)
        program = Program(
            matrix[kept],
            lower[kept],
            upper[kept],
            upper=np.concatenate(self._upper),
            binary=np.concatenate(self._binary),
            budget_rows=np.flatnonzero(np.isinf(lower[kept])),
        )
        return program, _by_name([self._row_names[at] for at in np.flatnonzero(kept).tolist()])


def _by_name(names: list[str]) -> dict[str, Integers]:
    positions = defaultdict(list)
    for at, name in enumerate(names):
        positions[name].append(at)
    return {name: np.array(some) for name, some in positions.items()}


def _is_needed(matrix: sparse.csr_array, lower: Floats, upper: Floats) -> Flags:
    """Mark the rows that have an upper side, or are neither empty nor the twin of an earlier row.

    One column may stand for several stretches, which leaves many such rows. Twins are found by multiplying
    by random vectors. A false match would only drop a row, and a bound holds all the same without it.
    """
    mixer = np.random.default_rng(0).random((matrix.shape[1], 2))
    first = np.unique(np.c_[matrix @ mixer, lower, upper], axis=0, return_index=True)[1]
    return (np.isin(np.arange(len(lower)), first) & (np.diff(matrix.indptr) > 0)) | np.isfinite(upper)
