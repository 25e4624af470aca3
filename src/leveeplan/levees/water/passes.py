"""The terrain reduced, without loss, to the passes between the sea, the buildings and some lines' sides.

Each pixel goes to the place that floods it first, and two places are joined at the lowest pass between their
pixels. The level at which water gets from any place to any other is then what it is on the full terrain,
whatever the lines' crests are. So one flood of the raster serves every plan on those lines.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.flood import Heights, Labels, Passages, link_sills_m, raised_sill_m, spread
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import crossed_links, ends_of

SEA = 0


@dataclass(frozen=True, eq=False)
class PassGraph:
    """Its edges are the links and the culverts that the lines cross, and then the natural passes."""

    places: int
    ends: Integers  # [edge, 2]
    sill_m: Floats  # [edge], with nothing built
    pixel: Integers  # [edge]: where it is
    crossed: Integers  # with `crossed_by`: which edges which segments cross
    crossed_by: Integers
    anchors: Integers  # [building]: its place

    @cached_property
    def _adjacency(self) -> tuple[Integers, Integers, Integers]:
        order = np.argsort(self.ends.ravel(), kind="stable")
        start = np.searchsorted(self.ends.ravel()[order], np.arange(self.places + 1))
        return start, self.ends.ravel()[order ^ 1], order // 2

    def sills_with_m(self, holds_m: Floats) -> Floats:
        """Each edge's sill, where each segment holds water up to a level."""
        sill_m = self.sill_m.copy()
        np.maximum.at(sill_m, self.crossed, holds_m[self.crossed_by].astype(np.float32))
        return sill_m

    def flood(self, sill_m: Floats) -> tuple[Floats, Integers]:
        """Each place's onset, and the edge that sets it, or -1."""
        return _flood(*self._adjacency, sill_m)


def pass_graph(
    ground: Ground, anchors: Integers, segments: Floats, lowest_m: float, highest_m: float
) -> PassGraph:
    """Reduce the terrain to the passes between the sea, the anchors and the segments' sides.

    Levels under `lowest_m` count as it, and water is not followed from `highest_m` up.
    """
    segment, crossings = crossed_links(segments, ground.frame.shape)
    links, crossed = np.unique(crossings, return_inverse=True)
    sides = np.column_stack(ends_of(links, ground.frame.shape[1]))
    link_sill_m = np.maximum(link_sills_m(ground.passages(), links), np.float32(lowest_m))
    gating, pairs = _gated_pairs(ground, segments)
    pairs, pair = np.unique(pairs, return_inverse=True)
    segment, crossed = np.r_[segment, gating], np.r_[crossed, len(links) + pair]
    sides = np.r_[sides, ground.openings[pairs]]
    link_sill_m = np.r_[
        link_sill_m, ground.heights_m.ravel()[ground.openings[pairs]].max(axis=1, initial=lowest_m)
    ]

    pixels = np.unique(np.r_[sides.ravel(), anchors])
    # A source is a place too, reached from the sea at its own height.
    shore = np.flatnonzero(np.isin(pixels, ground.sources))
    shore_m = np.maximum(ground.heights_m.ravel()[pixels[shore]], np.float32(lowest_m))
    sources = np.setdiff1d(ground.sources, pixels)
    seeds, labels = np.r_[sources, pixels], np.r_[np.full(len(sources), SEA), 1 + np.arange(len(pixels))]
    natural = lowest_passes(
        ground.passages(segments, np.full(len(segments), np.inf)), seeds, labels, lowest_m, highest_m
    )
    ends = np.r_[natural.ends, np.column_stack([np.full(len(shore), SEA), 1 + shore])]
    pass_m, pixel = np.r_[natural.level_m, shore_m], np.r_[natural.pixel, pixels[shore]]
    tree = _spanning_tree(1 + len(pixels), ends, pass_m)
    return PassGraph(
        places=1 + len(pixels),
        ends=np.r_[1 + pixels.searchsorted(sides), ends[tree]],
        sill_m=np.r_[link_sill_m, pass_m[tree]].astype(float),
        pixel=np.r_[sides[:, 0], pixel[tree]],
        crossed=crossed,
        crossed_by=segment,
        anchors=1 + pixels.searchsorted(anchors),
    )


