"""How much the ground between a link and the middle of a cell's water resists the flow.

Water that has passed a ridge or a gap meets deeper or wider ground, which slows it less. So the cell is taken
in rings, by their distance from the link, and the rings resist in series.
"""

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.water.flow.bins import BINS, CONVEYED, LAST, STORED, count_in, sum_up
from leveeplan.levees.water.flow.cells import DRY
from leveeplan.levees.water.flow.compiled import inner
from leveeplan.levees.water.flow.faces import WAYS, Division, sill_of_m, smoothness

NARROWEST_RING = 2.0  # times the link: beyond that, the water leaves sideways and does not pass the ring
LEAST_PASSING = 0.25  # of the link's flow, however much of it the cell's sides may have let out
_RING_STARTS = np.r_[0:3, np.geomspace(3, 256, 14).round().astype(int)]  # pixels in from the link
_RING_OF = _RING_STARTS.searchsorted(np.arange(256), side="right") - 1
# What is counted of a ring: its faces onwards, along each axis; those on the cell's sides; its pixels;
# and those again, by how far they lie into it.
_EAST, _SOUTH, _SIDES, _PIXELS, _PASSED, _KINDS = range(6)


@inner
def _rings(
    division: Division,
    box: Integers,
    cell: int,
    other: int,
    faces: np.ndarray,
    inwards: Floats,
    ground_m: float,
) -> tuple[Floats, int]:
    """Count a cell's pixels and faces into bins, as [ring × kind, bin], by a search from a link's `faces`.

    Also returns the number of rings. `inwards` is the unit vector across the link, into the cell.
    """
    terrain, cut, crests, cell_of = division
    heights_m, manning, per_span = terrain.heights_m, terrain.manning, 1 / (terrain.top_m - ground_m)
    top, left, rows, columns = box[0], box[2], box[1] - box[0] + 1, box[3] - box[2] + 1
    distance = np.full((rows, columns), -1, np.int32)
    queue, queued = np.empty((rows * columns, 2), np.int32), 0
    for face in faces:
        row, column = face.row, face.column
        if cell_of[row, column] != cell:
            row, column = row + WAYS[face.way, 0], column + WAYS[face.way, 1]
        if distance[row - top, column - left] < 0:
            distance[row - top, column - left] = 0
            queue[queued, 0], queue[queued, 1], queued = row, column, queued + 1
    farthest = min(rows + columns, len(_RING_OF) - 1)
    bins, at, ring = np.zeros(((_RING_OF[farthest] + 1) * _KINDS, len(BINS))), 0, 0
    while at < queued:
        row, column, at = queue[at, 0], queue[at, 1], at + 1
        here, here_m = distance[row - top, column - left], heights_m[row, column]
        ring, smooth = _RING_OF[min(here, farthest)], smoothness(manning, row, column)
        first, thickness = ring * _KINDS, _RING_STARTS[ring + 1] - _RING_STARTS[ring]
        count_in(bins, first + _PIXELS, (here_m - ground_m) * per_span, 1.0)
        into = min(here, farthest) - _RING_STARTS[ring]
        if into > 0:
            count_in(bins, first + _PASSED, (here_m - ground_m) * per_span, float(into))
        for way in (0, 1, 4, 5):
            r, c = row + WAYS[way, 0], column + WAYS[way, 1]
            if cell_of[r, c] == cell:
                if distance[r - top, c - left] < 0:
                    distance[r - top, c - left] = here + 1
                    queue[queued, 0], queue[queued, 1], queued = r, c, queued + 1
                if distance[r - top, c - left] > here:
                    face_m = max(here_m, heights_m[r, c])
                    count_in(bins, first + way % 4, (face_m - ground_m) * per_span, smooth / thickness)
            elif cell_of[r, c] != DRY and cell_of[r, c] != other:
                # A deep neighbour counts as no deeper than the link, whose water may be the only water here.
                face_m = max(here_m, heights_m[r, c], ground_m)
                if cut[min(row, r), min(column, c)]:
                    face_m = max(sill_of_m(heights_m, cut, crests, row, column, way)[1], ground_m)
                along = -(WAYS[way, 0] * inwards[0] + WAYS[way, 1] * inwards[1])
                count_in(bins, first + _SIDES, (face_m - ground_m) * per_span, smooth * along)
    return bins, ring + 1


@inner
def friction_steps(
    division: Division,
    box: Integers,
    cell: int,
    other: int,
    faces: np.ndarray,
    inwards: Floats,
    ground_m: float,
    border: Floats,
) -> Floats:
    """One cell's part of a link's length, in steps from pixel to pixel, as [2, node].

    Its first row is the mean distance from the link to the cell's water. In its second, each ring counts by
    the square of the conveyance that feeds it over its own. That is the link's, `border`, with what runs in
    or out beside the link. So on even ground the two rows are alike, whatever the cell's shape.
    """
    bins, rings = _rings(division, box, cell, other, faces, inwards, ground_m)
    sums, beyond, beside = np.zeros((_KINDS, LAST + 1)), np.zeros((rings + 1, LAST + 1)), np.zeros(LAST + 1)
    lengths = np.full((2, LAST + 1), 0.5)  # half the step across the border itself
    for ring in range(rings - 1, -1, -1):  # the water in each ring and beyond it
        sum_up(bins, ring * _KINDS + _PIXELS, STORED, beyond, ring)
        for node in range(LAST + 1):
            beyond[ring, node] += beyond[ring + 1, node]
    for ring in range(rings):
        for kind in (_EAST, _SOUTH, _SIDES):
            sum_up(bins, ring * _KINDS + kind, CONVEYED, sums, kind)
        sum_up(bins, ring * _KINDS + _PASSED, STORED, sums, _PASSED)
        thickness = _RING_STARTS[ring + 1] - _RING_STARTS[ring]
        for node in range(1, LAST + 1):
            beside[node] += sums[_SIDES, node]
            through = np.sqrt(sums[_EAST, node] ** 2 + sums[_SOUTH, node] ** 2)
            feeding = max(border[node] + beside[node], LEAST_PASSING * border[node])
            steps = (thickness * beyond[ring + 1, node] + sums[_PASSED, node]) / (beyond[0, node] + 1e-30)
            steps *= through > 0
            lengths[0, node] += steps
            squared = (feeding / (through + 1e-30)) ** 2
            # Toward a cell's tip the rings narrow too, but ever less of the water goes on through them.
            narrowed = min(squared * steps / thickness, NARROWEST_RING**2)
            lengths[1, node] += steps * max(min(squared, 1.0), narrowed)
    return lengths
