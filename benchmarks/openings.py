"""How the time to prepare the ground grows with the number of openings.

    python benchmarks/openings.py [COUNT ...]

The coast is invented: 2 km square on 2 m pixels, with a town behind a bank and pipes 30 m long all over it.
"""

import argparse
import tempfile
import time
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
import yaml
from affine import Affine

from leveeplan.check.site_stages import build_parcels, build_terrain_and_sea, levee_site
from leveeplan.config.load import load_study
from leveeplan.io.notes import Notes

CRS, WEST, SOUTH, SIDE_M, PIXEL_M, PIPE_M = "EPSG:32619", 330_000, 4_690_000, 2000, 2, 30
SITE = {
    "elevation": {"path": "terrain.tif", "unit": "m", "datum": "NAVD88"},
    "region": {"path": "region.gpkg"},
    "land": {"sea_below_m": 0},
    "assets": {"path": "house.gpkg", "total_value": "usd", "building_value": "usd"},
    "openings": {"path": "pipes.gpkg"},
}


def write_coast(folder: Path) -> Path:
    count = SIDE_M // PIXEL_M
    inland_m = PIXEL_M * np.arange(count, 0, -1)[:, None] + np.zeros(count)
    heights_m = np.select([inland_m < 200, inland_m < 216], [-2.0, 4.0], 1.5 + inland_m / 1000)
    transform = Affine(PIXEL_M, 0, WEST, 0, -PIXEL_M, SOUTH + SIDE_M)
    frame = {"width": count, "height": count, "count": 1, "crs": CRS, "transform": transform}
    with rasterio.open(folder / "terrain.tif", "w", dtype="float32", **frame) as raster:
        raster.write(heights_m.astype("float32"), 1)
    region = gpd.GeoSeries([shapely.box(WEST, SOUTH, WEST + SIDE_M, SOUTH + SIDE_M)], crs=CRS)
    region.to_file(folder / "region.gpkg")
    gpd.GeoDataFrame({"usd": [1e6]}, geometry=region.centroid).to_file(folder / "house.gpkg")
    (folder / "study.yaml").write_text(yaml.safe_dump({"name": "pipes", "site": SITE}))
    return folder / "study.yaml"


def write_pipes(folder: Path, count: int) -> None:
    random = np.random.default_rng(0)
    starts = random.uniform((50, 180), SIDE_M - 50, (count, 2)) + np.array([WEST, SOUTH])
    bearing = random.uniform(0, 2 * np.pi, count)
    ends = starts + PIPE_M * np.c_[np.cos(bearing), np.sin(bearing)]
    pipes = shapely.linestrings(np.stack([starts, ends], axis=1))
    gpd.GeoDataFrame(geometry=pipes, crs=CRS).assign(width_m=0.6).to_file(folder / "pipes.gpkg")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("counts", type=int, nargs="*", default=[2000, 20_000])
    counts, seconds = parser.parse_args().counts, []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        study = load_study(write_coast(folder))
        build_terrain_and_sea(study, folder)
        build_parcels(study, folder)
        for count in (counts[0], *counts):  # the first run only compiles
            write_pipes(folder, count)
            started = time.process_time()
            levee_site(study, folder, Notes(quiet=True))
            seconds.append(time.process_time() - started)
    for count, each in zip(counts, seconds[1:], strict=True):
        print(f"{count:8,} openings {each:6.2f} CPU s, {each / seconds[1]:.1f} times the first")


if __name__ == "__main__":
    main()
