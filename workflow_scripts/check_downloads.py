from leveeplan.sources.records import check_downloads
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    check_downloads(snakemake.params.requests, snakemake.output[0])
