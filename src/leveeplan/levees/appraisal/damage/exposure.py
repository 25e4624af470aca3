"""Each building's curve, first floor and contents: as given, or else as assumed."""

import copy
import json
from collections.abc import Iterator
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.config.damage import Damage, Family
from leveeplan.config.site import METRES_PER
from leveeplan.errors import InputError
from leveeplan.io.columns import column_key
from leveeplan.io.keys import matches
from leveeplan.levees.appraisal.base import ASSUMED_COLUMNS
from leveeplan.levees.appraisal.damage.curves import Curve, read_curves
from leveeplan.levees.appraisal.damage.doubts import odd_curves, odd_floors, uses_with_values
from leveeplan.levees.appraisal.damage.occupancy import HOME, HOMES, NAMES, occupancy_of
from leveeplan.levees.appraisal.damage.published import family_at, published_curves, title
from leveeplan.levees.flooding import is_wet
from leveeplan.levees.ground.building_table import as_given, count_of

# FEMA's coastal defaults
SLAB_FLOOR_M = 1 * METRES_PER["ft"]
BASEMENT_FLOOR_M = 4 * METRES_PER["ft"]
FLOOR_DOUBT_M = 0.3
ANY_USE, ANY_HOME, OCCUPANCY, PARENT_CODE, OWN_CODE = range(1, 6)
FLATS_FROM_FLOORS = 3  # for a home of no stated kind


class Alteration(NamedTuple):
    """A change to a building that lowers its damage."""

    raised_m: float = 0.0  # its first floor is this much higher
    sealed_m: float = -np.inf  # water up to this deep on its ground does only `leak_share` of the damage
    leak_share: float = 1.0

    def let_in(self, on_ground_m: Floats) -> Floats:
        """The share of the damage that the sealing leaves, with water so deep on the ground."""
        return np.where(is_wet(on_ground_m, self.sealed_m), 1.0, self.leak_share)


def _local_family(buildings: pd.DataFrame) -> Family:
    degrees = buildings.attrs.get("degrees")
    return "hazus" if degrees is None else family_at(*degrees)


def _column(buildings: pd.DataFrame, name: str) -> Floats:
    """A column of numbers, blank if the table was made without it."""
    return buildings[name].to_numpy(dtype=float) if name in buildings else np.full(len(buildings), np.nan)


def _more_contents(other_uses: pd.Series, usual_share: Floats) -> Floats:
    """What rows of other uses, as a shop under flats, add to each parcel's share of contents."""
    more = np.zeros(len(other_uses))
    for at in np.flatnonzero(other_uses.fillna("") != ""):
        for use, building_type, share in json.loads(other_uses.iloc[at]):
            more[at] += share * ((occupancy_of(use, building_type) or HOME).contents_share - usual_share[at])
    return more


def alternative_damage(damage: Damage, buildings: pd.DataFrame) -> dict[str, Damage]:
    """Other settings that a reviewer could as well have chosen, by name."""
    local = _local_family(buildings)
    other: Family = local
    if (damage.curves or local) == local:
        other = "jrc_north_america" if local == "hazus" else "hazus"
    changes: dict[str, dict[str, object]] = {
        "Hazus damage curves" if other == "hazus" else "JRC damage curves": {"curves": other},
        f"Floors {FLOOR_DOUBT_M:g} m lower": {"floor_offset_m": damage.floor_offset_m - FLOOR_DOUBT_M},
        f"Floors {FLOOR_DOUBT_M:g} m higher": {"floor_offset_m": damage.floor_offset_m + FLOOR_DOUBT_M},
    }
    return {name: damage.model_copy(update=change) for name, change in changes.items()}


@lru_cache(maxsize=16)
def _closeness(curves: tuple[Curve, ...], uses: tuple[str, ...], occupancies: tuple[str, ...]) -> Integers:
    """[curve, use]: how closely the curve is meant for the use, from OWN_CODE down to 0 for not at all."""
    use, occupancy = pd.Series(list(map(column_key, uses)), dtype="str"), np.array(occupancies)
    parent = use.str.extract(r"^([a-z]{3}\d+(?=[a-z_])|[^_]+(?=_))", expand=False).fillna(
        ""
    )  # RES1 of RES1-2SNB
    fits = {
        pattern: np.select(
            [
                matches(use, [column_key(pattern)]) & bool(pattern),
                (parent == pattern) & bool(pattern),
                occupancy == pattern,
                np.isin(occupancy, HOMES) & (pattern == HOME.name),
            ],
            [OWN_CODE, PARENT_CODE, OCCUPANCY, ANY_HOME],
            0 if pattern else ANY_USE,
        )
        for pattern in {curve.use for curve in curves}
    }
    return np.array([fits[curve.use] for curve in curves])


