"""One study as the evaluator and the optimiser take it."""

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd

from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.practice import PracticeAppraisal
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.measures.offer import Offer
from leveeplan.levees.measures.plan import Dates
from leveeplan.levees.standard import Standard
from leveeplan.levees.water.flow.model import FlowModel
from leveeplan.levees.works.unit_costs import UnitCosts


@dataclass(frozen=True, eq=False)
class Problem:
    """The ground, and the appraisal, which holds the buildings, the seas and the settings."""

    ground: Ground
    appraisal: Appraisal
    cost_areas: gpd.GeoDataFrame | None = None  # polygons with `cost_usd_per_km_m`
    price_factor: float = 1.0  # multiplies the prices of structures, in a what-if
    flow: FlowModel | None = None  # None for still water
    standard: Standard | None = None  # only while plans are searched for that must meet it
    measure_dates: Dates | None = None  # if set, every plan is costed with its best measures on these dates

    @cached_property
    def offer(self) -> Offer:
        """The measures on single buildings, which only the appraisal `practice` has."""
        assert isinstance(self.appraisal, PracticeAppraisal)
        return Offer(self.appraisal, self.price_factor)

    @property
    def still(self) -> "Problem":
        """The same study under still water."""
        return replace(self, flow=None) if self.flow else self

    @property
    def sparing(self) -> "Problem":
        """The same study for a search, which takes the rarest storms as still water."""
        return replace(self, flow=self.flow.sparing) if self.flow else self

    @cached_property
    def unit_costs(self) -> UnitCosts:
        appraisal = self.appraisal
        parts = appraisal.buildings, appraisal.settings, appraisal.cost_uplift, self.cost_areas
        return UnitCosts(self.ground, *parts, self.price_factor)
