"""`leveeplan run`: the workflow, from wherever it is installed, into the current folder."""

import argparse
import subprocess
import sys

from leveeplan.bundled import bundled


def add_to(subcommands: argparse._SubParsersAction) -> None:
    # No option is ours, so that all of them reach Snakemake in their order.
    parser = subcommands.add_parser(
        "run", help="make a study's results, or the demo's", add_help=False, prefix_chars="\0"
    )
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    parser.set_defaults(handler=_run)


def _run(options: argparse.Namespace) -> int:
    arguments = list(options.arguments)
    if arguments and arguments[0].lower().endswith((".yaml", ".yml")):
        study = f"study={arguments.pop(0)}"
        if "--config" in arguments:
            arguments.insert(arguments.index("--config") + 1, study)
        else:
            arguments += ["--config", study]
    snakemake = [sys.executable, "-m", "snakemake", "--cores", "all", f"--snakefile={bundled('Snakefile')}"]
    return subprocess.run([*snakemake, *arguments]).returncode
