"""Draw the pictures of docs/levee-method.md, from the demo town and its finished results.

leveeplan run levees
python scripts/method_pictures.py results/demo docs/images
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LightSource, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from PIL import Image

from leveeplan import load_study
from leveeplan.api.levees import problem_for
from leveeplan.levees.candidates.cells import cells_of, obstacles_of
from leveeplan.levees.candidates.cuts import cuts_at
from leveeplan.levees.candidates.gates import run_of_pairs
from leveeplan.levees.candidates.generate import crest_ladder
from leveeplan.levees.candidates.tracing import trace
from leveeplan.levees.ground.links import segments_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.water.flow.mesh import NO_WALLS
from leveeplan.site.demo import PIXEL_M, PLACES, SHAPE
from leveeplan.style import BLUE, GREEN, GREY, INK, LAND, ORANGE, RED, SEA, SKY, drawing

# Views are west, east, south and north, in the demo's own metres.
TOWN, OLD_TOWN, MARSH = (200, 2900, 150, 1800), (1150, 2650, 550, 1450), (400, 1060, 560, 965)
PEAK_M, CREST_M = 3.2, 3.75
BUILDING = "#777777"
HALO = [withStroke(linewidth=2, foreground="white")]


@contextmanager
def picture(file: Path, height_in: float) -> Iterator[Figure]:
    """Yield a figure, then save it with few colours, to keep the repository small."""
    with tempfile.TemporaryDirectory() as scratch:
        with drawing(Path(scratch, "figure"), (7.5, height_in), "The demo town. Synthetic data") as figure:
            yield figure
        image = Image.open(Path(scratch, "figure.png")).convert("RGB")
        image.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE).save(file, optimize=True)


def in_pixels(east_m: float, north_m: float) -> tuple[float, float]:
    """Convert the demo's metres to the ground's column and row, which have a rim of one pixel."""
    return 1 + east_m / PIXEL_M, 1 + SHAPE[0] - north_m / PIXEL_M


def draw_town(axes: Axes, problem: Problem, view: tuple, title: str, wet=None, names=()) -> None:
    """Draw the shaded terrain with its tide, buildings and sea wall, and the pixels that are `wet`."""
    ground = problem.ground
    heights_m = np.where(np.isfinite(ground.heights_m), ground.heights_m, 0)
    shade = LightSource().hillshade(heights_m, vert_exag=2, dx=PIXEL_M, dy=PIXEL_M)
    colours = np.array(to_rgb(LAND)) * (0.7 + 0.4 * shade[..., None]).clip(max=1.05)
    if wet is not None:
        colours[wet] = to_rgb(SKY)
    colours[ground.tidal | ~np.isfinite(ground.heights_m)] = to_rgb(SEA)
    axes.imshow(colours, extent=(0, heights_m.shape[1], heights_m.shape[0], 0))
    rows, columns = np.divmod(problem.appraisal.buildings["anchor"].to_numpy(), heights_m.shape[1])
    axes.scatter(columns + 0.5, rows + 0.5, s=1500 / (view[1] - view[0]), c=BUILDING, marker="s", lw=0)
    draw_lines(axes, ground.defences, INK, 1.2)
    for name in names:
        axes.text(*in_pixels(*PLACES[name]), name, size=7, ha="center", va="bottom", path_effects=HALO)
    (left, bottom), (right, top) = in_pixels(view[0], view[2]), in_pixels(view[1], view[3])
    axes.set(xlim=(left, right), ylim=(bottom, top), title=title)
    axes.set_axis_off()


def draw_lines(axes: Axes, lines: np.ndarray, colour: str, width: float) -> None:
    axes.add_collection(LineCollection(segments_of(lines)[0], colors=colour, lw=width, capstyle="round"))


def legend(figure: Figure, *handles: Line2D | Patch) -> None:
    wall = Line2D([], [], color=INK, label="Today's sea wall")
    building = Line2D([], [], color=BUILDING, marker="s", ms=2, lw=0, label="Building")
    figure.legend(handles=[*handles, wall, building], loc="outside upper center", ncols=len(handles) + 2)


def draw_storm(problem: Problem, file: Path) -> None:
    """One storm's water at its peak and two hours on, beside still water of the same height."""
    ground, storm = problem.ground, problem.flow.storm(PEAK_M, problem.appraisal.seas.tide_m)
    frames = storm.peak_step, storm.peak_step + round(2 * 3600 / storm.step_s)
    flooded, reached = problem.flow.flood(NO_WALLS, storm._replace(frames=frames)), ground.onset_m() < PEAK_M
    wet = [reached & (level_m[flooded.cell_of] > ground.heights_m + 0.01) for level_m in flooded.frames_m]
    with picture(file, 5.2) as figure:
        (sea, first), (second, still) = figure.subplots(2, 2)
        sea.plot(storm.hours, storm.level_m, color=BLUE)
        for letter, frame in zip("AB", frames, strict=True):
            at = storm.hours[frame], storm.level_m[frame]
            sea.plot(*at, "o", color=INK)
            sea.annotate(letter, at, (5, 2), textcoords="offset points")
        sea.set(title="The sea", xlabel="Hours from the peak", ylabel="Level, m", xlim=(-3, 5))
        names = "Old Town", "Rail cutting"
        draw_town(first, problem, OLD_TOWN, "A. Flow, at the peak", wet[0], names)
        draw_town(second, problem, OLD_TOWN, "B. Flow, two hours later", wet[1], names)
        draw_town(still, problem, OLD_TOWN, f"Still water at {PEAK_M} m", reached, names)
        legend(figure, Patch(color=SEA, label="High tide"), Patch(color=SKY, label="Flood"))


