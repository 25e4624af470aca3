"""Buildings that do not stand on ordinary ground: those on piers and jetties, and those over pits."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from scipy import ndimage

from leveeplan.arrays import Flags, Floats
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.assumptions import IN_A_PIT, LEFT_OUT, ON_A_JETTY, assumptions_of
from leveeplan.levees.ground.building_table import as_given, building_of
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import centres_of, pixels_at
from leveeplan.levees.ground.waterways import CHANNEL
from leveeplan.words import money, plural

MOST_ON_PIERS = 0.25  # of all value: more than this under the tide is a polder whose dikes were not given
WIDEST_JETTY_M = 30.0
SHALLOWEST_PIT_M = 1.5
RIM_AWAY, RIM_POINTS = 1.5, 24  # pixels from the outline, and the points at which it is measured
RIM_QUANTILE = 0.15  # a pit lies under nearly all of its rim, as a building on a slope does not
AROUND = np.array([(0, 0), (0.5, 0), (1, 0), (1, 0.5), (1, 1), (0.5, 1), (0, 1), (0, 0.5)])


def on_piers(buildings: gpd.GeoDataFrame, ground: Ground) -> Flags:
    """Whether each building stands in a channel. A parcel that is mostly dry land stands on that."""
    afloat = ground.water_kind.ravel()[buildings["anchor"]] == CHANNEL
    return afloat & (buildings["value_usd"][afloat].sum() <= MOST_ON_PIERS * buildings["value_usd"].sum())


def _touches_wide_land(shape: shapely.Geometry, ground: Ground, radius: float) -> bool:
    """Whether a circle of that radius, in pixels, can touch the shape and hold no pixel of a channel."""
    low, high = np.split(shapely.bounds(shape) + (2 * radius + 1) * np.array([-1, -1, 1, 1]), 2)
    (left, top), (right, bottom) = np.maximum(low, 0).astype(int), np.ceil(high).astype(int)
    clear = ndimage.distance_transform_edt(ground.water_kind[top:bottom, left:right] != CHANNEL)
    centres = np.argwhere(clear >= radius)[:, ::-1] + (left + 0.5, top + 0.5)
    return bool(shapely.contains_xy(shape.buffer(radius), centres).any())


def on_jetties(buildings: gpd.GeoDataFrame, ground: Ground) -> Flags:
    """Whether each row is of a building that stands wholly on a narrow strip of land in a channel.

    The terrain cannot tell a solid mole from a deck on piles, through which the sea rises behind any wall.
    """
    rows = building_of(buildings)
    shapes, anchors = buildings.geometry.to_numpy(), buildings["anchor"].to_numpy()[: rows.max() + 1]
    radius, kind = WIDEST_JETTY_M / 2 / ground.frame.pixel_m, ground.water_kind.ravel()
    around = centres_of(anchors, ground.frame.shape[1])[:, None] + radius * (2 * AROUND - 1)
    is_wet = kind[pixels_at(around.reshape(-1, 2), ground.frame.shape)].reshape(len(anchors), -1) == CHANNEL
    found = is_wet.any(axis=1) & (kind[anchors] != CHANNEL)  # a quick first look
    found[found] = [not _touches_wide_land(shapes[at], ground, radius) for at in np.flatnonzero(found)]
    return found[rows]


def jetty_assumptions(buildings: gpd.GeoDataFrame, ground: Ground) -> pd.DataFrame:
    """Report the buildings on jetties."""
    given = as_given(buildings)
    listed = given[on_jetties(given, ground)]
    words = [
        f"A building worth {money(usd)} is on a jetty or spit under {WIDEST_JETTY_M:.0f} m wide. Its damage "
        "counts, but no line is drawn for its sake."
        for usd in listed["value_usd"]
    ]
    return assumptions_of(ON_A_JETTY, words, shapely.point_on_surface(listed.geometry.to_numpy()))


def left_out(shapes: Shapes, value_usd: Floats, ground: Ground, notes: Notes) -> pd.DataFrame:
    """Report the assets that have no land."""
    points = shapely.point_on_surface(shapes)
    if len(points):
        notes.warn(
            f"The levees leave out {plural(len(points), 'building')} worth {money(value_usd.sum())} with no "
            f"land, the dearest at {ground.frame.place(*points[value_usd.argmax()].coords[0])}. Likely "
            "cause: piers that the terrain does not show. Or check site.land and site.defences, and that "
            "the terrain covers the region."
        )
    words = [
        f"A building worth {money(usd)} is over water or off the terrain, and is left out."
        for usd in value_usd
    ]
    return assumptions_of(LEFT_OUT, words, points)


def _rim_m(points: Floats, ground: Ground) -> Floats:
    """The height that nearly all of each row of points reaches. Water and holes count as bottomless."""
    pixels = pixels_at(points.reshape(-1, 2), ground.frame.shape).reshape(points.shape[:2])
    heights_m = np.where(ground.land.ravel()[pixels], ground.heights_m.ravel()[pixels], -np.inf)
    return np.quantile(heights_m, RIM_QUANTILE, axis=1, method="lower")


def out_of_pits(buildings: gpd.GeoDataFrame, ground: Ground, notes: Notes) -> tuple[Floats, pd.DataFrame]:
    """Each building's ground, which over a pit is that of the pit's rim, and the assumptions.

    Lidar leaves such pits where it saw into a basement that was being dug, or took a building out badly.
    """
    shapes, ground_m = buildings.geometry.to_numpy(), buildings["ground_m"].to_numpy().copy()
    low, high = np.split(shapely.bounds(shapes) + RIM_AWAY * np.array([-1, -1, 1, 1]), 2, axis=1)
    boxed_m = _rim_m(low[:, None] + AROUND * (high - low)[:, None], ground)  # a quick first look
    suspects = np.flatnonzero((boxed_m > ground_m + SHALLOWEST_PIT_M / 2) & (buildings["building_usd"] > 0))
    rims = shapely.get_exterior_ring(shapely.buffer(shapely.convex_hull(shapes[suspects]), RIM_AWAY))
    points = shapely.line_interpolate_point(
        rims[:, None], np.arange(RIM_POINTS) / RIM_POINTS, normalized=True
    )
    depth_m = _rim_m(shapely.get_coordinates(points).reshape(-1, RIM_POINTS, 2), ground) - ground_m[suspects]
    sunk, depth_m = suspects[depth_m > SHALLOWEST_PIT_M], depth_m[depth_m > SHALLOWEST_PIT_M]
    ground_m[sunk] += depth_m
    points = shapely.point_on_surface(shapes[sunk])
    if len(sunk):
        notes.warn(
            f"The terrain has pits under {plural(len(sunk), 'building')}, up to {depth_m.max():.1f} m below "
            f"the ground round them, as at {ground.frame.place(*points[depth_m.argmax()].coords[0])}. The "
            "levees stand each on its pit's rim. If one really lies so low, its damage is understated."
        )
    words = [
        f"The terrain has a pit {each:.1f} m deep under a building, which is put on its rim."
        for each in depth_m
    ]
    return ground_m, assumptions_of(IN_A_PIT, words, points)
