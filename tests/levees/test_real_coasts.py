"""The levees on real data, which the repository may not hold."""

import geopandas as gpd
import numpy as np
import pyflwdir
import pytest
import rasterio
import shapely
from rasterio.features import rasterize
from ridge import open_study

from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import find_candidates
from leveeplan.levees.results.summary import lines_layer, summary
from leveeplan.levees.solve.policies import solve_policies

PAPER = {"levees": {"appraisal": "paper"}}


@pytest.fixture(scope="module")
def east_boston(real_data, tmp_path_factory):
    opened = open_study(real_data / "east-boston/study.yaml", tmp_path_factory.mktemp("east_boston"), PAPER)
    return opened, *opened.solve()


def test_east_boston_saves_most_of_its_damage_also_on_unseen_seas(east_boston):
    _, outcome, solved = east_boston
    table = summary(outcome, solved, 0.01).set_index("policy")
    assert table.at["fixed", "saving"] >= 0.7 and table["gap"].max() <= 0.01 and table["within_budget"].all()
    assert table.at["triggers", "saving"] >= table.at["fixed", "saving"]
    assert table.at["triggers", "unseen_saving"] >= 0.95 * table.at["triggers", "saving"]


def test_east_bostons_bound_is_under_a_plan_with_crests_that_its_lines_were_not_cut_for(real_data, tmp_path):
    levees = {"flood_model": "still", "start_usd": 0}  # as when that plan was found
    opened = open_study(real_data / "east-boston/study.yaml", tmp_path, {"levees": levees})
    known = opened.outcome(known=gpd.read_file(real_data / "storms/east_boston_every_crest_plan.geojson"))
    fixed = solve_policies(opened.problem, find_candidates(opened.problem), Solver(), ["fixed"])["fixed"]
    print(f"Known: {known.costs['known'].total_usd:,.0f}, ours: {fixed[2:]}")
    assert fixed.bound_usd <= known.costs["known"].total_usd and fixed.total_usd <= 22.1e6


def test_east_bostons_lines_hold_when_burnt_in_and_flooded_by_pyflwdir(real_data, east_boston):
    opened, outcome, _ = east_boston
    with rasterio.open(real_data / "east-boston/elevation.tif") as raster:
        heights_m, transform, crs = raster.read(1), raster.transform, raster.crs
    appraisal, frame = opened.problem.appraisal, opened.problem.ground.frame
    buildings, lines = appraisal.buildings, lines_layer(outcome).query("policy == 'fixed'").to_crs(crs)
    places = frame.to_map(buildings.geometry).to_crs(crs).representative_point()
    at, sea = rasterio.transform.rowcol(transform, places.x, places.y), np.flatnonzero(heights_m < -1.5)
    damage_usd = 0
    for period, year in enumerate(appraisal.seas.starts):
        built = lines[lines["build_year"] <= year].sort_values("crest_m")
        shapes = zip(built.geometry, built["crest_m"], strict=True)
        crest_m = rasterize(
            shapes, heights_m.shape, fill=-9, transform=transform, all_touched=True, dtype="f4"
        )
        onset_m, _ = pyflwdir.dem.fill_depressions(
            np.maximum(heights_m, crest_m), idxs_pit=sea, connectivity=8
        )
        onset_m = np.maximum(onset_m[at], buildings["ground_m"].to_numpy())
        lost_usd = appraisal.losses_usd(np.arange(len(buildings)), onset_m[:, None])[:, 0, :, period]
        damage_usd += lost_usd.sum(axis=0) @ appraisal.seas.probability
    print(f"pyflwdir: {damage_usd:,.0f}, ours: {outcome.costs['fixed'].damage_usd:,.0f}")
    assert abs(damage_usd - outcome.costs["fixed"].damage_usd) < 0.05 * outcome.costs["nothing"].total_usd
    assert not shapely.intersects(outcome.rows.union_all(), np.asarray(buildings["footprint"])).any()


def test_olerons_dikes_keep_most_value_dry_and_nothing_is_built_behind_them(real_data, tmp_path):
    dikes = {"site": {"defences": {"path": "coastal_defenses.shp", "crest": "alt", "crs": "EPSG:2154"}}}
    without, with_dikes = (
        open_study(real_data / "oleron/study.yaml", tmp_path / str(len(more)), PAPER | more)
        for more in ({}, dikes)
    )
    flooded_usd = [one.buildings.query("onset_m < 3.45")["value_usd"].sum() for one in (without, with_dikes)]
    print(f"Flooded at 3.45 m: {flooded_usd}")
    assert flooded_usd[1] < 0.15 * flooded_usd[0]
    ground = with_dikes.problem.ground
    for row in with_dikes.solve()[0].rows.itertuples():
        high_enough = shapely.union_all(ground.defences[ground.defence_crest_m >= row.crest_m])
        # A line may meet such a dike, but not run along it.
        assert row.geometry.intersection(high_enough.buffer(3)).length <= 8
