from leveeplan.config.site import Assets
from leveeplan.site.assets import prepare_assets
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    prepare_assets(
        Assets(**snakemake.params.assets),
        snakemake.input.depth_damage,
        snakemake.output.parcels,
        snakemake.output.notes,
        snakemake.params.datum_offset_m,
    )
