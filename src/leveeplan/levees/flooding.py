"""What the water tells the appraisal, and the one rule for when a place is wet."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

DRY_WITHIN_M = 1e-6  # so that rounding never floods ground that is level with the water


def dry_up_to_m(onset_m: ArrayLike) -> Any:
    """The highest sea level that leaves a place with that onset dry."""
    return np.asarray(onset_m, dtype=float) + DRY_WITHIN_M


def is_wet(level_m: ArrayLike, onset_m: ArrayLike) -> Any:
    """Whether still water at that level reaches a place with that onset."""
    return np.asarray(level_m) > dry_up_to_m(onset_m)


class Floods(NamedTuple):
    """The water at the buildings in one storm: a row for each building and each outcome that wets it."""

    building: NDArray[np.int32]
    level_m: NDArray[np.float32]
    chance: NDArray[np.float32]  # of that outcome
    is_breach: NDArray[np.bool_]

    @classmethod
    def of(cls, building: ArrayLike, level_m: ArrayLike, chance: float, is_breach: bool) -> "Floods":
        """The rows of one outcome."""
        count = np.size(building)
        return cls(
            np.asarray(building, np.int32),
            np.asarray(level_m, np.float32),
            np.full(count, chance, np.float32),
            np.full(count, is_breach),
        )

    @classmethod
    def together(cls, parts: "list[Floods]") -> "Floods":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))
