"""Whether each plan meets the standard, why ours does not, and what the standard costs."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.arrays import Floats
from leveeplan.io.notes import Notes
from leveeplan.levees.results.agency import BASELINE
from leveeplan.levees.results.outcome import Outcome, outcome_of
from leveeplan.levees.results.wet_places import Wet, projects_needed, warn_of_the_edge, wet_with
from leveeplan.levees.solve.policies import POLICIES, Solved
from leveeplan.levees.solve.to_standard import UNLIMITED
from leveeplan.levees.standard import Standard
from leveeplan.words import money, percent, spans

LEADING, FREE = "triggers", "{}_without_standard"
BUDGET, BREACH, NO_LINE = "budget", "breach", "no line"
MOST_NAMED, MOST_SENTENCES = 4, 5
COVERS = " Only plans count that keep dry all that the search could of levees.must_protect."


class Judged(NamedTuple):
    table: pd.DataFrame  # standard.csv
    by_policy: pd.DataFrame  # the columns that summary.csv gains
    by_project: pd.Series  # and the one that projects.csv does, by policy and project
    said: list[str]  # what the standard is, and how the leading plan does
    layer: gpd.GeoDataFrame

    def with_columns(self, tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        """The tables `summary` and `projects` with their further columns, and `standard`."""
        return {
            "summary": tables["summary"].join(self.by_policy, on="policy"),
            "projects": tables["projects"].join(self.by_project, on=["policy", "project"]),
            "standard": self.table,
        }


def _shares(standard: Standard, wet: Wet) -> Floats:
    """The wet share of each place, as [as studied | in still water, place, period]."""
    sizes = np.bincount(standard.place)
    return np.add.reduceat(np.array(wet), sizes.cumsum() - sizes, axis=1, dtype=np.int64) / sizes[:, None]


def _table(standard: Standard, shares: Mapping[str, Floats], outcome: Outcome) -> pd.DataFrame:
    seas, tables = outcome.evaluator.appraisal.seas, []
    place, period = (each.ravel() for each in np.indices(shares[BASELINE].shape[1:]))
    for policy, (wet, still) in shares.items():
        why = np.full(wet.shape, "")
        if policy in POLICIES:
            causes = [wet == 0, shares.get(UNLIMITED, shares[policy])[0] < wet, still == 0]
            why = np.select(causes, ["", BUDGET, BREACH], NO_LINE)
        columns = {
            "policy": policy,
            "place": place + 1,
            "name": standard.places["name"].to_numpy()[place],
            "from_year": seas.starts[period],
            "to_year": seas.ends[period],
            "level_m": standard.level_m.max(axis=0)[period],
            "is_dry": wet.ravel() == 0,
            "wet_share": wet.ravel(),
            "dry_in_still_water": still.ravel() == 0,
            "why": why.ravel(),
        }
        tables += [] if policy == UNLIMITED else [pd.DataFrame(columns)]
    return pd.concat(tables, ignore_index=True)


def _named(names: list[str]) -> str:
    shown = (
        names
        if len(names) <= MOST_NAMED
        else [*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1:,} more"]
    )
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _spans(rows: pd.DataFrame) -> str:
    return f"from {spans(rows['from_year'], rows['to_year'])}"


def in_words(standard: Standard, outcome: Outcome) -> str:
    """Say what the standard is, and which sea it means."""
    appraisal, top_m = outcome.evaluator.appraisal, standard.tide_m.max()
    sea = (
        "on every one of the study's curves, the highest with"
        if top_m >= appraisal.yearly_tide_m.max()
        else "with up to"
    )
    return (
        f"The standard: {_named(standard.places['name'].tolist())} must stay dry in the "
        f"{standard.return_years:,g}-year flood until {appraisal.seas.ends[-1]}, {sea} "
        f"{top_m - appraisal.seas.tide_m:.2f} m of rise. That is a sea at {standard.level_m.max():.2f} m."
    )


def what_is_wet(rows: pd.DataFrame, reasons: Mapping[str, str]) -> Iterator[str]:
    """Say which places one policy's `rows` leave wet and when, with the reason for each `why`."""
    alike: dict[tuple[str, str], list[pd.DataFrame]] = {}
    for (_, why), wet in rows[~rows["is_dry"]].groupby(["place", "why"]):
        alike.setdefault((_spans(wet), str(why)), []).append(wet)
    for (years, why), places in list(alike.items())[:MOST_SENTENCES]:
        most = max(wet["wet_share"].max() for wet in places)
        part = "" if most == 1 else f"up to {percent(max(most, 0.001))} of "
        yield f"{part}{_named([wet['name'].iloc[0] for wet in places])}, {years}.{reasons.get(why, '')}"
    if len(alike) > MOST_SENTENCES:
        yield "others, which standard.csv lists."


