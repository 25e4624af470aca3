"""Plans to a standard. On the ridge, the flood is at 3 m every year, and a plant stands behind the gap."""

import itertools
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import running
import shapely
from polder import inlet_m, polder
from rasterio.features import geometry_mask
from ridge import ACROSS, PAPER, WALL_USD, houses, lines, on_map, ridge_m, write_ridge, write_rises
from tiny_terrain import tiny_ground, tiny_problem, tiny_seas

import leveeplan
from leveeplan.cli.main import main
from leveeplan.config.levees import MustProtect
from leveeplan.config.solving import Solver
from leveeplan.errors import InputError
from leveeplan.io.notes import Notes
from leveeplan.levees.candidates.generate import Candidates
from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.evaluate.must_protect import standard_of
from leveeplan.levees.solve.policies import solve_policies
from leveeplan.levees.works.steps import NO_STEPS, Steps

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore:invalid value:RuntimeWarning")
PLANT = shapely.box(-60, 60, -20, 90)
HILL = houses([(60, -6)], usd=1e6)  # on the ridge, so that nothing of value is at stake


def study_of(folder, places=(PLANT,), levees=PAPER, homes=HILL, standard=(), heights_m=ridge_m, **settings):
    if not (folder / "houses.gpkg").exists():
        homes.to_file(folder / "houses.gpkg")
    names = ["Plant", "School"][: len(places)]
    gpd.GeoDataFrame({"Name": names}, geometry=on_map(places)).to_file(folder / "places.gpkg")
    levees = dict(levees) | {"must_protect": {"path": "places.gpkg", **dict(standard)}}
    return leveeplan.load_study(write_ridge(folder, heights_m, pixel_m=2, levees=levees, **settings))


def solved(*arguments, **options):
    plans = leveeplan.optimise_levees(study_of(*arguments, **options))
    return plans, plans.summary.set_index("policy")


def rows_of(plans, policy="triggers"):
    return plans.standard[plans.standard["policy"] == policy]


def test_a_place_of_no_value_gets_the_wall_that_was_worked_by_hand(tmp_path):
    plans, summary = solved(tmp_path)
    for policy in ("fixed", "triggers"):
        row = summary.loc[policy]
        assert row[["total_usd", "standard_usd"]].tolist() == pytest.approx([WALL_USD] * 2, rel=0.01)
        assert (row["meets_standard"], row["total_without_standard_usd"]) == (True, 0)
        assert row["status"] == "optimal" and 0.99 * row["total_usd"] <= row["lower_bound_usd"]
    assert set(plans.levees["crest_m"]) == {3} and not summary.loc["nothing", "meets_standard"]
    assert rows_of(plans, "triggers_without_standard")["wet_share"].tolist() == [1]
    assert plans.projects["needed_for_standard"].tolist() == [True, True]
    assert any("low ground joins Plant to the edge" in warning for warning in plans.warnings)


def test_a_standard_that_the_best_plan_meets_costs_nothing(tmp_path):
    _, summary = solved(tmp_path, homes=houses())
    assert summary.loc["triggers", ["meets_standard", "standard_usd"]].tolist() == [True, 0]


@pytest.mark.parametrize(
    ("standard", "highest_m"), [({}, 4.5), ({"up_to_rise_m": 0.5}, 3.5)], ids=["every curve", "capped"]
)
def test_the_rarest_curve_counts_and_triggers_wait_for_it(tmp_path, standard, highest_m):
    (tmp_path / "curves.csv").write_text(
        "curve,probability,year,rise_m\nlow,0.999,2020,0\nlow,0.999,2100,0\n"
        "high,0.001,2020,0\nhigh,0.001,2030,0.25\nhigh,0.001,2040,1.5\n"
    )
    plans, summary = solved(tmp_path, standard=standard, sea_level={"end_year": 2040})
    # The gap is 20 m wide over a sill of 2 m, and each metre of height costs WALL_USD.
    assert summary.loc["fixed", "total_usd"] == pytest.approx((highest_m - 2) * WALL_USD, rel=0.01)
    first_m = 3.25 if highest_m > 3.75 else highest_m  # or the raise would be under the least
    assert summary.loc["triggers", "total_usd"] == pytest.approx((first_m - 2) * WALL_USD, rel=0.01)
    assert rows_of(plans)["level_m"].tolist() == [3.25, highest_m] and rows_of(plans)["is_dry"].all()


