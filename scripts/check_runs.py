"""Check a fresh run, a repeated run, and a killed and resumed run, with the leveeplan that is installed.

    python scripts/check_runs.py FOLDER [--demo] [--levees] [--cores N] [--fresh-only]

It runs on any system. On Windows it also holds a result open, as Excel would, and expects a clear message.
The study is a tiny one with both models and a random network, or with --demo the whole demo.
--levees makes only that target, which is quicker.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from tiny_study import write_every_stage

OF_LEVEES = ("plan.html", "levees.gpkg", "levees/summary.csv", "levees/projects.csv")
OF_HEXAGONS = ("paper.pdf", "plan.gpkg", "policies.csv", "expected.csv")
COMMAND = Path(sys.executable).with_name("leveeplan")


class Study:
    """A study and its working folder."""

    def __init__(self, folder: Path, demo: bool, levees: bool, cores: int) -> None:
        folder.mkdir(parents=True)
        self.folder, self.out = folder, folder / "results" / ("demo" if demo else "coast")
        study_file = [] if demo else [write_every_stage(folder)]
        self.command = [COMMAND, "run", *study_file, "levees" if levees else "all", f"--cores={cores}"]
        self.results = [self.out / name for name in (OF_LEVEES if levees else OF_LEVEES + OF_HEXAGONS)]
        self.log = folder / "printed.txt"

    def start(self, *options: str) -> subprocess.Popen:
        with self.log.open("wb") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            return subprocess.Popen([*self.command, *options], cwd=self.folder, **streams)

    def run(self, *options: str, fails: bool = False) -> str:
        self.expect(bool(self.start(*options).wait()) == fails, "it fails" if fails else "it succeeds")
        return self.printed()

    def printed(self) -> str:
        return self.log.read_text(encoding="utf-8", errors="replace")

    def expect(self, holds: bool, what: str) -> None:
        if not holds:
            sys.exit(f"{self.printed()}\nFAILED: expected that {what}. The files are in {self.folder}.")

    def dates(self) -> list[int]:
        return [file.stat().st_mtime_ns for file in self.results]

    def costs(self) -> list[bytes]:
        return [file.read_bytes() for file in self.results if file.suffix == ".csv"]


def check_fresh(study: Study) -> None:
    study.run()
    study.expect(all(file.is_file() for file in study.results), "the results are made")


def check_repeated(study: Study) -> None:
    before = study.dates()
    study.expect("Nothing to be done" in study.run() and study.dates() == before, "a rerun does nothing")


def check_resumed(study: Study) -> None:
    """Kill the run, but not its job, while the levees are solved again. The next run must clear up."""
    costs, job_log = study.costs(), study.out / "logs/levees/solve.log"
    job_log.unlink()
    run = study.start("--forcerun", "solve_levees")
    while not job_log.exists():
        study.expect(run.poll() is None, "the levees are solved again")
        time.sleep(0.05)
    (lock,) = study.folder.glob(".snakemake/leveeplan/studies/*/run@*")
    psutil.Process(int(lock.name.split("@")[2])).kill()  # on Windows, `run` is only its launcher
    run.wait()
    study.expect(not (study.out / "plan.html").exists(), "the killed run was unfinished")
    study.expect("sign of life" not in study.run(), "the dead run's lock is cleared at once")
    study.expect(study.costs() == costs, "the resumed run gives the same costs")


def check_open_result(study: Study) -> None:
    before = study.dates()
    with (study.out / "levees/summary.csv").open("rb"):
        printed = study.run("--forcerun", "levee_tables", fails=True)
    study.expect("summary.csv: open in another program" in printed, "the open file is named")
    study.expect("Traceback" not in printed and study.dates() == before, "all results stay as they were")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="a new folder to work in")
    parser.add_argument("--demo", action="store_true")
    parser.add_argument("--levees", action="store_true")
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--fresh-only", action="store_true")
    options = parser.parse_args()
    study = Study(options.folder.absolute(), options.demo, options.levees, options.cores)
    checks = {"a fresh run": check_fresh, "a killed run, resumed": check_resumed}
    if sys.platform == "win32":
        checks["a result that is open"] = check_open_result
    checks["a repeated run"] = check_repeated
    for name, check in list(checks.items())[: 1 if options.fresh_only else None]:
        check(study)
        print(f"OK: {name}", flush=True)
    print(pd.read_csv(study.out / "levees/summary.csv")[["policy", "total_usd"]].to_string(index=False))


if __name__ == "__main__":
    main()