def _reasons(beside: Outcome) -> dict[str, str]:
    evaluator = beside.evaluator
    needed_usd = (evaluator.most_paid_usd(beside.steps(UNLIMITED)) / evaluator.appraisal.budget_factor).max()
    return {
        BUDGET: f" No plan was found that does it within the budget. One that does it spends "
        f"{money(needed_usd)} in its dearest period, and less may do.",
        BREACH: " A defence may breach below its crest, and no line was found that makes up for that.",
        NO_LINE: " No candidate line keeps the water out there, at any price. Lines keep to the region and "
        "out of site.no_build, and close no channel without levees.barriers, which the daily tide passes.",
    }


def _price(totals: pd.Series) -> str:
    what = "The plan meets it, which" if totals["meets_standard"] else "Going as far as the plan does"
    if totals["standard_usd"] < 1:
        return f"{what} adds nothing to the cost of the best plan found without the standard."
    return (
        f"{what} adds {money(totals['standard_usd'])} to the {money(totals['total_without_standard_usd'])} "
        "that the best plan found without the standard costs in all."
    )


def _verdict(rows: pd.DataFrame, totals: pd.Series, beside: Outcome, notes: Notes) -> Iterator[str]:
    """Say how the leading plan does, from its rows of the table and of the summary."""
    for words in what_is_wet(rows, _reasons(beside)):
        notes.warn(f"levees.must_protect is not met. Not kept dry: {words}")
        yield f"Not kept dry: {words}"
    yield _price(totals)
    if len(doubted := rows[rows["is_dry"] & ~rows["dry_in_still_water"]]):
        names = _named(doubted["name"].unique().tolist())
        yield f"It relies on the flow model: still water would reach {names} {_spans(doubted)}."


def judge(outcome: Outcome, standard: Standard, rivals: Mapping[str, Solved], notes: Notes) -> Judged:
    """Check every plan of `outcome`. If it has ours, `rivals` are those of `solve_to_standard`."""
    problem, policies = outcome.evaluator.problem, list(outcome.policies)
    wet = {policy: wet_with(outcome, policy, standard) for policy in policies}
    by_policy = pd.DataFrame(
        {"meets_standard": [not wet[each].as_studied.any() for each in policies]}, policies
    )
    by_project = pd.concat(
        {policy: projects_needed(outcome, policy, standard, wet[policy]) for policy in policies},
        names=["policy"],
    ).rename("needed_for_standard")
    places = gpd.GeoDataFrame(
        {"place": np.arange(len(standard.places)) + 1, "name": standard.places["name"]},
        geometry=problem.ground.frame.to_map(standard.places.geometry),
    )
    shares, said = (
        {policy: _shares(standard, wet[policy]) for policy in policies},
        [in_words(standard, outcome)],
    )
    if not rivals:
        return Judged(_table(standard, shares, outcome), by_policy, by_project, said, places)

    plans = {name if name == UNLIMITED else FREE.format(name): one.plan for name, one in rivals.items()}
    beside = outcome_of(problem, plans, {}, {FREE.format(name): rivals[name].measures for name in POLICIES})
    if beside.evaluator.is_within_budget(beside.steps(UNLIMITED)):  # so the budget is no reason for anything
        del plans[UNLIMITED]
    shares |= {name: _shares(standard, wet_with(beside, name, standard)) for name in plans}
    for policy in POLICIES:
        total_usd = outcome.costs[policy].total_usd
        free_usd = min(total_usd, beside.evaluator.costs(beside.steps(FREE.format(policy))).total_usd)
        by_policy.loc[policy, "total_without_standard_usd"] = free_usd
        by_policy.loc[policy, "standard_usd"] = total_usd - free_usd
        places[f"dry_with_{policy}"] = ~shares[policy][0].any(axis=1)
    table = _table(standard, shares, outcome)
    said += _verdict(table[table["policy"] == LEADING], by_policy.loc[LEADING], beside, notes)
    warn_of_the_edge(outcome, standard, wet["fixed"], notes)
    return Judged(table, by_policy, by_project, said, places)