class Exposure:
    """What each building stands to lose in a flood."""

    def __init__(self, damage: Damage, buildings: pd.DataFrame) -> None:
        self._damage, self._buildings = damage, buildings
        self._source = source = damage.curves or _local_family(buildings)
        self.curves = read_curves(*damage.files()) if isinstance(source, Path) else published_curves(source)

        # Few kinds of building stand for many, so text is read once for each kind.
        use, uses = pd.factorize(buildings["use"], use_na_sentinel=False)
        type_, types = pd.factorize(buildings["building_type"], use_na_sentinel=False)
        kind, pairs = pd.factorize(use * len(types) + type_)
        kind_uses = tuple(map(str, uses[pairs // len(types)]))
        found = list(map(occupancy_of, kind_uses, map(str, types[pairs % len(types)])))
        names, contents_shares, coded_floors = zip(*(occupancy or HOME for occupancy in found), strict=True)
        self._closeness = _closeness(self.curves, kind_uses, names)
        named = np.array([occupancy is not None for occupancy in found]) | (
            self._closeness >= PARENT_CODE
        ).any(axis=0)
        self._use_known = named[kind]

        floors = buildings["floors"].where(buildings["floors_given"]).to_numpy(dtype=float)
        floors = np.where(np.isnan(floors), np.array(coded_floors, dtype=float)[kind], floors)
        self._floors_known = ~np.isnan(floors)
        self.floors = np.where(self._floors_known, floors, buildings["floors"])
        self.curve = self._choose_curves(kind)
        self._names, self._alteration = np.array(names, dtype=object)[kind], Alteration()

        self._assumed_floor_m = np.array([self._default_floor_m(name) for name in names])[kind]
        from_level_m = _column(buildings, "first_floor_level_m") - buildings["ground_m"].to_numpy(dtype=float)
        given_m = np.fmin(_column(buildings, "first_floor_m"), from_level_m)
        # A parcel has the lowest floor of its rows, and a row that states none has the default.
        default_is_lower = (_column(buildings, "share_without_floor") > 0) & (self._assumed_floor_m < given_m)
        self._floor_assumed = np.isnan(given_m) | default_is_lower
        self.first_floor_m = (
            np.where(self._floor_assumed, self._assumed_floor_m, given_m) + damage.floor_offset_m
        )

        self._contents_share = np.array(contents_shares)[kind]
        if damage.contents_share is not None:
            self._contents_share[:] = damage.contents_share
        building_usd, given_usd = buildings[["building_usd", "contents_usd"]].to_numpy(dtype=float).T
        unstated = np.where(
            np.isnan(given_usd), 1, np.nan_to_num(_column(buildings, "share_without_contents"))
        )
        self._contents_assumed = unstated > 0
        self.contents_usd = np.nan_to_num(given_usd) + unstated * self._contents_share * building_usd
        if damage.contents_share is None and "other_uses" in buildings:
            self.contents_usd += building_usd * _more_contents(buildings["other_uses"], self._contents_share)

        self._low_share = np.minimum(
            1, np.array([each.floors for each in self.curves])[self.curve] / self.floors
        )
        self._low_usd = self._low_share[:, None] * np.column_stack([building_usd, self.contents_usd])
        self._ground_m = buildings["ground_m"].to_numpy(dtype=float)

    def _default_floor_m(self, occupancy: str) -> float:
        if self._damage.first_floor_m is not None:
            return self._damage.first_floor_m
        if isinstance(self._source, str) and self._source != "hazus":
            return 0.0  # JRC's curves go by the depth on the ground
        return BASEMENT_FLOOR_M if occupancy == "house_with_basement" else SLAB_FLOOR_M

    def _choose_curves(self, kind: Integers) -> Integers:
        """The closest in use, and of those the one for the most storeys that the building has."""
        chosen, closest = np.full(len(kind), -1), np.full(len(kind), ANY_USE)
        for at in np.argsort([curve.min_floors for curve in self.curves], kind="stable"):
            closeness = self._closeness[at][kind]
            better = (closeness >= closest) & (self.floors >= self.curves[at].min_floors)
            chosen[better], closest[better] = at, closeness[better]
        if (chosen < 0).any():
            first = int(np.argmax(chosen < 0))
            raise InputError(
                f'{self._source}: no curve fits a building of use "{self._buildings["use"].iloc[first]}" '
                f"with {self.floors[first]:g} floors. Add one, or one with blank use and min_floors."
            )
        return chosen

    @property
    def occupancy(self) -> np.ndarray:
        """Each building's occupancy by name. A home of no stated kind is a house or flats, by its storeys."""
        by_floors = np.where(self.floors < FLATS_FROM_FLOORS, "house", "flats")
        return np.where(self._names == HOME.name, by_floors, self._names)

    def altered(self, alteration: Alteration) -> "Exposure":
        """The same buildings, all changed so."""
        other = copy.copy(self)
        other._alteration = alteration
        return other

    def damage_usd(self, buildings: Integers, level_m: Floats) -> Floats:
        """[building, level]: to structure and contents, if water of that level reaches the building."""
        on_ground_m, change = np.maximum(level_m - self._ground_m[buildings, None], 0), self._alteration
        depth_m = on_ground_m - self.first_floor_m[buildings, None]
        damage_usd = self._by_curve_usd(buildings, depth_m)
        if change.raised_m:  # a user's curve may dip, and raising a house never adds damage
            damage_usd = np.minimum(damage_usd, self._by_curve_usd(buildings, depth_m - change.raised_m))
        if change.leak_share < 1:
            damage_usd *= change.let_in(on_ground_m)
        return damage_usd

    def _by_curve_usd(self, buildings: Integers, depth_m: Floats) -> Floats:
        """The damage at depths above the first floor, as [building, depth]."""
        damage_usd, curve_of = np.empty_like(depth_m), self.curve[buildings]
        for at in np.unique(curve_of):
            curve, rows = self.curves[at], np.flatnonzero(curve_of == at)
            depths_m, low_usd = depth_m[rows], self._low_usd[buildings[rows]]
            structure = np.interp(depths_m, curve.depth_m, curve.structure, left=0.0)
            contents = np.interp(depths_m, curve.depth_m, curve.contents, left=0.0)
            damage_usd[rows] = low_usd[:, :1] * structure + low_usd[:, 1:] * contents
        return damage_usd

    def _unused_curves(self) -> str:
        """A sentence on the user's curves that are for no building's use, or nothing."""
        fitting = zip(self.curves, self._closeness.max(axis=1), strict=True)
        unused = list(
            dict.fromkeys(curve.use for curve, fits in fitting if not fits and curve.use not in NAMES)
        )
        if not unused or not isinstance(self._source, Path):
            return ""
        more = f", and {len(unused) - 1:,} more like it" if len(unused) > 1 else ""
        return f'{self._source.name} has a curve for "{unused[0]}", which is the use of no building{more}.'

    def _fallen_back(self) -> tuple[str, bool]:
        """A sentence on the uses that took a default curve, or nothing, and whether that is likely a slip."""
        buildings, source = self._buildings, self._source
        coded = ((buildings["use"] != "") & (buildings["building_usd"] > 0)).to_numpy()
        unknown = coded & ~self._use_known
        if not isinstance(source, Path):
            said = "Unknown uses take the curve of a home: {}. docs/appraisal.md lists ours."
            return said.format(uses_with_values(buildings[unknown])) if unknown.any() else "", True
        fallen = unknown | (coded & np.array([not curve.use for curve in self.curves])[self.curve])
        if not fallen.any() or not any(curve.use for curve in self.curves):
            return "", False
        said = f"{source.name} has no curve for some uses, which take its default: "
        unused = self._unused_curves()
        return f"{said}{uses_with_values(buildings[fallen])}. {unused}".strip(), bool(unknown.any() or unused)

    def warnings(self) -> Iterator[str]:
        """What is likely a slip in the user's curves, uses or floors."""
        if isinstance(self._source, Path):
            yield from odd_curves([self.curves[at] for at in np.unique(self.curve)], self._source.name)
        said, is_slip = self._fallen_back()
        if said and is_slip:
            yield said
        yield from odd_floors(as_given(self._buildings))

    @property
    def notes(self) -> list[str]:
        source = self._source
        if isinstance(source, Path):
            said, is_slip = self._fallen_back()
            remarks = [] if is_slip else [said, self._unused_curves()]
            return [f"Damage follows the curves in {source.name}.", *filter(None, remarks)]
        if self._damage.curves:
            return [f"Damage follows {title(source)}."]
        why = "chosen by where the site is" if "degrees" in self._buildings.attrs else "the default"
        return [f"Damage follows {title(source)}, {why}. levees.damage.curves chooses others."]

    @cached_property
    def assumed(self) -> pd.DataFrame:
        """Each default, with the number and the value of the buildings that have it."""
        buildings, everywhere = self._buildings, np.ones(len(self.curve), dtype=bool)
        flooded_floors = np.array([curve.floors for curve in self.curves])[self.curve]
        defaults: list[tuple[str, Flags, np.ndarray, str]] = [
            ("curve", everywhere, np.array([curve.name for curve in self.curves])[self.curve], "{}"),
            ("use", ~self._use_known, everywhere, "a home, as the use is blank or unknown"),
            ("storeys", ~self._floors_known, self.floors, "{:g}"),
            ("first floor", self._floor_assumed, self._assumed_floor_m, "{:.2f} m above the ground"),
            ("contents", self._contents_assumed, self._contents_share, "{:.0%} of the building's value"),
            (
                "tall building",
                self._low_share < 1,
                flooded_floors,
                "only the lowest {:g} storeys are damaged",
            ),
        ]
        rows = []
        for what, where, values, wording in defaults:
            for value, some in buildings[where].groupby(np.asarray(values)[where]):
                rows.append((what, wording.format(value), count_of(some), float(some["building_usd"].sum())))
        return pd.DataFrame(rows, columns=ASSUMED_COLUMNS)
