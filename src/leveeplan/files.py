"""Writing files whole or not at all, and reading text in the encodings people save."""

import codecs
import hashlib
import json
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from leveeplan.errors import InputError

PathLike = str | os.PathLike[str]
PARTIAL_PREFIX = ".partial-"
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # how a zip begins, and an old Office file
ON_WINDOWS = sys.platform == "win32"
PATIENCE_S = 2.0  # a virus scanner or an indexer holds a new file for less than this


def patiently(change: Callable[[], object], patience_s: float | None = None) -> None:
    """Move or delete a file. Windows refuses while any program has it open, so there it is tried again."""
    deadline = time.monotonic() + (patience_s or PATIENCE_S)
    while True:
        try:
            change()
            return
        except PermissionError:
            if not ON_WINDOWS or time.monotonic() > deadline:
                raise
            time.sleep(0.05)


def is_held_open(path: Path, patience_s: float | None = None) -> bool:
    """Whether a program has the file open, so that it cannot be moved. Only Windows holds files so."""
    if ON_WINDOWS:
        try:
            patiently(lambda: path.rename(path), patience_s)
        except PermissionError:
            return True
        except FileNotFoundError:
            pass
    return False


def held_open_error(paths: Iterable[PathLike]) -> InputError:
    return InputError(
        f"{', '.join(map(str, paths))}: open in another program, or read-only, and so cannot be replaced. "
        "Close it in Excel, QGIS or whatever shows it, and run the same command again."
    )


def link_or_copy(source: Path, link: Path) -> None:
    """Give a file or folder a second name. Windows lets few users make links, so there it is copied."""
    if not ON_WINDOWS:
        link.symlink_to(source.resolve())
    elif source.is_dir():
        shutil.copytree(source, link)
    else:
        shutil.copyfile(source, link)


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path of the same name, which replaces `path` only if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    # Not by mkdtemp: on Windows the file would keep that folder's rights, and colleagues could not read it.
    folder = target.parent / f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:12]}"
    folder.mkdir()
    try:
        scratch = folder / target.name
        try:
            yield scratch
        finally:
            # GDAL can close a raster that a full disk cut short without a word, or fail without saying why.
            (folder / f"{target.name}.room").write_bytes(bytes(2**16))
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())  # a full disk may only show here
        try:
            patiently(lambda: scratch.replace(target))
        except PermissionError:
            if ON_WINDOWS:
                raise held_open_error([target]) from None
            raise
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_text(path: PathLike, text: str) -> None:
    with atomic(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_json(path: PathLike, content: Any) -> None:
    write_text(path, json.dumps(content, indent=2, ensure_ascii=False) + "\n")


def read_json(path: PathLike) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def sha256(path: PathLike) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def read_text(path: PathLike) -> str:
    """Decode by byte-order mark, else as UTF-8, else as Windows-1252, with plain line ends."""
    try:
        raw = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if raw.startswith(WORKBOOK_MARKS):
        raise InputError(f"{path}: this is a workbook or an archive, not text.")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file, or it is damaged.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _encoding(raw: bytes) -> str:
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    head = raw[:400]
    if head.count(0) > len(head) / 3:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"
