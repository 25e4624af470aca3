"""The real coasts under flowing water, and the eight storms that SFINCS ran on two of them."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.spatial import KDTree

import leveeplan
from leveeplan.api.levees import problem_for
from leveeplan.levees.ground.links import centres_of

TIDE_RANGE_M = {"east-boston": 3.15, "oleron": 4.6, "manhattan": 1.54}
DIKES = {"defences": {"path": "coastal_defenses.shp", "crest": "alt", "crs": "EPSG:2154"}}
# Its levels were read at one pixel of each parcel, so none is put in pieces.
AS_SFINCS_RAN = {"freeboard_m": 0, "largest_building_m2": 1e12, "flow": {"manning": 0.06, "breaches": False}}


def coast(data, name, levees=(), sea=(), site=(), reuse=None):
    overrides = {
        "site": (DIKES if name == "oleron" else {}) | dict(site),
        "sea_level": {"tide_range_m": TIDE_RANGE_M[name], "surge_hours": 14.1} | dict(sea),
        "levees": {"flood_model": "flow"} | dict(levees),
    }
    with warnings.catch_warnings(action="ignore"):
        return leveeplan.load_study(data / name / "study.yaml", overrides=overrides, reuse=reuse)


def reference_storms(data):
    return list(pd.read_csv(data / "storms/storms.csv").itertuples())


def reference_file(data, storm, ending):
    return data / "storms" / f"{storm.site.replace('-', '_')}_{ending}"


def reference_lines(data, storm):
    if storm.plan == "now":
        return gpd.read_file(reference_file(data, storm, "now.geojson"))[["crest_m", "geometry"]]
    return None


def beside_sfincs(data, storm, study):
    """The highest water by `flow`, `sfincs` and `still` water at the buildings that SFINCS lists."""
    problem, lines = problem_for(study), reference_lines(data, storm)
    table, frame = pd.read_csv(reference_file(data, storm, "levels.csv")), problem.ground.frame
    places = frame.transform * tuple(centres_of(problem.flow.anchors, frame.shape[1]).T)
    away_m, nearest = KDTree(table[["x", "y"]]).query(np.column_stack(places))
    assert (away_m < 1).sum() > 0.9 * len(table), "The buildings are no longer those of the reference."
    still = leveeplan.flood_terrain(study, lines).buildings
    levels_m = {
        "sfincs": table[f"{storm.plan}_{storm.peak_m:.2f}"].to_numpy()[nearest],
        "flow": leveeplan.simulate_storm(study, storm.peak_m, lines).buildings["level_m"].to_numpy(),
        "still": np.where(
            still.get("onset_with_plan_m", still["onset_m"]) < storm.peak_m, storm.peak_m, np.nan
        ),
    }
    return pd.DataFrame(levels_m)[away_m < 1]


def wet_and_loss(levels_m, study):
    """For each column of levels, the count of `wet` buildings and their `loss_usd` by the study's curves."""
    problem, found = problem_for(study), {}
    for name, level_m in levels_m.items():
        wet_m = level_m[level_m > problem.flow.ground_m[level_m.index]]
        loss_usd = problem.appraisal.flood_damage_usd(wet_m.index.to_numpy(), wet_m.to_numpy()).sum()
        found[name] = {"wet": len(wet_m), "loss_usd": loss_usd}
    return pd.DataFrame(found)
