"""The page's charts, as SVG, which prints sharp."""

import base64
import io
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from leveeplan.page.results import LEADING, Results
from leveeplan.words import money

INK, SOFT, RULE, NOW, LATER, BLUE = "#17242e", "#55636e", "#e3e6e6", "#c8400a", "#7a4fb0", "#0072b2"
GREY, ORANGE, EARTH = "#8c8c8c", "#e69f00", "#ddd3bb"
WIDTHS = {"wide": 540, "narrow": 340}  # in the page's pixels, for a desk and for a phone
MOST_CURVES, MOST_STAIRS, MOST_DATES = 60, 200, 6
_STYLE: Any = {
    "svg.fonttype": "none",
    "svg.hashsalt": "leveeplan",
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Helvetica", "Liberation Sans", "DejaVu Sans"],
    "font.size": 12,
    "axes.edgecolor": SOFT,
    "axes.labelcolor": SOFT,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "grid.color": RULE,
    "xtick.color": SOFT,
    "ytick.color": SOFT,
    "ytick.left": False,
    **{f"axes.spines.{side}": False for side in ("top", "right", "left")},
}
_MONEY = FuncFormatter(lambda usd, _: money(usd).replace(".0M", "M"))
_METRES = FuncFormatter(lambda metres, _: f"{round(metres, 6) + 0.0:,g} m")


def _picture(draw: Callable[[Axes], None], width: int, height: int) -> str:
    with mpl.rc_context(_STYLE):
        figure, file = Figure((width / 72, height / 72), layout="constrained"), io.BytesIO()
        axes = figure.subplots()
        axes.xaxis.set_major_locator(MaxNLocator(width // 80, steps=[1, 2, 5, 10], integer=True))
        axes.yaxis.set_major_locator(MaxNLocator(max(3, height // 55), steps=[1, 2, 5, 10]))
        draw(axes)
        figure.savefig(file, format="svg", transparent=True, metadata={"Date": None, "Creator": None})
    return file.getvalue().decode()


def _at_both_widths(draw: Callable[[Axes], None], height: int = 270) -> dict[str, str]:
    """As addresses for an `img`."""
    pictures = {name: _picture(draw, width, height).encode() for name, width in WIDTHS.items()}
    return {
        name: f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}" for name, svg in pictures.items()
    }


def profile(pieces: pd.DataFrame, is_now: bool) -> str:
    """Of `profiles.profile_of`. A long one is drawn in fewer stairs, each at its lowest ground."""
    ends_m = pieces["length_m"].cumsum().to_numpy()
    stairs = pieces.groupby(np.arange(len(pieces)) * MOST_STAIRS // len(pieces))
    shown = stairs[["ground_m", "base_m"]].min().join(stairs[["first_m", "highest_m"]].max())
    edges_m = np.r_[0, stairs["length_m"].sum().cumsum()]
    floor_m = pieces[["ground_m", "highest_m"]].min().min() - 0.4

    def draw(axes: Axes) -> None:
        def fill(low: Any, high: Any, colour: str, alpha: float = 1.0) -> None:
            tops_m, lows_m = (np.nan_to_num(one, nan=floor_m) for one in (np.fmax(low, high), low))
            axes.stairs(tops_m, edges_m, baseline=lows_m, fill=True, color=colour, alpha=alpha, lw=0)

        fill(shown["base_m"], shown["highest_m"], LATER, 0.25)
        fill(shown["base_m"], shown["first_m"], NOW if is_now else LATER, 0.85)
        fill(shown["ground_m"], shown["base_m"], INK, 0.7)
        fill(floor_m, shown["ground_m"], EARTH)
        for break_m in ends_m[:-1][np.diff(pieces["part"]) != 0]:
            axes.axvline(break_m, color="white", lw=1.5)
        axes.set(xlim=(0, ends_m[-1]), ylim=(floor_m, pieces["highest_m"].max() + 0.3))
        axes.xaxis.set_major_formatter(_METRES)
        axes.yaxis.set_major_formatter(_METRES)

    return _picture(draw, WIDTHS["narrow"], 120)


def timeline(results: Results, decisions: pd.DataFrame) -> dict[str, str]:
    seas = results.problem.appraisal.seas
    years = np.arange(seas.starts[0], seas.ends[-1] + 1)
    rise_m = seas.tide_at_m(years) - seas.tide_at_m(years[:1])
    spread = np.unique(np.linspace(0, len(rise_m) - 1, MOST_CURVES).round().astype(int))

    def draw(axes: Axes) -> None:
        axes.plot(years, rise_m[np.argsort(rise_m[:, -1])[spread]].T, color=BLUE, lw=0.8, alpha=0.4)
        axes.plot(years, seas.probability @ rise_m, color=BLUE, lw=2.5)
        for row in decisions.itertuples():
            colour, at = NOW if row.is_now else LATER, (row.build_year, row.trigger_rise_m)
            if row.trigger_rise_m > 0:
                axes.hlines(row.trigger_rise_m, row.build_year, seas.starts[-1], LATER, ":", lw=1.2)
            axes.plot(*at, "o", color=colour, ms=17, mec="white", clip_on=False, zorder=3)
            axes.text(*at, row.pin, color="white", ha="center", va="center_baseline", weight="bold", size=11)
        if len(seas.starts) <= MOST_DATES:
            axes.set_xticks([*seas.starts, seas.ends[-1]])
        axes.margins(0.04, 0.06)
        axes.yaxis.set_major_formatter(_METRES)

    return _at_both_widths(draw, 330)


def annual_damage(results: Results) -> dict[str, str]:
    def draw(axes: Axes) -> None:
        for policy, colour, dashes in (("nothing", GREY, "-"), ("fixed", ORANGE, "--"), (LEADING, BLUE, "-")):
            rows = results.of("annual_damage", policy)
            axes.plot(rows["year"], rows["annual_damage_usd"], dashes, color=colour, lw=2.2)
        axes.set_ylim(bottom=0)
        axes.yaxis.set_major_formatter(_MONEY)

    return _at_both_widths(draw)


def budgets(results: Results) -> dict[str, str]:
    """Far past the knee the curve is flat, so it is cut off there."""
    table = results.tables["budgets"]
    knee, finite = table[table["is_enough"]].iloc[0], table[np.isfinite(table["budget_usd"])]
    shown = finite[finite["budget_usd"] <= (4 * knee["budget_usd"] or np.inf)]
    right_usd = 1.15 * shown["budget_usd"].max() or 1e6

    def draw(axes: Axes) -> None:
        axes.axhline(table["total_usd"].iloc[-1], color=SOFT, lw=1, ls=":")
        axes.plot(finite["budget_usd"], finite["total_usd"], "o-", color=ORANGE, lw=2.2, ms=5)
        if np.isfinite(knee["budget_usd"]):
            at = knee["budget_usd"], knee["total_usd"]
            axes.plot(*at, "o", color=INK, ms=8)
            axes.annotate("Enough", at, (0, 10), textcoords="offset points", ha="center", weight="bold")
        axes.set(xlim=(-0.02 * right_usd, right_usd), ylim=(0, None), xlabel="Budget for each period")
        axes.locator_params("x", nbins=4)
        axes.xaxis.set_major_formatter(_MONEY)
        axes.yaxis.set_major_formatter(_MONEY)

    return _at_both_widths(draw)
