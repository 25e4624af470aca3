"""Gates at streets, outfalls at drains, and the names of projects."""

import numpy as np
import pytest
from ridge import PAPER, RIDGE_M, houses, lines, ridge, ridge_m

from leveeplan.levees.ground.drainage import drainage_of
from leveeplan.levees.ground.ground import read_ground, write_ground
from leveeplan.levees.results.projects import projects
from leveeplan.levees.results.structures import structures

ACROSS = [(-15, 0), (15, 0)]
WALL_USD, GATE_USD = 100_000, 70_000
STREETS = {"places": [{"path": "streets.gpkg", "name": "name"}]}


def with_streets(folder, *streets, heights_m=ridge_m, gate_usd=GATE_USD):
    lines(*streets, name=["High Street"] * len(streets)).to_file(folder / "streets.gpkg")
    levees = PAPER | {"structures": {"street_gate_usd": gate_usd}}
    return ridge(folder, heights_m, pixel_m=2, site=STREETS, levees=levees)


def test_a_street_takes_one_gate_however_it_and_the_line_are_drawn(tmp_path):
    through = [(0, -50), (0, 0), (0, 30)]
    opened = with_streets(tmp_path, through, through[::-1], [(13, -50), (13, 30)])  # the last is on the ridge
    outcome = opened.outcome(
        straight=lines(ACROSS, crest_m=[3.0]),
        halves=lines([(-15, 0), (0, 0)], [(15, 0), (0, 0)], crest_m=[3.0, 3.0]),
        twice=lines(ACROSS, ACROSS, crest_m=[2.5, 3.0], build_year=[2020, 2020]),
    )
    gates = structures(outcome)
    assert gates[["policy", "kind", "cost_usd"]].to_numpy().tolist() == [
        [policy, "street gate", GATE_USD] for policy in ("straight", "halves", "twice")
    ]
    for policy in gates["policy"]:
        assert outcome.costs[policy].build_usd == pytest.approx(WALL_USD + GATE_USD, rel=1e-4)
    write_ground(opened.problem.ground, tmp_path / "ground.npz")
    assert read_ground(tmp_path / "ground.npz").places.equals(opened.problem.ground.places)


@pytest.mark.parametrize(("gate_usd", "gates"), [(1000, 1), (500_000, 0)])
def test_a_line_goes_round_a_dead_end_street_if_that_is_cheaper_than_a_gate(tmp_path, gate_usd, gates):
    outcome, solved = with_streets(tmp_path, [(1, -50), (1, 13)], gate_usd=gate_usd).solve()
    assert outcome.costs["fixed"].damage_usd == 0 and outcome.costs["fixed"].build_usd < 3 * WALL_USD
    assert len(structures(outcome).query("policy == 'fixed'")) == gates
    assert solved["fixed"].bound_usd == pytest.approx(outcome.costs["fixed"].total_usd, rel=0.01)


def valley_m(u, v):
    """All the land above the line falls to one ditch, which runs down to the sea."""
    return np.where(v < -60, -2.0, 1.1 + (v + 60) * 0.002 + np.abs(u - 1) * 0.04)


def test_a_line_across_a_valley_needs_an_outfall_for_the_rain_behind_it(tmp_path):
    opened = ridge(tmp_path, valley_m, pixel_m=2, levees=PAPER | {"structures": {"outfall_usd": 400_000}})
    outcome = opened.outcome(wall=lines([(-119, -30), (119, -30)], crest_m=[6.0]))
    behind_m2 = 240 * 150
    (outfall,) = structures(outcome).itertuples()
    # At $1 a m², and the rain near the line gets to it without joining the ditch.
    assert outfall.kind == "outfall" and behind_m2 / 2 < outfall.cost_usd < behind_m2
    assert projects(outcome)["trapped_rain_m2"][0] == pytest.approx(behind_m2, rel=0.15)


def test_rain_stays_in_a_hollow_and_runs_on_through_a_puddle():
    def reaching_the_sea_m2(depth_m):
        slope_m = np.tile(np.arange(12.0)[:, None] / 100, 11) + np.abs(np.arange(11) - 5)
        slope_m[5, 5] -= depth_m
        heights_m = np.pad(slope_m, 1, constant_values=np.inf).astype(np.float32)
        drainage = drainage_of(heights_m, np.zeros(heights_m.shape, bool), 10.0)
        return drainage.drained_m2[drainage.paths[:, 1, 1] == 1.5].sum()

    assert reaching_the_sea_m2(0.1) == reaching_the_sea_m2(0) > 2 * reaching_the_sea_m2(1)


def test_projects_have_their_own_names_or_names_that_differ(tmp_path):
    def two_gaps_m(u, v):
        return np.where(np.abs(v) < 8, np.where(np.abs(np.abs(u) - 60) < 6, 2.0, RIDGE_M), ridge_m(u, v))

    houses().to_file(tmp_path / "houses.gpkg")
    opened = with_streets(tmp_path, [(-100, 90), (100, 90)], heights_m=two_gaps_m)
    ours = projects(opened.solve()[0]).query("policy == 'fixed'")
    assert ours["name"].tolist() == ["Near High Street (1)", "Near High Street (2)"]
    own = opened.outcome(own=lines(ACROSS, [(50, 0), (70, 0)], crest_m=3.0, project=["Quay", "Mill"]))
    assert projects(own)[["project", "name"]].to_numpy().tolist() == [[1, "Quay"], [2, "Mill"]]
