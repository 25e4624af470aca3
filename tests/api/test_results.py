"""The interface against the workflow's files, and against the straight coast's known answers."""

import logging
import warnings
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import running
import shapely
from coast import SOUTH, UTM, WEST, box, plane_m
from geopandas.testing import assert_geodataframe_equal
from pandas.testing import assert_frame_equal
from tiny_study import write_tiny

import leveeplan
from leveeplan import InputError
from leveeplan.check import site_stages

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CREST_M, FREEBOARD_M = 4.0, 0.3
PARAMETERS = ["discount_rate", "min_raise_m", "cost_usd_per_km_m", "damage_scale", "budget_usd"]


def ring(**columns):
    """Round the four lots nearest to the sea."""
    return gpd.GeoDataFrame(
        {"crest_m": [CREST_M]} | columns, geometry=[box(205, 245, 645, 325).boundary], crs=UTM
    )


@pytest.fixture(scope="module")
def study_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coast")
    ring(build_year=2030).to_file(folder / "own.gpkg")
    levees = {"own_plans": {"own": "own.gpkg"}, "robustness": {"enabled": False}, "cost_usd_per_km_m": 2e5}
    sweep = {"discount_rate": 0.05, "min_raise_m": 1, "cost_usd_per_km_m": 2e5, "damage_scale": 1}
    return write_tiny(
        folder,
        levees=levees,
        sweep=sweep | {"budget_usd": [0, 1e5, 5e6]},
        accounting={"budget_basis": "discounted", "surge_multiplier": 7},
    )


@pytest.fixture(scope="module")
def study(study_file):
    return leveeplan.load_study(study_file)


@pytest.fixture(scope="module")
def network(study):
    return leveeplan.hexagon_network(study)


@pytest.fixture(scope="module")
def out(study_file):
    running.leveeplan(study_file.parent, "run", study_file.name, "levees", "sweep", "--cores", "1")
    return study_file.parent / "results/coast"


def table(file):
    return pd.read_csv(file, dtype={"data": "str"}).fillna({"data": ""})


def assert_same(ours, theirs):
    ours, theirs = (frame.reset_index(drop=True) for frame in (ours, theirs))
    if "geometry" in theirs:
        assert_geodataframe_equal(ours[["geometry"]], theirs[["geometry"]], check_less_precise=True)
        ours, theirs = (frame.drop(columns="geometry") for frame in (ours, theirs))
    assert len(theirs)
    blank = [name for name in theirs if theirs[name].isna().all() and ours[name].isna().all()]
    theirs = theirs.astype(ours.dtypes[blank].to_dict())  # a file does not keep such a column's type
    assert_frame_equal(ours, theirs, check_dtype=False, rtol=1e-9)


def test_the_optimised_levees_are_the_workflows(study, out):
    best = leveeplan.optimise_levees(study)
    assert set(best.levees["policy"]) == {"fixed", "triggers", "own"}
    for name in ("summary", "projects"):
        assert_same(getattr(best, name), table(out / f"levees/{name}.csv"))
    for name in ("levees", "buildings"):
        assert_same(getattr(best, name), gpd.read_file(out / "levees.gpkg", layer=name))


@pytest.mark.parametrize("name", ["onset", "onset_with_plan"])
def test_the_floods_are_the_workflows(study, out, name):
    fixed = gpd.read_file(out / "levees.gpkg", layer="levees").query("policy == 'fixed'")
    flood = leveeplan.flood_terrain(study, None if name == "onset" else fixed)
    with rasterio.open(out / f"levees/{name}.tif") as raster:
        np.testing.assert_array_equal(flood.onset_m, raster.read(1), strict=True)
        assert (flood.transform, flood.crs) == (raster.transform, raster.crs)
    assert f"{name}_m" in flood.buildings
    assert_same(
        flood.buildings, gpd.read_file(out / "levees.gpkg", layer="buildings")[flood.buildings.columns]
    )


def test_lines_cost_what_the_workflow_says(study, out):
    costed = leveeplan.cost_lines(study, ring(build_year=2030))
    for name in ("summary", "projects"):
        assert_same(
            getattr(costed, name), table(out / f"levees/{name}.csv").query("policy in ['nothing', 'own']")
        )
    assert_same(costed.levees, gpd.read_file(out / "levees.gpkg", layer="levees").query("policy == 'own'"))
    assert costed.buildings[["damage_usd", "damage_with_plan_usd"]].sum().tolist() == pytest.approx(
        costed.summary["damage_usd"].tolist()
    )


