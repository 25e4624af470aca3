"""Places for the libraries' caches when the home folder is read-only, as on some clusters.

numba refuses to define a function with `cache=True` unless it can write beside the source or under the
home folder. Snakemake needs the home folder too.
"""

import atexit
import os
import shutil
import sys
import tempfile
from pathlib import Path

_SCRATCH_PREFIX = "leveeplan-numba-"


def _can_write(folder: Path) -> bool:
    """Whether the folder takes new files, or could be made."""
    existing = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    return existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)


def _home_takes_caches() -> bool:
    if sys.platform == "win32":
        return True
    usual = "~/Library/Caches" if sys.platform == "darwin" else os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    try:
        return _can_write(Path(usual).expanduser())
    except RuntimeError:  # the user has no home folder
        return False


def give_numba_a_cache() -> None:
    """Make a temporary cache if numba would find none. Importing the package calls this."""
    named = os.environ.get("NUMBA_CACHE_DIR")
    beside_source = Path(__file__).parent / "__pycache__"
    if (named and _can_write(Path(named))) or _can_write(beside_source) or _home_takes_caches():
        return
    # A new, private folder: numba runs the code that it finds in its cache.
    os.environ["NUMBA_CACHE_DIR"] = scratch = tempfile.mkdtemp(prefix=_SCRATCH_PREFIX)
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    if settings := sys.modules.get("numba.core.config"):
        settings.reload_config()


def keep_caches_in(folder: Path) -> None:
    """Have a run and its jobs keep their caches in `folder`, if the home folder cannot take them.

    Unlike a temporary cache, that outlives the run, and a cluster's nodes all see it.
    """
    if _home_takes_caches():
        return
    folder = folder.absolute()
    os.environ["XDG_CACHE_HOME"] = str(folder)
    os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))
    if Path(os.environ.get("NUMBA_CACHE_DIR", "")).name.startswith(_SCRATCH_PREFIX):
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "numba")
