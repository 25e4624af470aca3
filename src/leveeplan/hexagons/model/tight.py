"""The cut formulation, which docs/hexagons.md states. `flood_graphs`, `marsh` and `schedules` are its parts.

With whole `dry`, the least `wet` is the flood fill, so the program is exact if damage grows with `wet`. It
does not where the tide's loss is less than the surge damage, as the solver would gain by calling a dry cell
inundated. Such a tide level gets a flow from the sea, so that a cell is wet only if water reaches it.

Two cuts hold for every plan within the budget:

1. A period has at most as many raises as its budget buys of the shortest levees, at the minimum raise.
2. If a cell has k routes to the sea that share no raisable cell, and fewer than k raises can have been made,
   then only raising it saves it: wet + dry >= 1 (Menger's theorem).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.hexagons.model.evaluate import ROUNDING
from leveeplan.hexagons.model.flood_graphs import SEA, FloodGraph, FloodGraphs
from leveeplan.hexagons.model.parameters import INUNDATION, SURGE, Terms
from leveeplan.hexagons.model.program import Builder, HexagonProgram, tallest_raise_m, times, total
from leveeplan.hexagons.model.schedules import Schedules
from leveeplan.hexagons.model.states import SeaStates
from leveeplan.hexagons.network.network import DRY_WITHIN_M


@dataclass(frozen=True, eq=False)
class FloodVariables:
    """The columns that say what one water level floods, against one decision's heights."""

    decision: int
    level_m: float
    graph: FloodGraph
    wet: dict[int, int]  # by cell
    dry: dict[int, int]  # by cell that can be raised: it stands clear of the level
    stake_usd: dict[int, float]  # by cell: the expected damage if it is wet, undiscounted


@dataclass(frozen=True, eq=False)
class TightProgram(HexagonProgram):
    """The cut formulation, with what the search needs to set its cuts and read its solutions."""

    floods: list[FloodVariables]
    count_rows: Integers  # [step]: how many raises
    exposure_rows: Integers  # wet + dry >= 1, for a cell that the budget cannot shield by then
    exposure_routes: Integers
    exposure_period: Integers
    raisable_km: Floats  # levee lengths, shortest first
    min_raise_m: float
    all_shallow: bool  # one minimum raise clears any cell

    @property
    def leeway(self) -> float:
        """The program clears a level in full, where a plan may stop just short and save this share."""
        return 0.0 if self.all_shallow else DRY_WITHIN_M / self.min_raise_m

    def most_raises(self, terms: Terms) -> Integers:
        """[period]: how many raises the budget can buy."""
        least_km_m = np.cumsum(self.raisable_km) * self.min_raise_m
        return np.searchsorted(least_km_m, terms.allowance_km_m * (1 + ROUNDING), side="right")

    def useful_km_m(self, terms: Terms) -> Floats:
        """[period]: the part of the allowance that some best plan stays within."""
        if not self.all_shallow:
            return np.where(self.most_raises(terms) > 0, terms.allowance_km_m, 0.0)
        most_km_m = np.concatenate([[0.0], np.cumsum(self.raisable_km[::-1])]) * self.min_raise_m
        return np.minimum(terms.allowance_km_m, most_km_m[self.most_raises(terms)])

    def exposure(self, terms: Terms) -> Floats:
        """The lower bounds of `exposure_rows`: 1 where a cell has more routes than levees can be built."""
        return (self.exposure_routes > np.cumsum(self.most_raises(terms))[self.exposure_period]).astype(float)

    def limits(self, terms: Terms) -> tuple[Integers, Floats]:
        """The budget rows and the rows that count raises, and their upper bounds."""
        rows, upper = super().limits(terms)
        counts = self.most_raises(terms)[self.states.step_period]
        return np.concatenate([rows, self.count_rows]), np.concatenate([upper, counts])


def tight_program(
    graphs: FloodGraphs, states: SeaStates, runs: Sequence[Terms], modelled_m: Floats | None = None
) -> TightProgram:
    """One program for all of `runs`, which share their minimum raise.

    `modelled_m`, [tide | surge, water], relaxes the program: each water spreads only as far as that lower
    level would, though it is as deep as ever. That is a relaxation only where no cell is cheaper lost.
    """
    return _Formulation(graphs, states, runs, modelled_m).program()


