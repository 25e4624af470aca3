"""The levees' results as files. docs/outputs.md describes each."""

from collections.abc import Mapping
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from leveeplan.config.site import Districts
from leveeplan.files import PathLike, write_text
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import write_layers
from leveeplan.io.tables import write_csv
from leveeplan.levees.candidates.generate import Candidates
from leveeplan.levees.evaluate.must_protect import read_standard
from leveeplan.levees.evaluate.own_measures import read_own_measures
from leveeplan.levees.evaluate.own_plans import read_own_plan
from leveeplan.levees.ground.building_table import as_given
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.problem import Problem
from leveeplan.levees.reading import labelled
from leveeplan.levees.results import agency, districts, handover
from leveeplan.levees.results.assumptions import assumptions_layer
from leveeplan.levees.results.basins import basins
from leveeplan.levees.results.caution import caution
from leveeplan.levees.results.cautions import warn_of_the_plan
from leveeplan.levees.results.headline import built_now, headline
from leveeplan.levees.results.measures import measure_layers, measure_rows, measures_table, walls_or_buildings
from leveeplan.levees.results.outcome import Outcome, outcome_of
from leveeplan.levees.results.pathways import pathways, places_to_survey
from leveeplan.levees.results.projects import projects
from leveeplan.levees.results.qgis_styles import layer_styles
from leveeplan.levees.results.standard import COVERS, judge
from leveeplan.levees.results.structures import structures_layer
from leveeplan.levees.results.summary import buildings_layer, lines_layer, summary
from leveeplan.levees.solve.policies import POLICIES, Solved
from leveeplan.levees.solve.under_flow import CAUTIOUS
from leveeplan.levees.storms import flow_notes
from leveeplan.levees.works.steps import NO_STEPS

BOUND_COVERS = (
    "Each bound covers every plan of whole candidate lines, each tied in and at any of the candidate crests, "
    "with triggers at whole multiples of {band_m:g} m of rise. "
    "A line drawn elsewhere, a crest in between, or a finer trigger may do better."
)
SEARCHED = (
    "Under flowing water it is not known how close the plan is to the best. It is the cheapest that was "
    "simulated, among the optimiser's proposals on the candidate lines, the cautious plan, doing nothing, "
    "and a limited number of single changes to the best of those. The lower bound counts only what the daily "
    "tide takes with every candidate line built."
)
WITH_MEASURES = (
    " The bound also allows any measures on buildings, as if those had no budget, so it is weak where the "
    "budget holds them back."
)


def earlier_notes(files: list[PathLike]) -> Notes:
    """What earlier jobs found. Their warnings have been shown, and are kept for the report."""
    notes = Notes()
    for file in files:
        notes.include(file)
    return notes


def _write_onsets(outcome: Outcome, label: str, files: Mapping[str, PathLike]) -> dict[str, Heights]:
    """One raster at a time, as each may be large. Returns the buildings' onsets with the plans."""
    evaluator, onsets_m = outcome.evaluator, {}
    ground, anchors = evaluator.problem.ground, as_given(evaluator.appraisal.buildings)["anchor"].to_numpy()
    today_m = ground.onset_m()
    for name, steps, words in (
        ("onset", NO_STEPS, "today"),
        ("onset_built_now", outcome.built_now("triggers"), "with what is built now"),
        ("onset_with_plan", outcome.steps("fixed"), "with all of the fixed plan"),
    ):
        onset_m, holds_m = today_m, steps.crest_m - evaluator.appraisal.freeboard_m
        if len(holds_m):  # above the highest line, the water goes where it does today
            onset_m = ground.onset_m(evaluator.lines[steps.line], holds_m, holds_m.max() + 0.01)
            np.copyto(onset_m, today_m, where=np.isinf(onset_m))
        description = f"The lowest sea level that reaches each pixel {words}. {label}".strip()
        handover.write_onsets(onset_m, ground.frame, description, files[name])
        onsets_m[f"{name}_m"] = onset_m.ravel()[anchors]
        del onset_m
    return onsets_m


def _report(problem: Problem, candidates: Candidates, label: str) -> dict[str, Any]:
    appraisal, frame = problem.appraisal, problem.ground.frame
    return {
        "label": label,
        "crs": frame.crs.to_string(),
        "decision_years": appraisal.seas.starts.tolist(),
        "end_year": int(appraisal.seas.ends[-1]),
        "settings": appraisal.settings.model_dump(
            mode="json", exclude={"must_protect", "own_plans", "own_measures", "unit_costs"}
        )
        | {name: getattr(appraisal, name) for name in ("freeboard_m", "upkeep_share", "cost_uplift")},
        "candidates": {
            "stretches": len(candidates.stretches),
            "length_m": round(float(shapely.length(candidates.stretches).sum()) * frame.pixel_m),
            "crests_m": candidates.crests_m.tolist(),
        },
        "prices_usd": appraisal.settings.prices_usd(),
        "bound_covers": (
            SEARCHED if problem.flow else BOUND_COVERS.format(band_m=appraisal.settings.trigger_band_m)
        )
        + WITH_MEASURES * appraisal.settings.chooses_measures,
        "flood_model": "flow" if problem.flow else "still",
        "notes": [*appraisal.notes, *(flow_notes(problem.flow) if problem.flow else ())],
    }


