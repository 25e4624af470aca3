"""A large program's first relaxation, solved in stages so that it can be stopped early with a true bound.

Most of the rows that tie stretches together hold of their own accord, and only slow a solve from nothing.
So they are left out at first, and put back once there is a basis to go on from. A program with fewer rows
allows more plans, so each stage's bound holds for the whole. The dual simplex method only raises it.
"""

from typing import NamedTuple

import numpy as np

from leveeplan.levees.solve.formulation import LeveeProgram
from leveeplan.optimize.backend import Backend
from leveeplan.optimize.limits import Allowance

DECISIONS_APART_FROM_ROWS = 100_000  # so large a program begins with each decision on its own


class Staged(NamedTuple):
    bound_usd: float
    iterations: int  # after the first stage
    is_solved: bool  # the back end then holds the basis of the whole relaxation


def relax_in_stages(
    backend: Backend, program: LeveeProgram, most_iterations: float, allowance: Allowance
) -> Staged:
    """Solve the first stage to its end, and the later ones for at most so many iterations in all.

    `allowance` gives only the time limit. The back end is left with every row in place.
    """
    stages = [["tie_in", "least_raise"]]
    if len(program.row_lower) >= DECISIONS_APART_FROM_ROWS:
        stages.insert(0, ["never_lowered"])
    none = np.zeros(0, dtype=np.int64)
    left_out = [np.concatenate([program.rows.get(name, none) for name in names]) for names in stages]
    backend.set_rows(np.concatenate(left_out), -np.inf, np.inf)
    relaxed = backend.relax(seconds=allowance.seconds_left())
    bound_usd, iterations = relaxed.bound_usd, 0
    for rows in left_out:
        backend.set_rows(rows, program.row_lower[rows], program.row_upper[rows])
        if relaxed.values is not None:
            relaxed = backend.relax(np.inf, allowance.seconds_left(), max(0, most_iterations - iterations))
            bound_usd, iterations = max(bound_usd, relaxed.bound_usd), iterations + relaxed.iterations
    return Staged(bound_usd, iterations, relaxed.values is not None)
