"""Looks into Snakemake's `workflow`, to lock a run and keep its results current.

Snakemake has no public way to do these things. A name that it drops raises an error here, or else fails
tests/workflow/test_snakemake_internals.py.
"""

import atexit
import hashlib
import logging
import os
import shlex
import shutil
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from snakemake import benchmark
from snakemake.logging import LogEvent, logger

from leveeplan.config.study import Study
from leveeplan.errors import InputError
from leveeplan.workflow.console import Console
from leveeplan.workflow.job import FAILURES, plain_errors
from leveeplan.workflow.ledger import Ledger
from leveeplan.workflow.locks import RUN_VARIABLE, STUDIES, join_run, lock_study
from leveeplan.workflow.ownership import Ownership

SETTINGS_VARIABLE = "LEVEEPLAN_SETTINGS"
MEASURE_JOBS_EVERY_S = 2.0  # at first. Snakemake's half a second takes a twentieth of a short run


class _OnFinish(logging.Handler):
    """Snakemake announces a job's end once it has recorded the job's settings."""

    def __init__(self, call: Callable[[int], None]) -> None:
        super().__init__()
        self._call = call

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "event", None) == LogEvent.JOB_FINISHED:
            self._call(vars(record)["job_id"])


def _name_python_without_spaces() -> None:
    """Snakemake puts the interpreter's path into shell commands unquoted."""
    python = Path(sys.executable)
    if shlex.quote(str(python)) != str(python):
        os.environ["PATH"] = f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"
        sys.executable = python.name


def _give_jobs_large_pages() -> None:
    """Have glibc take memory in large pages. In small ones, a job spends a tenth of its time taking it."""
    os.environ.setdefault("GLIBC_TUNABLES", "glibc.malloc.hugetlb=1")


class Supervisor:
    """Made once all rules are known. Only the main process of a real run takes the lock."""

    def __init__(self, workflow: Any, study: Study, study_file: Path) -> None:
        self._workflow = workflow
        self._ownership, self._ledger = Ownership(study.name, study_file), Ledger(study.name)
        self._failures = STUDIES / study.name / FAILURES
        settings = hashlib.sha256(study.model_dump_json().encode()).hexdigest()
        if workflow.is_main_process:
            self._ownership.refuse_another()
            if not workflow.output_settings.dryrun:
                os.environ[RUN_VARIABLE] = str(lock_study(study.name).path)
                os.environ[SETTINGS_VARIABLE] = settings
                self._ownership.follow_move()
                self._ledger.drop_unconfirmed()
            self._ownership.check_records()
        elif (run_folder := join_run()) and os.environ.get(SETTINGS_VARIABLE, settings) != settings:
            # A cluster's job reads the study afresh, and would mix two versions of it in one result.
            message = f"{study_file} was edited during the run. Run again to go on with the new settings."
            (run_folder / FAILURES).mkdir(exist_ok=True)
            (run_folder / FAILURES / "edited").write_text(message, encoding="utf-8")
            raise InputError(message)
        for rule in workflow.rules:
            if rule.output:
                rule.input_modifier = rule.input_modifier or rule.output_modifier  # unset without inputs
                rule.set_input(self._ownership.stamp.as_posix())
        _name_python_without_spaces()
        _give_jobs_large_pages()
        benchmark.BENCHMARK_INTERVAL_SHORT = MEASURE_JOBS_EVERY_S

    def start(self, log_files: list[str]) -> None:
        """Call when the jobs are planned and none has begun."""
        workflow, dag = self._workflow, self._workflow.dag
        planned = {job.jobid: list(map(str, job.output)) for job in dag.needrun_jobs()}
        with plain_errors():
            shutil.rmtree(self._failures, ignore_errors=True)
            self._ownership.claim()
            if not workflow.touch:
                narrowed = workflow.dag_settings.allowed_rules or workflow.dag_settings.batch
                self._ledger.start(
                    {str(file): list(map(str, job.input)) for job in dag.jobs for file in job.output},
                    [file for files in planned.values() for file in files],
                    whole=not narrowed and any(job.rule.name == workflow.default_target for job in dag.jobs),
                )
        # Or --quiet would stop the announcements of finished jobs, and not just hide them.
        workflow.scheduler.print_progress = True
        logger.addHandler(_OnFinish(lambda job: self._ledger.confirm(planned.get(job, []))))

        console = Console(self._failures, len(planned))
        logging.raiseExceptions = False  # or a full disk prints a traceback for each line
        if not (workflow.output_settings.verbose or workflow.output_settings.printshellcmds):
            for handler in logger.handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(console)
        atexit.register(self._end, console, log_files)

    def _end(self, console: Console, log_files: list[str]) -> None:
        with suppress(OSError):
            self._ledger.drop_replaced()
        dag = self._workflow.dag
        if any(True for _ in dag.needrun_jobs()):
            console.explain_failure(log_files)
