"""The stages that read a site, each as its rule runs it, without Snakemake.

They write under `out` what the rules write under `results/<name>/`. `build_terrain_and_sea` comes first.
"""

from pathlib import Path

import geopandas as gpd

from leveeplan.config.downloads import sea_requests, site_requests
from leveeplan.config.site import data_label
from leveeplan.config.site_files import SITE_PARTS, file_blocks, located, own_files
from leveeplan.config.study import Study
from leveeplan.errors import InputError
from leveeplan.hexagons.network.build import build_network
from leveeplan.hexagons.network.cells import measure_cells
from leveeplan.io.notes import Notes
from leveeplan.levees.ground.buildings import place_buildings
from leveeplan.levees.ground.ground import Ground
from leveeplan.levees.ground.prepare import prepare_ground
from leveeplan.sealevel.build import build_sea_level
from leveeplan.sealevel.paths import read_paths
from leveeplan.sealevel.sea import read_tide_m
from leveeplan.site.assets import prepare_assets
from leveeplan.site.demo import write_town
from leveeplan.site.terrain import prepare_terrain

TERRAIN, AREA, PARCELS = "site/terrain.tif", "site/area.gpkg", "site/parcels.parquet"
TERRAIN_NOTES, PARCEL_NOTES = "site/terrain.json", "site/parcels.json"
GROUND_PARTS = ("elevation", "land", "defences", "openings", "no_build", "places")


def _downloaded(study: Study) -> dict[str, str]:
    """The sea's downloads, once all of the study's are known to be there."""
    sea = {part: request["path"] for part, request in sea_requests(study).items()}
    for path in (*(request["path"] for request in site_requests(study).values()), *sea.values()):
        if not Path(path).exists():
            raise InputError(f"{path} is not downloaded yet. Run `leveeplan run STUDY downloads` first.")
    return sea


def build_terrain_and_sea(study: Study, out: Path) -> None:
    """Write the terrain, the area, `paths.csv` and `sealevel/`."""
    own_files(study, "elevation", "region", "land", "assets")
    sea_downloads = _downloaded(study)
    site, raw = study.site, out / "raw"
    if any(block.demo for part in SITE_PARTS for _, block in file_blocks(getattr(site, part), part)):
        write_town(raw / "elevation.tif", raw / "town.gpkg", raw / "assessments.csv")
    prepare_terrain(
        located(study, site.elevation, raw),
        located(study, site.region, raw),
        located(study, site.land, raw),
        site.grid,
        study.sea_level.datum,
        raster_file=out / TERRAIN,
        area_file=out / AREA,
        notes_file=out / TERRAIN_NOTES,
    )
    build_sea_level(study.sea_level.plain(), sea_downloads, out, None if site.region.demo else out / AREA)


def build_parcels(study: Study, out: Path) -> None:
    assets = located(study, study.site.assets, out / "raw")
    offset_m = study.site.elevation.datum_offset_m or 0.0
    prepare_assets(assets, assets.depth_damage_file, out / PARCELS, out / PARCEL_NOTES, offset_m)


def build_hexagon_network(study: Study, out: Path) -> None:
    """Write `network/`, after `build_parcels`."""
    hexagons, notes = out / "site/hexagons.parquet", [out / TERRAIN_NOTES, out / PARCEL_NOTES]
    measure_cells(out / TERRAIN, out / AREA, study.site.grid, 0, hexagons)
    paths, label = read_paths(out / "paths.csv"), data_label(study)
    build_network(hexagons, out / PARCELS, out / AREA, notes, paths, label=label, folder=out / "network")


def levee_site(study: Study, out: Path, notes: Notes) -> tuple[Ground, gpd.GeoDataFrame]:
    """The levees' ground and buildings, after `build_parcels`. Nothing is written."""
    own_files(study, *GROUND_PARTS)
    ground = prepare_ground(
        *(located(study, getattr(study.site, part), out / "raw") for part in GROUND_PARTS),
        sea_datum=study.sea_level.datum,
        tide_m=read_tide_m(study.sea_level, _downloaded(study).get("tide")),
        mended_file=out / TERRAIN,
        area_file=out / AREA,
        notes=notes,
    )
    has_coastline, largest_m2 = study.site.land.sea_below_m is None, study.levees.largest_building_m2
    return ground, place_buildings(gpd.read_parquet(out / PARCELS), ground, has_coastline, largest_m2, notes)
