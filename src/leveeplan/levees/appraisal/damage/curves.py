"""Depth-damage curves, and the user's own table of them."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.errors import InputError
from leveeplan.levees.appraisal.damage.layouts import KEYS, PARTS, read_points

FLOODED_FLOORS = 3.0  # the Corps's go-consequences: curves end at 24 ft, and a storey has 9


@dataclass(frozen=True, eq=False)
class Curve:
    """Shares of value lost, by depth above the first floor: none below the first, level beyond the last."""

    name: str
    use: str  # an occupancy or a pattern of uses that it is for; blank for any
    min_floors: float
    depth_m: Floats
    structure: Floats
    contents: Floats
    has_contents: bool = True  # or else they follow the structure's curve

    @property
    def floors(self) -> float:
        """The storeys that it describes. A taller building loses only so many."""
        return max(FLOODED_FLOORS, self.min_floors)


def read_curves(path: Path) -> tuple[Curve, ...]:
    """Read a user's curves, one for each `use` and `min_floors`, in any of the layouts of layouts.py."""
    status = path.stat()
    return _read_curves(path, (status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=4)
def _read_curves(path: Path, _version: tuple[int, int]) -> tuple[Curve, ...]:
    points = read_points(path)
    curves = []
    for _, own in points.groupby(KEYS, sort=False):
        use, min_floors = own[KEYS].iloc[0]
        name = (use or "any use") + (f", from {min_floors:g} storeys" if min_floors else "")
        structure, contents = (own[own["part"] == part].sort_values("depth_m") for part in PARTS)
        if structure.empty:
            raise InputError(
                f'{path}: "{name}" has a curve of contents, and none of the structure. Put both in one '
                "table, "
                "under one use."
            )
        if own.duplicated(["part", "depth_m"]).any() or len(structure) < 2:
            raise InputError(f'{path}: "{name}" needs one curve of each part, with two depths or more.')
        depth_m = np.unique(own["depth_m"])
        structure_share, contents_share = (
            np.interp(depth_m, part["depth_m"], part["share"], left=0.0)
            for part in (structure, contents if len(contents) else structure)
        )
        curves.append(
            Curve(name, use, min_floors, depth_m, structure_share, contents_share, not contents.empty)
        )
    return tuple(curves)
