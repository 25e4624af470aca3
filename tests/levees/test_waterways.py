"""Rivers, docks and creeks: what may be closed, and at what price."""

from functools import partial

import numpy as np
import pytest
import shapely
from ridge import FLOOD_M, HOUSE_USD, PAPER, RIDGE_M, TOWN_M, USD_PER_M2, houses, lines, on_map, ridge

from leveeplan.levees.results.agency import annual_damage
from leveeplan.levees.results.structures import structures, warn_of_barriers
from leveeplan.levees.results.summary import lines_layer

BED_M = -2.0
PRACTICE = PAPER | {"appraisal": "practice", "freeboard_m": 0, "start_usd": 0}
BESIDE_THE_DOCK = ((-90, 40), (-90, 80), (70, 40), (70, 80))


def dock_m(u, v, entrance_m=20, dock_m=80):
    """A high quay with one entrance, and a dock behind it in a low town."""
    water = (
        (v < -30)
        | ((np.abs(u) < entrance_m / 2) & (v < 60))
        | ((np.abs(u) < dock_m / 2) & (abs(v - 50) < 30))
    )
    return np.select([water, v < 10], [BED_M, RIDGE_M], TOWN_M)


def river_m(u, v):
    return np.select([np.abs(v) < 10, (np.abs(u) < 80) & (np.abs(v) < 80)], [BED_M, TOWN_M], RIDGE_M)


def dock(folder, levees=PAPER, degrees=0, pixel_m=2, site=(), **shape):
    houses(BESIDE_THE_DOCK, degrees=degrees).to_file(folder / "houses.gpkg")
    return ridge(folder, partial(dock_m, **shape), degrees, pixel_m, site, levees)


def fixed_structures(outcome):
    return structures(outcome).query("policy == 'fixed'")


@pytest.mark.parametrize("barriers", [None, {"cost_usd_per_m": 1}])
def test_a_river_across_the_map_gets_quay_walls_and_no_dam(tmp_path, barriers):
    houses([(-40, 40), (20, 40), (-40, -50), (20, -50)]).to_file(tmp_path / "houses.gpkg")
    outcome, _ = ridge(tmp_path, river_m, pixel_m=2, levees=PAPER | {"barriers": barriers}).solve()
    assert outcome.costs["fixed"].damage_usd == 0 and structures(outcome).empty
    assert not lines_layer(outcome).intersects(on_map([shapely.box(-120, -9, 120, 9)])[0]).any()


@pytest.mark.parametrize("entrance_m", [4, 20])
def test_a_dock_entrance_stays_open_however_narrow(tmp_path, entrance_m):
    outcome, _ = dock(tmp_path, entrance_m=entrance_m).solve()
    assert outcome.costs["fixed"].damage_usd == 0 and structures(outcome).empty
    assert not lines_layer(outcome).intersects(on_map([shapely.LineString([(0, -100), (0, 50)])])[0]).any()


def test_a_barrier_is_built_only_where_it_beats_the_walls(tmp_path):
    outcome, solved = dock(tmp_path, PAPER | {"barriers": {"cost_usd_per_m": 10_000}}).solve()
    (barrier,) = fixed_structures(outcome).itertuples()
    assert barrier.kind == "barrier" and barrier.width_m == pytest.approx(20, abs=0.5)
    by_hand_usd = 10_000 * barrier.width_m + 20 * (FLOOD_M - BED_M) * USD_PER_M2
    assert outcome.costs["fixed"].total_usd == pytest.approx(by_hand_usd, rel=0.02)
    assert solved["fixed"].bound_usd == pytest.approx(by_hand_usd, rel=0.02)
    assert structures(dock(tmp_path, PAPER | {"barriers": {}}).solve()[0]).empty


@pytest.mark.parametrize("degrees", [0, 20, 45])
def test_an_own_plan_across_a_channel_is_priced_and_named_as_a_barrier(tmp_path, degrees):
    opened = dock(tmp_path, PRACTICE, degrees, pixel_m=1)
    outcome = opened.outcome(dam=lines([(-15, -10), (15, -10)], degrees=degrees, crest_m=[3.0]))
    (barrier,) = structures(outcome).itertuples()
    assert barrier.kind == "barrier" and barrier.width_m == pytest.approx(20, abs=1.5)
    assert barrier.cost_usd == pytest.approx(2.5e6 * barrier.width_m)
    assert outcome.costs["dam"].build_usd - barrier.cost_usd == pytest.approx(20 * 5 * USD_PER_M2, rel=0.1)
    warn_of_barriers(outcome, opened.notes)
    assert "dam closes a tidal channel with 1 storm-surge barrier" in opened.warnings


def test_a_creek_is_closed_with_a_tide_gate(tmp_path):
    levees = PAPER | {"structures": {"tide_gate_usd_per_m": 1000}}
    outcome, _ = dock(tmp_path, levees, entrance_m=4, dock_m=4).solve()
    (gate,) = fixed_structures(outcome).itertuples()
    assert gate.kind == "tide gate" and gate.cost_usd == pytest.approx(4000, rel=0.3)
    assert outcome.costs["fixed"].total_usd == pytest.approx(4000 + 4 * 5 * USD_PER_M2, rel=0.02)