def test_a_budget_too_small_is_named_with_what_would_do(tmp_path):
    plans, summary = solved(
        tmp_path, levees=PAPER | {"budget_usd": 0.6 * WALL_USD}, sea_level={"end_year": 2050}
    )
    assert rows_of(plans)[["is_dry", "why"]].to_numpy().tolist() == [
        [False, "budget"],
        [True, ""],
        [True, ""],
    ]
    assert summary.loc["triggers", "within_budget"] and not summary.loc["triggers", "meets_standard"]
    assert summary.loc["triggers", "total_usd"] == pytest.approx(WALL_USD, rel=0.01)
    (warning,) = (each for each in plans.warnings if "is not met" in each)
    assert "Plant, from 2020 to 2030" in warning and "spends $100," in warning


def test_what_no_line_may_go_round_is_named_and_the_rest_is_kept_dry(tmp_path):
    on_map([shapely.box(-120, -120, 120, -30)]).to_file(tmp_path / "beach.gpkg")
    places = (PLANT, shapely.Point(50, -45))
    plans, summary = solved(tmp_path, places, site={"no_build": {"path": "beach.gpkg"}})
    assert rows_of(plans)[["name", "is_dry", "why"]].to_numpy().tolist() == [
        ["Plant", True, ""],
        ["School", False, "no line"],
    ]
    assert summary.loc["triggers", "total_usd"] == pytest.approx(WALL_USD, rel=0.01)


def test_an_area_is_kept_dry_as_far_as_it_can_be(tmp_path):
    on_map([shapely.box(-120, -120, 120, -9)]).to_file(tmp_path / "beach.gpkg")
    plans, _ = solved(tmp_path, [shapely.box(-8, -30, 8, 70)], site={"no_build": {"path": "beach.gpkg"}})
    assert 0.2 <= rows_of(plans)["wet_share"].item() <= 0.26  # 21 of its 100 m are on the beach
    assert rows_of(plans, "nothing")["wet_share"].item() == 1


def test_a_point_is_ringed_with_some_room(tmp_path):
    plans, summary = solved(tmp_path, [shapely.Point(-50, -35)])
    ring = shapely.polygonize(plans.levees.query("policy == 'fixed'").geometry.to_numpy())
    assert summary.loc["fixed", "meets_standard"] and 64 <= ring.area <= 300


def test_a_project_that_only_pays_is_not_said_to_be_needed(tmp_path):
    plans, _ = solved(tmp_path, [shapely.Point(-90, -35)], homes=houses())
    projects = plans.projects.query("policy == 'triggers'").sort_values("benefit_usd")
    assert projects["needed_for_standard"].tolist() == [True, False]
    assert not any("must_protect" in warning for warning in plans.warnings)


def test_points_in_a_table_with_decimal_commas(tmp_path):
    (tmp_path / "places.csv").write_text("name;x;y\nSchool, east;330060,75;4690090,5\n")
    study = study_of(tmp_path, standard={"path": "places.csv", "crs": "EPSG:32619"})
    rows = leveeplan.cost_lines(study, lines(ACROSS, crest_m=[3])).standard
    assert rows[["name", "is_dry"]].to_numpy().tolist() == [["School, east", False], ["School, east", True]]


def test_own_lines_are_judged_too(tmp_path):
    study = study_of(tmp_path)
    met = [
        leveeplan.cost_lines(study, lines(ACROSS, crest_m=[m])).summary["meets_standard"][1]
        for m in (2.99, 3)
    ]
    assert met == [False, True]


