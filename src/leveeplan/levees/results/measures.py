"""The measures on buildings, as layers and tables: each one, areas of retreat, and what walls alone cost."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from leveeplan.config.measures import KINDS
from leveeplan.levees.ground.segments import groups_of
from leveeplan.levees.measures.costing import MeasureCosts
from leveeplan.levees.measures.offer import BUY_OUT
from leveeplan.levees.results.agency import BASELINE
from leveeplan.levees.results.outcome import Outcome
from leveeplan.levees.solve.policies import Solved

LEADING, ONE_AREA_WITHIN_M = "triggers", 30.0  # across a street
SUMS = ["build_now_usd", "build_usd", "upkeep_usd", "damage_usd"]
TYPES = {"policy": "str", "id": "str", "measure": "str", "measure_year": np.int64, "building": np.int64}
AMOUNTS = ["trigger_rise_m", "chance_taken", "price_usd", "cost_usd", "benefit_usd", "value_usd", "people"]


def _rows_of(outcome: Outcome, policy: str, measured: MeasureCosts) -> pd.DataFrame:
    costs, measures = outcome.costs[policy], measured.measures
    seas, buildings = costs.appraisal.seas, costs.appraisal.buildings.iloc[measures.building]
    assert costs.lines_alone
    columns = {
        "policy": policy,
        "id": buildings.get("id", ""),
        "measure": np.array(KINDS)[measures.kind],
        "measure_year": seas.starts[measures.period],
        "trigger_rise_m": measures.trigger_rise_m,
        "chance_taken": ((measured.start < len(seas.starts)) @ seas.probability).round(12),
        "price_usd": measured.offer.price_usd[measures.kind, measures.building],
        "cost_usd": measured.offer.paid_usd(measures),
        "benefit_usd": (costs.lines_alone.building_damage_usd - costs.building_damage_usd)[measures.building],
        "value_usd": buildings["value_usd"],
        "people": buildings["people"],
        "building": buildings.get("building", buildings.index),  # of which it may be a piece
        "geometry": np.asarray(buildings["geometry"]),
    }
    return pd.DataFrame(columns)


def measure_rows(outcome: Outcome) -> pd.DataFrame:
    """A row for each measure of each policy, with its shape in pixel coordinates."""
    rows = [_rows_of(outcome, policy, one.measured) for policy, one in outcome.costs.items() if one.measured]
    table = (
        pd.concat(rows, ignore_index=True) if rows else pd.DataFrame(columns=[*TYPES, *AMOUNTS, "geometry"])
    )
    return table.astype(TYPES | dict.fromkeys(AMOUNTS, float))


def measure_columns(outcome: Outcome, policy: str = LEADING) -> pd.DataFrame:
    """The columns of the layer `buildings`, by its row. A parcel in pieces has its dearest measure."""
    rows = measure_rows(outcome)
    rows = rows[rows["policy"] == policy].sort_values("cost_usd", ascending=False, kind="stable")
    rows = rows.drop_duplicates("building").set_index("building").astype({"measure_year": "Int64"})
    return rows[["measure", "measure_year"]].assign(measure_trigger_rise_m=rows["trigger_rise_m"])


def _sums(rows: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    groups = rows.groupby(by, sort=True)
    sums = groups[["people", "value_usd", "cost_usd", "benefit_usd"]].sum(min_count=1)
    return sums.assign(buildings=groups["building"].nunique(), chance_taken=groups["chance_taken"].max())


def measures_table(rows: pd.DataFrame) -> pd.DataFrame:
    """`measure_rows` summed for each policy, date and kind."""
    return _sums(rows, ["policy", "measure_year", "trigger_rise_m", "measure"]).reset_index()


def retreat_areas(rows: pd.DataFrame, pixel_m: float) -> pd.DataFrame:
    """Each policy's buy-outs, joined where they are neighbours. A policy's dearest area is its first."""
    bought, reach = rows[rows["measure"] == KINDS[BUY_OUT]], ONE_AREA_WITHIN_M / pixel_m
    shapes, policy = bought["geometry"].to_numpy(), bought["policy"].to_numpy()
    one, other = shapely.STRtree(shapes).query(shapes, "dwithin", distance=reach)
    same = policy[one] == policy[other]
    bought = bought.assign(area=groups_of(len(bought), one[same], other[same]) if len(bought) else 0)
    groups = bought.groupby(["policy", "area"])
    # Widened until they join, and narrowed again but for a margin, which also gives a point an area.
    outlines = [
        shapely.union_all(shapely.buffer(part.to_numpy(), 0.6 * reach, quad_segs=3)).buffer(-0.45 * reach)
        for _, part in groups["geometry"]
    ]
    areas = _sums(bought, ["policy", "area"]).assign(
        first_year=groups["measure_year"].min(),
        last_year=groups["measure_year"].max(),
        geometry=np.array(outlines, dtype=object),
    )
    areas = areas.reset_index().sort_values(["policy", "value_usd"], ascending=[True, False], kind="stable")
    return areas.assign(area=areas.groupby("policy").cumcount() + 1).reset_index(drop=True)


def measure_layers(outcome: Outcome) -> dict[str, gpd.GeoDataFrame]:
    """The layers `measures` and `retreat`."""
    rows, frame = measure_rows(outcome), outcome.evaluator.problem.ground.frame
    tables = {"measures": rows.drop(columns="building"), "retreat": retreat_areas(rows, frame.pixel_m)}
    return {
        name: gpd.GeoDataFrame(
            table.drop(columns="geometry"), geometry=frame.to_map(table["geometry"].to_numpy())
        )
        for name, table in tables.items()
    }


def walls_or_buildings(outcome: Outcome, solved: Mapping[str, Solved]) -> pd.DataFrame:
    """A row for each of our policies with `walls` alone, `buildings` alone and `both`."""
    rows = [
        (policy, using, *sums)
        for policy, one in solved.items()
        if one.alone_usd
        for using, sums in (
            *one.alone_usd.items(),
            ("both", [getattr(outcome.costs[policy], name) for name in SUMS]),
        )
    ]
    table, nothing_usd = (
        pd.DataFrame(rows, columns=["policy", "using", *SUMS]),
        outcome.costs[BASELINE].total_usd,
    )
    total_usd = table[SUMS[1:]].sum(axis=1)
    return table.assign(total_usd=total_usd, saving=1 - total_usd / nothing_usd if nothing_usd else 0.0)
