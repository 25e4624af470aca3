"""Subgrid tables: each cell's volume and each link's capacity by water level, summed over their pixels.

A table runs from its cell's floor or its link's sill to the highest water, at depths that lie closer at the
bottom. A link's tables give the square of its flow. They are stored as fourth roots, which are nearly
straight in the depth.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.water.flow.cells import DRY, Labelling, Terrain
from leveeplan.levees.water.flow.compiled import inner, kernel

GRAVITY = 9.81
CRITICAL_FLOW = (2 / 3) ** 1.5 * GRAVITY**0.5  # 1.705: m² a second under a head of 1 m, over a broad crest
LAST, BELOW = 31, 12
NODES = (np.arange(LAST + 1) / LAST) ** 2  # depths, as shares of a table's span
# Pixels are counted into bins at those depths, and at some under the sill, so that no power is taken twice.
_BINS = np.r_[-((np.arange(BELOW, 0, -1) / BELOW) ** 2), NODES]
_DEPTHS = np.maximum(NODES - _BINS[:, None], 0)
_STORED, _OVERFLOWED, _CONVEYED = _DEPTHS, _DEPTHS**1.5, _DEPTHS ** (5 / 3)
LEAST_EXIT_LOSS = 0.1
NARROWEST_RING = 2.0  # times the border: beyond that, the water spreads sideways and not up to the centre
_RING_STARTS = np.r_[1:8, np.geomspace(8, 256, 16).round().astype(int)]  # pixels in from a border
_RINGS, _RING_OF = len(_RING_STARTS) - 1, _RING_STARTS.searchsorted(np.arange(256), side="right") - 1
_DIAGONAL_WIDTH = 0.5**0.5  # pixels: of a ditch whose pixels meet only at their corners
_WAYS = np.array([(0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0), (-1, -1), (-1, 1)])  # as links.steps
_FACE = np.dtype(
    [
        ("other", "i8"),
        ("row", "i8"),
        ("column", "i8"),
        ("way", "i8"),
        ("ground_m", "f8"),
        ("crest_m", "f8"),
        ("detour_m", "f8"),
        ("crest_width", "f8"),
    ]
)


class Cells(NamedTuple):
    """Each is [cell, ...]."""

    box: Integers  # top, bottom, left and right pixels
    centre_m: Floats  # of its water when it is full, down and across from the raster's corner
    floor_m: Floats
    lowest: Integers  # the pixel that has that height
    volume_m3: Floats  # [cell, node]


class Links(NamedTuple):
    """Each is [link, ...]. Two cells have a link over open ground, and one for each crest between them."""

    ends: Integers  # its two cells
    ground_m: Floats  # its lowest ground
    sill_m: Floats  # its crest, or else that ground
    exit_loss: Floats  # the share of the velocity head that is lost beyond it
    place_m: Floats  # as `Cells.centre_m`
    normal: Floats  # a unit vector across it, or zero if it faces all ways
    sea_width_m: Floats  # the width that is deep enough to count as open sea
    section: Heights  # [link, node] from `ground_m`: its wet area
    friction: Heights  # [link, node] from `ground_m`: the flow squared is this table's fall between the cells
    overflow: Heights  # [link, node] from `sill_m`: the flow squared where it falls freely


class Crests(NamedTuple):
    """The links between pixels that defences and lines raise."""

    links: Integers  # in order
    level_m: Heights
    width: Floats  # in pixels, of the line: a slanting one is shorter than its staircase of links


@inner
def _count(bins: Floats, share: float, weight: float) -> None:
    """Part a weight between the two bins round a height, which is a share of the table's span."""
    share = min(max(share, -1.0), 1.0)
    position = BELOW + (LAST * np.sqrt(share) if share >= 0 else -BELOW * np.sqrt(-share))
    at = min(int(position), len(_BINS) - 2)
    upper = (share - _BINS[at]) / (_BINS[at + 1] - _BINS[at])
    bins[at] += weight * (1 - upper)
    bins[at + 1] += weight * upper


@inner
def _summed(bins: Floats, powers: Floats, sums: Floats) -> None:
    sums.fill(0.0)
    for at in range(len(bins)):
        if bins[at]:
            for node in range(LAST + 1):
                sums[node] += bins[at] * powers[at, node]


