"""The levees that commit b93f089 released keep working. Things may be added, and none taken away.

Names are pinned on the default study. Money is pinned under `appraisal: paper`, whose model is fixed.
"""

import inspect
import json
import os
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import running
from released import levee_surface, surface

import leveeplan

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

RELEASED = json.loads(Path(__file__).with_name("levee_surface.json").read_text(encoding="utf-8"))
DEFAULT, PAPER = levee_surface.OUT, "results/paper"
AMOUNTS = [
    "build_now_usd",
    "build_usd",
    "upkeep_usd",
    "damage_usd",
    "total_usd",
    "worst_usd",
    "most_paid_usd",
]
CORRECTED = ["unseen_total_usd", "unseen_saving"]  # the released unseen seas missed the highest curves
LONG_AGO = 1_000_000_000
GAP = 0.01  # another version of the solver may find another plan within it


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return surface.unpacked("town.tar.xz", tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def paper(stored):
    return leveeplan.load_study(stored / "paper.yaml")


@pytest.fixture(scope="module")
def optimised(paper):
    return leveeplan.optimise_levees(paper)


def stored_rows(stored, name, *policies):
    table = pd.read_csv(stored / PAPER / f"levees/{name}.csv")
    return table[table["policy"].isin(policies)].reset_index(drop=True)


def assert_same(now, then):
    """In the columns that `then` has."""
    now = now.reset_index(drop=True)[then.columns]
    pd.testing.assert_frame_equal(now, then, check_dtype=False, rtol=1e-6, atol=1e-6)


def onsets_m(file):
    with rasterio.open(file) as raster:
        return raster.read(1, masked=True).filled(np.nan)


def test_python_keeps_its_functions_arguments_and_attributes():
    now = levee_surface.python_names()
    for name, then in RELEASED["python_names"].items():
        assert set(then) <= set(now[name]), name
        if inspect.isfunction(getattr(leveeplan, name)):
            by_position = [argument for argument in then if "positional" in argument]
            assert now[name][: len(by_position)] == by_position, name
            assert all("=" in added for added in set(now[name]) - set(then)), name


def test_python_keeps_its_tables_and_columns(stored):
    now = levee_surface.python_columns(stored)
    for table, columns in RELEASED["python_columns"].items():
        assert set(columns) <= set(now[table]), table


def test_stored_results_open_with_every_layer_and_column(stored):
    assert surface.lost(RELEASED["files"], stored) == {f"{DEFAULT}/plan.html": "the file"}  # not archived


def test_doing_nothing_and_an_own_plan_cost_what_they_did(stored, optimised):
    for name, table in (("summary", optimised.summary), ("projects", optimised.projects)):
        then = stored_rows(stored, name, "nothing", "council").drop(columns=CORRECTED, errors="ignore")
        assert_same(table.query("policy in ('nothing', 'council')"), then)
    then = gpd.read_file(stored / PAPER / "levees.gpkg", layer="buildings", ignore_geometry=True)
    assert_same(optimised.buildings, then[["value_usd", "people", "ground_m", "onset_m", "damage_usd"]])


@pytest.mark.parametrize("policy", ["fixed", "triggers"])
def test_an_optimised_plan_is_no_dearer_than_it_was(stored, optimised, policy):
    now, then = optimised.summary.set_index("policy").loc[policy], stored_rows(stored, "summary", policy)
    assert now["lower_bound_usd"] <= now["total_usd"] <= then["total_usd"].item() * (1 + GAP)
    assert now["within_budget"]


@pytest.mark.parametrize("policy", ["fixed", "triggers"])
def test_a_stored_plan_opens_as_an_own_plan_and_costs_what_it_did(stored, paper, policy):
    lines = gpd.read_file(stored / PAPER / "levees.gpkg", layer="levees", where=f"policy = '{policy}'")
    costed = leveeplan.cost_lines(paper, lines).summary.query("policy == 'own'")
    assert_same(costed, stored_rows(stored, "summary", policy)[AMOUNTS])


@pytest.mark.parametrize("name", ["default", "paper"])
def test_onsets_are_what_they_were_today_and_behind_the_stored_plan(stored, name):
    study, out = leveeplan.load_study(stored / f"{name}.yaml"), stored / "results" / name
    fixed = gpd.read_file(out / "levees.gpkg", layer="levees", where="policy = 'fixed'")
    for raster, lines in (("onset", None), ("onset_with_plan", fixed)):
        now_m = leveeplan.flood_terrain(study, lines).onset_m
        np.testing.assert_allclose(now_m, onsets_m(out / f"levees/{raster}.tif"), atol=1e-3)


@pytest.mark.slow
def test_a_run_among_stored_results_makes_every_file_layer_and_column(stored, tmp_path):
    out = surface.unpacked("town.tar.xz", tmp_path) / DEFAULT
    (out / "notes.txt").write_text("mine")
    # Backdated, so that a stored file cannot pass for one that this version made.
    for file in out.rglob("*"):
        os.utime(file, (LONG_AGO, LONG_AGO))
    running.leveeplan(tmp_path, "run", "default.yaml", "levees", "--cores", "1")

    assert surface.lost(RELEASED["files"], tmp_path) == {}
    assert [name for name in RELEASED["files"] if (tmp_path / name).stat().st_mtime == LONG_AGO] == []
    assert (out / "notes.txt").read_text() == "mine"
    assert not (out / "outdated").exists()
    policies = pd.read_csv(out / "levees/summary.csv")["policy"]
    assert set(policies) >= {"nothing", "fixed", "triggers", "council"}
    np.testing.assert_array_equal(*(onsets_m(each / "levees/onset.tif") for each in (out, stored / DEFAULT)))
