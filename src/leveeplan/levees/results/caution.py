"""Our plan beside the cautious one, which was solved for still water, under both kinds of water."""

import geopandas as gpd
import pandas as pd

from leveeplan.levees.results.agency import BASELINE
from leveeplan.levees.results.outcome import Outcome, outcome_of
from leveeplan.levees.results.summary import lines_layer
from leveeplan.levees.solve.under_flow import CAUTIOUS


def caution(outcome: Outcome, cautious_plan: gpd.GeoDataFrame) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """A row each for doing nothing, our leading plan and the cautious one; and the cautious plan's lines."""
    cautious = outcome_of(outcome.evaluator.problem, {CAUTIOUS: cautious_plan}, {})
    rows = [
        {
            "plan": name,
            "build_now_usd": holder.costs[policy].build_now_usd,
            "flow_total_usd": holder.costs[policy].total_usd,
            "still_water_total_usd": holder.still_water.costs[policy].total_usd,
        }
        for name, holder, policy in (
            (BASELINE, outcome, BASELINE),
            ("ours", outcome, "triggers"),
            (CAUTIOUS, cautious, CAUTIOUS),
        )
    ]
    return pd.DataFrame(rows), lines_layer(cautious)
