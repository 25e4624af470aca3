"""Each parcel as one building: its ground, the pixel that its water comes by, and its footprint."""

import math

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.config.currencies import units_per_dollar
from leveeplan.errors import InputError
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import Shapes, polygons_of
from leveeplan.levees.ground.assumptions import assumptions_as_json
from leveeplan.levees.ground.building_table import checked
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.footing import left_out, on_piers, out_of_pits
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import centres_of, pixels_at
from leveeplan.levees.ground.unvalued import warn_of_people_adrift, warn_of_unvalued
from leveeplan.words import currency, money, plural

MOST_PIXELS_ACROSS = 48  # a larger parcel is sampled
SAME_ONSET_M = 0.01
DRY_SHARE = 0.75  # of a parcel: with less, where its value is put may matter
USD_PER_M2 = 1000.0  # sizes the footprint of a point or of a large parcel by its value
BUILT_OVER_USD_PER_M2 = 400.0  # a polygon with this much building on it has no room for a line
LEAST_TO_JUDGE, APART_SHARE = 5, 0.5  # of a layer's polygons: footprints stand apart, as parcels do not
SMALLEST_FOOTPRINT_M2 = 100.0
MOST_OF_A_PIECE = 0.25  # of its land, under its footprint
DEFENCE_CLEARANCE_M = 10.0  # a defence that crosses a large parcel has no building on it
LEAST_CLEARANCE_M = 0.5  # where the building has nowhere else to stand


