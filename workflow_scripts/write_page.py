from leveeplan.config.site import Places
from leveeplan.levees.reading import open_problem
from leveeplan.page.page import write_page
from leveeplan.page.results import read_results
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, params = dict(snakemake.input) | dict(snakemake.output), snakemake.params
    results = read_results(open_problem(files, dict(params)), files)
    write_page(results, files, params.name, [Places(**layer) for layer in params.places])
