"""Probabilities from quantiles (the paper's section EC.2.1.4), and checks of typed ones."""

import numpy as np
import pandas as pd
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


def summing_to_one(typed: pd.Series, file: str) -> pd.Series:
    """Typed probabilities by name, with their rounding scaled away."""
    if abs(typed.sum() - 1) > ROUNDING_ALLOWED:
        shown = ", ".join(f"{name!r} {value:g}" for name, value in typed.head(12).items())
        more = ", ..." if len(typed) > 12 else ""
        raise InputError(f"{file}: the probabilities sum to {typed.sum():g}, not 1: {shown}{more}.")
    return typed / typed.sum()
