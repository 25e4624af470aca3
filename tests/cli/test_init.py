import time
from pathlib import Path

import pytest

from leveeplan.cli.main import main
from leveeplan.config.load import load_study
from leveeplan.files import read_json
from leveeplan.sealevel.build import build_sea_level


def init(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["init", *arguments])
    return stop.value.code


@pytest.fixture(autouse=True)
def _elsewhere(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(("station", "curves"), [([], "usace"), (["--station", "8638610"], "us_2022")])
def test_the_study_is_small_starts_now_and_leads_to_the_levees(station, curves, capsys):
    assert init("New Town/study.yaml", *station) == 0
    study = load_study(file := Path("New Town/study.yaml"))
    assert (study.name, study.policies.surge, study.sweep.runs_per_path) == ("New_Town", "redrawn", 3)
    sea, year = study.sea_level, time.localtime().tm_year
    assert (sea.curves, sea.start_year, sea.end_year) == (curves, year, year + 50)
    assert len(file.read_text().splitlines()) < 24
    assert capsys.readouterr().out.endswith("leveeplan run 'New Town/study.yaml' levees\n")

    file.write_text(file.read_text().replace("\n  # ", "\n  "))
    study = load_study(file)
    assert study.levees.measures.asked == ("elevate", "floodproof", "buy_out")
    assert study.site.defences.path == Path("New Town/dikes.gpkg")
    assert study.sea_level.weights if station else study.sea_level.surges == Path("New Town/surges.csv")


def test_without_a_station_the_sea_needs_no_file_and_says_what_it_assumes():
    init()
    build_sea_level(load_study("study.yaml").sea_level.plain(), {}, "out")
    trend, boston = read_json("out/sealevel/report.json")["warnings"]
    assert "global trend" in trend and "no tide and no surges, so that is taken from Boston" in boston


def test_the_boundary_is_found_from_the_study():
    (boundary := Path("shore #1, é.geojson")).touch()
    assert init("studies/no.yaml", "--station", "8638610", "--boundary", str(boundary)) == 0
    study = load_study("studies/no.yaml")
    assert study.site.region.path.samefile(boundary)
    assert (study.name, study.sea_level.station) == ("no", "8638610")


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["mine.yaml"], "there already"),
        (["--station", "Boston"], "seven digits"),
        (["--boundary", "x"], "no such"),
    ],
)
def test_a_mistake_writes_nothing(arguments, problem, capsys):
    Path("mine.yaml").write_text("kept")
    assert init(*arguments) == 2
    assert problem in capsys.readouterr().err
    assert [file.read_text() for file in Path().iterdir()] == ["kept"]
