"""One state of the town, as the basins that a storm can enter."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.errors import InputError
from leveeplan.levees.digests import digests, mixed
from leveeplan.levees.flooding import is_wet
from leveeplan.levees.ground.culverts import Culverts
from leveeplan.levees.ground.segments import groups_of
from leveeplan.levees.water.flow.basin import Basin, Openings, basin_of
from leveeplan.levees.water.flow.bins import NODES
from leveeplan.levees.water.flow.breaches import Fragility, Sites, outcomes_of
from leveeplan.levees.water.flow.cells import DRY
from leveeplan.levees.water.flow.hydrograph import Hydrograph
from leveeplan.levees.water.flow.mesh import WEIR_COEFFICIENT, Floodplain, Mesh
from leveeplan.levees.water.flow.routing import Routed, route

OPEN_SEA_WIDTH_M = 40.0  # water this wide stands at the sea's level; in anything narrower it is computed
BEACH_DEPTH_M = 0.5
CULVERT_COEFFICIENT = 0.8
FULL_WITHIN_M = 0.02  # of the sea's peak: a breach adds nothing to a basin that fills so far without one


class NotConverged(InputError):
    """The flow's equations were not solved, so there is no number to give."""


class Reach(NamedTuple):
    """A basin at one peak: cells that water could join, apart from the open sea."""

    cells: Integers
    links: Integers
    openings: Integers
    digest: int  # equal for basins that flood alike, in any state


class Outcome(NamedTuple):
    """What a storm does to a basin if some sites breach, or if none does."""

    chance: float
    cells: Integers
    routed: Routed


