"""The cheapest ways to keep one level from the buildings, for stakes from very small to very great."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.candidates.cells import Cells
from leveeplan.levees.candidates.gates import with_gates
from leveeplan.levees.candidates.mincut import dry_side
from leveeplan.levees.candidates.wet_graph import Edges, cut_links, open_links, wet_edges, wet_nodes
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.gates import NO_RUN
from leveeplan.levees.ground.links import steps
from leveeplan.levees.problem import Problem

# Stakes are multiplied to stand for later dates and higher seas, and cut down to stand for tight budgets.
LEAST_WEIGHT, GREATEST_WEIGHT = 0.25, 30.0
LEANER_WEIGHTS = (0.1, 0.04, 0.015)
NO_PIXELS = np.zeros(0, dtype=np.int64)
REUSE_DISCOUNT = 0.9  # a cut follows an earlier one unless it is this much cheaper, which saves slivers
STAGE_DISCOUNT = 0.3  # some follow a higher crest's line wherever they can, to be its first stage


@dataclass(frozen=True, eq=False)
class _Cutter:
    edges: Edges
    stakes: Floats  # [node], in the edges' unit
    used: Flags  # [link between cells]: some cut has crossed it

    def between(
        self, weights: Sequence[float], discount: float, most: Flags, least: Flags, is_new: bool = False
    ) -> Iterator[tuple[Flags, Flags]]:
        """For each of the falling weights, the dry nodes, from `least` to `most`, and the cut edges.

        Greater stakes keep more dry, so each cut narrows the search for those on either side of it.
        `is_new` says that no cut has been drawn round `least` yet.
        """
        if not weights or ((most == least).all() and not is_new):
            return
        at = len(weights) // 2
        edges = self.edges
        capacity = np.where(self.used[edges.link], edges.usd * np.float32(discount), edges.usd)
        dry = dry_side(edges.first, edges.second, capacity, weights[at] * self.stakes, ~most, least)
        del capacity
        if (cut := dry[edges.first] != dry[edges.second]).any():
            self.used[edges.link[cut]] = True
            yield dry, cut
        yield from self.between(weights[:at], discount, most, dry)
        yield from self.between(weights[at + 1 :], discount, dry, least)


def cuts_at(
    level_m: float,
    avoided_usd: Floats,
    problem: Problem,
    onset_m: Heights,
    cells: Cells,
    used: Flags,
    run: Integers,
    kept_dry: Integers = NO_PIXELS,
) -> Iterator[tuple[Integers, Integers]]:
    """Yield each cut's links between pixels, and the culverts that it gives a gate.

    `avoided_usd` is by building, `used` is kept up to date, and `run` is from `gates.run_of_pairs`.
    Every cut goes round those of the pixels `kept_dry` that any line can, whatever that costs.
    """
    ground, appraisal, around = problem.ground, problem.appraisal, steps(problem.ground.frame.shape[1])
    flowing, wet = open_links(ground.passages(), onset_m, level_m), onset_m < level_m
    sources = ground.sources[wet[ground.sources]]
    is_wet = wet[ground.openings].all(axis=1)
    joined = np.r_[ground.openings[is_wet & (run == NO_RUN)], np.c_[sources[1:], sources[:-1]]]
    node, nodes = wet_nodes(flowing, wet, around, joined, cells)
    del wet
    home = node[appraisal.buildings["anchor"].to_numpy()]
    stakes_usd = np.bincount(home[home >= 0], avoided_usd[home >= 0], nodes) / (
        1 + appraisal.upkeep_factor[0]
    )
    forced = np.isin(np.arange(nodes), np.setdiff1d(node[kept_dry], node[sources[:1]]))
    if not (forced if len(kept_dry) else stakes_usd).any():
        return
    edges = wet_edges(flowing, around, ground.heights_m.ravel(), ground.tidal.ravel(), node, cells, level_m)
    edges = with_gates(
        edges, node, run, is_wet & (run != NO_RUN) & (np.ptp(node[ground.openings], axis=1) > 0), problem
    )
    cutter, ashore = (
        _Cutter(edges, stakes_usd / ground.frame.pixel_m, used),
        np.arange(nodes) != node[sources[0]],
    )
    weights = np.geomspace(GREATEST_WEIGHT, LEAST_WEIGHT, appraisal.settings.candidates + 1).tolist()
    families = [
        (weights if used.any() else [], STAGE_DISCOUNT),
        ([*weights, *LEANER_WEIGHTS], REUSE_DISCOUNT),
    ]
    for family, discount in families:
        for dry, cut in cutter.between(family, discount, ashore, forced, bool(forced.any())):
            owners = np.unique(edges.owner[cut])
            yield (
                cut_links(flowing, around, node, dry, owners[owners >= 0], cells),
                ~owners[owners < 0].astype(np.int64),
            )
