"""The best single schedule against all futures.

One decision faces a hundred levels, and a flood graph for each would be slow. So the program holds a few,
and every other level spreads only as far as the next lower of those. That is a relaxation, which is refined
where it hides most damage.

If some cell costs less lost to the tide than flooded by a surge, less water could cost more, so then every
level is held. Knowing more never costs more, so foresight's bound and the adaptive one also serve here.
"""

from collections import defaultdict

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.config.solving import Solver
from leveeplan.hexagons.model.flood import damages_usd, wet_cells
from leveeplan.hexagons.model.flood_graphs import FloodGraphs
from leveeplan.hexagons.model.parameters import INUNDATION, SURGE, Terms
from leveeplan.hexagons.model.tight import tight_program
from leveeplan.hexagons.solve.pool import Pool
from leveeplan.hexagons.solve.search import Search
from leveeplan.optimize.branching import Searched
from leveeplan.optimize.limits import UNPROVEN, Allowance, is_within

SHARE_OF_GAP = 0.3  # how much of the gap the relaxation may use up
LEVELS_A_ROUND = 3  # for each decision


class FixedSearch:
    """Finds the fixed plan. The levels that it comes to hold are kept from run to run."""

    def __init__(self, graphs: FloodGraphs, pool: Pool, solver: Solver) -> None:
        self.graphs, self.pool, self.solver = graphs, pool, solver
        self.states = pool.evaluator.states
        self.true_m = np.array([self.states.tide_m, self.states.surge_m])  # [tide | surge, water]
        self.no_water_m = graphs.network.elevation_m.min(initial=self.true_m.min()) - 1
        self.held_m = [{self.no_water_m} for _ in range(len(self.states))]  # by decision

    def run(self, terms: Terms, known_bound_usd: float) -> Searched:
        """Solve root relaxations while they show levels worth holding, then branch. Plans go to the pool."""
        gap, found = self.solver.gap, Searched(known_bound_usd, None)
        if self._some_cell_is_cheaper_lost(terms):  # then less water may cost more
            self._hold_every_level()
        allowance, search, branching = Allowance(self.solver), None, False
        while not is_within(gap, self.pool.best(terms).total_usd(terms), found.bound_usd):
            if search is None:
                program = tight_program(self.graphs, self.states, [terms], self._modelled_m())
                search = Search(program, self.solver.name, self.pool)
            this_round = allowance if branching else Allowance(self.solver, root_only=True)
            found = search.run(terms, found.bound_usd, gap, this_round)
            if branching and found.stopped_by:
                break
            if self._refine(
                self._suggested_plans(search, terms), terms, SHARE_OF_GAP * gap * found.bound_usd
            ):
                search, branching = None, False
            elif branching:
                return Searched(found.bound_usd, UNPROVEN)
            else:
                branching = True
        return found

    def _hold_every_level(self) -> None:
        for decision, held_m in enumerate(self.held_m):
            held_m |= set(self.true_m[:, self.states.faced_by == decision].ravel().tolist())

    def _suggested_plans(self, search: Search, terms: Terms) -> list[Floats]:
        """The plans that the program, as it is now, takes to be good."""
        plans = [self.pool.best(terms).raised_m, *search.unproven_plans]
        if search.root_values is not None:
            plans += search.reader.rounded_plans(search.root_values, terms)
        return plans

    def _some_cell_is_cheaper_lost(self, terms: Terms) -> bool:
        """Whether some cell that the tide can reach has a surge damage above its inundation loss."""
        network, f = self.graphs.network, self.graphs.network.surge_damage_usd_per_m
        exposed = wet_cells(network, self.true_m[0].max()) & (f > 0)
        surge_usd = f[exposed] * (self.true_m[1].max() - network.elevation_m[exposed]) * terms.surge_weight
        return bool((surge_usd > network.inundation_loss_usd[exposed]).any())

    def _modelled_m(self) -> Floats:
        """[tide | surge, water]: the highest held level at or below each true one."""
        modelled_m = np.empty_like(self.true_m)
        for decision, held_m in enumerate(self.held_m):
            ours, levels_m = self.states.faced_by == decision, np.array(sorted(held_m))
            modelled_m[:, ours] = levels_m[np.searchsorted(levels_m, self.true_m[:, ours], side="right") - 1]
        return modelled_m

    def _refine(self, plans: list[Floats], terms: Terms, tolerated_usd: float) -> bool:
        """Hold the levels that hide most of these plans' damage. False if none hides enough to matter."""
        size = sum(map(len, self.held_m))
        for plan in plans:
            for _ in range(LEVELS_A_ROUND):
                hidden_usd = self._hidden_usd(plan, terms)
                if hidden_usd.sum() <= tolerated_usd + 1e-6:
                    break
                least_usd = hidden_usd.sum() / 10 / len(self.held_m)
                for decision, level_m in self._best_levels(hidden_usd, least_usd):
                    self.held_m[decision].add(level_m)
        return sum(map(len, self.held_m)) > size

    def _hidden_usd(self, plan: Floats, terms: Terms) -> Floats:
        """[tide | surge, water]: the expected damage that modelling each level lower leaves out.

        tide:  damage(true tide, true surge) − damage(modelled tide, true surge)
        surge: damage(modelled tide, true surge) − damage(modelled tide, modelled surge at its true depth)
        """
        states, terrain = self.states, self.pool.evaluator.terrain
        period = states.period[states.faced_by]
        prices = terms.prices[[SURGE, INUNDATION]][:, period] * states.water_probability

        def damage_usd(tide_m: Floats, surge_m: Floats) -> Floats:
            return (damages_usd(terrain, plan, states.faced_by, tide_m, surge_m) * prices).sum(axis=0)

        tide_m, surge_m = self._modelled_m()
        true_usd, low_tide_usd = damage_usd(*self.true_m), damage_usd(tide_m, states.surge_m)
        deeper_usd = self._surge_usd_per_m(plan, tide_m, surge_m) * (states.surge_m - surge_m) * prices[0]
        modelled_usd = damage_usd(tide_m, surge_m) + deeper_usd
        return np.maximum([true_usd - low_tide_usd, low_tide_usd - modelled_usd], 0)

    def _surge_usd_per_m(self, plan: Floats, tide_m: Floats, surge_m: Floats) -> Floats:
        """[water]: the sum of f over the cells that its surge reaches and its tide does not."""
        network, f = self.graphs.network, self.pool.evaluator.terrain.surge_damage_usd_per_m
        waters = list(zip(self.states.faced_by, tide_m, surge_m, strict=True))
        sums = {}
        for decision, tide, surge in set(waters):
            only_surge = wet_cells(network, surge, plan[decision]) & ~wet_cells(network, tide, plan[decision])
            sums[decision, tide, surge] = f[only_surge].sum()
        return np.array([sums[water] for water in waters])

    def _best_levels(self, hidden_usd: Floats, least_usd: float) -> list[tuple[int, float]]:
        """For each decision, the level whose holding would uncover most damage.

        A held level also serves the higher ones that share its modelled level now. Its gain is its own
        hidden damage, were it to come, times the chance of all that it serves.
        """
        states, modelled_m = self.states, self._modelled_m()
        chance = states.water_probability
        gains: dict[int, list[tuple[float, float]]] = defaultdict(list)
        for kind, water in np.argwhere((hidden_usd > 0) & (modelled_m < self.true_m)):
            decision, level_m = int(states.faced_by[water]), float(self.true_m[kind, water])
            served = (states.faced_by == decision) & (self.true_m[kind] >= level_m)
            served &= modelled_m[kind] == modelled_m[kind, water]
            gain_usd = hidden_usd[kind, water] / chance[water] * chance[served].sum()
            if hidden_usd[kind, served].sum() >= least_usd / 10:
                gains[decision].append((gain_usd, level_m))
        return [(decision, max(found)[1]) for decision, found in gains.items()]
