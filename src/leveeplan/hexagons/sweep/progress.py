"""How long a sweep will take, and how far it has got."""

import math
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from leveeplan.arrays import Floats, Integers
from leveeplan.errors import InputError
from leveeplan.files import PathLike
from leveeplan.hexagons.model.parameters import Parameters
from leveeplan.hexagons.sweep.results import read_results_table
from leveeplan.hexagons.sweep.sweeper import Sweeper, highest_first

LONG_SWEEP_RUNS = 20_000
# Closer together where the water, and the work, is high.
PILOT_RANKS = np.array([0.03, 0.1, 0.2, 0.35, 0.6, 0.9])
BAR_WIDTH = 30
START_UP_S = 2  # of a job


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def estimate_core_seconds(sweeper: Sweeper, runs: Mapping[int, Sequence[Parameters]]) -> float | None:
    """Time a few paths and scale up. None for a sweep too short to be worth it."""
    order = [path for path in highest_first(sweeper.paths) if runs.get(path)]
    if sum(map(len, runs.values())) < LONG_SWEEP_RUNS:
        return None
    pilot = Sweeper(sweeper.graphs, sweeper.paths, sweeper.accounting, sweeper.solver)
    ranks = np.unique((PILOT_RANKS * len(order)).astype(int))
    pilot.solve(order[-1], runs[order[-1]][-1:])  # compiles the kernels, which is not to be scaled up
    timed_s = np.array([_seconds_a_run(pilot, order[rank], runs[order[rank]]) for rank in ranks])
    return float(seconds_by_rank(ranks, timed_s, len(order)) @ [len(runs[path]) for path in order])


def _seconds_a_run(pilot: Sweeper, path: int, runs: Sequence[Parameters]) -> float:
    """Timed at the middle discount rate."""
    rates = sorted({run.discount_rate for run in runs})
    sample = [run for run in runs if run.discount_rate == rates[len(rates) // 2]]
    sample = sample[:12] if pilot.solver.formulation == "paper" else sample[:300]
    return float(pilot.solve(path, sample)["seconds"].to_numpy().mean())


def seconds_by_rank(ranks: Integers, timed_s: Floats, count: int) -> Floats:
    """Work grows by a factor from path to path, between those that were timed and on up to the highest."""
    every, logs = np.arange(count), np.log(np.maximum(timed_s, 1e-9))
    growth = max(0.0, (logs[0] - logs[1]) / (ranks[1] - ranks[0])) if len(ranks) > 1 else 0.0
    return np.exp(np.interp(every, ranks, logs) + growth * np.maximum(ranks[0] - every, 0))


def announce(sweeper: Sweeper, runs: Mapping[int, Sequence[Parameters]]) -> str:
    """Say how much is still to be solved, and roughly how long that will take if it is long."""
    if store := sweeper.store:
        runs = {
            path: sorted(set(ours) - store.solved(sweeper.paths.only([path]))) for path, ours in runs.items()
        }
    seconds = estimate_core_seconds(sweeper, runs)
    words = f"{sum(map(len, runs.values())):,} runs to solve"
    words += (
        "." if seconds is None else f": roughly {duration(seconds)} on one core, shared among those you gave."
    )
    print(words, file=sys.stderr)
    return words


def seconds_left(spans: Sequence[tuple[float, float]], batches: int) -> float:
    """At the pace of the batches done, each a (start, end). Time in which none ran does not count."""
    busy_s, until = 0.0, -np.inf
    for start, end in sorted(spans):
        busy_s, until = busy_s + max(0.0, end - max(start, until)), max(until, end)
    return busy_s / max(1, len(spans)) * (batches - len(spans))


def time_left(spans: Sequence[tuple[float, float]], batches: int) -> str:
    """The end of the line of progress. The slowest batches come first, so the early pace says little."""
    if len(spans) == batches:
        return ""
    if len(spans) < batches / 2:
        return ", the slowest first"
    latest = sorted(spans, key=lambda span: span[1])[-math.ceil(len(spans) / 4) :]
    return f", about {duration(seconds_left(latest, batches - len(spans) + len(latest)))} left"


def show_progress(batch_file: PathLike, batches: int, since: PathLike) -> None:
    """One line of progress, from the batches written after the file `since`. Jobs share nothing but files."""
    after, spans = Path(since).stat().st_mtime, []
    for file in Path(batch_file).parent.glob(f"*_of_{batches}.parquet"):
        with suppress(FileNotFoundError, InputError):  # Snakemake removes an old batch as its job starts
            if (written := file.stat().st_mtime) >= after:
                seconds = read_results_table(file, ["seconds"])["seconds"].to_numpy().sum() + START_UP_S
                spans.append((max(after, written - seconds), written))
    bar = ("#" * (BAR_WIDTH * len(spans) // batches)).ljust(BAR_WIDTH, "-")
    print(f"Sweep [{bar}] {len(spans)} of {batches} batches{time_left(spans, batches)}", file=sys.stderr)
