"""Defences whose crest is each vertex's Z, cut into lines of one crest each."""

import numpy as np
import pandas as pd
import shapely
from scipy.ndimage import minimum_filter1d

from leveeplan.arrays import Floats, Integers
from leveeplan.io.shapes import Shapes

CREST_STEP_M = 0.05  # a crest that changes by more begins a new line
SHORTEST_PIXELS = 2.0


def _level_parts(points: Floats, crest_m: Floats) -> list[tuple[shapely.LineString, float]]:
    along = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
    cuts = np.linspace(0, along[-1], max(1, int(along[-1] / SHORTEST_PIXELS)) + 1)
    at_cuts_m = np.interp(cuts, along, crest_m)
    lowest_m = np.minimum(at_cuts_m[:-1], at_cuts_m[1:])
    np.minimum.at(lowest_m, np.searchsorted(cuts[1:-1], along), crest_m)
    # A line's end fills its whole pixel, which would close a narrow dip beside it. So dips are widened.
    lowest_m = minimum_filter1d(lowest_m, 3, mode="nearest")
    firsts = np.flatnonzero(np.diff(np.floor(lowest_m / CREST_STEP_M + 1e-6), prepend=np.nan) != 0)
    parts = []
    for first, after in zip(firsts, [*firsts[1:], len(lowest_m)], strict=True):
        inner = along[np.searchsorted(along, cuts[first], "right") : np.searchsorted(along, cuts[after])]
        stations = np.r_[cuts[first], inner, cuts[after]]
        line = shapely.LineString(np.column_stack([np.interp(stations, along, axis) for axis in points.T]))
        parts.append((line, float(lowest_m[first:after].min())))
    return parts


def level_lines(lines: Shapes, crests_m: pd.Series) -> tuple[Shapes, Floats, Integers]:
    """Cut the lines where their crests change. Each of `crests_m` is a number, or one for each vertex.

    Returns the parts, the lowest crest along each, and the line that each is of.
    """
    if crests_m.dtype != object:
        return lines, crests_m.to_numpy(dtype=float), np.arange(len(lines))
    parts = [
        (*part, at)
        for at, (line, crest_m) in enumerate(zip(lines, crests_m, strict=True))
        for part in _level_parts(shapely.get_coordinates(line), crest_m)
    ]
    table = pd.DataFrame(parts, columns=["line", "crest_m", "of"])
    return table["line"].to_numpy(object), table["crest_m"].to_numpy(float), table["of"].to_numpy(np.int64)