class _Formulation:
    def __init__(
        self, graphs: FloodGraphs, states: SeaStates, runs: Sequence[Terms], modelled_m: Floats | None
    ) -> None:
        self.graphs, self.network, self.states = graphs, graphs.network, states
        self.m, self.surge_weight = runs[0].min_raise_m, max(terms.surge_weight for terms in runs)
        longest_km_m = self.network.levee_length_m.max(initial=1e-9) / 1000 * self.m
        self.fewest_raises = max(1, np.floor(min(run.allowance_km_m.min() for run in runs) / longest_km_m))
        self.ground_m = self.network.elevation_m.tolist()
        self.model = Builder(states, self.network.levee_length_m / 1000)
        self.modelled_m = np.array([states.tide_m, states.surge_m]) if modelled_m is None else modelled_m
        self.floods: dict[tuple[int, object], FloodVariables] = {}
        self.with_flow: set[FloodVariables] = set()

    def program(self) -> TightProgram:
        states = self.states
        levels_m: list[set[float]] = [set() for _ in range(len(states))]
        for decision, tide_m, surge_m in zip(states.faced_by, *self.modelled_m.tolist(), strict=True):
            levels_m[decision] |= {tide_m, surge_m}
        self.schedules = Schedules(self.model, self.graphs, self.m, levels_m)
        for water in range(len(states.faced_by)):
            self._add_damage(water)
        rows, routes, period = self._add_exposure_cuts()
        return TightProgram(
            exposure_rows=rows,
            exposure_routes=routes,
            exposure_period=period,
            **self.model.parts(),
            floods=list(self.floods.values()),
            count_rows=np.array(self.schedules.count_rows),
            raisable_km=np.sort(self.model.length_km[sorted({cell for _, cell in self.schedules.heights})]),
            min_raise_m=self.m,
            all_shallow=self.schedules.all_shallow,
        )

    def _add_exposure_cuts(self) -> Integers:
        """Only its own raise saves a cell with more routes to the sea than levees can have been built.

        wet + dry >= 1, which `TightProgram.exposure` turns on for each run.

        Returns [row | routes | period, cut].
        """
        cuts = []
        for flood in self.floods.values():
            period = self.states.period[flood.decision]
            for cell, routes in flood.graph.routes.items():
                if routes > self.fewest_raises * (period + 1):
                    cuts.append((self.model.row(total([flood.wet[cell], flood.dry[cell]])), routes, period))
        return np.array(cuts, dtype=np.int64).reshape(-1, 3).T

    def _add_flooding(self, flood: FloodVariables) -> None:
        """Water passes on to every cell that is not raised clear of it.

        wet[i] + dry[i] >= wet[j], for each j that feeds i, where wet[sea] = 1
        """
        for cell, sources in flood.graph.feeders.items():
            stops = [(flood.wet[cell], 1.0)] + ([(flood.dry[cell], 1.0)] if cell in flood.dry else [])
            for source in sources:
                if source == SEA:
                    self.model.row(stops, 1.0)
                else:
                    self.model.row([*stops, (flood.wet[source], -1.0)])

    def _flood(self, decision: int, level_m: float) -> FloodVariables:
        """Added on first use. Levels that flood the same cells share their columns, if all are shallow."""
        graph, model, schedules = self.graphs.at(level_m), self.model, self.schedules
        ours = sorted(graph.raisable)
        is_deep = not schedules.one_raise_clears(
            level_m - min((self.ground_m[i] for i in ours), default=np.inf)
        )
        key = (decision, level_m if is_deep else graph)
        if key not in self.floods:
            dry = {cell: schedules.dry(decision, cell, level_m - self.ground_m[cell]) for cell in ours}
            wet = {cell: model.column() for cell in graph.feeders}
            self.floods[key] = FloodVariables(decision, level_m, graph, wet, dry, dict.fromkeys(wet, 0.0))
            self._add_flooding(self.floods[key])
        return self.floods[key]

    def _add_damage(self, water: int) -> None:
        """One water's damage, times its chance.

        Σ g[i] · wet_by_tide[i] + f[i] · (the depth on i, where wet_by_surge[i] − wet_by_tide[i] is 1)
        """
        states, network, model = self.states, self.network, self.model
        decision, chance = int(states.faced_by[water]), float(states.water_probability[water])
        period, level_m = int(states.period[decision]), float(states.surge_m[water])
        tide, surge = (self._flood(decision, modelled_m) for modelled_m in self.modelled_m[:, water].tolist())
        for cell in surge.wet:
            if not self.graphs.valued[cell]:
                continue
            f, g = network.surge_damage_usd_per_m[cell], network.inundation_loss_usd[cell]
            depth_m, only_surge = level_m - self.ground_m[cell], [(surge.wet[cell], 1.0)]
            surge.stake_usd[cell] += chance * f * depth_m
            if cell in tide.wet:
                tide.stake_usd[cell] += chance * abs(g - f * depth_m)
                only_surge.append((tide.wet[cell], -1.0))
                model.count(INUNDATION, period, [(tide.wet[cell], chance * g)])
                if f > 0 and f * depth_m * self.surge_weight > g:
                    self._add_flow_from_sea(tide)
            if f > 0:
                modelled_m = self.modelled_m[1, water] - self.ground_m[cell]
                depth = self.schedules.depth(decision, cell, modelled_m, only_surge, surge.dry[cell])
                model.count(SURGE, period, times(chance * f, depth + times(depth_m - modelled_m, only_surge)))

    def _add_flow_from_sea(self, flood: FloodVariables) -> None:
        """Where losing a cell is cheaper than its surge damage, let it be wet only if water reaches it.

        A single-commodity flow from the sea, of which each wet cell takes one unit:

            inflow[i] − outflow[i] = wet[i]
            inflow[i] <= cells · (1 − dry[i])
            height[i] <= depth[i] + M · dry[i]     (if i is deep)
        """
        if flood in self.with_flow:
            return
        self.with_flow.add(flood)
        model, size = self.model, len(flood.wet)
        balance = {cell: model.row([(wet, -1.0)], 0, 0) for cell, wet in flood.wet.items()}
        for cell, sources in flood.graph.feeders.items():
            inflow = [model.column(size) for _ in sources]
            model.extend(balance[cell], total(inflow))
            for source, flow in zip(sources, inflow, strict=True):
                if source != SEA:
                    model.extend(balance[source], [(flow, -1.0)])
            if cell not in flood.dry:
                continue
            dry, height = flood.dry[cell], self.schedules.heights[flood.decision, cell]
            model.row([*total(inflow), (dry, size)], -np.inf, size)
            if dry != height.raised:
                short_m = flood.level_m - self.ground_m[cell] - DRY_WITHIN_M
                reach_m = self.states.periods * tallest_raise_m(self.network.elevation_m, self.states, self.m)
                model.row([*height.height_m(self.m), (dry, -reach_m)], -np.inf, short_m)
