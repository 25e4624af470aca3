"""The way that rain runs off the land, by priority flood (Barnes, Lehman and Mulla, 2014)."""

import heapq
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numba import njit
from scipy import ndimage

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.links import centres_of, steps

MOST_CELLS, LEAST_CELL_M = 300_000, 5.0
DEEPEST_PUDDLE_M = 0.25  # rain stays in a deeper hollow, or leaves it by pipes that we do not know


@dataclass(frozen=True, eq=False)
class Drainage:
    """Square cells, each of which sends its rain from its lowest pixel to a neighbour's."""

    points: Floats  # [cell, x | y]
    receiver: Integers  # [cell]: itself where the rain stops
    order: Integers  # the cells that have terrain, each after its receiver
    cell_m2: float

    @cached_property
    def senders(self) -> Integers:
        return np.flatnonzero(self.receiver != np.arange(len(self.receiver)))

    @cached_property
    def paths(self) -> Floats:
        """The segment along which each of `senders` drains."""
        return np.stack([self.points[self.senders], self.points[self.receiver[self.senders]]], axis=1)

    @cached_property
    def drained_m2(self) -> Floats:
        """The area whose rain passes along each of `paths`."""
        return self.trapped_m2(np.zeros(len(self.senders), dtype=bool))

    def trapped_m2(self, blocked: Flags) -> Floats:
        """The area whose rain gets to each of `paths`, if none passes those that are blocked."""
        receiver = self.receiver.copy()
        receiver[self.senders[blocked]] = self.senders[blocked]
        return _cells_upstream(receiver, self.order)[self.senders] * self.cell_m2


def _lowest_pixels(heights_m: Heights, side: int) -> Integers:
    """The lowest pixel of each cell, as [row, column]."""
    width, rows = heights_m.shape[1], []
    for top in range(0, len(heights_m), side):
        strip_m = heights_m[top : top + side]
        strip_m = np.pad(strip_m, ((0, side - len(strip_m)), (0, -width % side)), constant_values=np.inf)
        lowest = strip_m.reshape(side, -1, side).transpose(1, 0, 2).reshape(-1, side * side).argmin(axis=1)
        rows.append((top + lowest // side) * width + side * np.arange(len(lowest)) + lowest % side)
    return np.array(rows)


def drainage_of(heights_m: Heights, tidal: Flags, pixel_m: float) -> Drainage:
    """Rain stops at tidal water, at the edge of the terrain, and at the bottom of a hollow."""
    side = max(round(LEAST_CELL_M / pixel_m), math.ceil(math.sqrt(heights_m.size / MOST_CELLS)))
    pixels = np.pad(_lowest_pixels(heights_m, side), 1)  # pixel 0 is on the rim, and has no height
    cells_m, around = heights_m.ravel()[pixels].astype(float), steps(pixels.shape[1])
    known = np.isfinite(cells_m)
    outlets = np.flatnonzero(known & (tidal.ravel()[pixels] | ndimage.maximum_filter(~known, size=3)))
    filled_m = _drain(cells_m.ravel(), np.r_[around, -around], outlets)[0].reshape(pixels.shape)
    depth_m = np.subtract(filled_m, cells_m, where=known, out=np.zeros(pixels.shape)).ravel()
    hollow = ndimage.label(depth_m.reshape(pixels.shape) > 0, np.ones((3, 3)))[0].ravel()
    deep = np.flatnonzero(depth_m > DEEPEST_PUDDLE_M)
    deep = deep[np.argsort(-depth_m[deep], kind="stable")]
    bottoms = deep[np.unique(hollow[deep], return_index=True)[1]]
    _, receiver, order = _drain(cells_m.ravel(), np.r_[around, -around], np.r_[outlets, bottoms])
    return Drainage(centres_of(pixels.ravel(), heights_m.shape[1]), receiver, order, (side * pixel_m) ** 2)


@njit(cache=True)
def _drain(heights_m: Floats, around: Integers, outlets: Integers) -> tuple[Floats, Integers, Integers]:
    """Each cell's level once its hollow is full, its receiver, and the order in which they were reached."""
    filled_m, receiver = np.full(len(heights_m), np.inf), np.arange(len(heights_m))
    order, count = np.empty(len(heights_m), np.int64), len(outlets)
    order[:count] = outlets
    for outlet in outlets:
        filled_m[outlet] = heights_m[outlet]
    waiting = [(heights_m[outlets[at]], at) for at in range(count)]
    heapq.heapify(waiting)
    while waiting:
        level_m, at = heapq.heappop(waiting)
        for step in around:
            other = order[at] + step
            if filled_m[other] == np.inf and heights_m[other] < np.inf:
                filled_m[other], receiver[other], order[count] = (
                    max(level_m, heights_m[other]),
                    order[at],
                    other,
                )
                heapq.heappush(waiting, (filled_m[other], count))
                count += 1
    return filled_m, receiver, order[:count]


@njit(cache=True)
def _cells_upstream(receiver: Integers, order: Integers) -> Floats:
    cells = np.ones(len(receiver))
    for cell in order[::-1]:
        if receiver[cell] != cell:
            cells[receiver[cell]] += cells[cell]
    return cells
