"""The plans on seas that they were not made for.

Each is a curve of the study, moved towards or away from another by up to a quarter of their distance. Rare
curves get as many variants as likely ones, and each curve's variants share its probability.
"""

from dataclasses import replace

import numpy as np

from leveeplan.levees.appraisal.choose import appraise
from leveeplan.levees.appraisal.seas import Seas
from leveeplan.levees.results.outcome import Outcome
from leveeplan.levees.storms import LEVEL_DOUBT_M

UNSEEN_SEAS, GAUGE_NOISE_M, SEED = 200, 0.05, 2020
MOST_SHARE = 0.25  # of the way to another curve, or as far away from it


def unseen_seas(seas: Seas, random: np.random.Generator) -> Seas:
    """Move each curve a little towards another, and as far away, several times. They share its probability.

    So the rarest curves are tried as often as the likeliest, and some seas lie beyond them all.
    """
    pairs = max(1, round(UNSEEN_SEAS / 2 / len(seas.curves)))
    curve = np.repeat(np.arange(len(seas.curves)), pairs)
    other = random.choice(len(seas.curves), len(curve), p=seas.probability / seas.probability.sum())
    moved_m = MOST_SHARE * random.random((len(curve), 1)) * (seas.rise_m[other] - seas.rise_m[curve])
    moved_m = moved_m.clip(
        -LEVEL_DOUBT_M, LEVEL_DOUBT_M
    )  # storms are simulated only so far beyond the study's
    names = tuple(f"blend {number}" for number in range(2 * len(curve)))
    return replace(
        seas,
        curves=names,
        scenarios=names,
        probability=np.tile(seas.probability[curve] / (2 * pairs), 2),
        rise_m=np.r_[seas.rise_m[curve] + moved_m, seas.rise_m[curve] - moved_m],
    )


def unseen_totals_usd(outcome: Outcome) -> dict[str, float]:
    """Each policy's total on those seas, with each reading of the gauge off by some noise."""
    problem, appraisal, random = (
        outcome.evaluator.problem,
        outcome.evaluator.appraisal,
        np.random.default_rng(SEED),
    )
    seas = unseen_seas(appraisal.seas, random)
    seen_m = seas.seen_rise_m(appraisal.settings.lead_years)
    seen_m[:, 1:] += random.normal(0, GAUGE_NOISE_M, seen_m[:, 1:].shape)
    unseen = appraise(appraisal.settings, appraisal.accounting, seas, appraisal.buildings)
    evaluator = outcome.evaluator.for_case(replace(problem, appraisal=unseen))
    return {policy: evaluator.costs(outcome.steps(policy), seen_m).total_usd for policy in outcome.policies}
