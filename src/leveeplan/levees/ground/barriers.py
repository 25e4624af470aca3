"""What holds water back between pixels today, and what lets it under them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely
from numba import njit

from leveeplan.arrays import Floats, Integers
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.frame import Frame
from leveeplan.levees.ground.links import (
    SOUTH_EAST,
    SOUTH_WEST,
    crossed_links,
    pieces_of,
    pixels_at,
    segments_of,
    steps,
)
from leveeplan.levees.ground.segments import groups_of

LIDAR_PIXEL_M = 1.5  # terrain this fine shows walls that are one pixel thick
LOWEST_WALL_M = 0.5
TALLEST_DEFENCE_M = 4.0  # above the highest ground under it, and above the tide
DEEPEST_BURIAL_M = 0.5
JOINED_WITHIN = 0.02  # of a pixel: openings this close are one system of pipes


def ends_of_lines(lines: Shapes) -> Floats:
    """[line, start | end, x | y]"""
    return np.stack([shapely.get_coordinates(shapely.get_point(lines, at)) for at in (0, -1)], axis=1)


def defence_links(lines: Shapes, shape: tuple[int, int], kept_open: Integers) -> tuple[Integers, Integers]:
    """The links that defences raise, and the line that raises each.

    An end fills its pixel, so that it meets the high ground beside it, unless that pixel is `kept_open`.
    """
    segments, line = segments_of(lines)
    segment, links = crossed_links(segments, shape)
    posts, around = pixels_at(ends_of_lines(lines).reshape(-1, 2), shape), steps(shape[1])
    row, column = np.divmod(posts, shape[1])
    inside = (row > 0) & (row < shape[0] - 1) & (column > 0) & (column < shape[1] - 1)
    inside &= ~np.isin(posts, kept_open)
    post_links = 4 * (posts[inside, None] - np.r_[0 * around, around]) + np.tile(np.arange(4), 2)
    return np.r_[links, post_links.ravel()], np.r_[line[segment], np.repeat(np.flatnonzero(inside) // 2, 8)]


def odd_crests(
    lines: Shapes, crest_m: Floats, heights_m: Heights, frame: Frame, tide_m: float
) -> Iterator[str]:
    """A sentence on the crests that are far above the ground under them, and one on those below it."""
    segments, line = segments_of(lines)
    pieces = pieces_of(segments)
    under_m, line = heights_m.ravel()[pixels_at(pieces.middles, frame.shape)], line[pieces.segment]
    known = np.isfinite(under_m)
    if not known.any():
        yield "No line lies on the terrain, so none counts. Likely cause: the file's CRS."
        return
    seen, first = np.unique(line[known], return_index=True)
    spread_m = [np.percentile(part, [10, 50, 90]) for part in np.split(under_m[known], first[1:])]
    low_m, usual_m, high_m = np.array(spread_m).T
    for odd, problem, cause in (
        (
            crest_m[seen] > np.maximum(high_m, tide_m) + TALLEST_DEFENCE_M,
            f"stand over {TALLEST_DEFENCE_M:g} m above both the ground and the tide",
            "they are in feet or centimetres, on another datum, or marks for unknown",
        ),
        (
            crest_m[seen] < np.maximum(low_m, tide_m - 0.5) - DEEPEST_BURIAL_M,
            "lie well under the ground or the tide",
            "they are heights above the ground, in another unit, on another datum, or marks for unknown",
        ),
    ):
        if odd.any():
            at = np.flatnonzero(odd)[np.abs(crest_m[seen] - usual_m)[odd].argmax()]
            along = pieces.middles[known][line[known] == seen[at]]
            yield (
                f"{odd.sum():,} of {len(seen):,} crests {problem}: one is {crest_m[seen[at]]:.2f} m on "
                f"ground of {usual_m[at]:.2f} m, at {frame.place(*along[len(along) // 2])}. "
                f"Likely cause: {cause}."
            )


def mouths_of(lines: Shapes, heights_m: Heights) -> pd.DataFrame:
    """The pixels at the mouths of each `system` of joined lines: the one at its end, and the one beyond."""
    lines = shapely.remove_repeated_points(lines)
    tree = shapely.STRtree(lines)
    system = groups_of(len(lines), *tree.query(lines, "dwithin", distance=JOINED_WITHIN))
    is_lone = (np.bincount(system) == 1)[system]
    joined = pd.Series(lines[~is_lone], dtype=object).groupby(system[~is_lone])
    merged = joined.agg(lambda members: shapely.line_merge(shapely.union_all(members.to_numpy())))
    runs, run_of = shapely.get_parts(np.r_[lines[is_lone], merged.to_numpy(object)], return_index=True)
    system = np.r_[system[is_lone], merged.index][run_of]
    ends, before = (
        np.concatenate([shapely.get_coordinates(shapely.get_point(runs, at)) for at in both])
        for both in ((0, -1), (1, -2))
    )
    # A short culvert may lie within one pixel, so its mouth reaches the next one too.
    beyond = ends + (ends - before) / np.abs(ends - before).max(axis=1, keepdims=True)
    pixel = pixels_at(np.r_[ends, beyond], heights_m.shape)
    line = np.tile(tree.nearest(shapely.points(ends)), 2)
    mouth = np.unique((ends / JOINED_WITHIN).round(), axis=0, return_inverse=True)[1]
    mouths = pd.DataFrame(
        {
            "system": np.tile(system, 4),
            "mouth": np.tile(mouth.ravel(), 2),
            "height_m": heights_m.ravel()[pixel],
            "pixel": pixel,
            "end_pixel": np.tile(pixel[: len(ends)], 2),
            "line": line,
        }
    )
    return mouths[np.isfinite(mouths["height_m"])]


def paired_with_the_lowest(mouths: pd.DataFrame) -> tuple[Integers, Integers]:
    """The pixels and the lines of each system's lowest mouth and each other one, both as [pair, end]."""
    mouths = mouths.drop_duplicates(["system", "pixel"])
    mouths = mouths.sort_values(["system", "height_m", "pixel"])
    lowest = mouths.groupby("system").transform("first")
    others = (mouths["pixel"] != lowest["pixel"]).to_numpy()
    return np.c_[lowest["pixel"], mouths["pixel"]][others], np.c_[lowest["line"], mouths["line"]][others]


