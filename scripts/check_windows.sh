#!/usr/bin/env bash
# Runs check_runs.py with Windows' Python and Windows' wheels under Wine, and compares the costs with Linux's.
#
#   check_windows.sh FOLDER [--demo] [--levees] [--cores N]
#
# Needs x86-64 Linux, micromamba, a `python` on PATH that has leveeplan, and Debian's wine, wine64 and
# binutils-mingw-w64-x86-64.
# FOLDER keeps the installs, so a second check starts sooner. On Windows itself, run check_runs.py.
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:?usage: $0 FOLDER [--demo] [--levees] [--cores N]}"
cd "$1"
shift
export WINEPREFIX=$PWD/wine WINEDEBUG=-all
export WINEDLLOVERRIDES=ucrtbase=n,b # Microsoft's C library, which comes with Python: Wine's lacks what numpy calls
windows() { env -u PYTHONPATH wine "$@" </dev/null 2>&1 | cat; } # Wine's Python needs pipes for its streams
venv="$PWD/my venv"

[ -e python/python.exe ] ||
    micromamba create --yes --quiet --prefix "$PWD/python" --platform win-64 --channel conda-forge python=3.11
windows winecfg -v win10
random=wine/drive_c/windows/system32/bcryptprimitives.dll
if [ ! -e $random ]; then # Libraries written in Rust take their random numbers from it, and Wine 8.0 has none.
    printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >random.def
    x86_64-w64-mingw32-ld --shared --entry 0 -o $random random.def
fi
[ -e "$venv/Scripts/python.exe" ] || windows python/python.exe -m venv --without-pip "my venv"
[ -e uv/bin/uv ] || { python -m venv uv && uv/bin/python -m pip install --quiet uv; }
# uv fetches Windows' wheels from outside Wine. Windows' own pip then installs leveeplan, and makes its .exe.
uv/bin/uv pip install --quiet --python-platform x86_64-pc-windows-msvc --python-version 3.11 \
    --target "$venv/Lib/site-packages" --constraint "$repository/envs/pins.txt" \
    --requirement "$repository/pyproject.toml" pip
rm -rf dist "on windows" "on linux"
uv/bin/uv build --quiet --wheel --out-dir dist "$repository"
windows "$venv/Scripts/python.exe" -m pip --isolated install --quiet --disable-pip-version-check --no-index \
    --no-deps --force-reinstall dist/*.whl

windows "$venv/Scripts/python.exe" "$repository/scripts/check_runs.py" "on windows" "$@"
python "$repository/scripts/check_runs.py" "on linux" --fresh-only "$@"

python - <<'END'
from pathlib import Path

import pandas as pd

(on_windows,), (on_linux,) = (Path(system).glob("results/*") for system in ("on windows", "on linux"))
hexagons = ["expected.csv", "policies.csv"] if (on_linux / "expected.csv").exists() else []
for name in ["levees/summary.csv", *hexagons]:
    windows, linux = (pd.read_csv(out / name).filter(like="total_usd") for out in (on_windows, on_linux))
    assert windows.size and windows.shape == linux.shape, name
    difference = ((windows - linux).abs() / linux.abs().clip(lower=1)).max(axis=None)
    print(f"{name}: the totals differ from Linux's by at most {difference:.1e} of their size.")
    # Rounding may lead the search to another plan within the solver's gap of 1%.
    assert difference < 0.01, name
END
