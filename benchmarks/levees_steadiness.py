"""How much the fixed plan's total hangs on where the pixels lie, on the candidates, and on tying in.

    python benchmarks/levees_steadiness.py STUDY.yaml [--appraisal paper]

The study's terrain must be one raster in metres. It is moved, and resampled bilinearly, which also smooths
it: half a pixel away, and on a lattice turned by 30 degrees.
The last column is the plan's mean total over the draws of the terrain's error.
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
from affine import Affine
from pyproj import CRS, Transformer
from rasterio.warp import Resampling, reproject

from leveeplan.check.site_stages import build_parcels, build_terrain_and_sea, levee_site
from leveeplan.config.load import load_study
from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.seas import read_seas
from leveeplan.levees.candidates.generate import find_candidates
from leveeplan.levees.evaluate.plans import evaluator_of, steps_of
from leveeplan.levees.reading import problem_of
from leveeplan.levees.sensitivity.cases import TERRAIN_DRAWS, with_terrain_error
from leveeplan.levees.solve.policies import solve_policies
from leveeplan.levees.works.steps import NO_STEPS


def moved(source, file):
    with rasterio.open(source) as raster:
        profile = raster.profile | {
            "driver": "GTiff",
            "transform": raster.transform * Affine.translation(0.5, 0.5),
        }
        with rasterio.open(file, "w", **profile) as copy:
            copy.write(raster.read())
    return {"site": {"elevation": {"path": str(file)}}}


def resampled(source, file, shift=(0, 0), degrees=0):
    with rasterio.open(source) as raster:
        crs, transform, shape = raster.crs, raster.transform * Affine.translation(*shift), raster.shape
        if degrees:
            middle = raster.xy(raster.height // 2, raster.width // 2)
            east, north = Transformer.from_crs(crs, 4326, always_xy=True).transform(*middle)
            crs = CRS(f"+proj=omerc +lat_0={north} +lonc={east} +alpha=0.001 +gamma={degrees} +datum=NAD83")
            side, pixel_m = math.ceil(math.hypot(*shape)), transform.a
            transform, shape = (
                Affine.scale(pixel_m, -pixel_m) * Affine.translation(-side / 2, -side / 2),
                (side, side),
            )
        heights_m = np.full(shape, -9999, "float32")
        frame = {"dst_transform": transform, "dst_crs": crs, "dst_nodata": -9999}
        reproject(rasterio.band(raster, 1), heights_m, resampling=Resampling.bilinear, **frame)
    profile = {"height": shape[0], "width": shape[1], "crs": crs, "transform": transform, "nodata": -9999}
    with rasterio.open(file, "w", count=1, dtype="float32", **profile) as raster:
        raster.write(heights_m, 1)
    return {"site": {"elevation": {"path": str(file)}}}


def measure(study, out):
    notes = Notes(quiet=True)
    build_terrain_and_sea(study, out)
    build_parcels(study, out)
    settings = study.levees.filled(study.policies.cases[0].filled(study.sweep))
    seas = read_seas(out / "sealevel", settings.start_year, study.sea_level.storm())
    problem = problem_of(*levee_site(study, out, notes), seas, settings, study.accounting, notes)
    plan = solve_policies(problem, find_candidates(problem), study.solver, ["fixed"])["fixed"].plan
    evaluator, steps = evaluator_of(problem, plan), steps_of(plan)
    draws = [evaluator_of(with_terrain_error(problem, draw), plan) for draw in range(TERRAIN_DRAWS)]
    return {
        "nothing_usd": evaluator.costs(NO_STEPS).total_usd,
        "fixed_usd": evaluator.costs(steps).total_usd,
        "with_error_usd": np.mean([one.costs(steps).total_usd for one in draws]),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", type=Path)
    parser.add_argument("--appraisal", choices=["practice", "paper"], default="practice")
    options, rows = parser.parse_args(), {}
    study = load_study(options.study)
    source, usual = study.site.elevation.path, study.levees
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        variants = {
            "as it is": {},
            "moved half a pixel south-east": moved(source, folder / "moved.tif"),
            "resampled half a pixel east": resampled(source, folder / "east.tif", shift=(0.5, 0)),
            "resampled half a pixel south-east": resampled(
                source, folder / "south_east.tif", shift=(0.5, 0.5)
            ),
            "turned 30 degrees": resampled(source, folder / "turned.tif", degrees=30),
            "twice the candidates": {"levees": {"candidates": 2 * usual.candidates}},
            "half the crest step": {"levees": {"crest_step_m": usual.crest_step_m / 2}},
            **{f"tied in {m} m higher": {"levees": {"tie_in_m": m}} for m in (0.1, 0.2)},
        }
        for name, changes in variants.items():
            changes["levees"] = changes.get("levees", {}) | {"appraisal": options.appraisal}
            rows[name] = measure(load_study(options.study, changes), folder / "out")
    table = pd.DataFrame(rows).T / 1e6
    table.insert(2, "change", (table["fixed_usd"] / table["fixed_usd"].iloc[0] - 1).map("{:+.1%}".format))
    print("$M", table.to_string(float_format="{:.2f}".format), sep="\n")


if __name__ == "__main__":
    main()
