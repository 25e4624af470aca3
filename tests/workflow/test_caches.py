"""A read-only install with a read-only home. A file where a folder should be stops root too."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import leveeplan
from leveeplan.caches import keep_caches_in

KERNEL = "from numba import njit\n\n@njit(cache=True)\ndef double(x):\n    return 2 * x\n"
VARIABLES = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "MPLCONFIGDIR")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows always has a folder for caches")


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    kept = {name: value for name, value in os.environ.items() if name not in VARIABLES}
    monkeypatch.setattr(os, "environ", kept | {"HOME": str(tmp_path / "home")})
    return tmp_path / "home"


@pytest.mark.parametrize("first", ["pass", "import numba"])
def test_compiled_code_imports_with_nowhere_to_write(tmp_path, home, first):
    package, scratch = tmp_path / "leveeplan", tmp_path / "scratch"
    package.mkdir()
    scratch.mkdir()
    for name in ("__init__.py", "caches.py"):
        shutil.copy(Path(leveeplan.__file__).with_name(name), package)
    (package / "kernel.py").write_text(KERNEL)
    (package / "__pycache__").touch()
    home.touch()
    code = f"{first}; from leveeplan.kernel import double; print(double.stats.cache_path)"
    variables = os.environ | {"PYTHONPATH": str(tmp_path), "TMPDIR": str(scratch)}
    done = subprocess.run([sys.executable, "-c", code], env=variables, capture_output=True, text=True)
    assert done.stdout.startswith(str(scratch)), done.stderr
    assert list(scratch.iterdir()) == []


def test_a_run_keeps_its_caches_only_if_the_home_folder_cannot(tmp_path, home):
    keep_caches_in(tmp_path / "cache")
    assert not os.environ.keys() & VARIABLES
    home.touch()
    os.environ["NUMBA_CACHE_DIR"] = str(tmp_path / "the user's own")
    keep_caches_in(tmp_path / "cache")
    assert os.environ["XDG_CACHE_HOME"] == str(tmp_path / "cache")
    assert os.environ["NUMBA_CACHE_DIR"] == str(tmp_path / "the user's own")
