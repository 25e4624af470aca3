"""Seas, buildings and costs for the tests of appraisal, made with no terrain."""

from types import SimpleNamespace

import numpy as np
import pandas as pd

from leveeplan.config.levees import Levees
from leveeplan.config.solving import Accounting, Case, Sweep
from leveeplan.levees.appraisal.choose import appraise
from leveeplan.levees.appraisal.seas import Seas
from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.works.steps import Steps
from leveeplan.sealevel.surges import with_probabilities

FOOT_M = 0.3048


def surges_of(by_years):
    years = np.array(list(by_years), dtype=float)
    rows = {"exceedance": 1 / years, "return_years": years, "above_tide_m": list(by_years.values())}
    return with_probabilities(pd.DataFrame(rows), "surges")


def seas_of(rises_m=(0.0,), surges=None, years=50, period_years=10):
    """Equally likely straight curves from a tide of 1 m in 2030."""
    starts, names = np.arange(2030, 2030 + years, period_years), tuple(map(str, range(len(rises_m))))
    return Seas(
        curves=names,
        scenarios=names,
        probability=np.full(len(names), 1 / len(names)),
        years=np.array([2030.0, 2030 + years]),
        rise_m=np.outer(rises_m, [0.0, 1.0]),
        tide_m=1.0,
        surges=surges_of({1: 0.5, 10: 1.0, 100: 1.5}) if surges is None else surges,
        starts=starts,
        ends=np.minimum(starts + period_years, 2030 + years),
    )


def buildings_of(**columns):
    """One-storey houses worth $200,000 on land worth $100,000, but for `columns`."""
    usual = {
        "ground_m": 2.0,
        "value_usd": 300e3,
        "building_usd": 200e3,
        "surge_damage_usd_per_m": 50e3,
        "use": "RES1",
        "building_type": "One Story Residential",
        "floors": 1.0,
        "floors_given": True,
        "contents_usd": np.nan,
        "first_floor_m": np.nan,
        "people": np.nan,
    }
    return pd.DataFrame(usual | columns, index=range(max(map(np.size, [0, *columns.values()]))))


def appraisal_of(buildings, seas=None, **levees):
    """At 5% a year."""
    return appraise(
        Levees(**levees).filled(Case().filled(Sweep())), Accounting(), seas or seas_of(), buildings
    )


class OneRing(Evaluator):
    """The real evaluator's sums, for a ring round every building that costs $100,000 a metre of crest."""

    payments = SimpleNamespace(starts_usd=lambda *_: 0.0)

    def standing_usd(self, steps):
        return 100e3 * steps.crest_m.max(initial=0)

    def _with_barriers_open(self, onset_m, *_):
        return onset_m

    def onsets_m(self, steps):
        held_m = steps.crest_m.max(initial=-np.inf) - self.appraisal.freeboard_m
        return np.maximum(self.appraisal.buildings["ground_m"].to_numpy(), held_m)


def costs_of(appraisal, *steps):
    """Each step is a crest, a period and a trigger."""
    crest_m, period, trigger_m = np.array(steps, dtype=float).reshape(-1, 3).T
    problem = SimpleNamespace(appraisal=appraisal, flow=None, standard=None, measure_dates=None)
    ring = OneRing(problem, None, None, None, None)
    return ring.costs(Steps(np.zeros(len(steps), dtype=int), crest_m, period.astype(int), trigger_m))


def by_year_usd(appraisal, onset_m):
    """Discounted losses if owners stay, as [building, curve, year], at one onset for each building."""
    every, periods = np.arange(len(onset_m)), len(appraisal.seas.starts)
    onsets_m = np.repeat(np.asarray(onset_m, dtype=float)[:, None], periods, axis=1)
    surge_usd = [appraisal.annual_damage_usd(every, onsets_m, at) for at in range(len(appraisal.seas.curves))]
    under = appraisal.yearly_tide_m > onsets_m[:, :1, None] + 1e-6
    tide_usd = appraisal.worth_usd[:, None, None] * under * appraisal.tide_factor
    return np.stack(surge_usd, axis=1) * appraisal.surge_factor + tide_usd


def with_leaving_usd(appraisal, yearly_usd):
    """Sum [building, ..., year] over the years, by asking in each, from the last, whether to leave."""
    usd = np.zeros(yearly_usd.shape[:-1])
    worth_usd = appraisal.cap_usd.reshape(-1, *[1] * (usd.ndim - 1))
    for year, factor in reversed(list(enumerate(appraisal.discount(appraisal.years)))):
        usd = np.minimum(usd + yearly_usd[..., year], worth_usd * factor)
    return usd
