"""The evaluator: what any plan costs on the full terrain. Every cost that is reported comes from here."""

from dataclasses import dataclass, field, replace

import numpy as np

from leveeplan.arrays import Floats
from leveeplan.io.shapes import Shapes
from leveeplan.levees.appraisal.base import Appraisal
from leveeplan.levees.appraisal.flowing import FlowLosses
from leveeplan.levees.appraisal.history import History
from leveeplan.levees.appraisal.practice import PracticeAppraisal
from leveeplan.levees.evaluate.costs import Costs
from leveeplan.levees.evaluate.measured import left_for_measures_usd, with_best, with_given, with_options
from leveeplan.levees.evaluate.shortfall import shortfall_of
from leveeplan.levees.ground.segments import Segments, distinct_segments
from leveeplan.levees.measures.plan import Dates, measures_of
from leveeplan.levees.problem import Problem
from leveeplan.levees.water.flow.mesh import Walls
from leveeplan.levees.water.passes import pass_graph
from leveeplan.levees.water.recent import Recent
from leveeplan.levees.water.still import StillWater
from leveeplan.levees.works.payments import Payments
from leveeplan.levees.works.steps import ROUNDING, Steps
from leveeplan.levees.works.unit_costs import Profile

LEVEL_MARGIN_M = 0.01
BYTES_REMEMBERED = 300e6


