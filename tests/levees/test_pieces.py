"""A large parcel's value lies all over its land, and results still have one row for it."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from ridge import FLOOD_M, PAPER, lines, on_map, write_ridge

import leveeplan
from leveeplan.api.levees import problem_for
from leveeplan.config.site import Layer
from leveeplan.io.notes import Notes
from leveeplan.levees.evaluate.evaluator import evaluator_for
from leveeplan.levees.evaluate.own_measures import read_list
from leveeplan.levees.measures.plan import with_measures
from leveeplan.levees.results.agency import loss_by_return_period
from leveeplan.levees.results.assumptions import assumptions
from leveeplan.levees.works.steps import NO_STEPS

pytestmark = pytest.mark.filterwarnings("ignore")
PARCEL, USD = shapely.box(-80, -40, 80, 60), 1e6
STRIPS = [shapely.box(u, -40, u + 40, 60) for u in range(-80, 80, 40)]  # the same land, as small parcels
STILL = {"flood_model": "still"}


def flat_m(u, v):
    return np.where(v < -60, -2.0, 1.5)


def low_side_m(u, v):
    """A quarter of the parcel lies under the flood."""
    return np.select([v < -60, u < -40], [-2.0, 1.5], 9.0)


def study_of(folder, shapes, heights_m=flat_m, levees=STILL, usd=USD):
    folder.mkdir(exist_ok=True)
    columns = {"total": usd / len(shapes), "building": usd / len(shapes)}
    gpd.GeoDataFrame(columns, geometry=on_map(shapes), index=range(len(shapes))).to_file(
        folder / "houses.gpkg"
    )
    return leveeplan.load_study(write_ridge(folder, heights_m, pixel_m=4, levees=levees))


def ring(east_u):
    return lines(shapely.box(-90, -50, east_u, 70).exterior.coords, crest_m=[5.0])


@pytest.mark.parametrize("levees", [STILL, {}], ids=["still", "flow"])
def test_a_low_corner_floods_as_if_the_parcel_had_been_split(tmp_path, levees):
    whole, split = (
        leveeplan.simulate_storm(study_of(tmp_path / name, shapes, low_side_m, levees), FLOOD_M).buildings
        for name, shapes in (("whole", [PARCEL]), ("split", STRIPS))
    )
    assert whole["loss_usd"].tolist() == pytest.approx([split["loss_usd"].sum()], rel=0.1)
    assert split["loss_usd"].sum() > 0 and whole["value_usd"].tolist() == pytest.approx([USD])
    assert whole["ground_m"].tolist() == [9] and whole["level_m"].isna().all()


def test_only_what_lies_behind_a_line_is_protected(tmp_path):
    study = study_of(tmp_path, [PARCEL])
    plans = leveeplan.cost_lines(study, ring(east_u=-40))
    (parcel,), (project,) = plans.buildings.itertuples(), plans.projects.itertuples()
    assert parcel.damage_with_plan_usd == pytest.approx(parcel.damage_usd * 3 / 4, rel=0.1)
    assert project.buildings_protected == 1 and project.value_protected_usd == pytest.approx(USD / 4, rel=0.1)
    assert plans.summary["damage_usd"].tolist() == pytest.approx(
        [parcel.damage_usd, parcel.damage_with_plan_usd]
    )


def test_a_parcel_counts_as_one_building(tmp_path):
    study = study_of(tmp_path, [PARCEL])
    problem = problem_for(study)
    costs = evaluator_for(problem, np.zeros(0, dtype=object)).costs(NO_STEPS)
    assert len(problem.appraisal.buildings) > 4 and len(leveeplan.flood_terrain(study).buildings) == 1
    assert set(loss_by_return_period({"nothing": costs})["buildings"]) == {1}
    assert set(problem.appraisal.assumed["buildings"]) == {1}


def with_listed(folder, measure, shape):
    """The parcel's costs with a list of one measure, and the list's warnings."""
    problem, notes = problem_for(study_of(folder, [PARCEL])), Notes(quiet=True)
    gpd.GeoDataFrame({"measure": [measure]}, geometry=on_map([shape])).to_file(folder / "list.gpkg")
    plan = with_measures(NO_STEPS, read_list(Layer(path=folder / "list.gpkg"), "mine", problem, notes))
    return evaluator_for(problem, np.zeros(0, dtype=object)).costs(plan), " ".join(notes.warnings)


@pytest.mark.parametrize("shape", [PARCEL, shapely.Point(3, 13)], ids=["outline", "point"])
def test_a_parcel_is_raised_for_the_price_of_one_building(tmp_path, shape):
    costs, said = with_listed(tmp_path, "elevate", shape)
    assert costs.build_now_usd == pytest.approx(0.8 * (20_745 + 888 * USD / 1500)) and not said


def test_a_parcel_is_gone_as_far_as_it_is_bought(tmp_path):
    costs, said = with_listed(tmp_path, "buy_out", shapely.box(-80, -40, 0, 60))
    assert costs.build_now_usd == pytest.approx(0.8 * 1.1 * USD / 2)
    assert "only a part of 1 large parcel" in said
    assert loss_by_return_period({"mine": costs})["buildings"].to_numpy() == pytest.approx(1 - 0.8 / 2)


def test_the_papers_appraisal_and_footprints_keep_one_pixel(tmp_path):
    huts = [shapely.box(u, 80, u + 10, 90) for u in range(-80, 20, 20)]
    for name, shapes, levees in (("paper", [PARCEL], PAPER), ("footprints", [PARCEL, *huts], STILL)):
        assert len(problem_for(study_of(tmp_path / name, shapes, levees=levees)).appraisal.buildings) == len(
            shapes
        )


def test_a_defence_across_a_parcel_in_pieces_can_still_be_raised(tmp_path):
    dike = lines([(-125, -30), (125, -30)], top=[2.0])
    dike.to_file(tmp_path / "dike.gpkg")
    gpd.GeoDataFrame({"total": [4 * USD], "building": 4 * USD}, geometry=on_map([PARCEL])).to_file(
        tmp_path / "houses.gpkg"
    )
    site = {"defences": {"path": "dike.gpkg", "crest": "top"}}
    problem = problem_for(
        leveeplan.load_study(write_ridge(tmp_path, flat_m, pixel_m=4, site=site, levees=STILL))
    )
    footprints = np.asarray(problem.appraisal.buildings["footprint"])
    assert len(footprints) > 4 and not shapely.dwithin(footprints, problem.ground.defences[0], 1).any()


def test_a_pit_under_part_of_a_built_over_parcel_is_filled_and_listed(tmp_path):
    def pit_m(u, v):
        return np.where((np.abs(u + 50) < 26) & (np.abs(v) < 36), 0.5, np.where(v < -60, -2.0, 2.5))

    problem = problem_for(study_of(tmp_path, [PARCEL], pit_m, usd=20 * USD))
    assert set(problem.appraisal.buildings["ground_m"]) == {2.5}
    assert assumptions(problem)["kind"].tolist() == ["building in a pit"]
