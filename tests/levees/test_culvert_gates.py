"""A line across a culvert is a gate in it."""

import numpy as np
import pytest
from ridge import FLOOD_M, RIDGE_M, TOWN_M, lines, ridge, ridge_m

from leveeplan.levees.evaluate.one_storm import flood_map, walls_of
from leveeplan.levees.results.structures import structures

PIPE, ACROSS = [(1, -20), (1, 20)], [(0, 0), (2, 0)]
GATE_USD, START_USD = 2 * 150_000, 100_000


def bank_m(u, v):
    return np.where(np.abs(v) < 8, RIDGE_M, ridge_m(u, v))


def with_pipes(folder, *pipes, heights_m=bank_m, flood_model="still"):
    lines(*pipes, width_m=[2] * len(pipes)).to_file(folder / "pipes.gpkg")
    site, levees = {"openings": {"path": "pipes.gpkg"}}, {"flood_model": flood_model}
    return ridge(folder, heights_m, pixel_m=4, site=site, levees=levees)


@pytest.mark.parametrize("flood_model", ["still", "flow"])
def test_an_own_gate_holds_to_its_crest_less_the_freeboard_at_its_price(tmp_path, flood_model):
    opened = with_pipes(tmp_path, PIPE, flood_model=flood_model)
    outcome = opened.outcome(high=lines(ACROSS, crest_m=[3.5]), low=lines(ACROSS, crest_m=[2.5]))
    assert outcome.costs["high"].damage_usd == 0 < outcome.costs["low"].damage_usd
    assert outcome.costs["low"].damage_usd <= outcome.costs["nothing"].damage_usd
    assert outcome.evaluator.onsets_m(outcome.steps("low")) == pytest.approx(2.2)
    assert outcome.costs["high"].build_now_usd == pytest.approx(GATE_USD + START_USD)
    assert structures(outcome)[["kind", "width_m"]].to_numpy().tolist() == [["culvert gate", 2]] * 2
    assert "high:" not in opened.warnings
    for policy, is_wet in (("high", False), ("low", True)):
        walls = walls_of(outcome.rows[outcome.rows["policy"] == policy], 0.3)
        assert bool(len(flood_map(opened.problem, walls, FLOOD_M, 1.0).floods.building)) == is_wet


def test_a_gate_shuts_only_its_own_pipe_and_none_that_branches(tmp_path):
    twin, fork = [(1.5, -20), (1.5, 20)], ([(60, -20), (60, 20)], [(60, 10), (80, 20)])
    opened = with_pipes(tmp_path, PIPE, twin)
    outcome = opened.outcome(one=lines([(0, 0), (1.2, 0)], crest_m=[3.5]), both=lines(ACROSS, crest_m=[3.5]))
    assert [outcome.evaluator.onsets_m(outcome.steps(name))[0] for name in ("one", "both")] == pytest.approx(
        [TOWN_M, 3.2]
    )
    (tmp_path / "fork").mkdir()
    opened = with_pipes(tmp_path / "fork", *fork)
    costs = opened.outcome(gate=lines([(59, 0), (61, 0)], crest_m=[3.5])).costs
    assert costs["gate"].total_usd == costs["nothing"].total_usd and "still passes under" in opened.warnings


@pytest.mark.parametrize("flood_model", ["still", "flow"])
def test_our_plan_is_the_gate_where_that_is_cheapest(tmp_path, flood_model):
    outcome, solved = with_pipes(tmp_path, PIPE, flood_model=flood_model).solve()
    costs = outcome.costs["fixed"]
    assert costs.damage_usd == 0 and costs.build_now_usd == pytest.approx(GATE_USD + START_USD)
    assert structures(outcome).query("policy == 'fixed'")["kind"].tolist() == ["culvert gate"]
    assert flood_model == "flow" or solved["fixed"].bound_usd == pytest.approx(costs.total_usd, rel=0.01)


def test_our_plan_has_a_wall_for_the_gap_and_a_gate_for_the_culvert(tmp_path):
    outcome, _ = with_pipes(tmp_path, [(61, -20), (61, 20)], heights_m=ridge_m).solve()
    costs = outcome.costs["fixed"]
    assert costs.damage_usd == 0 and costs.build_now_usd < 1.5e6
    assert structures(outcome).query("policy == 'fixed'")["kind"].tolist().count("culvert gate") == 1