def pixels_in(shape: shapely.Geometry, size: tuple[int, int]) -> Integers:
    """The pixels whose centres a shape covers, or else those of its corners or points."""
    west, top, east, bottom = shape.bounds
    axes = []
    for low, high, count in ((top, bottom, size[0]), (west, east, size[1])):
        first, last = max(math.ceil(low - 0.5), 0), min(math.floor(high - 0.5), count - 1)
        stride = max(1, math.ceil((last - first + 1) / MOST_PIXELS_ACROSS))
        axes.append(np.arange(first + (last - first) % stride // 2, last + 1, stride))
    row, column = np.repeat(axes[0], len(axes[1])), np.tile(axes[1], len(axes[0]))
    pixels = (row * size[1] + column)[shapely.contains_xy(shape, column + 0.5, row + 0.5)]
    return pixels if len(pixels) else pixels_at(shapely.get_coordinates(shape.representative_point()), size)


def beside_defences(ground: Ground) -> shapely.Geometry:
    """The strip that is kept open, so that a line can run along a defence."""
    reach = max(1.5, DEFENCE_CLEARANCE_M / ground.frame.pixel_m)
    strip = shapely.union_all(shapely.buffer(ground.defences, reach))
    shapely.prepare(strip)
    return strip


def stand(pixels: Integers, ground: Ground, onset_m: Heights, strip: shapely.Geometry) -> tuple[float, int]:
    """The median height of the land, and the most central pixel with the median onset, off `strip` first."""
    onsets_m = onset_m.ravel()[pixels]
    median_m = np.partition(onsets_m, (len(pixels) - 1) // 2)[(len(pixels) - 1) // 2]
    centres = centres_of(pixels, ground.frame.shape[1])
    away = np.hypot(*(centres - centres.mean(axis=0)).T)
    if not strip.is_empty:
        away[shapely.contains_xy(strip, centres)] += away.max()
    away[(onsets_m > median_m) | (onsets_m < median_m - SAME_ONSET_M)] = np.inf
    return float(np.median(ground.heights_m.ravel()[pixels])), int(pixels[away.argmin()])


def _land_of(pixels: Integers, ground: Ground, has_coastline: bool) -> Integers:
    """With no coastline, a parcel wholly under the tide may be a polder whose dikes were not given."""
    ashore = pixels[ground.land.ravel()[pixels]]
    if len(ashore) or has_coastline:
        return ashore
    return pixels[np.isfinite(ground.heights_m.ravel()[pixels])]


def _part_at(shape: shapely.Geometry, point: shapely.Point) -> shapely.Geometry:
    """The nearest of its joined parts."""
    return min(shapely.get_parts(shape), key=point.distance, default=shape)


def _off_defences(footprints: Shapes, anchors: Shapes, ground: Ground, strip: shapely.Geometry) -> Shapes:
    """Without the strip, unless that leaves so little round the anchor that it could be ringed alone."""
    footprints = footprints.copy()
    crests = shapely.union_all(shapely.buffer(ground.defences, LEAST_CLEARANCE_M / ground.frame.pixel_m))
    for at in np.flatnonzero(shapely.intersects(strip, footprints)):
        anchor, left = anchors[at], footprints[at].difference(strip)
        own_side = _part_at(footprints[at].difference(crests), anchor)
        is_bare = strip.intersects(anchor) or _part_at(left, anchor).area < own_side.area / 2
        footprints[at] = left.union(own_side) if is_bare else left
    return footprints


def are_footprints(shapes: Shapes, ground: Ground) -> bool:
    """Whether a layer's polygons mostly stand apart, as footprints do and parcels do not."""
    polygons = shapes[shapely.area(shapes) > 0]
    one, other = shapely.STRtree(polygons).query(polygons, "dwithin", distance=0.5 / ground.frame.pixel_m)
    apart = len(polygons) - len(set(one[one != other]))
    return len(polygons) >= LEAST_TO_JUDGE and apart > APART_SHARE * len(polygons)


def _are_built_over(buildings: gpd.GeoDataFrame, ground: Ground, largest_m2: float) -> Flags:
    """Whether each is a large polygon that is all building, and not a parcel with open land."""
    shapes, building_usd = buildings.geometry.to_numpy(), buildings["building_usd"].to_numpy()
    area_m2 = shapely.area(shapes) * ground.frame.pixel_m**2
    large = (area_m2 > largest_m2) & (building_usd > 0)
    large[large] = ~shapely.intersects(shapely.multilinestrings(ground.defences), shapes[large])
    if not large.any():
        return large
    is_dense = building_usd >= BUILT_OVER_USD_PER_M2 * units_per_dollar(currency()) * area_m2
    return large & (are_footprints(shapes, ground) | is_dense)


def _footprints(
    buildings: gpd.GeoDataFrame, ground: Ground, largest_m2: float, strip: shapely.Geometry
) -> Shapes:
    """What no line may cross. Without it the cheapest levee would be a ring round one pixel."""
    pixel_m, shapes = ground.frame.pixel_m, buildings.geometry.to_numpy()
    area_m2 = shapely.area(shapes) * pixel_m**2
    by_value_m2 = buildings["value_usd"].to_numpy() / (USD_PER_M2 * units_per_dollar(currency()))
    least_m2 = np.where(buildings["building_usd"] > 0, largest_m2, 0.0)
    closed_m2 = np.where(
        area_m2 > 0,
        np.maximum(least_m2, np.minimum(by_value_m2, area_m2 / 2)),
        np.maximum(SMALLEST_FOOTPRINT_M2, np.minimum(by_value_m2 / buildings["floors"], largest_m2)),
    )
    closed_m2 = np.where(_are_built_over(buildings, ground, largest_m2), area_m2, closed_m2)
    anchors = centres_of(buildings["anchor"].to_numpy(), ground.frame.shape[1])
    middles: Floats = np.where(
        (area_m2 > 0)[:, None], anchors, shapely.get_coordinates(shapely.centroid(shapes))
    )
    half = np.maximum(np.sqrt(closed_m2) / 2 / pixel_m, 0.01)[:, None]
    footprints = shapely.box(*(middles - half).T, *(middles + half).T)
    whole, part = (area_m2 > 0) & (area_m2 <= closed_m2), area_m2 > closed_m2
    footprints[whole] = shapes[whole]
    footprints[part] = shapely.intersection(footprints[part], shapes[part])
    footprints[~whole] = _off_defences(footprints[~whole], shapely.points(middles[~whole]), ground, strip)
    return polygons_of(footprints)


def footprints_of_pieces(
    pieces: gpd.GeoDataFrame, land_m2: Floats, ground: Ground, strip: shapely.Geometry
) -> Shapes:
    """A square on each piece of an open parcel, sized by its value, which leaves room for a line between.

    Pieces line a defence from end to end. So that it can be raised, one beside it has the smallest square.
    """
    by_value_m2 = pieces["value_usd"].to_numpy() / (USD_PER_M2 * units_per_dollar(currency()))
    anchors = centres_of(pieces["anchor"].to_numpy(), ground.frame.shape[1])
    sized, smallest = (
        shapely.box(*(anchors - half).T, *(anchors + half).T)
        for m2 in (np.minimum(by_value_m2, land_m2 * MOST_OF_A_PIECE), [SMALLEST_FOOTPRINT_M2])
        for half in [np.sqrt(m2)[:, None] / 2 / ground.frame.pixel_m]
    )
    footprints = shapely.union(shapely.difference(sized, strip), smallest)
    return polygons_of(shapely.intersection(footprints, pieces.geometry.to_numpy()))


def place_buildings(
    parcels: gpd.GeoDataFrame, ground: Ground, has_coastline: bool, largest_building_m2: float, notes: Notes
) -> gpd.GeoDataFrame:
    """The parcels of value whose land is mostly in the region, with shapes in pixel coordinates."""
    frame, onset_m, strip = ground.frame, ground.onset_m(), beside_defences(ground)
    warn_of_unvalued(parcels, ground, notes)
    at_stake = parcels[["total_usd", "building_usd", "contents_usd", "people"]].sum(axis=1) > 0
    parcels = parcels[at_stake].rename(columns={"total_usd": "value_usd"})
    shapes = frame.to_pixels(parcels.geometry)
    shapely.prepare(ground.region)
    near = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    areal = near & (shapely.get_dimensions(shapes) == 2)
    shapes[areal] = polygons_of(shapes[areal])
    near[near] = shapely.intersects(ground.region, shapes[near])
    parcels, shapes = parcels[near], shapes[near]

    inside, stands, adrift = shapely.covers(ground.region, shapes), {}, []
    partly_awash = np.zeros(len(shapes), dtype=bool)
    for at, shape in enumerate(shapes):
        covered = pixels_in(shape, frame.shape)
        pixels = _land_of(covered, ground, has_coastline)
        partly_awash[at] = not has_coastline and len(pixels) < DRY_SHARE * len(covered)
        if not len(pixels):
            adrift.append(at)
        elif (
            inside[at] or shapely.contains_xy(ground.region, centres_of(pixels, frame.shape[1])).mean() >= 0.5
        ):
            stands[at] = stand(pixels, ground, onset_m, strip)
    if not stands:
        raise InputError(
            "No asset with a value stands on land in the region. Check site.assets.crs, that x and y are not "
            "swapped, and that site.land describes the land."
        )
    kept = list(stands)
    buildings = gpd.GeoDataFrame(
        parcels.iloc[kept].drop(columns=parcels.geometry.name).reset_index(drop=True), geometry=shapes[kept]
    )
    buildings["ground_m"], buildings["anchor"] = map(np.array, zip(*stands.values(), strict=True))
    afloat = on_piers(buildings, ground)
    adrift += np.array(kept)[afloat].tolist()
    buildings, partly_awash = buildings[~afloat].reset_index(drop=True), partly_awash[kept][~afloat]
    adrift_usd = parcels["value_usd"].to_numpy()[adrift]
    warn_of_people_adrift(parcels.iloc[adrift], notes)
    omitted = left_out(shapes[adrift], adrift_usd, ground, notes)
    buildings["ground_m"], lifted = out_of_pits(buildings, ground, notes)
    buildings["onset_m"] = np.maximum(buildings["ground_m"], onset_m.ravel()[buildings["anchor"]])
    buildings["footprint"] = gpd.GeoSeries(_footprints(buildings, ground, largest_building_m2, strip))
    buildings.attrs["degrees"] = frame.degrees(shapely.get_coordinates(ground.region.centroid))[0].tolist()
    buildings.attrs["assumptions"] = assumptions_as_json(pd.concat([omitted, lifted]))
    _account(buildings, adrift_usd.sum(), ground, notes)
    _warn_of_the_foreshore(buildings, partly_awash, notes)
    return checked(buildings)


def _warn_of_the_foreshore(buildings: gpd.GeoDataFrame, partly_awash: Flags, notes: Notes) -> None:
    """Without a coastline, a flooded polder cannot be told from a beach."""
    moved_usd = buildings["value_usd"][partly_awash].sum()
    if moved_usd > 0.05 * buildings["value_usd"].sum():
        notes.warn(
            f"Today's high tide covers much of {plural(int(partly_awash.sum()), 'parcel')} worth "
            f"{money(moved_usd)}, and the levees put that value on the part that stays dry. If the rest is "
            "low land and not foreshore, damage is understated: give site.land as polygons."
        )


def _account(buildings: gpd.GeoDataFrame, adrift_usd: float, ground: Ground, notes: Notes) -> None:
    value_usd, awash = buildings["value_usd"].sum(), ground.tidal.ravel()[buildings["anchor"]]
    awash_usd = buildings["value_usd"][awash].sum()
    notes.facts["buildings"] = {
        "count": len(buildings),
        "value_usd": float(value_usd),
        "without_land_usd": float(adrift_usd),
        "under_the_tide_usd": float(awash_usd),
    }
    if awash_usd > 0.01 * value_usd:
        notes.warn(
            f"Today's high tide reaches {awash.sum():,} buildings worth {money(awash_usd)}, so the levees "
            "count them as lost. Likely cause: dikes that the terrain does not show (site.defences), or "
            "piers and building pits in it."
        )
