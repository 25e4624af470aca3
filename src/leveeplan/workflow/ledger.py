"""What each result was made from, so that none lies among the current ones once it is out of date.

Snakemake alone leaves an old result in place until its own job starts. If a job before it fails or is
stopped, that job's file and record are both gone, and the old result then passes for up to date.
"""

import shutil
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from leveeplan.files import PARTIAL_PREFIX, held_open_error, is_held_open, write_json
from leveeplan.workflow.locks import STUDIES
from leveeplan.workflow.ownership import read_record


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _held_open(path: Path) -> list[Path]:
    files = filter(Path.is_file, path.rglob("*")) if path.is_dir() else [path]
    return [file for file in files if is_held_open(file)]


class Ledger:
    """Only files that a job made are ever moved, and only to `results/<name>/outdated/`."""

    def __init__(self, name: str) -> None:
        self.out = Path("results", name)
        self.outdated = self.out / "outdated"
        self._made_from = self.out / ".made_from.json"
        self._journal = STUDIES / name / "journal"

    def _ours(self, files: Iterable[str]) -> list[str]:
        return [file for file in files if file.startswith(f"{self.out.as_posix()}/") and "/../" not in file]

    def start(self, made_from: Mapping[str, Sequence[str]], planned: Sequence[str], whole: bool) -> None:
        """Set aside what is `planned` and all that follows from it.

        `made_from` has the inputs of each file that this run needs. If that is the `whole` study, any other
        is left from earlier settings.
        """
        for partial in list(self.out.rglob(f"{PARTIAL_PREFIX}*")):
            shutil.rmtree(partial, ignore_errors=True)
        now = {file: self._ours(made_from[file]) for file in self._ours(made_from)}
        known = read_record(self._made_from) | now
        write_json(self._made_from, known)
        holding = {parent.as_posix() for file in now for parent in Path(file).parents}
        left = [
            file
            for file in known.keys() - now.keys() - holding
            if whole and not any(parent.as_posix() in now for parent in Path(file).parents)
        ]
        self._set_aside([*planned, *left])
        with self._journal.open("w", encoding="utf-8") as journal:
            journal.writelines(f"planned {file}\n" for file in self._ours(planned))

    def confirm(self, files: Iterable[str]) -> None:
        with suppress(OSError), self._journal.open("a", encoding="utf-8") as journal:
            journal.writelines(f"made {file}\n" for file in files)

    def drop_unconfirmed(self) -> None:
        """A cluster's job can end after its run, and then nothing records the settings it used."""
        with suppress(FileNotFoundError):
            lines = self._journal.read_text(encoding="utf-8", errors="replace").split("\n")[:-1]
            states = {file: state for state, _, file in (line.partition(" ") for line in lines)}
            self._set_aside(file for file, state in states.items() if state == "planned")
            self._journal.unlink()

    def _set_aside(self, files: Iterable[str]) -> None:
        followers = defaultdict(list)
        for file, inputs in read_record(self._made_from).items():
            for source in inputs:
                followers[source].append(file)
        stale, waiting = set(), list(files)
        while waiting:
            if (file := waiting.pop()) not in stale:
                stale.add(file)
                waiting += followers[file]
        existing = filter(Path.exists, map(Path, self._ours(sorted(stale))))
        moves = {path: self.outdated / path.relative_to(self.out) for path in existing}
        # Before any is moved, so that a refusal leaves the results as they were.
        if held := [file for path in (*moves, *moves.values()) for file in _held_open(path)]:
            raise held_open_error(held)
        for path, aside in moves.items():
            if not path.exists():  # it went with its folder
                continue
            aside.parent.mkdir(parents=True, exist_ok=True)
            _remove(aside)
            shutil.move(path, aside)

    def drop_replaced(self) -> None:
        """Delete the old copy of what has been made again."""
        if not self.outdated.is_dir():
            return
        for path in filter(Path.exists, map(Path, self._ours(read_record(self._made_from)))):
            _remove(self.outdated / path.relative_to(self.out))
        for folder in sorted([self.outdated, *self.outdated.rglob("*")], reverse=True):
            with suppress(OSError):
                folder.rmdir()
