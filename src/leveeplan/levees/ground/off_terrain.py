"""Defences and openings that lie off the terrain, wholly or in part."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Flags
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.barriers import ends_of_lines
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.frame import Frame
from leveeplan.levees.ground.links import pieces_of, pixels_at, segments_of


def pixels_under(lines: Shapes, shape: tuple[int, int]) -> pd.DataFrame:
    """The `pixel` under each piece of each `line`, in order along it, with the piece's `x` and `y`."""
    segments, line = segments_of(lines)
    pieces = pieces_of(segments)
    x, y = pieces.middles.T
    return pd.DataFrame(
        {"line": line[pieces.segment], "pixel": pixels_at(pieces.middles, shape), "x": x, "y": y}
    )


def on_the_terrain(shapes: gpd.GeoSeries, frame: Frame, heights_m: Heights) -> Flags:
    """Which shapes touch a pixel that has a height. Those with no place count, as they might."""
    moved, (rows, columns) = frame.to_pixels(shapes), frame.shape
    near = np.isfinite(shapely.bounds(moved)).all(axis=1)
    near[near] = shapely.intersects(shapely.envelope(moved[near]), shapely.box(0, 0, columns, rows))
    lines = np.flatnonzero(near & (shapely.get_dimensions(moved) == 1) & (shapely.length(moved) > 0))
    under = pixels_under(shapely.clip_by_rect(moved[lines], 0, 0, columns, rows), frame.shape)
    near[lines] = np.isin(
        np.arange(len(lines)), under["line"][np.isfinite(heights_m.ravel()[under["pixel"]])]
    )
    return near | shapely.is_missing(moved) | shapely.is_empty(moved)


def with_outfalls_ashore(lines: Shapes, heights_m: Heights, water: Flags) -> Shapes:
    """End an opening that runs out to sea, past the terrain, at the last water that the terrain has."""
    lines, known = lines.copy(), np.isfinite(heights_m).ravel()
    ends_known = known[pixels_at(ends_of_lines(lines).reshape(-1, 2), heights_m.shape)].reshape(-1, 2)
    for at in np.flatnonzero(~ends_known.all(axis=1)):
        under = pixels_under(lines[[at]], heights_m.shape)
        if (under := under[known[under["pixel"]]]).empty:
            continue
        outermost, points = under.iloc[[0, -1]], shapely.get_coordinates(lines[at])
        moved = ~ends_known[at] & water.ravel()[outermost["pixel"]]
        ends = np.where(moved[:, None], outermost[["x", "y"]], points[[0, -1]])
        start, end = shapely.line_locate_point(lines[at], shapely.points(ends))
        along = np.r_[0, np.hypot(*np.diff(points, axis=0).T).cumsum()]
        if start < end:
            lines[at] = shapely.LineString([ends[0], *points[(along > start) & (along < end)], ends[1]])
    return lines
