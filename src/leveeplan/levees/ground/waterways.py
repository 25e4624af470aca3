"""Tidal water, told apart by what it would take to close it.

A channel is a river, a dock, a harbour or the sea, with whatever joins two of those. A creek is a narrow
dead end. A line closes water where it parts two of its pixels between which the tide runs today.
"""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy import ndimage

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.links import SOUTH, SOUTH_EAST, crossed_links, ends_of, steps
from leveeplan.levees.ground.segments import groups_of

Kinds = NDArray[np.uint8]
# In this order, so that a link is of the lesser kind of its two pixels. `THROUGH` is the part of a channel
# by which one edge of the map is joined to another.
ASHORE, CREEK, CHANNEL, THROUGH = range(4)
WIDEST_CREEK_M = 10.0
DEEPEST_FLATS_M = 1.0  # under high tide: deeper ground is water, wherever `sea_below_m` lies
LONGEST_SILL_M = 30.0  # a bar, or what the terrain keeps of a bridge, does not end the water
LARGEST_SLIP_M2 = 200.0  # water between buildings that a line may pass in front of
LARGEST_POND_M2 = 2000.0  # a creek may widen to this and still be a creek


@dataclass(frozen=True, eq=False)
class Waterways:
    kind: Kinds  # [row, column]
    held: Integers  # the links that a defence or a wall shuts to the tide

    def _kind_of(self, links: Integers) -> Kinds:
        first, second = ends_of(links, self.kind.shape[1])
        kind = np.minimum(self.kind.ravel()[first], self.kind.ravel()[second])
        wet = np.flatnonzero(kind)
        kind[wet[np.isin(links[wet], self.held)]] = ASHORE
        return kind

    def closed_by(self, segments: Floats) -> tuple[Integers, Integers, Kinds]:
        """Find where the segments close water: the segment, the link and the water's kind.

        A diagonal link counts only where the tide has no straight way beside it. So a line along a shore
        closes nothing at the shore's corners.
        """
        segment, links = crossed_links(segments, self.kind.shape)
        kind, width = self._kind_of(links), self.kind.shape[1]
        diagonal = np.flatnonzero((kind > ASHORE) & (links % 4 > SOUTH))
        first, second = ends_of(links[diagonal], width)
        beside = np.where(links[diagonal] % 4 == SOUTH_EAST, first + 1, first - 1)
        for corner in (beside, first + width):
            legs = [self._kind_of(link_between(corner, end, width)) for end in (first, second)]
            kind[diagonal[np.minimum(*legs) > ASHORE]] = ASHORE
        return segment[kind > ASHORE], links[kind > ASHORE], kind[kind > ASHORE]

    def link_bits(self) -> NDArray[np.uint8]:
        """For each pixel, a bit for each of its four links along which the tide runs."""
        wet, bits = self.kind.ravel() > ASHORE, np.zeros(self.kind.size, np.uint8)
        for direction, step in enumerate(steps(self.kind.shape[1])):
            bits[:-step] |= (wet[:-step] & wet[step:]).view(np.uint8) << direction
        np.bitwise_and.at(bits, self.held // 4, ~(1 << self.held % 4).astype(np.uint8))
        return bits

    def with_room_beside(
        self, obstacles: Flags, reach_m: float, heights_m: Heights, pixel_m: float
    ) -> "Waterways":
        """Count the water within reach of the obstacles as ashore, where that closes nothing.

        Without it, no line could pass in front of buildings that stand at the water's edge.
        """
        reach, channel = math.ceil(reach_m / pixel_m), self.kind == CHANNEL
        near = _grown(obstacles, reach) & channel
        # A canal that is lined with buildings is near them all over, and is a channel still.
        lined = near & ~obstacles & ~_grown(channel & ~near, reach)
        pixels = np.flatnonzero(lined)
        part = _joined(pixels, *_neighbours(pixels, lined, self.held))
        near.ravel()[pixels[np.bincount(part)[part] * pixel_m**2 > LARGEST_SLIP_M2]] = False
        pixels, _, is_dead_end, _ = _dead_ends(near, self.kind > ASHORE, self.held, heights_m)
        kind = self.kind.copy()
        kind.ravel()[pixels[is_dead_end]] = ASHORE
        return Waterways(kind, self.held)

    def with_ways_through(self, heights_m: Heights) -> "Waterways":
        """Mark one way by water between each two places where it meets the edge of the map."""
        edges = ndimage.label(_grown(np.isinf(heights_m), 1) & (self.kind > ASHORE), np.ones((3, 3)))[0]
        at_the_edge = np.flatnonzero(edges)
        mouths = at_the_edge[np.unique(edges.ravel()[at_the_edge], return_index=True)[1]]
        way = _ways_between(mouths, self.link_bits(), steps(self.kind.shape[1])).reshape(self.kind.shape)
        through = _grown(way, 1) & (self.kind == CHANNEL)
        return Waterways(np.where(through, np.uint8(THROUGH), self.kind), self.held)


def link_between(pixels: Integers, neighbours: Integers, width: int) -> Integers:
    direction = (np.abs(pixels - neighbours)[:, None] == steps(width)).argmax(axis=1)
    return 4 * np.minimum(pixels, neighbours) + direction


def over_sills(water: Flags, tidal: Flags, pixel_m: float) -> Flags:
    """The water, with the short stretches of tidal flats that lie between its parts."""
    reach = math.ceil(LONGEST_SILL_M / pixel_m / 2)
    # Shrinking it by a pixel less than it grew keeps a slanting ditch whole.
    return tidal & ndimage.minimum_filter(_grown(water, reach), size=2 * max(reach - 1, 1) + 1)


def kinds_of_water(water: Flags, held: Integers, heights_m: Heights, pixel_m: float) -> Kinds:
    """Tell the creeks of the tidal `water` from its channels."""
    across = max(2, math.floor(WIDEST_CREEK_M / pixel_m + 1e-6) + 1)
    bodies = ndimage.label(ndimage.grey_opening(water, size=across))[0]
    wide = np.flatnonzero(bodies)
    body = bodies.ravel()[wide]
    del bodies
    narrow = water.copy()
    narrow.ravel()[wide[(np.bincount(body) * pixel_m**2 > LARGEST_POND_M2)[body]]] = False
    pixels, size, is_dead_end, mouth = _dead_ends(narrow, water, held, heights_m)
    kind = water * np.uint8(CHANNEL)
    # A sliver along a ragged shore is narrow too, but it is nearly all mouth.
    kind.ravel()[pixels[is_dead_end & (2 * size >= across * mouth)]] = CREEK
    bodies = ndimage.label(water, np.ones((3, 3)))[0]
    is_pool = np.ones(bodies.max() + 1, dtype=bool)
    is_pool[np.r_[0, bodies[_grown(np.isinf(heights_m), 1)]]] = False
    kind[is_pool[bodies]] = CREEK
    return kind


def _grown(mask: Flags, reach: int) -> Flags:
    return ndimage.maximum_filter(mask, size=2 * reach + 1)


def _neighbours(pixels: Integers, among: Flags, held: Integers) -> tuple[Integers, Integers]:
    """Pair each pixel's place in `pixels` with each neighbour in `among` that no wall parts it from."""
    width = among.shape[1]
    around = pixels[:, None] + np.r_[steps(width), -steps(width)]
    at, way = np.nonzero(among.ravel()[around])
    is_open = ~np.isin(4 * np.minimum(pixels[at], around[at, way]) + way % 4, held)
    return at[is_open], around[at, way][is_open]


def _joined(pixels: Integers, at: Integers, other: Integers) -> Integers:
    """Number the joined sets of the sorted `pixels`, given their `_neighbours`."""
    inner = np.isin(other, pixels)
    return groups_of(len(pixels), at[inner], pixels.searchsorted(other[inner]))


def _dead_ends(
    some: Flags, water: Flags, held: Integers, heights_m: Heights
) -> tuple[Integers, Integers, Flags, Integers]:
    """Find the parts of `some` that meet the rest of the water in one place at most, and not the map's edge.

    Returns its pixels and, for each, the size of its part, whether that is a dead end, and the size of the
    part's mouth. Sizes are in pixels.
    """
    pixels = np.flatnonzero(some)
    at, other = _neighbours(pixels, water, held)
    part, outside = _joined(pixels, at, other), ~some.ravel()[other]
    touching, touched = np.unique([part[at[outside]], other[outside]], axis=1)
    mouths = np.unique(touched)
    place = _joined(mouths, *_neighbours(mouths, water, held))[mouths.searchsorted(touched)]
    places = np.bincount(np.unique([touching, place], axis=1)[0], minlength=len(pixels))
    at_the_edge = np.isin(part, part[_neighbours(pixels, np.isinf(heights_m), held[:0])[0]])
    mouth = np.bincount(touching, minlength=len(pixels))
    return pixels, np.bincount(part)[part], (places[part] <= 1) & ~at_the_edge, mouth[part]


@njit(cache=True)
def _ways_between(mouths: Integers, bits: NDArray[np.uint8], around: Integers) -> Flags:
    """Mark a shortest way from each mouth to the first that it is joined to, by breadth-first search."""
    before, queue = np.full(len(bits), -1, np.int32), np.empty(len(bits), np.int32)
    way = np.zeros(len(bits), np.bool_)
    for mouth in mouths:
        if before[mouth] < 0:
            before[mouth], queue[0], done, queued = mouth, mouth, 0, 1
            while done < queued:
                pixel, done = queue[done], done + 1
                for direction in range(4):
                    for other in (pixel + around[direction], pixel - around[direction]):
                        if before[other] < 0 and bits[min(pixel, other)] >> direction & 1:
                            before[other], queue[queued], queued = pixel, other, queued + 1
        back = mouth
        while not way[back]:
            way[back], back = True, before[back]
    return way
