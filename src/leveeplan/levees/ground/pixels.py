"""Reading the terrain on its own pixels, and finding the open sea on them."""

import math
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from affine import Affine
from pyproj import CRS, Transformer
from rasterio.warp import reproject
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from leveeplan.arrays import Flags, Integers
from leveeplan.config.site import Land
from leveeplan.errors import InputError
from leveeplan.files import PathLike
from leveeplan.io.notes import Notes
from leveeplan.io.rasters import NO_DATA, Mosaic, Tile
from leveeplan.io.shapes import Bounds
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.frame import Frame
from leveeplan.site.surface import LOWEST_LAND_M, burn
from leveeplan.site.terrain import BANDS, GDAL_CACHE_BYTES

MOST_PIXELS = 120_000_000
COARSEST_PIXEL_M = 10.0  # for lines: a street or a dike is about this wide
LARGEST_PIXEL_M, MOST_SPLIT_PIXELS = 20.0, 4_000_000  # larger pixels are split, to draw lines within them
UNSOUNDED_DEPTH_M = 5.0  # under the tide, for water that has no heights
BLOCK_PIXELS = 1024
WIDEST_TIDAL_RANGE_M = 4.0


@dataclass(frozen=True, eq=False)
class Pixels:
    heights_m: Heights
    water: Flags  # by `site.land`
    open_water: Flags  # of that, what is joined to the edge of the data


def _sides_m(tile: Tile, x: float, y: float, crs: CRS) -> tuple[float, float]:
    """Of a tile's pixels near a point."""
    column, row = ~tile.transform * Transformer.from_crs(crs, tile.crs, always_xy=True).transform(x, y)
    corners = np.array([tile.transform * (column + x, row + y) for x, y in ((0, 0), (1, 0), (0, 1))]).T
    east, north = Transformer.from_crs(tile.crs, crs, always_xy=True).transform(*corners)
    across, down = np.hypot(east[1:] - east[0], north[1:] - north[0])
    return float(across), float(down)


def _extent(tiles: list[Tile], crs: CRS) -> BaseGeometry:
    boxes = []
    for tile in tiles:
        rows, columns = tile.shape
        corners = np.column_stack(
            tile.transform * (np.array([0, 1, 1, 0]) * columns, np.r_[0, 0, rows, rows])
        )
        outline = shapely.Polygon(corners)
        boxes.append(
            gpd.GeoSeries([outline.segmentize(outline.length / 64)], crs=tile.crs).to_crs(crs).iloc[0]
        )
    return shapely.box(*shapely.total_bounds(boxes))


def choose_frame(mosaic: Mosaic, bounds: Bounds, notes: Notes) -> tuple[Frame, str]:
    """The finest tile's own lattice if its pixels are square, and a caveat if they are too large."""
    crs, window = mosaic.crs, shapely.box(*bounds)
    x, y = window.centroid.coords[0]
    finest = min(mosaic.tiles, key=lambda tile: round(min(_sides_m(tile, x, y, crs)), 2))
    sides_m, own = _sides_m(finest, x, y, crs), finest.transform
    if (
        finest.crs.is_projected
        and own.is_rectilinear
        and own.a > 0 > own.e
        and math.isclose(*sides_m, rel_tol=0.01)
    ):
        raster_crs, lattice, pixel_m = finest.crs, own, sides_m[0]
        if math.isclose(own.a, pixel_m, rel_tol=0.01):
            crs, pixel_m = finest.crs, own.a
    else:
        # At this size no step between neighbours can jump a wall that is one of the tile's pixels thick.
        pixel_m = min(sides_m) / math.sqrt(2)
        raster_crs, lattice = crs, Affine.scale(pixel_m, -pixel_m)
    window = gpd.GeoSeries([window.segmentize(200)], crs=mosaic.crs).to_crs(raster_crs).iloc[0]
    if not any(tile.crs.is_geographic for tile in mosaic.tiles):  # those may reach round the world
        window = window.intersection(_extent(mosaic.tiles, raster_crs))
    west, south, east, north = window.bounds
    (left, top), (right, bottom) = ~lattice * (west, north), ~lattice * (east, south)
    left, top = math.floor(left + 1e-6), math.floor(top + 1e-6)
    factor: float = math.ceil(math.sqrt((right - left) * (bottom - top) / MOST_PIXELS))
    if factor == 1:
        room = math.floor(math.sqrt(MOST_SPLIT_PIXELS / ((right - left) * (bottom - top))))
        factor = 1 / max(1, min(math.ceil(pixel_m / LARGEST_PIXEL_M - 0.05), room))
    rows, columns = (math.ceil(span / factor - 1e-6) + 2 for span in (bottom - top, right - left))
    transform = lattice * Affine.translation(left - factor, top - factor) * Affine.scale(factor)
    frame = Frame(transform, (rows, columns), raster_crs, crs, pixel_m * factor)
    return frame, _caveat(min(sides_m), frame.pixel_m if factor > 1 else None, notes)


