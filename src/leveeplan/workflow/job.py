"""How a job logs, and how bad input stops it."""

import gc
import hashlib
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

from leveeplan.errors import InputError
from leveeplan.files import PathLike, held_open_error
from leveeplan.words import in_currency
from leveeplan.workflow.disk import full_disk_message, ran_out_of_room, says_full
from leveeplan.workflow.locks import join_run

BAD_INPUT = 2
INTERRUPTED = 130
SHARING_VIOLATION = 32  # Windows' error for a file that another program has open
FAILURES = "failures"  # in a run's folder: a file for each failed job, holding its message
CURRENCY_VARIABLE = "LEVEEPLAN_CURRENCY"


def label_jobs(currency: str) -> None:
    """Have this process's jobs write amounts in `currency`. A rule that shows any has it as a param too."""
    os.environ[CURRENCY_VARIABLE] = currency


def _stop(message: str) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(BAD_INPUT)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Show bad input, a file in use or a full disk as its message alone."""
    try:
        yield
    except InputError as error:
        _stop(str(error))
    except OSError as error:
        if getattr(error, "winerror", None) == SHARING_VIOLATION:
            _stop(str(held_open_error([error.filename])))
        if not says_full(error):
            raise
        _stop(full_disk_message())


def _start_log(log_file: PathLike) -> None:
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


def _leave(note: Path | None, message: str) -> bool:
    """Hand a message to the run, which shows it last."""
    try:
        if note:
            note.parent.mkdir(exist_ok=True)
            note.write_text(message, encoding="utf-8")
    except OSError:
        return False
    return note is not None


@contextmanager
def logged(log_file: PathLike) -> Iterator[None]:
    """Send the library's log to the job's file, and its warnings to the terminal too."""
    gc.freeze()  # or all that was imported is searched for garbage at the end, a tenth of a short job's time
    log, note = logging.getLogger("leveeplan"), None
    try:
        if run_folder := join_run():
            logging.raiseExceptions = False  # or a full disk prints a traceback for each line
            note = run_folder / FAILURES / hashlib.sha256(str(log_file).encode()).hexdigest()[:16]
            note.unlink(missing_ok=True)  # of an earlier attempt
        _start_log(log_file)
        with in_currency(os.environ.get(CURRENCY_VARIABLE, "USD")):
            yield
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        log.error("%s", error, exc_info=not isinstance(error, InputError))
        if ran_out_of_room(error):
            message = full_disk_message()
        elif isinstance(error, InputError):
            message = str(error)
        else:
            _leave(note, f"A job failed ({type(error).__name__}: {error}). See {log_file}.")
            raise
        if not _leave(note, message):
            _stop(message)
        sys.exit(BAD_INPUT)
    log.info("done")