def write_results(
    problem: Problem,
    candidates: Candidates,
    solved: Mapping[str, Solved],
    notes: Notes,
    params: Mapping[str, Any],
    files: Mapping[str, PathLike],
    rivals: Mapping[str, Solved] | None = None,
) -> None:
    """`params` has the study's `name`, `label`, `districts` and `solver`. `files` names the outputs.

    A study with a standard has `rivals`, from `solve_to_standard`.
    """
    appraisal, frame, label = problem.appraisal, problem.ground.frame, labelled(params["label"], problem)
    layer = params["districts"] and Districts(**params["districts"])
    placed = districts.place_in_districts(
        appraisal.buildings, layer, frame, appraisal.settings.equity_elasticity, notes
    )
    own = {
        name: read_own_plan(plan, f"levees.own_plans.{name}", problem, notes)
        for name, plan in appraisal.settings.own_plans.items()
    }
    cautious, solved = solved.get(CAUTIOUS), {policy: solved[policy] for policy in POLICIES}
    measures = {policy: one.measures for policy, one in solved.items()} | read_own_measures(problem, notes)
    outcome = outcome_of(problem, {policy: one.plan for policy, one in solved.items()}, own, measures)
    warn_of_the_plan(outcome, solved, notes)

    weights = placed["equity_weight"].to_numpy() if placed is not None and "equity_weight" in placed else None
    tables = {
        "summary": summary(outcome, solved, params["solver"]["gap"]),
        "projects": projects(outcome),
        "basins": basins(outcome),
        "pathways": pathways(outcome.evaluator),
        "survey": places_to_survey(outcome.evaluator, outcome.built_now("triggers")),
        "annual_damage": agency.annual_damage(outcome.costs),
        "return_periods": agency.loss_by_return_period(outcome.costs),
        "benefit_cost": agency.benefit_cost(outcome.costs, weights),
        "assumed": appraisal.assumed,
    } | ({} if placed is None else {"districts": districts.by_district(outcome.costs, placed)})
    beside = {}
    if cautious:
        tables["caution"], beside["cautious_levees"] = caution(outcome, cautious.plan)
    said: list[str] = []
    if standard := read_standard(problem, notes):
        judged = judge(outcome, standard, rivals or {}, notes)
        tables |= judged.with_columns(tables)
        beside["must_protect"], said, notes.facts["standard"] = judged.layer, judged.said, judged.said
    if appraisal.settings.has_measures:
        tables["measures"] = measures_table(measure_rows(outcome))
        beside |= measure_layers(outcome)
    if appraisal.settings.chooses_measures:
        tables["walls_or_buildings"] = walls_or_buildings(outcome, solved)
    for name, table in tables.items():
        write_csv(table.assign(data=label), files[name])

    lines, years = lines_layer(outcome), (int(appraisal.seas.starts[0]), int(appraisal.seas.ends[-1]))
    fixed = outcome.steps("fixed")
    layers = {
        "levees": lines,
        "buildings": buildings_layer(outcome, _write_onsets(outcome, label, files)),
        "structures": structures_layer(outcome),
        "assumptions": assumptions_layer(
            problem, outcome.evaluator.lines[fixed.line], fixed.crest_m - appraisal.freeboard_m
        ),
        **beside,
        "candidates": gpd.GeoDataFrame(geometry=frame.to_map(candidates.stretches)),
    }
    layers = {name: layer.assign(data=label) for name, layer in layers.items()}
    write_layers(layers | {"layer_styles": layer_styles(layers, years[0])}, files["layers"])
    handover.write_weirs(built_now(lines, years[0]), files["weirs"])
    handover.write_floodwalls(built_now(lines, years[0]), label, files["floodwalls"])
    write_text(
        files["headline"],
        headline(
            params["name"],
            label,
            tables["summary"],
            lines,
            layers["structures"],
            years,
            tables.get("caution"),
            said,
            tables.get("measures"),
            tables.get("walls_or_buildings"),
        ),
    )
    notes.facts = _report(problem, candidates, label) | notes.facts
    if standard and not problem.flow:
        notes.facts["bound_covers"] += COVERS
    notes.write(files["report"])
