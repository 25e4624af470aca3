"""A standard of protection: places that must stay dry in one flood, on every sea of the study."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import geopandas as gpd
import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.flooding import dry_up_to_m, is_wet
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.links import steps


class Shortfall(NamedTuple):
    """Where a plan falls short of the standard. It steers the search, and is never reported as a cost."""

    missed: Flags  # [place, period]
    levels_m: Floats  # the highest flood that wets a place in each period, where one does
    penalty_usd: float


@dataclass(frozen=True, eq=False)
class Standard:
    """The places, as pixels of land, and the flood that they face.

    The search is held to a part of it: what turns out to be beyond any plan is no longer `asked`.
    """

    ground: Ground
    places: gpd.GeoDataFrame  # with `name`, in pixel coordinates
    pixels: Integers  # in order of place, and then of number
    place: Integers  # [pixel]
    today_m: Floats  # [pixel]: its onset with nothing built
    return_years: float
    surge_m: float
    tide_m: Floats  # [curve, period]: the highest of the period
    needed_m: Floats  # [place, curve, period]: the onset that a place needs under still water
    asked: Flags  # [pixel, period]
    penalty_usd: float = 0.0  # for each place and period that is missed
    simulated: dict[tuple, np.ndarray] = field(default_factory=dict)  # the wet pixels, by walls and tide

    @property
    def level_m(self) -> Floats:
        """The flood's peak, as [curve, period]."""
        return self.tide_m + self.surge_m

    @cached_property
    def threatened(self) -> Flags:
        """Whether each pixel would get less than it needs if nothing were built."""
        return is_wet(self.needed_m.max(axis=(1, 2))[self.place], self.today_m)

    @cached_property
    def watched(self) -> Integers:
        """The positions in `pixels` that water must pass to reach any that is asked for.

        They are each place's rim and the mouths of its openings, which are far fewer than a district has.
        """
        keys, around = (
            self.place * self.ground.heights_m.size + self.pixels,
            steps(self.ground.frame.shape[1]),
        )
        watched = np.isin(self.pixels, np.r_[self.ground.openings.ravel(), self.ground.sources])
        for asked in {each.tobytes(): each for each in self.asked.T if each.any()}.values():
            ours = keys[asked]
            for step in (*around, *-around):
                watched[asked] |= ours[ours.searchsorted(ours + step).clip(max=len(ours) - 1)] != ours + step
        return np.flatnonzero(watched & self.asked.any(axis=1))

    def crests_called_for(self, holds_m: Floats) -> Integers:
        """Which of some crests, that hold these rising levels, span the floods that reach a place today."""
        if not self.threatened.any():
            return np.zeros(0, dtype=np.int64)
        levels_m = self.needed_m[is_wet(self.needed_m, self.today_m.min())]
        first, last = dry_up_to_m(holds_m).searchsorted([levels_m.min(), levels_m.max()])
        return np.arange(first, min(last + 1, len(holds_m)))

    def count_by_place(self, marked: Flags) -> Integers:
        """Count each place's marked pixels."""
        return np.bincount(self.place[marked], minlength=len(self.places))