def _caveat(own_m: float, coarsened_m: float | None, notes: Notes) -> str:
    if coarsened_m:
        notes.warn(
            f"The terrain has over {MOST_PIXELS:,} pixels here, so the levees take one height every "
            f"{coarsened_m:.3g} m. Narrower walls and gaps may be missed: give them as site.defences and "
            "site.openings, or shrink site.region or site.grid.surroundings_m."
        )
        return f"Terrain coarsened to {coarsened_m:.3g} m"
    if own_m > COARSEST_PIXEL_M * 1.05:
        notes.warn(
            f"The terrain's pixels ({own_m:.0f} m) are too coarse to place a levee: they hide dikes, streets "
            "and gaps. The lines show only roughly where to build, and not surely whether it pays. "
            f"Use terrain of {COARSEST_PIXEL_M:g} m or finer."
        )
        return f"Coarse terrain ({own_m:.0f} m)"
    return ""


def read_pixels(
    mosaic: Mosaic, frame: Frame, land: Land, coast: BaseGeometry, mended_file: PathLike, tide_m: float
) -> Pixels:
    """Holes take their heights from the working raster, where they have been checked and filled."""
    pixels = Pixels(
        np.full(frame.shape, np.inf, np.float32), np.zeros(frame.shape, bool), np.zeros(frame.shape, bool)
    )
    (rows, columns), overhanging = frame.shape, np.zeros(frame.shape, bool)
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES), rasterio.open(mended_file) as mended:
        bands = rasterio.band(mended, [BANDS.index("sea_share") + 1, BANDS.index("land_m") + 1])
        for top in range(1, rows - 1, BLOCK_PIXELS):
            for left in range(1, columns - 1, BLOCK_PIXELS):
                block = np.s_[
                    top : min(top + BLOCK_PIXELS, rows - 1), left : min(left + BLOCK_PIXELS, columns - 1)
                ]
                shape, transform = pixels.water[block].shape, frame.transform * Affine.translation(left, top)
                heights_m = mosaic.read(transform, shape)
                coarse = np.empty((2, *shape), np.float32)
                reproject(bands, coarse, dst_transform=transform, dst_crs=frame.raster_crs, dst_nodata=np.nan)
                at_sea, filled_m = coarse[0] > 0, coarse[1]
                known = np.isfinite(heights_m) & (heights_m > LOWEST_LAND_M)
                if land.given:
                    water = ~burn(coast, transform, shape) & ~np.isnan(heights_m)
                else:
                    water = (heights_m == NO_DATA) & land.no_data_is_sea
                    if land.sea_below_m is not None:
                        water |= heights_m <= np.float32(land.sea_below_m + 1e-6)
                unsounded = ~known & at_sea & (water | np.isnan(filled_m)) & ~np.isnan(heights_m)
                water = (water & known) | unsounded
                choices = [heights_m, np.full(shape, tide_m - UNSOUNDED_DEPTH_M), filled_m]
                pixels.heights_m[block] = np.select(
                    [known, unsounded, np.isfinite(filled_m)], choices, np.inf
                )
                pixels.water[block], pixels.open_water[block] = water, water & at_sea
                overhanging[block] = water & np.isnan(coarse[0])
    # The lattices differ, so the outermost pixels may lie just off the working raster.
    row, column = np.nonzero(overhanging)
    while (joins := _beside(pixels.open_water, row, column)).any():
        pixels.open_water[row[joins], column[joins]] = True
        row, column = row[~joins], column[~joins]
    return pixels


def _beside(mask: Flags, row: Integers, column: Integers) -> Flags:
    return mask[row - 1, column] | mask[row + 1, column] | mask[row, column - 1] | mask[row, column + 1]


def sea_at_the_edge(pixels: Pixels, land: Land, tide_m: float) -> tuple[Integers, Integers]:
    """The pixels that floods start from, and those that `sea_below_m` calls water but that lie too high.

    Only the edge of the data is a source, so that a line across a harbour keeps the sea out of it.
    """
    edge = np.flatnonzero(ndimage.maximum_filter(np.isinf(pixels.heights_m), size=3) & pixels.open_water)
    if not len(edge):
        raise InputError(
            "No sea reaches the edge of the terrain, so no flood could start. The terrain must reach past "
            "the shore, and site.land must tell land from sea."
        )
    if land.sea_below_m is None:
        return edge, edge[:0]
    # A polder behind a dike may lie under `sea_below_m` too. The sea's own bed lies below mid tide.
    heights_m = pixels.heights_m.ravel()[edge]
    mid_tide_m = tide_m - min(tide_m - heights_m.min(), WIDEST_TIDAL_RANGE_M) / 2
    deep = heights_m <= max(mid_tide_m, heights_m.min() + 0.25)
    return edge[deep], edge[~deep]
