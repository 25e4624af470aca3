"""Flooding the terrain, costing lines, and optimising the levees."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import geopandas as gpd
import numpy as np
import pandas as pd
from affine import Affine
from numpy.typing import NDArray
from pyproj import CRS

from leveeplan.api.calls import expect, shown_warnings
from leveeplan.api.study import Study, in_its_currency
from leveeplan.check.settings import doubtful_settings
from leveeplan.errors import InputError
from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.seas import read_seas
from leveeplan.levees.evaluate.must_protect import read_standard
from leveeplan.levees.evaluate.own_measures import read_own_measures
from leveeplan.levees.evaluate.own_plans import own_plan, read_own_plan
from leveeplan.levees.ground.building_table import as_given, summed
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.problem import Problem
from leveeplan.levees.reading import labelled, problem_of
from leveeplan.levees.results.agency import BASELINE
from leveeplan.levees.results.cautions import warn_of_harm, warn_of_the_plan
from leveeplan.levees.results.measures import measure_layers
from leveeplan.levees.results.outcome import Outcome, outcome_of
from leveeplan.levees.results.projects import projects
from leveeplan.levees.results.standard import Judged, judge
from leveeplan.levees.results.structures import structures_layer, warn_of_barriers
from leveeplan.levees.results.summary import buildings_layer, lines_layer, summary
from leveeplan.levees.solve.policies import Solved
from leveeplan.levees.solve.to_standard import solve_to_standard
from leveeplan.levees.solve.together import solve_together
from leveeplan.levees.solve.under_flow import CAUTIOUS, solve_levees

OWN_POLICY = "own"
BUILDING_COLUMNS = ["value_usd", "building_usd", "people", "ground_m", "onset_m"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Flood:
    """The lowest sea level that reaches each pixel and building: NaN where none does or terrain is missing.

    `transform` takes a (column, row) of `onset_m` to `crs`. The buildings have a CRS of their own.
    """

    onset_m: NDArray[np.float32] = field(repr=False)
    transform: Affine = field(repr=False)
    crs: CRS = field(repr=False)
    buildings: gpd.GeoDataFrame = field(repr=False)
    label: str
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Plans:
    """Plans beside doing nothing: three of the tables in `levees/`, and layers of `levees.gpkg`."""

    summary: pd.DataFrame = field(repr=False)
    projects: pd.DataFrame = field(repr=False)
    standard: pd.DataFrame = field(repr=False)  # empty without `levees.must_protect`
    levees: gpd.GeoDataFrame = field(repr=False)
    structures: gpd.GeoDataFrame = field(repr=False)
    buildings: gpd.GeoDataFrame = field(repr=False)
    measures: gpd.GeoDataFrame = field(repr=False)  # empty unless some plan has measures on buildings
    label: str
    warnings: tuple[str, ...]


def problem_for(study: Study) -> Problem:
    settings, (ground, buildings, _) = study._settings, study._site.for_levees
    levees = settings.levees.filled(settings.policies.cases[0].filled(settings.sweep))
    seas = read_seas(study._site.folder / "sealevel", levees.start_year, settings.sea_level.storm())
    notes = Notes()
    for warning in doubtful_settings(settings):
        notes.warn(warning)
    problem = problem_of(ground, buildings, seas, levees, settings.accounting, notes)
    study._flow = study._flow or problem.flow  # which keeps the mesh and the storms of earlier calls
    return replace(problem, flow=study._flow)


def with_the_sites(study: Study, warnings: list[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*study._site.for_levees[2], *warnings]))


def plan_of(lines: gpd.GeoDataFrame, problem: Problem) -> gpd.GeoDataFrame:
    expect(lines, gpd.GeoDataFrame, "lines", "geopandas.read_file reads one from a file.")
    if lines.active_geometry_name not in lines or lines.crs is None:
        raise InputError("lines: they need a geometry and a CRS. Say which CRS with lines.set_crs(...).")
    if "policy" in lines and lines["policy"].nunique() > 1:
        raise InputError(
            "lines: they hold several policies. Choose one, as with lines.query(\"policy == 'fixed'\")."
        )
    return own_plan(lines, "lines", problem, Notes())


def _onset_with_m(plan: gpd.GeoDataFrame, problem: Problem) -> Heights:
    """[row, column], once all of the plan stands."""
    holds_m = plan["crest_m"].to_numpy(dtype=float) - problem.appraisal.freeboard_m
    return problem.ground.onset_m(plan.geometry.to_numpy(), holds_m)


def _at_buildings(onset_m: Heights, problem: Problem) -> Heights:
    return onset_m.ravel()[as_given(problem.appraisal.buildings)["anchor"].to_numpy()]


def _buildings(problem: Problem, onset_with_plan_m: Heights | None) -> gpd.GeoDataFrame:
    """The columns of the layer `buildings` that need no costs."""
    buildings = as_given(problem.appraisal.buildings)
    layer = buildings[BUILDING_COLUMNS].copy()
    if onset_with_plan_m is not None:
        layer["onset_with_plan_m"] = np.maximum(layer["ground_m"], _at_buildings(onset_with_plan_m, problem))
    shapes = problem.ground.frame.to_map(buildings["geometry"])
    return gpd.GeoDataFrame(layer.replace(np.inf, np.nan), geometry=shapes)


def _plans(
    study: Study,
    outcome: Outcome,
    solved: Mapping[str, Solved],
    buildings: gpd.GeoDataFrame,
    warnings: list[str],
    judged: Judged | None,
) -> Plans:
    label = labelled(study.label, outcome.evaluator.problem)
    tables = {"summary": summary(outcome, solved, study._settings.solver.gap), "projects": projects(outcome)}
    tables |= judged.with_columns(tables) if judged else {"standard": pd.DataFrame()}
    return Plans(
        summary=tables["summary"].assign(data=label),
        standard=tables["standard"].assign(data=label),
        projects=tables["projects"].assign(data=label),
        levees=lines_layer(outcome).assign(data=label),
        structures=structures_layer(outcome).assign(data=label),
        buildings=buildings.assign(data=label),
        measures=measure_layers(outcome)["measures"].assign(data=label),
        label=label,
        warnings=with_the_sites(study, warnings),
    )


def flood_terrain(study: Study, lines: gpd.GeoDataFrame | None = None) -> Flood:
    """Flood the terrain as it is today, or once all of `lines` stand, whatever their years and triggers.

    `lines` have `crest_m`, and hold water up to that less the study's freeboard.
    """
    with in_its_currency(study), shown_warnings() as warnings:
        problem = problem_for(study)
        onset_m = (
            problem.ground.onset_m() if lines is None else _onset_with_m(plan_of(lines, problem), problem)
        )
        label, frame, inside_rim_m = labelled(study.label, problem), problem.ground.frame, onset_m[1:-1, 1:-1]
        return Flood(
            onset_m=np.where(np.isfinite(inside_rim_m), inside_rim_m, np.float32(np.nan)),
            transform=frame.transform * Affine.translation(1, 1),
            crs=frame.raster_crs,
            buildings=_buildings(problem, None if lines is None else onset_m).assign(data=label),
            label=label,
            warnings=with_the_sites(study, warnings),
        )


def cost_lines(study: Study, lines: gpd.GeoDataFrame) -> Plans:
    """Cost a plan as it is drawn, as the policy `own`, beside `nothing`.

    `lines` have `crest_m`, and may have `build_year`, `trigger_rise_m` and `project`.
    """
    with in_its_currency(study), shown_warnings() as warnings:
        problem = problem_for(study)
        plan = plan_of(lines, problem)
        outcome = outcome_of(problem, {}, {OWN_POLICY: plan})
        warn_of_barriers(outcome, Notes())
        warn_of_harm(outcome, Notes())
        buildings = _buildings(problem, _onset_with_m(plan, problem)).assign(
            damage_usd=summed(problem.appraisal.buildings, outcome.costs[BASELINE].building_damage_usd),
            damage_with_plan_usd=summed(
                problem.appraisal.buildings, outcome.costs[OWN_POLICY].building_damage_usd
            ),
        )
        standard = read_standard(problem, Notes())
        judged = judge(outcome, standard, {}, Notes()) if standard else None
        return _plans(study, outcome, {}, buildings, warnings, judged)


def optimise_levees(study: Study) -> Plans:
    """Find the policies `fixed` and `triggers`, and cost them beside `nothing` and `levees.own_plans`."""
    with in_its_currency(study), shown_warnings() as warnings:
        problem, notes = problem_for(study), Notes()
        own = {
            name: read_own_plan(layer, f"levees.own_plans.{name}", problem, notes)
            for name, layer in problem.appraisal.settings.own_plans.items()
        }
        standard, candidates = read_standard(problem, notes), study._site.candidates(problem)
        lists = read_own_measures(problem, notes)
        solved = solve_levees(problem, candidates, study._settings.solver)
        solved = solve_together(problem, candidates, study._settings.solver, solved)
        if standard:
            solved, _, rivals = solve_to_standard(
                problem, standard, study._settings.solver, solved, candidates
            )
        solved.pop(CAUTIOUS, None)
        measures = {policy: one.measures for policy, one in solved.items()} | lists
        outcome = outcome_of(problem, {policy: one.plan for policy, one in solved.items()}, own, measures)
        warn_of_the_plan(outcome, solved, notes)
        standing = {
            "onset_built_now_m": outcome.rows.iloc[outcome.built_now("triggers").line],
            "onset_with_plan_m": solved["fixed"].plan,
        }
        onsets_m = {
            name: _at_buildings(_onset_with_m(plan, problem), problem) for name, plan in standing.items()
        }
        judged = judge(outcome, standard, rivals, notes) if standard else None
        return _plans(study, outcome, solved, buildings_layer(outcome, onsets_m), warnings, judged)
