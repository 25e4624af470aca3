"""From the user's rasters, coast and defences to the ground that levees are planned on."""

from collections.abc import Sequence
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely

from leveeplan.arrays import Flags, Integers
from leveeplan.config.site import Defences, Elevation, Land, Layer, Openings, Places
from leveeplan.files import PathLike
from leveeplan.io.notes import Notes
from leveeplan.io.rasters import Mosaic, open_tiles
from leveeplan.io.shapes import Shapes, polygons_of
from leveeplan.levees.ground.barriers import (
    LIDAR_PIXEL_M,
    odd_crests,
    opening_pairs,
    thin_walls,
)
from leveeplan.levees.ground.crests import level_lines
from leveeplan.levees.ground.flood import Heights, onsets_m
from leveeplan.levees.ground.frame import Frame
from leveeplan.levees.ground.gaps import water_cut_off, with_gaps_closed
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import centres_of
from leveeplan.levees.ground.off_terrain import on_the_terrain, with_outfalls_ashore
from leveeplan.levees.ground.pixels import choose_frame, read_pixels, sea_at_the_edge
from leveeplan.levees.ground.places import read_places
from leveeplan.levees.ground.slips import warn_of_idle_structures
from leveeplan.levees.ground.structures import DEFENCE, IN_THE_TERRAIN, OPENING, structure_table
from leveeplan.levees.ground.waterways import DEEPEST_FLATS_M, kinds_of_water, over_sills
from leveeplan.site.defences import read_areas, read_defences
from leveeplan.site.openings import read_openings


def in_pixels(shapes: gpd.GeoSeries, frame: Frame) -> Shapes:
    """Areas in pixel coordinates. A long straight side is a curve in another CRS."""
    step = 0.002 if shapes.crs.is_geographic else 200
    return polygons_of(frame.to_pixels(shapes.segmentize(step)))


def _on_the_raster(lines: Shapes, frame: Frame) -> tuple[Shapes, Integers]:
    """The parts of the lines that lie on the raster, and the line that each is of."""
    placed = np.flatnonzero(np.isfinite(shapely.bounds(lines)).all(axis=1))
    cut = shapely.clip_by_rect(lines[placed], -2, -2, frame.shape[1] + 2, frame.shape[0] + 2)
    parts, line = shapely.get_parts(cut, return_index=True)
    real = shapely.length(parts) > 0
    return parts[real], placed[line[real]]


def _defences(
    defences: Defences | None, offset_m: float, heights_m: Heights, frame: Frame, tide_m: float, notes: Notes
) -> pd.DataFrame:
    if defences is None:
        return structure_table()
    read = read_defences(defences, offset_m, notes, lambda shapes: on_the_terrain(shapes, frame, heights_m))
    drawn, usual_m = frame.to_pixels(read.geometry), np.array([np.median(each) for each in read["crest_m"]])
    lines, row = _on_the_raster(drawn, frame)
    for finding in odd_crests(lines, usual_m[row], heights_m, frame, tide_m):
        notes.warn(f"site.defences: {finding} Check site.defences.crest, unit and crs.")
    lines, crest_m, feature = level_lines(drawn, read["crest_m"])
    lines, part = _on_the_raster(lines, frame)
    crest_m, row = crest_m[part], feature[part]
    notes.facts["defences"] = {
        "lines": len(set(row)),
        "length_m": round(float(shapely.length(lines).sum()) * frame.pixel_m),
        "crest_m": [round(float(extreme(crest_m)), 2) for extreme in (min, max) if len(lines)],
    }
    names = [f"feature {feature} of site.defences" for feature in read.index[row]]
    columns = {"name": names, "crest_m": crest_m, "fragility": read["fragility"].to_numpy()[row]}
    return structure_table(lines, kind=DEFENCE, **columns)


def _openings(
    openings: Openings | None, heights_m: Heights, water: Flags, frame: Frame, notes: Notes
) -> tuple[pd.DataFrame, Integers, Integers]:
    """Read the openings: their rows, the pixels that they join, and the row at each of those."""
    if openings is None:
        return structure_table(), *np.zeros((2, 0, 2), dtype=np.int64)
    read = read_openings(openings, notes, lambda shapes: on_the_terrain(shapes, frame, heights_m))
    lines, row = _on_the_raster(frame.to_pixels(read.geometry), frame)
    lines = with_outfalls_ashore(lines, heights_m, water)
    columns = {name: read[name].to_numpy()[row] for name in ("width_m", "height_m", "has_flap")}
    two_way = np.flatnonzero(~columns["has_flap"])  # still water only comes in, so a flap stops it
    pairs, opened_by = opening_pairs(lines[two_way], heights_m)
    if not len(lines):
        notes.warn("No line of site.openings lies on the terrain, so none counts. Check site.openings.crs.")
    notes.facts |= {"openings": len(lines), "flaps": len(lines) - len(two_way)}
    names = [f"feature {feature} of site.openings" for feature in read.index[row]]
    return structure_table(lines, kind=OPENING, name=names, **columns), pairs, two_way[opened_by]


