"""A basin behind a ridge 4 m high, with or without a cutting 8 m wide that no hexagon shows."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from coast import SHORE_M, SOUTH, UTM, WATER_M, WEST, box, parcels, write_raster, write_shapes
from tiny_study import write_tiny

from leveeplan.check.site_stages import levee_site
from leveeplan.check.stages import build_site
from leveeplan.cli.main import main
from leveeplan.config.load import load_study
from leveeplan.config.solving import Accounting, Solver
from leveeplan.crosscheck.flooded_value import disagreement
from leveeplan.crosscheck.plans import costs_on_terrain, terrain_damages_usd
from leveeplan.hexagons.model.futures import futures_of
from leveeplan.hexagons.model.parameters import Parameters
from leveeplan.hexagons.network.network import read_network
from leveeplan.hexagons.policies.solver import PolicySolver, open_policies, write_policies
from leveeplan.io.notes import Notes
from leveeplan.io.shapes import write_parquet
from leveeplan.levees.ground.ground import write_ground
from leveeplan.levees.ground.prepare import in_pixels
from leveeplan.sealevel.paths import read_paths

CASE = Parameters(0.04, 0.1, 1e5, 1.5, 5e6)
FLAT_M, SILL_M = 1.5, 1.25


def line(*points):
    return shapely.LineString([(WEST + x, SOUTH + y) for x, y in points])


def flat_m(x, y):
    return np.where(y < SHORE_M, WATER_M, FLAT_M)


def cut_ridge_m(x, y):
    ridge = (y >= SHORE_M) & (y < 500)
    return np.where(ridge, np.where(abs(x - 448) < 4, SILL_M, 4.0), flat_m(x, y))


@pytest.fixture(scope="module")
def flat(tmp_path_factory):
    """One lot in the middle of one hexagon."""
    folder = tmp_path_factory.mktemp("flat")
    write_raster(folder / "elevation.tif", flat_m)
    y = 6 * 50 * np.sqrt(3)
    lot = parcels().iloc[-1:].set_geometry([box(390, y - 10, 410, y + 10)], crs=UTM)
    lot.to_file(folder / "parcels.gpkg")
    lot.drop(columns="geometry").to_csv(folder / "values.csv", index=False)
    study = load_study(write_tiny(folder))
    build_site(study, out := folder / "out")
    return out, *levee_site(study, out, Notes(quiet=True))


@pytest.mark.parametrize("surge", ["lasting", "redrawn"])
def test_any_plan_on_one_flat_cell_costs_what_a_hand_calculation_gives(flat, surge):
    out, ground, buildings = flat
    network, paths = read_network(out / "network"), read_paths(out / "paths.csv")
    (cell,) = np.flatnonzero(network.inundation_loss_usd)
    accounting = Accounting(inundation_multiplier=2)
    solver = PolicySolver(network, futures_of(paths, surge), accounting, Solver())
    cells = gpd.read_file(out / "network/cells.gpkg", layer="cells").set_index("cell")
    outlines = in_pixels(cells.geometry.loc[list(network.cells)], ground.frame)

    policies, random = {}, np.random.default_rng(1)
    for name, policy in solver.solve([replace(CASE, budget_usd=0)]).popitem()[1].items():
        raised_m = np.zeros((len(policy.states), len(network)))
        if name != "nothing":  # higher in each period, by what has been seen
            raised_m[:, cell] = 0.3 * (policy.states.period + random.random(len(raised_m)))
        plan = replace(policy.outcome.plan, raised_m=raised_m)
        policies[name] = replace(policy, outcome=replace(policy.outcome, plan=plan))
    found = terrain_damages_usd(policies, CASE, accounting, outlines, network.elevation_m, ground, buildings)

    for name, policy in policies.items():
        expected_usd = 0.0
        for future in solver.futures.all:
            for period, waters in enumerate(future.waters):
                crest_m = FLAT_M + policy.along(future)[period, cell]
                for tide_m, surge_m, chance in waters:
                    if tide_m > crest_m:
                        loss_usd = 2 * 1_200_000
                    else:  # once over the ring, the water is as deep as it is above the ground
                        depth_m = (surge_m - FLAT_M) * (surge_m > crest_m)
                        loss_usd = 10 * 1.5 * network.surge_damage_usd_per_m[cell] * depth_m
                    expected_usd += future.probability * chance * loss_usd / 1.04 ** (10 * (period + 1))
        assert found[name] == pytest.approx(expected_usd) and expected_usd > 0
    assert len({round(usd) for usd in found.values()}) >= 3


@pytest.mark.parametrize(
    ("hexagons", "terrain", "words"),
    [
        ([0, 100], [40, 110], r"much less .* $0 of property against $40, with the water at 2.00 m"),
        ([10, 100], [10, 20], r"much more .* $100 of property against $20, with the water at 3.00 m"),
        ([0, 100], [1, 140], ""),
        ([0, 0], [0, 0], ""),
    ],
)
def test_only_a_wide_difference_is_a_disagreement(hexagons, terrain, words):
    said = disagreement(pd.DataFrame({"level_m": [2, 3], "hexagons_usd": hexagons, "terrain_usd": terrain}))
    assert bool(said) == bool(words) and all(part in said for part in words.split(" .* "))


def check(folder, capsys, **settings):
    study = write_tiny(folder, **settings)
    with pytest.raises(SystemExit) as ended:
        main(["check", str(study), "--hexagons", "--out", str(folder / "check.png")])
    printed = capsys.readouterr()
    return ended.value.code, " ".join((printed.out + printed.err).split())


def test_check_finds_the_cutting_and_reports_what_stands(tmp_path, capsys):
    write_raster(tmp_path / "elevation.tif", cut_ridge_m)
    low = parcels().set_geometry([box(200 + 40 * at, 660, 230 + 40 * at, 700) for at in range(12)], crs=UTM)
    low.to_file(tmp_path / "parcels.gpkg")
    wall = gpd.GeoDataFrame({"crest_m": [40.0]}, geometry=[line((200, 600), (300, 600))], crs=UTM)
    wall.to_file(tmp_path / "wall.gpkg")
    write_shapes(tmp_path / "culvert.gpkg", line((600, 600), (650, 600)))
    write_shapes(tmp_path / "park.gpkg", box(140, SHORE_M, 450, 760))
    site = load_study(write_tiny(tmp_path)).site.plain() | {
        "defences": {"path": "wall.gpkg"},
        "openings": {"path": "culvert.gpkg"},
        "no_build": {"path": "park.gpkg"},
    }
    levees = {"own_plans": {"mine": "wall.gpkg"}}
    code, printed = check(tmp_path, capsys, site=site, levees=levees, currency="EUR")
    assert code == 0 and "$" not in printed
    for words in (
        "The hexagons flood much less than the terrain does: €0 of property against €7.8M",
        "The hexagons ignore site.defences, site.openings, site.no_build",
        "12 buildings worth €7.8M",
        "defences: 1 line, 100 m",
        "Warning: site.defences:",
        "openings: 1",
        "no levee may go on 50.0% of the region",
        "assumed for 12 buildings",
        "own plan mine: 1 line, 100 m",
        "Crests are in metres on the water's datum",
    ):
        assert words in printed


def test_check_still_reports_and_draws_when_an_own_plan_is_refused(tmp_path, capsys):
    code, printed = check(tmp_path, capsys, levees={"own_plans": {"mine": "parcels.gpkg"}})
    assert code != 0 and 'no column "crest_m"' in printed and "No warnings" not in printed
    assert "hexagons of" in printed and (tmp_path / "check.png").exists()


def test_a_site_whose_hexagons_are_all_dry_is_still_costed_on_the_terrain(tmp_path):
    write_raster(tmp_path / "elevation.tif", cut_ridge_m)
    study = load_study(write_tiny(tmp_path))
    build_site(study, out := tmp_path / "out")
    ground, buildings = levee_site(study, out, Notes(quiet=True))
    files = {"cells": "network/cells.csv", "shapes": "network/cells.gpkg", "paths": "paths.csv"}
    files = {name: out / file for name, file in files.items()}
    files |= {"ground": out / "ground.npz", "buildings": out / "b.parquet", "solved": [out / "s.parquet"]}
    params = study.plain("accounting", "solver") | {"surge": "lasting"}
    solver = open_policies(files["cells"], files["paths"], params)
    write_policies(solver.solve([CASE]), files["solved"][0])
    write_ground(ground, files["ground"])
    write_parquet(buildings, files["buildings"])

    usd = costs_on_terrain(files, params).set_index("policy")["terrain_total_usd"]
    assert len(solver.network) == 0 and usd["nothing"] > 1e6
    assert usd["fixed"] == usd["adaptive"] == usd["nothing"]
