"""The public names are a promise. Add to what is pinned here, and take nothing away."""

import ast
import dataclasses
import inspect
import re
import subprocess
import sys

import pytest
from running import ROOT

import leveeplan

FUNCTIONS = {
    "load_study": "(path=None, *, overrides=None, reuse=None)",
    "flood_terrain": "(study, lines=None)",
    "simulate_storm": "(study, sea, lines=None)",
    "cost_lines": "(study, lines)",
    "optimise_levees": "(study)",
    "hexagon_network": "(study)",
    "solve_runs": "(network, runs, *, cores=1)",
}
CLASSES = {
    "Study": {"name", "label", "settings"},
    "Flood": {"onset_m", "transform", "crs", "buildings", "label", "warnings"},
    "Plans": {
        "summary",
        "projects",
        "standard",
        "levees",
        "structures",
        "buildings",
        "measures",
        "label",
        "warnings",
    },
    "Storm": {"level_m", "held_level_m", "transform", "crs", "buildings", "label", "warnings"},
    "Network": {"cells", "edges", "paths", "settings", "label", "warnings"},
}
NAMES = {*FUNCTIONS, *CLASSES, "InputError"}
PAGE = (ROOT / "docs/python.md").read_text(encoding="utf-8")


def test_every_list_of_the_names_agrees():
    assert set(leveeplan.__all__) == NAMES == set(dir(leveeplan)) - {"__version__"}
    stub = ast.parse((ROOT / "src/leveeplan/__init__.pyi").read_text(encoding="utf-8"))
    typed = {node.names[0].asname: node.module for node in stub.body if isinstance(node, ast.ImportFrom)}
    assert typed == {name: getattr(leveeplan, name).__module__ for name in NAMES}
    promised = (ROOT / "docs/contributing.md").read_text(encoding="utf-8").split("## What is public")[1]
    assert set(re.findall(r"`(\w+)`", promised)) >= NAMES
    with pytest.raises(AttributeError, match="no attribute 'solve'"):
        leveeplan.solve  # noqa: B018


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_its_promised_arguments(name):
    parameters = inspect.signature(getattr(leveeplan, name)).parameters.values()
    bare = inspect.Signature([each.replace(annotation=each.empty) for each in parameters])
    assert str(bare) == FUNCTIONS[name]
    assert f"`{name}{bare}`" in PAGE


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_shows_only_its_promised_attributes(name):
    kind = getattr(leveeplan, name)
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    assert {each for each in (*dir(kind), *fields) if not each.startswith("_")} == CLASSES[name]


def test_importing_the_package_imports_nothing_heavy():
    code = (
        "import sys, leveeplan; dir(leveeplan); leveeplan.InputError; "
        "assert not {'numpy', 'pydantic', 'yaml'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_example_runs_and_leaves_nothing_behind(tmp_path, monkeypatch):
    work, scratch = tmp_path / "work", tmp_path / "scratch"
    work.mkdir()
    scratch.mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    (example,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    checks = """
import sys
assert "snakemake" not in sys.modules
total_usd = best.summary.set_index("policy")["total_usd"]
assert total_usd["triggers"] <= total_usd["fixed"] < total_usd["nothing"] == higher.summary["total_usd"][0]
assert (behind.buildings["onset_with_plan_m"] < 3).sum() < (today.buildings["onset_m"] < 3).sum()
assert runs["total_usd"][1] < runs["total_usd"][0]
assert len(raised_cells) == len(raises) > 0 and raised_cells.area.min() > 0
"""
    done = subprocess.run([sys.executable, "-c", example + checks], cwd=work, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Synthetic data ")
    assert [*work.iterdir(), *scratch.iterdir()] == []
