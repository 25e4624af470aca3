from leveeplan.site.demo import write_town
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    write_town(snakemake.output.elevation, snakemake.output.shapes, snakemake.output.assessments)
