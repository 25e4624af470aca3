"""Slips in the drawing of defences and openings: gaps, and lines that change no flood."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import shapely

from leveeplan.arrays import Floats, Integers
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import Shapes
from leveeplan.levees.ground.barriers import JOINED_WITHIN, ends_of_lines
from leveeplan.levees.ground.flood import Heights, onsets_m, passages_of
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import crossed_links, ends_of, pixels_at, segments_of
from leveeplan.levees.ground.off_terrain import pixels_under
from leveeplan.levees.ground.segments import groups_of
from leveeplan.levees.ground.structures import DEFENCE, IN_THE_TERRAIN, OPENING

CHANGE_M = 0.05  # a smaller change of an onset is none
BURIED_M = 0.15  # a survey and lidar may differ by this much
LEAK_M = 0.25  # water that gets behind a line this far below its crest has gone round it
SLIP_M = 30.0  # an end this near to another line, or to high ground, was probably meant to reach it
JUDGED_BELOW_M = 6.0  # above the tide: higher structures have nothing to do with the sea
MOST_NAMED = 3
NO_OPENINGS = np.zeros((0, 2), dtype=np.int64)


def _named(ground: Ground, rows: Integers, points: Floats | None = None) -> str:
    """The first few of those structures, each with the place of its point or else of its middle."""
    table = ground.structures.iloc[rows]
    if points is None:
        points = shapely.get_coordinates(
            shapely.line_interpolate_point(table["geometry"], 0.5, normalized=True)
        )
    firsts = np.flatnonzero(~table["name"].duplicated())
    named = [f"{table['name'].iloc[at]} at {ground.frame.place(*points[at])}" for at in firsts[:MOST_NAMED]]
    return "; ".join(named) + (f"; and {len(firsts) - MOST_NAMED:,} more" if len(firsts) > MOST_NAMED else "")


def _systems(lines: Shapes) -> Integers:
    """Number the sets of lines that touch."""
    return groups_of(len(lines), *shapely.STRtree(lines).query(lines, "dwithin", distance=JOINED_WITHIN))


def _across_m(ground: Ground, links: Integers, onset_m: Heights) -> Heights:
    """By how much the onsets on the two sides of each link differ."""
    first, second = ends_of(links, ground.frame.shape[1])
    return np.abs(onset_m[first] - onset_m[second])


def _flood_m(ground: Ground, links: Integers, sill_m: Floats | Heights, top_m: float) -> Heights:
    """[pixel]: the onsets up to `top_m`, with only those links raised and with no openings."""
    passages = passages_of(ground.heights_m, links, sill_m, NO_OPENINGS)
    return np.minimum(onsets_m(passages, ground.sources, highest_m=top_m), np.float32(top_m))


def _rise_at_links_m(ground: Ground, links: Integers, before_m: Heights, after_m: Heights) -> Heights:
    first, second = ends_of(links, ground.frame.shape[1])
    return np.maximum(after_m[first] - before_m[first], after_m[second] - before_m[second])


def _high_ground_near(ground: Ground, point: Floats, level_m: float, reach: float) -> Floats | None:
    """The centre of the nearest pixel within reach that stands at that level."""
    (left, top), size = np.maximum(point - reach, 0).astype(int), int(2 * reach) + 2
    window_m = ground.heights_m[top : top + size, left : left + size]
    centres = np.argwhere((window_m >= level_m) & np.isfinite(window_m))[:, ::-1] + (left + 0.5, top + 0.5)
    away = np.hypot(*(centres - point).T)
    return centres[away.argmin()] if (away <= reach).any() else None


def _near_misses(ground: Ground, rows: Integers, today_m: Heights) -> Iterator[tuple[int, shapely.Geometry]]:
    """Each short line over land from a defence's free end to another defence or to high ground."""
    lines, crest_m = (ground.structures[name].to_numpy()[rows] for name in ("geometry", "crest_m"))
    reach, tree = max(SLIP_M / ground.frame.pixel_m, 2.0), shapely.STRtree(lines)
    ends = ends_of_lines(lines).reshape(-1, 2)
    points, system = shapely.points(ends), _systems(lines)
    length = np.bincount(system, shapely.length(lines))
    end, other = tree.query(points, "dwithin", distance=JOINED_WITHIN)
    is_free = ~np.isin(np.arange(len(ends)), end[other != end // 2]) & ~shapely.is_closed(lines).repeat(2)
    beside = ends[:, None] + np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
    wet_from_m = today_m[pixels_at(beside.reshape(-1, 2), ground.frame.shape)].reshape(-1, 5).min(axis=1)
    for at in np.flatnonzero(is_free & (wet_from_m < crest_m.repeat(2) - LEAK_M)):
        near, own = tree.query(points[at], "dwithin", distance=reach), system[at // 2]
        # A ring may miss its own other end. The ends of a short straight line are near each other too.
        own_ends = points[is_free & (system.repeat(2) == own)]
        own_ends = own_ends[3 * shapely.distance(points[at], own_ends) < length[own]]
        joins = list(shapely.shortest_line(points[at], [*lines[near[system[near] != own]], *own_ends]))
        high = _high_ground_near(ground, ends[at], crest_m[at // 2] - LEAK_M, reach)
        joins += [] if high is None else [shapely.LineString([ends[at], high])]
        for join in joins:
            middle = pixels_at(shapely.get_coordinates(join.centroid), ground.frame.shape)[0]
            if JOINED_WITHIN < join.length <= reach and not ground.tidal.ravel()[middle]:
                yield int(rows[at // 2]), join


def _warn_of_gaps(ground: Ground, rows: Integers, today_m: Heights, top_m: float, notes: Notes) -> Integers:
    """Close all the near misses, and name those behind which the flood then changes. Returns their rows."""
    if not (misses := list(_near_misses(ground, rows, today_m))):
        return rows[:0]
    row, joins = np.array([row for row, _ in misses]), np.array([join for _, join in misses])
    segments, _ = segments_of(joins)
    step = np.diff(segments, axis=1) / shapely.length(joins)[:, None, None]
    join, links = crossed_links(segments + step * np.array([-1, 1])[:, None], ground.frame.shape)
    sill_m = np.r_[ground.sill_m, ground.structures["crest_m"].to_numpy()[row[join]]]
    closed_m = _flood_m(ground, np.r_[ground.raised, links], sill_m, top_m)
    # A join that closes no gap may still lie in a basin that another closes, so it must hold water itself.
    across_m = _across_m(ground, links, closed_m)
    leaks = np.unique(
        join[(_rise_at_links_m(ground, links, today_m, closed_m) > LEAK_M) & (across_m > LEAK_M)]
    )
    if len(leaks):
        notes.warn(
            f"site.defences: water gets in through a gap of under {SLIP_M:g} m between a line's end and the "
            f"next line or high ground: {_named(ground, row[leaks], segments[leaks, 0])}. If there is no "
            "such gap, draw the line on until it meets."
        )
    return row[leaks]


def _warn_of_defences(ground: Ground, tide_m: float, notes: Notes) -> None:
    """Openings are left out here: a dike with a culvert through it is no slip."""
    table, rows = ground.structures, np.flatnonzero(ground.structures["kind"] == DEFENCE)
    under = pixels_under(table["geometry"].to_numpy()[rows], ground.frame.shape)
    under["ground_m"] = ground.heights_m.ravel()[under["pixel"]]
    ground_m = under[np.isfinite(under["ground_m"])].groupby("line")["ground_m"]
    lowest_m, usual_m = (ground_m.agg(how).reindex(range(len(rows))).to_numpy() for how in ("min", "median"))
    crest_m, judged = table["crest_m"].to_numpy()[rows], lowest_m < tide_m + JUDGED_BELOW_M
    if not judged.any():
        return
    top_m, walls = crest_m[judged].max() + 2 * LEAK_M, ground.raised_by == IN_THE_TERRAIN
    bare_m = _flood_m(ground, ground.raised[walls], ground.sill_m[walls], top_m)
    today_m = _flood_m(ground, ground.raised, ground.sill_m, top_m)
    # A line's end fills its own pixel, which is no protection to anything.
    posts = pixels_at(ends_of_lines(table["geometry"].to_numpy()[rows]).reshape(-1, 2), ground.frame.shape)
    sides = pd.DataFrame(
        {
            "row": np.tile(ground.raised_by, 2),
            "pixel": np.ravel(ends_of(ground.raised, ground.frame.shape[1])),
        }
    )
    sides = sides[~sides["pixel"].isin(posts)].assign(onset_m=lambda kept: today_m[kept["pixel"]])
    wettest_m = sides.groupby("row")["onset_m"].transform("min")
    holding = sides["row"][
        sides["onset_m"] > np.maximum(bare_m[sides["pixel"]], wettest_m) + CHANGE_M
    ].unique()
    leaking = _warn_of_gaps(ground, rows[judged], today_m, top_m, notes)

    system = _systems(table["geometry"].to_numpy()[rows])
    idle = judged & ~np.isin(system, system[np.isin(rows, [*holding, *leaking])])
    buried = (
        judged & ~np.isin(rows, holding) & (crest_m < usual_m - BURIED_M) & (crest_m < lowest_m + CHANGE_M)
    )
    buried &= pd.Series(buried).groupby(table["name"].to_numpy()[rows]).transform("mean").to_numpy() > 0.5
    if buried.any():
        notes.warn(
            "site.defences: some crests lie under the ground, so they keep no water out: "
            f"{_named(ground, rows[buried])}. site.defences.crest must be a level on the terrain's datum, "
            "not a height above the ground."
        )
    # A line behind a higher one is idle too, but water never stands on it below its crest.
    wet_from_m = np.full(len(rows), np.inf)
    np.minimum.at(
        wet_from_m, under["line"], np.where(np.isin(under["pixel"], posts), np.inf, today_m[under["pixel"]])
    )
    if (passed := idle & (crest_m > wet_from_m + LEAK_M)).any():
        notes.warn(
            "site.defences: some lines keep no water out, as it goes round their open ends: "
            f"{_named(ground, rows[passed])}. Draw each on its bank, and on to ground as high as its crest."
        )


def _warn_of_openings(ground: Ground, tide_m: float, notes: Notes) -> None:
    rows = np.flatnonzero((ground.structures["kind"] == OPENING) & ~ground.structures["has_flap"])
    lines, top_m = ground.structures["geometry"].to_numpy()[rows], tide_m + JUDGED_BELOW_M
    shut_m = _flood_m(ground, ground.raised, ground.sill_m, top_m)
    open_m = onsets_m(ground.passages(), ground.sources, highest_m=top_m)
    working = ground.opened_by[(open_m[ground.openings] < shut_m[ground.openings] - CHANGE_M).any(axis=1)]
    system = _systems(lines)
    mouths = pixels_at(ends_of_lines(lines).reshape(-1, 2), ground.frame.shape).reshape(-1, 2)
    idle = ~np.isin(system, system[np.isin(rows, working)]) & (shut_m[mouths].min(axis=1) < top_m - CHANGE_M)
    leaves = np.isinf(ground.heights_m.ravel()[mouths]).any(axis=1)
    if (idle & leaves).any():
        notes.warn(
            "site.openings: some lines leave the terrain over land, so no water enters them: "
            f"{_named(ground, rows[idle & leaves])}. If they lead to the sea, end them in the water."
        )
    if (idle & ~leaves).any():
        notes.warn(
            "site.openings: some lines let the sea in nowhere sooner than it comes over the ground: "
            f"{_named(ground, rows[idle & ~leaves])}. If they should, draw each right through its bank, from "
            "low ground to low ground."
        )


def warn_of_idle_structures(ground: Ground, tide_m: float, notes: Notes) -> None:
    """Flood the terrain with and without the defences and the openings, and name those that do nothing."""
    kinds = set(ground.structures["kind"][~ground.structures["has_flap"].astype(bool)])
    if DEFENCE in kinds:
        _warn_of_defences(ground, tide_m, notes)
    if OPENING in kinds:
        _warn_of_openings(ground, tide_m, notes)
