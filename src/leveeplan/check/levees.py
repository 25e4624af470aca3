"""All that the levees' rules read, read as they read it, and what today's floods would do."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd

from leveeplan.check.settings import doubtful_settings
from leveeplan.check.site_stages import levee_site
from leveeplan.config.site_files import located
from leveeplan.config.solving import Sweep
from leveeplan.config.study import Study
from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.seas import read_seas
from leveeplan.levees.evaluate.must_protect import read_standard
from leveeplan.levees.evaluate.own_measures import read_own_measures
from leveeplan.levees.evaluate.own_plans import read_own_plan
from leveeplan.levees.ground.building_table import count_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.reading import problem_of
from leveeplan.levees.results import agency
from leveeplan.levees.results.cautions import warn_of_the_start
from leveeplan.levees.results.districts import place_in_districts
from leveeplan.levees.results.outcome import Outcome, outcome_of
from leveeplan.levees.results.standard import judge, what_is_wet
from leveeplan.levees.standard import Standard
from leveeplan.levees.storms import flow_notes
from leveeplan.words import plural

SHOWN_YEARS = (1, 10, 100, 1000)


@dataclass(frozen=True, eq=False)
class Findings:
    problem: Problem
    notes: Notes
    remarks: list[str]  # worth knowing, and no warning
    own_plans: dict[str, gpd.GeoDataFrame]
    floods: pd.DataFrame  # a few rows of return_periods.csv, for the first year with nothing built
    annual_damage_usd: float  # in that year
    standard: Standard | None = None
    of_the_standard: tuple[str, ...] = ()  # what it is, and how the places do with nothing built


def _remarks(study: Study, problem: Problem) -> list[str]:
    remarks = [*problem.appraisal.notes, *(flow_notes(problem.flow) if problem.flow else ())]
    is_default = study.sweep.cost_usd_per_km_m == Sweep().cost_usd_per_km_m
    stated = study.levees.cost_usd_per_km_m or study.policies.cases[0].cost_usd_per_km_m
    if study.currency != "USD" and is_default and not stated:
        remarks.append(f"The levees' cost is the paper's, in dollars, read unconverted as {study.currency}.")
    return remarks


def _with_nothing_built(standard: Standard, outcome: Outcome) -> tuple[str, ...]:
    judged, area_m2 = (
        judge(outcome, standard, {}, Notes()),
        len(standard.pixels) * standard.ground.frame.pixel_m**2,
    )
    heights_m = standard.ground.heights_m.ravel()[standard.pixels]
    wet = [f"wet with nothing built: {words}" for words in what_is_wet(judged.table, {})]
    return (
        *judged.said,
        f"{plural(len(standard.places), 'place')} with {area_m2:,.0f} m² of land, on ground of "
        f"{heights_m.min():.2f} to {heights_m.max():.2f} m",
        *(wet or ["dry with nothing built, so the standard asks for nothing"]),
    )


def inspect_levees(study: Study, out: Path, notes: Notes) -> Findings:
    """Read what is left to read after `build_parcels` into `out`, and cost doing nothing."""
    for warning in doubtful_settings(study):
        notes.warn(warning)
    settings, raw = study.levees.filled(study.policies.cases[0].filled(study.sweep)), out / "raw"
    ground, buildings = levee_site(study, out, notes)
    seas = read_seas(out / "sealevel", settings.start_year, study.sea_level.storm())
    problem = problem_of(ground, buildings, seas, settings, study.accounting, notes)
    districts = located(study, study.site.districts, raw)
    place_in_districts(buildings, districts, ground.frame, settings.equity_elasticity, notes)
    own_plans = {
        name: read_own_plan(plan, f"levees.own_plans.{name}", problem, notes)
        for name, plan in settings.own_plans.items()
    }
    rows = problem.appraisal.buildings
    lists = [
        f"Own measures {name}: {plural(count_of(rows.iloc[one.building]), 'building')}."
        for name, one in read_own_measures(problem, notes).items()
    ]
    warn_of_the_start(problem.appraisal, notes)
    outcome, standard = outcome_of(problem, {}, {}), read_standard(problem, notes)
    costs = outcome.costs
    floods = agency.loss_by_return_period(costs)
    floods = floods[floods["year"] == floods["year"].min()]
    if (usual := floods["return_years"].round().isin(SHOWN_YEARS)).any():
        floods = floods[usual]
    annual_usd = float(agency.annual_damage(costs)["annual_damage_usd"].iloc[0])
    said = _with_nothing_built(standard, outcome) if standard else ()
    return Findings(
        problem, notes, _remarks(study, problem) + lists, own_plans, floods, annual_usd, standard, said
    )
