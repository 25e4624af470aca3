from leveeplan.config.solving import Solver
from leveeplan.io.shapes import write_parquet
from leveeplan.levees.candidates.generate import read_candidates
from leveeplan.levees.reading import labelled, open_problem
from leveeplan.levees.sensitivity.budgets import solve_budgets
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, params = snakemake.input, dict(snakemake.params)
    problem = open_problem(dict(files), params | {"levees": params["levees"] | {"budget_usd": 0}})
    tried = solve_budgets(problem, read_candidates(files.candidates), Solver(**params["solver"]))
    write_parquet(tried.assign(data=labelled(params["label"], problem)), snakemake.output[0])
