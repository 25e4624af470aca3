"""The user's streets and place names."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.config.site import Places
from leveeplan.io.keys import as_text
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import Bounds, Shapes, read_layer
from leveeplan.levees.ground.frame import Frame
from leveeplan.words import plural

NEAR_M = 250.0
COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


def place_table(names: Sequence[str] = (), shapes: Shapes | tuple[()] = ()) -> gpd.GeoDataFrame:
    return gpd.GeoDataFrame(
        {"name": pd.Series(names, dtype="str")}, geometry=np.asarray(shapes, dtype=object)
    )


def read_places(layers: Sequence[Places], frame: Frame, bounds: Bounds, notes: Notes) -> gpd.GeoDataFrame:
    """Single lines and points with a `name`, within the bounds. An area becomes a point."""
    found = [place_table()]
    for layer in layers:
        read = read_layer(layer, "site.places", notes, {layer.name: "site.places.name"} if layer.name else {})
        names = as_text(read[layer.name]).to_numpy() if layer.name else np.full(len(read), "")
        shapes = frame.to_pixels(read.geometry)
        placed = np.isfinite(shapely.bounds(shapes)).all(axis=1)
        shapes = shapely.intersection(shapely.make_valid(shapes[placed]), shapely.box(*bounds))
        shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.point_on_surface(shapes), shapes)
        places = gpd.GeoDataFrame({"name": names[placed]}, geometry=shapes).explode()
        places = places[~places.is_empty]
        if places.empty:
            notes.warn(f"site.places: nothing in {layer.path} lies on the map. Check its CRS.")
        elif not places.length.any() and (places["name"] == "").all():
            notes.warn(f"site.places: {layer.path} has neither lines nor names. Check site.places.name.")
        elif not placed.all():
            notes.warn(
                f"site.places: {layer.path} has {plural((~placed).sum(), 'row')} with no place, left out."
            )
        found.append(places)
    return pd.concat(found, ignore_index=True)


def whereabouts(point: shapely.Point, places: gpd.GeoDataFrame, bounds: Bounds, pixel_m: float) -> str:
    """By the nearest name, or else by the compass from the middle of the bounds."""
    near = places.iloc[places.sindex.query(point, "dwithin", distance=NEAR_M / pixel_m)]
    if len(near := near[near["name"] != ""]):
        return f"Near {near['name'][near.distance(point).idxmin()]}"
    left, top, right, bottom = bounds
    east = (2 * point.x - left - right) / max(right - left, 1)
    north = (top + bottom - 2 * point.y) / max(bottom - top, 1)
    if np.hypot(east, north) < 0.25:
        return "In the middle"
    return f"In the {COMPASS[round(np.arctan2(north, east) / (np.pi / 4)) % 8]}"
