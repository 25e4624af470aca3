# The site: terrain and parcels become hexagons, and those that can flood become the network.

from leveeplan.config.currencies import units_per_dollar
from leveeplan.config.site import data_label
from leveeplan.config.site_files import located, made_files, own_files

with plain_errors():
    TERRAIN_FILES = own_files(study, "elevation", "region", "land")
    ASSET_FILES = own_files(study, "assets")


wildcard_constraints:
    # Nothing for the study's own grid, `origins/2/` for the same grid moved.
    placement=r"(origins/\d+/)?",


rule demo_town:
    output:
        elevation=f"{OUT}/raw/elevation.tif",
        shapes=f"{OUT}/raw/town.gpkg",
        assessments=f"{OUT}/raw/assessments.csv",
    log:
        f"{LOGS}/demo_town.log",
    conda:
        ENV
    params:
        code=code("demo_town"),
    script:
        "../workflow_scripts/demo_town.py"


rule terrain:
    input:
        TERRAIN_FILES,
        made_files(study, "elevation", "region", "land"),
        CHECKED_DOWNLOADS["site"] if made_files(study, "elevation", "region", "land") else [],
    output:
        raster=f"{OUT}/site/terrain.tif",
        area=f"{OUT}/site/area.gpkg",
        notes=f"{OUT}/site/terrain.json",
    log:
        f"{LOGS}/terrain.log",
    conda:
        ENV
    params:
        elevation=located(study, study.site.elevation).plain(),
        region=located(study, study.site.region).plain(),
        land=located(study, study.site.land).plain(),
        grid=study.site.grid.plain("size_m", "h3_resolution", "crs", "surroundings_m"),
        sea_datum=study.sea_level.datum,
        contents=contents(TERRAIN_FILES),
        code=code("terrain"),
    script:
        "../workflow_scripts/terrain.py"


rule hexagons:
    input:
        raster=rules.terrain.output.raster,
        area=rules.terrain.output.area,
    output:
        f"{OUT}/{{placement}}site/hexagons.parquet",
    log:
        f"{LOGS}/{{placement}}hexagons.log",
    conda:
        ENV
    params:
        grid=study.site.grid.plain(),
        code=code("hexagons"),
    script:
        "../workflow_scripts/hexagons.py"


rule parcels:
    input:
        ASSET_FILES,
        made_files(study, "assets"),
        CHECKED_DOWNLOADS["site"] if made_files(study, "assets") else [],
        depth_damage=study.site.assets.depth_damage_file,
    output:
        parcels=f"{OUT}/site/parcels.parquet",
        notes=f"{OUT}/site/parcels.json",
    log:
        f"{LOGS}/parcels.log",
    conda:
        ENV
    params:
        assets=located(study, study.site.assets).plain(),
        datum_offset_m=study.site.assets.first_floor_level and study.site.elevation.datum_offset_m or 0.0,
        dollar=units_per_dollar(study.currency),  # which values are plausible
        contents=contents(ASSET_FILES),
        code=code("parcels"),
    script:
        "../workflow_scripts/parcels.py"


rule build_network:
    input:
        hexagons=rules.hexagons.output[0],
        parcels=rules.parcels.output.parcels,
        area=rules.terrain.output.area,
        notes=[rules.terrain.output.notes, rules.parcels.output.notes],
        paths=f"{OUT}/paths.csv",
    output:
        cells=f"{OUT}/{{placement}}network/cells.csv",
        edges=f"{OUT}/{{placement}}network/edges.csv",
        shapes=f"{OUT}/{{placement}}network/cells.gpkg",
        report=f"{OUT}/{{placement}}network/report.json",
    log:
        f"{LOGS}/{{placement}}network.log",
    conda:
        ENV
    params:
        label=data_label(study),
        code=code("network"),
    script:
        "../workflow_scripts/network.py"
