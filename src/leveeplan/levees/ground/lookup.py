"""Values that are given by shapes, looked up at points."""

import numpy as np
import shapely

from leveeplan.arrays import Floats, Integers
from leveeplan.io.shapes import Shapes


class Greatest:
    """The greatest value among the shapes at, or near, each of some points."""

    def __init__(self, shapes: Shapes, values: Floats, within: float = 0.0) -> None:
        self.shapes, self.values, self._within = shapes, values, within
        self._tree = shapely.STRtree(shapes)

    def at(self, points: Floats, otherwise: float) -> Floats:
        found = np.full(len(points), -np.inf)
        if len(self.shapes):
            point, shape = self.pairs(points)
            np.maximum.at(found, point, self.values[shape])
        return np.where(np.isfinite(found), found, otherwise)

    def pairs(self, places: Floats) -> Integers:
        """Each point with each shape that is at it, or near it, as [point | shape, pair]."""
        points = shapely.points(places)
        if self._within:
            return self._tree.query(points, "dwithin", distance=self._within)
        return self._tree.query(points, "intersects")
