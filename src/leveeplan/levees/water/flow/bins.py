"""Summing over pixels by water level.

A table runs from its cell's floor or its link's sill to the highest water, at depths that lie closer at the
bottom. Pixels are counted into bins at those depths, and at some under the sill, so that no power is taken
twice.
"""

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.levees.water.flow.compiled import inlined, inner

LAST, BELOW = 31, 12
NODES = (np.arange(LAST + 1) / LAST) ** 2  # depths, as shares of a table's span
BINS = np.r_[-((np.arange(BELOW, 0, -1) / BELOW) ** 2), NODES]
_PER_BIN = 1 / np.diff(BINS)
# [bin, node]: the powers of the depth by which water is stored, spills, and runs against friction
STORED = np.maximum(NODES - BINS[:, None], 0)
OVERFLOWED, CONVEYED = STORED**1.5, STORED ** (5 / 3)


@inlined
def count_in(bins: Floats, row: int, share: float, weight: float) -> None:
    """Part a weight between the two bins round a height, which is a share of the table's span."""
    share = min(max(share, -1.0), 1.0)
    position = BELOW + (LAST * np.sqrt(share) if share >= 0 else -BELOW * np.sqrt(-share))
    at = min(int(position), len(BINS) - 2)
    upper = (share - BINS[at]) * _PER_BIN[at]
    bins[row, at] += weight * (1 - upper)
    bins[row, at + 1] += weight * upper


@inner
def sum_up(bins: Floats, row: int, powers: Floats, sums: Floats, into: int) -> None:
    """Sum a power of the depth over one row of `bins`, at each node, into one row of `sums`."""
    for node in range(LAST + 1):
        sums[into, node] = 0.0
    for at in range(len(BINS)):
        weight = bins[row, at]
        if weight != 0:
            for node in range(LAST + 1):
                sums[into, node] += weight * powers[at, node]
