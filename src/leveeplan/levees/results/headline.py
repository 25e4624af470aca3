"""The few lines that a run ends with."""

import textwrap
from collections.abc import Sequence

import geopandas as gpd
import pandas as pd

from leveeplan.levees.works.crossings import BARRIER
from leveeplan.words import gap, money, percent, plural

LEAST_GAIN_SHOWN = 5e-4
POLICY_WORDS = {"triggers": "With triggers", "fixed": "On a fixed schedule", "nothing": "Doing nothing"}


def built_now(lines: gpd.GeoDataFrame, start_year: int) -> gpd.GeoDataFrame:
    """Of the layer `levees` or `structures`: the first step of the policy that leads."""
    return lines[
        (lines["policy"] == "triggers") & (lines["build_year"] == start_year) & (lines["trigger_rise_m"] <= 0)
    ]


def finer_crests(gain: float) -> str:
    """Say what the search with finer crests found. More may be possible, so it never says that none is."""
    if gain < LEAST_GAIN_SHOWN:
        return "finer crests on the same lines were not found to save more"
    return f"finer crests on the same lines save {percent(gain)} more"


def _saves(row: pd.Series, by_policy: pd.DataFrame) -> str:
    more_usd = row["total_usd"] - by_policy.loc["nothing", "total_usd"]
    return f"adds {money(more_usd)}" if more_usd >= 1 else f"saves {percent(row['saving'])}"


def _if_the_water_is_still(caution: pd.DataFrame) -> str:
    flow_usd, still_usd = caution["flow_total_usd"].map(money), caution["still_water_total_usd"].map(money)
    return (
        "These are the cheapest plans that were simulated, with flowing water; a better one may exist. If "
        f"water fills all that it can reach, the plan with triggers costs {still_usd['ours']}. A cautious "
        f"plan for that water costs {still_usd['cautious']} then, and {flow_usd['cautious']} if it flows."
    )


def _on_buildings(measures: pd.DataFrame, walls_or_buildings: pd.DataFrame, start_year: int) -> str:
    ours = measures[measures["policy"] == "triggers"]
    is_now = (ours["measure_year"] == start_year) & (ours["trigger_rise_m"] <= 0)
    counts = ours[is_now].groupby("measure")["buildings"].sum()
    now = ", ".join(f"{kind.replace('_', ' ')} {count:,}" for kind, count in counts.items())
    alone_usd = walls_or_buildings.query("policy == 'triggers'").set_index("using")["total_usd"].map(money)
    said = f"{now}, for {money(ours['cost_usd'][is_now].sum())}" if now else "none"
    return (
        f"Measures on buildings now: {said}. Later, or if needed: {ours['buildings'][~is_now].sum():,}. "
        f"With triggers, walls alone cost {alone_usd['walls']} in all, "
        f"and measures alone {alone_usd['buildings']}."
    )


def headline(
    name: str,
    label: str,
    summary: pd.DataFrame,
    lines: gpd.GeoDataFrame,
    structures: gpd.GeoDataFrame,
    years: tuple[int, int],
    caution: pd.DataFrame | None = None,
    standard: Sequence[str] = (),
    measures: pd.DataFrame | None = None,
    walls_or_buildings: pd.DataFrame | None = None,
) -> str:
    """`standard` is in sentences. The optional tables are those of their names, if the study has them."""
    by_policy, now = summary.set_index("policy"), built_now(lines, years[0])
    text = [f"{name}: levees on the terrain.{f' {label}.' if label else ''}"]
    if not by_policy.loc["nothing", ["total_usd", "still_water_total_usd"]].any() and not standard:
        return f"{text[0]}\nNo flood reaches a building, so there is nothing worth building.\n"
    if len(now):
        crests = " to ".join(
            f"{crest_m:g}" for crest_m in sorted({now["crest_m"].min(), now["crest_m"].max()})
        )
        first = (
            f"Build in {years[0]}: {now['length_m'].sum():,.0f} m in "
            f"{plural(now['project'].nunique(), 'project')}, to a crest of {crests} m, "
            f"for {money(now['cost_usd'].sum())}."
        )
        if len(barriers := built_now(structures[structures["kind"] == BARRIER], years[0])):
            first += f" That includes {plural(len(barriers), 'storm-surge barrier')}."
    else:
        first = f"Build {'nothing' if walls_or_buildings is None else 'no levee'} in {years[0]}."
    if measures is not None and walls_or_buildings is not None:
        first += f" {_on_buildings(measures, walls_or_buildings, years[0])}"
    text += [
        *textwrap.wrap(first, 100),
        f"Expected cost to {years[1]}, {'levees' if measures is None else 'works'} and damage together:",
    ]
    for policy in sorted(by_policy.index, key=lambda policy: (policy == "nothing", policy != "triggers")):
        row, remark = by_policy.loc[policy], ""
        if policy in ("triggers", "fixed") and caution is None:
            remark = f"{_saves(row, by_policy)}, within {gap(row['gap'])} of the best on the candidate lines"
        elif policy != "nothing":
            remark = f"{_saves(row, by_policy)}{'' if row['within_budget'] else ', over the budget'}"
        text.append(
            f"  {POLICY_WORDS.get(policy, policy):24}{money(row['total_usd']):>11}  {remark}".rstrip()
        )
        if pd.notna(row["finer_crests_gain"]):
            text.append(f"{'':39}{finer_crests(row['finer_crests_gain'])}")
    text += textwrap.wrap(" ".join(standard), 100)
    if by_policy["finer_crests_gain"].notna().any():
        text.append(
            "Lines drawn for finer crests can save much more. To try them, halve levees.crest_step_m."
        )
    if caution is not None:
        text += textwrap.wrap(_if_the_water_is_still(caution.set_index("plan")), 100)
    return "\n".join([*text, ""])
