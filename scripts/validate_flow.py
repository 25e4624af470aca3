"""Make the tables and pictures of docs/validation.md, from the folder of real data.

    python scripts/validate_flow.py DATA docs/images

The references belong to third parties, so the pictures show them only as coarse outlines.
"""

import argparse
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
from matplotlib.colors import ListedColormap
from PIL import Image
from rasterio.warp import reproject
from scipy import ndimage

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import real_coasts

from leveeplan import flood_terrain, simulate_storm
from leveeplan.api.levees import problem_for
from leveeplan.style import BLUE, INK, LAND, ORANGE, RED, SEA, SKY, drawing

FOOT_M = 0.3048
BATTERY_MLLW_FT, BATTERY_TIDE_M = -2.77, 0.69  # on NAVD88. Neither was confirmed at NOAA
MARK_WITHIN_M, WET_FROM_M = 15.0, 0.01
FIRST_SERIES_IN_THE_STUDY = 5  # of Oleron's twelve, which run from north to south
INSIDE = np.s_[1:-1, 1:-1]  # the rasters of the interface have no rim


class Case(NamedTuple):
    """One flood on a study's pixels. Levels are NaN where dry."""

    study: object
    storm: object
    still_m: np.ndarray
    ground_m: np.ndarray
    land: np.ndarray

    @property
    def levels_m(self):
        return {"Still water": self.still_m, "Flow": self.storm.level_m}

    def sampled(self, file):
        """A raster on these pixels."""
        values = np.full(self.land.shape, np.nan, np.float32)
        place = {"dst_transform": self.storm.transform, "dst_crs": self.storm.crs, "dst_nodata": np.nan}
        with rasterio.open(file) as raster:
            reproject(rasterio.band(raster, 1), values, **place)
        return values


def case_of(study, sea):
    ground, peak_m = problem_for(study).ground, sea if isinstance(sea, float) else sea["level_m"].max()
    still_m = np.where(flood_terrain(study).onset_m < peak_m - WET_FROM_M, peak_m, np.nan)
    ground_m = ground.heights_m[INSIDE]
    return Case(
        study, simulate_storm(study, sea), still_m, ground_m, np.isfinite(ground_m) & ~ground.tidal[INSIDE]
    )


def extent_scores(level_m, reference, judged):
    """CSI is the area that is wet in both over the area that is wet in either."""
    ours, theirs = np.isfinite(level_m) & judged, reference & judged
    both = (ours & theirs).sum()
    return {
        "csi": both / (ours | theirs).sum(),
        "found": both / theirs.sum(),
        "area": ours.sum() / theirs.sum(),
    }


def draw_maps(two_axes, case, reference, name):
    rows, columns = np.nonzero(np.isfinite(case.still_m) & case.land)
    coarse = ndimage.gaussian_filter(reference.astype(float), max(reference.shape) / 500)
    for axes, (title, level_m) in zip(two_axes, case.levels_m.items(), strict=True):
        kind = np.where(case.land, 1 + np.isfinite(level_m), np.where(np.isfinite(case.ground_m), 0, np.nan))
        axes.imshow(kind, cmap=ListedColormap([SEA, LAND, SKY]), vmin=0, vmax=2, interpolation="nearest")
        axes.contour(coarse, [0.5], colors=RED, linewidths=0.5)
        axes.set(
            title=f"{title}, and {name} in red",
            xlim=(columns.min(), columns.max()),
            ylim=(rows.max(), rows.min()),
        )
        axes.set_axis_off()


def show(title, table):
    print(f"\n{title}\n{pd.DataFrame(table).T.round(2).to_string()}", flush=True)


def reference_storms(data, figure):
    studies = {
        name: real_coasts.coast(data, name, real_coasts.AS_SFINCS_RAN) for name in ("east-boston", "oleron")
    }
    storms, found = real_coasts.reference_storms(data), {}
    for storm in storms:
        study = studies[storm.site]
        name = f"{storm.site.replace('-', ' ').title()} {storm.peak_m:g} m{', lines' * (storm.plan == 'now')}"
        found[name] = real_coasts.wet_and_loss(real_coasts.beside_sfincs(data, storm, study), study).stack()
    show("The reference storms", found)
    *maps, axes = figure.subplots(1, 3, width_ratios=(3, 3, 1.6))
    loss_usd = pd.DataFrame(found).T["loss_usd"][::-1]
    for model, label, colour in (("still", "Still water", ORANGE), ("flow", "Flow", BLUE)):
        axes.plot(loss_usd[model] / loss_usd["sfincs"], loss_usd.index, "o", color=colour, label=label)
    axes.axvline(1, color=INK, linewidth=0.5)
    axes.set(xscale="log", title="Loss over SFINCS's")
    axes.set_xticks([1, 3, 10, 30], ["1", "3", "10", "30"])
    axes.legend(loc="lower right", handletextpad=0, borderaxespad=0, bbox_to_anchor=(1.1, 0.1))
    case = case_of(studies["east-boston"], 2.93)
    theirs_m = case.sampled(real_coasts.reference_file(data, storms[0], "nothing_2.93.tif"))
    draw_maps(maps, case, np.isfinite(theirs_m) & case.land, "SFINCS")


def _at_marks_m(case, marks, level_m):
    """The level of the nearest water to each mark, or NaN if none is near."""
    away, nearest = ndimage.distance_transform_edt(np.isnan(level_m), return_indices=True)
    at = tuple(np.array(rasterio.transform.rowcol(case.storm.transform, marks.geometry.x, marks.geometry.y)))
    is_near = away[at] * problem_for(case.study).ground.frame.pixel_m <= MARK_WITHIN_M
    return np.where(is_near, level_m[nearest[0][at], nearest[1][at]], np.nan)


