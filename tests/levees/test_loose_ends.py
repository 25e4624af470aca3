"""Polishing leaves no end that water could go round."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from tiny_terrain import tiny_ground, tiny_problem, tiny_seas

from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.evaluate.plans import plan_table
from leveeplan.levees.ground.structures import DEFENCE, structure_table
from leveeplan.levees.solve.knolls import knoll_at
from leveeplan.levees.solve.loose_ends import LooseEnds
from leveeplan.levees.solve.polish import Polisher
from leveeplan.levees.solve.ties import ties_for
from leveeplan.levees.works.steps import Steps

WEST, EAST = [(4.5, 4.3), (6, 4.3)], [(6, 4.3), (7.5, 4.3)]


def gap_in_a_bank(further_m=3, **levees):
    """The bank is 3 m high beside the gap, and the last two lines are the halves of the first."""
    heights_m = np.full((12, 10), 1.5)
    heights_m[:3], heights_m[3] = -1, 3
    heights_m[3, 4:6], heights_m[3, [1, 8]] = 1.6, further_m
    problem = tiny_problem(tiny_ground(heights_m), [(8, 5)], [1e8], tiny_seas([0.3], [1.0]), **levees)
    return evaluator_for(problem, shapely.linestrings([[WEST[0], EAST[1]], WEST, EAST]))


def steps(*rows):
    line, crest_m, period = np.transpose(rows)
    return Steps(line.astype(int), crest_m.astype(float), period.astype(int), np.zeros(len(rows)))


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ([(0, 3, 0)], 0),
        ([(0, 3.25, 0)], 2),
        ([(0, 3.25, 0), (1, 3.25, 0), (2, 3.25, 0)], 4),
        ([(1, 3, 0), (2, 3, 0)], 0),
        ([(1, 3, 0), (2, 2.5, 0)], 1),
        ([(1, 3, 0), (2, 3, 1)], 1),
    ],
)
def test_an_end_needs_ground_or_another_line_as_high_by_then(rows, count):
    assert LooseEnds(gap_in_a_bank()).count(steps(*rows)) == count


def test_polishing_does_not_raise_a_line_above_the_ground_at_its_ends():
    evaluator, start = gap_in_a_bank(flood_model="flow"), steps((0, 2.75, 0))
    polisher = Polisher(evaluator, evaluator, False, start)
    polisher.polish([], np.inf)
    assert polisher.steps.crest_m.max() == 3
    assert evaluator.costs(steps((0, 3.25, 0))).total_usd < 0.99 * polisher.total_usd


def test_a_raise_that_pays_runs_on_to_the_nearest_ground_that_is_high_enough():
    gap, start = gap_in_a_bank(further_m=3.5, flood_model="flow"), steps((0, 2.75, 0))
    ties = ties_for(plan_table(gap.lines, start), gap.problem)
    assert sorted(shapely.get_coordinates(ties)[1::2].tolist()) == [[2.5, 4.5], [9.5, 4.5]]
    evaluator = evaluator_for(gap.problem, np.r_[gap.lines, ties])
    polisher = Polisher(evaluator, evaluator, False, start, len(ties))
    polisher.polish([], np.inf)
    assert sorted(polisher.steps.line) == [0, 3, 4]
    assert 3 < polisher.steps.crest_m.min() == polisher.steps.crest_m.max() <= 3.5


def knoll_between_two_gaps(beyond_m=1.6, usd=1e8, **levees):
    """A bank with a wide gap, a knoll and a narrow gap. A line crosses each, and the first is drawn twice."""
    heights_m = np.full((16, 30), 1.5)
    heights_m[:3], heights_m[5] = -1, 3
    heights_m[5, 2:24], heights_m[5, 26] = 1.6, beyond_m
    wide, narrow = [(2.5, 6.3), (25.5, 6.3)], [(26.5, 6.3), (28.5, 6.3)]
    problem = tiny_problem(tiny_ground(heights_m), [(12, 5)], [usd], tiny_seas([0.3], [1.0]), **levees)
    return evaluator_for(problem, shapely.linestrings([wide, narrow, wide[::-1]]))


@pytest.mark.parametrize(
    ("rows", "beyond_m", "count"),
    [
        ([(0, 3, 0)], 1.6, 1),
        ([(0, 3, 0), (2, 3, 0)], 1.6, 2),
        ([(0, 3, 0), (1, 3, 0)], 1.6, 0),
        ([(0, 3, 0), (1, 3, 1)], 1.6, 1),
        ([(0, 3, 0), (1, 2.5, 0)], 1.6, 1),
        ([(0, 3, 0)], 2.8, 0),  # the line itself holds only 2.7 m
    ],
)
def test_an_end_on_a_knoll_needs_a_line_that_leads_on_from_it(rows, beyond_m, count):
    assert LooseEnds(knoll_between_two_gaps(beyond_m)).count(steps(*rows)) == count


@pytest.mark.parametrize(("defence_m", "is_dead_end"), [(2.8, False), (2.5, True)])
def test_a_defence_that_is_high_enough_leads_on_from_a_knoll(defence_m, is_dead_end):
    gaps = knoll_between_two_gaps()
    dike = structure_table(gaps.lines[1:2], kind=DEFENCE, crest_m=[defence_m])
    ground = replace(gaps.problem.ground, structures=dike)
    knoll = knoll_at(np.array([25.5, 6.3]), 2.7, 23, gaps.lines, ground)
    assert knoll.is_dead_end(np.array([0])) == is_dead_end


def test_polishing_keeps_the_line_beyond_a_knoll_though_little_would_flow_there():
    evaluator = knoll_between_two_gaps(beyond_m=2.5, usd=3e6, flood_model="flow")
    polisher = Polisher(evaluator, evaluator, False, steps((0, 3, 0), (1, 3, 0)))
    assert evaluator.costs(steps((0, 3, 0))).total_usd < polisher.total_usd
    polisher.polish([], np.inf)
    assert sorted(polisher.steps.line) == [0, 1]