@kernel
def measure_cells(
    terrain: Terrain, cell_of: NDArray[np.int32], corners: Integers, first: int, after: int
) -> Cells:
    """Tabulate the cells from `first` to before `after`, which lie in the squares at `corners`."""
    heights_m, pixel_m, side, top_m = terrain.heights_m, terrain.pixel_m, terrain.side, terrain.top_m
    count = after - first
    box, centre, weight = np.zeros((count, 4), np.int64), np.zeros((count, 2)), np.zeros(count)
    for cell in range(count):
        box[cell, 0] = box[cell, 2] = heights_m.size
    floor_m, lowest = np.full(count, np.inf), np.zeros(count, np.int64)
    for square in range(len(corners)):
        top, left = corners[square, 0], corners[square, 1]
        for row in range(top, min(top + side, heights_m.shape[0])):
            for column in range(left, min(left + side, heights_m.shape[1])):
                if cell_of[row, column] != DRY:
                    cell, depth_m = cell_of[row, column] - first, top_m - heights_m[row, column]
                    box[cell, 0], box[cell, 1] = min(box[cell, 0], row), max(box[cell, 1], row)
                    box[cell, 2], box[cell, 3] = min(box[cell, 2], column), max(box[cell, 3], column)
                    if heights_m[row, column] < floor_m[cell]:
                        floor_m[cell], lowest[cell] = (
                            heights_m[row, column],
                            row * heights_m.shape[1] + column,
                        )
                    centre[cell, 0] += depth_m * row
                    centre[cell, 1] += depth_m * column
                    weight[cell] += depth_m
    volume_m3, bins = np.zeros((count, LAST + 1)), np.zeros(len(_BINS))
    for cell in range(count):
        bins.fill(0.0)
        span_m = top_m - floor_m[cell]
        for axis in range(2):
            centre[cell, axis] *= pixel_m / weight[cell]
        for row in range(box[cell, 0], box[cell, 1] + 1):
            for column in range(box[cell, 2], box[cell, 3] + 1):
                if cell_of[row, column] == first + cell:
                    _count(bins, (heights_m[row, column] - floor_m[cell]) / span_m, span_m * pixel_m**2)
        _summed(bins, _STORED, volume_m3[cell])
    return Cells(box, centre, floor_m, lowest, volume_m3)


@inner
def _sill_m(
    heights_m: Heights, cut: NDArray[np.uint8], crests: Crests, row: int, column: int, way: int
) -> tuple[float, float, float]:
    """For the link from a pixel to a neighbour: its ground, its sill, and the width of any crest on it."""
    r, c = row + _WAYS[way, 0], column + _WAYS[way, 1]
    ground_m = np.float64(max(heights_m[row, column], heights_m[r, c]))
    if way >= 4:
        row, column, way = r, c, way - 4
    if cut[row, column] >> way & 1:
        link, at, after = 4 * (row * cut.shape[1] + column) + way, 0, len(crests.links)
        while at < after:
            middle = (at + after) // 2
            at, after = (middle + 1, after) if crests.links[middle] < link else (at, middle)
        if at < len(crests.links) and crests.links[at] == link:
            return ground_m, max(ground_m, crests.level_m[at]), crests.width[at]
    return ground_m, ground_m, 1.0


@inner
def _faces(
    terrain: Terrain,
    cut: NDArray[np.uint8],
    crests: Crests,
    cell_of: NDArray[np.int32],
    box: Integers,
    cell: int,
    faces: np.ndarray,
) -> int:
    """List the faces between a cell's pixels and those of cells with lower numbers, and return how many."""
    count = 0
    for row in range(box[0], box[1] + 1):
        for column in range(box[2], box[3] + 1):
            for way in range(8 if cell_of[row, column] == cell else 0):
                down, across = _WAYS[way, 0], _WAYS[way, 1]
                other = cell_of[row + down, column + across]
                if other == DRY or other >= cell:
                    continue
                ground_m, sill_m, crest_width = _sill_m(terrain.heights_m, cut, crests, row, column, way)
                detour_m = np.inf
                if down and across:  # a corner passes only the water that cannot go round by the two sides
                    sideways, onwards = (0 if across > 0 else 4), (1 if down > 0 else 5)
                    for first, second in ((sideways, onwards), (onwards, sideways)):
                        r, c = row + _WAYS[first, 0], column + _WAYS[first, 1]
                        out_m = _sill_m(terrain.heights_m, cut, crests, row, column, first)[1]
                        detour_m = min(
                            detour_m, max(out_m, _sill_m(terrain.heights_m, cut, crests, r, c, second)[1])
                        )
                    ground_m = sill_m
                if sill_m < min(detour_m, terrain.top_m):
                    face, count = faces[count], count + 1
                    face.other, face.row, face.column, face.way = other, row, column, way
                    face.ground_m, face.detour_m, face.crest_width = ground_m, detour_m, crest_width
                    face.crest_m = sill_m if sill_m > ground_m else -np.inf
    return count


