"""All that the maps draw, packed for the page. Coordinates are the ground's pixels."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from leveeplan.arrays import Floats
from leveeplan.files import PathLike
from leveeplan.io.shapes import Bounds, Shapes
from leveeplan.levees.ground.building_table import as_given
from leveeplan.levees.results.design_storm import design_storm
from leveeplan.page import wording
from leveeplan.page.maps import simulated as flowing
from leveeplan.page.maps.buildings import HELP, drawn_buildings
from leveeplan.page.maps.outlines import PER_PIXEL, outlines
from leveeplan.page.maps.packing import packed, packed_numbers
from leveeplan.page.maps.places import drawn_places
from leveeplan.page.maps.terrain import Patch, patch_over, read_onsets_m, sea_outline, shaded
from leveeplan.page.maps.water import ONSETS, first_wet, readings, stops_m
from leveeplan.page.measures import leading_areas
from leveeplan.page.results import Results
from leveeplan.words import money

MOST_PIXELS, MOST_IN_A_CLOSE_UP, MOST_IN_ALL_CLOSE_UPS = 2_000_000, 200_000, 3_000_000
MOST_POINTS = 80_000
MOST_FLOOD_BYTES = 2_500_000
SEA = 255  # in place of a stop, so that still water's outline does not follow the shore
LEAST_CLOSE_UP_M = 260.0


def _around(bounds: Bounds, factor: float, least: float = 0.0) -> Bounds:
    """A square with the same centre."""
    left, top, right, bottom = bounds
    x, y, half = (left + right) / 2, (top + bottom) / 2, factor * max(right - left, bottom - top, least) / 2
    return x - half, y - half, x + half, y + half


def opening_view(results: Results) -> Bounds:
    """The buildings and the lines. A region may reach far out to sea."""
    buildings = np.asarray(results.problem.appraisal.buildings["geometry"])
    return _view_of(
        np.r_[buildings, results.lines.geometry, results.cautious.geometry, results.protected], results
    )


def _storm_view(results: Results, simulated: flowing.Simulated) -> Bounds:
    """The buildings that the storm wets, and what is built against it."""
    wet = np.isfinite([state.depth_m for state in simulated.states[:2]]).any(axis=0)
    buildings, lines = (
        np.asarray(as_given(results.problem.appraisal.buildings)["geometry"]),
        results.lines_of(),
    )
    shapes = np.r_[buildings[wet], lines.geometry[lines["is_now"]]]
    return _view_of(shapes, results) if len(shapes) else opening_view(results)


def _view_of(shapes: Shapes, results: Results) -> Bounds:
    left, top, right, bottom = shapely.total_bounds(shapes).tolist()
    margin = max(0.05 * max(right - left, bottom - top), 100 / results.problem.ground.frame.pixel_m)
    return left - margin, top - margin, right + margin, bottom + margin


def whole_patch(results: Results) -> Patch:
    return patch_over(_around(opening_view(results), 1.5), results.problem.ground, MOST_PIXELS)


def _lines(lines: gpd.GeoDataFrame) -> list[dict[str, Any]]:
    """Each line once for each policy, with all its steps."""
    found = []
    for _, steps in lines.groupby([lines["policy"], lines.normalize().to_wkb()], sort=False):
        first = steps.iloc[0]
        facts = [["Length", wording.distance(first["length_m"])]] + [
            [
                f"Crest {wording.level(step.crest_m)}",
                f"{wording.when(step.build_year, step.trigger_rise_m)}: {money(step.cost_usd)}",
            ]
            for step in steps.itertuples()
        ]
        found.append(
            {
                "policy": first["policy"],
                "project": int(first["project"]),
                "now": bool(steps["is_now"].any()),
                "title": f"{wording.policy_name(first['policy'])}, project {first['project']}",
                "facts": facts,
                "outline": outlines(steps.geometry.to_numpy()[:1], MOST_POINTS)[0],
            }
        )
    return found


def _close_ups(results: Results, whole: Patch) -> dict[int, dict[str, Any]]:
    """Each project's view, with finer terrain where the whole map's is thinned."""
    ground, found = results.problem.ground, {}
    projects = results.lines_of().groupby("project")
    most_pixels = min(MOST_IN_A_CLOSE_UP, MOST_IN_ALL_CLOSE_UPS // max(1, len(projects)))
    for project, lines in projects:
        bounds = tuple(lines.total_bounds.tolist())
        patch = patch_over(_around(bounds, 2.2, LEAST_CLOSE_UP_M / ground.frame.pixel_m), ground, most_pixels)
        margin = max(0.15 * max(np.subtract(bounds[2:], bounds[:2])), 70 / ground.frame.pixel_m)
        found[int(project)] = {
            "view": np.add(bounds, [-margin, -margin, margin, margin]).tolist(),
            "terrain": shaded(ground, patch, results.sea["tide_m"]) if patch.step < whole.step else None,
        }
    return found


def _water(
    results: Results, simulated: flowing.Simulated | None, files: Mapping[str, PathLike], levels_m: Floats
) -> tuple[dict[str, Any], dict[str, str]]:
    """Where the water's rasters lie, and those packed. Simulated floods are thinned until they fit."""
    ground, patch, thin = results.problem.ground, whole_patch(results), 1
    depths: dict[str, str] = {}
    while simulated:
        heights_m = np.where(patch.of(ground.tidal), np.inf, patch.of(ground.heights_m))
        arrays = flowing.depth_arrays(simulated, heights_m, thin)
        depths = {name: packed_numbers(numbers) for name, numbers in arrays.items()}
        if sum(map(len, depths.values())) <= MOST_FLOOD_BYTES:
            break
        thin += 1
    wet = np.array([first_wet(read_onsets_m(files[name], patch), levels_m) for name in ONSETS], np.uint8)
    if simulated:
        wet[:, patch.of(ground.tidal)] = SEA
    wet = wet[:, ::thin, ::thin]
    wet[1:] -= wet[0]  # less today's they are nearly all zero, and pack small
    shown = Patch(patch.left, patch.top, wet.shape[2], wet.shape[1], patch.step * thin)
    place = {"bounds": shown.bounds, "size": [shown.columns, shown.rows]}
    return place, depths | {"onsets": packed(wet.tobytes())}


