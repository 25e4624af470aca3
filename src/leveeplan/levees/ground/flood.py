"""Priority flood over eight neighbours: the lowest sea level that reaches each pixel."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.links import ends_of, steps

Heights = NDArray[np.float32]
Labels = NDArray[np.int32]
_OPENING = 1 << 8  # in a pixel's marks, after a bit for each of its eight links


class Passages(NamedTuple):
    """The terrain in the form that compiled code takes. Its rim has no heights, so no flood leaves it."""

    heights_m: Heights  # [pixel]; infinite where there is none
    steps: Integers  # to the four later neighbours, and then to the four earlier ones
    marks: NDArray[np.uint16]  # [pixel]: which of its links are raised, and whether an opening ends there
    raised: Integers  # links, in order
    sill_m: Heights  # of each of those
    openings: Integers  # [from | to, opening], each both ways, in order
    gate_m: Heights  # of each of those: the level up to which a gate shuts it, or minus infinity


def passages_of(
    heights_m: Heights,
    links: Integers,
    sill_m: Floats | Heights,
    openings: Integers,
    gate_m: Floats | None = None,
) -> Passages:
    """A link that is raised several times has the highest of its sills. `openings` is [opening, end]."""
    raised, which = np.unique(links, return_inverse=True)
    highest_m = np.full(len(raised), -np.inf, dtype=np.float32)
    np.maximum.at(highest_m, which, sill_m.astype(np.float32))
    width, marks = heights_m.shape[1], np.zeros(heights_m.size, dtype=np.uint16)
    for pixels, first_bit in zip(ends_of(raised, width), (0, 4), strict=True):
        np.bitwise_or.at(marks, pixels, (1 << (first_bit + raised % 4)).astype(np.uint16))
    marks[openings.ravel()] |= _OPENING
    both_ways, which = np.unique(np.concatenate([openings, openings[:, ::-1]]), axis=0, return_inverse=True)
    lowest_m = np.full(len(both_ways), -np.inf if gate_m is None else np.inf, dtype=np.float32)
    if gate_m is not None:  # of two pipes side by side, the less shut one counts
        np.minimum.at(lowest_m, which, np.tile(gate_m, 2).astype(np.float32))
    around = np.concatenate([steps(width), -steps(width)])
    return Passages(
        heights_m.ravel(), around, marks, raised, highest_m, np.ascontiguousarray(both_ways.T), lowest_m
    )


def link_sills_m(passages: Passages, links: Integers) -> Heights:
    """The level above which water passes along each link."""
    first, second = ends_of(links, int(passages.steps[1]))
    sill_m = np.maximum(passages.heights_m[first], passages.heights_m[second])
    raised = np.isin(links, passages.raised)
    sill_m[raised] = np.maximum(sill_m[raised], passages.sill_m[passages.raised.searchsorted(links[raised])])
    return sill_m


def onsets_m(
    passages: Passages, sources: Integers, floor_m: float = -np.inf, highest_m: float = np.inf
) -> Heights:
    """[pixel]: at least `floor_m`, and infinite where no sea under `highest_m` reaches it."""
    return spread(passages, sources, np.zeros(0, dtype=np.int32), float(floor_m), float(highest_m))[0]


@njit(cache=True)
def raised_sill_m(raised: Integers, sill_m: Heights, pixel: int, other: int, direction: int) -> np.float32:
    """Of a link that the marks say is raised, in any of the eight directions."""
    return sill_m[np.searchsorted(raised, 4 * min(pixel, other) + direction % 4)]


@njit(cache=True)
def spread(
    passages: Passages, seeds: Integers, seed_labels: Labels, floor_m: float, highest_m: float
) -> tuple[Heights, Labels]:
    """The level at which each pixel is reached from a seed and, if the seeds have labels, from which.

    Levels under `floor_m` count as it, which saves sorting the sea bed.
    """
    heights_m, steps, marks, raised, sill_m, openings, gate_m = passages
    level_m = np.full(len(heights_m), np.inf, np.float32)
    bits, labelled = level_m.view(np.int32), len(seed_labels) > 0
    label = np.full(len(level_m) if labelled else 0, -1, np.int32)
    # Room that is never written to takes no memory. Only a raised link or an opening queues a pixel twice.
    room = len(level_m) + 2 * len(raised) + openings.size + len(seeds)
    heap, size = np.empty(room, np.int64), 0
    pool, pooled = np.empty(room, np.int32), 0  # pixels under the present level need no sorting
    for at, seed in enumerate(seeds):
        if max(heights_m[seed], floor_m) < min(highest_m, level_m[seed]):
            level_m[seed] = max(heights_m[seed], floor_m)
            _push(heap, size, _key(bits[seed], seed))
            size += 1
            if labelled:
                label[seed] = seed_labels[at]
    while size or pooled:
        if pooled:
            pooled -= 1
            pixel = int(pool[pooled])
        else:
            key, size = _pop(heap, size), size - 1
            pixel = key & 0xFFFFFFFF
            if key != _key(bits[pixel], pixel):  # it has since been reached at a lower level
                continue
        here_m, mark, first, last = level_m[pixel], marks[pixel], 0, 0
        if mark & _OPENING:
            first, last = (
                int(np.searchsorted(openings[0], pixel)),
                int(np.searchsorted(openings[0], pixel + 1)),
            )
        for way in range(8 + last - first):
            other = pixel + steps[way] if way < 8 else openings[1, first + way - 8]
            if level_m[other] <= here_m:
                continue
            there_m = max(here_m, heights_m[other])
            if way < 8 and mark >> way & 1:
                there_m = max(there_m, raised_sill_m(raised, sill_m, pixel, other, way))
            elif way >= 8:
                there_m = max(there_m, gate_m[first + way - 8])
            if there_m < level_m[other] and there_m < highest_m:
                level_m[other] = there_m
                if labelled:
                    label[other] = label[pixel]
                if there_m == here_m:
                    pool[pooled], pooled = other, pooled + 1
                else:
                    _push(heap, size, _key(bits[other], other))
                    size += 1
    return level_m, label


@njit(cache=True)
def _key(level_bits: int, pixel: int) -> int:
    """One integer that sorts by level and then by pixel, so that a heap of plain integers will do."""
    bits = np.int64(level_bits)
    return int((bits ^ 0x7FFFFFFF if bits < 0 else bits) << 32 | pixel)


@njit(cache=True)
def _push(heap: Integers, size: int, key: int) -> None:
    while size and heap[(size - 1) >> 1] > key:
        heap[size] = heap[(size - 1) >> 1]
        size = (size - 1) >> 1
    heap[size] = key


@njit(cache=True)
def _pop(heap: Integers, size: int) -> int:
    """The hole sinks to the bottom and the last key rises into it, which needs fewest comparisons."""
    least, at = heap[0], 0
    while 2 * at + 2 < size:
        child = 2 * at + 1
        child += heap[child + 1] < heap[child]
        heap[at], at = heap[child], child
    _push(heap, at, heap[size - 1])
    return least
