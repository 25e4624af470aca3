"""The depth rasters, and the SFINCS model as that program's own rules read it."""

from datetime import datetime
from functools import partial

import geopandas as gpd
import numpy as np
import pytest
import rasterio
import ridge as coast
import shapely
from affine import Affine
from ridge import ACROSS, FLOOD_M, GAP_M, MIDDLE, PAPER, SILL_M, TIDE_M, TOWN_M, lines, on_map, ridge, ridge_m
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from leveeplan.io.notes import Notes
from leveeplan.levees.evaluate.one_storm import walls_of
from leveeplan.levees.results.design_storm import design_storm, write_depths
from leveeplan.levees.results.sfincs import grid
from leveeplan.levees.results.sfincs.model import write_sfincs
from leveeplan.levees.water.flow.mesh import NO_WALLS

TOWN, FORESHORE = (0, 80), (0, -30)


class Run:
    """One run's files, read as SFINCS reads them, with coordinates in single precision."""

    def __init__(self, folder):
        self.folder, text = folder, (folder / "sfincs.inp").read_text()
        self.given = given = {k.strip(): v.strip() for k, v in (row.split("=") for row in text.splitlines())}
        count, *index = self.binary("indexfile", "<i4")
        self.m, self.n = np.divmod(np.array(index) - 1, int(given["nmax"]))
        self.bed_m, self.mask = self.binary("depfile", "<f4"), self.binary("mskfile", "u1")
        assert count == len(index) == len(self.bed_m) == len(self.mask) and (np.diff(index) > 0).all()
        assert self.m.max() < int(given["mmax"]) and set(self.mask) == {1, 2}
        x0, y0, degrees, self.dx, dy = (float(given[key]) for key in ("x0", "y0", "rotation", "dx", "dy"))
        place = Affine.translation(x0, y0) * Affine.rotation(degrees) * Affine.scale(self.dx, dy)
        self.centres = np.column_stack(place * (self.m + 0.5, self.n + 0.5)).astype("f4").astype(float)
        number = {cell: at for at, cell in enumerate(zip(self.m, self.n, strict=True))}
        pairs = [(at, number.get(to)) for (m, n), at in number.items() for to in ((m + 1, n), (m, n + 1))]
        self.faces = np.array([pair for pair in pairs if pair[1] is not None])
        self.crest_m, self.weirs, self.coefficient = np.zeros((3, len(self.faces)))
        self.crest_m -= np.inf
        rows = (folder / given["weirfile"]).read_text().splitlines() if "weirfile" in given else []
        tree = shapely.STRtree(shapely.linestrings(self.centres[self.faces]))
        while rows:
            size = int(rows[1].split()[0])
            weir, rows = np.loadtxt(rows[2 : 2 + size], "f4").astype(float), rows[2 + size :]
            segments = np.stack([weir[:-1], weir[1:]], axis=1)
            segment, face = tree.query(shapely.linestrings(segments[..., :2]), "intersects")
            np.add.at(self.weirs, face, 1)
            self.crest_m[face], self.coefficient[face] = segments[segment, :, 2:].mean(axis=1).T

    def binary(self, key, kind):
        return np.fromfile(self.folder / self.given[key], kind)

    def table(self, key):
        return np.loadtxt(self.folder / self.given[key], ndmin=2)

    def cell(self, place, degrees=0):
        point = shapely.get_coordinates(on_map([shapely.Point(place)], degrees))
        return np.hypot(*(self.centres - point).T).argmin()

    def wet(self, level_m):
        """The cells that still water reaches from the boundary."""
        a, b = self.faces[np.maximum(self.bed_m[self.faces].max(axis=1), self.crest_m) < level_m].T
        part = connected_components(sparse.coo_array((a >= 0, (a, b)), shape=(len(self.mask),) * 2))[1]
        return np.isin(part, part[self.mask == 2])


def walls(problem, drawn):
    pixels = problem.ground.frame.to_pixels(drawn.geometry)
    return walls_of(gpd.GeoDataFrame(drawn[["crest_m"]], geometry=pixels), problem.appraisal.freeboard_m)


def runs(folder, problem, drawn):
    write_sfincs(problem, walls(problem, drawn), "Invented", folder / "sfincs", Notes(quiet=True))
    return Run(folder / "sfincs/nothing"), Run(folder / "sfincs/built_now")


