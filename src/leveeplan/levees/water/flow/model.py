"""The flow model of one site: any storm in any state, and each building's water against the sea's peak."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.config.flow import ASSUMED_FRAGILITY, DEFAULT, Flow
from leveeplan.errors import InputError
from leveeplan.levees.flooding import Floods
from leveeplan.levees.ground.flood import Heights, Labels
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.water.flow.breaches import NO_SITES, Fragility, breach_sites, fragility_of
from leveeplan.levees.water.flow.cells import DRY
from leveeplan.levees.water.flow.gaps import with_gaps_measured
from leveeplan.levees.water.flow.hydrograph import Hydrograph, synthetic
from leveeplan.levees.water.flow.mesh import Floodplain, Walls
from leveeplan.levees.water.flow.town import Outcome, Reach, Town
from leveeplan.levees.water.recent import Recent

CELL_M = {0.25e6: 25.0, 1e6: 50.0, 16e6: 100.0, np.inf: 200.0}  # by the most m² of low land that each serves
WET_FROM_M = 0.01  # shallower water is not counted
CELLS_FOR_A_START = 20  # setting a basin up takes about as long as routing so many
BYTES_REMEMBERED = 300e6


class Storms(NamedTuple):
    """The storms that a site faces."""

    tide_range_m: float
    surge_hours: float
    peaks_m: Floats  # those that are simulated for an appraisal, lowest first
    tides_m: Floats  # the high tide that each of them rides on
    rare_m: float  # higher ones are too rare to move a cost that is expected over all the seas


class Flooded(NamedTuple):
    """One storm's highest water in each cell, which is minus infinity where none came."""

    cell_of: Labels  # [row, column]
    held_m: Floats  # [cell], if nothing breaches. The last stands for `DRY`
    highest_m: Floats  # [cell], in any outcome
    floods: Floods  # at the buildings
    frames_m: Floats  # [frame, cell]: at the storm's `frames`, if nothing breaches


@dataclass
class Work:
    """A measure of time that is the same on any machine."""

    cells: int = 0  # in each basin of each storm that was run, and in each mesh that was made


