"""The user's places that must stay dry, as a standard."""

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine
from rasterio.features import geometry_mask

from leveeplan.arrays import Integers
from leveeplan.config.levees import MustProtect
from leveeplan.errors import InputError
from leveeplan.io.columns import find_columns
from leveeplan.io.keys import as_text
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import path_of, read_layer
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.surge_curve import surge_curve
from leveeplan.levees.flooding import is_wet
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import pixels_at
from leveeplan.levees.ground.prepare import in_pixels
from leveeplan.levees.problem import Problem
from leveeplan.levees.standard import Standard
from leveeplan.words import percent

SETTING = "levees.must_protect"
ROUND_A_POINT_M = 5.0  # or the cheapest levee would be a ring round one pixel
NOTICED_SHARE = 0.1  # of a place, under the tide


def open_places(layer: MustProtect, notes: Notes) -> gpd.GeoDataFrame:
    """Read the layer, with each feature's `name`, or else its number."""
    named = {layer.name: f"{SETTING}.name"} if layer.name else {}
    frame = read_layer(layer, SETTING, notes, named)
    found = find_columns(layer.path, list(map(str, frame.columns)), [layer.name or "name"], named)
    names = as_text(frame.iloc[:, next(iter(found.values()))]) if found else [""] * len(frame)
    names = [" ".join(name.split()) or f"Feature {at}" for at, name in zip(frame.index, names, strict=True)]
    return gpd.GeoDataFrame({"name": names}, frame.index, geometry=frame.geometry)


def _areas(shapes: gpd.GeoSeries, ground: Ground) -> np.ndarray:
    """The shapes in pixel coordinates, with a square round each point and a strip along each line."""
    frame, areas = ground.frame, np.full(len(shapes), shapely.Polygon())
    points, owner = shapely.get_coordinates(shapes.to_numpy(), return_index=True)
    placed = gpd.GeoSeries.from_xy(*points.T, crs=shapes.crs).to_crs(frame.raster_crs)
    lost = owner[~np.isfinite(placed.x + placed.y)]
    parts = shapes.reset_index(drop=True).drop(index=lost).dropna().explode().explode()
    moved, polygons = frame.to_pixels(parts), in_pixels(parts, frame)
    is_flat = shapely.is_empty(polygons)
    polygons[is_flat] = shapely.buffer(moved[is_flat], ROUND_A_POINT_M / frame.pixel_m, cap_style="square")
    for at, polygon in zip(parts.index, polygons, strict=True):
        areas[at] = areas[at].union(polygon)
    return areas


def _pixels_in(area: shapely.Geometry, shape: tuple[int, int]) -> Integers:
    """The pixels whose centres an area covers, and one for each part of it, however small."""
    parts = shapely.get_parts(shapely.clip_by_rect(area, 0, 0, shape[1], shape[0]))
    if not shapely.area(parts).any():
        return np.zeros(0, dtype=np.int64)
    left, top, right, bottom = shapely.total_bounds(parts)
    left, top = int(left), int(top)
    size = int(np.ceil(bottom)) - top, int(np.ceil(right)) - left
    row, column = np.nonzero(geometry_mask(parts, size, Affine.translation(left, top), invert=True))
    inner = pixels_at(shapely.get_coordinates(shapely.point_on_surface(parts)), shape)
    return np.union1d((row + top) * shape[1] + column + left, inner)


def _land_in(area: shapely.Geometry, name: str, where: str, ground: Ground, notes: Notes) -> Integers:
    """The pixels that must stay dry. A place that has none is refused, as it would pass for protected."""
    pixels = _pixels_in(area, ground.frame.shape)
    known = np.isfinite(ground.heights_m.ravel()[pixels])
    if not known.any():
        raise InputError(
            f"{where}: {name} has no shape on the terrain, so it cannot be kept dry. Check {SETTING}.crs, "
            "and that x and y are not swapped, or leave it out."
        )
    tidal = ground.tidal.ravel()[pixels[known]]
    if tidal.all():
        raise InputError(
            f"{where}: today's high tide covers all of {name}. If it is on a pier or behind a dike, put that "
            "in the terrain or in site.defences. Otherwise move it, or leave it out."
        )
    if not known.all() or not shapely.box(0, 0, *ground.frame.shape[::-1]).covers(area):
        notes.warn(f"{SETTING}: a part of {name} is off the terrain, and nothing is known of that part.")
    if tidal.mean() > NOTICED_SHARE:
        notes.warn(
            f"{SETTING}: today's high tide covers {percent(tidal.mean())} of {name}. Only the rest is "
            "kept dry."
        )
    return pixels[known][~tidal]


def standard_of(places: gpd.GeoDataFrame, layer: MustProtect, problem: Problem, notes: Notes) -> Standard:
    """Make the standard for places on the map, which have a `name`."""
    ground, appraisal, seas = problem.ground, problem.appraisal, problem.appraisal.seas
    areas = _areas(places.geometry, ground)
    land = [
        _land_in(area, name, f"{layer.path}, feature {feature}", ground, notes)
        for feature, name, area in zip(places.index, places["name"], areas, strict=True)
    ]
    pixels = np.concatenate(land)
    tide_m = np.maximum.reduceat(appraisal.yearly_tide_m, seas.starts - seas.starts[0], axis=1)
    if layer.up_to_rise_m is not None:
        tide_m = np.minimum(tide_m, seas.tide_m + layer.up_to_rise_m)
    surge_m = _surge_m(layer.return_years, appraisal)
    return Standard(
        ground,
        gpd.GeoDataFrame({"name": places["name"].to_numpy()}, geometry=areas),
        pixels,
        place=np.repeat(np.arange(len(land)), list(map(len, land))),
        today_m=ground.onset_m().ravel()[pixels].astype(float),
        return_years=layer.return_years,
        surge_m=surge_m,
        tide_m=tide_m,
        needed_m=np.broadcast_to(tide_m + surge_m, (len(land), *tide_m.shape)),
        asked=np.ones((len(pixels), len(seas.starts)), dtype=bool),
    )


def _surge_m(return_years: float, appraisal: Appraisal) -> float:
    """The flood's height over the tide. A rarer one than the study knows is refused, and not cut down."""
    curve = surge_curve(appraisal.seas.surges)
    surge_m = float(curve.level_m(return_years))
    is_rarer = len(curve.log_years) > 1 and np.log(return_years) > curve.log_years[-1] + 1e-3
    if is_rarer or is_wet(appraisal.yearly_tide_m.max() + surge_m, appraisal.highest_m):
        raise InputError(
            f"{SETTING}.return_years is {return_years:,g}, but the study has no flood so rare. Add its level "
            "to sea_level.surges."
        )
    return surge_m


def read_standard(problem: Problem, notes: Notes) -> Standard | None:
    """Read the study's standard, if it has one."""
    if (layer := problem.appraisal.settings.must_protect) is None:
        return None
    places = open_places(layer, notes)
    notes.read("must_protect", path_of(layer))
    return standard_of(places, layer, problem, notes)
