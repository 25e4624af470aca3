"""Small coasts for the levees, whose answers can be worked by hand. A ridge with one gap is the first.

Places are given as (u, v): metres along the shore and inland from the middle of the map, which may be turned.
"""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
import yaml
from affine import Affine
from shapely import affinity

from leveeplan.check.site_stages import build_parcels, build_terrain_and_sea, levee_site
from leveeplan.config.load import load_study
from leveeplan.io.notes import Notes
from leveeplan.levees.appraisal.seas import read_seas
from leveeplan.levees.candidates.generate import find_candidates
from leveeplan.levees.evaluate.own_plans import own_plan
from leveeplan.levees.reading import problem_of
from leveeplan.levees.results.outcome import outcome_of
from leveeplan.levees.solve.together import solve_together
from leveeplan.levees.solve.under_flow import CAUTIOUS, solve_levees

UTM, MIDDLE, SIDE_M = "EPSG:32619", (330_000, 4_690_000), 240
GAP_M, SILL_M, TOWN_M, RIDGE_M = 20, 2.0, 1.5, 6.0
TIDE_M, FLOOD_M = 1.0, 3.0  # every year of the one period has that flood
HOUSES, HOUSE_USD, SHARE_PER_M = 4, 1e6, 0.203
USD_PER_M2 = 5_000
NOTHING_USD = HOUSES * 10 * HOUSE_USD * SHARE_PER_M * (FLOOD_M - TOWN_M)
ACROSS = [(-15, 0), (15, 0)]  # a line that closes the gap
WALL_USD = GAP_M * (FLOOD_M - SILL_M) * USD_PER_M2
# No discounting, and a least height of 1 m.
PAPER = {"appraisal": "paper", "discount_rate": 0, "cost_usd_per_km_m": 1000 * USD_PER_M2, "min_height_m": 1}


def ridge_m(u, v, gap_m=GAP_M, thick_m=16):
    ridge = np.where(np.abs(u) < gap_m / 2, SILL_M, RIDGE_M)
    return np.select([v < -60, v < -thick_m / 2, v < thick_m / 2], [-2.0, 1.2, ridge], TOWN_M)


def on_map(shapes, degrees=0):
    turned = [affinity.rotate(shape, degrees, origin=(0, 0)) for shape in shapes]
    return gpd.GeoSeries(turned, crs=UTM).translate(*MIDDLE)


def lines(*points, degrees=0, **columns):
    return gpd.GeoDataFrame(columns, geometry=on_map(map(shapely.LineString, points), degrees))


def houses(corners=((-40, 40), (-15, 45), (10, 40), (35, 50)), usd=HOUSE_USD, degrees=0):
    shapes = on_map([shapely.box(u, v, u + 12, v + 12) for u, v in corners], degrees)
    return gpd.GeoDataFrame({"total": usd, "building": usd}, geometry=shapes, index=shapes.index)


def write_rises(folder, probability_by_rise_m):
    """Curves that rise by that much by 2030, and then stay level."""
    rows = [
        f"{curve},{probability},{year},{rise_m * (year > 2020)}\n"
        for curve, (rise_m, probability) in enumerate(probability_by_rise_m.items())
        for year in (2020, 2030, 2100)
    ]
    Path(folder, "curves.csv").write_text("".join(["curve,probability,year,rise_m\n", *rows]))


def write_ridge(folder, heights_m=ridge_m, degrees=0, pixel_m=1, site=(), levees=PAPER, **settings):
    """The files, where the test has not written its own, and `study.yaml`."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    half, count = SIDE_M / 2, round(SIDE_M / pixel_m)
    transform = Affine(pixel_m, 0, MIDDLE[0] - half, 0, -pixel_m, MIDDLE[1] + half)
    rows, columns = (np.indices((count, count)) + 0.5) * pixel_m - half
    u, v = Affine.rotation(-degrees) * (columns, -rows)
    if not (folder / "terrain.tif").exists():
        frame = {"width": count, "height": count, "crs": UTM, "transform": transform}
        with rasterio.open(folder / "terrain.tif", "w", count=1, dtype="float32", **frame) as raster:
            raster.write(heights_m(u, v).astype("float32"), 1)
    for name, write in {
        "region.gpkg": on_map([shapely.box(-half, -half, half, half)]).to_file,
        "houses.gpkg": houses(degrees=degrees).to_file,
        "curves.csv": lambda file: file.write_text("year,rise_m\n2020,0\n2100,0\n"),
        "surges.csv": lambda file: file.write_text(f"above_tide_m\n{FLOOD_M - TIDE_M}\n"),
    }.items():
        if not (folder / name).exists():
            write(folder / name)
    blocks = {
        "elevation": {"path": "terrain.tif", "unit": "m", "datum": "NAVD88"},
        "region": {"path": "region.gpkg"},
        "land": {"sea_below_m": 0},
        "assets": {"path": "houses.gpkg", "total_value": "total", "building_value": "building"},
        "grid": {"size_m": 40, "surroundings_m": 40},
    }
    sea = {"tide_m": TIDE_M, "curves": "curves.csv", "surges": "surges.csv", "end_year": 2030}
    study = {"name": "ridge", "site": blocks | dict(site), "levees": dict(levees), **settings}
    study["sea_level"] = sea | settings.get("sea_level", {})
    (folder / "study.yaml").write_text(yaml.safe_dump(study))
    return folder / "study.yaml"


@dataclass
class Opened:
    study: object
    problem: object
    notes: Notes

    @property
    def buildings(self):
        return self.problem.appraisal.buildings

    @property
    def warnings(self):
        return " ".join(self.notes.warnings)

    def outcome(self, **own):
        plans = {name: own_plan(plan, name, self.problem, self.notes) for name, plan in own.items()}
        return outcome_of(self.problem, {}, plans)

    def solve(self):
        """The outcome of both policies, and what the solver proved."""
        given = self.problem, find_candidates(self.problem), self.study.solver
        solved = solve_together(*given, solve_levees(*given))
        solved.pop(CAUTIOUS, None)
        measures = {policy: one.measures for policy, one in solved.items()}
        return outcome_of(
            self.problem, {policy: one.plan for policy, one in solved.items()}, {}, measures
        ), solved


def open_study(file, out=None, overrides=None):
    study, notes, out = load_study(file, overrides), Notes(quiet=True), out or Path(file).parent / "out"
    build_terrain_and_sea(study, out)
    build_parcels(study, out)
    settings = study.levees.filled(study.policies.cases[0].filled(study.sweep))
    seas = read_seas(out / "sealevel", settings.start_year, study.sea_level.storm())
    problem = problem_of(*levee_site(study, out, notes), seas, settings, study.accounting, notes)
    return Opened(study, problem, notes)


def ridge(folder, *arguments, **options):
    return open_study(write_ridge(folder, *arguments, **options))
