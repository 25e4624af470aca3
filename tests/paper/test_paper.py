"""The whole paper, by the workflow, for a tiny study whose curves have awkward names."""

import ast
import re
import shutil
import subprocess

import pandas as pd
import pytest
from coast import write_study
from running import ROOT, snakemake

from leveeplan.config.load import load_study
from leveeplan.errors import InputError
from leveeplan.words import money
from leveeplan.workflow.preflight import preflight

NAME = r"=#panic() $\frac$ *x*"
SETTINGS = {
    "sea_level": {"curves": "curves.csv", "surges": "surges.csv", "tide_m": 1.5, "end_year": 2040},
    "sweep": {
        "discount_rate": 0.05,
        "min_raise_m": 3,
        "cost_usd_per_km_m": 1e5,
        "damage_scale": 1,
        "budget_usd": 1e6,
    },
    "random_networks": {"count": 1, "effort": 0.01},
}


def run(folder, *options):
    return snakemake(folder, "paper", *options, "--config", "study=study.yaml").stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a paper")
    rises = [
        (name, 0.5, year, m * (year - 2020) / 30)
        for name, m in (("NA", 0.3), (NAME, 0.9))
        for year in (2020, 2050)
    ]
    pd.DataFrame(rises, columns=["curve", "probability", "year", "rise_m"]).to_csv(
        folder / "curves.csv", index=False
    )
    (folder / "surges.csv").write_text("return_years,above_tide_m\n1,0.8\n")
    write_study(folder, SETTINGS)
    (folder / "printed.txt").write_text(run(folder))
    return folder


def test_every_figure_and_table_is_made(folder):
    out = folder / "results/coast"
    figures = [*range(1, 8), *(f"ec_{number}" for number in range(1, 16)), "policies"]
    assert {file.name for file in (out / "figures").iterdir()} == {
        f"figure_{name}.{end}" for name in figures for end in ("png", "pdf")
    }
    tables = [1, 2, *(f"ec_{number}" for number in range(1, 8))]
    assert all("data" in pd.read_csv(out / f"tables/table_{name}.csv") for name in tables)
    assert f"'{NAME}" in (out / "tables/table_ec_4.csv").read_text()


def test_the_sweep_the_scenarios_and_the_policies_agree(folder):
    out = folder / "results/coast"
    (expected,), scenarios = (
        pd.read_csv(out / "expected.csv").itertuples(),
        pd.read_csv(out / "scenarios.csv"),
    )
    policies = pd.read_csv(out / "policies.csv", index_col="policy")["total_usd"]
    assert 0 < expected.total_usd < expected.nothing_usd == pytest.approx(policies["nothing"])
    assert expected.total_usd == pytest.approx(policies["foresight"], rel=0.01)
    assert expected.total_usd == pytest.approx(
        scenarios.query("path > 0").drop_duplicates("path")["total_usd"].mean()
    )


def test_a_run_ends_with_the_headline_even_when_there_is_nothing_to_do(folder):
    table = pd.read_csv(folder / "results/coast/policies.csv", index_col="policy")
    policies, again = table["total_usd"], run(folder)
    assert "Nothing to be done" in again
    for printed in ((folder / "printed.txt").read_text(), again):
        ending = printed.rpartition("Expected cost, with")[2]
        assert re.search(rf"Adaptive.*{re.escape(money(policies['adaptive']))}.*\n.*not a plan", ending)
        assert "paper.pdf" in ending
        assert f"fixed plan {money(table.at['fixed', 'terrain_total_usd'])}" in " ".join(ending.split())
        assert printed.rindex("levees on the terrain") < printed.rindex("the paper's model, on hexagons")


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")
def test_the_pdf_holds_this_runs_numbers_and_names_as_text(folder):
    out = folder / "results/coast"
    text = subprocess.run(["pdftotext", out / "paper.pdf", "-"], capture_output=True, text=True).stdout
    nothing_usd = pd.read_csv(out / "expected.csv")["nothing_usd"][0]
    assert f"expected to cost {money(nothing_usd)}" in " ".join(text.split())
    on_terrain_usd = pd.read_csv(out / "policies.csv", index_col="policy").at["fixed", "terrain_total_usd"]
    levees_usd = pd.read_csv(out / "levees/summary.csv", index_col="policy").at["triggers", "total_usd"]
    assert f"fixed plan {money(on_terrain_usd)}" in " ".join(text.split())
    assert f"expected to cost {money(levees_usd)}" in " ".join(text.split()) and "practice" in text
    still_usd = pd.read_csv(out / "levees/summary.csv", index_col="policy")["still_water_total_usd"]
    of_levees = " ".join(text[: text.index("on hexagons.")].split())
    assert "proven" not in of_levees and f"they cost {money(still_usd['triggers'])} and" in of_levees
    assert "ten times a decade" in " ".join(text.split()) and "can be followed" not in text
    assert (
        "#panic()" in text and "not comparable" in text and "Figure EC.15" in text and str(folder) not in text
    )


def test_a_new_currency_redoes_what_shows_money_and_no_more(folder):
    printed = snakemake(folder, "paper", "-n", "--config", "study=study.yaml", "currency=EUR").stdout
    drawing = {f"draw_{name}" for name in ("inputs", "expected", "policies", "scenarios", "random_networks")}
    planned = set(re.findall(r"^(?:local)?rule (\w+):", printed, re.MULTILINE))
    assert planned == {"levee_tables", *drawing, "check_claims", "write_paper", "paper"}


def test_the_report_has_captions_and_categories(folder):
    run(folder, "--report", "report.html")
    page = (folder / "report.html").read_text()
    assert "Random networks" in page and "A knapsack as a flood problem" in page
    assert "The levees" in page and "What each policy costs" in page and "levees.gpkg" in page


def test_figure_ec_2_is_snakemakes_own_rule_graph(folder):
    (folder / "Both").write_text(
        f'include: r"{ROOT}/Snakefile"\nprint(rule_graph(workflow.rules, "write_paper"))\n'
    )
    printed = run(folder, "--rulegraph", "--snakefile", "Both")
    names = dict(re.findall(r'(\d+)\[label = "(\w+)"', printed))
    theirs = {(names[start], names[end]) for start, end in re.findall(r"(\d+) -> (\d+)", printed)}
    graph = ast.literal_eval(re.search(r"^\{'.*", printed, re.MULTILINE)[0])
    ours = {(start, end) for end, rule in graph.items() for start in rule["needs"]}
    assert ours == theirs - {("write_paper", "paper")}


def test_a_scenario_that_is_no_path_stops_the_run_before_it_starts():
    with pytest.raises(InputError, match=r"scenarios.high is 145.* 1 to 144"):
        preflight(load_study(ROOT / "studies/demo.yaml", {"scenarios": {"high": 145}}))
