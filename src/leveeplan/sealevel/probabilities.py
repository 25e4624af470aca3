"""Probabilities from quantiles (the paper's section EC.2.1.4), and checks of typed ones."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from leveeplan.errors import InputError

ROUNDING_ALLOWED = 0.011  # three times 0.33 is 1


def midpoint_rule(quantiles: ArrayLike) -> NDArray[np.float64]:
    """Give each quantile the probability between the midpoints to its neighbours. The ends reach 0 and 1."""
    values = np.asarray(quantiles, dtype=float)
    order = np.argsort(values)
    ordered = values[order]
    shares = np.empty_like(values)
    shares[order] = np.diff([0, *(ordered[:-1] + ordered[1:]) / 2, 1])
    return shares


def summing_to_one(probabilities: ArrayLike, file: str) -> NDArray[np.float64]:
    """Typed probabilities, with their rounding scaled away."""
    values = np.asarray(probabilities, dtype=float)
    if abs(values.sum() - 1) > ROUNDING_ALLOWED:
        raise InputError(
            f"{file}: the probabilities sum to {values.sum():g}, not 1. Write them as 0.25 or as 25%."
        )
    return values / values.sum()