@inner
def _smoothness(terrain: Terrain, row: int, column: int) -> float:
    manning = terrain.manning
    return 1 / (manning[0, 0] if manning.size == 1 else manning[row, column])


@inner
def _across(bins: Floats, powers: Floats, sums: Floats) -> None:
    """Sum a border's faces into `sums[3]`. `bins` is [east | south | corner, bin].

    A slanting border is shorter than its staircase, so the two sides add as the legs of a triangle.
    """
    for axis in range(3):
        _summed(bins[axis], powers, sums[axis])
    for node in range(LAST + 1):
        sums[3, node] = np.sqrt(sums[0, node] ** 2 + sums[1, node] ** 2) + max(sums[2, node], 0.0)


@inner
def _add_friction_length(
    terrain: Terrain,
    labelling: Labelling,
    box: Integers,
    cell: int,
    other: int,
    to_centre: float,
    ground_m: float,
    faces: int,
    slant: float,
    border: Floats,
    length: Floats,
) -> None:
    """Add the length of border-like ground, in pixels, that resists as the way to a cell's centre does.

    Water that has passed a ridge or a gap meets deeper or wider ground, which slows it less. So the cell is
    taken in rings from the border, and each counts by the square of the border's conveyance over its own.
    """
    bins, counts, ring_sums = np.zeros((_RINGS, len(_BINS))), np.zeros(_RINGS), np.zeros(LAST + 1)
    cell_of, facing, distance = labelling
    heights_m, span_m, cell_at = terrain.heights_m, terrain.top_m - ground_m, cell_of.ravel()
    for row in range(box[0], box[1] + 1):
        for column in range(box[2], box[3] + 1):
            if (
                cell_of[row, column] != cell
                or not distance[row, column]
                or cell_at[facing[row, column]] != other
            ):
                continue
            ring = _RING_OF[distance[row, column]]
            for way in (0, 1, 4, 5):  # the faces by which water comes to it from the ring before
                r, c = row + _WAYS[way, 0], column + _WAYS[way, 1]
                if cell_of[r, c] == cell and distance[r, c] < distance[row, column]:
                    face_m = max(heights_m[row, column], heights_m[r, c])
                    _count(bins[ring], (face_m - ground_m) / span_m, _smoothness(terrain, row, column))
                    counts[ring] += 1
    done = 0.5
    for node in range(LAST + 1):
        length[node] += done
    for ring in range(_RINGS):
        if done >= to_centre:
            break
        thickness = _RING_STARTS[ring + 1] - _RING_STARTS[ring]
        if counts[ring]:  # beyond the last ring that has faces, that one stands for the rest
            _summed(bins[ring], _CONVEYED, ring_sums)
            for node in range(LAST + 1):
                ring_sums[node] *= max(faces / counts[ring], 1 / thickness)
        # A ring that is narrower than the border resists more, unless it is only the tip of the cell.
        most = NARROWEST_RING if 2 * counts[ring] >= faces * thickness else 1.0
        until = min(done + slant * thickness, to_centre)
        for node in range(1, LAST + 1):
            length[node] += (until - done) * min(border[node] / max(ring_sums[node], 1e-30), most) ** 2
        done = until