def sandy(data, figure):
    folder, sea = data / "floods/sandy", {"tide_m": BATTERY_TIDE_M}
    gauge_ft = pd.read_csv(folder / "battery_tide_sandy.csv")["Verified (ft)"]
    record = pd.DataFrame({"hours": gauge_ft.index / 10, "level_m": (gauge_ft + BATTERY_MLLW_FT) * FOOT_M})
    study = real_coasts.coast(data, "manhattan", sea=sea)
    case = case_of(study, record)
    zone, marks = case.sampled(folder / "DERIVED_inundation_zone.tif"), pd.read_csv(folder / "sandy_hwm.csv")
    marks = gpd.GeoDataFrame(
        marks, geometry=gpd.points_from_xy(marks["longitude"], marks["latitude"], crs=4269)
    )
    marks = marks[marks["verticalDatumName"] == "NAVD88"].dropna(subset="elev_ft").to_crs(case.storm.crs)
    row, column = rasterio.transform.rowcol(case.storm.transform, marks.geometry.x, marks.geometry.y)
    marks = marks[ndimage.map_coordinates(np.isfinite(case.ground_m), [row, column], order=0)]
    marked_m, scores, levels_m = marks["elev_ft"].to_numpy() * FOOT_M, {}, case.levels_m
    for manning in (0.02, 0.06):
        other = real_coasts.coast(data, "manhattan", {"flow": {"manning": manning}}, sea, reuse=study)
        levels_m[f"Flow, n = {manning}"] = simulate_storm(other, record).level_m
    for name, level_m in levels_m.items():
        error_m = pd.Series(_at_marks_m(case, marks, level_m) - marked_m).dropna()
        scores[name] = extent_scores(level_m, zone == 1, case.land & (zone < 2))
        scores[name] |= {
            "marks_wet": len(error_m),
            "bias_m": error_m.mean(),
            "rms_m": (error_m**2).mean() ** 0.5,
        }
    show(f"Sandy: a peak of {record['level_m'].max():.2f} m, and {len(marks)} marks", scores)
    *maps, axes = figure.subplots(1, 3, width_ratios=(3, 3, 2.4))
    draw_maps(maps, case, (zone == 1) & case.land, "the zone")
    looks = ({"color": ORANGE}, {"color": BLUE, "histtype": "step", "linewidth": 1.3})
    for (name, level_m), look in zip(case.levels_m.items(), looks, strict=True):
        axes.hist(
            _at_marks_m(case, marks, level_m) - marked_m, np.arange(-0.25, 0.6, 0.1), label=name, **look
        )
    axes.set(title="High-water marks", xlabel="Modelled less surveyed, m", ylabel="Marks")
    axes.legend()


def _xynthia_less_50_cm(file):
    """The mean of the boundary series that border the study."""
    rows = [line.split() for line in file.read_text(encoding="utf-8").splitlines()]
    pairs = [row for row in rows if len(row) == 2 and row[1].isdigit()]
    level_m, seconds = np.array(pairs, float).reshape(12, -1, 2)[FIRST_SERIES_IN_THE_STUDY:].mean(axis=0).T
    return pd.DataFrame({"hours": seconds / 3600, "level_m": level_m})


def oleron(data, figure):
    """On LISFLOOD-FP's own terrain, which has the dikes in it, and with its roughness."""
    folder = data / "floods/xynthia_oleron"
    record = _xynthia_less_50_cm(folder / "overflow_coast_v_Xynthia-50.bdy")
    with tempfile.TemporaryDirectory() as scratch, rasterio.open(folder / "manning.tif") as raster:
        manning = Path(scratch, "manning.tif")
        with rasterio.open(manning, "w", **raster.profile | {"nodata": 0}) as copy:
            copy.write(raster.read().clip(0))
        site = {"elevation": {"path": str(folder / "lisflood_low_dem.tif")}, "defences": None}
        case = case_of(
            real_coasts.coast(data, "oleron", {"flow": {"manning": str(manning)}}, site=site), record
        )
    depth_m, scores = np.nan_to_num(case.sampled(folder / "lisflood_low_max_depth.tif")), {}
    for name, level_m in case.levels_m.items():
        scores[name] = extent_scores(level_m, depth_m > WET_FROM_M, case.land)
        scores[name]["volume"] = np.nansum((level_m - case.ground_m)[case.land]) / depth_m[case.land].sum()
    wet_km2 = (depth_m > WET_FROM_M)[case.land].sum() * abs(case.storm.transform.determinant) / 1e6
    show(f"Oleron: a peak of {record['level_m'].max():.2f} m, and {wet_km2:.1f} km² in LISFLOOD-FP", scores)
    draw_maps(figure.subplots(1, 2), case, depth_m > WET_FROM_M, "LISFLOOD-FP")


PICTURES = {
    reference_storms: (
        (8.5, 3.2),
        "Approximate data. The maps are East Boston at 2.93 m. SFINCS is a model",
    ),
    sandy: ((8.5, 3.6), "Approximate data. The zone is New York City's, traced from a picture. Marks: USGS"),
    oleron: ((5.5, 3.8), "Approximate data. Terrain and LISFLOOD-FP's result: LittoSIM, CC BY-SA 4.0"),
}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("images", type=Path)
    parser.add_argument("--only", choices=[draw.__name__ for draw in PICTURES])
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    for draw, (size_in, note) in PICTURES.items():
        if options.only in (None, draw.__name__):
            with tempfile.TemporaryDirectory() as scratch:
                with drawing(file := Path(scratch, "picture.png"), size_in, note) as figure:
                    draw(options.data.resolve(), figure)
                small = Image.open(file).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
                small.save(options.images / f"validation_{draw.__name__}.png", optimize=True)


if __name__ == "__main__":
    main()
