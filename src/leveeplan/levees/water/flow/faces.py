"""The faces between pixels by which water passes from one cell to another."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.flood import Heights, Labels
from leveeplan.levees.water.flow.cells import DRY, Terrain
from leveeplan.levees.water.flow.compiled import inlined, inner

WAYS = np.array([(0, 1), (1, 0), (1, 1), (1, -1), (0, -1), (-1, 0), (-1, -1), (-1, 1)])  # as links.steps
FACE = np.dtype(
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


class Crests(NamedTuple):
    """The links between pixels that defences and lines raise."""

    links: Integers  # in order
    level_m: Heights
    width: Floats  # in pixels, of the line: a slanting one is shorter than its staircase of links


class Division(NamedTuple):
    """The terrain of one state, divided into cells."""

    terrain: Terrain
    cut: NDArray[np.uint8]  # [row, column]: a bit for each direction in which the pixel's link is cut
    crests: Crests
    cell_of: Labels  # [row, column]


@inner
def sill_of_m(
    heights_m: Heights, cut: NDArray[np.uint8], crests: Crests, row: int, column: int, way: int
) -> tuple[float, float, float]:
    """For the link from a pixel to a neighbour: its ground, its sill, and the width of any crest on it."""
    r, c = row + WAYS[way, 0], column + WAYS[way, 1]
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
def list_faces(
    division: Division,
    box: Integers,
    cell: int,
    faces: np.ndarray,
) -> int:
    """List the faces between a cell's pixels and those of cells with lower numbers, and return how many."""
    (terrain, cut, crests, cell_of), count = division, 0
    for row in range(box[0], box[1] + 1):
        for column in range(box[2], box[3] + 1):
            for way in range(8 if cell_of[row, column] == cell else 0):
                down, across = WAYS[way, 0], WAYS[way, 1]
                other = cell_of[row + down, column + across]
                if other == DRY or other >= cell:
                    continue
                ground_m, sill_m, crest_width = sill_of_m(terrain.heights_m, cut, crests, row, column, way)
                detour_m = np.inf
                if down and across:  # a corner passes only the water that cannot go round by the two sides
                    sideways, onwards = (0 if across > 0 else 4), (1 if down > 0 else 5)
                    for first, second in ((sideways, onwards), (onwards, sideways)):
                        r, c = row + WAYS[first, 0], column + WAYS[first, 1]
                        out_m = sill_of_m(terrain.heights_m, cut, crests, row, column, first)[1]
                        detour_m = min(
                            detour_m, max(out_m, sill_of_m(terrain.heights_m, cut, crests, r, c, second)[1])
                        )
                    ground_m = sill_m
                if sill_m < min(detour_m, terrain.top_m):
                    face, count = faces[count], count + 1
                    face.other, face.row, face.column, face.way = other, row, column, way
                    face.ground_m, face.detour_m, face.crest_width = ground_m, detour_m, crest_width
                    face.crest_m = sill_m if sill_m > ground_m else -np.inf
    return count


@inlined
def smoothness(manning: Heights, row: int, column: int) -> float:
    """One over Manning's n."""
    return 1 / (manning[0, 0] if manning.size == 1 else manning[row, column])
