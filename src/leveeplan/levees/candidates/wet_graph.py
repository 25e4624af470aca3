"""What one level floods, as a graph whose edges are the places where a line could stop it.

A node is a set of wet pixels that no line can part: those that are joined inside a cell, under a building,
outside the region, or by water that must stay open. So a thin wall or a narrow gap inside a cell
counts exactly as it does on the pixels.
"""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.candidates.cells import Cells
from leveeplan.levees.ground.flood import Heights, Labels, Passages, raised_sill_m
from leveeplan.levees.ground.links import EAST, SOUTH, SOUTH_EAST, SOUTH_WEST

Bits = NDArray[np.uint8]
# With these weights a cut's capacity is its length whatever its bearing (Cauchy and Crofton), within 5%.
STRAIGHT, DIAGONAL = math.pi / 8, math.pi / (8 * math.sqrt(2))
MINOR = 0.02  # for a diagonal between pixels that is no diagonal between cells


class Edges(NamedTuple):
    first: Labels
    second: Labels
    link: Labels  # between cells
    owner: Labels  # the cell that holds the first pixels of its links
    usd: NDArray[np.float32]  # for each metre that a pixel measures


@njit(cache=True)
def _cell_link(cell: int, direction: int, at_left: bool, at_right: bool, at_bottom: bool) -> int:
    """The link between the cells of a link's two pixels, or -1 if they lie in one."""
    down = direction != EAST and at_bottom
    if direction == SOUTH_WEST and at_left:
        return 4 * cell + SOUTH_WEST if down else 4 * (cell - 1) + EAST
    if direction in (EAST, SOUTH_EAST) and at_right:
        return 4 * cell + (SOUTH_EAST if down else EAST)
    return 4 * cell + SOUTH if down else -1


@njit(cache=True, inline="always")
def _closing_usd_per_m(
    tideways: Bits, water_kind: Bits, usd_per_m: Floats, pixel: int, other: int, direction: int
) -> float:
    """The price of closing the water on a link, if it has any."""
    return usd_per_m[min(water_kind[pixel], water_kind[other])] if tideways[pixel] >> direction & 1 else 0.0


@njit(cache=True)
def open_links(passages: Passages, onset_m: Heights, level_m: float) -> Bits:
    """[pixel]: a bit for each of its four links along which that level flows today."""
    _, steps, marks, raised, sill_m, _, _ = passages
    flowing = np.zeros(len(onset_m), np.uint8)
    for pixel in range(len(onset_m)):
        if onset_m[pixel] < level_m:
            for direction in range(4):
                other = pixel + steps[direction]
                held = (
                    marks[pixel] >> direction & 1
                    and raised_sill_m(raised, sill_m, pixel, other, direction) >= level_m
                )
                if onset_m[other] < level_m and not held:
                    flowing[pixel] |= 1 << direction
    return flowing


@njit(cache=True)
def _join(parent: Labels, pixel: int, other: int) -> None:
    """Rem's union, under which a parent always comes before its children."""
    while parent[pixel] != parent[other]:
        if parent[pixel] < parent[other]:
            pixel, other = other, pixel
        above, parent[pixel] = parent[pixel], parent[other]
        if above == pixel:
            return
        pixel = above


