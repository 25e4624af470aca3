"""Settings of the paper's experiments."""

import math

from pydantic import Field

from leveeplan.config.base import Settings
from leveeplan.config.solving import Positive, Solver

PAPER_PATHS = 144
SCENARIOS = ("high", "expected_high", "expected_low", "optimistic", "no_rise")
RUNS_A_BATCH = 18_000  # of a random network: a few minutes
MOST_RANDOM_JOBS = 300


class Scenarios(Settings):
    """The paths of the paper's section 4.3, by their numbers in paths.csv.

    One left out is the paper's, if the study has that curve and surge, or else is chosen by probability.
    """

    high: int | None = Field(default=None, ge=1)
    """The paper's is 114. Otherwise the path that 99% of futures stay under."""
    expected_high: int | None = Field(default=None, ge=1)
    """The paper's is 130. Otherwise 90%."""
    expected_low: int | None = Field(default=None, ge=1)
    """The paper's is 85. Otherwise 60%."""
    optimistic: int | None = Field(default=None, ge=1)
    """The paper's is 64. Otherwise 10%."""


class RandomNetworks(Settings):
    """The random networks of the paper's section EC.5."""

    count: int = Field(default=0, ge=0, le=1000)
    """How many to make and sweep; 0 for none."""
    seed: int = Field(default=0, ge=0)
    """The same seed gives the same networks, whatever their count."""
    paths: int | None = Field(default=None, ge=1)
    """To save time, let this many paths stand for all in expected costs. By default all are solved."""
    effort: Positive | None = None
    """In place of `solver.effort`. Less is quicker, and leaves wider gaps, which the figures show."""

    def solver(self, usual: Solver) -> Solver:
        return usual.model_copy(update={"effort": self.effort or usual.effort})

    def batches(self, runs_per_path: int) -> int:
        """How many jobs solve one network."""
        wanted = math.ceil(runs_per_path * min(self.paths or PAPER_PATHS, PAPER_PATHS) / RUNS_A_BATCH)
        return max(1, min(wanted, MOST_RANDOM_JOBS // max(1, self.count)))


def scenario_batches(runs_per_path: int) -> int:
    """A job for each scenario, unless starting them would take longer than solving them."""
    return len(SCENARIOS) if runs_per_path > 250 else 1
