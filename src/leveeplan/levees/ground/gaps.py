"""Gaps between defences, and water that is cut off from the sea: what we close, and the record of it."""

import numpy as np
import pandas as pd
import shapely
from scipy import ndimage
from scipy.spatial import KDTree

from leveeplan.arrays import Flags, Integers
from leveeplan.io.notes import Notes
from leveeplan.levees.ground.assumptions import GAP_CLOSED, WATER_CUT_OFF, assumptions_of
from leveeplan.levees.ground.barriers import JOINED_WITHIN, defence_links, ends_of_lines
from leveeplan.levees.ground.frame import Frame
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import centres_of, crossed_links, pixels_at, segments_of
from leveeplan.words import plural

SLIP_OF_THE_PEN_M = 3.0  # over water, a wider gap is an entrance
POST_REACH = 2.5  # pixels: two ends that fill their pixels may seal a gap this wide
LEAST_POOL_M2, LEAST_POOL_PIXELS = 500.0, 8
WIDEST_DAM_M = 60.0


def _gaps(defences: pd.DataFrame, water: Flags, pixel_m: float) -> pd.DataFrame:
    """A row for each end and each other line near it. An end is 2 × its line's row, plus 1 for the last."""
    lines = defences["geometry"].to_numpy()
    ends = shapely.points(ends_of_lines(lines).reshape(-1, 2))
    end, other = shapely.STRtree(lines).query(ends, predicate="dwithin", distance=POST_REACH)
    end, other = end[other != end // 2], other[other != end // 2]
    joins = shapely.shortest_line(ends[end], lines[other])
    width, middles = shapely.length(joins), shapely.get_coordinates(shapely.centroid(joins))
    is_free = ~np.isin(end, end[width <= JOINED_WITHIN])
    is_entrance = water.ravel()[pixels_at(middles, water.shape)] & (width * pixel_m > SLIP_OF_THE_PEN_M)
    columns = {"end": end, "other": other, "width": width, "is_free": is_free, "is_entrance": is_entrance}
    return pd.DataFrame(columns).assign(geometry=joins)[width > 1e-6]


def with_gaps_closed(
    defences: pd.DataFrame, water: Flags, frame: Frame
) -> tuple[pd.DataFrame, Integers, Integers, pd.DataFrame]:
    """Join each end to the lines within a pixel of it, and let it fill its pixel, except at an entrance.

    Returns the defences with the joins, the links that they raise, the row that raises each, and the
    assumptions.
    """
    gaps, crest_m = _gaps(defences, water, frame.pixel_m), defences["crest_m"].to_numpy()
    joins = gaps[(gaps["width"] <= 1) & ~gaps["is_entrance"]]
    line, other = joins["end"].to_numpy() // 2, joins["other"].to_numpy()
    lower = defences.iloc[np.where(crest_m[line] <= crest_m[other], line, other)]
    names = "the gap beside " + lower["name"].astype("str")
    closed = pd.concat([defences, lower.assign(name=names, geometry=joins["geometry"].to_numpy())])
    lines = closed["geometry"].to_numpy()
    at_entrances = pixels_at(shapely.get_coordinates(gaps["geometry"][gaps["is_entrance"]]), frame.shape)
    raised, raised_by = defence_links(lines, frame.shape, at_entrances)
    return closed.reset_index(drop=True), raised, raised_by, _sealed(gaps, defences, raised, frame)


def _sealed(gaps: pd.DataFrame, defences: pd.DataFrame, raised: Integers, frame: Frame) -> pd.DataFrame:
    """List each free end's nearest gap, if no open link leads through it."""
    names, lines = defences["name"].to_numpy(), defences["geometry"].to_numpy()
    gaps = gaps[gaps["is_free"] & ~shapely.intersects(lines[gaps["end"] // 2], lines[gaps["other"]])]
    gaps = gaps[(names[gaps["end"] // 2] != names[gaps["other"]]) | (gaps["width"] <= 1)]
    gaps = gaps.sort_values("width", kind="stable").drop_duplicates("end")
    # The ends on the two sides of one gap both find it.
    joins = gaps["geometry"].to_numpy()
    one, other = shapely.STRtree(joins).query(joins, "dwithin", distance=SLIP_OF_THE_PEN_M / frame.pixel_m)
    gaps = gaps[~np.isin(np.arange(len(gaps)), one[one > other])]
    gap, links = crossed_links(segments_of(gaps["geometry"].to_numpy())[0], frame.shape)
    gaps = gaps[~np.isin(np.arange(len(gaps)), gap[~np.isin(links, raised)])][::-1]
    notes = [
        f"A gap of {gap.width * frame.pixel_m:.1f} m{' over water' * gap.is_entrance} between "
        f"{names[gap.end // 2]} and {names[gap.other]} is taken as shut, as the pixels are "
        f"{frame.pixel_m:.3g} m wide. If it is open, give it in site.openings."
        for gap in gaps.itertuples()
    ]
    return assumptions_of(GAP_CLOSED, notes, gaps["geometry"].to_numpy())


def _shore_of(water: Flags) -> Integers:
    return np.flatnonzero(water & ~ndimage.minimum_filter(water, size=3))


def water_cut_off(ground: Ground, water: Flags, notes: Notes) -> pd.DataFrame:
    """List each pool of the mapped `water` that lies close to the tide, or to such a pool, and gets none."""
    frame, cut_off = ground.frame, water & ~ground.tidal
    if not cut_off.any():
        return assumptions_of()
    label, shore = ndimage.label(cut_off, np.ones((3, 3)))[0].ravel(), _shore_of(cut_off)
    size = np.bincount(label[label > 0])
    shore = shore[size[label[shore]] >= max(LEAST_POOL_PIXELS, LEAST_POOL_M2 / frame.pixel_m**2)]
    pool, points = label[shore], centres_of(shore, frame.shape[1])
    reached, dams, areas_m2 = centres_of(_shore_of(ground.tidal), frame.shape[1]), [], []
    while len(reached) and len(points):
        away, nearest = KDTree(reached).query(points, distance_upper_bound=WIDEST_DAM_M / frame.pixel_m + 1.5)
        order = np.argsort(away, kind="stable")[: np.isfinite(away).sum()]
        near, first = np.unique(pool[order], return_index=True)
        dams += [shapely.LineString([reached[nearest[at]], points[at]]) for at in order[first]]
        areas_m2 += list(size[near] * frame.pixel_m**2)
        found = np.isin(pool, near)
        reached, points, pool = points[found], points[~found], pool[~found]
    if dams:
        where = frame.place(*dams[np.argmax(areas_m2)].centroid.coords[0])
        notes.warn(
            f"A bridge, bank or defence keeps the tide from {plural(len(dams), 'pool')} of "
            f"mapped water, the largest ({max(areas_m2) / 1e4:,.2f} ha) at {where}. The levees take that as "
            "shut. If water passes there, give the way in site.openings: damage may be far higher."
        )
    words = [
        f"{area_m2 / 1e4:,.2f} ha of mapped water gets no tide, as a bridge, bank or defence is taken as "
        "shut. If water passes there, give the way in site.openings."
        for area_m2 in areas_m2
    ]
    return assumptions_of(WATER_CUT_OFF, words, np.array(dams, dtype=object))
