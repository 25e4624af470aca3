"""The rows that the page's tables and cards are written from."""

import string
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.levees.ground.places import whereabouts
from leveeplan.levees.results.design_storm import design_storm
from leveeplan.page import charts
from leveeplan.page.maps.buildings import HELP, help_of
from leveeplan.page.maps.drawing import opening_view, whole_patch
from leveeplan.page.maps.simulated import Simulated
from leveeplan.page.measures import MOST_AREAS, leading_areas
from leveeplan.page.profiles import first_steps, profile_of
from leveeplan.page.results import LEADING, Results

MOST_TO_SURVEY, MOST_ASSUMED = 6, 5
Rows = list[dict[str, Any]]


def _located(table: pd.DataFrame, results: Results, places: gpd.GeoDataFrame) -> Rows:
    frame, view = results.problem.ground.frame, opening_view(results)
    points = frame.to_pixels(gpd.GeoSeries.from_xy(table["longitude"], table["latitude"], crs=4326))
    return [
        row | {"at": [point.x, point.y], "where": whereabouts(point, places, view, frame.pixel_m)}
        for row, point in zip(table.to_dict("records"), points, strict=True)
    ]


def structures(results: Results, policy: str, project: int | None = None) -> Rows:
    """A row for each kind of structure in a plan, or in one of its projects."""
    table = results.structures[results.structures["policy"] == policy]
    table = table if project is None else table[table["project"] == project]
    is_now = (table["build_year"] == results.report["decision_years"][0]) & (table["trigger_rise_m"] <= 0)
    kinds = table.assign(number=1, now=is_now).groupby("kind", as_index=False)
    return kinds[["number", "now", "width_m", "cost_usd"]].sum().to_dict("records")


def projects(results: Results, places: gpd.GeoDataFrame) -> Rows:
    """Of the leading plan, those built now first. `first_` figures are of a project's first step."""
    rows, every = _located(results.of("projects"), results, places), results.lines_of()
    tested = results.tables.get("robustness_projects", pd.DataFrame(columns=["project"]))
    tested_by_project = tested.set_index("project").to_dict("index")
    for row in rows:
        lines = every[every["project"] == row["project"]]
        profile, first = profile_of(lines, results.problem), first_steps(lines)
        built = profile[profile["first_m"].notna()]
        height_m = (built["first_m"] - built["base_m"]).fillna(0).clip(lower=0)
        raised = (height_m > 0) | (height_m.max() == 0)  # a line's ends run into high ground
        on_defence = built["base_m"] > built["ground_m"]
        row |= {
            "pin": str(row["project"]),
            "where": row["name"],
            "is_now": bool(lines["is_now"].any()),
            "first_length_m": built["length_m"].sum(),
            "first_lowest_crest_m": first["crest_m"].min(),
            "first_usd": first["cost_usd"].sum(),
            "first_chance": first["chance_built"].max(),
            "tallest_m": height_m.max(),
            "usual_m": np.quantile(height_m, 0.5, weights=built["length_m"] * raised, method="inverted_cdf"),
            "on_defence_m": built["length_m"][on_defence].sum(),
            "in_water_m": built["length_m"][built["in_water"] & ~on_defence].sum(),
            "structures": structures(results, LEADING, row["project"]),
            "has_later_steps": len(first) < len(lines),
            "tested": tested_by_project.get(row["project"]),
            "profile": charts.profile(profile, lines["is_now"].any()),
        }
    return sorted(rows, key=lambda row: (not row["is_now"], row["project"]))


def pathways(results: Results, places: gpd.GeoDataFrame) -> Rows:
    """A basin has a letter, and its ways in are A1, A2 and so on, from the lowest."""
    table = results.tables["pathways"]
    # Water comes over a low ridge only once it has reached it.
    table = table.assign(level_m=table[["level_m", "basin_onset_m"]].max(axis=1))
    letters = [string.ascii_uppercase[at] for at in pd.factorize(table["basin"])[0]]
    ranks = table.groupby("basin").cumcount() + 1
    pins = [f"{letter}{rank}" for letter, rank in zip(letters, ranks, strict=True)]
    return _located(table.assign(letter=letters, rank=ranks, pin=pins), results, places)