@inner
def _tabulate(
    terrain: Terrain,
    labelling: Labelling,
    cells: Cells,
    cell: int,
    faces: np.ndarray,
    weir: float,
    sea_bed_m: float,
    links: Links,
    link: int,
) -> None:
    """Fill in one link from its faces."""
    pixel_m, top_m, other, crest_m = terrain.pixel_m, terrain.top_m, faces[0].other, faces[0].crest_m
    ground_m = np.inf
    for face in faces:
        ground_m = min(ground_m, face.ground_m)
    sill_m, span_m = max(ground_m, crest_m), top_m - ground_m
    conveying, spilling, sums = np.zeros((3, len(_BINS))), np.zeros((3, len(_BINS))), np.zeros((4, LAST + 1))
    wetting, normal = np.zeros((3, len(_BINS))), np.zeros(2)
    deep, row, column, weights = np.zeros(3), 0.0, 0.0, 0.0
    for face in faces:
        axis, down, across = min(face.way % 4, 2), _WAYS[face.way, 0], _WAYS[face.way, 1]
        width = _DIAGONAL_WIDTH if axis == 2 else 1.0
        smooth = 2 / (
            1 / _smoothness(terrain, face.row, face.column)
            + 1 / _smoothness(terrain, face.row + down, face.column + across)
        )
        for level_m, signed in ((face.ground_m, width), (face.detour_m, -width)):
            if level_m < top_m:
                _count(conveying[axis], (level_m - ground_m) / span_m, signed * smooth)
                _count(wetting[axis], (level_m - ground_m) / span_m, signed)
                if crest_m > ground_m:
                    _count(spilling[0], 0.0, face.crest_width)
                else:
                    _count(spilling[axis], (level_m - ground_m) / span_m, signed)
        deep[axis] += max(face.ground_m, crest_m) <= sea_bed_m
        weight = top_m - face.ground_m
        row, column = row + weight * (face.row + down / 2), column + weight * (face.column + across / 2)
        weights += weight
        normal[0] += weight * down
        normal[1] += weight * across
    links.ends[link, 0], links.ends[link, 1] = cell, other
    links.ground_m[link], links.sill_m[link] = ground_m, sill_m
    links.place_m[link, 0], links.place_m[link, 1] = pixel_m * row / weights, pixel_m * column / weights
    for axis in range(2):
        links.normal[link, axis] = normal[axis] / max(np.hypot(normal[0], normal[1]), 1e-9)
    links.sea_width_m[link] = pixel_m * np.hypot(deep[0], deep[1])

    _across(wetting, _STORED, sums)
    for node in range(LAST + 1):
        links.section[link, node] = pixel_m * span_m * sums[3, node]

    _across(spilling, _OVERFLOWED, sums)
    scale = CRITICAL_FLOW * (weir if crest_m > ground_m else 1.0) * pixel_m * (top_m - sill_m) ** 1.5
    for node in range(LAST + 1):
        links.overflow[link, node] = np.sqrt(scale * sums[3, node])

    _across(conveying, _CONVEYED, sums)
    staircase, length = np.zeros(LAST + 1), np.zeros(LAST + 1)
    for node in range(LAST + 1):
        staircase[node] = sums[0, node] + sums[1, node] + sums[2, node]
    apart = 0.0
    for near, far in ((cell, other), (other, cell)):
        to_centre = np.hypot(
            cells.centre_m[near, 0] / pixel_m - row / weights,
            cells.centre_m[near, 1] / pixel_m - column / weights,
        )
        _add_friction_length(
            terrain,
            labelling,
            cells.box[near],
            near,
            far,
            to_centre,
            ground_m,
            len(faces),
            sums[3, LAST] / max(staircase[LAST], 1e-30),
            staircase,
            length,
        )
        apart += max(to_centre, 0.5)
    # A jet loses its speed where the ground opens out, which is where the friction's length is cut short.
    opening = max(1 - length[LAST // 2] / apart, 0.0) ** 2
    links.exit_loss[link] = 1.0 if crest_m > ground_m else max(opening, LEAST_EXIT_LOSS)
    # Manning's law, flow² = conveyance² × slope, is integrated over the levels between the two cells.
    scale, total, before = pixel_m * span_m ** (13 / 3), 0.0, 0.0
    links.friction[link, 0] = 0
    for node in range(1, LAST + 1):
        root = (sums[3, node] ** 2 / length[node]) ** 0.25  # nearly straight, so its fourth power has a mean:
        mean = (root**4 + root**3 * before + (root * before) ** 2 + root * before**3 + before**4) / 5
        total, before = total + scale * mean * (NODES[node] - NODES[node - 1]), root
        links.friction[link, node] = total**0.25


@kernel
def measure_links(
    terrain: Terrain,
    cut: NDArray[np.uint8],
    crests: Crests,
    labelling: Labelling,
    cells: Cells,
    first: int,
    weir: float,
    sea_bed_m: float,
    links: Links,
) -> int:
    """Tabulate the links of the cells from `first` on into `links`, and return how many there are.

    If `links` is too short for them, they are only counted.
    """
    faces, link = np.empty(8 * terrain.side**2 + 1, _FACE), 0
    for cell in range(first, len(cells.box)):
        count, start = _faces(terrain, cut, crests, labelling.cell, cells.box[cell], cell, faces), 0
        while start < count:
            other, crest_m, end = faces[start].other, faces[start].crest_m, start
            for at in range(start, count):  # gather the faces of one link
                if faces[at].other == other and faces[at].crest_m == crest_m:
                    faces[-1] = faces[at]
                    faces[at] = faces[end]
                    faces[end], end = faces[-1], end + 1
            if link < len(links.sill_m):
                _tabulate(terrain, labelling, cells, cell, faces[start:end], weir, sea_bed_m, links, link)
            link, start = link + 1, end
    return link
