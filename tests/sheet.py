"""A sheet of water that runs up a long, rough plain and falls back, by leveeplan and by ANUGA."""

import numpy as np
import pandas as pd
import rasterio
import shapely
from affine import Affine
from polder import CLIFF_M, SEA_BED_M, polder
from ridge import MIDDLE, TIDE_M, UTM, on_map

LENGTH_M, WIDTH_M, PIXEL_M, MANNING = 2400, 400, 20, 0.06
SHORE_V = -LENGTH_M / 2
HOURS = np.linspace(0, 3, 37)
RECORD = pd.DataFrame({"hours": HOURS, "level_m": TIDE_M + 1.5 * np.sin(np.pi * HOURS / 3)})
STATIONS_M = np.arange(100, 1800, 200)  # from the shore


def ground_m(inland_m):
    return 1.5 + 0.0002 * inland_m


def plain(folder, degrees=0, width_m=WIDTH_M, half_m=1500, **flow):
    """The plain as a study, between cliffs."""
    folder.mkdir(parents=True, exist_ok=True)
    count = 2 * half_m // PIXEL_M
    rows, columns = (np.indices((count, count)) + 0.5) * PIXEL_M - half_m
    u, v = Affine.rotation(-degrees) * (columns, -rows)
    inside = (np.abs(u) < width_m / 2) & (v < -SHORE_V)
    heights_m = np.select([v < SHORE_V, inside], [SEA_BED_M, ground_m(v - SHORE_V)], CLIFF_M)
    place = {"crs": UTM, "transform": Affine(PIXEL_M, 0, MIDDLE[0] - half_m, 0, -PIXEL_M, MIDDLE[1] + half_m)}
    with rasterio.open(
        folder / "terrain.tif", "w", width=count, height=count, count=1, dtype="float32", **place
    ) as file:
        file.write(heights_m.astype("f4"), 1)
    on_map([shapely.box(-half_m, -half_m, half_m, half_m)]).to_file(folder / "region.gpkg")
    homes = [(-6, SHORE_V + inland_m - 6) for inland_m in STATIONS_M]
    return polder(folder, lambda u, v: u, degrees, flow={"manning": MANNING} | flow, homes=homes)


def by_anuga_m(anuga, width_m):
    """The highest water at the stations, by the full shallow-water equations on the same pixels."""
    domain = anuga.rectangular_cross_domain(
        LENGTH_M // PIXEL_M, width_m // PIXEL_M, len1=LENGTH_M, len2=width_m
    )
    domain.set_store(False)
    domain.set_quantity("elevation", lambda x, y: ground_m(x))
    domain.set_quantity("stage", expression="elevation")
    domain.set_quantity("friction", MANNING)
    wall = anuga.Reflective_boundary(domain)
    sea = anuga.Transmissive_n_momentum_zero_t_momentum_set_stage_boundary(
        domain, lambda seconds: max(np.interp(seconds / 3600, HOURS, RECORD["level_m"]), ground_m(0))
    )
    domain.set_boundary({"left": sea, "right": wall, "top": wall, "bottom": wall})
    stage_m = domain.quantities["stage"].centroid_values
    highest_m = stage_m.copy()
    for _ in domain.evolve(yieldstep=120, finaltime=4 * 3600):
        highest_m = np.maximum(highest_m, stage_m)
    inland_m = domain.centroid_coordinates[:, 0]
    return np.array([highest_m[np.abs(inland_m - at_m) < PIXEL_M].mean() for at_m in STATIONS_M])
