"""The openings as flowing water takes them: one way from each mouth, with a size and perhaps a flap."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.ground.barriers import mouths_of, paired_with_the_lowest
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.links import ends_of

UNSIZED_WIDTH_M, UNSIZED_HEIGHT_M = 4.0, 3.0  # of an opening with no size: a road's underpass, to be safe


class Culverts(NamedTuple):
    """Each is [culvert, ...]. A flap lets water go only from the first pixel to the second."""

    pixels: Integers  # [culvert, end]
    width_m: Floats
    height_m: Floats
    has_flap: Flags
    row: Integers  # of the structures' table
    gate_m: Floats  # the level up to which a gate shuts it, or minus infinity


def ungated(pixels: Integers, width_m: Floats, height_m: Floats, has_flap: bool = False) -> Culverts:
    """Culverts with no gate, and no row yet."""
    count = len(pixels)
    return Culverts(
        pixels, width_m, height_m, np.full(count, has_flap), np.full(count, -1), np.full(count, -np.inf)
    )


NO_CULVERTS = ungated(np.zeros((0, 2), np.int64), np.zeros(0), np.zeros(0))


def _one_pixel_each(mouths: pd.DataFrame, raised: Integers, columns: int) -> pd.DataFrame:
    """Keep each mouth's lowest pixel, or the one beyond a defence. Two would pass twice its water."""
    pairs = pd.MultiIndex.from_arrays(np.sort(mouths[["pixel", "end_pixel"]].to_numpy(), axis=1).T)
    is_open = ~pairs.isin(pd.MultiIndex.from_arrays(np.sort(ends_of(raised, columns), axis=0)))
    return mouths.assign(is_open=is_open).sort_values(["is_open", "height_m"]).drop_duplicates("mouth")


def culverts_of(openings: pd.DataFrame, heights_m: Heights, raised: Integers) -> Culverts:
    """Join the mouths of `openings`, which are rows of the structures' table. Flaps are not yet turned.

    Each way has the size of the smaller of its two mouths.
    """
    sizes = openings[["width_m", "height_m"]].fillna(
        {"width_m": UNSIZED_WIDTH_M, "height_m": UNSIZED_HEIGHT_M}
    )
    parts = [NO_CULVERTS]
    for has_flap, some in openings.groupby("has_flap"):
        mouths = mouths_of(some["geometry"].to_numpy(), heights_m)
        pixels, line = paired_with_the_lowest(_one_pixel_each(mouths, raised, heights_m.shape[1]))
        sizes_m = sizes.loc[some.index].to_numpy(float)[line]
        smaller_m = sizes_m[np.arange(len(line)), sizes_m.prod(axis=2).argmin(axis=1)]
        ways = ungated(pixels, smaller_m[:, 0], smaller_m[:, 1], bool(has_flap))
        parts.append(ways._replace(row=some.index.to_numpy()[line[:, 0]]))
    return Culverts._make(map(np.concatenate, zip(*parts, strict=True)))


def turned_seaward(culverts: Culverts, onset_m: Heights) -> Culverts:
    """Put second the end that the sea reaches sooner, or the lower one if it reaches both at once."""
    lowest_m, other_m = onset_m.ravel()[culverts.pixels].T
    return culverts._replace(
        pixels=np.where((lowest_m <= other_m)[:, None], culverts.pixels[:, ::-1], culverts.pixels)
    )