@pytest.mark.parametrize(
    ("place", "standard", "said"),
    [
        (shapely.Point(5000, 0), {}, "feature 1: Plant has no shape on the terrain"),
        (shapely.Polygon([(0, 40), (9, 40), (9, np.inf)]), {}, "no shape on the terrain"),
        (shapely.Point(0, -100), {}, "high tide covers all of Plant"),
        (PLANT, {"return_years": 10_000}, "no flood so rare"),
        (PLANT, {"return_years": 0.01}, "return_years"),
        (PLANT, {"name": "label"}, 'no column "label"'),
    ],
)
def test_what_could_pass_for_protected_is_refused(tmp_path, place, standard, said):
    (tmp_path / "surges.csv").write_text("return_years,level_m\n1,2\n100,3\n")
    with pytest.raises(InputError, match=said):
        solved(tmp_path, [place], {"flood_model": "still"}, standard=standard)


def tiny_standard(problem, boxes):
    places = gpd.GeoDataFrame(
        {"name": "Plant"}, range(len(boxes)), geometry=problem.ground.frame.to_map(boxes)
    )
    return standard_of(places, MustProtect(path="places", return_years=10), problem, Notes(quiet=True))


def is_dry(standard, lines, crests_m, freeboard_m):
    """By a flood of the whole raster, as [curve, period]."""
    onset_m = standard.ground.onset_m(lines, np.asarray(crests_m, dtype=float) - freeboard_m)
    return standard.level_m <= onset_m.ravel()[standard.pixels].min() + 1e-6


@pytest.mark.parametrize(
    ("seed", "sill_m", "column"), [(0, 2.1, 12), (1, 2.4, 12), (2, 3.1, 12), (3, 2.8, 4)]
)
def test_both_policies_equal_brute_force(seed, sill_m, column):
    """Two basins with a gap each are joined over a sill. The second house stands in that column."""
    random, crests_m = np.random.default_rng(seed), (2.25, 2.75, 3.25)
    heights_m = random.uniform(1.2, 2.2, (10, 14)).round(2)
    heights_m[:3], heights_m[3], heights_m[4:, 7] = -1, 9, sill_m
    heights_m[3, [2, 3, 10]] = random.uniform(1.3, 2.3, 3).round(2)
    seas, usd = tiny_seas([0.05, 0.45], [0.9, 0.1]), 10 ** random.uniform(3, 5, 2)
    problem = tiny_problem(tiny_ground(heights_m), [(7, 2), (8, column)], usd, seas, freeboard_m=0.1)
    walls = shapely.linestrings([[(2.5, 4.3), (5.5, 4.3)], [(10.5, 4.3), (12.5, 4.3)]])
    standard, evaluator = tiny_standard(problem, [shapely.box(9, 6, 12, 10)]), evaluator_for(problem, walls)
    dry = {each: is_dry(standard, walls, each, 0.1) for each in itertools.product((0, *crests_m), repeat=2)}

    least_usd = {"fixed": np.inf, "triggers": np.inf}
    for plan in itertools.product(itertools.combinations_with_replacement((0, *crests_m), 3), repeat=2):
        now, low, high = zip(*plan, strict=True)
        if dry[now][:, 0].all() and dry[low][0, 1] and dry[high][1, 1]:
            when = list(zip((now, low, high), (0, 1, 1), (0, 0, 0.4), strict=True))
            rows = [(line, each[line], *rest) for each, *rest in when for line in (0, 1) if each[line]]
            total_usd = evaluator.costs(Steps._make(map(np.array, zip(*rows, strict=True)))).total_usd
            for policy in ("triggers", "fixed")[: 1 + (low == high)]:
                least_usd[policy] = min(least_usd[policy], total_usd)

    candidates = Candidates(walls, np.array(crests_m), np.ones((2, 3), dtype=bool))
    held = replace(problem, standard=replace(standard, penalty_usd=1e8))
    free = solve_policies(problem, candidates, Solver(gap=0))
    for policy, one in solve_policies(held, candidates, Solver(gap=0)).items():
        assert (one.total_usd, one.bound_usd) == pytest.approx([least_usd[policy]] * 2, rel=1e-5)
        assert one.total_usd > 1.01 * free[policy].total_usd


