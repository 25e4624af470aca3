"""Sparse Gaussian elimination for the cells' equations, compiled so that a storm never leaves machine code.

The matrix has a symmetric pattern and is diagonally dominant by columns, so it needs no pivoting.
"""

from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.water.flow.compiled import inner, kernel


class Pattern(NamedTuple):
    """For each unknown, in the order of elimination, the later ones that it meets, fill included."""

    start: Integers
    later: Integers  # in order within each unknown


@kernel
def order_by_degree(count: int, pairs: Integers) -> tuple[Integers, Pattern]:
    """Order the unknowns by minimum degree, which keeps fill small. Returns each one's rank, and the pattern.

    `pairs` is [pair, 2]: the unknowns that share an equation.
    """
    degree = np.zeros(count, np.int64)
    for pair in range(len(pairs)):
        degree[pairs[pair, 0]] += 1
        degree[pairs[pair, 1]] += 1
    start, used = np.zeros(count, np.int64), 0
    for node in range(count):
        start[node], used, degree[node] = used, used + degree[node], 0
    pool, seen, stamp = np.zeros(4 * used + 16, np.int64), np.full(count, -1), 0
    for pair in range(len(pairs)):
        a, b, is_new = pairs[pair, 0], pairs[pair, 1], True
        for entry in range(start[a], start[a] + degree[a]):
            is_new &= pool[entry] != b
        if is_new:
            pool[start[a] + degree[a]], pool[start[b] + degree[b]] = b, a
            degree[a], degree[b] = degree[a] + 1, degree[b] + 1
    rank, ranked, most = np.full(count, -1), 0, 0
    while ranked < count:
        before = ranked
        for node in range(count):
            if rank[node] >= 0 or degree[node] > most:
                continue
            rank[node], ranked = ranked, ranked + 1
            for at in range(degree[node]):  # its neighbours all come to meet each other
                other = pool[start[node] + at]
                if used + degree[node] + degree[other] > len(pool):
                    full, pool = pool, np.zeros(2 * len(pool), np.int64)
                    for entry in range(used):
                        pool[entry] = full[entry]
                stamp, first = stamp + 1, used
                seen[node] = seen[other] = stamp
                for owner in (other, node):
                    for entry in range(start[owner], start[owner] + degree[owner]):
                        if seen[pool[entry]] != stamp:
                            seen[pool[entry]], pool[used], used = stamp, pool[entry], used + 1
                start[other], degree[other] = first, used - first
        if ranked - before <= (count - ranked) // 20:
            most += 1 + most // 8
    offsets = np.zeros(count + 1, np.int64)
    for node in range(count):
        offsets[rank[node] + 1] = degree[node]
    for node in range(count):
        offsets[node + 1] += offsets[node]
    later = np.zeros(offsets[-1], np.int64)
    for node in range(count):
        first = offsets[rank[node]]
        for at in range(first, first + degree[node]):  # an insertion sort, as the lists are short
            other, to = rank[pool[start[node] + at - first]], at
            while to > first and later[to - 1] > other:
                later[to], to = later[to - 1], to - 1
            later[to] = other
    return rank, Pattern(offsets, later)


@inner
def solve(
    pattern: Pattern, rows: Integers, diagonal: Floats, upper: Floats, lower: Floats, sides: Floats
) -> None:
    """Solve the equations of some `rows`, which are in order. `sides` becomes the solution.

    `upper` and `lower` are the entries right of and below the diagonal, as in `pattern.later`. They must be
    zero where they meet an unknown that is not among `rows`, and are left all zero.
    """
    start, later = pattern
    meets = np.empty(len(diagonal), np.uint64)  # unsigned, to spare the tests for negative indices
    for row in rows:
        count = 0
        for entry in range(start[row], start[row + 1]):
            if upper[entry] != 0 or lower[entry] != 0:
                meets[count], count = entry, count + 1
        inverse = diagonal[row] = 1 / diagonal[row]
        for at in range(count):
            entry = meets[at]
            other, down, right = np.uint64(later[entry]), lower[entry] * inverse, upper[entry] * inverse
            diagonal[other] -= down * upper[entry]
            sides[other] -= down * sides[row]
            target = np.uint64(start[other])
            for beyond in range(at + 1, count):
                source = meets[beyond]
                while later[target] != later[source]:
                    target += np.uint64(1)
                upper[target] -= down * upper[source]
                lower[target] -= right * lower[source]
    for at in range(len(rows) - 1, -1, -1):
        row = rows[at]
        total = sides[row]
        for entry in range(start[row], start[row + 1]):
            total -= upper[entry] * sides[later[entry]]
            upper[entry] = lower[entry] = 0.0
        sides[row] = total * diagonal[row]
