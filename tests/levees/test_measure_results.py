"""A user's own list of measures, and the tables and layers of any plan's."""

import geopandas as gpd
import numpy as np
import pytest
import shapely
from ridge import ACROSS, houses, lines, on_map, ridge, write_rises

from leveeplan.check.settings import doubtful_settings
from leveeplan.config.levees import Levees
from leveeplan.config.site import Layer
from leveeplan.errors import InputError
from leveeplan.io.notes import Notes
from leveeplan.levees.candidates.generate import find_candidates
from leveeplan.levees.evaluate.own_measures import read_list
from leveeplan.levees.evaluate.own_plans import own_plan
from leveeplan.levees.measures.plan import Measures
from leveeplan.levees.results import agency
from leveeplan.levees.results.basins import basins
from leveeplan.levees.results.measures import measure_layers, walls_or_buildings
from leveeplan.levees.results.outcome import outcome_of
from leveeplan.levees.results.qgis_styles import layer_styles
from leveeplan.levees.results.summary import buildings_layer, lines_layer, summary
from leveeplan.levees.sensitivity.budgets import solve_budgets

ASSETS = {"path": "houses.gpkg", "total_value": "total", "building_value": "building"}
ASSETS |= {"id": "pid", "people": "people"}
LIST = "id,measure,measure_year,trigger_rise_m\n007,elevate,,\nB,buy_out,2030,0.2\nC,buy_out,2025,\n"
LISTED = [[0, 1, 2], [0, 2, 2], [0, 1, 1], [0, 0.2, 0]]


def town(folder, **levees):
    """Four houses in a row, the last set apart. The sea rises 0.7 m by 2030 on one curve in four."""
    corners = (-40, 40), (-15, 45), (10, 40), (60, 50)
    houses(corners).assign(pid=["007", "B", "C", "D"], people=[1, 2, 4, 8]).to_file(folder / "houses.gpkg")
    write_rises(folder, {0.0: 0.75, 0.7: 0.25})
    (folder / "surges.csv").write_text("return_years,above_tide_m\n1,0.6\n10,1.3\n100,2.0\n")
    levees = {"flood_model": "still", "measures": True} | levees
    return ridge(folder, pixel_m=4, site={"assets": ASSETS}, levees=levees, sea_level={"end_year": 2040})


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    return town(tmp_path_factory.mktemp("town"), cost_usd_per_km_m=200e6)


def read(opened, file, content, **layer):
    file.write_text(content) if isinstance(content, str) else content.to_file(file)
    notes = Notes(quiet=True)
    measures = read_list(Layer(path=file, **layer), "mine", opened.problem, notes)
    return [column.tolist() for column in measures], " ".join(notes.warnings)


@pytest.mark.parametrize(
    "text",
    [
        LIST,
        "ID;Measure;Build year;trigger_rise_m\nc;Buy out;2030;\n7;Raise;;\nD;;;\n"
        "B;buy-out;2030;0,2\nB;buyout;2030;0,2\n",
    ],
)
def test_a_table_names_buildings_by_their_ids(opened, tmp_path, text):
    assert read(opened, tmp_path / "list.csv", text) == (LISTED, "")


def test_a_point_means_the_building_near_it_and_an_area_all_those_in_it(opened, tmp_path):
    shapes = on_map([shapely.Point(-43, 45), shapely.box(-20, 30, 30, 70)]).to_crs(4326)
    listed = gpd.GeoDataFrame(
        {"measure": ["elevate", "buy_out"], "measure_year": [None, 2030]}, geometry=shapes
    )
    assert read(opened, tmp_path / "list.geojson", listed) == ([*LISTED[:3], [0, 0, 0]], "")
    with pytest.raises(InputError, match=r"feature 1: .* not within 10 m of a building"):
        read(opened, tmp_path / "far.gpkg", listed.set_geometry(on_map([shapely.Point(0, 0)] * 2)))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,measure\nE,elevate\n", 'line 2: id "E" is the id of no building'),
        ("id,measure\nB,sandbags\n", "is none of elevate, floodproof, buy_out"),
        ("id,measure\nB,elevate\nB,buy_out\n", "line 3: .* a second measure"),
        ("id,measure,measure_year\nB,elevate,30\n", "is no year"),
        ("id,measure,trigger_rise_m,trigger_rise_ft\nB,elevate,0.2,2\n", "contradicts trigger_rise_m"),
        ("id,measure\nB,\n", "no row has a measure"),
        ("parcel,measure\nB,elevate\n", 'no column "id"'),
        ("id,measure,policy\nB,elevate,a\nC,elevate,b\n", "several policies"),
    ],
)
def test_a_list_that_cannot_be_meant_is_refused(opened, tmp_path, text, said):
    with pytest.raises(InputError, match=said):
        read(opened, tmp_path / "list.csv", text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,measure,when\nB,elevate,2030\n", "rename it to measure_year"),
        ("id,measure,measure_year\nB,elevate,2035\n", "after the last decision (2030), left out"),
        ("id,measure,trigger_rise_m\nB,elevate,2\n", "never reached"),
        ("id,measure,height_m\nB,elevate,1\n", '"height_m" is not read'),
        ("id,measure\nB,floodproof\n", "would not give that measure"),
    ],
)
def test_a_doubtful_list_gets_a_warning(opened, tmp_path, text, said):
    assert said in read(opened, tmp_path / "list.csv", text)[1]


