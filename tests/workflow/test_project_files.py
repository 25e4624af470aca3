"""Files that say the same thing twice are kept in step."""

import re
import runpy
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from running import ROOT, snakemake

from leveeplan.config.study import Study

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
CONDA_NAMES = {"h3-py": "h3", "matplotlib-base": "matplotlib", "snakemake-minimal": "snakemake"}
RULES = {
    name: body
    for file in (ROOT / "rules").glob("*.smk")
    for name, body in re.findall(
        r"^rule (\w+):\n((?: .*\n)+)", file.read_text(encoding="utf-8"), re.MULTILINE
    )
    if "script:" in body
}


def read_yaml(name):
    return yaml.safe_load((ROOT / name).read_text(encoding="utf-8"))


def test_the_conda_environment_asks_for_what_the_package_does():
    *conda, pip = read_yaml("envs/leveeplan.yaml")["dependencies"]
    found = {
        CONDA_NAMES.get(asked.name, asked.name): asked.specifier
        for asked in map(Requirement, conda + pip["pip"])
    }
    wanted = [*PROJECT["dependencies"], "pip", f"python{PROJECT['requires-python']}"]
    assert found == {asked.name: asked.specifier for asked in map(Requirement, wanted)}


def test_the_pins_are_exact_and_meet_every_dependency():
    lines = (ROOT / "envs/pins.txt").read_text(encoding="utf-8").splitlines()
    assert [line for line in lines if not re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/@]+)?", line)] == []
    pins = [(pin.name, next(iter(pin.specifier)).version) for pin in map(Requirement, lines)]
    extras = [asked for extra in PROJECT["optional-dependencies"].values() for asked in extra]
    for asked in map(Requirement, PROJECT["dependencies"] + extras):
        versions = [version for name, version in pins if name == canonicalize_name(asked.name)]
        assert versions and all(version in asked.specifier for version in versions), f"{asked}: make pins"


def test_the_notice_names_every_bundled_table():
    notice = (ROOT / "NOTICE.md").read_text(encoding="utf-8")
    tables = [file.name for file in (ROOT / "resources").glob("*.csv")]
    assert tables and [name for name in tables if f"`resources/{name}`" not in notice] == []


def test_the_settings_page_is_current():
    page = runpy.run_path(str(ROOT / "scripts/settings_page.py"))["page"]()
    assert (ROOT / "docs/settings.md").read_text(encoding="utf-8") == page, "make docs"
    assert [row for row in page.splitlines() if row.endswith(" | ")] == [], "a setting has no docstring"


def test_config_yaml_holds_the_schemas_defaults():
    config = read_yaml("config.yaml")
    assert (ROOT / config.pop("study")).is_file() and config
    for name, block in config.items():
        default = Study.model_fields[name].default
        assert type(default).model_validate(block) == default, name


@pytest.mark.parametrize("rule", RULES)
def test_a_rule_has_a_hash_of_its_code_and_resources_for_slurm(rule):
    script = re.search(r"workflow_scripts/(\w+)\.py", RULES[rule])[1]
    by_store = rule in ("announce_sweep", "solve_batch") and "**SOLVING" in RULES[rule]
    assert by_store or re.search(rf'code\(\s*"{script}"', RULES[rule])
    resources = read_yaml("profiles/slurm/config.yaml")["set-resources"][rule]
    assert "attempt" in resources["mem_mb"] and "attempt" in resources["runtime"]


def test_the_slurm_profile_reruns_what_the_default_does():
    assert (
        read_yaml("profiles/default/config.yaml").items() <= read_yaml("profiles/slurm/config.yaml").items()
    )


def test_the_whole_east_boston_study_plans_for_a_scheduler(tmp_path):
    study = f"study={ROOT / 'studies/east_boston.yaml'}"
    options = ("--dry-run", "--workflow-profile", "slurm", "--executor", "local", "--config", study)
    printed = snakemake(tmp_path, *options).stdout
    assert 300 < int(re.search(r"^total +(\d+)", printed, re.MULTILINE)[1]) < 500
    batch = re.search(r"rule solve_batch:\n(?: .*\n)+", printed)[0]
    assert "mem_mb=2000" in batch and "runtime=30" in batch
    assert not (tmp_path / "results").exists()
