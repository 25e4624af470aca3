"""Running the workflow and the command as a user would, in a folder of the test's own."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]


def _run(command, folder, check, **options):
    done = subprocess.run(
        [sys.executable, "-m", *map(str, command)],
        cwd=folder,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        **options,
    )
    assert not check or done.returncode == 0, done.stdout[-6000:]
    return done


def snakemake(folder, *arguments, check=True, root=ROOT, **options):
    return _run(["snakemake", "-s", root / "Snakefile", "--cores", "2", *arguments], folder, check, **options)


def leveeplan(folder, *arguments, check=True, **options):
    return _run(["leveeplan", *arguments], folder, check, **options)
