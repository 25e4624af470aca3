from leveeplan.levees.candidates.generate import find_candidates, write_candidates
from leveeplan.levees.reading import open_problem
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    params = dict(snakemake.params)
    # The candidates are the same for any budget, so the rule is given none.
    problem = open_problem(dict(snakemake.input), params | {"levees": params["levees"] | {"budget_usd": 0}})
    write_candidates(find_candidates(problem), snakemake.output[0])
