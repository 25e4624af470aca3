"""Whose a results folder is, and whether Snakemake's records describe what is in it."""

import os
import uuid
from pathlib import Path
from typing import Any

from leveeplan.bundled import bundled
from leveeplan.config.load import written_name
from leveeplan.errors import InputError
from leveeplan.files import read_json, write_json, write_text
from leveeplan.workflow.locks import STUDIES

_BUNDLED = "leveeplan:"


def read_record(file: Path) -> dict[str, Any]:
    """One of our own records. A lost one only ever makes more be redone."""
    try:
        content = read_json(file)
    except (FileNotFoundError, NotADirectoryError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def _address(study_file: Path) -> str:
    """Where a study is, in a way that survives moving the working folder or installing afresh."""
    file = study_file.resolve()
    if file.parent == bundled("studies"):
        return _BUNDLED + file.name
    return str(file.relative_to(Path.cwd()) if file.is_relative_to(Path.cwd()) else file)


def _located(address: str) -> Path:
    shipped = address.startswith(_BUNDLED)
    return bundled("studies") / address.removeprefix(_BUNDLED) if shipped else Path(address)


class Ownership:
    """`results/<name>/owner.json` names the study file, and the last run that changed the folder."""

    def __init__(self, name: str, study_file: Path) -> None:
        self.out, self.study_file = Path("results", name), study_file
        self.file = self.out / "owner.json"
        self.stamp = STUDIES / name / "stamp"
        self._seen = STUDIES / name / "seen.json"
        self._study = {"study": _address(study_file), "name": written_name(study_file)}

    def refuse_another(self) -> None:
        """A study that has since moved, or been renamed, no longer holds the folder."""
        owner = read_record(self.file)
        other = _located(owner.get("study", ""))
        if not other.is_file() or other.samefile(self.study_file):
            return
        if written_name(other) in (owner.get("name"), None):  # one that cannot be read may only be mid-edit
            raise InputError(
                f"{self.study_file}: {self.out} belongs to another study of the same name, {other}. "
                f'Give this one its own "name", or delete {self.file} to let it replace those results.'
            )

    def check_records(self) -> None:
        """Renew the stamp, an input of every job, if the results are not those that `.snakemake/` last saw.

        Snakemake takes a file for up to date when it has no record of the settings that made it.
        """
        if self.stamp.exists() and read_record(self.file).get("run") in read_record(self._seen).get(
            "runs", []
        ):
            return
        write_text(self.stamp, uuid.uuid4().hex)
        now_ns = self.stamp.stat().st_mtime_ns
        for file in self.out.rglob("*"):
            if file.lstat().st_mtime_ns >= now_ns:  # as after unpacking in another time zone
                os.utime(file, ns=(now_ns - 10**9, now_ns - 10**9))

    def follow_move(self) -> None:
        owner = read_record(self.file)
        if owner and owner | self._study != owner:
            write_json(self.file, owner | self._study)

    def claim(self) -> None:
        """In three steps, so that the two records agree wherever a crash comes."""
        run = uuid.uuid4().hex
        write_json(self._seen, {"runs": [*read_record(self._seen).get("runs", []), run]})
        write_json(self.file, self._study | {"run": run})
        write_json(self._seen, {"runs": [run]})