@dataclass(frozen=True, eq=False)
class Evaluator:
    """Costs any plan on some lines."""

    problem: Problem
    lines: Shapes
    segments: Segments
    profile: Profile
    still: StillWater
    _flows: Recent[FlowLosses] = field(default_factory=lambda: Recent(BYTES_REMEMBERED), init=False)

    @property
    def appraisal(self) -> Appraisal:
        return self.problem.appraisal

    @property
    def payments(self) -> Payments:
        return Payments(len(self.lines), self.segments, self.profile)

    def under(self, problem: Problem) -> "Evaluator":
        """The same lines and terrain under other economics or water, and seas no lower and no higher."""
        return replace(self, problem=problem, profile=problem.unit_costs.along(self.segments.points))

    def for_case(self, problem: Problem) -> "Evaluator":
        """The same lines in any variant of the study. The terrain is flooded again only if it has to be."""
        ours, theirs = self.appraisal, problem.appraisal
        if (
            problem.ground is self.problem.ground
            and ours.lowest_m <= theirs.lowest_m
            and theirs.highest_m <= ours.highest_m
        ):
            return self.under(problem)
        return evaluator_for(problem, self.lines)

    def crests_m(self, steps: Steps) -> Floats:
        """Each segment's crest once all the steps are taken, or minus infinity where none is built."""
        return self.payments.crests_m(steps)

    def standing_usd(self, steps: Steps) -> float:
        """What all the steps cost as paid, but for starting their jobs. A later step pays the difference."""
        return self.payments.standing_usd(steps)

    def holds_m(self, steps: Steps) -> Floats:
        """The level up to which each segment holds water, once all the steps are taken."""
        return self.crests_m(steps) - self.appraisal.freeboard_m

    def onsets_m(self, steps: Steps) -> Floats:
        """The lowest sea level that floods each building, once all the steps are taken."""
        reached_m = self.still.reached_m(self.holds_m(steps))
        return np.maximum(reached_m, self.appraisal.buildings["ground_m"].to_numpy())

    def tide_onsets_m(self, steps: Steps) -> Floats:
        """The lowest daily tide that floods each building. It passes barriers, which shut in storms."""
        reached_m = self.still.reached_m(np.where(self.profile.is_barrier, -np.inf, self.holds_m(steps)))
        return np.maximum(reached_m, self.appraisal.buildings["ground_m"].to_numpy())

    def walls(self, steps: Steps) -> Walls:
        """What stands once all the steps are taken, as the water takes it."""
        holds_m = self.holds_m(steps)
        return Walls(self.segments.points[np.isfinite(holds_m)], holds_m[np.isfinite(holds_m)])

    def flow_losses(self, steps: Steps, highest_m: float) -> FlowLosses:
        """Simulate the storms up to `highest_m` once all the steps are taken, unless that has been done."""
        flow, appraisal = self.problem.flow, self.appraisal
        assert flow and isinstance(appraisal, PracticeAppraisal)
        return self._flows.get(
            (self.holds_m(steps).tobytes(), flow.count_up_to(highest_m)),
            lambda: FlowLosses(
                appraisal,
                flow.storms.peaks_m,
                flow.floods(self.walls(steps), highest_m),
                self.onsets_m(steps),
            ),
        )

    def most_paid_usd(self, steps: Steps) -> Floats:
        """The most that each period could have to pay, on any sea."""
        measures = measures_of(steps)
        measures_usd = self.problem.offer.most_paid_usd(measures) if len(measures.building) else 0.0
        periods = range(len(self.appraisal.seas.starts))
        return measures_usd + np.array([self.payments.most_paid_usd(steps, period) for period in periods])

    def is_within_budget(self, steps: Steps) -> bool:
        return bool((self.most_paid_usd(steps) <= self.appraisal.budget_usd * (1 + ROUNDING)).all())

    def costs(
        self,
        steps: Steps,
        seen_rise_m: Floats | None = None,
        like: Costs | None = None,
        dates: Dates | None = None,
    ) -> Costs:
        """Cost a plan on every rise curve, with its measures, or else the best on `dates` or the problem's.

        `seen_rise_m`, [curve, period], is what the gauge shows; by default the truth.
        `like` saves time: a similar plan's costs, whose losses are kept wherever the onsets are the same.
        """
        appraisal = self.appraisal
        seen_m = (
            appraisal.seas.seen_rise_m(appraisal.settings.lead_years) if seen_rise_m is None else seen_rise_m
        )
        like = like and (like.lines_alone or like)
        lines, dates = self._of_lines(steps, seen_m, like), dates or self.problem.measure_dates
        if len((measures := measures_of(steps)).building):
            return with_given(lines, self.problem.offer, measures, seen_m)
        if dates is None:
            return lines
        offer, left_usd = (
            self.problem.offer,
            left_for_measures_usd(appraisal.budget_usd, self.most_paid_usd(steps)),
        )
        return with_best(
            with_options(lines, offer, dates, seen_m, like), offer, left_usd, seen_m, thorough=False
        )

    def _of_lines(self, steps: Steps, seen_m: Floats, like: Costs | None) -> Costs:
        appraisal = self.appraisal
        states: dict[bytes, tuple[int, Steps]] = {}
        state, taken = np.empty(seen_m.shape, dtype=np.int64), steps.taken(seen_m)
        for at in np.ndindex(seen_m.shape):
            if (key := taken[at].tobytes()) not in states:
                states[key] = len(states), steps.only(taken[at])
            state[at] = states[key][0]
        standing_usd = np.array([self.standing_usd(built) for _, built in states.values()])
        onset_m = np.column_stack([self.onsets_m(built) for _, built in states.values()])
        paid_usd = np.diff(standing_usd[state], axis=1, prepend=0.0)
        paid_usd += self.payments.starts_usd([built for _, built in states.values()], state)
        flows: tuple[FlowLosses, ...] = ()
        if self.problem.flow:
            highest_m = appraisal.highest_by_period_m
            flows = tuple(
                self.flow_losses(built, highest_m[state == at].max()) for at, built in states.values()
            )
        tide_onset_m = self._with_barriers_open(onset_m, [built for _, built in states.values()])
        history = History(appraisal, state, onset_m, tide_onset_m, flows)
        shortfall = shortfall_of(self, [built for _, built in states.values()], state)
        return Costs(history, paid_usd, _lost_usd(history, like), shortfall=shortfall)

    def _with_barriers_open(self, onset_m: Floats, states: list[Steps]) -> Floats:
        """The onsets of the daily tide, from those of storms, as [building, state]."""
        is_barrier = self.profile.is_barrier
        if not is_barrier.any() or not isinstance(self.appraisal, PracticeAppraisal):
            return onset_m
        if not any(np.isfinite(self.crests_m(built))[is_barrier].any() for built in states):
            return onset_m
        return np.column_stack([self.tide_onsets_m(built) for built in states])


def _lost_usd(history: History, like: Costs | None) -> Floats:
    """Each building's loss on each curve."""
    lost_usd, unknown = np.zeros((len(history.onset_m), len(history.state))), history.at_risk()
    if like is not None:
        same = history.is_same_as(like.history)
        lost_usd[same], unknown = like.lost_usd[same], unknown[~same[unknown]]
    for some in history.appraisal.in_chunks(unknown, history.onset_m.shape[1]):
        lost_usd[some] = history.losses(some).least_usd()
    return lost_usd


def evaluator_for(problem: Problem, lines: Shapes) -> Evaluator:
    """Make the evaluator of plans on these lines. This floods the whole terrain, once."""
    appraisal, segments = problem.appraisal, distinct_segments(lines)
    levels_m = appraisal.lowest_m - LEVEL_MARGIN_M, appraisal.highest_m + LEVEL_MARGIN_M
    anchors = appraisal.buildings["anchor"].to_numpy()
    if standard := problem.standard:
        anchors = np.r_[anchors, standard.pixels[standard.watched]]
    graph = pass_graph(problem.ground, anchors, segments.points, *levels_m)
    still = StillWater(graph, len(appraisal.buildings))
    return Evaluator(problem, lines, segments, problem.unit_costs.along(segments.points), still)
