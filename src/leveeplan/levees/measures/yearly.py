"""A plan's losses year by year and flood by flood, with its measures, for the tables."""

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.levees.appraisal.history import History
from leveeplan.levees.appraisal.leaving import yearly_with_leaving_usd
from leveeplan.levees.ground.building_table import building_of
from leveeplan.levees.measures.costing import MeasureCosts
from leveeplan.levees.measures.offer import BUY_OUT


def _with_present(
    history: History,
    buildings: Integers,
    surge_usd: Floats,
    under_usd: Floats,
    more_usd: Floats | float = 0.0,
) -> Floats:
    appraisal = history.appraisal
    present_usd = yearly_with_leaving_usd(
        surge_usd * appraisal.surge_factor + under_usd * appraisal.tide_factor + more_usd,
        appraisal.cap_usd[buildings, None] * appraisal.discount(appraisal.years),
    )
    return np.array([surge_usd, under_usd, present_usd])


def by_year_usd(history: History, measured: MeasureCosts | None, buildings: Integers, curve: int) -> Floats:
    """Three tables of [building, year] on one curve: surge damage, worth under the tide, and present loss.

    `buildings` are in rising order. The first two tables are not discounted, and are as if no owner left.
    """
    surge_usd, under_usd = (
        history.annual_damage_usd(buildings, curve),
        history.under_tide_usd(buildings, curve),
    )
    tables, period = _with_present(history, buildings, surge_usd, under_usd), history.appraisal.period_of_year
    for kind in np.unique(measured.measures.kind).tolist() if measured else ():
        assert measured
        ours = (measured.measures.kind == kind) & np.isin(measured.measures.building, buildings)
        some, start = measured.measures.building[ours], measured.start[ours, curve, None]
        rows, has_it = buildings.searchsorted(some), period >= start
        if altered := measured.offer.history_with(kind, history):
            after_usd = np.where(has_it, altered.annual_damage_usd(some, curve), surge_usd[rows])
            after = _with_present(history, some, after_usd, under_usd[rows])
        else:
            is_bought = (period == start) & (np.diff(period, prepend=-1) > 0)
            unsaved_usd = measured.offer.unsaved_usd(history, some)[:, curve, period] * is_bought
            after = _with_present(
                history, some, surge_usd[rows] * ~has_it, under_usd[rows] * ~has_it, unsaved_usd
            )
        tables[:, rows] += measured.offer.take_up[kind] * (after - tables[:, rows])
    return tables


def in_floods(
    history: History, measured: MeasureCosts | None, curve: int, period: int, levels_m: Floats
) -> Floats:
    """The chance that each storm reaches each building, and its expected loss, as [2, building, level].

    A building that was bought is gone. Water still reaches one that was raised or sealed.
    """

    def of(water: History | None) -> Floats:
        table = np.zeros((2, len(history.onset_m), len(levels_m)))
        if water:
            wet, chance, lost_usd = water.in_floods(history.state[curve, period], levels_m)
            table[:, wet] = chance, lost_usd
        return table

    table = of(history)
    if measured:
        taken = measured.measures.only(measured.start[:, curve] <= period)
        for kind in np.unique(taken.kind).tolist():
            some, after = taken.building[taken.kind == kind], of(measured.offer.history_with(kind, history))
            table[:, some] += measured.offer.take_up[kind] * (after[:, some] - table[:, some])
        # A parcel in pieces is counted by its own row, which goes as far as they are bought.
        bought, parcel = taken.building[taken.kind == BUY_OUT], building_of(history.appraisal.buildings)
        pieces = bought[parcel[bought] != bought]
        gone = np.bincount(parcel[pieces], measured.offer.share[pieces], len(parcel))
        table[0] *= 1 - measured.offer.take_up[BUY_OUT] * gone.clip(max=1)[:, None]
    return table
