#!/usr/bin/env bash
# Uses leveeplan as someone without the checkout does: new environments, empty folders, spaces in every path.
#
#   check_installed.sh install FOLDER   from a wheel and from git+file://
#   check_installed.sh study FOLDER     a user's study, from git, on the lowest versions allowed and with no home folder
#   check_installed.sh demo FOLDER      the whole demo, from the wheel
set -euo pipefail
repository=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$2"
cd "$2"
wheel="$PWD/from wheel" git="$PWD/from git"
unset PYTHONPATH

packages() { "$1/bin/python" -c "import sysconfig; print(sysconfig.get_path('purelib'))"; }

# A run must make the results, and a second must find nothing to do.
check_run() {
    local leveeplan=$1/bin/leveeplan out=results/$2
    shift 2
    "$leveeplan" run "$@"
    for file in network/cells.gpkg runs.parquet policies.csv paper.pdf plan.html plan.gpkg \
        levees.gpkg levees/{summary.csv,projects.csv,robustness.csv,onset.tif,report.json,headline.txt}; do
        test -s "$out/$file" || { echo "$out/$file was not made." >&2 && exit 1; }
    done
    "$leveeplan" run "$@" 2>&1 | grep "Nothing to be done"
}

case $1 in
install)
    "${PYTHON:-python3}" -m venv "$wheel"
    "$wheel/bin/python" -m pip wheel --quiet --no-deps --wheel-dir dist "$repository"
    # Only what the wheel asks for, so that a dependency it forgets shows.
    "$wheel/bin/python" -m pip install --quiet --constraint "$repository/envs/pins.txt" dist/*.whl

    # The second environment has the lowest version of each library that pyproject.toml allows.
    "${PYTHON:-python3}" -m venv "$git"
    "$git/bin/python" "$repository/scripts/lowest_versions.py" >lowest.txt
    address=$("$git/bin/python" -c "import pathlib, sys; print(pathlib.Path(sys.argv[1]).as_uri())" "$repository")
    "$git/bin/python" -m pip install --quiet --no-compile --constraint lowest.txt "git+$address"
    "$git/bin/python" -c "import leveeplan, sys; assert leveeplan.__file__.startswith(sys.prefix)"
    "$git/bin/leveeplan" --version
    if [ -z "$(git -C "$repository" status --porcelain)" ]; then
        # The same files, so what one install makes the other does too.
        diff --recursive --exclude __pycache__ "$(packages "$wheel")/leveeplan" "$(packages "$git")/leveeplan"
    fi
    ;;
study)
    PYTHONPATH="$repository/tests" "$git/bin/python" -c "import tiny_study; tiny_study.write_every_stage('my coast')"
    mkdir "study folder" && cd "study folder"
    unset XDG_CACHE_HOME
    HOME=/dev/null check_run "$git" coast "../my coast/study.yaml"
    ;;
demo)
    mkdir "demo folder" && cd "demo folder"
    check_run "$wheel" demo
    ;;
*)
    echo "usage: $0 install|study|demo FOLDER" >&2
    exit 2
    ;;
esac
