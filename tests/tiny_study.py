"""A whole study that takes seconds: the straight coast of coast.py, on four sea level paths."""

import re
from pathlib import Path

import pandas as pd
from coast import parcels, write_study

SWEEP = {
    "discount_rate": 0.05,
    "min_raise_m": 3,
    "cost_usd_per_km_m": 1e6,
    "damage_scale": 1,
    "budget_usd": [0, 5e6],
}
SEA = {"tide_m": 1.0, "curves": "curves.csv", "surges": "surges.csv"}
PATHS = 4


def write_tiny(folder, **settings):
    """The files, where the test has not written its own, and `study.yaml` with `settings` laid over it."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    rises = [
        f"{curve},0.5,{year},{rate * (year - 2020):.2f}\n"
        for curve, rate in ((1, 0.005), (2, 0.02))
        for year in range(2020, 2071, 10)
    ]
    tables = {
        "curves.csv": "".join(["curve,probability,year,rise_m\n", *rises]),
        "surges.csv": "return_years,above_tide_m\n1,0.6\n100,1.4\n",
        "values.csv": parcels().drop(columns="geometry").to_csv(index=False),
    }
    for name, text in tables.items():
        if not (folder / name).exists():
            (folder / name).write_text(text, encoding="utf-8")
    settings = {"sea_level": SEA, "sweep": SWEEP, "plan": {"origins": 1}} | settings
    return write_study(folder, settings, assets={"id": "PID", "table": {"path": "values.csv", "id": "PID"}})


def write_every_stage(folder):
    """With a random network too, so that only the downloads and the demo's own files are left out."""
    return write_tiny(folder, random_networks={"count": 1, "paths": 2})


def outcome(folder):
    """The sweep's results, less what differs between two runs."""
    runs, plans = (
        pd.read_parquet(Path(folder, "results/coast", f"{name}.parquet")) for name in ("runs", "plans")
    )
    return runs.drop(columns="seconds").to_dict("list"), plans.to_dict("list")


def newly_solved(folder):
    logs = Path(folder, "results/coast/logs/batches").glob("*.log")
    return sum(int(count) for log in logs for count in re.findall(r"solved (\d+) new runs", log.read_text()))