def test_a_sill_in_an_entrance_is_no_place_for_a_levee(tmp_path):
    def with_a_sill_m(u, v):
        return np.where((np.abs(u) < 10) & (np.abs(v + 10) < 5), 0.5, dock_m(u, v))

    outcome = ridge(tmp_path, with_a_sill_m, pixel_m=2).outcome(
        dam=lines([(-15, -10), (15, -10)], crest_m=[3])
    )
    assert structures(outcome)["kind"].tolist() == ["barrier"]


def test_a_line_may_stand_in_the_water_in_front_of_a_building_on_the_quay(tmp_path):
    houses([(-6, -60)]).to_file(tmp_path / "houses.gpkg")
    outcome, _ = ridge(tmp_path, lambda u, v: np.where(v < -60, BED_M, TOWN_M), pixel_m=2).solve()
    assert outcome.costs["fixed"].damage_usd == 0 and structures(outcome).empty


@pytest.mark.parametrize(
    "quays",
    [([(-11, -40), (-11, 10)], [(11, -40), (11, 10)]), ([(-60, -15), (-11, -15)], [(11, -15), (60, -15)])],
    ids=["side by side", "end to end"],
)
def test_a_dam_between_two_quays_is_no_raise(tmp_path, quays):
    lines(*quays, top=[3.0, 3.0]).to_file(tmp_path / "quays.gpkg")
    opened = dock(tmp_path, pixel_m=10, site={"defences": {"path": "quays.gpkg", "crest": "top"}})
    costs = opened.outcome(
        dam=lines([(-11, -15), (11, -15)], crest_m=[3.0]), raised=lines(quays[0], crest_m=[3.0])
    ).costs
    assert costs["dam"].build_usd == pytest.approx(20 * (3 - BED_M) * USD_PER_M2, rel=1e-3)
    assert costs["raised"].build_usd == 0


def test_a_wall_across_a_street_between_two_dikes_is_no_raise(tmp_path):
    lines([(-8, 20), (-8, 90)], [(8, 20), (8, 90)], top=[3.0, 3.0]).to_file(tmp_path / "dikes.gpkg")
    site = {"defences": {"path": "dikes.gpkg", "crest": "top"}}
    opened = ridge(tmp_path, pixel_m=10, site=site, levees=PRACTICE)
    profile = opened.outcome(wall=lines([(-8, 75), (8, 75)], crest_m=[3.0])).evaluator.profile
    assert profile.base_m.tolist() == [TOWN_M, TOWN_M]


@pytest.mark.parametrize(("budget_usd", "can_close"), [(140_000, False), (270_000, True), (420_000, True)])
def test_a_barrier_that_is_begun_early_keeps_to_each_periods_budget(tmp_path, budget_usd, can_close):
    """It costs $800,000, of which $300,000 is in two parts that cannot be divided."""
    houses(BESIDE_THE_DOCK).to_file(tmp_path / "houses.gpkg")
    levees = PAPER | {"barriers": {"cost_usd_per_m": 15_000}, "budget_usd": budget_usd}
    outcome, _ = ridge(tmp_path, dock_m, pixel_m=10, levees=levees, sea_level={"end_year": 2080}).solve()
    assert outcome.evaluator.is_within_budget(outcome.steps("fixed"))
    assert len(fixed_structures(outcome)) == can_close


@pytest.mark.parametrize("flood_model", ["still", "flow"])
def test_the_daily_tide_passes_a_barrier_and_not_a_wall(tmp_path, flood_model):
    (tmp_path / "curves.csv").write_text("year,rise_m\n2020,0\n2100,0.8\n")
    levees = PRACTICE | {
        "barriers": {"cost_usd_per_m": 1},
        "flood_model": flood_model,
        "flow": {"breaches": False},
    }
    houses(BESIDE_THE_DOCK).to_file(tmp_path / "houses.gpkg")
    opened = ridge(tmp_path, dock_m, pixel_m=4, levees=levees, sea_level={"tide_m": TOWN_M - 0.02})
    costs = opened.outcome(
        barrier=lines([(-15, -10), (15, -10)], crest_m=[5.5]),
        wall=lines([(-46, 0), (-46, 86), (46, 86), (46, 0)], crest_m=[5.5]),
    ).costs
    assert costs["wall"].damage_usd == 0 and costs["barrier"].damage_usd > 4 * HOUSE_USD / 2
    by_year = annual_damage(costs).groupby("policy")["present_damage_usd"].sum()
    assert by_year["barrier"] == pytest.approx(costs["barrier"].damage_usd)
    if flood_model == "still":
        assert opened.solve()[0].costs["fixed"].total_usd <= costs["wall"].total_usd
