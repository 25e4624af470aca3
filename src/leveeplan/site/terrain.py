"""From the user's rasters and coast to one working raster, which grids of any origin are averaged from."""

import math

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from affine import Affine
from pyproj import CRS
from rasterio.features import shapes
from rasterio.windows import Window
from scipy import ndimage
from shapely.geometry.base import BaseGeometry

from leveeplan.config.site import Elevation, Grid, Land, Region
from leveeplan.errors import InputError
from leveeplan.files import PathLike, atomic
from leveeplan.io.notes import Notes
from leveeplan.io.rasters import TILES_AGREE_WITHIN_M, Mosaic, open_tiles
from leveeplan.io.shapes import Bounds, path_of, write_layers
from leveeplan.site.area import place, read_land, read_region
from leveeplan.site.extent import across_m, grid_bounds
from leveeplan.site.height_checks import check_datum_exists, check_land_heights
from leveeplan.site.surface import (
    BLOCK_PIXELS,
    Mask,
    Surface,
    beside,
    burn,
    fill,
    inland_water,
    joined_to,
    make_land,
    sample,
    wide_parts,
)

BANDS = ("land_share", "sea_share", "in_region", "land_m", "sea_m")
PIXELS_ACROSS_A_CELL = 20
GDAL_CACHE_BYTES = 256 * 2**20


def _lattice(bounds: Bounds, cell_m: float) -> tuple[Affine, tuple[int, int]]:
    west, south, east, north = bounds
    affordable_m = max(5, math.ceil(math.sqrt((east - west) * (north - south)) / 4000))
    pixel_m = min(cell_m / PIXELS_ACROSS_A_CELL, affordable_m)
    left, top = math.floor(west / pixel_m), math.ceil(north / pixel_m)
    shape = (top - math.floor(south / pixel_m), math.ceil(east / pixel_m) - left)
    return Affine(pixel_m, 0, left * pixel_m, 0, -pixel_m, top * pixel_m), shape


def _largest(patches: Mask, surface: Surface, crs: CRS) -> str:
    """Where the middle of the largest patch is."""
    labels, _ = ndimage.label(patches)
    rows, columns = np.nonzero(labels == np.bincount(labels[patches]).argmax())
    middle = np.hypot(rows - rows.mean(), columns - columns.mean()).argmin()
    x, y = surface.transform * (columns[middle] + 0.5, rows[middle] + 0.5)
    return f"{place(x, y, crs)} (x {x:.0f}, y {y:.0f} in {crs.name})"


def _mend(surface: Surface, region: Mask, elevation: Elevation, land: Land, crs: CRS, notes: Notes) -> None:
    """Close off inland water, fill narrow gaps, and refuse wide ones in the region."""
    inland = inland_water(surface)
    # No-data within the land is a hole in the data unless a coastline says it is a lake.
    lakes = inland & (np.isfinite(surface.water_m) | bool(land.given))
    inland_m2 = surface.area_m2(surface.water[lakes])
    make_land(surface, inland)
    holes = (surface.gap > 0) & (surface.land == 0) & ~lakes
    refused = wide_parts(holes & region, surface, elevation.max_gap_m)
    if not land.given:  # with no coastline, a hole amid water is no sign of missing land
        refused &= joined_to(holes & region, beside(surface.land > 0))
    if refused.any():
        area_m2 = surface.area_m2(surface.gap[joined_to(holes & region, refused)])
        hint = "" if land.given or land.no_data_is_sea else " If it is sea, set site.land.no_data_is_sea."
        raise InputError(
            f"{elevation.path}: {area_m2 / 1e4:,.1f} ha of the region has no heights, around "
            f"{_largest(refused, surface, crs)}. Add the missing tiles, cut it out of the region, or raise "
            f"site.elevation.max_gap_m ({elevation.max_gap_m:g}) to fill it from its edges.{hint}"
        )
    wide = joined_to(holes, wide_parts(holes, surface, elevation.max_gap_m))
    # Past the edge of the data, only the region's known land is given heights.
    wide |= holes & surface.beyond & ~(region & bool(land.given))
    narrow = (surface.gap > 0) & ~wide
    # Neither a lake nor a pixel that the data's edge runs through is a gap worth counting.
    counted = narrow & ~lakes & ~(surface.beyond & (surface.land > 0))
    missing = surface.gap[counted]
    fill(surface, narrow)
    filled_m2 = surface.area_m2(missing - surface.gap[counted])
    _, gaps = ndimage.label(counted & (surface.gap == 0), np.ones((3, 3)))
    unknown_m2 = surface.area_m2((surface.samples - surface.land - surface.water)[region])
    notes.facts["gaps"] = {
        "filled": gaps,
        "filled_m2": round(filled_m2),
        "inland_water_m2": round(inland_m2),
        "region_without_terrain_m2": round(unknown_m2),
    }
    land_m2 = surface.area_m2(surface.land)
    if filled_m2 > 0.05 * land_m2:
        notes.warn(f"{filled_m2 / land_m2:.0%} of the land has no heights and was filled from its edges.")
    if unknown_m2 > 0.01 * surface.area_m2(surface.land[region]):
        blank = region & (surface.land + surface.water == 0)
        where = f", around {_largest(blank, surface, crs)}," if blank.any() else ""
        notes.warn(f"{unknown_m2 / 1e4:,.1f} ha of the region{where} has no terrain and is left out.")


