"""The part of the cut formulation that says when each cell is raised, and how high.

For one cell, with m the minimum raise:

    u     binary: it has been raised by this decision
    z[k]  the share of its first raise that goes to m + e[k], where e are the useful heights over m
    v     binary: this step raises it again
    w[k]  the share of a later raise that starts from m + e[k]
    x     how far it stands above m

If one minimum raise clears every level, the cell needs only u. A deep cell needs the rest. Take m = 1 m, and
a cell that will be under 1.4 m and later 2.5 m of water. The heights worth aiming at are 1, 1.4 and 2.5 m,
and its first raise is their mean with the weights z, which still allows any height between. It is dry at
1.4 m only if all that weight is on 1.4 and 2.5 m, or it was raised again. Two minimum raises do not clear
2.5 m, so for that level its total height must reach it as well. A raise that does not clear the water still
lowers the surge damage, by the part of it that is under water.

A single height variable would also be exact. But its relaxation adds a few centimetres in each period, as a
small fraction of a minimum raise, and its bound is about 4% lower. The weights rule that out. They cost
columns, so a cell that faces many depths, or any cell where paths merge, has one variable for its first
raise.
"""

from dataclasses import dataclass, field

import numpy as np

from leveeplan.hexagons.model.flood_graphs import FloodGraphs
from leveeplan.hexagons.model.program import Builder, Sum, tallest_raise_m, times, total
from leveeplan.hexagons.model.states import SeaStates
from leveeplan.hexagons.network.network import DRY_WITHIN_M

MOST_LISTED_HEIGHTS = 12  # past this a first raise is one continuous height: smaller, but a weaker bound

Shares = list[tuple[int, float]]  # of (column, the height e over m that it is a share of)


@dataclass
class HeightVariables:
    """The columns of one cell at one decision. It stands m · u + x above its ground."""

    raised: int  # u, or -1 before the first decision
    beyond_m: Sum = field(default_factory=list)  # x
    first_heights: Shares = field(default_factory=list)  # z, of all steps so far
    raised_again: Shares | None = None  # w, of all steps so far, for cells that have them
    later_raises: Sum = field(default_factory=list)  # v, of all steps so far

    def height_m(self, m: float) -> Sum:
        return [(self.raised, m), *self.beyond_m] if self.raised >= 0 else []


