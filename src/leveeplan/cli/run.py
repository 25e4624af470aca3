"""`leveeplan run`: the workflow, from wherever it is installed, into the current folder."""

import argparse
import json
import os
import re
import sys
from pathlib import Path

from leveeplan.bundled import bundled
from leveeplan.caches import keep_caches_in
from leveeplan.errors import InputError
from leveeplan.workflow.disk import full_disk_message, is_full
from leveeplan.workflow.job import INTERRUPTED

HELP = """\
usage: leveeplan run [STUDY.yaml] [TARGET ...] [snakemake options]

Make a study's results, or the demo's, in results/<name>/ under the current folder.
Only what is missing or out of date is made, so a stopped run goes on when started again.

  TARGET                    a file under results/, or a stage such as levees, downloads or sweep
  -n, --dry-run             list the jobs and run none
  -c, --cores N             default: all
  --config KEY=VALUE ...    lay settings over the study's
  --workflow-profile slurm  submit the jobs to Slurm
  -p                        show all of Snakemake's output

`snakemake --help` lists the other options."""


def add_to(subcommands: argparse._SubParsersAction) -> None:
    # No option is ours, so that all of them reach Snakemake in their order.
    parser = subcommands.add_parser(
        "run", help="make a study's results, or the demo's", add_help=False, prefix_chars="\0"
    )
    parser.add_argument("arguments", nargs=argparse.REMAINDER)
    parser.set_defaults(handler=_run)


def _take_study(targets: list[str]) -> str | None:
    studies = [target for target in targets if target.lower().endswith((".yaml", ".yml"))]
    if len(studies) > 1:
        raise InputError(f"{' and '.join(studies)}: run one study at a time.")
    if studies:
        targets.remove(studies[0])
    for target in map(Path, targets):
        # Snakemake would find nothing to be done for such a target, and report success.
        made = {"results", "resources"} & set(target.parts)
        if not made and ((target.is_file() and target.suffix) or (target / "study.yaml").is_file()):
            raise InputError(f"{target}: neither a result nor a study. Name a file that ends in .yaml.")
    return studies[0] if studies else None


def _run(options: argparse.Namespace) -> int:
    if {"-h", "--help"} & set(options.arguments):
        print(HELP)
        return 0
    try:
        return _snakemake(options.arguments)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # as in `leveeplan run -n | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _check_config(settings: list[str]) -> None:
    """Snakemake refuses these with a traceback."""
    for setting in settings:
        if not re.match(r"[a-zA-Z_][\w-]*\w=", setting):
            raise InputError(
                f"--config {setting}: write KEY=VALUE, and a setting in a section as 'solver={{gap: 0.005}}'."
            )


def _snakemake(arguments: list[str]) -> int:
    """In this process, so that killing it leaves no scheduler behind."""
    from snakemake.cli import args_to_api, parse_args
    from snakemake.exceptions import print_exception
    from snakemake.utils import available_cpu_count

    try:
        parser, asked = parse_args([f"--snakefile={bundled('Snakefile')}", *arguments])
        asked.targets = list(asked.targets)
        _check_config(asked.config or [])
        if study := _take_study(asked.targets):
            if any(setting.startswith("study=") for setting in asked.config or []):
                raise InputError(f"{study}: --config names a study too. Give only one.")
            study = str(Path(study).absolute()) if asked.directory else study
            if not re.fullmatch(r"[\w./~-][\w./ -]*", study):
                # Snakemake reads the value as YAML, after stripping any quotes at its very ends.
                study = f" {json.dumps(study, ensure_ascii=False)} "
            asked.config = [f"study={study}", *(asked.config or [])]
        if asked.cores is None and asked.jobs is None:
            asked.cores = available_cpu_count()
        if not asked.directory and not os.access(".", os.W_OK):
            raise InputError(f"{Path.cwd()}: results cannot be written here. Run from a folder of your own.")
        if not asked.directory and is_full():
            raise InputError(full_disk_message())
        keep_caches_in(Path(asked.directory or ".", ".snakemake/leveeplan/cache"))
        return 0 if args_to_api(asked, parser) else 1
    except (InputError, OSError):
        raise
    except Exception as error:
        print_exception(error)
        return 1