def opening_pairs(lines: Shapes, heights_m: Heights) -> tuple[Integers, Integers]:
    """Pair each mouth of a joined set of lines with the lowest of its mouths.

    Returns the pairs' pixels, and the line that has each mouth, both as [opening, end].
    """
    if not len(lines):
        return np.zeros((0, 2), dtype=np.int64), np.zeros((0, 2), dtype=np.int64)
    return paired_with_the_lowest(mouths_of(lines, heights_m))


@njit(cache=True)
def thin_walls(heights_m: Heights) -> tuple[Integers, Heights]:
    """The diagonal links that slip between the pixels of a slanting wall, each with the wall's height.

    A slanting ditch looks the same from close by. It is a wall where most of the ground around is low.
    """
    rows, columns = heights_m.shape
    links, sills_m = [], []
    for row in range(1, rows - 2):
        for column in range(1, columns - 2):
            for direction, start, end in ((SOUTH_EAST, column, column + 1), (SOUTH_WEST, column + 1, column)):
                low_m = max(heights_m[row, start], heights_m[row + 1, end])
                top_m = min(heights_m[row, end], heights_m[row + 1, start])
                if low_m + LOWEST_WALL_M <= top_m < np.inf:
                    majority = 0
                    for around in range(16):
                        height_m = heights_m[row - 1 + around // 4, column - 1 + around % 4]
                        majority += 0 if height_m == np.inf else 1 if 2 * height_m < low_m + top_m else -1
                    if majority > 0:
                        links.append(4 * (row * columns + start) + direction)
                        sills_m.append(top_m)
    return np.array(links, np.int64), np.array(sills_m, np.float32)
