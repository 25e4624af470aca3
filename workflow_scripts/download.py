import geopandas as gpd

from leveeplan.sources.fetch import fetch
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    request = snakemake.params.request
    fetch(request, gpd.read_file(request["region"]["path"]).geometry if "region" in request else None)
