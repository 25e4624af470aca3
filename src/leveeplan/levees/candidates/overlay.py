"""Many cuts as one network of stretches."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from leveeplan.arrays import Flags, Floats
from leveeplan.io.shapes import Shapes
from leveeplan.levees.candidates.cells import Obstacles
from leveeplan.levees.candidates.straighten import straighten
from leveeplan.levees.candidates.tracing import nearest_on, onto_defences
from leveeplan.levees.ground.segments import SAME_PLACE, distinct_segments, joined_lines
from leveeplan.levees.problem import Problem

OFFSET = np.array([0.0017, 0.0043])  # pixels


def overlay(
    cuts: list[tuple[Floats, int]], crests_m: Floats, side: int, problem: Problem, obstacles: Obstacles
) -> tuple[Shapes, Flags]:
    """Straightened stretches that end wherever cuts part, and [stretch, crest]: which cuts run along each.

    A cut is its segments and the number of its crest.
    """
    if not cuts:
        return np.zeros(0, dtype=object), np.zeros((0, len(crests_m)), dtype=bool)
    crest = np.concatenate([np.full(len(segments), crest) for segments, crest in cuts])
    drawn = np.concatenate([segments for segments, _ in cuts]).reshape(-1, 4)
    segments, which = np.unique(drawn, axis=0, return_inverse=True)
    drawn_for = np.zeros((len(segments), len(crests_m)), dtype=bool)
    drawn_for[which, crest] = True
    segments = onto_defences(segments.reshape(-1, 2, 2), side, problem.ground, obstacles)
    cut = np.repeat(np.arange(len(cuts)), [2 * len(segments) for segments, _ in cuts])
    vertices, degree = np.unique(np.c_[cut, segments[which].reshape(-1, 2)], axis=0, return_counts=True)
    ends = vertices[degree % 2 == 1, 1:]
    lines, drawn_for = _rejoined(shapely.linestrings(segments), drawn_for, ends)
    highest_m = np.where(drawn_for, crests_m, -np.inf).max(axis=1)
    lines = straighten(_without_inner_points(lines, side), highest_m, problem, obstacles)
    lines, drawn_for = _rejoined(lines, drawn_for, ends)
    lines = _off_the_corners(lines, problem.ground.defences)
    allowed = ~obstacles.dam(lines)  # a tie to a defence may reach over water
    return lines[allowed], drawn_for[allowed]


def _off_the_corners(lines: Shapes, defences: Shapes) -> Shapes:
    """Other programs burn a line through pixels' corners as a diagonal chain, which water slips through."""
    points = shapely.get_coordinates(lines)
    moved = points + OFFSET
    on_defence = nearest_on(defences, points, SAME_PLACE)[0]
    moved[on_defence] = points[on_defence]
    return shapely.set_coordinates(lines.copy(), moved)


def _rejoined(lines: Shapes, drawn_for: Flags, ends: Floats) -> tuple[Shapes, Flags]:
    """The same lines with no part twice, each running from one junction or cut's end to the next."""
    joined = _split_at(joined_lines(distinct_segments(lines).points), ends)
    both = distinct_segments(np.r_[lines, joined])
    old = both.line < len(lines)
    by_segment = np.zeros((len(both.points), drawn_for.shape[1]), dtype=bool)
    np.logical_or.at(by_segment, both.segment[old], drawn_for[both.line[old]])
    by_line = np.zeros((len(joined), drawn_for.shape[1]), dtype=bool)
    np.logical_or.at(by_line, both.line[~old] - len(lines), by_segment[both.segment[~old]])
    return joined, by_line


def _split_at(lines: Shapes, places: Floats) -> Shapes:
    """Two cuts may be tied into one spot. As one line they would be straightened away from it."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    inner = np.r_[False, line[2:] == line[:-2], False]
    split = inner & (KDTree(places).query(points)[0] <= SAME_PLACE)
    part = np.repeat(line + np.cumsum(split), 1 + split)
    part[np.flatnonzero(split) + np.arange(split.sum())] -= 1
    return shapely.linestrings(np.repeat(points, 1 + split, axis=0), indices=part)


def _without_inner_points(lines: Shapes, side: int) -> Shapes:
    """Drop the pixels' corners that lie along the straight edge of a cell."""
    points, line = shapely.get_coordinates(lines, return_index=True)
    in_line = (line[2:] == line[:-2]) & (points[2:] + points[:-2] == 2 * points[1:-1]).all(axis=1)
    kept = ~np.r_[False, in_line, False] | (points % side == 0).all(axis=1)
    return shapely.linestrings(points[kept], indices=line[kept])
