"""Narrow gaps between the ends of new lines. Pixels would round their widths, by up to a pixel each way."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from leveeplan.levees.ground.culverts import NO_CULVERTS, Culverts, ungated
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import crossed_links, ends_of
from leveeplan.levees.water.flow.mesh import Walls, free_ends

WIDEST_PIXELS = 4.0
LEVEL_WITHIN_M = 0.25  # a gap with a more uneven floor is left to the pixels, which show that floor


def with_gaps_measured(walls: Walls, ground: Ground) -> tuple[Walls, Culverts]:
    """Carry the walls across each narrow gap, and give an opening of the gap's own width in its place.

    A gap that no link between pixels passes stays shut, as it is to still water.
    """
    free, shape = np.flatnonzero(free_ends(walls.segments)), ground.frame.shape
    points = walls.segments.reshape(-1, 2)
    pairs = free[KDTree(points[free]).query_pairs(WIDEST_PIXELS, output_type="ndarray")]
    pairs = pairs[(np.bincount(pairs.ravel())[pairs] == 1).all(axis=1)]  # among three ends, no gap is plain
    if not len(pairs):
        return walls, NO_CULVERTS
    walled, lines = crossed_links(walls.segments, shape)[1], shapely.linestrings(walls.segments)
    found = []
    for pair in pairs:
        join, holds_m = points[pair], walls.holds_m[pair // 2].min()
        links = np.setdiff1d(crossed_links(join[None], shape)[1], walled)
        meets_a_line = shapely.intersects(np.delete(lines, pair // 2), shapely.LineString(join)).any()
        if not len(links) or meets_a_line or np.isin(links, ground.raised).any():
            continue
        pixels = np.column_stack(ends_of(links, shape[1]))
        floor_m = ground.heights_m.ravel()[pixels].max(axis=1)
        if floor_m.max() < min(floor_m.min() + LEVEL_WITHIN_M, holds_m):
            width_m = np.hypot(*(join[1] - join[0])) * ground.frame.pixel_m
            found.append((join, holds_m, pixels[floor_m.argmin()], width_m, holds_m - floor_m.min()))
    if not found:
        return walls, NO_CULVERTS
    joins, crests_m, pixels, widths_m, heights_m = map(np.array, zip(*found, strict=True))
    closed = Walls(np.r_[walls.segments, joins], np.r_[walls.holds_m, crests_m])
    return closed, ungated(pixels, widths_m, heights_m)
