"""What is checked before any job starts: files, columns, datums and the size of the study."""

import hashlib
import json
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from leveeplan import __version__
from leveeplan.config.paper import PAPER_PATHS
from leveeplan.config.site import Grid
from leveeplan.config.site_files import SITE_PARTS, levee_files, own_files
from leveeplan.config.solving import PARAMETERS
from leveeplan.config.study import Study
from leveeplan.errors import InputError
from leveeplan.files import read_json, write_json
from leveeplan.workflow.job import BAD_INPUT

MOST_RUNS = 10_000_000
PASSED = Path(".snakemake/leveeplan/preflight")


def count_runs(study: Study, paths: int) -> int:
    """How many runs the study asks for. Refuses one past the limit, and a scenario that is no path."""
    for scenario, path in study.scenarios:
        if path and path > paths:
            raise InputError(f"scenarios.{scenario} is {path}, but the study has paths 1 to {paths}.")
    random = study.random_networks
    networks = 1 + random.count
    runs = (paths + random.count * min(paths, random.paths or paths)) * study.sweep.runs_per_path
    if runs <= MOST_RUNS:
        return runs
    factors = {f"values of sweep.{name}": len(getattr(study.sweep, name)) for name in PARAMETERS}
    factors |= {"networks (random_networks.count)": networks, "paths (sea_level)": paths}
    product = " × ".join(f"{count:,} {what}" for what, count in factors.items() if count > 1)
    raise InputError(
        f"The study asks for {runs:,} runs, over the limit of {MOST_RUNS:,}: {product}. "
        "Shorten the longest list, or split the study."
    )


def _open_files(study: Study, files: list[Path]) -> int:
    """Read the files' headers, and return the number of paths.

    That takes heavy imports, so it is done in another process, and only when something has changed.
    """
    # On Windows, ctime is the date of creation, which an edit leaves alone.
    stamps = [(str(file), (it := file.stat()).st_size, it.st_mtime_ns, it.st_ctime_ns) for file in files]
    layers = {setting: layer.plain() for setting, layer in study.levees.layers().items()}
    asked = json.dumps([__version__, study.plain("site", "sea_level"), layers, stamps])
    passed = PASSED / f"{hashlib.sha256(asked.encode()).hexdigest()[:16]}.json"
    with suppress(OSError, ValueError):
        return read_json(passed)
    command = [sys.executable, "-X", "utf8", "-m", "leveeplan.workflow.headers"]
    done = subprocess.run(command, input=study.model_dump_json(), capture_output=True, encoding="utf-8")
    if done.returncode == BAD_INPUT:
        raise InputError(done.stdout.strip())
    if done.returncode:
        raise RuntimeError(f"Checking the study's files failed:\n{done.stderr}")
    paths = int(done.stdout)
    with suppress(OSError):
        write_json(passed, paths)
    return paths


def _check_start_year(study: Study) -> None:
    year, first, last = study.levees.start_year, study.sea_level.start_year, study.sea_level.end_year
    if year is not None and not first <= year < last:
        raise InputError(
            f"levees.start_year is {year}, outside the sea's years (sea_level.start_year and end_year). "
            f"Choose one from {first} to {last - 1}."
        )


def _check_working_folder() -> None:
    """Jobs start through cmd.exe on Windows, which leaves a folder that has no drive letter."""
    if Path.cwd().drive.startswith("\\\\"):
        raise InputError(
            f"{Path.cwd()}: Windows cannot start jobs in a network folder that has no drive letter. "
            "Map it to one, and run from there."
        )


def check_named_files(study: Study) -> list[Path]:
    """Check what needs no file to be opened. Returns the files whose headers are to be read."""
    study.site.elevation.offset_to(study.sea_level.datum)
    study.sea_level.files()
    _check_start_year(study)
    for name, file in study.policies.own_plans.items():
        if not file.is_file():
            raise InputError(f"{file}: no such file (policies.own_plans.{name}).")
    own_sea = list(study.sea_level.own_files.values())
    files = [*own_files(study, *SITE_PARTS), *own_sea, *levee_files(study, "levees.")]
    for file in (*files, *study.policies.own_plans.values(), *study.levees.files()):
        if found := re.search(r"[{}]|<\w+>", str(file)):
            raise InputError(f'{file}: Snakemake reads "{found[0]}" in a path as a placeholder. Rename it.')
    return files


def preflight(study: Study) -> None:
    """Files that a rule will make are left to the rules that read them."""
    _check_working_folder()
    files = check_named_files(study)
    if not study.sea_level.own_files:
        count_runs(study, PAPER_PATHS)
    if files or study.site.grid != Grid():
        count_runs(study, _open_files(study, files))