def drawing(
    results: Results,
    places: gpd.GeoDataFrame,
    pins: Mapping[str, Sequence[Mapping[str, Any]]],
    files: Mapping[str, PathLike],
    simulated: flowing.Simulated | None,
) -> dict[str, str]:
    """`shapes` is JSON. `onsets` has a byte for each pixel of each raster: its first wet stop."""
    ground, patch, levels_m = results.problem.ground, whole_patch(results), stops_m(results)
    water, rasters = _water(results, simulated, files, levels_m)
    shapes: dict[str, Any] = {
        "pixel_m": ground.frame.pixel_m,
        "per_pixel": PER_PIXEL,
        "view": opening_view(results),
        "ground": [1, 1, ground.frame.shape[1] - 1, ground.frame.shape[0] - 1],
        "terrain": shaded(ground, patch, results.sea["tide_m"]),
        "water": water,
        "sea": outlines(sea_outline(ground, patch), MOST_POINTS),
        "region": outlines(np.array([ground.region]), MOST_POINTS),
        "protected": outlines(results.protected, MOST_POINTS),
        "retreat": outlines(leading_areas(results).geometry.to_numpy(), MOST_POINTS),
        "defences": outlines(ground.defences, MOST_POINTS),
        "defence_crests": [wording.level(crest_m) for crest_m in ground.defence_crest_m],
        "buildings": drawn_buildings(
            results, levels_m, flowing.building_columns(simulated) if simulated else {}
        ),
        "help": HELP,
        "lines": _lines(results.lines),
        "cautious": _lines(results.cautious.assign(policy="Cautious plan")),
        "close_ups": _close_ups(results, patch),
        "pins": {
            kind: [{"at": row["at"], "pin": row["pin"], "now": row.get("is_now", False)} for row in rows]
            for kind, rows in pins.items()
        },
        "profiles": {row["project"]: row["profile"] for row in pins["projects"]},  # large, unless packed
        "readings": readings(results.buildings, levels_m),
        **drawn_places(places),
    }
    if simulated:
        shapes["readings"] |= flowing.readings(simulated)
        shapes |= {
            "storm_name": design_storm(results.problem.appraisal).name,
            "storm_stop": simulated.stop,
            "storm_view": _storm_view(results, simulated),
        }
    text = json.dumps(shapes, separators=(",", ":"), allow_nan=False)
    return {"shapes": packed(text.encode()), **rasters}