@dataclass(frozen=True, eq=False)
class FlowModel:
    ground: Ground
    anchors: Integers  # [building]: its pixel
    ground_m: Floats  # [building]
    settings: Flow
    manning: Heights  # [row, column], or one value as [1, 1]
    storms: Storms
    still_above_m: float = np.inf  # higher storms are not run, but taken to flood as still water does
    rougher: float = 1.0  # multiplies `manning`, for a what-if
    mesh_from: "FlowModel | None" = None  # one with the same ground, cells and range of levels
    work: Work = field(default_factory=Work, init=False)
    _basins: Recent[Floods] = field(default_factory=lambda: Recent(BYTES_REMEMBERED), init=False)
    _states: Recent[tuple[Floods, ...]] = field(default_factory=lambda: Recent(BYTES_REMEMBERED), init=False)

    @cached_property
    def side(self) -> int:
        """The width of a square of cells, in pixels."""
        ground, cell_m = self.ground, self.settings.cell_m
        if cell_m is None:
            low = (ground.heights_m < np.median(self.storms.peaks_m)) & ~ground.tidal
            low_m2 = np.count_nonzero(low) * ground.frame.pixel_m**2
            cell_m = next(size_m for most_m2, size_m in CELL_M.items() if low_m2 <= most_m2)
        return max(1, round(cell_m / ground.frame.pixel_m))

    @cached_property
    def _plain(self) -> Floodplain:
        if self.mesh_from:
            return self.mesh_from._plain
        storms = self.storms
        return Floodplain(
            self.ground, self.manning, self.side, storms.tides_m[0], storms.peaks_m[-1] + WET_FROM_M
        )

    @cached_property
    def sparing(self) -> "FlowModel":
        """The model for a search, which runs no rare storm, and so overstates an unlikely sea's cost."""
        other = replace(self, still_above_m=self.storms.rare_m, mesh_from=self)
        vars(other).update(work=self.work, _basins=self._basins)  # nothing is done twice
        return other

    @cached_property
    def _fragility(self) -> tuple[list[Fragility], Integers]:
        """The curves, the default first, and the one that each of the ground's structures has."""
        curves = {DEFAULT: ASSUMED_FRAGILITY} | self.settings.fragility
        number = {"": 0} | {name.casefold(): at for at, name in enumerate(curves)}
        names, theirs = self.ground.structures["name"], self.ground.structures["fragility"]
        for name, curve in zip(names, theirs, strict=True):
            if curve.casefold() not in number:
                raise InputError(
                    f'{name} has the fragility "{curve}", but levees.flow.fragility has only '
                    f"{', '.join(curves)}. Add its curve there, or leave it blank for the default."
                )
        curve_of = np.array([number[curve.casefold()] for curve in theirs], np.int64)
        return list(map(fragility_of, curves.values())), curve_of

    def check_fragility(self) -> None:
        """Refuse a defence that names a curve which the settings lack."""
        _ = self._fragility

    def storm(self, peak_m: float, tide_m: float) -> Hydrograph:
        return synthetic(
            peak_m, tide_m, self.storms.tide_range_m, self.storms.surge_hours, self.settings.step_s
        )

    @cached_property
    def _ladder(self) -> list[Hydrograph]:
        return list(map(self.storm, self.storms.peaks_m, self.storms.tides_m))

    @contextmanager
    def _town(self, walls: Walls) -> Iterator[tuple[Town, Labels]]:
        """The town with those walls standing, and each pixel's cell, which holds until the block ends."""
        plain, pipes = self._plain, self.ground.culverts(*walls)
        walls, gaps = with_gaps_measured(walls, self.ground)
        with plain.divided(walls) as mesh:
            (curves, curve_of), sites = self._fragility, NO_SITES
            if self.settings.breaches:
                width_m = self.settings.breach_width_m
                sites = breach_sites(self.ground, walls, plain.today.crests, mesh.crests, curve_of, width_m)
            if self.rougher != 1:  # the table is a fourth root, and the flow squared goes by 1 / n²
                friction = mesh.links.friction / np.float32(np.sqrt(self.rougher))
                mesh = mesh._replace(links=mesh.links._replace(friction=friction))
            yield Town(plain, mesh, pipes, gaps, sites, curves, self.storms.tides_m[0]), mesh.cell_of

    @cached_property
    def _dry_to_m(self) -> Floats:
        """The level in its cell up to which each building is dry."""
        return np.maximum(self.ground_m, self.ground.heights_m.ravel()[self.anchors] + WET_FROM_M)

    def _at_sea(self, town: Town, home: Integers, peak_m: float) -> Floods:
        """The buildings that the open sea itself reaches."""
        wet = np.flatnonzero((home != DRY) & town.is_sea[home] & (peak_m > self.ground_m))
        return Floods.of(wet, np.full(len(wet), peak_m), 1.0, is_breach=False)

    def _in_basin(self, outcomes: list[Outcome], home: Integers, cells: int) -> Floods:
        found, level_m = [], np.full(cells + 1, -np.inf)
        for number, (chance, some, routed) in enumerate(outcomes):
            level_m[some] = routed.highest_m
            wet = np.flatnonzero(level_m[home] > self._dry_to_m)
            found.append(Floods.of(wet, level_m[home[wet]], chance, is_breach=number > 0))
        return Floods.together(found)

    def count_up_to(self, highest_m: float) -> int:
        """How many of `storms.peaks_m` it takes to cover that level."""
        return int(np.clip(self.storms.peaks_m.searchsorted(highest_m) + 1, 2, len(self.storms.peaks_m)))

    def floods(self, walls: Walls, highest_m: float) -> tuple[Floods, ...]:
        """The water at the buildings, with those walls standing, in each storm up to `highest_m`."""
        count = self.count_up_to(highest_m)
        key = walls.segments.tobytes(), walls.holds_m.tobytes(), count
        return self._states.get(key, lambda: tuple(self._each_peak(walls, count)))

    def _each_peak(self, walls: Walls, count: int) -> Iterator[Floods]:
        with self._town(walls) as (town, cell_of):
            home = cell_of.ravel()[self.anchors].astype(np.int64)
        self.work.cells += town.count
        for storm in self._ladder[:count]:
            if storm.peak_m > self.still_above_m:
                low = np.flatnonzero(self.ground_m < storm.peak_m)
                yield Floods.of(low, np.full(len(low), storm.peak_m), 1.0, is_breach=False)
                continue
            wanted = np.zeros(town.count + 1, dtype=bool)
            wanted[home[self._dry_to_m < storm.peak_m]] = True
            yield Floods.together(
                [
                    self._at_sea(town, home, storm.peak_m),
                    *(
                        self._recalled(town, reach, storm, home)
                        for reach in town.reaches(storm.peak_m, wanted[:-1])
                    ),
                ]
            )

    def _recalled(self, town: Town, reach: Reach, storm: Hydrograph, home: Integers) -> Floods:
        """A basin that is the same under this storm in another state is not simulated again."""

        def simulate() -> Floods:
            outcomes = town.outcomes(reach, storm)
            self.work.cells += len(outcomes) * (len(reach.cells) + CELLS_FOR_A_START)
            return self._in_basin(outcomes, home, town.count)

        return self._basins.get((reach.digest, storm.peak_m), simulate)

    def flood(self, walls: Walls, storm: Hydrograph) -> Flooded:
        """Run one storm everywhere, also where no building stands. It may not pass the highest peak."""
        with self._town(walls) as (town, for_now):
            cell_of = for_now.copy()
        home = cell_of.ravel()[self.anchors].astype(np.int64)
        held_m = np.append(np.where(town.is_sea, storm.peak_m, -np.inf), -np.inf)
        highest_m, found = held_m.copy(), [self._at_sea(town, home, storm.peak_m)]
        frames_m = np.where(np.isfinite(held_m), storm.level_m[list(storm.frames), None], -np.inf)
        for reach in town.reaches(storm.peak_m, np.ones(town.count, dtype=bool)):
            outcomes = town.outcomes(reach, storm)
            cells = outcomes[0].cells
            held_m[cells] = outcomes[0].routed.highest_m
            frames_m[:, cells] = outcomes[0].routed.frames_m
            highest_m[cells] = np.max([outcome.routed.highest_m for outcome in outcomes], axis=0)
            found.append(self._in_basin(outcomes, home, town.count))
        return Flooded(cell_of, held_m, highest_m, Floods.together(found), frames_m)
