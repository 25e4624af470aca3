"""Hashes that make Snakemake see changes it would miss: in imported code, and in files with old dates."""

import hashlib
import re
import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from pathlib import Path

from leveeplan.bundled import bundled
from leveeplan.files import PathLike, sha256

_PACKAGE = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(r"^[ \t]*from leveeplan((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)
_LIBRARY = re.compile(r"^[ \t]*(?:import (\w+)|from (\w+)[\w.]* import )", re.MULTILINE)
# What a library does its work with. Gurobi is left out, or installing it would discard what HiGHS solved.
_BEHIND = {"geopandas": ["geopandas", "pyogrio", "pyproj", "shapely"], "yaml": ["pyyaml"], "gurobipy": []}
# Settings reach a rule as values, and logging decides no result.
_DECIDES_NOTHING = ("config", "workflow")
HASH_CONTENT_BELOW_BYTES = 128 * 2**20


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


@cache
def _libraries(file: Path) -> frozenset[str]:
    names = {plain or dotted for plain, dotted in _LIBRARY.findall(_source(file))}
    names -= {"leveeplan", *sys.stdlib_module_names}
    return frozenset(library for name in names for library in _BEHIND.get(name, [name]))


@cache
def _version(library: str) -> str:
    try:
        return f"{library} {metadata.version(library)}"
    except metadata.PackageNotFoundError:
        return library


def code(script: str, *data: str) -> str:
    """A hash of a workflow script, the code and library versions it imports, and `data` in the package."""
    files, waiting = set(), [bundled(f"workflow_scripts/{script}.py")]
    while waiting:
        file = waiting.pop()
        if file not in files:
            files.add(file)
            waiting += _imported(file)
    versions = {_version(library) for file in files for library in _libraries(file)}
    files |= {_PACKAGE / name for name in data}
    return hashlib.sha256("\0".join(sorted([*map(_source, files), *versions])).encode()).hexdigest()[:16]


def contents(files: Iterable[PathLike]) -> str:
    """A hash of users' files: of their bytes, or of sizes and dates where reading them would slow planning.

    A copy can bring its own modification date, but not its own date of last change (ctime).
    """
    statuses = [(file, file.stat()) for file in map(Path, files)]
    small = sum(status.st_size for _, status in statuses) < HASH_CONTENT_BELOW_BYTES
    marks = [
        sha256(file)
        if small and file.is_file()
        else f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
        for file, status in statuses
    ]
    return hashlib.sha256(" ".join(marks).encode()).hexdigest()[:16]
