"""Staircases of pixel edges become the straight runs that an engineer would draw."""

from dataclasses import replace

import numpy as np
import shapely
from numba import njit

from leveeplan.arrays import Floats, Integers
from leveeplan.io.shapes import Shapes
from leveeplan.levees.candidates.cells import Obstacles
from leveeplan.levees.ground.links import centres_of
from leveeplan.levees.ground.waterways import CHANNEL
from leveeplan.levees.problem import Problem

LONGEST_SPAN = 4  # segments that one chord may replace in one pass
MOST_PASSES = 6
BEND_M = 1.5  # a bend is worth removing for the price of this much levee


def straighten(lines: Shapes, crest_m: Floats, problem: Problem, obstacles: Obstacles) -> Shapes:
    """The cheapest way along some of each line's vertices, at its crest. Its ends stay where they are.

    A chord may cross no obstacle, and leave no building and no mouth of an opening on its other side.
    """
    ground = problem.ground
    pixels = np.r_[problem.appraisal.buildings["anchor"].to_numpy(), ground.openings.ravel()]
    if standard := problem.standard:
        pixels = np.r_[pixels, standard.pixels[standard.watched]]
    landmarks = shapely.STRtree(shapely.points(centres_of(pixels, ground.frame.shape[1])))
    bend_usd = BEND_M * problem.unit_costs.usd_per_m2 * max(problem.unit_costs.min_height_m, 1.0)
    lines, unsettled = lines.copy(), np.arange(len(lines))
    for _ in range(MOST_PASSES):
        unsettled = unsettled[shapely.get_num_points(lines[unsettled]) > 2]
        if not len(unsettled):
            break
        points, line = shapely.get_coordinates(lines[unsettled], return_index=True)
        usd = np.full((len(points), LONGEST_SPAN), np.inf)
        for span in range(1, LONGEST_SPAN + 1):
            start = np.flatnonzero(line[span:] == line[:-span])
            if span > 1:
                start = _allowed(points, start, span, obstacles, landmarks)
            chords = np.stack([points[start], points[start + span]], axis=1)
            usd[start, span - 1] = (
                problem.unit_costs.along(chords).cost_usd(crest_m[unsettled][line[start]]) + bend_usd
            )
        kept = _cheapest_ways(usd, line)
        lines[unsettled] = shapely.linestrings(points[kept], indices=line[kept])
        unsettled = unsettled[np.unique(line[~kept])]
    return lines


def _allowed(
    points: Floats, start: Integers, span: int, obstacles: Obstacles, landmarks: shapely.STRtree
) -> Integers:
    start = start[(points[start] != points[start + span]).any(axis=1)]
    start = start[
        ~obstacles.block(shapely.linestrings(np.stack([points[start], points[start + span]], axis=1)))
    ]
    if obstacles.kept_open > CHANNEL:  # a wall round a dock must not become a barrier, which the tide passes
        closes = replace(obstacles, kept_open=CHANNEL).dam
        chords, paths = (points[start[:, None] + each] for each in (np.array([0, span]), np.arange(span + 1)))
        start = start[~closes(shapely.linestrings(chords)) | closes(shapely.linestrings(paths))]
    swept = shapely.polygons(points[start[:, None] + np.r_[np.arange(span + 1), 0]])
    return np.delete(start, landmarks.query(swept, "intersects")[0])


@njit(cache=True)
def _cheapest_ways(usd: Floats, line: Integers) -> np.ndarray:
    """Which vertices to keep. `usd` is [vertex, span - 1]: the price of the chord from it."""
    least, before = np.full(len(line), np.inf), np.full(len(line), -1)
    for vertex in range(len(line)):
        if vertex == 0 or line[vertex] != line[vertex - 1]:
            least[vertex], before[vertex] = 0.0, vertex - 1
        for span in range(1, min(usd.shape[1] + 1, len(line) - vertex)):
            if least[vertex] + usd[vertex, span - 1] < least[vertex + span]:
                least[vertex + span], before[vertex + span] = least[vertex] + usd[vertex, span - 1], vertex
    kept, vertex = np.zeros(len(line), np.bool_), len(line) - 1
    while vertex >= 0:
        kept[vertex], vertex = True, before[vertex]
    return kept
