"""Whether each plan meets the standard, checked on every pixel, and what the standard costs."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd

from leveeplan.arrays import Flags, Floats
from leveeplan.io.notes import Notes
from leveeplan.levees.evaluate.evaluator import Evaluator
from leveeplan.levees.evaluate.shortfall import fails_under_crest_m, wet_in_storm
from leveeplan.levees.flooding import is_wet
from leveeplan.levees.ground.flood import onsets_m
from leveeplan.levees.ground.links import crossed_links
from leveeplan.levees.results.agency import BASELINE
from leveeplan.levees.results.outcome import Outcome, outcome_of
from leveeplan.levees.solve.policies import POLICIES, Solved
from leveeplan.levees.solve.to_standard import UNLIMITED
from leveeplan.levees.standard import Standard
from leveeplan.levees.works.steps import Steps
from leveeplan.words import money, percent, spans

LEADING, FREE = "triggers", "{}_without_standard"
BUDGET, BREACH, NO_LINE = "budget", "breach", "no line"
MOST_NAMED, MOST_SENTENCES = 4, 5
COVERS = " Only plans count that keep dry all that the search could of levees.must_protect."


class Judged(NamedTuple):
    table: pd.DataFrame  # standard.csv
    by_policy: pd.DataFrame  # the columns that summary.csv gains
    said: list[str]  # what the standard is, and how the leading plan does
    layer: gpd.GeoDataFrame


def _wet_pixels(
    evaluator: Evaluator, standard: Standard, built: Steps, tide_m: Floats
) -> tuple[Flags, Flags]:
    """The pixels that the flood wets on each tide, and that still water would, as [pixel, tide]."""
    ground, flow, walls = standard.ground, evaluator.problem.flow, evaluator.walls(built)

    def onset_m(holds_m: Floats) -> Floats:
        if not np.isfinite(holds_m).any():
            return standard.today_m[:, None]
        segment, links = crossed_links(evaluator.segments.points[np.isfinite(holds_m)], ground.frame.shape)
        passages = ground.passages(links, holds_m[np.isfinite(holds_m)][segment])
        return onsets_m(passages, ground.sources)[standard.pixels, None].astype(float)

    holds_m, is_barrier = evaluator.holds_m(built), evaluator.profile.is_barrier
    shut_m = onset_m(holds_m)
    open_m = onset_m(np.where(is_barrier, -np.inf, holds_m)) if is_barrier.any() else shut_m
    by_tide = is_wet(tide_m, open_m)
    still = is_wet(tide_m + standard.surge_m, shut_m) | by_tide
    if flow is None:
        return still, still
    wet = by_tide.copy()
    for at in np.argsort(-tide_m)[: np.isfinite(tide_m).sum()]:
        reached = wet_in_storm(standard, flow, walls, float(tide_m[at]))
        if not reached.any():  # nor then is any on a lower tide
            break
        # A cell has one level, which may wet a hollow in it that no water can reach.
        wet[:, at] |= reached & (still[:, at] | (fails_under_crest_m(flow) > 0))
    return wet, still


def _wet_shares(outcome: Outcome, standard: Standard) -> dict[str, Floats]:
    """For each policy, the most of each place that is wet on any curve, as [ours | still, place, period]."""
    evaluator, sizes = outcome.evaluator, np.bincount(standard.place)
    seen_m = evaluator.appraisal.seas.seen_rise_m(evaluator.appraisal.settings.lead_years)
    shares = {}
    for policy in outcome.policies:
        steps = outcome.steps(policy)
        taken = steps.taken(seen_m)
        shares[policy] = share = np.zeros((2, len(sizes), seen_m.shape[1]))
        for built in {each.tobytes(): each for each in np.concatenate(taken)}.values():
            tide_m = np.where((taken == built).all(axis=2), standard.tide_m, -np.inf).max(axis=0)
            wet = _wet_pixels(evaluator, standard, steps.only(built), tide_m)
            counts = np.add.reduceat(np.array(wet), sizes.cumsum() - sizes, axis=1, dtype=np.int64)
            np.maximum(share, counts / sizes[:, None], out=share)
    return shares


def _table(standard: Standard, shares: Mapping[str, Floats], outcome: Outcome) -> pd.DataFrame:
    seas, tables = outcome.evaluator.appraisal.seas, []
    place, period = (each.ravel() for each in np.indices(shares[BASELINE].shape[1:]))
    for policy, (wet, still) in shares.items():
        why = np.full(wet.shape, "")
        if policy in POLICIES and UNLIMITED in shares:
            causes = [wet == 0, shares[UNLIMITED][0] < wet, still == 0]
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


def _price(row: pd.Series, is_met: bool) -> str:
    what = "Meeting it" if is_met else "What is done towards it"
    if row["standard_usd"] < 1:
        return f"{what} adds nothing to the cost of the best plan found without it."
    return (
        f"{what} costs {money(row['standard_usd'])} more in all than the best plan found without it, at "
        f"{money(row['total_without_standard_usd'])}."
    )


def judge(outcome: Outcome, standard: Standard, rivals: Mapping[str, Solved], notes: Notes) -> Judged:
    """Check every plan of `outcome`. `rivals` has the policies without the standard, and `UNLIMITED`."""
    problem, shares = outcome.evaluator.problem, _wet_shares(outcome, standard)
    by_policy = pd.DataFrame(
        {"meets_standard": [not shares[policy][0].any() for policy in outcome.policies]}
        | dict.fromkeys(("total_without_standard_usd", "standard_usd"), np.nan),
        index=list(outcome.policies),
    )
    said = [in_words(standard, outcome)]
    if rivals:
        plans = {name if name == UNLIMITED else FREE.format(name): one.plan for name, one in rivals.items()}
        beside = outcome_of(problem, plans, {})
        shares |= _wet_shares(beside, standard)
        for policy in POLICIES:
            total_usd = outcome.costs[policy].total_usd
            free_usd = min(total_usd, beside.evaluator.costs(beside.steps(FREE.format(policy))).total_usd)
            by_policy.loc[policy, ["total_without_standard_usd", "standard_usd"]] = (
                free_usd,
                total_usd - free_usd,
            )
    table = _table(standard, shares, outcome)
    if rivals:
        rows, is_met = table[table["policy"] == LEADING], bool(by_policy.loc[LEADING, "meets_standard"])
        unmet = [f"Not kept dry: {words}" for words in what_is_wet(rows, _reasons(beside))]
        for words in unmet:
            notes.warn(f"levees.must_protect is not met. {words}")
        said += [*(unmet or ["The plan meets it."]), _price(by_policy.loc[LEADING], is_met)]
        if len(doubted := rows[rows["is_dry"] & ~rows["dry_in_still_water"]]):
            names = _named(doubted["name"].unique().tolist())
            said.append(f"That rests on the flow model: still water would reach {names} {_spans(doubted)}.")
    places = gpd.GeoDataFrame(
        {"place": np.arange(len(standard.places)) + 1, "name": standard.places["name"]},
        geometry=problem.ground.frame.to_map(standard.places.geometry),
    )
    for policy in (BASELINE, *POLICIES):
        if policy in shares:
            places[f"dry_with_{policy}"] = ~shares[policy][0].any(axis=1)
    return Judged(table, by_policy, said, places)