def test_the_network_and_its_runs_are_the_workflows(network, out):
    assert_same(network.cells.drop(columns="geometry"), table(out / "network/cells.csv"))
    theirs = pd.read_parquet(out / "runs.parquet")
    runs, plans = leveeplan.solve_runs(network, theirs[["run", "path", *PARAMETERS]])
    assert_same(runs.drop(columns=["seconds", "data"]), theirs.drop(columns="seconds"))
    assert_same(plans.drop(columns="data"), pd.read_parquet(out / "plans.parquet"))


def test_a_plane_floods_at_its_height_and_a_ring_holds_to_its_crest_less_freeboard(study):
    flood = leveeplan.flood_terrain(study, ring().to_crs("EPSG:4326"))

    def onset_m(x, y):
        return flood.onset_m[rasterio.transform.rowcol(flood.transform, WEST + x, SOUTH + y)]

    assert onset_m(402, 502) == pytest.approx(plane_m(402, 502))
    assert onset_m(402, 282) == pytest.approx(CREST_M - FREEBOARD_M)
    assert np.isclose(flood.buildings["onset_with_plan_m"], CREST_M - FREEBOARD_M).sum() == 4


def test_no_lines_cost_what_doing_nothing_does(study):
    summary = leveeplan.cost_lines(study, ring().iloc[:0]).summary
    assert summary["total_usd"][1] == summary["total_usd"][0] > 0


def test_lines_may_have_any_index_geometry_name_and_kind(study):
    as_a_linear_ring = ring().set_geometry(ring().polygonize().exterior)
    twice = pd.concat([ring(), as_a_linear_ring]).rename_geometry("shape")
    once, again = (leveeplan.cost_lines(study, lines).summary["total_usd"] for lines in (ring(), twice))
    assert again.tolist() == pytest.approx(once.tolist())


def test_a_site_is_read_once_unless_it_changes(study_file, monkeypatch):
    read = []
    for stage in ("build_terrain_and_sea", "levee_site"):
        real = getattr(site_stages, stage)
        monkeypatch.setattr(site_stages, stage, lambda *given, real=real: read.append(1) or real(*given))

    def nothing_and_build_usd(study):
        summary = leveeplan.cost_lines(study, ring()).summary
        return summary["total_usd"][0], summary["build_usd"][1]

    first = leveeplan.load_study(study_file)
    nothing_usd, build_usd = nothing_and_build_usd(first)
    dearer = leveeplan.load_study(study_file, overrides={"levees": {"cost_uplift": 1}}, reuse=first)
    assert nothing_and_build_usd(dearer) == pytest.approx((nothing_usd, 2 * build_usd))
    assert len(read) == 2
    higher = leveeplan.load_study(study_file, overrides={"sea_level": {"tide_m": 1.2}}, reuse=first)
    assert nothing_and_build_usd(higher)[0] > nothing_usd
    assert len(read) == 4


def test_results_that_a_user_edits_change_no_later_result(study):
    flood = leveeplan.flood_terrain(study)
    flood.onset_m[:], flood.buildings.loc[:, "value_usd"] = 0, 0
    again = leveeplan.flood_terrain(study)
    assert again.buildings["value_usd"].sum() == 7_800_000 and np.nanmax(again.onset_m) > 5


def test_a_study_outlives_a_change_of_folder(study_file, tmp_path, monkeypatch):
    monkeypatch.chdir(study_file.parent)
    study = leveeplan.load_study("study.yaml")
    monkeypatch.chdir(tmp_path)
    assert len(leveeplan.flood_terrain(study).buildings) == 12


def test_warnings_point_at_the_caller_and_stay_with_the_result(study, caplog):
    caplog.set_level(logging.ERROR)
    line = shapely.LineString([(WEST + 200, SOUTH + 240), (WEST + 650, SOUTH + 240)])
    with pytest.warns(UserWarning, match="water can go round 2 ends") as caught:
        costed = leveeplan.cost_lines(study, ring().set_geometry([line], crs=UTM))
    assert caught[-1].filename == __file__
    assert str(caught[-1].message) in costed.warnings


