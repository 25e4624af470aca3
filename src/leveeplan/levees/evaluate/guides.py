"""The problem that lines are drawn and proposed for when the water flows."""

from dataclasses import replace

from leveeplan.levees.appraisal.flowing import FlowLosses
from leveeplan.levees.appraisal.guide import GuideAppraisal
from leveeplan.levees.appraisal.practice import PracticeAppraisal
from leveeplan.levees.problem import Problem
from leveeplan.levees.water.flow.mesh import NO_WALLS


def guided(problem: Problem, credit_m: float = 0.0, built: FlowLosses | None = None) -> Problem:
    """A still-water problem with the stakes of today's simulated storms. Still water guides itself."""
    flow, appraisal = problem.flow, problem.appraisal
    if flow is None or not isinstance(appraisal, PracticeAppraisal):
        return problem
    floods = flow.sparing.floods(NO_WALLS, appraisal.highest_m)
    today = FlowLosses(appraisal, flow.storms.peaks_m, floods, appraisal.buildings["onset_m"].to_numpy())
    return replace(problem, appraisal=GuideAppraisal(today, credit_m, built), flow=None)