class Town:
    """A mesh with its open sea, its culverts and its breach sites."""

    def __init__(
        self,
        plain: Floodplain,
        mesh: Mesh,
        pipes: Culverts,
        gaps: Culverts,
        sites: Sites,
        curves: Sequence[Fragility],
        tide_m: float,
    ) -> None:
        ground, cell_of = plain.ground, mesh.cell_of.ravel()
        self.cells, self.links, self.top_m, self.curves = mesh.cells, mesh.links, plain.terrain.top_m, curves
        self.count = len(self.cells.floor_m)
        self._sources = np.setdiff1d(cell_of[ground.sources], DRY)
        least_m = min(OPEN_SEA_WIDTH_M, plain.terrain.side * ground.frame.pixel_m / 2)
        self.is_sea = self._joined_to_the_sea(self.links.ends[self.links.sea_width_m >= least_m])
        # So does a beach, if it lies as widely open to that sea. It would else join all the basins behind it.
        ends, share = (
            self.links.ends,
            (tide_m + BEACH_DEPTH_M - self.links.ground_m) / (self.top_m - self.links.ground_m),
        )
        node = NODES.searchsorted(share.clip(0, 1), side="right") - 1
        is_wide = self.links.section[np.arange(len(ends)), node] >= least_m * BEACH_DEPTH_M
        is_wide &= (self.links.sill_m < tide_m) & (self.links.sill_m == self.links.ground_m)
        self.is_sea[ends[is_wide & self.is_sea[ends].any(axis=1)]] = True

        pipes = pipes._replace(width_m=CULVERT_COEFFICIENT * pipes.width_m)
        culverts = Culverts._make(map(np.concatenate, zip(pipes, gaps, strict=True)))
        joins = cell_of[np.r_[culverts.pixels, sites.joins]].astype(np.int64)
        beside = cell_of[np.r_[culverts.pixels, sites.beside]].astype(np.int64)
        beside = np.where(beside == DRY, joins, beside)
        nothing, everything = np.zeros(len(sites.crest_m), dtype=bool), np.full(len(culverts.pixels), -np.inf)
        real = (joins != DRY).all(axis=1) & (joins[:, 0] != joins[:, 1])
        invert_m = ground.heights_m.ravel()[culverts.pixels].max(axis=1, initial=-np.inf)
        columns = (
            joins,
            np.r_[np.maximum(invert_m, culverts.gate_m.astype(np.float32)), sites.invert_m],
            np.r_[culverts.width_m, WEIR_COEFFICIENT * sites.width_m],
            np.r_[culverts.height_m, np.full(len(nothing), 1e6)],
            np.r_[culverts.has_flap, nothing],
            beside,
        )
        self.openings = Openings._make(np.ascontiguousarray(column[real]) for column in columns)
        self._crest_m = np.r_[everything, sites.crest_m][real]  # minus infinity for a culvert
        self._curve = np.r_[np.zeros(len(everything), np.int64), sites.fragility][real]
        self._passes_from_m = np.maximum(self.openings.invert_m, self._opens_at_m(0.0))
        self._todays_tide_m = tide_m
        self._starts_m: dict[float, Floats] = {}  # by tide
        self._holds_water = ground.tidal.ravel()[self.cells.lowest] & ~ground.land.ravel()[self.cells.lowest]

        own = self._cell_digest = digests(self.cells.box, self.cells.floor_m, self.cells.volume_m3)
        links, openings = self.links, self.openings
        self._link_digest = mixed(
            digests(links.sill_m, links.exit_loss, links.friction, links.overflow)
            + own[links.ends].sum(axis=1)
        )
        self._opening_digest = mixed(
            digests(*openings[1:5], self._crest_m, self._curve) + own[openings.ends].sum(axis=1)
        )

    def _joined_to_the_sea(self, pairs: Integers) -> Flags:
        group = groups_of(self.count, *pairs.T)
        return np.isin(group, group[self._sources])

    def _opens_at_m(self, strength: float) -> Floats:
        """The level beside each opening at which it lets water through, for sites of that strength."""
        over_m = np.array([curve.fails_over_m(strength) for curve in self.curves])
        return self._crest_m + np.where(np.isfinite(self._crest_m), over_m[self._curve], 0.0)

    def _start_m(self, tide_m: float) -> Floats:
        """Each cell's level before a storm: the tide's where it reaches, and today's in dammed water."""
        always = np.isinf(self._crest_m) & ~self.openings.has_flap & is_wet(tide_m, self.openings.invert_m)
        pairs = np.r_[self.links.ends[is_wet(tide_m, self.links.sill_m)], self.openings.ends[always]]
        cut_off_m = np.where(self._holds_water, min(tide_m, self._todays_tide_m), -np.inf)
        return np.maximum(np.where(self._joined_to_the_sea(pairs), tide_m, cut_off_m), self.cells.floor_m)

    def reaches(self, peak_m: float, wanted: Flags) -> Iterator[Reach]:
        """The basins that a storm with that peak could enter, and that have one of the `wanted` cells."""
        links = np.flatnonzero(is_wet(peak_m, self.links.sill_m))
        openings = np.flatnonzero(is_wet(peak_m, self._passes_from_m))
        ends = np.r_[self.links.ends[links], self.openings.ends[openings]]
        at_sea = self.is_sea[ends]
        basin = groups_of(self.count, *ends[~(at_sea[:, 0] | at_sea[:, 1])].T)
        way_basin = basin[np.where(at_sea[:, 0], ends[:, 1], ends[:, 0])]
        entered = np.intersect1d(way_basin[at_sea[:, 0] != at_sea[:, 1]], basin[wanted & ~self.is_sea])
        if not len(entered):
            return
        members = [
            _grouped(each, entered) for each in (basin, way_basin[: len(links)], way_basin[len(links) :])
        ]
        for cells, some_links, some_openings in zip(*members, strict=True):
            ours, theirs = links[some_links], openings[some_openings]
            parts = (self._cell_digest[cells], self._link_digest[ours], self._opening_digest[theirs])
            yield Reach(cells, ours, theirs, int(np.concatenate(parts).sum()))

    def outcomes(self, reach: Reach, storm: Hydrograph) -> list[Outcome]:
        """Run a storm in one basin: first with every defence holding, and then with the likely breaches."""
        basin = basin_of(reach.cells, reach.links, reach.openings, self.cells, self.links, self.openings)
        if storm.tide_m not in self._starts_m:
            self._starts_m[storm.tide_m] = self._start_m(storm.tide_m)
        start_m = self._starts_m[storm.tide_m]
        held = self._route(basin, reach, storm, start_m, 1.0)
        water_m = np.append(held.highest_m, storm.peak_m)[basin.openings.beside].max(axis=1, initial=-np.inf)
        chances = np.zeros(len(reach.openings))
        for number, curve in enumerate(self.curves):
            ours = (self._curve[reach.openings] == number) & np.isfinite(self._crest_m[reach.openings])
            chances[ours] = curve.chance_at(water_m[ours] - self._crest_m[reach.openings][ours])
        is_full = held.highest_m.min() > storm.peak_m - FULL_WITHIN_M
        outcomes = [Outcome(1 - chances.max(initial=0), basin.cell, held)]
        for strength, chance in outcomes_of(chances):
            routed = held if is_full else self._route(basin, reach, storm, start_m, strength)
            outcomes.append(Outcome(chance, basin.cell, routed))
        return outcomes

    def _route(
        self, basin: Basin, reach: Reach, storm: Hydrograph, start_m: Floats, strength: float
    ) -> Routed:
        given = start_m[basin.cell], self._opens_at_m(strength)[reach.openings], self.top_m
        # Very rarely a storm comes to a state from which no step converges. Other steps pass it by.
        routed = route(basin, storm, *given) or route(basin, storm.in_half_steps(), *given)
        if routed is None:
            raise NotConverged(
                f"The flow did not converge in a storm that peaks at {storm.peak_m:.2f} m, so there is no "
                "result. Try a shorter levees.flow.step_s, or levees.flood_model: still."
            )
        return routed


def _grouped(group: Integers, numbers: Integers) -> list[Integers]:
    """The positions in `group` of each of `numbers`."""
    is_wanted = np.zeros(max(group.max(initial=0), numbers.max()) + 1, dtype=bool)
    is_wanted[numbers] = True
    order = np.flatnonzero(is_wanted[group])
    order = order[np.argsort(group[order], kind="stable")]
    firsts, afters = (group[order].searchsorted(numbers, side) for side in ("left", "right"))
    return [order[first:after] for first, after in zip(firsts, afters, strict=True)]