def draw_cuts(problem: Problem, file: Path) -> None:
    """Two of the minimum cuts for one crest, under still water."""
    ground, (crests_m, avoided_usd) = problem.ground, crest_ladder(problem.appraisal)
    obstacles, onset_m = obstacles_of(problem, 1), ground.onset_m().ravel()
    cells, no_gates = cells_of(problem, obstacles, 1), run_of_pairs(ground, np.zeros(0, dtype=object))
    stakes_usd, used = avoided_usd[:, crests_m.searchsorted(CREST_M)], np.zeros(len(cells.closed), bool)
    cuts = [links for links, _ in cuts_at(CREST_M, stakes_usd, problem, onset_m, cells, used, no_gates)]
    cuts.sort(key=len)
    titles = "Small stakes: only the richest basin pays", "Greater stakes: more is worth a line"
    with picture(file, 2.9) as figure:
        for axes, links, title in zip(figure.subplots(1, 2), (cuts[0], cuts[-1]), titles, strict=True):
            lines = shapely.linestrings(trace(links, CREST_M, ground, obstacles))
            wet = ground.onset_m(lines, np.full(len(lines), CREST_M)) < CREST_M
            draw_town(axes, problem, TOWN, title, wet, ("Old Town", "Marshside"))
            draw_lines(axes, lines, RED, 3)
        legend(
            figure,
            Line2D([], [], color=RED, lw=3, label=f"The cut, for a crest of {CREST_M} m"),
            Patch(color=SKY, label="Left wet at that level"),
        )


def draw_stretches(problem: Problem, layers: Path, file: Path) -> None:
    """All the candidates, and close up the stretches that the plan is made of."""
    stretches, built = (
        problem.ground.frame.to_pixels(rows.geometry)
        for rows in (
            gpd.read_file(layers, layer="candidates"),
            gpd.read_file(layers, layer="levees", where="policy = 'triggers'"),
        )
    )
    stretches, built = np.asarray(stretches), np.asarray(built)
    ends = shapely.get_coordinates(shapely.boundary(stretches))
    with picture(file, 2.9) as figure:
        whole, close = figure.subplots(1, 2)
        draw_town(whole, problem, TOWN, "Every cut, for every crest")
        draw_lines(whole, stretches, BLUE, 1)
        (left, bottom), (right, top) = in_pixels(*MARSH[::2]), in_pixels(*MARSH[1::2])
        whole.fill([left, right, right, left], [top, top, bottom, bottom], fill=False, lw=0.6)
        draw_town(close, problem, MARSH, "Marshside, close up")
        draw_lines(close, built, ORANGE, 5)
        draw_lines(close, stretches, BLUE, 0.9)
        close.scatter(*ends.T, s=6, c="white", edgecolors=BLUE, linewidths=0.6, zorder=3)
        legend(
            figure,
            Line2D([], [], color=BLUE, marker="o", mfc="white", label="Stretches, and their ends"),
            Line2D([], [], color=ORANGE, lw=5, label="Used by the plan"),
        )


def draw_trigger(problem: Problem, layers: Path, file: Path) -> None:
    """The rise curves, coloured by the decision at which each takes the plan's first triggered step."""
    seas = problem.appraisal.seas
    steps = gpd.read_file(layers, layer="levees", where="policy = 'triggers' AND trigger_rise_m > 0")
    step = steps.sort_values(["trigger_rise_m", "build_year"]).iloc[0]
    year, trigger_m = step["build_year"], step["trigger_rise_m"]
    years, seen_m = np.arange(seas.starts[0], seas.ends[-1] + 1), seas.seen_rise_m(0)
    tide_m = seas.tide_at_m(years)
    rise_m, is_due = tide_m - tide_m[:, :1], (seas.starts >= year) & (seen_m >= trigger_m)
    taken = np.where(is_due.any(axis=1), is_due.argmax(axis=1), -1)
    with picture(file, 3.2) as figure:
        axes = figure.subplots()
        axes.fill_between([year, years[-1]], trigger_m, 1, color=LAND, label="The step is due")
        for period, colour in zip(np.unique(taken[taken >= 0]), (RED, BLUE, GREEN, ORANGE), strict=False):
            ours = taken == period
            label = f"Built in {seas.starts[period]}: a chance of {seas.probability[ours].sum():.0%}"
            axes.plot(years, rise_m[ours].T, color=colour, lw=0.6)
            axes.plot([seas.starts[period]] * ours.sum(), seen_m[ours, period], "o", c=colour, label=label)
        axes.plot(years, rise_m[taken < 0].T, color=GREY, lw=0.6)
        axes.plot([], [], color=GREY, label=f"Never built: {seas.probability[taken < 0].sum():.0%}")
        axes.set_title(
            f"From {year} on, once the sea has risen {trigger_m:g} m, "
            f"bring project {step['project']} to a crest of {step['crest_m']:g} m"
        )
        axes.set(xticks=seas.starts, xlabel="Decision", ylabel=f"Rise since {years[0]}, m")
        axes.set(xlim=(years[0], years[-1]), ylim=(-0.05, 0.8))
        axes.legend(loc="upper left")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("results", type=Path)
    parser.add_argument("images", type=Path)
    options = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)  # the demo's own, which its page shows
    demo = problem_for(load_study())
    draw_storm(demo, options.images / "method_storm.png")
    draw_cuts(demo.still, options.images / "method_cuts.png")
    draw_stretches(demo, options.results / "levees.gpkg", options.images / "method_stretches.png")
    draw_trigger(demo, options.results / "levees.gpkg", options.images / "method_trigger.png")
