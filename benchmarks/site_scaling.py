"""Time and peak memory from raw files to a network, on synthetic coasts of growing size.

    python benchmarks/site_scaling.py [PIXELS_A_SIDE ...]

The largest default is a 10,000 x 10,000 raster of 1 m pixels with 100,000 parcels. The raster is in another
CRS than the grid and the parcels in degrees, so both are projected. Each size runs in a process of its own.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

STUDY = """\
name: scaling
site:
  label: synthetic
  elevation: {path: elevation.tif, unit: m, datum: NAVD88}
  region: {path: region.gpkg}
  land: {path: land.gpkg}
  assets:
    path: parcels.gpkg
    id: PID
    table: {path: assessments.csv, id: PID}
    total_value: TOTAL
    building_value: BUILDING
    floors: FLOORS
"""
CRS, WEST, SOUTH = "EPSG:26986", 300_000, 900_000
PIXELS_A_PARCEL = 1000


def write_coast(folder: Path, side: int) -> None:
    import geopandas as gpd
    import numpy as np
    import pandas as pd
    import rasterio
    import shapely
    from affine import Affine
    from rasterio.windows import Window

    random = np.random.default_rng(1)
    x = np.arange(side) + 0.5
    shore = side * (0.1 + 0.02 * np.sin(x / 300))
    frame = {"width": side, "height": side, "crs": CRS, "transform": Affine(1, 0, WEST, 0, -1, SOUTH + side)}
    layout = {"count": 1, "dtype": "float32", "nodata": -9999, "tiled": True, "compress": "deflate"}
    with rasterio.open(folder / "elevation.tif", "w", **frame, **layout) as raster:
        for top in range(0, side, 256):
            y = side - np.arange(top, min(top + 256, side))[:, None] - 0.5
            heights_m = 1 + 7 * y / side + np.sin(x / 170) * np.cos(y / 230)
            heights_m = np.where(y > shore, heights_m + random.normal(0, 0.05, heights_m.shape), -1)
            heights_m[random.random(heights_m.shape) < 1e-4] = -9999
            raster.write(heights_m.round(2).astype("float32"), 1, window=Window(0, top, side, len(y)))

    outline = [*zip(WEST + x, SOUTH + shore, strict=True), (WEST + side, SOUTH + side), (WEST, SOUTH + side)]
    for name in ("land", "region"):
        gpd.GeoSeries([shapely.Polygon(outline)], crs=CRS).to_file(folder / f"{name}.gpkg")
    count = side**2 // PIXELS_A_PARCEL
    centres = shapely.points(random.uniform((0.01, 0.13), 0.99, (count, 2)) * side + (WEST, SOUTH))
    lots = shapely.buffer(centres, random.uniform(8, 22, count), quad_segs=2)
    ids = [f"{number:010d}" for number in range(count)]
    gpd.GeoDataFrame({"PID": ids}, geometry=lots, crs=CRS).to_crs(4326).to_file(folder / "parcels.gpkg")
    usd = random.integers(100_000, 900_000, count)
    values = {"PID": ids, "TOTAL": usd, "BUILDING": usd // 2, "FLOORS": random.integers(1, 5, count)}
    pd.DataFrame(values).to_csv(folder / "assessments.csv", index=False)
    (folder / "study.yaml").write_text(STUDY)


def measure(side: int) -> str:
    with tempfile.TemporaryDirectory() as folder:
        # In another process, or its memory would count in the measured one's peak.
        writer = multiprocessing.Process(target=write_coast, args=(Path(folder), side))
        writer.start()
        writer.join()
        snakefile = Path(__file__).resolve().parents[1] / "Snakefile"
        command = [sys.executable, "-m", "snakemake", "results/scaling/network/cells.csv", "-s", snakefile]
        command += ["--cores", "1", "--quiet", "all", "--config", "study=study.yaml"]
        start = time.perf_counter()
        with tempfile.TemporaryFile("w+") as log:
            workflow = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
            _, status, usage = os.wait4(workflow.pid, 0)
            if status:
                log.seek(0)
                sys.exit(log.read())
        seconds = time.perf_counter() - start
        cells = len(Path(folder, "results/scaling/network/cells.csv").read_text().splitlines()) - 1
    peak_gb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return (
        f"| {side:,} x {side:,} | {side**2 // PIXELS_A_PARCEL:,} | {cells:,} | {seconds:.1f} "
        f"| {usage.ru_utime + usage.ru_stime:.1f} | {peak_gb:.2f} |"
    )


if __name__ == "__main__":
    print("| Raster | Parcels | Network cells | Seconds | CPU seconds | Peak GB |\n|---|---|---|---|---|---|")
    for pixels in map(int, sys.argv[1:] or (2500, 5000, 7071, 10_000)):
        print(measure(pixels), flush=True)
