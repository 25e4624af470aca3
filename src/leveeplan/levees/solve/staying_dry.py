"""The program's block for a standard: which nodes must stay dry, in which band and at which decision."""

from typing import NamedTuple

import numpy as np

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.flooding import DRY_WITHIN_M, is_wet
from leveeplan.levees.solve.blocks import Blocks
from leveeplan.levees.solve.decisions import Decisions
from leveeplan.levees.solve.flood_graphs import NOWHERE, FloodGraph
from leveeplan.levees.standard import Standard
from leveeplan.levees.water.passes import SEA


class StayingDry(NamedTuple):
    """A row for each node that a place needs dry."""

    case: Integers  # numbers the pairs of a place and a period
    band: Integers
    decision: Integers
    node: Integers
    penalty_usd: float

    def is_asked(self, bands: list[int], decisions: int) -> Flags:
        """Whether each decision needs columns `wet` for any of these bands."""
        return np.isin(np.arange(decisions), self.decision[np.isin(self.band, bands) & (self.node != SEA)])


def staying_dry(
    standard: Standard | None, decisions: Decisions, levels_m: Floats, graphs: list[FloodGraph]
) -> StayingDry | None:
    """List what a standard asks of each decision: to hold on the highest curve that takes it.

    A flood counts as the band whose lowest level is under it. So no plan that meets the standard is shut out.
    """
    if standard is None:
        return None
    watched, rows = standard.watched, [np.zeros((0, 4), dtype=np.int64)]
    place = standard.place[watched]
    for decision, period in enumerate(decisions.period.tolist()):
        curves = decisions.of_curve[:, period] == decision
        needed_m = standard.needed_m[:, curves, period].max(axis=1, initial=-np.inf)[place]
        asked = standard.asked[watched, period] & is_wet(needed_m, standard.today_m[watched])
        band_of = np.minimum(levels_m.searchsorted(needed_m - DRY_WITHIN_M), len(graphs)) - 1
        for band in np.unique(band_of[asked & (band_of >= 0)]).tolist():
            node = graphs[band].of_building[-len(watched) :]  # they follow the buildings
            ours = asked & (band_of == band) & (node != NOWHERE)
            case = place[ours] * standard.asked.shape[1] + period
            rows.append(np.column_stack(np.broadcast_arrays(case, band, decision, node[ours])))
    case, band, decision_of, node = np.unique(np.concatenate(rows), axis=0).T
    return StayingDry(np.unique(case, return_inverse=True)[1], band, decision_of, node, standard.penalty_usd)


def add_standard(blocks: Blocks, dry: StayingDry, before_wet: Integers, certain: int) -> None:
    """Add the columns `missed`, at a price above any plan's cost, and the rows `standard`.

        missed[place, t] >= wet[d, the flood's band, n], for the place's nodes n and the decisions d of t

    With a price and not a ban, the program has a solution under any budget, and shows what must be missed.
    """
    missed = blocks.add_columns("missed", int(dry.case.max(initial=-1)) + 1, binary=True)
    blocks.add_cost(missed, dry.penalty_usd)
    wet = np.where(dry.node == SEA, certain, before_wet[dry.band, dry.decision] + dry.node)
    blocks.add_at_least("standard", missed[dry.case], wet)