@pytest.mark.parametrize("seed", range(10))
def test_watching_the_rim_misses_no_water_inside(seed):
    random = np.random.default_rng(seed)
    heights_m = random.uniform(1.5, 3.2, (12, 12)).round(2)
    heights_m[0], heights_m[5:10, 3:10] = -1, 3.5
    heights_m[6:9, 4:9] = 1.5  # a hollow, which a low place in its rim or a pipe may open
    heights_m[5, random.integers(3, 10)] = random.uniform(1.5, 3.5)
    ground = tiny_ground(heights_m, [(14 + 3, 8 * 14 + 7)] * (seed % 2))
    problem = tiny_problem(ground, [(12, 12)], [1e5], tiny_seas([0.05, 0.45], [0.5, 0.5]))
    standard = tiny_standard(problem, [shapely.box(4, 6, 11, 11)])
    assert len(standard.watched) == 20 + seed % 2 < len(standard.pixels)
    costs = evaluator_for(replace(problem, standard=standard), np.zeros(0, dtype=object)).costs(NO_STEPS)
    assert costs.shortfall.missed[0].tolist() == (~is_dry(standard, None, [], 0).all(axis=0)).tolist()


def flowing(folder, heights_m, place, flow=(), **layers):
    """The polder with a shed of no account, and a 100-year flood of 2.9 m."""
    (folder / "surges.csv").write_text("return_years,level_m\n1,1.2\n100,2.9\n1000,3.6\n")
    gpd.GeoDataFrame(geometry=on_map([place])).to_file(folder / "places.gpkg")
    levees = {"must_protect": "places.gpkg", "cost_usd_per_km_m": 5e7, "candidates": 1}
    study = polder(folder, heights_m, pixel_m=4, flow=flow, levees=levees, **layers)
    return study, leveeplan.optimise_levees(study)


def is_wet_in_the_storm(study, place, walls=None):
    storm = leveeplan.simulate_storm(study, 2.9, walls)
    inside = geometry_mask(on_map([place]), storm.level_m.shape, storm.transform, invert=True)
    return np.isfinite(storm.level_m[inside]).any()


@pytest.mark.slow
def test_under_flow_a_simulated_storm_leaves_the_place_dry(tmp_path):
    place = shapely.box(-60, 20, -20, 60)
    study, plans = flowing(tmp_path, inlet_m(16), place)
    summary, walls = plans.summary.set_index("policy"), plans.levees.query("policy == 'triggers'")
    assert is_wet_in_the_storm(study, place) and not is_wet_in_the_storm(study, place, walls)
    assert summary["meets_standard"].tolist() == [False, True, True]
    assert set(walls["crest_m"]) == {3} and 16 <= walls["length_m"].sum() <= 25  # across the inlet
    assert summary.loc["triggers", "standard_usd"] > 0


@pytest.mark.slow
def test_a_place_that_only_still_water_reaches_needs_no_wall_and_that_is_shown(tmp_path):
    place, pipe = shapely.box(40, 20, 60, 60), lines([(0, -20), (0, 10)], width_m=[0.3])

    def heights_m(u, v):
        return np.maximum(inlet_m(0)(u, v), np.where((u > 32) & (v > 0), 2.5, -9))

    study, plans = flowing(tmp_path, heights_m, place, openings=pipe)
    assert plans.levees.empty and not is_wet_in_the_storm(study, place)
    assert rows_of(plans)[["is_dry", "dry_in_still_water"]].to_numpy().tolist() == [[True, False]]


