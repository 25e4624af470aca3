"""What `leveeplan check` draws: today's floods with what stands in their way, and the terrain."""

import math
import re
from itertools import cycle
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from pyproj import Transformer

from leveeplan.check.levees import Findings
from leveeplan.check.site_stages import AREA, TERRAIN
from leveeplan.files import atomic, read_json
from leveeplan.levees.ground.building_table import as_given
from leveeplan.levees.ground.frame import Frame
from leveeplan.levees.ground.links import centres_of, segments_of
from leveeplan.levees.ground.structures import DEFENCE, OPENING
from leveeplan.levees.results.assumptions import RELIED_ON, assumptions, middles_of
from leveeplan.style import GREEN, INK, LAND, ORANGE, PINK, RED, SEA, YELLOW

HEIGHTS = ["#3b0f70", "#8c2981", "#de4968", "#fe9f6d", "#f3e3b5", "#c9d3a0", "#93ab7c", "#5f7d5c"]
FLOODS = ["#1f4e9c", "#4f94d4", "#93c7ec", "#c9bfe3"]  # from the most frequent
PICTURE_PIXELS = 1400
_PLACE = re.compile(r"latitude (-?[\d.]+\d), longitude (-?[\d.]+\d)")


def _draw_lines(axes: Axes, shapes: Any, label: str, **look: Any) -> list[Artist]:
    """Draw shapes that are in pixel coordinates. Returns their key, if there are any."""
    segments = segments_of(np.asarray(shapes, dtype=object))[0]
    axes.add_collection(LineCollection(list(segments), capstyle="round", zorder=3, **look))
    return [Line2D([], [], label=label, **look)] if len(segments) else []


def _draw_water(axes: Axes, found: Findings) -> list[Artist]:
    """Each flood as far as still water reaches. A large terrain is thinned to what a picture can show."""
    ground, tide_m = found.problem.ground, found.problem.appraisal.seas.tide_m
    floods = found.floods.tail(len(FLOODS))
    step = math.ceil(max(ground.frame.shape) / PICTURE_PIXELS)
    onset_m = ground.onset_m(highest_m=floods["level_m"].max() + 0.01)[::step, ::step]
    kind = np.searchsorted(np.maximum.accumulate([tide_m, *floods["level_m"]]), onset_m, side="right")
    colours = [SEA, *FLOODS[-len(floods) :], LAND]
    shown = np.ma.masked_where(np.isinf(ground.heights_m[::step, ::step]), kind)
    extent = (0, step * kind.shape[1], step * kind.shape[0], 0)
    axes.imshow(
        shown, ListedColormap(colours), vmin=0, vmax=len(colours) - 1, extent=extent, interpolation="none"
    )
    names = [
        f"{'Every year' if not years > 1.5 else f'{years:,.0f}-year flood'}, {level_m:.2f} m"
        for years, level_m in floods[["return_years", "level_m"]].to_numpy()
    ]
    return [
        Patch(color=colours[at], label=name) for at, name in enumerate([f"High tide, {tide_m:.2f} m", *names])
    ]


def _draw_warnings(axes: Axes, frame: Frame, warnings: list[str]) -> list[Artist]:
    """Ring each place that a warning names."""
    places = np.array([found for warning in warnings for found in _PLACE.findall(warning)], dtype=float)
    if not len(places):
        return []
    to_map = Transformer.from_crs("EPSG:4326", frame.raster_crs, always_xy=True)
    x, y = ~frame.transform * to_map.transform(places[:, 1], places[:, 0])
    look: dict[str, Any] = {"markersize": 14, "markerfacecolor": "none", "markeredgewidth": 2, "zorder": 5}
    return list(axes.plot(x, y, "o", color=RED, label="Named in a warning", **look))


def _draw_assumptions(axes: Axes, found: Findings) -> list[Artist]:
    """Mark each gap that was closed and the like. The defences that are relied on are drawn already."""
    table, keys = assumptions(found.problem), []
    for (kind, rows), marker in zip(table[table["kind"] != RELIED_ON].groupby("kind"), cycle("XD^vP*")):
        x, y = shapely.get_coordinates(middles_of(rows["geometry"].to_numpy())).T
        look: dict[str, Any] = {"color": YELLOW, "markeredgecolor": INK, "markersize": 7, "zorder": 4}
        keys += axes.plot(x, y, marker, label=f"Assumed: {kind}", **look)
    return list(keys)


