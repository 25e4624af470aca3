"""Lines as straight segments that overlap wholly or not at all, so that none is paid for twice."""

from typing import NamedTuple

import numpy as np
import shapely
from numba import njit
from scipy.spatial import KDTree

from leveeplan.arrays import Floats, Integers
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.links import NUDGE, segments_of

SAME_PLACE = 1e-3  # of a pixel


class Segments(NamedTuple):
    points: Floats  # [segment, start | end, x | y]
    line: Integers  # with `segment`: which lines run along which segments
    segment: Integers

    def highest(self, by_line: Floats) -> Floats:
        """[segment]: the greatest value of the lines along it."""
        highest = np.full(len(self.points), -np.inf)
        np.maximum.at(highest, self.segment, by_line[self.line])
        return highest


def groups_of(count: int, first: Integers, second: Integers) -> Integers:
    """Number the sets of things that the pairs join, in the order of their first members."""
    return _groups_of(int(count), np.column_stack([first, second]).astype(np.int64))


@njit(cache=True)
def _groups_of(count: int, pairs: Integers) -> Integers:
    """By union and find. SciPy's takes far longer to start, and this runs for every storm and every plan."""
    parent = np.arange(count)
    for pair in range(len(pairs)):
        one, other = pairs[pair]
        while parent[one] != parent[other]:  # Rem's algorithm: a parent never has a higher number
            if parent[one] < parent[other]:
                one, other = other, one
            parent[one], one = parent[other], parent[one]
    groups = 0
    for thing in range(count):
        is_first = parent[thing] == thing
        parent[thing] = groups if is_first else parent[parent[thing]]
        groups += is_first
    return parent


def distinct_segments(lines: Shapes) -> Segments:
    """Each line is split wherever another has a vertex on it."""
    drawn, line = segments_of(lines)
    if not len(drawn):
        return Segments(drawn, line, line)
    vertices, vertex = np.unique(drawn.reshape(-1, 2), axis=0, return_inverse=True)
    place = groups_of(len(vertices), *KDTree(vertices).query_pairs(SAME_PLACE, output_type="ndarray").T)
    vertices, ends = vertices[np.unique(place, return_index=True)[1]], place[vertex].reshape(-1, 2)
    straight = shapely.linestrings(vertices[ends])
    on, vertex = shapely.STRtree(shapely.points(vertices)).query(straight, "dwithin", distance=SAME_PLACE)
    along = np.hypot(*(vertices[vertex] - vertices[ends[on, 0]]).T)
    order = np.lexsort((along, on))
    on, vertex = on[order], vertex[order]
    joined = on[1:] == on[:-1]
    pairs = np.sort(np.column_stack([vertex[:-1], vertex[1:]])[joined], axis=1)
    pairs, segment = np.unique(pairs, axis=0, return_inverse=True)
    return Segments(vertices[pairs], line[on[1:][joined]], segment)


def meetings(segments: Floats, routes: Floats, tree: shapely.STRtree) -> tuple[Integers, Integers, Floats]:
    """Find each segment and route that cross, and how far along the segment. `tree` holds the routes.

    The segments are nudged, so that a crossing at a vertex of either is found exactly once.
    """
    nudged = segments + NUDGE
    segment, route = tree.query(shapely.linestrings(nudged), "intersects")
    normal = (routes[route, 1] - routes[route, 0])[:, ::-1] * (1, -1)
    before, after = (((nudged[segment, end] - routes[route, 0]) * normal).sum(axis=1) for end in (0, 1))
    across = before != after
    return segment[across], route[across], before[across] / (before - after)[across]


def joined_lines(segments: Floats) -> Shapes:
    """Segments as the fewest lines that end wherever three or more meet."""
    if not len(segments):
        return np.zeros(0, dtype=object)
    return shapely.get_parts(shapely.line_merge(shapely.multilinestrings(shapely.linestrings(segments))))