def _gated_pairs(ground: Ground, segments: Floats) -> tuple[Integers, Integers]:
    """Each segment that crosses a culvert, with each of the rows of `ground.openings` that its gate parts."""
    segment, run, _ = ground.gate_runs.crossed_by(segments)
    of_pair = ground.gate_runs.of_row[ground.opened_by[:, 0]]
    pairs = np.flatnonzero(np.isin(of_pair, run))
    gate, pair = np.nonzero(run[:, None] == of_pair[pairs])
    return segment[gate], pairs[pair]


def _spanning_tree(places: int, ends: Integers, pass_m: Heights) -> Integers:
    """The passes to keep. Of all routes between two places, they hold one whose highest pass is lowest."""
    order = np.argsort(pass_m, kind="stable")
    order = order[np.sort(np.unique((ends @ [places, 1])[order], return_index=True)[1])]
    ranked = sparse.coo_array((1.0 + np.arange(len(order)), tuple(ends[order].T)), (places, places))
    return order[np.sort(minimum_spanning_tree(ranked).data).astype(np.int64) - 1]


class Passes(NamedTuple):
    ends: Integers  # [pass, lower label | higher label]
    level_m: Heights
    pixel: Integers


def lowest_passes(
    passages: Passages, seeds: Integers, labels: Integers, lowest_m: float, highest_m: float
) -> Passes:
    """The lowest pass between each two labels whose pixels touch, or are joined by an opening."""
    level_m, label = spread(passages, seeds, labels.astype(np.int32), float(lowest_m), float(highest_m))
    pairs, pass_m, pixel = _passes(passages, level_m, label, float(highest_m))
    return Passes(np.column_stack([pairs >> 32, pairs & 0xFFFFFFFF]), pass_m, pixel)


@njit(cache=True)
def _passes(
    passages: Passages, level_m: Heights, label: Labels, highest_m: float
) -> tuple[Integers, Heights, Integers]:
    heights_m, steps, marks, raised, sills_m, openings, gate_m = passages
    lowest = {np.int64(-1): (np.float32(0), 0)}
    lowest.clear()

    def meet(pixel: int, other: int, sill_m: np.float32) -> None:
        pass_m = max(level_m[pixel], level_m[other], sill_m)
        if pass_m < highest_m:
            pair = np.int64(min(label[pixel], label[other])) << 32 | max(label[pixel], label[other])
            if pair not in lowest or pass_m < lowest[pair][0]:
                lowest[pair] = pass_m, pixel

    for pixel in range(len(label)):
        if label[pixel] >= 0:
            for direction in range(4):
                other = pixel + steps[direction]
                if label[other] >= 0 and label[other] != label[pixel]:
                    is_raised = marks[pixel] >> direction & 1
                    meet(
                        pixel,
                        other,
                        raised_sill_m(raised, sills_m, pixel, other, direction)
                        if is_raised
                        else heights_m[other],
                    )
    for at in range(openings.shape[1]):
        pixel, other = openings[0, at], openings[1, at]
        if label[pixel] != label[other]:
            meet(pixel, other, max(heights_m[other], gate_m[at]))
    pairs, pixels = np.empty((2, len(lowest)), np.int64)
    pass_m = np.empty(len(lowest), np.float32)
    for at, (pair, (level, pixel)) in enumerate(lowest.items()):
        pairs[at], pass_m[at], pixels[at] = pair, level, pixel
    return pairs, pass_m, pixels


@njit(cache=True)
def _flood(start: Integers, neighbours: Integers, edges: Integers, sill_m: Floats) -> tuple[Floats, Integers]:
    onset_m, entry = np.full(len(start) - 1, np.inf), np.full(len(start) - 1, -1)
    onset_m[SEA] = -np.inf
    waiting = [(-np.inf, np.int64(SEA))]
    while waiting:
        level_m, place = heapq.heappop(waiting)
        if level_m > onset_m[place]:
            continue
        for at in range(start[place], start[place + 1]):
            other, there_m = neighbours[at], max(level_m, sill_m[edges[at]])
            if there_m < onset_m[other]:
                onset_m[other], entry[other] = there_m, edges[at] if there_m > level_m else entry[place]
                heapq.heappush(waiting, (there_m, other))
    return onset_m, entry
