"""Telling a full disk from other failures."""

import errno
import os
import re
import shutil
import tempfile
from pathlib import Path

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_FULL_WORDS = re.compile("|".join([*map(os.strerror, _FULL), "disk is full", "not enough space on the disk"]))
PROBE_BYTES = 2**18
NEARLY_FULL_BYTES = 2**28


def full_disk_message() -> str:
    return (
        f"There is no room left to write in {Path.cwd()}: the disk or your quota is full. "
        "Free some space and run the same command again. Finished work is kept."
    )


def says_full(error: BaseException | str | None) -> bool:
    """By its words, as GDAL, SQLite and Snakemake pass on no error number."""
    while error is not None:
        if _FULL_WORDS.search(str(error)):
            return True
        error = None if isinstance(error, str) else error.__cause__ or error.__context__
    return False


def is_full() -> bool:
    """By writing to the working folder, which also finds a quota."""
    try:
        with tempfile.TemporaryFile(dir=Path.cwd(), buffering=0) as probe:
            for _ in range(PROBE_BYTES // 4096):
                probe.write(os.urandom(4096))
            os.fsync(probe.fileno())
    except OSError as error:
        return error.errno in _FULL
    return False


def ran_out_of_room(error: Exception) -> bool:
    # A GeoPackage gives back the space of a failed write, and GDAL does not say why it failed.
    unexplained = type(error).__module__.startswith("pyogrio")
    return says_full(error) or is_full() or (unexplained and shutil.disk_usage(".").free < NEARLY_FULL_BYTES)
