"""Settings of the levees: lines on the terrain's own pixels."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from leveeplan.config.base import Settings
from leveeplan.config.damage import Damage
from leveeplan.config.flow import Flow
from leveeplan.config.measures import Measures, all_if_true
from leveeplan.config.site import Layer, Share, Text
from leveeplan.config.solving import Amount, Number, Positive, Rate

POLICIES = ("nothing", "fixed", "triggers")
PRACTICE_MIN_HEIGHT_M = 1.0
START_USD = 100_000.0
SETBACK_M = {"practice": 1.0, "paper": 0.25}
Metres = Annotated[Number, Field(ge=0, le=10)]


def given(value: float | None) -> float:
    """A setting that `Levees.filled` has filled in."""
    if value is None:
        raise ValueError("the levees' settings must be filled from a case first")
    return value


def _path_alone(value: object) -> object:
    return {"path": value} if isinstance(value, str | Path) else value


class CostAreas(Layer):
    """Polygons with a unit cost of their own. Where they overlap, the dearest holds."""

    cost: Text = "cost_usd_per_km_m"
    """The column of the cost of one kilometre of levee one metre high."""


class MustProtect(Layer):
    """Points, lines or areas that the plans must keep dry in one flood, from the start to the end."""

    return_years: Annotated[Number, Field(ge=1, le=1e6)] = 100.0
    """Of that flood: 100 for a chance of 1% a year."""
    up_to_rise_m: Metres | None = None
    """The most sea level rise to allow for. By default the flood comes on the study's highest curve."""
    name: Text | None = None
    """The column that names each place. By default `name`, if the file has it."""


class Barriers(Settings):
    """Barriers, which close a river, dock or harbour in a storm and are open to the daily tide."""

    cost_usd_per_m: Positive = 2_500_000
    """For each metre of width, on top of a levee's price. The mean of 15 barriers was about 2.3M euros."""


class Structures(Settings):
    """Prices on top of a levee's. Those left out have their defaults, or with `paper` are 0."""

    tide_gate_usd_per_m: Amount | None = None
    """For each metre of a creek's or a culvert's width. By default 150,000, which is our assumption."""
    street_gate_usd: Amount | None = None
    """For a gate or ramp where a line crosses one of `site.places`. By default 250,000, our assumption."""
    outfall_usd: Amount | None = None
    """Where a line blocks the rain of 40 ha or more; for less, its share. By default 730,000."""


STRUCTURE_USD = {"tide_gate_usd_per_m": 150_000.0, "street_gate_usd": 250_000.0, "outfall_usd": 730_000.0}


class Robustness(Settings):
    """How sure the plan is."""

    enabled: bool = True
    """Whether to cost the plan, and solve again, under other terrain, costs, rates, curves and seas."""
    terrain_error_m: Metres = 0.1
    """The standard deviation of the terrain's error, which is smooth over about 100 m."""


