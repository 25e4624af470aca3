"""Storage cells: the parts of the terrain that can each be taken to have one water level.

A cell is the catchment of one hollow, within one square of a lattice. It never spans a defence, a line, a
neck or a brink, so that all water that passes those goes by a link, which can limit it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leveeplan.arrays import Flags, Integers
from leveeplan.levees.ground.flood import Heights, Labels
from leveeplan.levees.ground.links import EAST, SOUTH
from leveeplan.levees.water.flow.compiled import inner, kernel

DRY = -1  # in place of a cell, for ground above the highest water
RIPPLE_M = 0.02  # a hollow this shallow joins its neighbour, which lowers no sill by more
PUDDLE_M, PUDDLE_SHARE_M = 0.05, 0.002  # a pit with no other outlet joins if this shallow, or this small
# On pixels this fine, lidar's noise makes thousands of dimples. One this shallow and small is no cell.
FINE_PIXEL_M, DIMPLE_M, DIMPLE_M2 = 3.0, 0.1, 100.0
ALWAYS_FULL_M = 0.25  # under high tide
SORTING_BINS = 4096
# Necks are found as the sills of a terrain in which scree falls away from every height.
SCREE_SLOPE, NECK_SILL_M, NECK_REACH_M = 0.05, 0.25, 30.0
# A brink is a drop at least this deep and this steep, from a shelf that is level for this far.
BRINK_M, BRINK_SLOPE, SHELF_M = 0.5, 0.1, 5.0


class Terrain(NamedTuple):
    """The pixels, in the form that compiled code takes. All rasters are [row, column]."""

    heights_m: Heights
    manning: Heights  # or a single value, as [1, 1]
    tidal: Flags
    tide_m: float
    pixel_m: float
    side: int  # of a square, in pixels
    top_m: float  # no water stands higher


@kernel
def label_squares(
    terrain: Terrain, cut: NDArray[np.uint8], corners: Integers, cell_of: Labels, first_cell: int
) -> int:
    """Divide some squares into cells, numbered from `first_cell`, and return the next free number.

    `corners` is [square, row | column]. `cut` has a bit for each direction in which a pixel's link is cut.
    """
    heights_m, side = terrain.heights_m, terrain.side
    dimple = DIMPLE_M2 / terrain.pixel_m**2 if terrain.pixel_m < FINE_PIXEL_M else 0.0
    for square in range(len(corners)):
        top, left = corners[square, 0], corners[square, 1]
        bottom, right = min(top + side, heights_m.shape[0]), min(left + side, heights_m.shape[1])
        ground_m, low = _window(terrain, top, bottom, left, right)
        if not low.any():  # it was `DRY` from the start
            continue
        for row, column in np.ndindex(ground_m.shape):  # what the tide always fills has no hollows
            if terrain.tidal[top + row, left + column]:
                ground_m[row, column] = max(float(ground_m[row, column]), terrain.tide_m - ALWAYS_FULL_M)
        room = _rooms(terrain, top, bottom, left, right)
        joined, outlet = np.zeros(ground_m.shape, np.uint8), np.zeros(ground_m.shape, np.bool_)
        for row, column in np.ndindex(ground_m.shape):
            outlet[row, column] |= min(row, column, low.shape[0] - 1 - row, low.shape[1] - 1 - column) == 0
            for direction, down, across in ((EAST, 0, 1), (SOUTH, 1, 0)):
                there = row + down, column + across
                if there[0] < low.shape[0] and there[1] < low.shape[1] and low[row, column] and low[there]:
                    if (
                        room[row, column] != room[there]
                        or cut[top + row, left + column] >> direction & 1
                        or _is_brink(terrain, top + row, left + column, down, across)
                    ):
                        outlet[row, column] = outlet[there] = True
                    else:
                        joined[row, column] |= 1 << direction
        cell, count = _catchments(ground_m, low, joined, outlet, RIPPLE_M, PUDDLE_SHARE_M * side**2, dimple)
        for row, column in np.ndindex(ground_m.shape):
            cell_of[top + row, left + column] = first_cell + cell[row, column] if low[row, column] else DRY
        first_cell += count
    return first_cell


@inner
def _is_brink(terrain: Terrain, row: int, column: int, down: int, across: int) -> bool:
    """Whether level ground ends in a drop between a pixel and its neighbour, as at a quay or a cutting."""
    heights_m = terrain.heights_m
    if heights_m[row, column] < heights_m[row + down, column + across]:
        row, column, down, across = row + down, column + across, -down, -across
    edge_m = heights_m[row, column]
    drop_m = edge_m - heights_m[row + down, column + across]
    if terrain.tidal[row, column] or drop_m < max(BRINK_M, BRINK_SLOPE * terrain.pixel_m):
        return False
    for back in range(1, 1 + max(1, round(SHELF_M / terrain.pixel_m))):
        if not abs(heights_m[row - back * down, column - back * across] - edge_m) < drop_m / 4:
            return False  # at the latest on the raster's rim, which is infinitely high
    return True


@inner
def _window(terrain: Terrain, top: int, bottom: int, left: int, right: int) -> tuple[Heights, Flags]:
    """A copy of some heights, with hills cut off a metre over the highest water, and which are under that."""
    heights_m = terrain.heights_m[top:bottom, left:right].copy()
    low = np.zeros(heights_m.shape, np.bool_)
    for row, column in np.ndindex(low.shape):
        low[row, column] = heights_m[row, column] < terrain.top_m
        heights_m[row, column] = min(float(heights_m[row, column]), terrain.top_m + 1)
    return heights_m, low


@inner
def _rooms(terrain: Terrain, top: int, bottom: int, left: int, right: int) -> Labels:
    """Number the parts of a square that necks keep apart, such as the two sides of a gap in a wall."""
    pixel_m = terrain.pixel_m
    reach = max(2, int(NECK_REACH_M / pixel_m))
    up, west = min(reach, top), min(reach, left)
    scree_m, low = _window(terrain, top - up, bottom + reach, left - west, right + reach)
    rows, columns = scree_m.shape
    joined = np.zeros((rows, columns), np.uint8)
    for row, column in np.ndindex(rows, columns):
        if column + 1 < columns and low[row, column] and low[row, column + 1]:
            joined[row, column] |= 1 << EAST
        if row + 1 < rows and low[row, column] and low[row + 1, column]:
            joined[row, column] |= 1 << SOUTH
    has_slid = False
    for way in (1, -1):  # a chamfer transform: down the raster, and then up it
        for row in range(rows) if way > 0 else range(rows - 1, -1, -1):
            for column in range(columns) if way > 0 else range(columns - 1, -1, -1):
                for back, aside, run in ((0, 1, 1.0), (1, 0, 1.0), (1, 1, 1.414), (1, -1, 1.414)):
                    r, c = row - way * back, column - way * aside
                    if 0 <= r < rows and 0 <= c < columns:
                        fallen_m = scree_m[r, c] - SCREE_SLOPE * pixel_m * run
                        if fallen_m > scree_m[row, column]:
                            scree_m[row, column], has_slid = fallen_m, has_slid or low[row, column]
    room = np.zeros((rows, columns), np.int32)
    if has_slid:
        room = _catchments(scree_m, low, joined, low, NECK_SILL_M, 0.0, 0.0)[0]
    return room[up:, west:]


@inner
def _root(parent: Labels, pixel: int) -> int:
    while parent[pixel] != pixel:
        parent[pixel] = parent[parent[pixel]]
        pixel = parent[pixel]
    return pixel


@inner
def _lowest_first(height_m: Heights, low: Flags) -> Integers:
    """The low pixels in order of height, by a counting sort to within about a millimetre."""
    least_m, most_m = np.inf, -np.inf
    for pixel in range(len(low)):
        if low[pixel]:
            least_m, most_m = min(least_m, height_m[pixel]), max(most_m, height_m[pixel])
    per_m = SORTING_BINS / (most_m - least_m + 1e-6)
    first = np.zeros(SORTING_BINS + 3, np.int64)
    for pixel in range(len(low)):
        if low[pixel]:
            first[2 + int((height_m[pixel] - least_m) * per_m)] += 1
    for at in range(SORTING_BINS + 2):
        first[at + 1] += first[at]
    order = np.zeros(first[-1], np.int64)
    for pixel in range(len(low)):
        if low[pixel]:
            at = 1 + int((height_m[pixel] - least_m) * per_m)
            order[first[at]], first[at] = pixel, first[at] + 1
    return order


@inner
def _catchments(
    ground_m: Heights,
    low: Flags,
    joined: NDArray[np.uint8],
    outlet: Flags,
    ripple_m: float,
    puddle: float,
    dimple: float,
) -> tuple[Labels, int]:
    """Number the catchments, by a watershed that merges hollows of low persistence.

    Pixels are taken lowest first, and each drains to its lowest neighbour. Where two catchments meet, they
    merge if one is under `ripple_m` deep there, or is a dimple of under `dimple` pixels, or is a pit that has
    had no `outlet` so far and holds under `puddle`, in metres times pixels.
    """
    columns, height_m, links = ground_m.shape[1], ground_m.ravel(), joined.ravel()
    parent, leaks = np.full(len(height_m), -1, np.int32), outlet.copy().ravel()
    pixels, sum_m = np.zeros(len(height_m)), np.zeros(len(height_m))  # by root, which is its lowest pixel
    near, inside = np.zeros(4, np.int64), _lowest_first(height_m, low.ravel())
    for pixel in inside:
        count, here_m, lowest = 0, height_m[pixel], pixel
        for other, direction in (
            (pixel + 1, EAST),
            (pixel - 1, EAST),
            (pixel + columns, SOUTH),
            (pixel - columns, SOUTH),
        ):
            if other >= 0 and links[min(pixel, other)] >> direction & 1 and parent[other] >= 0:
                near[count], count = other, count + 1
                if lowest == pixel or height_m[other] < height_m[lowest]:
                    lowest = other
        parent[pixel] = home = _root(parent, lowest) if count else pixel
        pixels[home] += 1
        sum_m[home] += here_m
        leaks[home] |= leaks[pixel]
        for at in range(count):
            other = _root(parent, near[at])
            if other == home:
                continue
            merges = False
            for hollow in (home, other):
                depth_m, volume = here_m - height_m[hollow], here_m * pixels[hollow] - sum_m[hollow]
                merges |= depth_m < ripple_m or (depth_m < DIMPLE_M and pixels[hollow] < dimple)
                merges |= not leaks[hollow] and (depth_m < PUDDLE_M or volume < puddle)
            if not merges:
                leaks[home] = leaks[other] = True
                continue
            if height_m[other] < height_m[home]:
                home, other = other, home
            parent[other] = home
            pixels[home] += pixels[other]
            sum_m[home] += sum_m[other]
            leaks[home] |= leaks[other]
    label, count = np.full(len(height_m), DRY, np.int32), 0
    for pixel in range(len(label)):
        if parent[pixel] < 0:
            continue
        home = _root(parent, pixel)
        if label[home] == DRY:
            label[home], count = count, count + 1
        label[pixel] = label[home]
    return label.reshape(ground_m.shape), count
