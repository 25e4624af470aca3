"""The tables of how sure the plan is, from the rows of the cases that were costed."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

PROJECT_COLUMNS = ["project", "case", "net_present_value_usd", "pays", "chosen", "chosen_now"]


def robustness(parts: Sequence[Mapping[str, Any]]) -> dict[str, pd.DataFrame]:
    """Join what `cost_cases` gave into tables.

    `cases` has a row for each case, `by_case` for each project and case, and `projects` counts those.
    """
    by_case, by_project = (
        [row for part in parts for row in part[rows]] for rows in ("by_case", "by_project")
    )
    table = pd.DataFrame(by_project, columns=PROJECT_COLUMNS).astype(
        dict.fromkeys(PROJECT_COLUMNS[3:], "boolean")
    )
    counts = table.groupby("project", as_index=False).agg(
        cases=("pays", "size"),
        pays_in=("pays", "sum"),
        solved_again=("chosen", "count"),
        chosen_in=("chosen", "sum"),
        chosen_now_in=("chosen_now", "sum"),
    )
    return {"cases": pd.DataFrame(by_case), "by_case": table, "projects": counts}
