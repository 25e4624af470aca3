"""A study: one site and everything that is asked of it."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, model_validator

from leveeplan.config.base import Settings
from leveeplan.config.currencies import least_levee_cost
from leveeplan.config.downloads import Download, with_source_settings
from leveeplan.config.levees import Levees
from leveeplan.config.paper import RandomNetworks, Scenarios
from leveeplan.config.plan import Plan
from leveeplan.config.sealevel import SeaLevel
from leveeplan.config.site import Site
from leveeplan.config.solving import Accounting, Policies, Solver, Sweep


def _iso_code(code: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", code.strip()):
        raise ValueError("give the currency's code of three letters, such as USD, EUR or GBP")
    return code.strip().upper()


class Study(Settings):
    """Only `name` and `site` are needed."""

    name: str = Field(pattern=r"^\w[\w.-]*$", max_length=80, coerce_numbers_to_str=True)
    """Results go to `results/<name>/`. Letters, digits, `_`, `-` and `.`."""
    currency: Annotated[str, AfterValidator(_iso_code)] = "USD"
    """The ISO code, such as `EUR`, that labels every amount. Nothing is converted: give values, costs and
    budgets in it. Settings and columns keep `_usd` in their names."""
    site: Site
    """The place."""
    sea_level: SeaLevel = SeaLevel()
    """The sea."""
    downloads: dict[str, Download] = {}
    """What to fetch, under names of your own. The site then says `download: <name>` in place of `path:`."""
    levees: Levees = Levees()
    """The plan on the terrain."""
    sweep: Sweep = Sweep()
    """The parameters of the paper's runs."""
    accounting: Accounting = Accounting()
    """How the paper costs a plan."""
    solver: Solver = Solver()
    """How hard the search for a plan tries, in both models."""
    policies: Policies = Policies()
    """Plans that need no foresight."""
    scenarios: Scenarios = Scenarios()
    """The sea level scenarios of the paper's section 4.3."""
    random_networks: RandomNetworks = RandomNetworks()
    """The random networks of the paper's section EC.5."""
    plan: Plan = Plan()
    """The hexagons' plan: plan.gpkg and the tables in plan/."""

    @model_validator(mode="before")
    @classmethod
    def _sources_fill_in(cls, content: Any) -> Any:
        return with_source_settings(content)

    @model_validator(mode="after")
    def _levees_cost_enough(self) -> Self:
        cost = self.levees.cost_usd_per_km_m
        if cost is not None and cost < least_levee_cost(self.currency):
            raise ValueError(
                f"levees.cost_usd_per_km_m is {cost:,.10g}, too little for a kilometre of levee one metre "
                "high. Write it in full"
            )
        return self
