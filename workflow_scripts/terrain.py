from leveeplan.config.site import Elevation, Grid, Land, Region
from leveeplan.site.terrain import prepare_terrain
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    prepare_terrain(
        Elevation(**snakemake.params.elevation),
        Region(**snakemake.params.region),
        Land(**snakemake.params.land),
        Grid(**snakemake.params.grid),
        snakemake.params.sea_datum,
        raster_file=snakemake.output.raster,
        area_file=snakemake.output.area,
        notes_file=snakemake.output.notes,
    )
