"""Files with which an engineer checks the plan in another program."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from affine import Affine

from leveeplan.files import PathLike, atomic, write_text
from leveeplan.levees.ground.flood import Heights
from leveeplan.levees.ground.frame import Frame
from leveeplan.levees.water.flow.mesh import WEIR_COEFFICIENT


def write_onsets(onset_m: Heights, frame: Frame, description: str, file: PathLike) -> None:
    """On the terrain's own pixels, blank where it has no height or no sea can come."""
    write_bands({description: onset_m}, frame, file)


def write_bands(bands_m: Mapping[str, Heights], frame: Frame, file: PathLike) -> None:
    """Write rasters, by their descriptions, less the ground's rim. What is not finite is left blank."""
    inner = [band_m[1:-1, 1:-1] for band_m in bands_m.values()]
    place = {"crs": frame.raster_crs, "transform": frame.transform * Affine.translation(1, 1)}
    layout = {"tiled": True, "compress": "deflate", "zlevel": 1, "predictor": 3, "bigtiff": "if_safer"}
    size = {"height": inner[0].shape[0], "width": inner[0].shape[1], "count": len(inner), "dtype": "float32"}
    with (
        atomic(file) as scratch,
        rasterio.open(scratch, "w", nodata=np.nan, **size, **place, **layout) as raster,
    ):
        for _, window in raster.block_windows(1):
            block = np.array([band_m[window.toslices()] for band_m in inner])
            raster.write(np.where(np.isfinite(block), block, np.nan), window=window)
        raster.descriptions, raster.units = tuple(bands_m), ("m",) * len(inner)


def _named(lines: gpd.GeoDataFrame) -> list[str]:
    part = lines.groupby("project").cumcount() + 1
    return [
        f"project{project:02d}_{number:02d}" for project, number in zip(lines["project"], part, strict=True)
    ]


def write_weirs(lines: gpd.GeoDataFrame, file: PathLike) -> None:
    """For SFINCS: each line's name, its rows and columns, and rows of x, y, crest and coefficient."""
    text = []
    for name, line, crest_m in zip(_named(lines), lines.geometry, lines["crest_m"], strict=True):
        points = shapely.get_coordinates(line)
        text += [
            name,
            f"{len(points)} 4",
            *(f"{x:.2f} {y:.2f} {crest_m:.3f} {WEIR_COEFFICIENT}" for x, y in points),
        ]
    write_text(file, "".join(f"{line}\n" for line in text))


def write_floodwalls(lines: gpd.GeoDataFrame, label: str, file: PathLike) -> None:
    """For FloodAdapt. It would read a column `z` in the site's own unit, so the crest is given in both."""
    columns = {
        "name": _named(lines),
        "z": lines["crest_m"],
        "z_ft": (lines["crest_m"] / 0.3048).round(3),
        "data": label,
    }
    walls = gpd.GeoDataFrame(columns, geometry=lines.geometry).to_crs("EPSG:4326")
    write_text(file, walls.to_json(drop_id=True))