@pytest.mark.slow
def test_a_dike_that_may_breach_below_its_crest_does_not_meet_the_standard(tmp_path):
    place, dike = shapely.box(-60, 20, -20, 60), lines([(-12, -4), (12, -4)], crest_m=[3.0])
    flow = {"breaches": True, "fragility": {"default": {-0.5: 0, 0: 0.05}}}
    study, plans = flowing(tmp_path, inlet_m(16), place, flow, defences=dike)
    assert rows_of(plans, "nothing")[["is_dry", "dry_in_still_water"]].to_numpy().tolist() == [[False, True]]
    walls = plans.levees.query("policy == 'triggers'")
    assert rows_of(plans)["is_dry"].all() and not is_wet_in_the_storm(study, place, walls)


@pytest.mark.parametrize("flood_model", ["still", "flow"])
def test_measures_on_buildings_do_not_stand_in_for_the_standard_but_count_in_its_price(tmp_path, flood_model):
    # Raising the one house is far cheaper than the wall, but only the wall keeps the plant dry.
    measures = {"elevate": {"height_m": 3, "cost_usd_per_m2": 0, "take_up": 1}}
    levees = {"flood_model": flood_model, "measures": measures}
    plans, summary = solved(tmp_path, levees=levees, homes=houses([(10, 40)], usd=50e3))
    row = summary.loc["triggers"]
    assert row["meets_standard"] and plans.measures.empty
    assert row["total_without_standard_usd"] < 0.5 * summary.loc["nothing", "total_usd"]
    assert row["standard_usd"] == pytest.approx(row["total_usd"] - row["total_without_standard_usd"])


def test_a_barrier_keeps_out_the_storm_but_not_the_daily_tide(tmp_path):
    def dock_m(u, v):
        return np.where((np.abs(u) < 10) & (v < 40), -2.0, ridge_m(u, v))

    write_rises(tmp_path, {0.75: 1})  # which brings the tide over the plant's ground of 1.5 m
    barrier = lines(ACROSS, crest_m=[4])
    for up_to_rise_m, is_met in ((0.25, True), (1, False)):
        study = study_of(tmp_path, standard={"up_to_rise_m": up_to_rise_m}, heights_m=dock_m)
        assert leveeplan.cost_lines(study, barrier).summary["meets_standard"][1] == is_met
    levees = {"flood_model": "still", "barriers": {"cost_usd_per_m": 1}, "candidates": 1}
    plans, summary = solved(tmp_path, [shapely.box(-110, 50, 110, 110)], levees, heights_m=dock_m)
    assert summary.loc["triggers", "meets_standard"] and "barrier" not in set(plans.structures["kind"])


def test_check_says_what_is_asked_and_what_is_wet(tmp_path, capsys):
    study_of(tmp_path, [PLANT, shapely.Point(60, 0)])
    with pytest.raises(SystemExit):
        main(["check", str(tmp_path / "study.yaml"), "--out", str(tmp_path / "check.png")])
    printed = " ".join(capsys.readouterr().out.split())
    assert "Plant and School must stay dry in the 100-year flood until 2030" in printed
    assert "a sea at 3.00 m" in printed and "wet with nothing built: Plant, from 2020 to 2030." in printed


@pytest.mark.slow
def test_the_workflow_shows_the_standard_and_solves_only_it_again(tmp_path):
    levees = PAPER | {"robustness": {"enabled": False}, "budget_usd": 0.6 * WALL_USD}
    study_of(tmp_path, levees=levees, sea_level={"end_year": 2040})
    printed = " ".join(running.leveeplan(tmp_path, "run", "study.yaml", "levees").stdout.split())
    page = (tmp_path / "results/ridge/plan.html").read_text(encoding="utf-8")
    for text in (printed, page):
        assert "Not kept dry: Plant, from 2020 to 2030." in text and "adds $100," in text
    assert "The standard needs it" in page and "2030 to 2040</td>" in page
    study_of(tmp_path, levees=levees, standard={"return_years": 50}, sea_level={"end_year": 2040})
    planned = running.leveeplan(tmp_path, "run", "study.yaml", "levees", "--dry-run").stdout
    assert "rule solve_standard:" in planned and "rule solve_levees:" not in planned
