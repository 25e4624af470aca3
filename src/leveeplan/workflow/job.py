"""How a job logs, and how bad input stops it."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from leveeplan.errors import InputError
from leveeplan.files import PathLike

BAD_INPUT = 2


@contextmanager
def plain_errors() -> Iterator[None]:
    """Show bad input as its message alone."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)


@contextmanager
def logged(log_file: PathLike) -> Iterator[None]:
    """Send the library's log to the job's file, and its warnings to the terminal too."""
    Path(log_file).parent.mkdir(parents=True, exist_ok=True)
    to_file = logging.FileHandler(log_file, mode="w", encoding="utf-8")
    to_file.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    to_terminal = logging.StreamHandler()
    to_terminal.setFormatter(logging.Formatter("Warning: %(message)s"))
    to_terminal.addFilter(lambda record: record.levelno == logging.WARNING)
    log = logging.getLogger("leveeplan")
    log.setLevel(logging.INFO)
    log.propagate = False
    log.handlers = [to_file, to_terminal]
    with plain_errors():
        try:
            yield
        except Exception as error:
            log.error("%s", error, exc_info=not isinstance(error, InputError))
            raise
        log.info("done")