def outcome_with(opened, measures):
    wall = own_plan(lines(ACROSS, crest_m=[2.5]), "both", opened.problem, opened.notes)
    return outcome_of(opened.problem, {}, {"both": wall}, dict.fromkeys(("mine", "both"), measures))


def test_a_list_is_paid_for_as_by_hand_and_neighbouring_buy_outs_are_one_area(opened):
    outcome = outcome_with(opened, Measures._make(map(np.array, LISTED)))
    row = summary(outcome, {}, 0.01).set_index("policy").loc["mine"]
    raised_usd, bought_usd = 0.8 * (20_745 + 888 * 1e6 / 1500), 0.8 * 1.1e6
    assert row["build_now_usd"] == pytest.approx(raised_usd)
    assert row["most_paid_usd"] == pytest.approx(2 * bought_usd)
    by_hand = raised_usd * (1 - 5 / 25 / 1.05**20) + 1.25 * bought_usd / 1.05**10
    assert row["measures_usd"] == row["build_usd"] == pytest.approx(by_hand)
    layers = measure_layers(outcome)
    assert layers["measures"].query("policy == 'mine'")["chance_taken"].tolist() == [1, 0.25, 1]
    (area,) = layers["retreat"].query("policy == 'mine'").itertuples()
    assert (area.buildings, area.people, area.cost_usd) == (2, 6, pytest.approx(2 * bought_usd))
    assert area.geometry.geom_type == "Polygon"
    styles = layer_styles(layers | {"levees": lines_layer(outcome)}, 2020).set_index("f_table_name")[
        "styleQML"
    ]
    assert "'buy_out'" in styles["measures"] and "'mine'" in styles["retreat"]
    (basin,) = basins(outcome).itertuples()
    assert basin.benefit_usd == pytest.approx(
        outcome.costs["mine"].damage_usd - outcome.costs["both"].damage_usd
    )


@pytest.mark.parametrize("flood_model", ["still", "flow"])
def test_the_yearly_tables_count_the_measures(tmp_path, flood_model):
    measures = Measures._make(map(np.array, ([0, 1, 2], [0, 1, 2], [0, 1, 1], [0, 0, 0.0])))
    costs = outcome_with(town(tmp_path, flood_model=flood_model), measures).costs
    present_usd = agency.annual_damage(costs).groupby("policy")["present_damage_usd"].sum()
    assert present_usd.to_dict() == pytest.approx({name: one.damage_usd for name, one in costs.items()})
    without, now, later = (
        agency.floods(costs[name], year, np.array([2.0]))[0]
        for name, year in (("nothing", 2020), ("mine", 2020), ("mine", 2039))
    )
    assert now.loss_usd / without.loss_usd == pytest.approx([0.2, 1, 1, 1], abs=0.02)
    assert later.reached == pytest.approx([1, 1, 0.2, 1])


def test_our_own_layers_are_lists_that_cost_the_same(opened, tmp_path):
    outcome, solved = opened.solve()
    layer = buildings_layer(outcome, {})
    assert layer["measure"].notna().any() and layer["measure"].notna().equals(layer["measure_year"].notna())
    ours = [column.tolist() for column in solved["triggers"].measures]
    assert read(opened, tmp_path / "buildings.gpkg", layer)[0] == ours
    assert (
        read(opened, tmp_path / "buildings.csv", layer.drop(columns="geometry").to_csv(index=False))[0]
        == ours
    )
    where = {"policy": "triggers"}
    assert read(opened, tmp_path / "all.gpkg", measure_layers(outcome)["measures"], where=where)[0] == ours
    totals_usd = walls_or_buildings(outcome, solved).set_index(["policy", "using"])["total_usd"]["triggers"]
    assert totals_usd["both"] == pytest.approx(outcome.costs["triggers"].total_usd)
    assert totals_usd["both"] <= totals_usd["buildings"] < totals_usd["walls"]


def test_the_budgets_curve_counts_measures_and_claims_no_bound_of_walls_alone(opened):
    tried = solve_budgets(opened.problem, find_candidates(opened.problem), opened.study.solver)
    outcome, _ = opened.solve()
    assert tried["total_usd"].iloc[0] == pytest.approx(outcome.costs["nothing"].total_usd)
    assert tried["total_usd"].iloc[-1] == pytest.approx(outcome.costs["fixed"].total_usd, rel=0.01)
    assert not tried["lower_bound_usd"].any()


def test_measures_are_off_unless_asked_for():
    assert not Levees().has_measures and not Levees(measures=True, appraisal="paper").has_measures
    settings = Levees(measures={"elevate": True, "floodproof": False, "buy_out": {"take_up": 0.5}})
    assert Levees(**settings.plain()).measures.asked == ("elevate", "buy_out")


def test_absurd_settings_get_warnings(tmp_path):
    opened = town(tmp_path, measures={"floodproof": {"height_m": 3, "cost_usd": 45, "uses": "shops"}})
    said = " ".join(doubtful_settings(opened.study))
    assert "floodproof.height_m is 3, which is unusually high" in said and "cost_usd is 45" in said
    assert 'uses has "shops"' in opened.warnings