class Schedules:
    """Adds the columns and rows of every cell's raises, for the levels that each decision faces."""

    def __init__(
        self, model: Builder, graphs: FloodGraphs, min_raise_m: float, levels_m: list[set[float]]
    ) -> None:
        states = model.states
        self.model, self.network, self.m = model, graphs.network, min_raise_m
        self.count_rows = [model.row([], -np.inf, np.inf) for _ in states.step_to]
        self.heights: dict[tuple[int, int], HeightVariables] = {}  # by (decision, cell)
        self.all_shallow = True
        self._continuous: set[int] = set()  # cells whose first raise has a single z
        self._depths: dict[tuple, Sum] = {}
        self._steps = list(zip(states.step_from.tolist(), states.step_to.tolist(), strict=True))
        merging = np.isin(states.branches, states.branches[np.bincount(states.step_to) > 1])
        self._ahead_m = _levels_ahead(states, levels_m, merging)
        # Where pasts merge, a raise may be there only to match what was built on another way.
        self._may_match = merging | ((states.period == 0) & states.merges)
        self._tallest_over_m = tallest_raise_m(self.network.elevation_m, states, self.m) - self.m

        matters_at_m: dict[int, set[float]] = {}
        for level_m in set().union(*levels_m):
            for cell in graphs.at(level_m).raisable:
                matters_at_m.setdefault(cell, set()).add(level_m)
        for cell, cell_levels_m in sorted(matters_at_m.items()):
            self._add_cell(cell, cell_levels_m)

    def one_raise_clears(self, depth_m: float) -> bool:
        return depth_m <= self.m + DRY_WITHIN_M

    def _add_cell(self, cell: int, levels_m: set[float]) -> None:
        """Let the cell be raised at each step after which one of `levels_m` can still come."""
        ground_m = float(self.network.elevation_m[cell])
        deep_m = {level_m for level_m in levels_m if not self.one_raise_clears(level_m - ground_m)}
        self.all_shallow &= not deep_m
        if deep_m and (self.model.states.merges or len(deep_m) > MOST_LISTED_HEIGHTS):
            self._continuous.add(cell)
        has_w = deep_m and cell not in self._continuous and self.network.surge_damage_usd_per_m[cell] > 0
        self.heights[-1, cell] = HeightVariables(-1, raised_again=[] if has_w else None)
        for step, (before, decision) in enumerate(self._steps):
            if not levels_m.isdisjoint(self._ahead_m[decision]):
                over_m = sorted(level_m - ground_m - self.m for level_m in deep_m & self._ahead_m[decision])
                if over_m and cell in self._continuous:
                    over_m = [self._tallest_over_m] if self._may_match[decision] else over_m[-1:]
                self._add_step(step, cell, over_m)
            elif (decision, cell) not in self.heights:
                past = self.heights[decision, cell] = self.heights[before, cell]
                self.model.height(decision, cell, past.height_m(self.m))

    def _add_step(self, step: int, cell: int, over_m: list[float]) -> None:
        """Charge one step's raise, and carry the height on. `over_m` is e, in rising order.

        raise = m · (u − u_before) + Σ e[k] · z[k] + m · v + y
        """
        before, decision = self._steps[step]
        model, past = self.model, self.heights[before, cell]
        is_first_way_in = (decision, cell) not in self.heights
        if is_first_way_in:
            self.heights[decision, cell] = HeightVariables(model.binary())
        now = self.heights[decision, cell]
        first = [(now.raised, 1.0)] + ([(past.raised, -1.0)] if before >= 0 else [])

        first_heights = self._add_first_raise(first, over_m, has_past=before >= 0)
        added_m, raised_again = list(first_heights), past.raised_again
        later: Sum = []
        if over_m and before >= 0:
            spare_m = over_m[-1] if self._may_match[decision] else over_m[-1] - self.m
            later, later_m = self._add_later_raise(past, spare_m)
            added_m += later_m
            if raised_again is not None:
                raised_again = self._add_starting_heights(past, raised_again, later, over_m[-1])

        model.build(step, cell, times(self.m, first) + added_m)
        model.extend(self.count_rows[step], first + later)
        if is_first_way_in:
            now.beyond_m = past.beyond_m + added_m
            now.first_heights = past.first_heights + first_heights
            now.raised_again = raised_again
            now.later_raises = past.later_raises + later
            model.height(decision, cell, now.height_m(self.m))
        elif added_m:  # every way into a decision ends at the same height
            model.row(past.beyond_m + added_m + times(-1, now.beyond_m), 0, 0)

    def _add_first_raise(self, first: Sum, over_m: list[float], has_past: bool) -> Shares:
        """A first raise is a blend of useful heights, so any height between them can be had.

        Σ z[k] <= u − u_before
        """
        shares = [(self.model.column(), over) for over in over_m]
        if shares or has_past:
            self.model.at_least(first, total(share for share, _ in shares))
        return shares

    def _add_later_raise(self, past: HeightVariables, spare_m: float) -> tuple[Sum, Sum]:
        """A raised cell may be raised again, by m and up to `spare_m` more. Returns v, and m · v + y.

        v <= u_before
        y <= spare · v
        """
        model = self.model
        later = total([model.binary()])
        model.at_least([(past.raised, 1.0)], later)
        more_m: Sum = []
        if spare_m > 0:
            more_m = total([model.column(spare_m)])
            model.at_least(times(spare_m, later), more_m)
        return later, times(self.m, later) + more_m

    def _add_starting_heights(
        self, past: HeightVariables, so_far: Shares, later: Sum, top_m: float
    ) -> Shares:
        """Tie a later raise to the height it starts from, so that a share of one helps only that share.

        Σ w[k] <= v, in this step
        Σ w[k] over the steps <= Σ z[k] over the earlier steps, for each k, where z[0] = u_before − Σ z
        """
        model = self.model
        first: dict[float, Sum] = {0.0: [(past.raised, 1.0), *total((z for z, _ in past.first_heights), -1)]}
        for share, over in past.first_heights:
            if over < top_m:
                first.setdefault(over, []).append((share, 1.0))
        now = [(model.column(), over) for over in first]
        model.at_least(later, total(share for share, _ in now))
        for over, shares in first.items():
            model.at_least(shares, total(share for share, start in so_far + now if start == over))
        return so_far + now

    def dry(self, decision: int, cell: int, depth_m: float) -> int:
        """A binary that can be 1 only if the cell stands `depth_m` above its ground: u, if it is shallow.

        With e = depth − m:

            dry <= u
            dry <= Σ z[k] that reach e + Σ w[k] that start below e     (Σ v, for a cell without w)
            e · dry <= x                                               (if two minimum raises fall short)
        """
        model, height, over_m = self.model, self.heights[decision, cell], depth_m - self.m
        if self.one_raise_clears(depth_m):
            return height.raised
        dry = model.binary()
        model.at_least([(height.raised, 1.0)], [(dry, 1.0)])
        short_m = over_m - DRY_WITHIN_M
        if cell in self._continuous:
            enough = times(1 / over_m, height.first_heights)
        else:
            enough = total(share for share, over in height.first_heights if over >= short_m)
        if height.raised_again is None:
            enough += height.later_raises
        else:
            enough += total(share for share, over in height.raised_again if over < short_m)
        model.at_least(enough, [(dry, 1.0)])
        if height.later_raises and over_m > self.m:
            model.at_least(height.beyond_m, [(dry, over_m)])
        return dry

    def depth(self, decision: int, cell: int, depth_m: float, wet: Sum, dry: int) -> Sum:
        """The water left over a cell, which a raise that does not clear it still lowers.

        It is depth · wet on a shallow cell. On a deep one, with e = depth − m, for each s that is at least
        the part of x under water:

            left >= e · wet − (s − e · dry)
            left >= depth · wet − (s − e · dry) − m · (u − dry)
        """
        if self.one_raise_clears(depth_m):
            return times(depth_m, wet)
        if tuple(wet) in self._depths:
            return self._depths[tuple(wet)]
        model, height, over_m = self.model, self.heights[decision, cell], depth_m - self.m
        left = self._depths[tuple(wet)] = total([model.column(depth_m)])
        for submerged_m in self._submerged_at_most(height, over_m):
            lowered = [*left, *submerged_m, (dry, -over_m)]
            model.at_least(lowered, times(over_m, wet))
            model.at_least([*lowered, (height.raised, self.m), (dry, -self.m)], times(depth_m, wet))
        return left

    def _submerged_at_most(self, height: HeightVariables, over_m: float) -> list[Sum]:
        """Upper bounds on min(x, `over_m`): the height over m that lies below the water."""
        if height.raised_again is None:
            by_raise = height.first_heights + times(over_m, height.later_raises)
        else:
            by_raise = [(share, min(over, over_m)) for share, over in height.first_heights]
            by_raise += [(share, over_m - over) for share, over in height.raised_again if over < over_m]
        return [by_raise, height.beyond_m] if height.later_raises and over_m > self.m else [by_raise]


def _levels_ahead(states: SeaStates, levels_m: list[set[float]], merging: np.ndarray) -> list[set[float]]:
    """[decision]: the levels that it or a later one faces. Where pasts merge, those of its whole branch."""
    ahead_m = [set(levels) for levels in levels_m]
    for before, decision in zip(states.step_from[::-1].tolist(), states.step_to[::-1].tolist(), strict=True):
        if before >= 0:
            ahead_m[before] |= ahead_m[decision]
    for branch in set(states.branches[merging].tolist()):
        decisions = np.flatnonzero(states.branches == branch)
        levels = set().union(*(ahead_m[decision] for decision in decisions))
        for decision in decisions:
            ahead_m[decision] = levels
    return ahead_m