@njit(cache=True)
def wet_nodes(
    flowing: Bits, wet: Flags, steps: Integers, joined: Integers, cells: Cells
) -> tuple[Labels, int]:
    """Each pixel's node, or -1 if it is dry, and how many there are. `joined` has more pairs of one node."""
    width, side, closed, node = steps[SOUTH], cells.side, cells.closed, np.arange(len(wet), dtype=np.int32)
    tideways, kind, closing = cells.marks, cells.water_kind, cells.closing_usd_per_m
    for row in range(len(wet) // width):
        cell, across, at_bottom = row // side * cells.columns, 0, row % side == side - 1
        for pixel in range(row * width, (row + 1) * width):
            for direction in range(4 if flowing[pixel] else 0):
                other = pixel + steps[direction]
                if flowing[pixel] >> direction & 1 and node[pixel] != node[other]:
                    link = _cell_link(cell, direction, across == 0, across == side - 1, at_bottom)
                    usd_per_m = _closing_usd_per_m(tideways, kind, closing, pixel, other, direction)
                    if link < 0 or closed[link] or usd_per_m == np.inf:
                        _join(node, pixel, other)
            cell, across = (cell + 1, 0) if across == side - 1 else (cell, across + 1)
    for at in range(len(joined)):
        _join(node, joined[at, 0], joined[at, 1])
    count = 0
    for pixel in range(len(node)):
        if not wet[pixel]:
            node[pixel] = -1
        elif node[pixel] == pixel:
            node[pixel], count = count, count + 1
        else:
            node[pixel] = node[node[pixel]]  # its parent has its number by now
    return node, count


@njit(cache=True)
def wet_edges(
    flowing: Bits,
    steps: Integers,
    heights_m: Heights,
    tidal: Flags,
    node: Labels,
    cells: Cells,
    level_m: float,
) -> Edges:
    """The links between nodes, those of one cell's edge taken together and priced from their first cell."""
    side, columns, _, defence_m, usd_per_m2, land_usd_per_m, min_height_m, over_water_factor = cells[:8]
    tideways, kind, closing = cells.marks, cells.water_kind, cells.closing_usd_per_m
    width, room = steps[SOUTH], 4 * np.count_nonzero(flowing)  # what is never written to takes no memory
    edges = Edges(
        np.empty(room, np.int32),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
        np.empty(room, np.int32),
        np.empty(room, np.float32),
    )
    first, second, links, owner, usd = edges
    count = 0
    for cell in range(len(usd_per_m2)):
        top, left, own = cell // columns * side, cell % columns * side, count
        for down in range(min(side, len(node) // width - top)):
            for across in range(min(side, width - left)):
                pixel = (top + down) * width + left + across
                for direction in range(4 if flowing[pixel] else 0):
                    other = pixel + steps[direction]
                    if not flowing[pixel] >> direction & 1 or node[other] == node[pixel]:
                        continue
                    link = _cell_link(cell, direction, across == 0, across == side - 1, down == side - 1)
                    ground_m = (heights_m[pixel] + heights_m[other]) / 2
                    if defence_m[link] > -np.inf:
                        usd_per_m = usd_per_m2[cell] * max(level_m - max(defence_m[link], ground_m), 0.01)
                    else:
                        factor = over_water_factor if tidal[pixel] or tidal[other] else 1.0
                        usd_per_m = usd_per_m2[cell] * factor * max(level_m - ground_m, min_height_m, 0.05)
                        usd_per_m += land_usd_per_m[cell]
                    usd_per_m += _closing_usd_per_m(tideways, kind, closing, pixel, other, direction)
                    at = own
                    while at < count and (first[at], second[at], links[at]) != (
                        node[pixel],
                        node[other],
                        link,
                    ):
                        at += 1
                    first[at], second[at], links[at], owner[at] = node[pixel], node[other], link, cell
                    if at == count:
                        usd[at], count = 0, count + 1
                    usd[at] += usd_per_m * (
                        STRAIGHT if direction <= SOUTH else DIAGONAL * side if link % 4 > SOUTH else MINOR
                    )
                    if tideways[pixel] >> 4 + direction & 1:
                        usd[at] += cells.toll_usd[np.searchsorted(cells.tolled, 4 * pixel + direction)]
    return Edges(first[:count], second[:count], links[:count], owner[:count], usd[:count])


def cut_links(
    flowing: Bits, steps: Integers, node: Labels, dry: Flags, owners: Labels, cells: Cells
) -> Integers:
    """The links between pixels that lead from wet nodes to dry ones, looked for in the cells `owners`."""
    width, within = int(steps[SOUTH]), np.arange(cells.side)
    top, left = (cells.side * at.astype(np.int64)[:, None, None] for at in np.divmod(owners, cells.columns))
    row, column = np.broadcast_arrays(top + within[:, None], left + within)
    pixels = (row * width + column)[(row < len(node) // width) & (column < width)]
    at, direction = np.nonzero(flowing[pixels, None] >> np.arange(4, dtype=np.uint8) & 1)
    parted = dry[node[pixels[at]]] != dry[node[pixels[at] + steps[direction]]]
    return (4 * pixels[at] + direction)[parted]