def _no_build(
    no_build: Layer | None, region: shapely.Geometry, frame: Frame, notes: Notes
) -> shapely.Geometry:
    if no_build is None:
        return shapely.Polygon()
    areas = in_pixels(read_areas(no_build, "site.no_build", notes).geometry, frame)
    areas = areas[shapely.intersects(areas, region.envelope.buffer(50))]
    if not shapely.intersects(areas, region).any():
        notes.warn("site.no_build lies outside the region, so it forbids nothing. Check site.no_build.crs.")
    return shapely.union_all([shapely.Polygon(), *areas])


def prepare_ground(
    elevation: Elevation,
    land: Land,
    defences: Defences | None,
    openings: Openings | None,
    no_build: Layer | None,
    places: Sequence[Places],
    *,
    sea_datum: str,
    tide_m: float,
    mended_file: PathLike,
    area_file: PathLike,
    notes: Notes,
) -> Ground:
    """`mended_file` and `area_file` are what `prepare_terrain` wrote."""
    areas = {name: gpd.read_file(area_file, layer=name).geometry for name in ("region", "land")}
    with rasterio.open(mended_file) as mended:
        bounds = mended.bounds
    near = Mosaic(open_tiles(elevation, sea_datum, Notes(quiet=True)), areas["region"].crs, bounds)
    frame, caveat = choose_frame(near, bounds, notes)
    region = shapely.union_all(in_pixels(areas["region"], frame))
    coast = shapely.union_all(polygons_of(areas["land"].segmentize(200).to_crs(frame.raster_crs).to_numpy()))
    (west, north), (east, south) = frame.transform * (0, 0), frame.transform * frame.shape[::-1]
    mosaic = Mosaic(near.tiles, frame.raster_crs, (west, south, east, north))
    pixels = read_pixels(mosaic, frame, land, coast, mended_file, tide_m)
    sources, shallows = sea_at_the_edge(pixels, land, tide_m)
    heights_m = pixels.heights_m
    notes.facts["pixels"] = {"pixel_m": round(frame.pixel_m, 2), "count": heights_m.size, "caveat": caveat}

    dikes = _defences(defences, elevation.offset_to(sea_datum), heights_m, frame, tide_m, notes)
    under_water = pixels.water & (heights_m < tide_m)
    dikes, raised, raised_by, closed = with_gaps_closed(dikes, under_water, frame)
    sill_m = dikes["crest_m"].to_numpy(dtype=np.float32)[raised_by]
    if frame.pixel_m <= LIDAR_PIXEL_M:
        walls, top_m = thin_walls(heights_m)
        raised, sill_m = np.r_[raised, walls], np.r_[sill_m, top_m]
        raised_by = np.r_[raised_by, np.full(len(walls), IN_THE_TERRAIN)]
    culverts, pairs, opened_by = _openings(openings, heights_m, pixels.water, frame, notes)
    ground = Ground(
        frame=frame,
        heights_m=heights_m,
        land=~pixels.water & np.isfinite(heights_m),
        tidal=pixels.water,
        water_kind=np.zeros(frame.shape, np.uint8),
        tide_held=np.unique(raised[sill_m >= tide_m]),
        sources=sources,
        structures=pd.concat([dikes, culverts], ignore_index=True),
        raised=raised,
        sill_m=sill_m,
        raised_by=raised_by,
        openings=pairs,
        opened_by=len(dikes) + opened_by,
        region=region,
        no_build=_no_build(no_build, region, frame, notes),
        places=read_places(places, frame, (0, 0, *frame.shape[::-1]), notes),
        caveat=caveat,
    )
    tidal = np.isfinite(onsets_m(ground.passages(), sources, tide_m - 0.01, tide_m)).reshape(frame.shape)
    if len(cut_off := shallows[~tidal.ravel()[shallows] & (heights_m.ravel()[shallows] < tide_m)]):
        where = frame.place(*centres_of(cut_off, frame.shape[1])[0])
        notes.warn(
            f"Ground under site.land.sea_below_m at {where} is cut off from the sea and lies above mid tide, "
            "so the levees count it as land. If it is sea, give site.land as polygons."
        )
    # Where `sea_below_m` lies on the foreshore is the user's whim, so the tide draws the shore in its place.
    ashore = ground.land if land.sea_below_m is None else np.isfinite(heights_m) & ~tidal
    water = tidal & (pixels.water | (~ashore & (heights_m < tide_m - DEEPEST_FLATS_M)))
    water_kind = kinds_of_water(
        over_sills(water, tidal, frame.pixel_m), ground.tide_held, heights_m, frame.pixel_m
    )
    ground = replace(ground, land=ashore, tidal=tidal, water_kind=water_kind)
    warn_of_idle_structures(ground, tide_m, notes)
    return replace(ground, assumptions=pd.concat([water_cut_off(ground, under_water, notes), closed]))
