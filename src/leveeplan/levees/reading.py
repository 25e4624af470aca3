"""A study's ground, buildings, sea and settings, put together."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import geopandas as gpd

from leveeplan.config.currencies import least_levee_cost
from leveeplan.config.levees import Levees
from leveeplan.config.solving import Accounting
from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.choose import appraise
from leveeplan.levees.appraisal.doubts import warn_of_the_inputs
from leveeplan.levees.appraisal.seas import Seas, read_seas
from leveeplan.levees.ground.building_table import read_buildings
from leveeplan.levees.ground.ground import Ground, read_ground
from leveeplan.levees.ground.pieces import with_pieces
from leveeplan.levees.ground.prepare import in_pixels
from leveeplan.levees.problem import Problem
from leveeplan.levees.storms import flow_model
from leveeplan.site.defences import attributes, numbers_in, read_areas
from leveeplan.words import currency


def _cost_areas(settings: Levees, ground: Ground, notes: Notes) -> gpd.GeoDataFrame | None:
    if (layer := settings.unit_costs) is None:
        return None
    areas = read_areas(layer, "levees.unit_costs", notes, {layer.cost: "levees.unit_costs.cost"})
    usd = numbers_in(areas, layer.cost, layer.path)
    attributes(areas, [layer.cost], layer.path).refuse(
        layer.cost,
        usd < least_levee_cost(currency()),
        "is too little for a kilometre of levee one metre high. Write it in full",
    )
    costs = gpd.GeoDataFrame({"cost_usd_per_km_m": usd}, geometry=in_pixels(areas.geometry, ground.frame))
    if not costs.intersects(ground.region).any():
        notes.warn("levees.unit_costs lies outside the region, so it changes no cost. Check its CRS.")
    return costs[~costs.is_empty]


def problem_of(
    ground: Ground,
    buildings: gpd.GeoDataFrame,
    seas: Seas,
    settings: Levees,
    accounting: Accounting,
    notes: Notes,
) -> Problem:
    """Put the parts together. `settings` must have been filled from a case."""
    if settings.appraisal == "paper" and len(ground.openings):  # it prices no gate
        ground = replace(ground, allows_gates=False)
    appraisal = appraise(settings, accounting, seas, buildings)
    if settings.appraisal != "paper":
        spread = with_pieces(buildings, ground, settings.largest_building_m2, appraisal.highest_m, notes)
        appraisal = appraisal if spread is buildings else appraise(settings, accounting, seas, spread)
    warn_of_the_inputs(appraisal, notes)
    flow = flow_model(ground, appraisal, notes) if settings.flows else None
    problem = Problem(ground, appraisal, _cost_areas(settings, ground, notes), flow=flow)
    for warning in problem.offer.warnings() if settings.chooses_measures else ():
        notes.warn(warning)
    return problem


def open_problem(files: Mapping[str, Any], params: Mapping[str, Any], notes: Notes | None = None) -> Problem:
    """Read the problem from what earlier rules wrote.

    `files` has `ground`, `buildings` and the sea's report, `sea`. `params` has `levees`, `storm` and
    `accounting`.
    """
    settings = Levees(**params["levees"])
    return problem_of(
        read_ground(files["ground"]),
        read_buildings(files["buildings"]),
        read_seas(Path(files["sea"]).parent, settings.start_year, params["storm"]),
        settings,
        Accounting(**params["accounting"]),
        notes or Notes(quiet=True),
    )


def labelled(data_label: str, problem: Problem) -> str:
    """The study's caveat with the terrain's."""
    return ". ".join(filter(None, (data_label, problem.ground.caveat)))