def _write_raster(surface: Surface, region: Mask, crs: CRS, path: PathLike) -> None:
    rows, columns = region.shape
    layout = {"tiled": True, "compress": "deflate", "zlevel": 1, "interleave": "band", "bigtiff": "if_safer"}
    frame = {"height": rows, "width": columns, "crs": crs, "transform": surface.transform}
    with (
        atomic(path) as scratch,
        rasterio.open(scratch, "w", count=len(BANDS), dtype="float32", **frame, **layout) as raster,
    ):
        raster.descriptions = BANDS
        for top in range(0, rows, BLOCK_PIXELS):
            strip = np.s_[top : top + BLOCK_PIXELS]
            shares = [counts[strip] / surface.samples for counts in (surface.land, surface.water)]
            bands = np.array([*shares, region[strip], surface.land_m[strip], surface.water_m[strip]], "f4")
            raster.write(bands, window=Window(0, top, columns, bands.shape[1]))


def _outline(surface: Surface) -> BaseGeometry:
    land = surface.land > surface.water
    patches = shapes(land.view(np.uint8), mask=land, transform=surface.transform)
    whole = shapely.MultiPolygon([shapely.geometry.shape(patch) for patch, _ in patches])
    return whole.simplify(surface.transform.a)


def prepare_terrain(
    elevation: Elevation,
    region: Region,
    land: Land,
    grid: Grid,
    sea_datum: str,
    *,
    raster_file: PathLike,
    area_file: PathLike,
    notes_file: PathLike,
) -> None:
    """Write the working raster (`BANDS`), the `region` and `land` layers, and what was found."""
    notes = Notes()
    outline, crs = read_region(region, grid.crs, notes)
    bounds = grid_bounds(outline, grid)
    transform, shape = _lattice(bounds, across_m(grid))
    x, y = outline.representative_point().coords[0]
    mosaic = Mosaic(open_tiles(elevation, sea_datum, notes), crs, bounds)
    if not mosaic.tiles:
        raise InputError(
            f"{elevation.path}: the terrain does not reach the region, which is at {place(x, y, crs)}. "
            "Check site.elevation.path, and the CRS of both files."
        )
    margin = 2 * transform.a * np.array([-1, -1, 1, 1])
    coast = read_land(land, tuple(bounds + margin), mosaic, notes) if land.given else land
    pixel_m = mosaic.pixel_m(x, y)
    per_side = min(max(math.ceil(transform.a / pixel_m - 0.01), 2), 10)
    with rasterio.Env(GDAL_CACHEMAX=GDAL_CACHE_BYTES):
        surface = sample(mosaic, coast, transform, shape, per_side)
        inside = burn(outline, transform, shape)
        if not (surface.land[inside].any() or surface.gap[inside].any()):
            raise InputError(
                "There is no land with heights in the region. Check that site.land describes the land and "
                "not the water, and that site.elevation covers site.region."
            )
        _mend(surface, inside, elevation, land, crs, notes)
        if not surface.water.any():
            raise InputError(
                f"There is no sea in the terrain within {grid.surroundings_m:g} m of the region "
                "(site.grid.surroundings_m). The edge of the data and enclosed water are not sea: "
                "the terrain must reach past the shore, and site.land must tell the two apart."
            )
        _write_raster(surface, inside, crs, raster_file)

    check_land_heights(np.concatenate(surface.as_read_m), mosaic.tiles, notes)
    check_datum_exists(elevation.datum, x, y, crs, notes)
    apart_m, tile = mosaic.disagreement
    if apart_m > TILES_AGREE_WITHIN_M:
        notes.warn(f"{tile} is {apart_m:.2f} m off a tile it overlaps. Are all on one datum and in one unit?")
    if pixel_m > across_m(grid) / 2:
        notes.warn(f"The terrain's pixels ({pixel_m:.0f} m) are too coarse for hexagons of this size.")
    layers = {"region": outline, "land": _outline(surface) if isinstance(coast, Land) else coast}
    write_layers({name: gpd.GeoDataFrame(geometry=[it], crs=crs) for name, it in layers.items()}, area_file)
    heights_m = surface.land_m[inside & (surface.land > 0)]
    spread_m = np.percentile(heights_m, [0, 50, 100]).tolist() if len(heights_m) else [0.0] * 3
    notes.facts["terrain"] = {
        "tiles": len(mosaic.tiles),
        "crs": sorted({tile.crs.name for tile in mosaic.tiles}),
        "pixel_m": round(pixel_m, 2),
        "unit": elevation.unit,
        "datum": elevation.datum,
        "datum_offset_m": elevation.datum_offset_m or 0.0,
        **{
            f"{name}_m": round(h, 2)
            for name, h in zip(("lowest", "median", "highest"), spread_m, strict=True)
        },
    }
    for file in dict.fromkeys(tile.file for tile in mosaic.tiles):
        notes.read("elevation", file)
    for role, layer in (("region", region), ("excluded", region.exclude), ("land", land)):
        if layer and layer.given:
            notes.read(role, path_of(layer))
    notes.write(notes_file)
