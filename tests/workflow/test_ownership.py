import shutil
from pathlib import Path

import pytest

from leveeplan.bundled import bundled
from leveeplan.errors import InputError
from leveeplan.files import write_text
from leveeplan.workflow.ledger import Ledger
from leveeplan.workflow.ownership import Ownership

OUT = "results/coast"


@pytest.fixture(autouse=True)
def owner(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    for name in ("a.yaml", "b.yaml"):
        Path(name).write_text("name: coast\n")
    owner = Ownership("coast", Path("a.yaml"))
    owner.check_records()
    owner.claim()
    return owner


@pytest.mark.parametrize("text", ["name: coast\nsweep: {}", "NAME: 'coast'", "name: [half typed"])
def test_an_edited_study_keeps_its_folder(text):
    Path("a.yaml").write_text(text)
    Ownership("coast", Path("a.yaml").absolute()).refuse_another()
    with pytest.raises(InputError, match=r"b\.yaml: .* same name, a\.yaml"):
        Ownership("coast", Path("b.yaml")).refuse_another()


@pytest.mark.parametrize(
    "release",
    [
        Path("a.yaml").unlink,
        Path(OUT, "owner.json").unlink,
        lambda: Path("a.yaml").write_text("name: renamed"),
    ],
)
def test_a_folder_passes_on_once_its_study_lets_go(release):
    release()
    heir = Ownership("coast", Path("b.yaml"))
    heir.refuse_another()
    heir.claim()
    Path("c.yaml").write_text("name: coast")
    with pytest.raises(InputError, match=r"same name, b\.yaml"):
        Ownership("coast", Path("c.yaml")).refuse_another()


def test_a_name_given_on_the_command_line_is_held_too():
    Ownership("trial", Path("a.yaml")).claim()
    with pytest.raises(InputError, match="results/trial belongs to"):
        Ownership("trial", Path("b.yaml")).refuse_another()


def test_a_copy_of_the_demo_does_not_replace_the_demos_results():
    Ownership("demo", bundled("studies/demo.yaml")).claim()
    with pytest.raises(InputError, match="results/demo belongs to"):
        Ownership("demo", Path(shutil.copy(bundled("studies/demo.yaml"), "."))).refuse_another()


def test_a_copied_working_folder_goes_on_but_results_copied_back_are_not_trusted(owner, monkeypatch):
    stamp, home = owner.stamp.read_text(), Path.cwd()
    monkeypatch.chdir(shutil.copytree(home, home.with_name("cluster")))
    there = Ownership("coast", Path("a.yaml"))
    there.refuse_another()
    there.check_records()
    assert there.stamp.read_text() == stamp
    there.claim()
    shutil.copytree(OUT, home / OUT, dirs_exist_ok=True)
    monkeypatch.chdir(home)
    owner.check_records()
    assert owner.stamp.read_text() != stamp


def graph(**made_from):
    return {f"{OUT}/{file}": [f"{OUT}/{source}" for source in inputs] for file, inputs in made_from.items()}


def make(ledger, *names, confirmed=True):
    for name in names:
        write_text(f"{OUT}/{name}", name)
    ledger.confirm(f"{OUT}/{name}" for name in names if confirmed)


def present(folder=OUT):
    return {file.name for file in Path(folder).iterdir() if file.is_file() and "." not in file.name}


def test_only_a_whole_run_sets_aside_what_earlier_settings_left():
    ledger, first = Ledger("coast"), graph(cells=[], runs=["cells"], random=["cells"])
    ledger.start(first, list(first), whole=True)
    make(ledger, "cells", "runs", "random", "my_notes")
    ledger.start(graph(cells=[], runs=["cells"]), [f"{OUT}/runs"], whole=False)
    assert present() == {"cells", "random", "my_notes"}
    ledger.start(graph(cells=[], runs=["cells"]), [f"{OUT}/runs"], whole=True)
    make(ledger, "runs")
    ledger.drop_replaced()
    assert present() == {"cells", "runs", "my_notes"} and present(ledger.outdated) == {"random"}


def test_a_file_that_came_after_its_run_ended_is_made_again():
    ledger, plan = Ledger("coast"), graph(cells=[], runs=["cells"])
    ledger.start(plan, list(plan), whole=True)
    make(ledger, "cells")
    make(ledger, "runs", confirmed=False)
    ledger.drop_unconfirmed()
    assert present() == {"cells"}
