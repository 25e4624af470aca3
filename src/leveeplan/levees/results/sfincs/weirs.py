"""Defences and lines as SFINCS's weirs, drawn along the faces of its cells.

SFINCS snaps a line to those faces itself, but it adds up two weirs on one face, and gives a face the length
of only one of the segments there. So we snap: each face comes once, with its highest crest. A staircase is
longer than its line, and its coefficient is smaller to match.
"""

import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.ground.barriers import defence_links
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import (
    EAST,
    SOUTH,
    centres_of,
    crossed_links,
    ends_of,
    pixels_at,
    segments_of,
)
from leveeplan.levees.ground.segments import joined_lines
from leveeplan.levees.results.handover import WEIR_COEFFICIENT
from leveeplan.levees.results.sfincs.grid import INACTIVE, Grid
from leveeplan.levees.water.flow.mesh import Walls


def _with_posts(ground: Ground, walls: Walls, grid: Grid) -> tuple[Integers, Floats]:
    """The links that defences raise, and their crests. An end fills its cell, to meet the high ground."""
    shape = grid.mask.shape
    if grid.step == 1:
        cells = pixels_at(grid.to_cells(centres_of(ground.raised // 4, ground.frame.shape[1])), shape)
        inside = grid.mask.ravel()[cells] != INACTIVE
        return (4 * cells + ground.raised % 4)[inside], ground.sill_m[inside].astype(float)
    # Merging lowers the ground that a new line ends in, so those get posts too.
    lines = shapely.transform(np.r_[ground.defences, shapely.linestrings(walls.segments)], grid.to_cells)
    links, line = defence_links(lines, shape, kept_open=np.zeros(0, np.int64))
    return links, np.r_[ground.defence_crest_m, walls.holds_m][line]


def _faces(ground: Ground, walls: Walls, grid: Grid) -> pd.DataFrame:
    """A row for each raised face: its `link`, `crest_m`, and the `share` of it that its line is long."""
    shape, (segments, line) = grid.mask.shape, segments_of(ground.defences)
    segments = grid.to_cells(np.r_[segments, walls.segments])
    crest_m = np.r_[ground.defence_crest_m[line], walls.holds_m]
    segment, links = crossed_links(segments, shape)
    run = np.abs(segments[:, 1] - segments[:, 0])
    along = {
        "link": links,
        "crest_m": crest_m[segment],
        "share": (np.hypot(*run.T) / run.sum(axis=1))[segment],
    }
    posts = dict(zip(("link", "crest_m"), _with_posts(ground, walls, grid), strict=True), share=1.0)
    faces = pd.concat(map(pd.DataFrame, (along, posts))).round({"crest_m": 3})
    faces = faces.sort_values(["crest_m", "share"], ascending=[False, True]).drop_duplicates("link")
    faces = faces[np.isin(faces["link"] % 4, (EAST, SOUTH))]
    cells = np.array(ends_of(faces["link"].to_numpy(), shape[1]))
    is_active = (grid.mask.ravel()[cells] != INACTIVE).all(axis=0)
    return faces[is_active & (faces["crest_m"] > grid.heights_m.ravel()[cells].max(axis=0))]


def weirs_on(grid: Grid, ground: Ground, walls: Walls) -> list[Floats]:
    """Today's defences and the walls. A weir has rows of x and y in cells, crest and coefficient."""
    weirs, width = [], grid.mask.shape[1]
    for crest_m, faces in _faces(ground, walls, grid).groupby("crest_m"):
        row, column = np.divmod(faces["link"].to_numpy() // 4, width)
        is_east = faces["link"].to_numpy() % 4 == EAST
        corners = np.stack([np.c_[column + is_east, row + ~is_east], np.c_[column + 1, row + 1]], axis=1)
        share = pd.Series(faces["share"].to_numpy().repeat(2)).groupby((corners @ (1, width)).ravel()).mean()
        for line in joined_lines(corners.astype(float)):
            points = shapely.get_coordinates(line)
            coefficient = WEIR_COEFFICIENT * share[(points @ (1, width)).astype(np.int64)].to_numpy()
            weirs.append(np.c_[points, np.full(len(points), crest_m), coefficient])
    return weirs
