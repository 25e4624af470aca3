"""Settings of the measures on single buildings."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from leveeplan.config.base import Settings
from leveeplan.config.site import Share, Texts
from leveeplan.config.solving import Amount, Number, Positive

KINDS = ("elevate", "floodproof", "buy_out")
Years = Annotated[Number, Field(ge=1, le=500)]
Height = Annotated[Number, Field(gt=0, le=10)]
Multiple = Annotated[Number, Field(ge=0, le=10)]
HOUSES = ["house", "house_with_basement", "mobile_home"]
OTHERS = ["flats", "commercial", "industrial", "public", "school", "religious", "agricultural"]


class Elevate(Settings):
    """Raising a building. The daily tide still takes it, as it takes the street."""

    height_m: Height = 2.0
    """By how much the first floor is raised."""
    uses: Texts = HOUSES
    """Who may have it: occupancies, or your own codes of use, in which `*` stands for any text."""
    cost_usd: Amount = 20_745
    """For each building. The default prices are Louisiana's, for a lift of 0.9 to 2.1 m."""
    cost_usd_per_m2: Amount = 888
    """For each square metre of floor, on all storeys."""
    cost_share: Multiple = 0.0
    """A further cost, as a share of the building's value."""
    life_years: Years = 25
    """After this long it is paid for again."""
    take_up: Share = 0.8
    """The share of owners who take part."""


class Floodproof(Settings):
    """Sealing a building's walls and openings. It does nothing against the daily tide."""

    height_m: Height = 0.9
    """Above the ground. Deeper water does all the damage that it would have done."""
    leak_share: Share = 0.15
    """The share of the damage that is still done by shallower water."""
    uses: Texts = OTHERS
    """Who may have it, as for `elevate`."""
    cost_usd: Amount = 10_000
    """For each building."""
    cost_usd_per_m2: Amount = 1_300
    """For each square metre of the ground floor."""
    cost_share: Multiple = 0.0
    """A further cost, as a share of the building's value."""
    life_years: Years = 25
    """After this long it is paid for again."""
    take_up: Share = 0.8
    """The share of owners who take part."""


class BuyOut(Settings):
    """Buying a property and clearing it, for good. Its contents are moved out."""

    uses: Texts = ["*"]
    """Who may have it, as for `elevate`."""
    cost_usd: Amount = 0
    """For each building."""
    cost_usd_per_m2: Amount = 0
    """For each square metre of floor, on all storeys."""
    cost_share: Multiple = 1.1
    """As a share of the value of land and building. The default adds a tenth for demolition and moving."""
    take_up: Share = 0.8
    """The share of owners who take part."""


def _switch(value: Any) -> Any:
    return {} if value is True else None if value is False else value


def all_if_true(value: Any) -> Any:
    """Lets `measures: true` stand for all of them."""
    return dict.fromkeys(KINDS, value) if isinstance(value, bool) else value


class Measures(Settings):
    """Measures on single buildings, chosen with the lines. Each is `true`, or a block of its settings."""

    elevate: Annotated[Elevate | None, BeforeValidator(_switch)] = None
    """Lets plans raise buildings."""
    floodproof: Annotated[Floodproof | None, BeforeValidator(_switch)] = None
    """Lets plans dry-floodproof buildings."""
    buy_out: Annotated[BuyOut | None, BeforeValidator(_switch)] = None
    """Lets plans buy out buildings."""
    building_usd_per_m2: Positive = 1_500
    """A building's floor area is taken to be its value over this. The default is our assumption."""

    @property
    def asked(self) -> tuple[str, ...]:
        """The kinds that our plans may use."""
        return tuple(kind for kind in KINDS if getattr(self, kind))
