"""Square cells of a few pixels, along whose edges lines are first drawn, and where they may not be."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from rasterio.features import rasterize
from shapely.geometry.base import BaseGeometry

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.config.levees import given
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.links import EAST, SOUTH, SOUTH_EAST, SOUTH_WEST, crossed_links, segments_of
from leveeplan.levees.ground.lookup import Greatest
from leveeplan.levees.ground.waterways import CHANNEL, THROUGH, Kinds, Waterways
from leveeplan.levees.problem import Problem

CELL_M = 4.0  # fits down a street
MOST_CELLS, MOST_WET_CELLS = 12_000_000, 3_000_000
CLEARANCE_M = 0.25  # between a line and site.no_build, or a building beside a defence


class Cells(NamedTuple):
    """In the form that compiled code takes. Links between cells are numbered as those between pixels are."""

    side: int  # in pixels
    columns: int
    closed: Flags  # [link]: no line may cross it
    defence_m: NDArray[np.float32]  # [link]: the crest of the defence that crosses it, or minus infinity
    usd_per_m2: NDArray[np.float32]  # [cell]
    land_usd_per_m: NDArray[np.float32]  # [cell]
    min_height_m: float
    over_water_factor: float
    water_kind: Kinds  # [pixel]
    marks: NDArray[np.uint8]  # [pixel]: a bit for each link along which the tide runs, then each tolled one
    closing_usd_per_m: Floats  # [kind of water]; infinite where it must stay open
    tolled: Integers  # the links between pixels along which a street or a drain runs, in order
    toll_usd: Floats  # of each of those, for each metre that a pixel measures


@dataclass(frozen=True, eq=False)
class Obstacles:
    footprints: Shapes
    buildable: BaseGeometry
    waterways: Waterways
    kept_open: int  # no line may close water of this kind, or of a greater one

    @cached_property
    def _tree(self) -> shapely.STRtree:
        shapely.prepare(self.buildable)
        return shapely.STRtree(self.footprints)

    def block(self, lines: Shapes) -> Flags:
        blocked = np.zeros(len(lines), dtype=bool)
        blocked[self._tree.query(lines, "intersects")[0]] = True
        return blocked | ~shapely.covers(self.buildable, lines) | self.dam(lines)

    def dam(self, lines: Shapes) -> Flags:
        """Whether each line closes water that must stay open."""
        segments, line = segments_of(lines)
        segment, _, kind = self.waterways.closed_by(segments)
        return np.isin(np.arange(len(lines)), line[segment[kind >= self.kept_open]])


def cell_side(pixel_m: float, pixels: int, wet_pixels: int) -> int:
    crowded = math.sqrt(max(pixels / MOST_CELLS, wet_pixels / MOST_WET_CELLS))
    return max(1, math.floor(CELL_M / pixel_m + 0.25), math.ceil(crowded))


def _set_back(footprints: Shapes, problem: Problem, side: int) -> Shapes:
    """The footprints with the distance that lines keep. A defence may be raised however near it stands."""
    ground, setback_m = problem.ground, given(problem.appraisal.settings.setback_m)
    clearance = CLEARANCE_M / ground.frame.pixel_m
    if setback_m <= CLEARANCE_M:
        return shapely.buffer(footprints, clearance, quad_segs=1)
    wide = shapely.buffer(footprints, setback_m / ground.frame.pixel_m, join_style="mitre", mitre_limit=1.2)
    beside = np.unique(shapely.STRtree(wide).query(ground.defences, "intersects")[1])
    if len(beside):
        strip = shapely.union_all(shapely.buffer(ground.defences, side, quad_segs=2))
        least = shapely.buffer(footprints[beside], clearance, quad_segs=1)
        wide[beside] = shapely.union(shapely.difference(wide[beside], strip), least)
    return wide


def obstacles_of(problem: Problem, side: int) -> Obstacles:
    """A region often ends at the very shore, so lines may stray one cell beyond it."""
    ground = problem.ground
    clearance = CLEARANCE_M / ground.frame.pixel_m
    footprints = np.asarray(problem.appraisal.buildings["footprint"])
    footprints = _set_back(footprints[~shapely.is_empty(footprints)], problem, side)
    buildable = ground.region.buffer(side, 2).difference(ground.no_build.buffer(clearance, 2))
    waterways = problem.unit_costs.waterways
    if problem.appraisal.settings.barriers is None:
        return Obstacles(footprints, buildable, waterways, CHANNEL)
    return Obstacles(footprints, buildable, waterways.with_ways_through(ground.heights_m), THROUGH)


def _covered(shapes: Shapes, transform: Affine, shape: tuple[int, int]) -> Flags:
    shapes = shapes[~shapely.is_empty(shapes)]
    if not len(shapes):
        return np.zeros(shape, dtype=bool)
    return rasterize(shapes, shape, transform=transform, dtype="uint8").view(bool)


def _closed_links(obstacles: Obstacles, side: int, rows: int, columns: int) -> Flags:
    """An edge is closed if an obstacle holds one of its corners, or has an outline across it."""
    corners, on_corners = (rows + 2, columns + 2), Affine.scale(side) * Affine.translation(-0.5, -0.5)
    buildable = np.array([obstacles.buildable])
    inside = _covered(obstacles.footprints, on_corners, corners) | ~_covered(buildable, on_corners, corners)
    outlines = segments_of(shapely.boundary(np.r_[obstacles.footprints, buildable]))[0]
    crossed = np.zeros((*corners, 4), dtype=bool)
    crossed.ravel()[crossed_links(outlines / side + 0.5, corners)[1]] = True
    north, south, west, east = slice(0, rows), slice(1, rows + 1), slice(0, columns), slice(1, columns + 1)
    closed = np.empty((rows, columns, 4), dtype=bool)
    closed[..., EAST] = crossed[north, east, SOUTH] | inside[north, east] | inside[south, east]
    closed[..., SOUTH] = crossed[south, west, EAST] | inside[south, west] | inside[south, east]
    closed[..., SOUTH_EAST], closed[..., SOUTH_WEST] = inside[south, east], inside[south, west]
    return closed.ravel()


def _by_cell(areas: Greatest, otherwise: float, side: int, shape: tuple[int, int]) -> NDArray[np.float32]:
    values = np.full(shape, otherwise, dtype=np.float32)
    if len(areas.shapes):
        order = np.argsort(areas.values, kind="stable")
        rasterize(
            zip(areas.shapes[order], areas.values[order], strict=True),
            out=values,
            transform=Affine.scale(side),
        )
    return values.ravel()


def cells_of(problem: Problem, obstacles: Obstacles, side: int) -> Cells:
    ground = problem.ground
    rows, columns = (-(-size // side) for size in ground.frame.shape)
    segments, line = segments_of(ground.defences)
    segment, links = crossed_links(segments / side, (rows, columns))
    defence_m = np.full(4 * rows * columns, -np.inf, dtype=np.float32)
    np.maximum.at(defence_m, links, ground.defence_crest_m[line[segment]].astype(np.float32))
    marks, (tolled, toll_usd) = (
        obstacles.waterways.link_bits(),
        problem.unit_costs.routes.tolls_usd(ground.frame.shape),
    )
    np.bitwise_or.at(marks, tolled // 4, (16 << tolled % 4).astype(np.uint8))
    return Cells(
        side=side,
        columns=columns,
        closed=_closed_links(obstacles, side, rows, columns),
        defence_m=defence_m,
        usd_per_m2=_by_cell(problem.unit_costs.by_area, problem.unit_costs.usd_per_m2, side, (rows, columns)),
        land_usd_per_m=_by_cell(problem.unit_costs.land, 0.0, side, (rows, columns)),
        min_height_m=float(problem.unit_costs.min_height_m),
        over_water_factor=float(problem.appraisal.settings.over_water_factor),
        water_kind=obstacles.waterways.kind.ravel(),
        marks=marks,
        tolled=tolled,
        toll_usd=toll_usd / ground.frame.pixel_m,
        closing_usd_per_m=np.array([0, problem.unit_costs.price_usd("tide_gate_usd_per_m"), np.inf, np.inf]),
    )


def with_barriers(cells: Cells, problem: Problem) -> Cells:
    """The same cells, on which a channel may be closed at a barrier's price."""
    closing_usd_per_m = cells.closing_usd_per_m.copy()
    closing_usd_per_m[CHANNEL] = problem.unit_costs.price_usd("barrier_usd_per_m")
    return cells._replace(closing_usd_per_m=closing_usd_per_m)
