"""The sea's level through a storm: the tide, and a surge that peaks at high water."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from leveeplan.arrays import Floats

TIDE_HOURS = 12.42
LEAST_SHARE = 0.2  # of the surge: a high water before or after the peak with less is not simulated
SPREADING_HOURS = 6.0  # after the sea has fallen, water may go on spreading inland for this long
AT_THE_TIDE_M = 0.01


class Hydrograph(NamedTuple):
    """The sea at even steps. It never falls under `tide_m`, to which all that the tide reaches is full."""

    level_m: Floats
    step_s: float
    tide_m: float
    ebbs_from: int  # the step after which it only falls
    peak_step: int
    frames: tuple[int, ...] = ()  # the steps, in order, at which every cell's level is kept

    @property
    def peak_m(self) -> float:
        return float(self.level_m[self.peak_step])

    @property
    def hours(self) -> Floats:
        """The time of each step, from the peak."""
        return (np.arange(len(self.level_m)) - self.peak_step) * self.step_s / 3600

    def in_half_steps(self) -> "Hydrograph":
        """The same sea, with a step between each two."""
        steps = np.arange(len(self.level_m))
        level_m = np.interp(np.arange(2 * len(steps) - 1) / 2, steps, self.level_m)
        frames = tuple(2 * frame for frame in self.frames)
        return Hydrograph(
            level_m, self.step_s / 2, self.tide_m, 2 * self.ebbs_from, 2 * self.peak_step, frames
        )


def storm_tide_m(
    hours: ArrayLike, peak_m: float, tide_m: float, range_m: float, surge_hours: float
) -> Floats:
    """The level at some hours from the peak. The surge is a bell, `surge_hours` wide at half its height."""
    hours = np.asarray(hours, dtype=float)
    ebb_m = range_m / 2 * (1 - np.cos(2 * np.pi * hours / TIDE_HOURS))
    return tide_m - ebb_m + (peak_m - tide_m) * 0.5 ** ((2 * hours / surge_hours) ** 2)


def synthetic(peak_m: float, tide_m: float, range_m: float, surge_hours: float, step_s: float) -> Hydrograph:
    """A storm with that peak, on a tide whose high water is `tide_m`."""
    tide_m, steps = min(tide_m, peak_m), int(3600 * (2 * surge_hours + TIDE_HOURS) / step_s)
    hours = np.arange(-steps, steps + 1) * step_s / 3600
    level_m = storm_tide_m(hours, peak_m, tide_m, range_m, surge_hours)
    return _trimmed(level_m, step_s, tide_m, LEAST_SHARE)


def recorded(hours: Floats, level_m: Floats, tide_m: float, step_s: float) -> Hydrograph:
    """A gauge's record, straight between its readings. One step falls on its peak."""
    peak_h, step_h = hours[level_m.argmax()], step_s / 3600
    steps = np.arange(np.floor((hours[0] - peak_h) / step_h), np.ceil((hours[-1] - peak_h) / step_h) + 1)
    return _trimmed(np.interp(peak_h + steps * step_h, hours, level_m), step_s, min(tide_m, level_m.max()), 0)


def _trimmed(level_m: Floats, step_s: float, tide_m: float, least_share: float) -> Hydrograph:
    """Keep the high waters that rise by that share of the surge, and some hours after the last."""
    level_m = np.r_[tide_m, np.maximum(level_m, tide_m), tide_m]
    high = np.flatnonzero(level_m - tide_m >= max(least_share, 1e-6) * (level_m.max() - tide_m))
    calm = np.flatnonzero(level_m <= tide_m + AT_THE_TIDE_M)
    first, last = calm[calm < max(high[0], 1)][-1], calm[calm >= min(high[-1] + 1, len(level_m) - 1)][0]
    level_m = np.r_[level_m[first : last + 1], np.full(int(3600 * SPREADING_HOURS / step_s), tide_m)]
    rising = np.flatnonzero(np.diff(level_m) > 0)
    return Hydrograph(level_m, step_s, tide_m, int(rising.max(initial=0)) + 2, int(level_m.argmax()))
