"""Hashes that make Snakemake see changes it would miss: in imported code, and in files with old dates."""

import hashlib
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from leveeplan.bundled import bundled
from leveeplan.files import PathLike, sha256

_PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^[ \t]*from leveeplan((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)
# Settings reach a rule as values, and logging decides no result.
_DECIDES_NOTHING = ("config", "workflow")
HASH_CONTENT_BELOW_BYTES = 32 * 2**20


@cache
def _source(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def _imported(file: Path) -> frozenset[Path]:
    found = set()
    for module, names in _IMPORT.findall(_source(file)):
        parts = module.split(".")[1:]
        if parts and parts[0] in _DECIDES_NOTHING:
            continue
        base = _PACKAGE.joinpath(*parts)
        found |= {base.with_suffix(".py"), *(base / f"{name}.py" for name in re.findall(r"\w+", names))}
    return frozenset(path for path in found if path.is_file())


def code(script: str, *data: str) -> str:
    """A hash of a workflow script, all the library code it imports, and `data` files in the package."""
    files, waiting = set(), [bundled(f"workflow_scripts/{script}.py")]
    while waiting:
        file = waiting.pop()
        if file not in files:
            files.add(file)
            waiting += _imported(file)
    files |= {_PACKAGE / name for name in data}
    return hashlib.sha256("\0".join(sorted(map(_source, files))).encode()).hexdigest()[:16]


def contents(files: Iterable[PathLike]) -> str:
    """A hash of users' files: of their bytes, or of size and date where reading them would slow planning."""
    marks = []
    for file in map(Path, files):
        status = file.stat()
        small = file.is_file() and status.st_size < HASH_CONTENT_BELOW_BYTES
        marks.append(sha256(file) if small else f"{status.st_size} {status.st_mtime_ns}")
    return hashlib.sha256(" ".join(marks).encode()).hexdigest()[:16]
