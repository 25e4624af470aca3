"""The options that gain most within the budgets: a knapsack for each period, and one measure a building."""

import numpy as np
from numba import njit
from scipy import optimize, sparse

from leveeplan.arrays import Flags, Floats, Integers
from leveeplan.levees.measures.offer import Offer
from leveeplan.levees.measures.options import Options
from leveeplan.levees.measures.plan import Measures
from leveeplan.levees.works.steps import ROUNDING

FEW_OPTIONS = 100  # so few are solved exactly even in the middle of a search
MOST_OPTIONS, MOST_NODES, GAP = 20_000, 200, 1e-6


def chosen(offer: Offer, options: Options, budget_usd: Floats, thorough: bool) -> Measures:
    """Give each building its best measure. If the budgets, by period, do not allow that, ration them.

    Rationing goes by gain for each dollar paid. If `thorough`, an integer program then tries to do better.
    """
    best = options.measures.only(np.unique(options.measures.building, return_index=True)[1])
    if (offer.most_paid_usd(best) <= budget_usd).all():
        return best
    paid_usd = offer.paid_usd(options.measures)[:, None] * options.measures.dates.may_fall_in(len(budget_usd))
    fits = np.flatnonzero((paid_usd <= budget_usd).all(axis=1))
    options, paid_usd = options.only(fits), paid_usd[fits]
    owner, gain_usd = np.unique(options.measures.building, return_inverse=True)[1], options.gain_usd
    order = np.argsort(paid_usd.sum(axis=1) / gain_usd, kind="stable")
    tried = [_in_order(np.tile(order, 2), owner, gain_usd, paid_usd, budget_usd.copy())]
    if 0 < len(owner) <= (MOST_OPTIONS if thorough else FEW_OPTIONS):
        tried.append(_by_program(owner, gain_usd, paid_usd, budget_usd))
    return options.measures.only(max(tried, key=lambda taken: gain_usd[taken].sum()))


@njit(cache=True)
def _in_order(
    order: Integers, owner: Integers, gain_usd: Floats, paid_usd: Floats, left_usd: Floats
) -> Flags:
    """Take each option in turn if it fits, in the place of any that gains its building less."""
    taken, held = np.zeros(len(owner), np.bool_), np.full(len(owner), -1)
    for option in order:
        old = held[owner[option]]
        if old >= 0 and gain_usd[old] >= gain_usd[option]:
            continue
        after_usd = left_usd - paid_usd[option]
        if old >= 0:
            after_usd += paid_usd[old]
        if after_usd.min() >= 0:
            if old >= 0:
                taken[old] = False
            left_usd, taken[option], held[owner[option]] = after_usd, True, option
    return taken


def _by_program(owner: Integers, gain_usd: Floats, paid_usd: Floats, budget_usd: Floats) -> Flags:
    """The best choice that HiGHS finds in a fixed number of nodes, or none."""
    one_each = sparse.csr_array((np.ones(len(owner)), (owner, np.arange(len(owner)))))
    shares = sparse.csr_array(paid_usd.T / np.maximum(budget_usd, 1)[:, None])
    found = optimize.milp(
        -gain_usd / gain_usd.max(),
        integrality=np.ones(len(owner)),
        bounds=optimize.Bounds(0, 1),
        constraints=optimize.LinearConstraint(sparse.vstack([one_each, shares]), ub=1),
        options={"node_limit": MOST_NODES, "mip_rel_gap": GAP},
    )
    taken = np.zeros(len(owner), dtype=bool) if found.x is None else found.x > 0.5
    return taken & (paid_usd[taken].sum(axis=0) <= budget_usd * (1 + ROUNDING / 4)).all()
