"""Whether the hexagons and the terrain put the same property under water, with nothing built."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from leveeplan.arrays import Floats
from leveeplan.hexagons.network.network import Network
from leveeplan.hexagons.network.roles import flooded
from leveeplan.levees.flooding import is_wet
from leveeplan.sealevel.paths import Paths
from leveeplan.words import money

QUANTILES = (0.1, 0.5, 0.9, 1.0)  # of the surge levels of all paths and periods
FAR_APART = 2.0  # times
TOO_LITTLE_TO_MATTER = 0.02  # of the value that the highest water reaches


def _quantiles_m(levels_m: Floats, paths: Paths, quantiles: Sequence[float]) -> Floats:
    """`levels_m` is [path, period]."""
    order = np.argsort(levels_m, axis=None)
    reached = np.cumsum(np.repeat(paths.probability, len(paths.years))[order])
    return levels_m.ravel()[order][np.searchsorted(reached, np.array(quantiles) * reached[-1])]


def flooded_value(network: Network, buildings: pd.DataFrame, paths: Paths) -> pd.DataFrame:
    """`level_m`, `hexagons_usd` and `terrain_usd`, from the study's usual tide to its highest flood."""
    tide_m, surges_m = _quantiles_m(paths.tide_m, paths, [0.5]), _quantiles_m(paths.surge_m, paths, QUANTILES)
    rows = []
    for level_m in np.union1d(tide_m, surges_m):
        wet = flooded(network.elevation_m, network.touches_sea, network.edges, level_m)
        under = is_wet(level_m, buildings["onset_m"])
        rows.append((level_m, network.inundation_loss_usd[wet].sum(), buildings["value_usd"][under].sum()))
    return pd.DataFrame(rows, columns=["level_m", "hexagons_usd", "terrain_usd"])


def disagreement(values: pd.DataFrame) -> str:
    """In words, at the lowest level where the two are far apart, as that comes most often. Or nothing."""
    both = values[["hexagons_usd", "terrain_usd"]]
    less, more = both.min(axis=1), both.max(axis=1)
    apart = values[(more > FAR_APART * less) & (more - less > TOO_LITTLE_TO_MATTER * more.max())]
    if apart.empty:
        return ""
    level_m, hexagons_usd, terrain_usd = apart.iloc[0]
    how, cause = (
        ("less", "low streets and cuttings that let the water in")
        if hexagons_usd < terrain_usd
        else ("more", "dikes and ridges that keep the water out, nor buildings on a cell's higher ground")
    )
    return (
        f"The hexagons flood much {how} than the terrain does: {money(hexagons_usd)} of property against "
        f"{money(terrain_usd)}, with the water at {level_m:.2f} m. A mean height cannot show {cause}. "
        "Plan by the levees' results, not the hexagons'."
    )
