"""Subgrid tables: each cell's volume and each link's capacity by water level, summed over their pixels.

A link's tables give the square of its flow. They are stored as fourth roots, which are nearly straight in the
depth.
"""

from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.flood import Heights, Labels
from leveeplan.levees.water.flow.bins import BINS, CONVEYED, LAST, NODES, OVERFLOWED, STORED, count_in, sum_up
from leveeplan.levees.water.flow.cells import DRY, Terrain
from leveeplan.levees.water.flow.compiled import inner, kernel
from leveeplan.levees.water.flow.faces import FACE, WAYS, Division, list_faces, smoothness
from leveeplan.levees.water.flow.friction import friction_steps

GRAVITY = 9.81
CRITICAL_FLOW = (2 / 3) ** 1.5 * GRAVITY**0.5  # 1.705: m² a second under a head of 1 m, over a broad crest
LEAST_EXIT_LOSS = 0.03  # links in a row each lose it, so more would make a flood depend on the mesh
_DIAGONAL_WIDTH = 0.5**0.5  # pixels: of a ditch whose pixels meet only at their corners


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
    exit_loss: Floats  # [link, end]: the share of the velocity head that is lost on flowing into that cell
    place_m: Floats  # as `Cells.centre_m`
    normal: Floats  # a unit vector across it, or zero if it faces all ways
    sea_width_m: Floats  # the width that is deep enough to count as open sea
    section: Heights  # [link, node] from `ground_m`: its wet area
    friction: Heights  # [link, node] from `ground_m`: the flow squared is this table's fall between the cells
    overflow: Heights  # [link, node] from `sill_m`: the flow squared where it falls freely


@kernel
def measure_cells(terrain: Terrain, cell_of: Labels, corners: Integers, first: int, after: int) -> Cells:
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
    volume_m3, bins = np.zeros((count, LAST + 1)), np.zeros((1, len(BINS)))
    for cell in range(count):
        bins.fill(0.0)
        span_m = top_m - floor_m[cell]
        for axis in range(2):
            centre[cell, axis] *= pixel_m / weight[cell]
        for row in range(box[cell, 0], box[cell, 1] + 1):
            for column in range(box[cell, 2], box[cell, 3] + 1):
                if cell_of[row, column] == first + cell:
                    count_in(bins, 0, (heights_m[row, column] - floor_m[cell]) / span_m, span_m * pixel_m**2)
        sum_up(bins, 0, STORED, volume_m3, cell)
    return Cells(box, centre, floor_m, lowest, volume_m3)


@inner
def _across(bins: Floats, powers: Floats, sums: Floats) -> None:
    """Sum a border's faces into `sums[3]`. `bins` is [east | south | corner, bin].

    A slanting border is shorter than its staircase, so the two sides add as the legs of a triangle.
    """
    for axis in range(3):
        sum_up(bins, axis, powers, sums, axis)
    for node in range(LAST + 1):
        sums[3, node] = np.sqrt(sums[0, node] ** 2 + sums[1, node] ** 2) + max(sums[2, node], 0.0)


