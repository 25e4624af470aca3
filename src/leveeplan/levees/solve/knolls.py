"""Small islands of high ground. A line that ends on one is outflanked, unless another leads on from it."""

from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.io.shapes import Shapes
from leveeplan.levees.flooding import DRY_WITHIN_M
from leveeplan.levees.ground.ground import Ground

# High ground is a knoll if it runs on from a line's end for less than the line's own length, kept within
# these limits. So a short gate between two long banks is tied in, though the sea can go round the banks.
REACH_M = (100.0, 200.0)


class Knoll(NamedTuple):
    """The places where lines and defences leave a knoll. Those that leave it together share a place."""

    line: Integers
    place: Integers  # of each of `line`
    defended: Integers  # the places of the defences that are high enough

    def is_dead_end(self, standing: Integers) -> bool:
        """Whether, with those lines, the only way off it is the way that a line came."""
        return len({*self.place[np.isin(self.line, standing)], *self.defended}) == 1


def _rim(end: Floats, level_m: float, reach_m: float, ground: Ground) -> shapely.Geometry | None:
    """A ring just outside the ground that stands above the level at an end, if that is a knoll."""
    reach, pixel = int(np.ceil(reach_m / ground.frame.pixel_m)) + 1, end.astype(int)
    (left, top), (right, bottom) = np.maximum(pixel - reach, 0), pixel + reach + 1
    heights_m = ground.heights_m[top:bottom, left:right]
    patches = ndimage.label(heights_m >= level_m - DRY_WITHIN_M, np.ones((3, 3)))[0]
    patch: Flags = (patches > 0) & (patches == patches[pixel[1] - top, pixel[0] - left])
    if not patch.any() or patch[1:-1, 1:-1].sum() < patch.sum() or np.isinf(heights_m[patch]).any():
        return None
    centres = shapely.multipoints(np.argwhere(patch)[:, ::-1] + (left + 0.5, top + 0.5))
    return centres.convex_hull.buffer(1).exterior


def knoll_at(end: Floats, level_m: float, length: float, lines: Shapes, ground: Ground) -> Knoll | None:
    """Find the knoll on which a line of that length in pixels ends, if the level can go round it."""
    reach_m = float(np.clip(length * ground.frame.pixel_m, *REACH_M))
    if (rim := _rim(end, level_m, reach_m, ground)) is None:
        return None
    ways = np.r_[lines, ground.defences[ground.defence_crest_m >= level_m - DRY_WITHIN_M]]
    points, way = shapely.get_coordinates(shapely.intersection(ways, rim), return_index=True)
    place = np.array([np.argmax(np.hypot(*(points - point).T) < 0.5) for point in points], dtype=np.int64)
    is_line = way < len(lines)
    return Knoll(way[is_line], place[is_line], place[~is_line])
