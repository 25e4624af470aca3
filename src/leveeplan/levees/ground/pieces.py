"""Large parcels in pieces, so that each part of their value floods, or is protected, where it lies."""

import math
from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Floats, Integers
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import Shapes, polygons_of
from leveeplan.levees.ground.assumptions import assumptions_as_json, assumptions_from_json
from leveeplan.levees.ground.building_table import AMOUNTS
from leveeplan.levees.ground.buildings import (
    are_footprints,
    beside_defences,
    footprints_of_pieces,
    pixels_in,
    stand,
)
from leveeplan.levees.ground.footing import SHALLOWEST_PIT_M, out_of_pits
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import centres_of

PIECES_IN_ALL = 1000  # shared among the parcels by value, as each takes as much time as a building
FEWEST_PIECES, MOST_PIECES = 4, 64  # of one parcel
SMALLEST_M2, LEAST_PIXELS = 1000.0, 4  # of a piece


def _divided(pixels: Integers, box: Floats, count: int, width: int) -> Iterator[tuple[Integers, Floats]]:
    """Cut the pixels across their longer side, again and again, into about equal pieces with their boxes."""
    if count == 1:
        yield pixels, box
        return
    centres = centres_of(pixels, width)
    axis, first = int(np.ptp(centres, axis=0).argmax()), count // 2
    along = centres[:, axis]
    cut = np.clip(np.round(np.quantile(along, first / count)), along.min() + 0.5, along.max() - 0.5)
    for ours, pieces, side in ((along < cut, first, axis + 2), (along > cut, count - first, axis)):
        part = np.where(np.arange(4) == side, cut, box)
        yield from _divided(pixels[ours], part, min(pieces, int(ours.sum())), width)


def _plan_pieces(
    buildings: gpd.GeoDataFrame, large: Integers, ground: Ground, highest_m: float
) -> list[tuple]:
    """List each piece's parcel, pixels, box, share of the parcel's land, and area of land."""
    frame, shapes, heights_m = ground.frame, buildings.geometry.to_numpy(), ground.heights_m.ravel()
    lands, lands_m2, most = dict[int, Integers](), dict[int, float](), dict[int, int]()
    for row in large:
        covered = pixels_in(shapes[row], frame.shape)
        land = covered[ground.land.ravel()[covered]]
        land_m2 = shapes[row].area * frame.pixel_m**2 * len(land) / len(covered)
        lands_m2[row] = land_m2
        most[row] = min(MOST_PIECES, int(land_m2 / SMALLEST_M2), len(land) // LEAST_PIXELS)
        if most[row] > 1 and heights_m[land].min() < highest_m:
            was_lifted = buildings["ground_m"].iloc[row] > np.median(heights_m[land]) + SHALLOWEST_PIT_M
            lands |= {} if was_lifted else {row: land}
    value_usd, found = buildings["value_usd"].to_numpy(), []
    piece_usd = max(value_usd[list(lands)].sum(), 1.0) / PIECES_IN_ALL
    for row, land in lands.items():
        count = min(max(math.ceil(value_usd[row] / piece_usd), FEWEST_PIECES), most[row])
        parts = _divided(land, shapely.bounds(shapes[row]), count, frame.shape[1])
        found += [
            (row, pixels, box, share := len(pixels) / len(land), share * lands_m2[row])
            for pixels, box in parts
        ]
    return found


def _out_of_pits(
    pieces: gpd.GeoDataFrame, parcels: Shapes, ground: Ground, notes: Notes
) -> tuple[Floats, pd.DataFrame]:
    """Lift the pieces that lie far below the rim of their whole parcel. Also returns the assumptions."""
    lowest = pieces.loc[pieces.groupby("building")["ground_m"].idxmin()].set_index("building")
    rim_m, lifted = out_of_pits(lowest.set_geometry(parcels[lowest.index]), ground, notes)
    rim_m, ground_m = rim_m[lowest.index.get_indexer(pieces["building"])], pieces["ground_m"].to_numpy()
    return np.where(ground_m < rim_m - SHALLOWEST_PIT_M, rim_m, ground_m), lifted


def with_pieces(
    buildings: gpd.GeoDataFrame, ground: Ground, largest_m2: float, highest_m: float, notes: Notes
) -> gpd.GeoDataFrame:
    """Spread each parcel over `largest_m2` evenly on its land, in pieces that follow the other rows.

    The parcel keeps its row, with its levels but no value. One that lies wholly above `highest_m` stays
    whole. So does a footprint, which has one floor, and a building that was put on the rim of a pit.
    """
    shapes, footprints = buildings.geometry.to_numpy(), np.array(buildings["footprint"])
    large = np.flatnonzero(shapely.area(shapes) * ground.frame.pixel_m**2 > largest_m2)
    if not len(large) or are_footprints(shapes, ground):
        return buildings
    if not (found := _plan_pieces(buildings, large, ground, highest_m)):
        return buildings
    rows, pixels_of, boxes, shares, land_m2s = zip(*found, strict=True)
    parcel, onset_m, strip = np.array(rows), ground.onset_m(), beside_defences(ground)
    is_open = ~shapely.equals(footprints[parcel], shapes[parcel])  # and not all building
    buildings = buildings.assign(building=np.arange(len(buildings)))
    pieces = buildings.iloc[parcel].reset_index(drop=True)
    pieces[AMOUNTS] = pieces[AMOUNTS].mul(np.array(shares), axis=0)
    pieces.geometry = polygons_of(shapely.intersection(shapes[parcel], shapely.box(*np.transpose(boxes))))
    stands = [stand(pixels, ground, onset_m, strip) for pixels in pixels_of]
    pieces["ground_m"], pieces["anchor"] = map(np.array, zip(*stands, strict=True))
    assumed = [assumptions_from_json(buildings.attrs.get("assumptions", "[]"))]
    if not is_open.all():  # on open land a hollow is real
        pieces.loc[~is_open, "ground_m"], lifted = _out_of_pits(pieces[~is_open], shapes, ground, notes)
        assumed.append(lifted)
    pieces["onset_m"] = np.maximum(pieces["ground_m"], onset_m.ravel()[pieces["anchor"]])

    footprints[parcel[is_open]] = shapely.Polygon()
    of_pieces = np.where(
        is_open, footprints_of_pieces(pieces, np.array(land_m2s), ground, strip), shapely.Polygon()
    )
    buildings.loc[np.unique(parcel), AMOUNTS] *= 0.0
    table = pd.concat([buildings, pieces], ignore_index=True)
    table["footprint"] = gpd.GeoSeries(np.r_[footprints, of_pieces])
    table.attrs = buildings.attrs | {"assumptions": assumptions_as_json(pd.concat(assumed))}
    return table
