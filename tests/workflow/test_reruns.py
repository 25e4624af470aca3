"""Partial reruns and crashes, on the real DAG of a copy of the checkout, whose code the tests edit."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pyarrow.parquet as pq
import pytest
import shapely
import yaml
from coast import SOUTH, UTM, WEST
from running import ROOT, leveeplan, snakemake
from tiny_study import PATHS, SEA, SWEEP, newly_solved, outcome, write_tiny

from leveeplan.config.solving import Sweep
from leveeplan.errors import InputError
from leveeplan.hexagons.sweep.results import FORMAT
from leveeplan.hexagons.sweep.sweeper import combinations, gather
from leveeplan.sealevel.paths import read_paths
from leveeplan.workflow.locks import RUN_VARIABLE, STUDIES, Lock

TARGETS = ("levees", "sweep", "policies")
LEVEE_SUMMARY = "results/coast/levees/summary.csv"
CHECKING = {"policies_on_terrain", "policy_tables"}
SOLVING = {"announce_sweep", "solve_batch", "gather_runs", "solve_policies", *CHECKING}
SHOWING_LEVEES = {"levee_tables", "levee_storm", "write_page"}
SOLVING_LEVEES = {
    "solve_cautious",
    "solve_levees",
    "solve_terrain_case",
    "solve_economic_cases",
    "cost_levee_cases",
    "levee_robustness",
    "levee_budgets",
    *SHOWING_LEVEES,
}
LEVEES = {"levee_candidates", "solve_levee_budgets", *SOLVING_LEVEES}
NEW_VALUES = {"parcels", "build_network", "levee_buildings", *SOLVING, *LEVEES}
# Stops the second batch to start halfway through its file, for as long as a test wants.
GATE = """
    import time
    from pathlib import Path
    from leveeplan.files import atomic
    if Path("fill the disk").exists():
        Path("/dev/full").write_text("no room")
    if Path("hold").exists() and (Path("held").exists() or any(Path(file).parent.glob("*.parquet"))):
        with atomic(file) as half:
            half.write_text("half a file")
            Path("held").write_text("")
            Path("holding").write_text("")
            time.sleep(300)
"""
LEVEE_GATE = """
    import time
    from pathlib import Path
    from leveeplan.files import atomic
    if Path("hold").exists():
        with atomic(snakemake.output[0]) as half:
            half.write_text("half a file")
            Path("holding").write_text("")
            time.sleep(300)