class Levees(Settings):
    """The plan on the terrain. The defaults are $100M a period, $15M a km and metre, 5% and a `damage_scale`
    of 1. A study with its own `policies.cases` or `sweep` takes them from its first case."""

    discount_rate: Rate | dict[Annotated[int, Field(ge=1)], Rate] | None = None
    """A year, as a fraction. Or rates by the first year that each holds for: `{1: 0.03, 31: 0.025}`."""
    cost_usd_per_km_m: Positive | None = None
    """The cost of one kilometre of levee one metre high."""
    budget_usd: Amount | None = None
    """For each period, not carried over."""
    damage_scale: Amount | None = None
    """Multiplies surge damage."""
    min_height_m: Metres | None = None
    """A lower levee costs as much as one of this height. By default 1, or with `paper` the minimum raise."""
    appraisal: Literal["practice", "paper"] = "practice"
    """`practice` is flood agencies' accounting. `paper` is the hexagons', so that the two can be compared."""
    flood_model: Literal["flow", "still"] = "flow"
    """`flow` runs storms that last hours. `still` fills all that the peak reaches, and `paper` implies it."""
    flow: Flow = Flow()
    """How the water flows."""
    start_year: int | None = Field(default=None, ge=1900, le=2500)
    """When the first decision is made, and costs are discounted to. By default `sea_level.start_year`."""
    own_plans: dict[Text, Annotated[Layer, BeforeValidator(_path_alone)]] = {}
    """Your own plans to cost, by name: files of lines with `crest_m` and, if not built now, `build_year`."""
    must_protect: Annotated[MustProtect | None, BeforeValidator(_path_alone)] = None
    """Places that must stay dry, whether or not that pays."""
    own_measures: dict[Text, Annotated[Layer, BeforeValidator(_path_alone)]] = {}
    """Your own lists of measures to cost, by name: files with `measure`, and `id` or shapes. A list goes with
    the lines of `own_plans` that have its name."""
    measures: Annotated[Measures, BeforeValidator(all_if_true)] = Measures()
    """With `practice`: lets plans raise, floodproof or buy out single buildings, from the same budget."""
    freeboard_m: Metres = 0.3
    """With `practice`: a new crest holds water only up to this far below it."""
    upkeep_share: Share = 0.01
    """With `practice`: the yearly upkeep, as a share of what was built."""
    life_years: Annotated[Number, Field(ge=1, le=500)] | None = None
    """With `practice`: how long a levee lasts, by default as long as the study. What is left of that when
    the study ends is credited."""
    cost_uplift: Annotated[Number, Field(ge=0, le=5)] = 0.0
    """With `practice`: added to building costs for optimism and contingency, 0.6 for 60%."""
    over_water_factor: Positive = 1.0
    """Multiplies the unit cost where the tide covers the ground. The greater height is paid for anyway."""
    unit_costs: CostAreas | None = None
    """Areas where a levee is dearer or cheaper."""
    barriers: Barriers | None = None
    """Lets our plans close a tidal channel with a barrier. Without it, none does."""
    structures: Structures = Structures()
    """The prices of gates and the like."""
    start_usd: Amount | None = None
    """The cost of starting each job, however small. By default 100,000, our assumption, or with `paper` 0."""
    corridor_m: Amount = 10.0
    """The width of land that is bought where a line crosses a parcel, at the parcel's land value."""
    setback_m: Annotated[Number, Field(ge=0.25, le=50)] | None = None
    """Our lines keep this far from a building, except on a defence. By default 1, our assumption for a
    floodwall, or with `paper` 0.25. An earth levee needs far more."""
    largest_building_m2: Amount = 5000.0
    """No line crosses a built-on polygon up to this size. Nor a larger one, unless it has open land. With
    `practice`, a larger parcel's value is spread over its land."""
    damage: Damage = Damage()
    """With `practice`: what a flood does to a building."""
    equity_elasticity: Annotated[Number, Field(gt=0, le=5)] | None = None
    """Also weigh each district's damage by (its income / the mean) to minus this power, such as 1.2."""
    crest_step_m: Annotated[Number, Field(ge=0.1, le=5)] = 0.5
    """The least by which a line is raised again. Crests are multiples of half of it."""
    tie_in_m: Metres = 0.0
    """A line runs on until the ground stands this much above its crest."""
    candidates: int = Field(default=6, ge=1, le=48)
    """How many sets of candidate lines are drawn for each crest."""
    trigger_band_m: Annotated[Number, Field(ge=0.05, le=5)] = 0.2
    """Triggers are multiples of this rise, which a tide gauge must be able to tell apart."""
    lead_years: int = Field(default=0, ge=0, le=50)
    """From a trigger to the finished levee: a decision goes by the rise seen this long before it."""
    robustness: Robustness = Robustness()
    """How sure the plan is."""

    @field_validator("own_plans", "own_measures")
    @classmethod
    def _names_are_free(cls, plans: dict) -> dict:
        if taken := [name for name in plans if name.lower() in POLICIES]:
            raise ValueError(f'"{taken[0]}" names one of leveeplan\'s own policies. Choose another name')
        return plans

    @model_validator(mode="after")
    def _lists_have_curves(self) -> Self:
        if self.own_measures and self.appraisal == "paper":
            raise ValueError("own_measures change damage curves, which `appraisal: paper` does not have")
        return self

    @field_validator("discount_rate")
    @classmethod
    def _rates_begin_at_once(cls, rates: object) -> object:
        if isinstance(rates, dict) and 1 not in rates:
            raise ValueError("rates by year must begin with year 1, as in {1: 0.03, 31: 0.025}")
        return rates

    @property
    def flows(self) -> bool:
        return self.flood_model == "flow" and self.appraisal == "practice"

    @property
    def chooses_measures(self) -> bool:
        return bool(self.measures.asked) and self.appraisal == "practice"

    @property
    def has_measures(self) -> bool:
        """Whether any plan, ours or the user's, may have measures on buildings."""
        return self.chooses_measures or bool(self.own_measures)

    def files(self) -> list[Path]:
        """The user's tables and rasters, which must exist."""
        return [*self.damage.files(), *self.flow.files()]

    def layers(self) -> dict[str, Layer]:
        """The user's files of shapes, by the setting that names each."""
        layers: dict[str, Layer] = {f"levees.own_plans.{name}": plan for name, plan in self.own_plans.items()}
        layers |= {"levees.must_protect": self.must_protect} if self.must_protect else {}
        layers |= {f"levees.own_measures.{name}": listed for name, listed in self.own_measures.items()}
        return layers | ({"levees.unit_costs": self.unit_costs} if self.unit_costs else {})

    def prices_usd(self) -> dict[str, float]:
        """The prices of `structures`, `barrier_usd_per_m` and `start_usd`, with their defaults."""
        defaults = STRUCTURE_USD | {"barrier_usd_per_m": Barriers().cost_usd_per_m, "start_usd": START_USD}
        prices = dict.fromkeys(defaults, 0.0) if self.appraisal == "paper" else defaults
        if self.barriers:
            prices["barrier_usd_per_m"] = self.barriers.cost_usd_per_m
        if self.start_usd is not None:
            prices["start_usd"] = self.start_usd
        return prices | self.structures.model_dump(exclude_none=True)

    def filled(self, case: dict[str, float]) -> Self:
        """With what is left out taken from `case`, the first of `policies.cases`."""
        min_height_m = case["min_raise_m"] if self.appraisal == "paper" else PRACTICE_MIN_HEIGHT_M
        defaults = case | {"min_height_m": min_height_m, "setback_m": SETBACK_M[self.appraisal]}
        return self.model_copy(
            update={name: defaults[name] for name, value in self if value is None and name in defaults}
        )
