"""SFINCS's grid: which of the terrain's pixels are computed, and which are held at the sea's level."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from affine import Affine
from scipy import ndimage

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.ground.flood import Heights, onsets_m
from leveeplan.levees.ground.frame import Frame
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import crossed_links, ends_of
from leveeplan.levees.water.flow.mesh import Walls

INACTIVE, COMPUTED, BOUNDARY = range(3)  # SFINCS's own codes
MOST_CELLS = 4_000_000  # about 80 MB of files
HEADROOM_M = 0.5  # ground this far over the storm's peak is kept, as moving water may pile up
OPEN_SEA_WIDTH_M = 40.0  # water this wide stands at the sea's level, as in our own flow model
AROUND = np.ones((3, 3), dtype=bool)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rasters are [row, column] of cells, from the north. The cells of the rim are inactive."""

    corner: tuple[int, int]  # the column and row of the pixel at its north-west corner
    step: int  # the width of a cell, in pixels
    mask: np.ndarray
    heights_m: Heights

    def to_cells(self, points: Floats) -> Floats:
        """Turn pixel coordinates into those of the cells."""
        return (points - self.corner) / self.step

    def active(self) -> tuple[Integers, Integers]:
        """The rows and columns of the active cells in SFINCS's order: northwards, column by column."""
        column, from_south = np.nonzero(self.mask[::-1].T)
        return len(self.mask) - 1 - from_south, column

    def middle_pixels(self, shape: tuple[int, int]) -> tuple[Integers, Integers]:
        """The row and column of the pixel in the middle of each active cell."""
        row, column = (self.step * each + self.step // 2 for each in self.active())
        return (row + self.corner[1]).clip(0, shape[0] - 1), (column + self.corner[0]).clip(0, shape[1] - 1)

    def placement(self, frame: Frame) -> Affine:
        """From the cells' coordinates to `frame.crs`. Terrain in another CRS is placed by its south edge."""
        rows, columns = self.mask.shape
        south = shapely.points(self.corner + self.step * np.array([[0, rows], [columns, rows]]))
        (x0, y0), (x1, y1) = shapely.get_coordinates(frame.to_map(south).to_numpy())
        cell_m, degrees = math.hypot(x1 - x0, y1 - y0) / columns, math.degrees(math.atan2(y1 - y0, x1 - x0))
        upright = Affine.scale(cell_m, -cell_m) * Affine.translation(0, -rows)
        return Affine.translation(x0, y0) * Affine.rotation(degrees) * upright


def _joined_to(area: Flags, pixels: Integers) -> Flags:
    """The parts of an area that have any of those pixels."""
    part, count = ndimage.label(area, AROUND)
    is_kept = np.zeros(count + 1, dtype=bool)
    is_kept[part.ravel()[pixels]] = True
    is_kept[0] = False
    return is_kept[part]


def _open_sea(ground: Ground, walled: Integers) -> Flags:
    """Wide water that is joined to the terrain's edge, with nothing built or to be built across it."""
    water, width = ground.tidal.copy(), 2 * round(OPEN_SEA_WIDTH_M / ground.frame.pixel_m / 2) + 1
    water.ravel()[walled] = False
    wide = ndimage.maximum_filter(ndimage.minimum_filter(water, width), width)
    wide.ravel()[ground.sources] = True
    return _joined_to(wide, ground.sources)


def _blocks(raster: np.ndarray, box: tuple[slice, slice], step: int, blank: float) -> np.ndarray:
    """Cut out a box and give it a blank rim, as [row, pixel's row, column, pixel's column]."""
    part = raster[box]
    part = np.pad(part, [(step, step + -size % step) for size in part.shape], constant_values=blank)
    return part.reshape(part.shape[0] // step, step, -1, step)


def grid_for(ground: Ground, walls: Walls, peak_m: float, anchors: Integers) -> Grid:
    """One grid for the town with and without the walls.

    It has the ground that the storm could reach, where that is joined to a building, a wall or a culvert.
    The open sea is left out but for its edge. Pixels are merged if they would be over `MOST_CELLS`.
    """
    shape, top_m = ground.frame.shape, peak_m + HEADROOM_M
    new = np.r_[ends_of(crossed_links(walls.segments, shape)[1], shape[1])]
    sea = _open_sea(ground, np.r_[new, *ends_of(ground.raised, shape[1])])
    # With a floor just under the top, this flood has next to nothing to sort.
    low = np.isfinite(onsets_m(ground.passages(), ground.sources, top_m - 0.01, top_m)).reshape(shape)
    mouths, low = ground.culverts().pixels.ravel(), low & ~sea
    inland = _joined_to(low, np.r_[anchors, new, mouths])
    if not inland.any():  # the storm comes near nothing, and the model shows just that
        inland = low
    shore = sea & ndimage.maximum_filter(inland, 3)
    shore.ravel()[mouths] |= sea.ravel()[mouths]
    if not shore.any():
        shore.ravel()[ground.sources] = True
    wanted = inland | shore
    step = math.ceil(math.sqrt(np.count_nonzero(wanted) / MOST_CELLS))
    rows, columns = (np.flatnonzero(wanted.any(axis=axis)) for axis in (1, 0))
    top, left = max(0, rows[0] - step), max(0, columns[0] - step)
    box = np.s_[top : rows[-1] + 1 + step, left : columns[-1] + 1 + step]

    heights_m = _blocks(ground.heights_m, box, step, np.inf)
    known = np.isfinite(heights_m)
    count = known.sum(axis=(1, 3), dtype=np.int32)
    mean_m = (heights_m.sum(axis=(1, 3), where=known) / count.clip(1)).astype(np.float32)
    # A cell is sea by its middle, which is also what puts it on one side of a weir.
    is_sea = _blocks(sea, box, step, False)[:, step // 2, :, step // 2]
    sea[:] = False
    sea.ravel()[ground.sources] = True  # these may be too thin a strip to have any middle
    is_sea = is_sea | _blocks(sea, box, step, False).any(axis=(1, 3))
    is_wanted = _blocks(wanted, box, step, False).any(axis=(1, 3))
    is_computed = is_wanted & ~is_sea
    is_boundary = is_sea & (is_wanted | ndimage.maximum_filter(is_computed, 3))
    mask = np.uint8(COMPUTED) * is_computed + np.uint8(BOUNDARY) * is_boundary
    return Grid((int(left) - step, int(top) - step), step, mask, mean_m)
