"""Settings of flowing water."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, field_validator

from leveeplan.config.base import Settings, StudyPath
from leveeplan.config.site import Share, Text
from leveeplan.config.solving import Number
from leveeplan.errors import InputError

SMOOTHEST, ROUGHEST = 0.01, 0.5  # Manning's n: smoother than glass, and rougher than dense forest
DEFAULT = "default"
ASSUMED_FRAGILITY = {0.0: 0.0, 0.5: 1.0}  # our assumption: no published default was found


def _number_or_file(value: Any) -> Any:
    try:
        number = float(value)
    except (TypeError, ValueError):
        return value
    if isinstance(value, bool) or not SMOOTHEST <= number <= ROUGHEST:
        raise ValueError(
            f"Manning's n must be from {SMOOTHEST} to {ROUGHEST}, as 0.04 is. Strickler's K is 1 / n"
        )
    return number


Manning = Annotated[float | StudyPath, Field(union_mode="left_to_right"), BeforeValidator(_number_or_file)]
Curve = dict[Annotated[Number, Field(ge=-10, le=10)], Share]


class Flow(Settings):
    """How the water flows, with `flood_model: flow`."""

    manning: Manning = 0.04
    """The ground's roughness, Manning's n: a number, or a raster of it. Smoother ground floods more."""
    breaches: bool = True
    """Whether defences and new lines may breach."""
    breach_width_m: Annotated[Number, Field(ge=1, le=500)] = 50.0
    """Of each breach. This default is our assumption."""
    fragility: dict[Text, Curve] = {}
    """Chances of a breach by the metres of water over the crest, for each name in the column
    `site.defences.fragility`: `{poor: {-0.5: 0, 0: 0.3, 0.3: 1}}`. The name `default` serves new lines and
    the other defences. Ours, an assumption, is `{0: 0, 0.5: 1}`."""
    cell_m: Annotated[Number, Field(ge=1, le=2000)] | None = None
    """The widest that a storage cell may be. By default from 25 to 200, by the area that can flood."""
    step_s: Annotated[Number, Field(ge=1, le=1800)] = 300.0
    """The time step, in seconds."""

    @field_validator("fragility")
    @classmethod
    def _chances_grow(cls, curves: dict[str, dict[float, float]]) -> dict[str, dict[float, float]]:
        for name, curve in curves.items():
            if not curve or any(curve[low] > curve[high] for low, high in pairwise(sorted(curve))):
                raise ValueError(
                    f'"{name}" needs the chance of a breach at each height of water over the crest, '
                    "and it may not fall as the water rises"
                )
        if len({name.casefold() for name in curves}) < len(curves):
            raise ValueError("two curves have the same name, but for capitals")
        return {DEFAULT if name.casefold() == DEFAULT else name: curve for name, curve in curves.items()}

    def files(self) -> list[Path]:
        """The user's raster, which must exist."""
        if not isinstance(self.manning, Path):
            return []
        if not self.manning.is_file():
            raise InputError(
                f"{self.manning}: no such file (levees.flow.manning). Give a number or a raster."
            )
        return [self.manning]