def _draw_today(axes: Axes, found: Findings, warnings: list[str]) -> list[Artist]:
    ground, buildings = found.problem.ground, as_given(found.problem.appraisal.buildings)
    keys, table = _draw_water(axes, found), ground.structures
    x, y = centres_of(buildings["anchor"].to_numpy(), ground.frame.shape[1]).T
    size = float(np.clip(100 / math.sqrt(len(buildings)), 1, 5))
    axes.plot(x, y, "s", color="#555555", markersize=size, markeredgewidth=0)
    keys.append(Line2D([], [], color="#555555", marker="s", markersize=4, linestyle="", label="Buildings"))
    own = [line for plan in found.own_plans.values() for line in plan.geometry]
    for shapes, label, colour, width in (
        ([ground.region.boundary], "Region", INK, 0.9),
        ([] if ground.no_build.is_empty else [ground.no_build.boundary], "No levee may go", "#7a5c00", 1.2),
        (table["geometry"][table["kind"] == DEFENCE], "Defences", ORANGE, 2.4),
        (table["geometry"][table["kind"] == OPENING], "Openings", GREEN, 3),
        (found.standard.places.boundary if found.standard else [], "Must stay dry", "#6a1b9a", 2),
        (own, "Own plans", PINK, 2),
    ):
        keys += _draw_lines(axes, shapes, label, color=colour, linewidth=width)
    keys += _draw_assumptions(axes, found)
    keys += _draw_warnings(axes, ground.frame, warnings)
    whole = shapely.box(0, 0, *ground.frame.shape[::-1])
    left, top, right, bottom = (
        ground.region.buffer(0.1 * math.sqrt(ground.region.area)).intersection(whole).bounds
    )
    across_km = (right - left) * ground.frame.pixel_m / 1000
    title = f"Where still water can reach today ({across_km:.1f} km across)"
    axes.set(xlim=(left, right), ylim=(bottom, top), title=title, aspect="equal")
    return keys


def _draw_terrain(figure: Figure, axes: Axes, key: Axes, out: Path) -> None:
    with rasterio.open(out / TERRAIN) as raster:
        step = max(1, max(raster.shape) // PICTURE_PIXELS)
        land, sea, _, land_m, _ = raster.read(out_shape=(raster.height // step, raster.width // step))
        west, south, east, north = raster.bounds
    extent, tide_m = (west, east, south, north), read_json(out / "sealevel/report.json")["tide_m"]
    axes.imshow(np.where(sea > 0, 1, np.nan), cmap=ListedColormap([SEA]), extent=extent, interpolation="none")
    bands = BoundaryNorm(tide_m + np.array([0, 0.5, 1, 2, 3, 6, 15]), len(HEIGHTS), extend="both")
    heights_m = np.where(land > sea, land_m, np.nan)
    image = axes.imshow(heights_m, ListedColormap(HEIGHTS), bands, extent=extent, interpolation="none")
    gpd.read_file(out / AREA, layer="region").boundary.plot(ax=axes, color=INK, linewidth=0.9)
    key.set_axis_off()
    bar = key.inset_axes((0.1, 0.65, 0.8, 0.25))
    figure.colorbar(
        image,
        bar,
        orientation="horizontal",
        label="Metres on the datum. The darkest is under the high tide",
        format="%.1f",
    )
    title = f"Terrain and sea as read ({(east - west) / 1000:.1f} km across; white has no data)"
    axes.set(xlim=(west, east), ylim=(south, north), xlabel="", ylabel="", title=title)


def draw(title: str, out: Path, found: Findings | None, warnings: list[str], picture: Path) -> None:
    """Save the picture. Without `found`, as after a refusal, it has the terrain alone."""
    west, south, east, north = gpd.read_file(out / AREA, layer="region").total_bounds
    height, count = float(np.clip(7.5 * (north - south) / (east - west), 3.5, 9)), 2 if found else 1
    figure = Figure(figsize=(7.5 * count, height + 1.6), layout="constrained")
    panels, keys = figure.subplots(2, count, height_ratios=[height, 0.9], squeeze=False)
    if found:
        handles = _draw_today(panels[0], found, warnings)
        keys[0].legend(handles=handles, loc="upper center", ncols=3, frameon=False).set_in_layout(False)
        keys[0].set_axis_off()
    _draw_terrain(figure, panels[-1], keys[-1], out)
    for axes in panels:
        axes.set(xticks=[], yticks=[])
    figure.suptitle(title, parse_math=False)
    with atomic(picture) as scratch:
        figure.savefig(scratch, dpi=110)
