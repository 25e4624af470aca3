"""What the levees would find in a study: their ground, their appraisal, and the user's own plans."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd
import shapely

from leveeplan.check.site_stages import levee_site
from leveeplan.config.site_files import levee_files, located, own_files
from leveeplan.config.solving import Sweep
from leveeplan.config.study import Study
from leveeplan.crosscheck.flooded_value import disagreement, flooded_value
from leveeplan.hexagons.network.network import read_network
from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.seas import read_seas
from leveeplan.levees.evaluate.own_plans import read_own_plan
from leveeplan.levees.ground.links import centres_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.reading import problem_of
from leveeplan.levees.results.districts import place_in_districts
from leveeplan.sealevel.paths import Paths
from leveeplan.words import money, plural

HEXAGONS_IGNORE = ("defences", "openings", "no_build")


@dataclass(frozen=True, eq=False)
class GroundFindings:
    problem: Problem
    notes: Notes
    remarks: list[str]  # worth knowing, and no warning
    flooded: pd.DataFrame
    own_plans: dict[str, gpd.GeoDataFrame]

    def sections(self) -> dict[str, list[str]]:
        """Lines of text, by heading."""
        table = [
            f"{f'{row.level_m:.2f} m':>8}{money(row.hexagons_usd):>15}{money(row.terrain_usd):>15}"
            for row in self.flooded.itertuples()
        ]
        return {
            "Ground": self._ground_lines(),
            "Levees": self._appraisal_lines(),
            "Flooded": [f"{'water at':>8}{'on hexagons':>15}{'on the terrain':>15}", *table],
        }

    def shapes(self) -> dict[str, gpd.GeoSeries]:
        """Defences, openings and no_build on the map, as they were read. Only those that there are."""
        ground = self.problem.ground
        ends = centres_of(ground.openings.ravel(), ground.frame.shape[1]).reshape(-1, 2, 2)
        found = {
            "defences": ground.defences,
            "openings": shapely.linestrings(ends),
            "no_build": [] if ground.no_build.is_empty else [ground.no_build],
        }
        return {name: ground.frame.to_map(shapes) for name, shapes in found.items() if len(shapes)}

    def _ground_lines(self) -> list[str]:
        ground, facts = self.problem.ground, self.notes.facts
        pixels, buildings = facts["pixels"], facts["buildings"]
        caveat = f". {ground.caveat}" if ground.caveat else ""
        lines = [
            f"{pixels['count']:,} pixels of {pixels['pixel_m']:g} m{caveat}",
            f"{plural(buildings['count'], 'building')} worth {money(buildings['value_usd'])}, "
            f"of which {money(buildings['under_the_tide_usd'])} under today's tide",
        ]
        if defences := facts.get("defences"):
            crests = " to ".join(f"{crest_m:g}" for crest_m in defences["crest_m"])
            at = f", with crests of {crests} m" if crests else ""
            lines.append(f"defences: {plural(defences['lines'], 'line')}, {defences['length_m']:,} m{at}")
        if "openings" in facts:
            lines.append(f"openings: {facts['openings']:,}")
        if not ground.no_build.is_empty:
            share = ground.no_build.intersection(ground.region).area / ground.region.area
            lines.append(f"no levee may go on {share:.1%} of the region")
        return lines

    def _appraisal_lines(self) -> list[str]:
        appraisal, pixel_m = self.problem.appraisal, self.problem.ground.frame.pixel_m
        starts, end = appraisal.seas.starts, appraisal.seas.ends[-1]
        return [
            f"appraisal: {appraisal.settings.appraisal}, from {starts[0]} to {end}, "
            f"in {plural(len(starts), 'period')}",
            *(
                f"assumed for {plural(row.buildings, 'building')}, {row.what}: {row.assumed}"
                for row in appraisal.assumed.itertuples()
            ),
            *(
                f"own plan {name}: {plural(len(plan), 'line')}, {plan.length.sum() * pixel_m:,.0f} m"
                for name, plan in self.own_plans.items()
            ),
        ]


def _remarks(study: Study) -> list[str]:
    remarks = []
    if ignored := [f"site.{part}" for part in HEXAGONS_IGNORE if getattr(study.site, part)]:
        remarks.append(f"The hexagons ignore {', '.join(ignored)}, which only the levees heed.")
    if study.currency != "USD" and study.sweep.cost_usd_per_km_m == Sweep().cost_usd_per_km_m:
        remarks.append(
            f"sweep.cost_usd_per_km_m has the paper's dollars, read unconverted as {study.currency}."
        )
    return remarks


def inspect_ground(study: Study, out: Path, paths: Paths) -> GroundFindings:
    """After `build_site` into `out`."""
    levee_files(study, "levees.")
    own_files(study, "districts")
    notes, settings = Notes(), study.levees.filled(study.policies.cases[0].filled(study.sweep))
    ground, buildings = levee_site(study, out, notes)
    seas = read_seas(out / "sealevel", settings.start_year)
    problem = problem_of(ground, buildings, seas, settings, study.accounting, notes)
    districts = located(study, study.site.districts, out / "raw")
    place_in_districts(buildings, districts, ground.frame, settings.equity_elasticity, notes)
    own_plans = {
        name: read_own_plan(plan, f"levees.own_plans.{name}", problem, notes)
        for name, plan in settings.own_plans.items()
    }
    flooded = flooded_value(read_network(out / "network"), buildings, paths)
    if words := disagreement(flooded):
        notes.warn(words)
    return GroundFindings(problem, notes, [*_remarks(study), *problem.appraisal.notes], flooded, own_plans)