@pytest.mark.parametrize("degrees", [0, 30, 45])
def test_the_model_has_the_terrain_the_storm_and_a_watertight_line(tmp_path, degrees):
    sea, levees = {"tide_range_m": 2, "surge_hours": 10}, PAPER | {"flow": {"manning": 0.07}}
    problem = ridge(tmp_path, degrees=degrees, pixel_m=2, sea_level=sea, levees=levees).problem
    many_short = np.linspace(*ACROSS, 60)
    today, built = runs(tmp_path, problem, lines(many_short, degrees=degrees, crest_m=[3.2]))
    with rasterio.open(tmp_path / "terrain.tif") as raster:
        heights_m = raster.read(1)[rasterio.transform.rowcol(raster.transform, *today.centres.T)]
    assert (today.bed_m == heights_m).all() and today.given["epsg"] == "32619"
    assert (today.bed_m[today.mask == 2] == -2).all() and today.bed_m.max() == SILL_M
    assert today.binary("manningfile", "<f4") == pytest.approx(np.full(len(heights_m), 0.07))

    seconds, level_m = today.table("bzsfile").T
    start, stop = (datetime.strptime(today.given[key], "%Y%m%d %H%M%S") for key in ("tref", "tstop"))
    assert (seconds[0], seconds[-1]) == (0, (stop - start).total_seconds())
    assert (level_m.max(), level_m.min(), today.table("bndfile").shape) == (FLOOD_M, TIDE_M, (1, 2))
    two_hours_on_m = TIDE_M - (1 - np.cos(2 * np.pi * 2 / 12.42)) + 2 * 0.5 ** (0.4**2)
    assert np.interp(seconds[level_m.argmax()] + 7200, seconds, level_m) == pytest.approx(
        two_hours_on_m, 1e-4
    )

    town = today.cell(TOWN, degrees)
    assert [today.wet(2.01)[town], built.wet(3.19)[town], built.wet(3.21)[town]] == [True, False, True]
    assert built.dx * built.coefficient.sum() == pytest.approx(0.6 * GAP_M, rel=0.15)


def test_a_levee_replaces_the_dike_under_it_and_the_polder_starts_dry(tmp_path):
    lines(ACROSS, top=[2.5]).to_file(tmp_path / "dike.gpkg")
    site = {"defences": {"path": "dike.gpkg", "crest": "top"}}
    problem = ridge(
        tmp_path, lambda u, v: np.where(v > 8, 0.5, ridge_m(u, v)), pixel_m=2, site=site, levees={}
    ).problem
    today, built = runs(tmp_path, problem, lines([(-15, 0.3), (15, 0.3)], crest_m=[3.5]))
    for run, crest_m in ((today, 2.5), (built, 3.5 - 0.3)):  # the freeboard
        assert run.weirs.max() == 1 and run.crest_m[run.weirs > 0] == pytest.approx([crest_m] * 10)
        restart = run.binary("rstfile", "<i4")
        assert [*restart[:4], restart[-1]] == [4, 3, 4, 4 * len(run.mask), 4 * len(run.mask)]
        start_m = restart[4:-1].view("<f4")
        assert start_m[run.cell(TOWN)] == 0.5 and (start_m[run.mask == 2] == TIDE_M).all()
    assert "assumed" in (tmp_path / "sfincs/README.txt").read_text()  # the tide's range


def test_water_behind_a_barrier_is_computed_and_not_held_at_the_seas_level(tmp_path):
    def harbour_m(u, v):
        return np.where((np.abs(u) < 30) & (v < 30), -2.0, ridge_m(u, v, gap_m=0))

    problem = ridge(tmp_path, harbour_m, pixel_m=2).problem
    today, built = runs(tmp_path, problem, lines([(-35, 0), (35, 0)], crest_m=[4.0]))
    assert today.wet(FLOOD_M)[today.cell(TOWN)] and not built.wet(FLOOD_M)[built.cell((0, 15))]