def survey(results: Results, places: gpd.GeoDataFrame) -> Rows:
    """A ridge that is lower than its basin's onset lies behind the levees, and lets nothing round them."""
    table = results.tables["survey"].query("margin_m >= 0").head(MOST_TO_SURVEY)
    return _located(table.assign(pin=[f"S{at + 1}" for at in range(len(table))]), results, places)


def retreat(results: Results, places: gpd.GeoDataFrame) -> Rows:
    """The leading plan's dearest areas of retreat. `areas` counts them all."""
    areas = leading_areas(results)
    if not len(shown := areas.head(MOST_AREAS)):
        return []
    longitude, latitude = results.problem.ground.frame.degrees(
        shown.representative_point().get_coordinates().to_numpy()
    ).T
    pins = [f"R{number}" for number in shown["area"]]
    return _located(
        shown.assign(longitude=longitude, latitude=latitude, pin=pins, areas=len(areas)), results, places
    )


def decisions(results: Results) -> pd.DataFrame:
    """A row for each year and trigger of the leading plan."""
    table = (
        results.lines_of()
        .groupby(["build_year", "trigger_rise_m"], as_index=False)
        .agg(
            projects=("project", lambda numbers: sorted(set(numbers))),
            crest_m=("crest_m", "max"),
            cost_usd=("cost_usd", "sum"),
            chance=("chance_built", "max"),
            is_now=("is_now", "any"),
        )
    )
    return table.assign(pin=[chr(ord("a") + at % 26) * (1 + at // 26) for at in range(len(table))])


def assumptions(results: Results) -> Rows:
    """A row for each kind, with the first few of its places."""
    table = results.assumptions
    table = table.assign(longitude=table.geometry.x, latitude=table.geometry.y)
    return [
        {"kind": kind, "number": len(rows), "first": rows.head(MOST_ASSUMED).to_dict("records")}
        for kind, rows in table.groupby("kind", sort=False)
    ]


def cases(results: Results) -> Rows:
    """The what-ifs, the one in which the plan loses most against the best first."""
    if (table := results.tables.get("robustness")) is None:
        return []
    return table.sort_values(["regret_usd", "saving"], ascending=[False, True]).to_dict("records")


def net_benefits_usd(results: Results) -> list[float]:
    """What the plan saves after its costs: as studied, under still water, and in each what-if."""
    summary = results.tables["summary"].set_index("policy")[["total_usd", "still_water_total_usd"]]
    found = list(summary.loc["nothing"] - summary.loc[LEADING])
    if (cases := results.tables.get("robustness")) is not None:
        found += list(cases["nothing_usd"] - cases[f"{LEADING}_usd"])
    return found


def storm(results: Results, simulated: Simulated) -> dict[str, Any]:
    """The storm that plays: its name, its curve in a box of 100 by 100, and the frame of its widest flood."""
    sea_m, today, frames = simulated.sea_m, simulated.states[0], len(simulated.hours)
    down = 90 - 85 * (sea_m - sea_m.min()) / (np.ptp(sea_m) or 1)
    patch, ground = whole_patch(results), results.problem.ground
    land = ~patch.of(ground.tidal) & (today.level_m.max(axis=0)[today.cell] > patch.of(ground.heights_m))
    cell, heights_m = today.cell[land], patch.of(ground.heights_m)[land]
    return {
        "name": design_storm(results.problem.appraisal).name,
        "frames": frames,
        "curve": " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(np.linspace(0, 100, frames), down, strict=True)),
        "widest": np.argmax([np.sum(level_m[cell] > heights_m) for level_m in today.level_m[-frames:]]),
    }


def helped(results: Results) -> Rows:
    """The buildings, by how much the plan does for them."""
    buildings, kind = results.buildings, help_of(results.buildings)
    sums = buildings[["value_usd", "damage_usd", "damage_with_triggers_usd", "people"]].astype(float)
    return [
        {"kind": at, "name": HELP[at], "buildings": int(np.sum(kind == at)), **sums[kind == at].sum()}
        for at in range(len(HELP))
    ]
