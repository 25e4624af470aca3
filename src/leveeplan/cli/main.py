"""The entry point. Only argparse is imported here, so that --help answers at once."""

import argparse
import sys
from collections.abc import Sequence

from leveeplan import __version__
from leveeplan.cli import check, cost, init, run, solve
from leveeplan.workflow.job import plain_errors

# Each module has add_to(subcommands), which sets `handler`.
COMMANDS: tuple = (
    init,
    check,
    run,
    solve,
    cost,
)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="leveeplan", description="Plan where, when and how high to build levees."
    )
    parser.add_argument("--version", action="version", version=f"leveeplan {__version__}")
    subcommands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command in COMMANDS:
        command.add_to(subcommands)
    options = parser.parse_args(arguments)
    with plain_errors():
        sys.exit(options.handler(options))
