"""All that commit 9e56ea2 released keeps working. Things may be added, and none taken away."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from released import surface
from running import leveeplan

from leveeplan.cli.main import main
from leveeplan.config.load import load_study
from leveeplan.hexagons.policies.solver import open_policies
from leveeplan.hexagons.sweep.results import read_results

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))
OUT = "results/coast"
MODEL = (f"{OUT}/network", "--paths", f"{OUT}/paths.csv")
GAP = 0.01  # another version of the solver may find another plan within it


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    return surface.unpacked("coast.tar.xz", tmp_path_factory.mktemp("stored"))


@pytest.fixture(scope="module")
def rerun(tmp_path_factory):
    """The stored folder after this version has run every released target in it."""
    folder = surface.unpacked("coast.tar.xz", tmp_path_factory.mktemp("rerun"))
    (folder / OUT / "notes.txt").write_text("mine")
    leveeplan(folder, "run", "study.yaml", *surface.TARGETS, "--cores", "1")
    return folder


def command(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main(list(map(str, arguments)))
    assert not stopped.value.code


@pytest.mark.parametrize("release", ["surface.json", "levee_surface.json"])
@pytest.mark.parametrize("kind", ["commands", "settings"])
def test_options_and_settings_keep_their_names_choices_and_defaults(kind, release):
    now, released = getattr(surface, kind)(), json.loads((HERE / release).read_text(encoding="utf-8"))[kind]
    assert released.keys() - now.keys() == set()
    for name, then in released.items():
        assert set(then["choices"]) <= set(now[name]["choices"]), name
        assert then["needed"] or not now[name]["needed"], name
        assert then["needed"] or now[name]["default"] == then["default"], name


def test_stored_parquet_opens_whole(stored):
    files = [file for file in (stored / OUT).rglob("*.parquet") if file.parent.name != "site"]
    assert {"runs.parquet", "plans.parquet"} < {file.name for file in files}
    for file in files:
        pd.testing.assert_frame_equal(read_results(file), pd.read_parquet(file))


def test_stored_policies_cost_what_they_did(stored):
    out, study = stored / OUT, load_study(stored / "study.yaml")
    settings = study.plain("accounting", "solver") | {"surge": study.policies.surge}
    solver = open_policies(out / "network/cells.csv", out / "paths.csv", settings)
    costs_usd = {
        case.budget_usd: policies["adaptive"].outcome.costs.total_usd
        for case, policies in solver.read(out / "policies/solved/budgets.parquet").items()
    }
    then = pd.read_csv(out / "plan/budgets.csv", index_col="budget_usd")["total_usd"]
    assert costs_usd == pytest.approx(then.to_dict())


def test_solve_and_cost_take_the_stored_network(stored, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(stored)
    command("solve", *MODEL, "--runs", "runs.csv", "--out", tmp_path, "--cores", "1")
    for name in ("runs.csv", "plans.csv"):
        assert set(RELEASED["files"][f"solved/{name}"]) <= set(surface.contents(tmp_path / name))
    now, then = (pd.read_csv(folder / "runs.csv")["total_usd"][0] for folder in (tmp_path, stored / "solved"))
    assert now == pytest.approx(then, rel=GAP)

    capsys.readouterr()
    command("cost", *MODEL, "--plan", "council.csv", "--cost-usd-per-km-m", "1e6")
    own = pd.read_csv(io.StringIO(capsys.readouterr().out), index_col="plan").loc["own"]
    council = pd.read_csv(f"{OUT}/policies/yardsticks.csv", index_col="plan").loc["council"]
    amounts = ["build_usd", "surge_usd", "inundation_usd", "total_usd", "worst_usd", "p95_usd"]
    assert own[amounts].tolist() == pytest.approx(council[amounts].tolist(), abs=0.01)
    assert own["within_budget"] and own["raises_legal"]


@pytest.mark.slow
def test_a_run_among_stored_results_makes_every_file_layer_and_column(rerun):
    assert surface.lost(RELEASED["files"], rerun) == {}
    assert (rerun / OUT / "notes.txt").read_text() == "mine"
    assert not (rerun / OUT / "outdated").exists()


@pytest.mark.parametrize("name", ["network/cells.csv", "network/edges.csv", "paths.csv"])
@pytest.mark.slow
def test_the_stored_study_gives_the_same_network_and_sea(stored, rerun, name):
    then, now = (pd.read_csv(folder / OUT / name) for folder in (stored, rerun))
    pd.testing.assert_frame_equal(now[then.columns], then)


@pytest.mark.parametrize("name", ["expected.csv", "scenarios.csv", "policies.csv", "plan/budgets.csv"])
@pytest.mark.slow
def test_the_stored_study_gives_the_same_costs(stored, rerun, name):
    then, now = (pd.read_csv(folder / OUT / name)["total_usd"] for folder in (stored, rerun))
    np.testing.assert_allclose(now, then, rtol=GAP)
