import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from leveeplan.errors import InputError
from leveeplan.workflow import locks

FOLDER = locks.STUDIES / "coast"
JOB = "import time; from leveeplan.workflow.locks import join_run; join_run(); print(); time.sleep(300)"


@pytest.fixture(autouse=True)
def lock_study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(locks, "BEAT_S", 0.1)
    FOLDER.mkdir(parents=True)
    taken = []
    yield lambda name="coast": taken.append(locks.lock_study(name)) or taken[-1]
    for lock in taken:
        lock.release()


def snakemake_lock(number, *files):
    lock = Path(f".snakemake/locks/{number}.output.lock")
    lock.parent.mkdir(exist_ok=True)
    lock.write_text("\n".join(files))
    return lock


def test_a_live_run_keeps_its_lock_and_other_studies_go_ahead(lock_study):
    first, snakemakes = lock_study(), snakemake_lock(0, "results/coast/paths.csv")
    with pytest.raises(InputError, match=f"still going .process {os.getpid()} on"):
        lock_study()
    lock_study("coast_2")
    assert [file.name for file in FOLDER.iterdir()] == [first.path.name] and snakemakes.exists()


def test_dead_runs_lose_their_locks_but_another_workflow_does_not(lock_study):
    # The id is a live process's, as after a reboot.
    dead = FOLDER / f"run@{locks._HOST}@{os.getpid()}@0"
    dead.touch()
    (locks.STUDIES / "other").mkdir()
    ours = snakemake_lock(0, "results/coast/paths.csv")
    others = snakemake_lock(1, "resources/downloads/x", "results/other/downloads/site.json")
    foreign = snakemake_lock(2, "results/genomes/a.bam")
    lock_study()
    assert [file.exists() for file in (dead, ours, others, foreign)] == [False, False, False, True]


def test_on_another_host_a_touched_lock_lives_and_a_silent_one_is_dead(lock_study, monkeypatch):
    theirs, stop = FOLDER / "run@login2@77@0", threading.Event()
    theirs.touch()

    def beat():
        while not stop.wait(0.05):
            theirs.touch()

    beating = threading.Thread(target=beat)
    beating.start()
    try:
        with pytest.raises(InputError, match="process 77 on login2"):
            lock_study()
    finally:
        stop.set()
        beating.join()
    monkeypatch.setattr(locks, "SILENCE_S", 0.3)
    lock_study()
    assert not theirs.exists()


def test_a_new_run_waits_until_a_dead_runs_job_has_ended(lock_study):
    run = FOLDER.absolute() / "run@login2@77@0"
    run.touch()
    start = {"args": [sys.executable, "-uc", JOB], "env": os.environ | {locks.RUN_VARIABLE: str(run)}}
    with subprocess.Popen(**start, stdout=subprocess.PIPE) as job:
        try:
            job.stdout.readline()
            assert any(FOLDER.glob("job@*"))
            os.utime(run, (time.time() - 1000,) * 2)
            lock_study()
            assert not any(FOLDER.glob("job@*")) and job.wait(60) == 1
        finally:
            job.kill()
    late = subprocess.run(**start, capture_output=True, text=True, timeout=60)  # one that was still queued
    assert late.returncode == 1 and "has ended" in late.stderr