def test_the_sites_warnings_and_label_reach_every_result(study_file):
    overrides = {"site": {"label": "approximate"}, "sea_level": {"surges": None}}
    with pytest.warns(UserWarning, match="taken from Boston"):
        study = leveeplan.load_study(study_file, overrides=overrides)
    flood, costed = leveeplan.flood_terrain(study), leveeplan.cost_lines(study, ring())
    network = leveeplan.hexagon_network(study)
    for result in (flood, costed, network):
        assert result.label.startswith("Approximate data")
        assert any("taken from Boston" in warning for warning in result.warnings)
    solved = leveeplan.solve_runs(network, one_run(path=network.paths["path"].max()))
    for frame in (flood.buildings, costed.summary, costed.projects, costed.levees, costed.buildings, *solved):
        assert set(frame["data"]) == {flood.label}


def test_warnings_are_in_the_studys_currency(study_file):
    study = leveeplan.load_study(study_file, overrides={"currency": "EUR", "sea_level": {"tide_m": 2.5}})
    with pytest.warns(UserWarning, match="high tide reaches 4 buildings worth €1"):
        leveeplan.flood_terrain(study)


def one_run(**changed):
    return pd.DataFrame(
        [dict(zip(PARAMETERS, (0, 1, 1e5, 1, np.inf), strict=True)) | {"run": 7, "path": 1} | changed]
    )


def test_a_network_of_ones_own_is_solved_as_by_hand():
    cells = pd.DataFrame({"cell": [1, 2], "role": "interest", "touches_sea": [True, False], "elevation_m": 1})
    cells = cells.assign(levee_length_m=[200, 900], surge_damage_usd_per_m=[0, 1e5], inundation_loss_usd=0)
    network = leveeplan.Network(
        cells=cells.set_index("cell"),
        edges=pd.DataFrame({"cell_a": [1], "cell_b": [2]}),
        paths=pd.DataFrame({"path": [1], "probability": 1, "year": 2030, "tide_m": 0, "surge_m": 2.5}),
        settings={"accounting": {"surge_multiplier": 2}},
    )
    with warnings.catch_warnings(action="error"):
        runs, plans = leveeplan.solve_runs(network, one_run())
    assert runs.loc[0, ["run", "total_usd", "nothing_usd"]].tolist() == pytest.approx([7, 30_000, 300_000])
    assert plans[["run", "cell", "raise_m"]].to_numpy().tolist() == [[7, 1, 1.5]]
    with pytest.warns(UserWarning, match="^edges: 1 inland cell"):
        leveeplan.solve_runs(replace(network, edges=network.edges.iloc[:0]), one_run())


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (ring().set_crs(None, allow_override=True), "set_crs"),
        (ring().drop(columns="crest_m"), 'no column "crest_m"'),
        (ring(crest_m=[np.nan]), "crest_m is blank"),
        (ring().set_crs("EPSG:32618", allow_override=True), "off the terrain"),
        (ring().set_geometry(ring().buffer(5)), "needs lines"),
        (pd.concat([ring(policy="a"), ring(policy="b")]), "lines.query"),
    ],
)
@pytest.mark.parametrize("call", ["cost_lines", "flood_terrain"])
def test_bad_lines_are_named(study, call, lines, said):
    with pytest.raises(InputError, match=said):
        getattr(leveeplan, call)(study, lines)


def test_other_bad_input_is_named(study_file, study, network):
    with pytest.raises(InputError, match=r'unknown setting "levees\.budget"'):
        leveeplan.load_study(study_file, overrides={"levees": {"budget": 1}})
    with pytest.raises(InputError, match=r"dikes\.gpkg: no such file"):
        leveeplan.load_study(
            study_file, overrides={"site": {"defences": {"path": "dikes.gpkg", "crest": "z"}}}
        )
    with pytest.raises(InputError, match=r'^runs\.iloc\[1\]: path "99" is not in the paths'):
        leveeplan.solve_runs(network, pd.concat([one_run(), one_run(run=8, path=99)]))
    with pytest.raises(InputError, match=r"^settings\.solver\.gaps: there is no such setting"):
        leveeplan.solve_runs(replace(network, settings={"solver": {"gaps": 0}}), one_run())
    with pytest.raises(TypeError, match="load_study"):
        leveeplan.optimise_levees(study_file)
    with pytest.raises(TypeError, match="hexagon_network"):
        leveeplan.solve_runs(study, one_run())