def test_culverts_have_their_size_and_flaps_let_water_only_out(tmp_path):
    pipes = [[(u, -13), (u, 13)] for u in (-51, 51)]
    lines(*pipes, width_m=[2, 1], height_m=[1.5, 1], flap=["no", "yes"]).to_file(tmp_path / "pipes.gpkg")
    site = {"openings": {"path": "pipes.gpkg"}}
    problem = ridge(tmp_path, partial(ridge_m, gap_m=0), pixel_m=2, site=site).problem
    today, _ = runs(tmp_path, problem, lines(ACROSS, crest_m=[3.2]))
    drains = today.table("drnfile") - [*MIDDLE, *MIDDLE, *[0] * 6]
    culvert, valve = drains[drains[:, 1] * drains[:, 3] < 0]  # those that pass the ridge
    assert (culvert[0], *culvert[4:6]) == pytest.approx((-51, 2, 0.8 * 3 * 4.429), abs=0.01)
    assert (valve[0], *valve[4:6]) == pytest.approx((51, 3, 0.8 * 4.429), abs=0.01) and valve[1] > 0


def test_a_large_model_has_merged_cells_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MOST_CELLS", 3000)
    problem = ridge(tmp_path, degrees=30).problem
    today, built = runs(tmp_path, problem, lines(ACROSS, degrees=30, crest_m=[3.2]))
    town = today.cell(TOWN, 30)
    assert today.dx == 4 and len(today.mask) < 3300 and today.bed_m[town] == TOWN_M
    assert today.wet(FLOOD_M)[town] and not built.wet(FLOOD_M)[town]
    assert "the mean of 4 by 4 pixels" in (tmp_path / "sfincs/README.txt").read_text()


def test_fine_cells_far_from_the_origin_get_a_false_one(tmp_path, monkeypatch):
    monkeypatch.setattr(coast, "MIDDLE", (330_000, 8_500_000))  # single precision is whole metres here
    problem = ridge(tmp_path, pixel_m=2).problem
    today, built = runs(tmp_path, problem, lines(ACROSS, crest_m=[3.2]))
    assert "epsg" not in today.given and today.centres.max() < 1500
    assert "less 329000 in x and 8499000 in y" in " ".join(
        (tmp_path / "sfincs/README.txt").read_text().split()
    )
    assert not built.wet(FLOOD_M)[built.bed_m == TOWN_M].any()


def depths_m(folder, problem, standing, place):
    write_depths(problem, standing, "Invented", folder / "depth.tif")
    with rasterio.open(folder / "depth.tif") as raster:
        assert all(about.endswith("Invented") for about in raster.descriptions)
        return list(next(raster.sample([np.add(MIDDLE, place)])))


def test_depths_under_still_water(tmp_path):
    problem = ridge(tmp_path, pixel_m=2).problem
    wall = walls(problem, lines(ACROSS, crest_m=[3.2]))
    assert depths_m(tmp_path, problem, NO_WALLS, TOWN) == [FLOOD_M - TOWN_M]
    assert depths_m(tmp_path, problem, wall, FORESHORE) == pytest.approx([FLOOD_M - 1.2])
    assert np.isnan([depths_m(tmp_path, problem, wall, place) for place in (TOWN, (0, -100))]).all()


def test_depths_under_flow_have_a_band_for_breaches(tmp_path):
    (tmp_path / "surges.csv").write_text("return_years,above_tide_m\n1,0.5\n100,2\n1000,2.5\n")
    problem = ridge(
        tmp_path, pixel_m=2, levees={"flood_model": "flow"}, sea_level={"tide_range_m": 2}
    ).problem
    assert design_storm(problem.appraisal) == ("100-year storm of 2020", pytest.approx(FLOOD_M), TIDE_M)
    wall = walls(problem, lines(ACROSS, crest_m=[FLOOD_M + 0.3 - 0.1]))  # overtopped by 0.1 m
    held_m, breached_m = depths_m(tmp_path, problem, wall, TOWN)
    # A weir passes 1.02 h^1.5 a metre, here onto a town of 240 by 112 m.
    hours = np.arange(-2, 2, 0.001)
    sea_m = np.cos(2 * np.pi * hours / 12.42) + 2 * 0.5 ** ((hours / 7) ** 2)
    over_m3 = (1.02 * GAP_M * (sea_m - 2.9).clip(0) ** 1.5).sum() * 3.6
    assert held_m == pytest.approx(over_m3 / (240 * 112), rel=0.15)
    assert breached_m == pytest.approx(FLOOD_M - TOWN_M, abs=0.1)
