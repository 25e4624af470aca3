import json

from leveeplan.files import write_text
from leveeplan.levees.reading import labelled, open_problem
from leveeplan.levees.sensitivity.robustness import cost_cases
from leveeplan.levees.solve.policies import read_solved
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    problem = open_problem(dict(files), dict(params))
    rows = cost_cases(problem, read_solved(files.solved), read_solved(files.again), snakemake.wildcards.part)
    write_text(snakemake.output[0], json.dumps(rows | {"label": labelled(params.label, problem)}))
