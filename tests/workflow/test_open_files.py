"""Windows moves no file that a program has open. On other systems, that refusal is imitated."""

import sys
from functools import partial
from pathlib import Path

import pytest

from leveeplan import files
from leveeplan.errors import InputError
from leveeplan.workflow.ledger import Ledger
from leveeplan.workflow.locks import STUDIES

PLANS, SUMMARY = Path("results/coast/plans.parquet"), Path("results/coast/summary.csv")
MADE_FROM = {PLANS.as_posix(): [], SUMMARY.as_posix(): [PLANS.as_posix()]}


@pytest.fixture
def in_excel(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(files, "PATIENCE_S", 0.1)
    (STUDIES / "coast").mkdir(parents=True)
    for file in (PLANS, SUMMARY):
        files.write_text(file, "old")

    def refusing(move, source, target):
        if SUMMARY in (source, target) and not held.closed:
            raise PermissionError
        return move(source, target)

    with SUMMARY.open("rb") as held:
        if sys.platform != "win32":
            monkeypatch.setattr(files, "ON_WINDOWS", True)
            for name in ("rename", "replace"):
                move = partial(refusing, getattr(Path, name))
                monkeypatch.setattr(Path, name, lambda source, target, move=move: move(source, target))
        yield held


def test_an_open_file_is_named_and_kept(in_excel):
    with pytest.raises(InputError, match=r"summary\.csv: open in another program"):
        files.write_text(SUMMARY, "new")
    assert SUMMARY.read_text() == "old" and set(SUMMARY.parent.iterdir()) == {PLANS, SUMMARY}
    in_excel.close()
    files.write_text(SUMMARY, "new")
    assert SUMMARY.read_text() == "new"


def test_a_run_moves_nothing_while_a_result_that_it_outdates_is_open(in_excel):
    start = partial(Ledger("coast").start, MADE_FROM, [PLANS.as_posix()], whole=True)
    with pytest.raises(InputError, match=r"summary\.csv: open in another program"):
        start()
    assert PLANS.exists() and SUMMARY.exists()
    in_excel.close()
    start()
    assert not PLANS.exists() and not SUMMARY.exists()


def test_a_file_that_is_held_for_a_moment_is_waited_for(monkeypatch):
    monkeypatch.setattr(files, "ON_WINDOWS", True)
    refusals = [PermissionError(), PermissionError()]

    def change():
        if refusals:
            raise refusals.pop()

    files.patiently(change)
    assert not refusals
