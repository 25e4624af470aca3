"""Signs that a user's damage curves or first floors are not what was meant."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from leveeplan.config.site import METRES_PER
from leveeplan.levees.appraisal.damage.curves import Curve
from leveeplan.levees.ground.building_table import building_of
from leveeplan.words import money, plural

DEEPEST_PUBLISHED_M = 7.5  # Hazus's curves end at 24 ft, and JRC's at 6 m
MOST_NAMED = 5


def _fault_of(curve: Curve) -> str | None:
    depth_m, share = curve.depth_m, curve.structure
    if (np.diff([share, curve.contents]) < 0).any():
        return "falls with depth. If it is several curves, tell them apart in the columns use and min_floors"
    if share.max() == 0:
        return None
    full_m, half_m = depth_m[share.argmax()], np.interp(share.max() / 2, share, depth_m)
    if depth_m[(share > 0).argmax() - (share[0] == 0)] > 1.2 or depth_m[0] < -4:
        return "begins far from the floor. Likely cause: its depths are levels, or marks for unknown"
    if (full_m > DEEPEST_PUBLISHED_M and half_m > 1.5) or half_m > 4:
        return f"still grows at {full_m:.3g} m of water. Likely cause: its depths are in feet (depth_ft)"
    if (
        share.max() >= 0.95
        and half_m < 0.5
        and depth_m[-1] < 2
        and np.diff(depth_m).min() < 0.9 * METRES_PER["ft"]
    ):
        return f"takes nearly everything by {full_m:.2f} m of water. Likely cause: its depths are in metres"
    if share.max() < 0.02:
        return "never takes 2% of a building. Likely cause: shares were divided by 100 again"
    return None


def odd_curves(curves: Sequence[Curve], file: str) -> Iterator[str]:
    """A sentence on the first curve with a likely fault, and one on curves that lack contents."""
    faults = [(curve, fault) for curve in curves if (fault := _fault_of(curve))]
    if faults:
        more = f" Check {plural(len(faults) - 1, 'other curve')} too." if len(faults) > 1 else ""
        yield f'{file}: the curve for "{faults[0][0].name}" {faults[0][1]}.{more}'
    if bare := [curve for curve in curves if not curve.has_contents]:
        yield (
            f'{file} has no curve of contents for "{bare[0].name}"{" and others" * (len(bare) > 1)}, so they '
            "follow the structure's. Contents usually spoil faster: add their curve."
        )


def uses_with_values(buildings: pd.DataFrame) -> str:
    """Such as `"barn" (3 buildings, $1.2M)`, the dearest uses first."""
    by_use = buildings.assign(building=building_of(buildings)).groupby("use")
    by_use = by_use.agg(size=("building", "nunique"), sum=("building_usd", "sum")).sort_values(
        "sum", ascending=False
    )
    named = [
        f'"{use}" ({plural(count, "building")}, {money(usd)})'
        for use, count, usd in by_use.head(MOST_NAMED).itertuples()
    ]
    if len(rest := by_use.iloc[MOST_NAMED:]):
        named.append(f"and {len(rest):,} more ({money(rest['sum'].sum())})")
    return ", ".join(named)


def odd_floors(buildings: pd.DataFrame) -> Iterator[str]:
    """Test the floors that the user gave against the ground under them."""
    given = buildings.dropna(subset="first_floor_m")
    floor_m, ground_m = given["first_floor_m"], given["ground_m"]
    if len(given) >= 5 and min(floor_m.std(), ground_m.std()) > 0.05:
        slope = floor_m.cov(ground_m) / ground_m.var()
        if slope > 0.25 and floor_m.corr(ground_m) > 0.8:
            yield (
                "The first floors rise with the ground under them, so site.assets.first_floor is likely a "
                "level on the datum, and it is read as a height above the ground. Name it as "
                "first_floor_level."
            )
    if "first_floor_level_m" not in buildings:
        return
    height_m = (buildings["first_floor_level_m"] - buildings["ground_m"]).dropna()
    if (odd := ~height_m.between(-1.0, 4.0)).sum() > 0.1 * len(odd) or not -0.3 < np.median(
        [*height_m] or 0
    ) < 2.5:
        yield (
            f"site.assets.first_floor_level puts the typical floor {height_m.median():+.2f} m from its "
            f"ground, and {odd.sum():,} of {len(odd):,} over 1 m under it or 4 m above. Likely cause: "
            "heights above the ground (first_floor), another unit (first_floor_unit), or another datum than "
            "the terrain's."
        )
