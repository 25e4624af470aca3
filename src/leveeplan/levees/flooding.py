"""What the water tells the appraisal, and the one rule for when a place is wet."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

DRY_WITHIN_M = 1e-6  # so that rounding never floods ground that is level with the water


def dry_up_to_m(onset_m: ArrayLike) -> Any:
    """The highest sea level that leaves a place with that onset dry."""
    return np.asarray(onset_m, dtype=float) + DRY_WITHIN_M


def is_wet(level_m: ArrayLike, onset_m: ArrayLike) -> Any:
    """Whether still water at that level reaches a place with that onset."""
    return np.asarray(level_m) > dry_up_to_m(onset_m)