"""


class Bench:
    def __init__(self, top):
        self.root, self.folder = top / "the checkout", top / "a coast"
        self.root.mkdir()
        for name in ("src", "rules", "workflow_scripts", "profiles", "envs", "resources", "studies"):
            shutil.copytree(ROOT / name, self.root / name, ignore=shutil.ignore_patterns("downloads"))
        for name in ("Snakefile", "config.yaml"):
            shutil.copy(ROOT / name, self.root)
        script = self.root / "workflow_scripts/solve_batch.py"
        script.write_text(script.read_text().replace("\n    sweeper = ", f"{GATE}    sweeper = "))
        script = self.root / "workflow_scripts/solve_levees.py"
        script.write_text(script.read_text().replace("log[0]):\n", f"log[0]):{LEVEE_GATE}"))
        self.env = os.environ | {"PYTHONPATH": str(self.root / "src")}
        self.out = self.folder / "results/coast"

    def run(self, *options, study="study.yaml", check=True):
        return leveeplan(self.folder, "run", study, *options, "-c1", check=check, env=self.env, timeout=600)

    def planned(self, study="study.yaml"):
        printed = self.run(*TARGETS, "--dry-run", study=study).stdout
        return set(re.findall(r"^(?:local)?rule (\w+):", printed, re.MULTILINE)) - set(TARGETS)

    @contextmanager
    def edited(self, *names):
        files = {self.root / name: (self.root / name).stat() for name in names}
        before = {file: file.read_bytes() for file in files}
        try:
            for file, content in before.items():
                file.write_bytes(content + (b"\nassert True\n" if file.suffix == ".py" else b"\n# edited\n"))
            yield
        finally:
            for file, status in files.items():
                file.write_bytes(before[file])
                os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))  # keeps Numba's cache valid

    @contextmanager
    def held(self, target="sweep"):
        """A run in a process group of its own, once it has reached the gate."""
        (self.folder / "hold").touch()
        command = [sys.executable, "-m", "leveeplan", "run", "study.yaml", target, "-c1"]
        with (self.folder / "printed").open("w") as printed:
            run = subprocess.Popen(
                command,
                cwd=self.folder,
                env=self.env,
                stdout=printed,
                stderr=printed,
                start_new_session=True,
                # Tests started in the background ignore Ctrl-C, and the run would inherit that.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
            )
        try:
            while not (self.folder / "holding").exists():
                assert run.poll() is None, (self.folder / "printed").read_text()
                time.sleep(0.1)
            (self.folder / "holding").unlink()
            (self.folder / "hold").unlink()
            yield run
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(run.pid, signal.SIGKILL)
            run.wait()


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    bench = Bench(tmp_path_factory.mktemp("reruns"))
    write_tiny(bench.folder)
    bench.run(*TARGETS)
    assert newly_solved(bench.folder) == 2 * PATHS
    return bench, bench.folder.rename(bench.folder.with_name("as built"))


@pytest.fixture
def bench(built):
    bench, original = built
    shutil.rmtree(bench.folder, ignore_errors=True)
    shutil.copytree(original, bench.folder)
    return bench


def dates(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*") if file.is_file()}


def last_line(done):
    return done.stdout.strip().splitlines()[-1]


def replace_with_an_old_date(file, old, new):
    assert old in file.read_text(encoding="utf-8")
    file.write_text(file.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    os.utime(file, (1e9, 1e9))


def test_a_second_run_does_nothing_even_after_the_study_file_is_renamed(bench):
    before = dates(bench.out)
    (bench.folder / "study.yaml").rename(bench.folder / "[new] name: #2.yml")
    assert "Nothing to be done" in bench.run(*TARGETS, study="[new] name: #2.yml").stdout
    assert {file.name for file, _ in dates(bench.out).items() ^ before.items()} == {"owner.json"}


def test_new_assessments_redo_values_but_not_elevations_or_sea_level(bench):
    replace_with_an_old_date(bench.folder / "values.csv", "1200000", "1300000")
    assert bench.planned() == NEW_VALUES


def test_new_surge_levels_redo_no_raster_work(bench):
    replace_with_an_old_date(bench.folder / "surges.csv", "1.4", "1.5")
    assert bench.planned() == {"sea_level", "build_network", *SOLVING, *LEVEES}


def write_wall(file):
    wall = shapely.LineString([(WEST + 100, SOUTH + 240), (WEST + 800, SOUTH + 240)])
    gpd.GeoDataFrame({"crest_m": [3.0]}, geometry=[wall], crs=UTM).to_file(file)


def test_a_new_budget_redoes_no_candidates(bench):
    write_tiny(bench.folder, levees={"budget_usd": 1e6})
    assert bench.planned() == SOLVING_LEVEES


def test_a_longer_storm_redoes_no_ground_and_no_hexagon(bench):
    write_tiny(bench.folder, sea_level=SEA | {"surge_hours": 28})
    assert bench.planned() == LEVEES


def test_terrain_without_error_is_solved_once(bench):
    write_tiny(bench.folder, levees={"robustness": {"terrain_error_m": 0}})
    assert bench.planned() == {"cost_levee_cases", "levee_robustness", *SHOWING_LEVEES}
    bench.run("levees")
    kinds = set(pd.read_csv(bench.out / "levees/robustness.csv")["kind"])
    assert "unit cost" in kinds and "terrain" not in kinds


def test_a_new_own_plan_solves_nothing(bench):
    write_wall(bench.folder / "wall.gpkg")
    write_tiny(bench.folder, levees={"own_plans": {"wall": "wall.gpkg"}})
    assert bench.planned() == SHOWING_LEVEES


def test_an_own_list_of_measures_solves_nothing_and_asking_for_measures_redoes_no_candidates(bench):
    (bench.folder / "list.csv").write_text("id,measure\n1,elevate\n")
    write_tiny(bench.folder, levees={"own_measures": {"mine": "list.csv"}})
    assert bench.planned() == SHOWING_LEVEES
    write_tiny(bench.folder, levees={"measures": True})
    assert bench.planned() == {*SOLVING_LEVEES, "solve_levee_budgets"} - {
        "solve_cautious",
        "solve_terrain_case",
        "solve_economic_cases",
    }


def test_new_defences_redo_the_ground_and_solve_no_hexagon(bench):
    write_wall(bench.folder / "wall.gpkg")
    study = yaml.safe_load((bench.folder / "study.yaml").read_text())
    study["site"]["defences"] = {"path": "wall.gpkg"}
    (bench.folder / "study.yaml").write_text(yaml.safe_dump(study))
    assert bench.planned() == {"levee_ground", "levee_buildings", *LEVEES, *CHECKING}


def test_a_new_currency_labels_anew_and_solves_nothing(bench):
    write_tiny(bench.folder, currency="EUR")
    assert bench.planned() == SHOWING_LEVEES
    ending = bench.run(LEVEE_SUMMARY).stdout.rpartition("levees on the terrain")[2]
    assert "€" in ending and "$" not in ending


def test_a_run_killed_while_solving_levees_goes_on(bench):
    unbroken = (bench.out / "levees/summary.csv").read_text()
    (bench.out / "levees/solved/plans.parquet").unlink()
    (bench.out / "levees/summary.csv").unlink()
    kept = dates(bench.out / "site") | dates(bench.out / "levees/solved")
    with bench.held(LEVEE_SUMMARY) as run:
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
    assert any(bench.out.rglob(".partial-*"))
    bench.run(LEVEE_SUMMARY)
    assert (bench.out / "levees/summary.csv").read_text() == unbroken
    assert kept.items() <= dates(bench.out).items() and not any(bench.out.rglob(".partial-*"))


def test_plotting_code_a_profile_and_a_scripts_date_solve_nothing(bench):
    (bench.root / "workflow_scripts/solve_policies.py").touch()
    with bench.edited("src/leveeplan/style.py", "profiles/default/config.yaml"):
        assert bench.planned() <= {"write_page"}


def test_the_models_code_solves_again(bench):
    with bench.edited("src/leveeplan/hexagons/model/tight.py"):
        assert bench.planned() == SOLVING


def test_another_version_of_the_solver_solves_again(bench, tmp_path, monkeypatch):
    (tmp_path / "highspy-99.dist-info").mkdir()
    (tmp_path / "highspy-99.dist-info/METADATA").write_text("Name: highspy\nVersion: 99\n")
    monkeypatch.setitem(bench.env, "PYTHONPATH", f"{bench.env['PYTHONPATH']}{os.pathsep}{tmp_path}")
    assert bench.planned() == {"solve_levee_budgets", *SOLVING, *SOLVING_LEVEES}


def test_more_values_solve_only_the_new_runs(bench):
    write_tiny(bench.folder, sweep=SWEEP | {"budget_usd": [0, 1e6, 5e6], "damage_scale": [1, 2]})
    bench.run("sweep")
    assert newly_solved(bench.folder) == (6 - 2) * PATHS
    assert len(outcome(bench.folder)[0]["run"]) == 6 * PATHS
    assert (bench.out / "policies.csv").exists() and not (bench.out / "outdated").exists()


def test_results_without_snakemakes_records_are_not_trusted(bench):
    shutil.rmtree(bench.folder / ".snakemake")
    for file in dates(bench.out):
        os.utime(file, (time.time() + 9000,) * 2)  # as if unpacked in another time zone
    assert bench.planned() == {"sea_level", "terrain", "hexagons", "levee_ground", *NEW_VALUES}


def test_another_study_of_the_same_name_is_stopped(bench):
    write_tiny(bench.folder / "other")
    before = dates(bench.out)
    done = snakemake(
        bench.folder,
        "sweep",
        "--config",
        "study=other/study.yaml",
        check=False,
        root=bench.root,
        env=bench.env,
    )
    assert done.returncode != 0 and dates(bench.out) == before
    assert "results/coast belongs to another study of the same name, study.yaml" in last_line(done)


def test_bad_input_is_the_last_word_and_leaves_no_old_result(bench):
    replace_with_an_old_date(bench.folder / "values.csv", "1200000", "plenty")
    done = bench.run("sweep", check=False)
    assert done.returncode != 0 and "Traceback" not in done.stdout and "RuleException" not in done.stdout
    assert re.match(r"Error: values.csv.*plenty", last_line(done)) and done.stdout.count("plenty") == 1
    for name in ("runs.parquet", "policies.csv"):  # the second was not even asked for
        assert not (bench.out / name).exists() and (bench.out / "outdated" / name).exists()
    assert bench.planned() == NEW_VALUES


def test_a_clusters_job_refuses_a_study_that_was_edited_during_the_run(bench, monkeypatch):
    lock, before = Lock(bench.folder / STUDIES / "coast", "run"), dates(bench.out)
    monkeypatch.setitem(bench.env, RUN_VARIABLE, str(lock.path))
    monkeypatch.setitem(bench.env, "LEVEEPLAN_SETTINGS", "those of the run's start")
    done = bench.run("sweep", "--forceall", "--mode", "remote", check=False)
    lock.release()
    assert done.returncode != 0 and "study.yaml was edited during the run" in last_line(done)
    assert dates(bench.out) == before


def test_gathering_refuses_missing_doubled_stray_and_unreadable_runs(bench):
    one, two = sorted(bench.out.glob("batches/*.parquet"))
    paths, runs = read_paths(bench.out / "paths.csv"), combinations(Sweep(**SWEEP))
    assert len(gather([two, one], paths, runs)) == 2 * PATHS
    for files, wanted, problem in (
        ([one], runs, "4 runs are missing"),
        ([one, two, one], runs, "4 runs are there twice"),
        ([one, two], runs[:1], "4 runs do not belong"),
    ):
        with pytest.raises(InputError, match=problem):
            gather(files, paths, wanted)
    stored = [*bench.out.glob("solved/**/*.parquet"), *bench.out.glob("policies/solved/*.parquet")]
    for file in (*bench.out.glob("*.parquet"), *stored, one):
        assert pq.read_schema(file).metadata[b"leveeplan_format"] == str(FORMAT).encode()
    pq.write_table(pq.read_table(one).replace_schema_metadata({"leveeplan_format": "999"}), one)
    with pytest.raises(InputError, match="format is 999"):
        gather([one, two], paths, runs)
    two.write_bytes(two.read_bytes()[:-100])
    with pytest.raises(InputError, match="cannot be read"):
        gather([two], paths, runs)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_run_goes_on_after_ctrl_c_a_full_disk_and_kill_9(bench):
    unbroken = outcome(bench.folder)
    shutil.rmtree(bench.out / "solved")
    for file in (*bench.out.glob("batches/*.parquet"), bench.out / "runs.parquet"):
        file.unlink()

    with bench.held() as run:
        os.killpg(run.pid, signal.SIGINT)
        assert run.wait(120) != 0
    assert (bench.folder / "printed").read_text().splitlines()[-1].startswith("Stopped before the end")
    first_batch = dates(bench.out / "batches")
    assert len([file for file in first_batch if file.suffix == ".parquet"]) == 1

    (bench.folder / "fill the disk").touch()
    done = bench.run("sweep", check=False)
    assert "the disk or your quota is full" in last_line(done) and "Traceback" not in done.stdout
    (bench.folder / "fill the disk").unlink()

    with bench.held() as run:
        refused = bench.run("sweep", check=False)
        assert refused.returncode != 0 and f"still going (process {run.pid} on" in last_line(refused)
        assert run.poll() is None and any((bench.folder / ".snakemake/locks").iterdir())
        run.kill()  # the parent alone: its job is left to itself
        run.wait()
        assert any(bench.out.rglob(".partial-*"))
        bench.run("sweep")

    assert outcome(bench.folder) == unbroken
    assert first_batch.items() <= dates(bench.out).items()
    assert not any(bench.out.rglob(".partial-*")) and not any(bench.folder.rglob("*@*@*"))
