"""plan.html: words, tables and charts are made here, and the page's script only draws the maps."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from leveeplan import __version__, words
from leveeplan.config.site import Places
from leveeplan.files import write_text
from leveeplan.io.notes import Notes
from leveeplan.levees.ground.places import read_places
from leveeplan.levees.results.headline import finer_crests
from leveeplan.levees.sensitivity.budgets import ENOUGH_WITHIN
from leveeplan.page import charts, findings, measures, wording
from leveeplan.page.maps.buildings import AT_RISK_SHARE
from leveeplan.page.maps.drawing import drawing, opening_view, whole_patch
from leveeplan.page.maps.simulated import simulate
from leveeplan.page.maps.water import marks, stops_m
from leveeplan.page.results import Results

ASSETS = Path(__file__).parent / "assets"


def _templates() -> Environment:
    pages = Environment(
        loader=FileSystemLoader(ASSETS),
        autoescape=True,
        undefined=StrictUndefined,
    )
    pages.filters |= {
        "money": words.money,
        "percent": words.percent,
        "gap": words.gap,
        "finer_crests": finer_crests,
        "counted": words.plural,
        "chance": wording.chance,
        "distance": wording.distance,
        "level": wording.level,
        "ratio": wording.ratio,
        "whole": wording.count,
        "listed": wording.listed,
        "policy_name": wording.policy_name,
    }
    pages.tests["known"] = pd.notna
    pages.globals |= {
        "between": wording.between,
        "when": wording.when,
        "spans": words.spans,
        "unlimited": np.inf,
    }
    return pages


def write_page(results: Results, files: Mapping[str, Any], name: str, layers: Sequence[Places]) -> None:
    """`files` has the onset rasters and the `page`. `layers` are the study's streets and place names."""
    notes, ground, patch = Notes(), results.problem.ground, whole_patch(results)
    places = read_places(layers, ground.frame, patch.bounds, notes)
    pins = {
        "projects": findings.projects(results, places),
        "pathways": findings.pathways(results, places),
        "retreat": findings.retreat(results, places),
        "survey": findings.survey(results, places),
    }
    tables, levels_m, decisions = results.tables, stops_m(results), findings.decisions(results)
    policies = tables["summary"].merge(tables["benefit_cost"].drop(columns="data"), on="policy")
    left, top, right, bottom = opening_view(results)
    flow = results.problem.flow
    simulated = simulate(results, flow, levels_m, patch) if flow else None
    template = _templates().get_template("page.html")
    page = template.render(
        pins,
        name=name,
        version=__version__,
        report=results.report,
        sea=results.sea,
        warnings=list(
            dict.fromkeys([*results.report["warnings"], *results.sea["warnings"], *notes.warnings])
        ),
        accounting=results.problem.appraisal.accounting,
        curves=len(results.problem.appraisal.seas.curves),
        tables={name: table.to_dict("records") for name, table in tables.items()},
        policies=policies.set_index("policy", drop=False).to_dict("index"),
        decisions=decisions.to_dict("records"),
        structures={policy: findings.structures(results, policy) for policy in policies["policy"]},
        assumptions=findings.assumptions(results),
        net_benefits_usd=findings.net_benefits_usd(results),
        storm=simulated and findings.storm(results, simulated),
        caution={row["plan"]: row for row in tables.get("caution", pd.DataFrame()).to_dict("records")},
        cases=findings.cases(results),
        measured=measures.by_kind(results),
        measure_names=measures.NAMES,
        helped=findings.helped(results),
        at_risk_share=AT_RISK_SHARE,
        enough_within=ENOUGH_WITHIN,
        marks=[mark._asdict() | {"stop": np.searchsorted(levels_m, mark.level_m)} for mark in marks(results)],
        stops=len(levels_m),
        aspect=np.clip((right - left) / (bottom - top), 1.0, 1.3),
        shown_pixel_m=patch.step * ground.frame.pixel_m,
        pixel_m=ground.frame.pixel_m,
        has_fixed_lines=len(results.lines_of("fixed")) > 0,
        has_streets=len(ground.streets) > 0,
        has_defences=len(ground.defences) > 0,
        has_unit_costs=results.problem.cost_areas is not None,
        charts={
            "timeline": charts.timeline(results, decisions),
            "damage": charts.annual_damage(results),
            "budgets": charts.budgets(results),
        },
        drawing=drawing(results, places, pins, files, simulated),
    )
    write_text(files["page"], page.lstrip())
