"""What is solved, how it is costed, and how hard the solver tries."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from leveeplan.config.base import OneOrMore, Settings, StudyPath

PARAMETERS = ("discount_rate", "min_raise_m", "cost_usd_per_km_m", "damage_scale", "budget_usd")
PAPER_CASES = {
    "worst": dict(zip(PARAMETERS, (0.03, 5.0, 25e6, 1.25), strict=False)),
    "mid": dict(zip(PARAMETERS, (0.05, 3.0, 15e6, 1.0), strict=False)),
    "best": dict(zip(PARAMETERS, (0.07, 1.0, 5e6, 0.75), strict=False)),
}
PLANNING_BUDGET_USD = 100e6


def _not_a_switch(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("a number is needed")
    return value


def _a_fraction(rate: float) -> float:
    if rate >= 1:
        raise ValueError("write a rate as a fraction, 0.05 for 5%")
    return rate


Number = Annotated[float, BeforeValidator(_not_a_switch)]
Rate = Annotated[Number, Field(ge=0), AfterValidator(_a_fraction)]
Positive = Annotated[Number, Field(gt=0)]
Amount = Annotated[Number, Field(ge=0)]
SomeValues = Field(min_length=1)
Ordered = AfterValidator(lambda values: sorted(set(values)))


def nearest(values: Sequence[float], wanted: float) -> float:
    return min(values, key=lambda value: abs(value - wanted))


class Sweep(Settings):
    """Every combination of these is solved on every sea level path. The defaults are the paper's Table 1."""

    discount_rate: Annotated[list[Rate], SomeValues, OneOrMore, Ordered] = [0.03, 0.05, 0.07]
    """d, a year, as a fraction."""
    min_raise_m: Annotated[list[Positive], SomeValues, OneOrMore, Ordered] = [1.0, 3.0, 5.0]
    """m, the smallest raise worth starting."""
    cost_usd_per_km_m: Annotated[list[Positive], SomeValues, OneOrMore, Ordered] = [5e6, 15e6, 25e6]
    """c, the cost of one kilometre of levee one metre high."""
    damage_scale: Annotated[list[Amount], SomeValues, OneOrMore, Ordered] = [0.75, 1.0, 1.25]
    """Multiplies surge damage (f), not inundation loss."""
    budget_usd: Annotated[list[Amount], SomeValues, OneOrMore, Ordered] = [
        millions * 1e6 for millions in (0, 25, 50, 75, 100, 150, 200, 400, 600)
    ]
    """b, for each period, not carried over."""

    @property
    def runs_per_path(self) -> int:
        return math.prod(len(getattr(self, name)) for name in PARAMETERS)

    def nearest_case(self, case: str) -> dict[str, float]:
        """This sweep's values nearest to the paper's `worst`, `mid` or `best` parameters."""
        return {name: nearest(getattr(self, name), value) for name, value in PAPER_CASES[case].items()}


class Accounting(Settings):
    """How the paper costs a plan."""

    budget_basis: Literal["nominal", "discounted"] = "nominal"
    """What the budget caps. The paper's Table 2 caps nominal spending, its equation (9) discounted."""
    surge_multiplier: Amount | None = None
    """How often a period's surge damage is counted. By default the period's length in years."""
    inundation_multiplier: Amount | None = None
    """How often a period's inundation loss is counted. By default the period's length in years."""


class Solver(Settings):
    """How hard the search for a plan tries, in both models."""

    name: Literal["highs", "gurobi"] = "highs"
    """Gurobi needs the `gurobi` extra and a licence."""
    formulation: Literal["tight", "paper"] = "tight"
    """For the hexagons. `paper` is the printed model (3)-(25): a slow reference."""
    gap: float = Field(default=0.01, ge=0, lt=1)
    """A search stops once its plan is proven within this fraction of the best."""
    effort: Positive = 1.0
    """Multiplies the limits on search, which count work and not time, so results repeat."""
    time_limit_s: Positive | None = None
    """Seconds of search for each run, in place of the limits on work. Results then depend on the machine."""


class Case(Settings):
    """The defaults are 5%, 3 m, $15M, 1 and $100M, or the nearest values that `sweep` has."""

    discount_rate: Rate | None = None
    """d, a year, as a fraction."""
    min_raise_m: Positive | None = None
    """m, the smallest raise worth starting."""
    cost_usd_per_km_m: Positive | None = None
    """c, the cost of one kilometre of levee one metre high."""
    damage_scale: Amount | None = None
    """Multiplies surge damage (f)."""
    budget_usd: Amount | None = None
    """b, for each period."""

    def filled(self, sweep: Sweep) -> dict[str, float]:
        budgets = [budget for budget in sweep.budget_usd if budget > 0] or sweep.budget_usd
        default = sweep.nearest_case("mid") | {"budget_usd": nearest(budgets, PLANNING_BUDGET_USD)}
        return default | self.model_dump(exclude_none=True)


class Policies(Settings):
    """Plans that need no foresight."""

    cases: Annotated[list[Case], SomeValues, OneOrMore] = [Case()]
    """The parameters to plan for. The first leads the PDF and plan.gpkg."""
    surge: Literal["lasting", "redrawn"] = "lasting"
    """`lasting`: one surge level holds for a whole path, as in the paper. `redrawn`: afresh each period."""
    own_plans: dict[str, StudyPath] = {}
    """Your own schedules to cost beside the others, by name: CSVs with `cell`, `year` and `raise_m`."""
