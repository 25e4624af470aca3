"""The manual's links lead somewhere, and its tutorial does what it says."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely
from running import ROOT

PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose(page)) if "://" not in link]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_to_a_file_and_a_heading():
    broken = []
    for page in PAGES:
        for link in links(page):
            name, _, anchor = link.partition("#")
            file = page.parent / name if name else page
            if not file.exists() or (anchor and anchor not in anchors(file)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_index_lists_every_page():
    pages = {page.name for page in ROOT.glob("docs/*.md")} - {"README.md"}
    assert pages - set(links(ROOT / "docs/README.md")) == set()


@pytest.fixture
def reader(tmp_path):
    """A Python and a folder. CI names where check_installed.sh made the demo, so that it is solved once."""
    if made := os.environ.get("LEVEEPLAN_TEST_INSTALLED"):
        return Path(made, "from wheel/bin/python"), Path(made, "demo folder")
    return sys.executable, tmp_path


@pytest.mark.slow
def test_the_tutorial(reader):
    python, folder = reader
    tutorial, printed = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8"), []
    for language, text in BLOCK.findall(tutorial):
        if language == "csv":
            (folder / "council.csv").write_text(text, encoding="utf-8")
            continue
        command = [word.replace("$PWD", str(folder)) for word in shlex.split(text)]
        done = subprocess.run([python, "-m", *command], cwd=folder, text=True, capture_output=True)
        printed.append(done.stdout + done.stderr)
        assert done.returncode == 0, printed[-1][-6000:]
    checked, _, changed = printed
    assert "Today" in checked and "Boston" in checked
    assert "council" in changed and "levee_tables" in changed and "solve_" not in changed

    out = folder / "results/demo"
    assert [name for name in re.findall(r"`(results/[^`]+)`", tutorial) if not (folder / name).exists()] == []
    page = (out / "plan.html").read_text(encoding="utf-8")
    sections = set(re.findall(r"(?<!\*)\*(\w[^*]+)\*(?!\*)", tutorial)) - {"Today"}
    assert sections and [section for section in sections if section not in page] == []

    lines = gpd.read_file(out / "levees.gpkg", layer="levees")
    ours = lines.query("policy == 'triggers'")
    now = ours.query("build_year == build_year.min() and trigger_rise_m == 0")
    streets = gpd.read_file(out / "raw/town.gpkg", layer="streets").set_index("name").geometry
    assert len(now) and now.distance(streets["Dock railway"]).max() < 20 and now.length.sum() < 100
    wall = shapely.union_all(lines.query("policy == 'council'").geometry)
    assert ours[ours.distance(wall) < 5]["build_year"].min() >= now["build_year"].min() + 20

    summary = pd.read_csv(out / "levees/summary.csv", index_col="policy")
    council, nothing, triggers = (summary.loc[policy] for policy in ("council", "nothing", "triggers"))
    assert council["build_now_usd"] > 3 * triggers["build_now_usd"]
    assert council["damage_usd"] > nothing["damage_usd"] / 2
    assert council["total_usd"] > nothing["total_usd"] > triggers["total_usd"]
