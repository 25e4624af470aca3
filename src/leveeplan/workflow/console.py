"""What a run shows while it goes, and its last words. Snakemake's own log keeps everything."""

import logging
import sys
from pathlib import Path

from snakemake.logging import LogEvent

from leveeplan.workflow.disk import full_disk_message, is_full, says_full


class Console(logging.Filter):
    """Lets through a line as each rule begins, warnings, and the errors that no job has explained."""

    def __init__(self, failures: Path, total: int) -> None:
        super().__init__()
        self._failures, self._total = failures, total
        self._done = 0
        self._begun: set[str] = set()
        self._full = False

    def filter(self, record: logging.LogRecord) -> bool:
        event = getattr(record, "event", None)
        if event == LogEvent.PROGRESS:
            self._done = vars(record)["done"]
        elif event == LogEvent.JOB_INFO and (rule := vars(record)["rule_name"]) not in self._begun:
            self._begun.add(rule)
            print(f"[{self._done} of {self._total} jobs done] {rule}", file=sys.stderr)
        elif record.levelno >= logging.ERROR:
            self._full |= says_full(str(record.msg))
            return not (self._full or self._messages())
        return record.levelno >= logging.WARNING

    def _messages(self) -> list[str]:
        try:
            notes = sorted(self._failures.iterdir(), key=lambda note: note.stat().st_mtime)
            # An empty note is one that found no room.
            return list(dict.fromkeys(note.read_text("utf-8") or full_disk_message() for note in notes))
        except OSError:
            return []

    def explain_failure(self, log_files: list[str]) -> None:
        messages = self._messages() or ([full_disk_message()] if self._full or is_full() else [])
        if not messages:
            log = f" The whole log: {log_files[0]}" if log_files else ""
            print(f"Stopped before the end. Run the same command to go on.{log}", file=sys.stderr)
        for message in messages:
            print(f"Error: {message}", file=sys.stderr)
