"""Hexagons over the region and its surroundings: planar ones of any size, or H3's."""

import math

import geopandas as gpd
import h3
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS, Transformer
from shapely.geometry.base import BaseGeometry

from leveeplan.config.site import Grid
from leveeplan.errors import InputError

MOST_REGION_CELLS = 50_000
MOST_GRID_CELLS = 250_000  # in the box around the region and its surroundings
ROW_SPACING = math.sqrt(3) / 2

Bounds = tuple[float, float, float, float]
Edges = NDArray[np.int64]


def across_m(grid: Grid) -> float:
    """A hexagon's width across the flats; for H3, the world's average."""
    if grid.h3_resolution is None:
        return grid.size_m
    return math.sqrt(h3.average_hexagon_area(grid.h3_resolution, "m^2") / ROW_SPACING)


def grid_bounds(region: BaseGeometry, grid: Grid) -> Bounds:
    """A box that holds every hexagon of any origin. Refuses a grid past the limits."""
    size_m = across_m(grid)
    reach_m = grid.surroundings_m + 1.5 * size_m
    west, south, east, north = region.bounds
    cell_m2 = size_m**2 * ROW_SPACING
    h3_used = grid.h3_resolution is not None
    setting = f"site.grid.h3_resolution {grid.h3_resolution}" if h3_used else f"site.grid.size_m {size_m:g}"
    if region.area / cell_m2 > MOST_REGION_CELLS:
        raise InputError(
            f"{setting} makes {region.area / cell_m2:,.0f} cells in {region.area / 1e6:,.1f} km², "
            f"over the limit of {MOST_REGION_CELLS:,}. Use larger hexagons or a smaller site.region."
        )
    if cell_m2 > 2 * region.area:
        raise InputError(
            f"{setting} makes cells of {cell_m2 / 1e6:,.3g} km², but the whole region has "
            f"{region.area / 1e6:,.3g} km². Use smaller hexagons, or check site.region and its CRS."
        )
    cells = (east - west + 2 * reach_m) * (north - south + 2 * reach_m) / cell_m2
    if cells > MOST_GRID_CELLS:
        raise InputError(
            f"{setting} and site.grid.surroundings_m {grid.surroundings_m:g} make {cells:,.0f} cells in the "
            f"box around the region, over the limit of {MOST_GRID_CELLS:,}. "
            "Use larger hexagons, narrower surroundings, or leave far islands out of site.region."
        )
    return west - reach_m, south - reach_m, east + reach_m, north + reach_m


def origin_shift_m(number: int, size_m: float) -> tuple[float, float]:
    """Placement 0 is the study's own. The first 4, and all 16, are evenly spread over the lattice."""
    halves = ((0.0, 0.0), (0.5, 0.0), (0.0, 0.5), (0.5, 0.5))
    coarse, fine = halves[number % 4], halves[number // 4]
    along, up = coarse[0] + fine[0] / 2, coarse[1] + fine[1] / 2
    return size_m * (along + up / 2), size_m * up * ROW_SPACING


def lay_grid(region: BaseGeometry, crs: CRS, grid: Grid, number: int = 0) -> tuple[gpd.GeoDataFrame, Edges]:
    """The hexagons that reach the region or its surroundings, and the pairs that share a side."""
    size_m = across_m(grid)
    origin = np.add(grid.origin, origin_shift_m(number, size_m))
    area = region.union(region.simplify(size_m / 10).buffer(grid.surroundings_m))
    if grid.h3_resolution is None:
        names, shapes, around = _planar(area, size_m, origin)
    else:
        names, shapes, around = _h3(area, crs, grid.h3_resolution, size_m, origin)
    shapely.prepare(area)
    keep = np.flatnonzero(shapely.intersects(area, shapes))
    position = {names[old]: new for new, old in enumerate(keep)}
    pairs = [
        (new, position[name])
        for new, old in enumerate(keep)
        for name in around[old]
        if position.get(name, -1) > new
    ]
    cells = gpd.GeoDataFrame({"cell": list(position)}, geometry=shapes[keep], crs=crs)
    return cells, np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)


Laid = tuple[list[str], NDArray[np.object_], list[list[str]]]


def _planar(area: BaseGeometry, size_m: float, origin: NDArray[np.float64]) -> Laid:
    """Points up, with odd rows half a cell to the east. Names count from the origin, so they never move."""
    step = np.array([size_m, size_m * ROW_SPACING])
    first = np.floor((area.bounds[:2] - origin) / step).astype(int) - 1
    last = np.ceil((area.bounds[2:] - origin) / step).astype(int) + 1
    row, column = (axis.ravel() for axis in np.mgrid[first[1] : last[1] + 1, first[0] : last[0] + 1])
    # In half widths and thirds of a row corners are whole numbers, so neighbours share them exactly.
    corners = np.array([(0, 2), (-1, 1), (-1, -1), (0, -2), (1, -1), (1, 1)])
    centres = np.column_stack([2 * column + row % 2, 3 * row])
    shapes = shapely.polygons(origin + (centres[:, None] + corners) * step / (2, 3))
    places = list(zip(row.tolist(), column.tolist(), strict=True))
    later = [[f"r{r}c{c + 1}", f"r{r + 1}c{c + r % 2 - 1}", f"r{r + 1}c{c + r % 2}"] for r, c in places]
    return [f"r{r}c{c}" for r, c in places], shapes, later


def _h3(area: BaseGeometry, crs: CRS, resolution: int, size_m: float, shift: NDArray[np.float64]) -> Laid:
    cover = shapely.transform(area.buffer(size_m).segmentize(size_m), lambda xy: xy - shift)
    outline = gpd.GeoSeries([cover], crs=crs).to_crs(4326).iloc[0]
    names = sorted(set(h3.geo_to_cells(outline, resolution)))
    rings = [h3.cell_to_boundary(name) for name in names]
    latitude, longitude = np.concatenate(rings).T
    corners = np.column_stack(Transformer.from_crs(4326, crs, always_xy=True).transform(longitude, latitude))
    owner = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    shapes = shapely.polygons(shapely.linearrings(corners + shift, indices=owner))
    return names, shapes, [h3.grid_disk(name, 1) for name in names]