@inner
def _tabulate(
    division: Division,
    cells: Cells,
    cell: int,
    faces: np.ndarray,
    weir: float,
    sea_bed_m: float,
    links: Links,
    link: int,
) -> None:
    """Fill in one link from its faces."""
    terrain = division.terrain
    pixel_m, top_m, other, crest_m = terrain.pixel_m, terrain.top_m, faces[0].other, faces[0].crest_m
    ground_m = np.inf
    for face in faces:
        ground_m = min(ground_m, face.ground_m)
    sill_m, span_m = max(ground_m, crest_m), top_m - ground_m
    conveying, spilling, sums = np.zeros((3, len(BINS))), np.zeros((3, len(BINS))), np.zeros((4, LAST + 1))
    wetting, normal = np.zeros((3, len(BINS))), np.zeros(2)
    deep, row, column, weights = np.zeros(3), 0.0, 0.0, 0.0
    for face in faces:
        axis, down, across = min(face.way % 4, 2), WAYS[face.way, 0], WAYS[face.way, 1]
        width = _DIAGONAL_WIDTH if axis == 2 else 1.0
        smooth = 2 / (
            1 / smoothness(terrain.manning, face.row, face.column)
            + 1 / smoothness(terrain.manning, face.row + down, face.column + across)
        )
        for level_m, signed in ((face.ground_m, width), (face.detour_m, -width)):
            if level_m < top_m:
                count_in(conveying, axis, (level_m - ground_m) / span_m, signed * smooth)
                count_in(wetting, axis, (level_m - ground_m) / span_m, signed)
                if crest_m > ground_m:
                    count_in(spilling, 0, 0.0, face.crest_width)
                else:
                    count_in(spilling, axis, (level_m - ground_m) / span_m, signed)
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

    _across(wetting, STORED, sums)
    for node in range(LAST + 1):
        links.section[link, node] = pixel_m * span_m * sums[3, node]

    _across(spilling, OVERFLOWED, sums)
    scale = CRITICAL_FLOW * (weir if crest_m > ground_m else 1.0) * pixel_m * (top_m - sill_m) ** 1.5
    for node in range(LAST + 1):
        links.overflow[link, node] = np.sqrt(scale * sums[3, node])

    _across(conveying, CONVEYED, sums)
    # A step from pixel to pixel gains less than a pixel on a slanting border.
    slant = max(sums[3, LAST] / max(sums[0, LAST] + sums[1, LAST] + sums[2, LAST], 1e-30), _DIAGONAL_WIDTH)
    length = np.zeros(LAST + 1)
    for end, (near, far) in enumerate(((cell, other), (other, cell))):
        for axis in range(2):
            normal[axis] = links.normal[link, axis] * (2 * end - 1)
        steps = friction_steps(division, cells.box[near], near, far, faces, normal, ground_m, sums[3])
        for node in range(LAST + 1):
            length[node] += slant * steps[1, node]
        # A jet loses its speed where the ground opens out, which is where the friction's length is cut short.
        opening = max(1 - (steps[1, LAST // 2] - 0.5) / (steps[0, LAST // 2] - 0.5 + 1e-9), 0.0) ** 2
        opening *= steps[0, LAST // 2] > 0.5
        links.exit_loss[link, end] = 1.0 if crest_m > ground_m else max(opening, LEAST_EXIT_LOSS)
    # Manning's law, flow² = conveyance² × slope, is integrated over the levels between the two cells.
    scale, total, before = pixel_m * span_m ** (13 / 3), 0.0, 0.0
    links.friction[link, 0] = 0
    for node in range(1, LAST + 1):
        root = np.sqrt(sums[3, node] / np.sqrt(length[node]))  # nearly straight in the depth
        mean = (root**4 + root**3 * before + (root * before) ** 2 + root * before**3 + before**4) / 5
        total, before = total + scale * mean * (NODES[node] - NODES[node - 1]), root
        links.friction[link, node] = np.sqrt(np.sqrt(total))


@kernel
def measure_links(
    division: Division,
    cells: Cells,
    first: int,
    weir: float,
    sea_bed_m: float,
    links: Links,
) -> int:
    """Tabulate the links of the cells from `first` on into `links`, and return how many there are.

    If `links` is too short for them, they are only counted.
    """
    faces, link = np.empty(8 * division.terrain.side**2 + 1, FACE), 0
    for cell in range(first, len(cells.box)):
        count, start = list_faces(division, cells.box[cell], cell, faces), 0
        while start < count:
            other, crest_m, end = faces[start].other, faces[start].crest_m, start
            for at in range(start, count):  # gather the faces of one link
                if faces[at].other == other and faces[at].crest_m == crest_m:
                    faces[-1] = faces[at]
                    faces[at] = faces[end]
                    faces[end], end = faces[-1], end + 1
            if link < len(links.sill_m):
                _tabulate(division, cells, cell, faces[start:end], weir, sea_bed_m, links, link)
            link, start = link + 1, end
    return link
