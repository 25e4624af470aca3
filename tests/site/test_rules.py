import re

import geopandas as gpd
import pandas as pd
import pytest
from coast import parcels, write_study
from running import leveeplan, snakemake

TARGETS = ["results/coast/network/cells.csv", "results/coast/origins/1/network/cells.csv"]
JOINED = {"id": "PID", "table": {"path": "values.csv", "id": "PID"}, "use": "USE"}


def run(folder, *options):
    return snakemake(folder, *TARGETS, *options, "--config", "study=study.yaml").stdout


def planned(folder):
    return set(re.findall(r"^(?:local)?rule (\w+):", run(folder, "--dry-run"), re.MULTILINE))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a coast")
    parcels().drop(columns="geometry").to_csv(folder / "values.csv", index=False)
    write_study(folder, assets=JOINED)
    run(folder)
    return folder


def test_another_origin_is_the_same_grid_moved(folder):
    own, moved = (pd.read_csv(folder / target, index_col="cell") for target in TARGETS)
    assert set((moved["x"] - own["x"]).dropna()) == {50}


def test_check_reports_and_draws_and_owners_reach_no_output(folder):
    printed = leveeplan(folder, "check", "study.yaml", "--hexagons").stdout
    assert "$7.8M read" in printed and "12 tax entities on 12 parcels" in printed
    assert printed.count("Warning:") == 1 and "Warning: The plan starts in 2020, which is past" in printed
    assert (folder / "results/coast/check.png").read_bytes().startswith(b"\x89PNG")
    outputs = [
        file for top in ("results", ".snakemake") for file in (folder / top).rglob("*") if file.is_file()
    ]
    texts = [printed, *(file.read_bytes().decode("latin-1") for file in outputs)]
    texts += [gpd.read_parquet(file).to_csv() for file in outputs if file.suffix == ".parquet"]
    assert not any("Privatus" in text for text in texts)


def test_a_change_redoes_only_what_depends_on_it(folder):
    write_study(folder, {"sea_level": {"tide_m": 1.8}}, assets=JOINED)
    assert planned(folder) == {"sea_level", "build_network"}
    write_study(folder, assets=JOINED, grid={"origin": [10, 0]})
    assert planned(folder) == {"hexagons", "build_network"}
    write_study(folder, assets=JOINED)
    parcels().drop(columns="geometry").head(5).to_csv(folder / "values.csv", index=False)
    assert planned(folder) == {"parcels", "build_network"}
