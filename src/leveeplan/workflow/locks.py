"""One run of a study at a time, with locks that end when their process does.

A process shows itself by an empty file, which it holds with `flock` and touches every few seconds. On its
own host the `flock` tells whether it lives. Not every shared disk carries one to other hosts, so there the
touches count too. Windows has no `flock`, but holds a file for as long as it is open, which tells the same.
"""

import atexit
import os
import re
import socket
import sys
import threading
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO

from leveeplan.errors import InputError
from leveeplan.files import ON_WINDOWS, is_held_open, patiently

STUDIES = Path(".snakemake/leveeplan/studies")
RUN_VARIABLE = "LEVEEPLAN_RUN"  # tells a job the lock of the run that started it
BEAT_S = 2.0
SILENCE_S = 90.0  # longer than NFS caches a file's date
SNAKEMAKE_LOCKS = Path(".snakemake/locks")
_HOST = re.sub(r"[^\w.-]", "_", socket.gethostname())


def _flock(file: IO[bytes], exclusive: bool) -> bool | None:
    """Whether the lock was free, or None where the system has no such locks."""
    try:
        import fcntl

        fcntl.flock(file, (fcntl.LOCK_EX if exclusive else fcntl.LOCK_SH) | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except (ImportError, OSError):
        return None
    return True


def _who(lock: Path) -> str:
    _, host, pid, _ = lock.name.split("@")
    return f"process {pid} on {host}"


def _hold(lock: Path) -> IO[bytes]:
    """Make the file, held from the moment that others can see it. Until held, it would look dead."""
    if ON_WINDOWS:
        return lock.open("wb")
    unseen = lock.with_name(f".{lock.name}")
    file = unseen.open("wb")
    _flock(file, exclusive=True)
    unseen.rename(lock)
    return file


def _is_free(lock: Path) -> bool | None:
    if ON_WINDOWS:
        lock.stat()  # raises if it is gone
        return not is_held_open(lock, patience_s=0.2)  # another process may only be asking the same
    with lock.open("rb") as file:
        return _flock(file, exclusive=False)


def _remove(lock: Path) -> None:
    patiently(lambda: lock.unlink(missing_ok=True))


def _lives(lock: Path) -> bool | None:
    """None where only its touches can tell."""
    try:
        free = _is_free(lock)
    except FileNotFoundError:
        return False
    if free is None or (free and lock.name.split("@")[1] != _HOST):
        return None
    return not free


def _watch(lock: Path, own: Path) -> bool:
    """Whether a lock's process lives, waiting for a touch if need be. Both dates are the disk's own."""
    first = None
    while (lives := _lives(lock)) is None:
        try:
            touched = lock.stat().st_mtime
        except FileNotFoundError:
            return False
        if own.stat().st_mtime - touched > SILENCE_S:
            return False
        if first is None:
            first = touched
            print(f"Waiting up to {SILENCE_S:.0f} s for a sign of life from {_who(lock)}.", file=sys.stderr)
        elif touched != first:
            return True
        time.sleep(BEAT_S / 4)
    return lives


class Lock:
    """This process's own file. The process ends if the file is taken, or once `wanted` turns false."""

    def __init__(self, folder: Path, kind: str, wanted: Callable[[], bool] = lambda: True) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.path = folder.absolute() / f"{kind}@{_HOST}@{os.getpid()}@{uuid.uuid4().hex[:8]}"
        self._file = _hold(self.path)
        self._released = threading.Event()
        threading.Thread(target=self._beat, args=(wanted,), daemon=True).start()
        atexit.register(self.release)

    def _beat(self, wanted: Callable[[], bool]) -> None:
        while not self._released.wait(BEAT_S):
            try:
                os.utime(self.path)
                if wanted():
                    continue
            except FileNotFoundError:
                if self._released.is_set():
                    return
                with suppress(OSError):
                    print(f"Error: {self.path}: this run's lock was removed, so it stops.", file=sys.stderr)
            except OSError:  # a shared disk may be away for a moment
                continue
            self.release()
            os._exit(1)

    def release(self) -> None:
        self._released.set()
        with suppress(OSError):
            self._file.close()  # first, as Windows removes no open file
            _remove(self.path)


def lock_study(name: str) -> Lock:
    """Take over from a dead run, once its jobs have ended. Refuse if a run is alive."""
    folder = (STUDIES / name).absolute()
    lock = Lock(folder, "run")
    try:
        for other in set(folder.glob("run@*")) - {lock.path}:
            if _watch(other, lock.path):
                raise InputError(
                    f"results/{name} is in use by a run that is still going ({_who(other)}). "
                    "Wait for it, or stop it."
                )
            _remove(other)  # which tells its jobs to end
        _outwait_jobs(folder, lock.path)
    except BaseException:
        lock.release()
        raise
    _clear_snakemake_locks(name)
    return lock


def _outwait_jobs(folder: Path, own: Path) -> None:
    deadline = time.monotonic() + 2 * SILENCE_S
    for job in list(folder.glob("job@*")):
        while _watch(job, own):
            if time.monotonic() > deadline:
                raise InputError(
                    f"A job of an earlier run will not end ({_who(job)}). Stop it and run again."
                )
            time.sleep(BEAT_S / 10)
        _remove(job)


def _clear_snakemake_locks(name: str) -> None:
    """Snakemake's locks list files and outlive their runs. Another study's can cover a shared download."""
    ended = {name} | {
        folder.name
        for folder in STUDIES.iterdir()
        if all(_lives(run) is False for run in folder.glob("run@*"))
    }
    ours = tuple(f"{top}/{study}/" for study in ended for top in ("results", STUDIES.as_posix()))
    for file in SNAKEMAKE_LOCKS.glob("*.lock"):
        with suppress(FileNotFoundError):
            if any(line.startswith(ours) for line in file.read_text(errors="replace").splitlines()):
                file.unlink()


@cache
def join_run() -> Path | None:
    """Tie a job to the run that started it, and return that run's folder.

    A job that outlived its run could replace the next run's result with one made from earlier settings.
    """
    if not (named := os.environ.get(RUN_VARIABLE)):
        return None
    run = Path(named)
    Lock(run.parent, "job", wanted=lambda: _lives(run) is not False)
    if _lives(run) is False:
        sys.exit("The run that started this job has ended, so the job ends too.")
    return run.parent
