from pathlib import Path

import pytest

from leveeplan.cli.main import main
from leveeplan.config.load import load_study


def init(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["init", *arguments])
    return stop.value.code


@pytest.fixture(autouse=True)
def _elsewhere(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def test_the_study_is_small_and_its_commented_sea_is_valid():
    assert init("New Town/study.yaml") == 0
    study = load_study(file := Path("New Town/study.yaml"))
    assert (study.name, study.policies.surge, study.sweep.runs_per_path) == ("New_Town", "redrawn", 3)
    file.write_text(file.read_text().replace("\n# sea_level:", "\nsea_level:").replace("\n#   ", "\n  "))
    assert load_study(file).sea_level.curves == Path("New Town/curves.csv")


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
