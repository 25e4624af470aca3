"""A site as it was read, kept for many calls. Its files lie in a temporary folder that goes when it does."""

import shutil
import tempfile
import weakref
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd

from leveeplan.api.calls import collected_warnings
from leveeplan.check import site_stages
from leveeplan.config.study import Study
from leveeplan.io.notes import Notes
from leveeplan.levees.candidates.generate import Candidates, find_candidates
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.problem import Problem


def _deciding(settings: Study) -> tuple[dict[str, Any], float]:
    return settings.plain("site", "sea_level", "downloads", "currency"), settings.levees.largest_building_m2


class Site:
    """What both models need is read at once, and what only one needs when it is first asked for."""

    def __init__(self, settings: Study) -> None:
        self._settings = settings
        self._candidates: dict[str, Candidates] = {}
        self.folder = Path(tempfile.mkdtemp(prefix="leveeplan-"))
        weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)
        with collected_warnings() as self.warnings:
            site_stages.build_terrain_and_sea(settings, self.folder)
            site_stages.build_parcels(settings, self.folder)

    def serves(self, settings: Study) -> bool:
        return _deciding(settings) == _deciding(self._settings)

    @cached_property
    def for_levees(self) -> tuple[Ground, gpd.GeoDataFrame, list[str]]:
        """The ground, the buildings, and all the warnings so far."""
        with collected_warnings() as found:
            ground, buildings = site_stages.levee_site(self._settings, self.folder, Notes())
        return ground, buildings, [*self.warnings, *found]

    @cached_property
    def for_hexagons(self) -> tuple[Path, list[str]]:
        """The network's folder, and all the warnings so far."""
        with collected_warnings() as found:
            site_stages.build_hexagon_network(self._settings, self.folder)
        return self.folder / "network", [*self.warnings, *found]

    def candidates(self, problem: Problem) -> Candidates:
        """They are the same for any budget."""
        appraisal = problem.appraisal
        key = appraisal.settings.model_dump_json(
            exclude={"budget_usd", "must_protect", "measures", "own_measures"}
        ) + repr(appraisal.accounting)
        if key not in self._candidates:
            self._candidates[key] = find_candidates(problem)
        return self._candidates[key]
