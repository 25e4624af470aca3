"""The tables that flood agencies report. Each takes the costs of some policies by name, with `nothing`."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from leveeplan.arrays import Floats
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.ground.building_table import count_of
from leveeplan.levees.measures.yearly import by_year_usd, in_floods

BASELINE = "nothing"
BUILDINGS_AT_ONCE = 2000


class Flood(NamedTuple):
    """One surge in one year, as the mean over the rise curves."""

    level_m: float
    loss_usd: Floats  # [building], not discounted
    reached: Floats  # [building]: the chance that it is, over the curves and any breaches


def floods(costs: Costs, year: int, above_tide_m: Floats) -> list[Flood]:
    """Some surges on the tide of the middle of that year, against the levees that stand by then."""
    appraisal, seas = costs.appraisal, costs.appraisal.seas
    period = appraisal.period_of_year[year - appraisal.years[0]]
    # Onsets are known only up to the highest water that is appraised.
    levels_m = np.minimum(seas.tide_at_m([year + 0.5]) + above_tide_m, appraisal.highest_m)
    reached, loss_usd = sums = np.zeros((2, len(costs.onset_m), len(above_tide_m)))
    for curve, probability in enumerate(seas.probability):
        sums += probability * in_floods(costs.history, costs.measured, curve, period, levels_m[curve])
    return list(map(Flood, (seas.probability @ levels_m).tolist(), loss_usd.T, reached.T))


def _by_year(costs: Costs) -> pd.DataFrame:
    appraisal, at_risk = costs.appraisal, costs.history.at_risk()
    sums_usd = np.zeros((3, len(appraisal.years)))
    for curve, probability in enumerate(appraisal.seas.probability):
        for start in range(0, len(at_risk), BUILDINGS_AT_ONCE):
            some = at_risk[start : start + BUILDINGS_AT_ONCE]
            sums_usd += probability * by_year_usd(costs.history, costs.measured, some, curve).sum(axis=1)
    names = "annual_damage_usd", "under_tide_usd", "present_damage_usd"
    return pd.DataFrame({"year": appraisal.years, **dict(zip(names, sums_usd, strict=True))})


def annual_damage(policies: Mapping[str, Costs]) -> pd.DataFrame:
    """A row for each policy and year. A policy's `present_damage_usd` sums to its `damage_usd`."""
    tables = {name: _by_year(costs) for name, costs in policies.items()}
    without_usd = tables[BASELINE]["annual_damage_usd"]
    for name, table in tables.items():
        table.insert(0, "policy", name)
        table.insert(3, "annual_damage_avoided_usd", without_usd - table["annual_damage_usd"])
    return pd.concat(tables.values(), ignore_index=True)


def loss_by_return_period(policies: Mapping[str, Costs]) -> pd.DataFrame:
    """A row for each policy and return period, in the first year and in the last."""
    rows = []
    for name, costs in policies.items():
        appraisal, people = costs.appraisal, costs.appraisal.buildings["people"]
        for year in np.unique(appraisal.years[[0, -1]]):
            each = zip(appraisal.return_years, floods(costs, year, appraisal.return_surge_m), strict=True)
            for return_years, (level_m, loss_usd, reached) in each:
                rows.append(
                    {
                        "policy": name,
                        "year": year,
                        "return_years": return_years,
                        "level_m": level_m,
                        "loss_usd": loss_usd.sum(),
                        "buildings": reached[: count_of(appraisal.buildings)].sum(),
                        "people": (people * reached).sum(min_count=1),
                    }
                )
    return pd.DataFrame(rows)


def benefit_cost(policies: Mapping[str, Costs], equity_weight: Floats | None = None) -> pd.DataFrame:
    """A row for each policy. `equity_weight`, [building], adds weighted figures beside the plain ones."""
    without, rows = policies[BASELINE], []
    for name, costs in policies.items():
        avoided_usd = without.building_damage_usd - costs.building_damage_usd
        cost_usd, annuity = costs.build_usd + costs.upkeep_usd, costs.appraisal.annuity_factor
        row = {
            "policy": name,
            "cost_usd": cost_usd,
            **_against_cost(avoided_usd.sum(), cost_usd),
            "annualised_cost_usd": cost_usd / annuity,
            "annualised_benefit_usd": avoided_usd.sum() / annuity,
            "annualised_damage_usd": costs.damage_usd / annuity,
        }
        if equity_weight is not None:
            row |= _against_cost(float(equity_weight @ avoided_usd), cost_usd, prefix="weighted_")
        rows.append(row)
    return pd.DataFrame(rows)


def _against_cost(benefit_usd: float, cost_usd: float, prefix: str = "") -> dict[str, float]:
    return {
        f"{prefix}benefit_usd": benefit_usd,
        f"{prefix}net_present_value_usd": benefit_usd - cost_usd,
        f"{prefix}benefit_cost_ratio": benefit_usd / cost_usd if cost_usd > 0 else np.nan,
    }
