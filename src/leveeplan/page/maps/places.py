"""The user's streets and place names, as the maps draw them."""

from typing import Any

import geopandas as gpd
import numpy as np

from leveeplan.page.maps.outlines import outlines

MOST_STREETS, MOST_POINTS, MOST_NAMES = 40_000, 150_000, 4000


def drawn_places(places: gpd.GeoDataFrame) -> dict[str, Any]:
    """Names come in the order in which they claim room: places, then streets from the longest."""
    places = places.iloc[np.argsort(-places.length.replace(0, np.inf).to_numpy(), kind="stable")]
    names = []
    for name, shape in places[places["name"] != ""][["name", "geometry"]].to_numpy()[:MOST_NAMES]:
        if shape.length:
            before, at, after = (shape.interpolate(share, normalized=True) for share in (0.4, 0.5, 0.6))
            angle = (np.arctan2(after.y - before.y, after.x - before.x) + np.pi / 2) % np.pi - np.pi / 2
            names.append({"name": name, "at": [round(at.x, 1), round(at.y, 1)], "angle": round(angle, 2)})
        else:
            names.append({"name": name, "at": [round(shape.x, 1), round(shape.y, 1)]})
    streets = places.geometry[places.length > 0].to_numpy()[:MOST_STREETS]
    return {"streets": outlines(streets, MOST_POINTS), "names": names}
