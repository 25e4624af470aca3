"""Polishing leaves no end that water could go round."""

import numpy as np
import pytest
import shapely
from tiny_terrain import tiny_ground, tiny_problem, tiny_seas

from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.evaluate.plans import plan_table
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
