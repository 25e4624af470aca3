from leveeplan.io.tables import write_csv
from leveeplan.levees.reading import labelled, open_problem
from leveeplan.levees.sensitivity.robustness import robustness
from leveeplan.levees.solve.policies import read_solved
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    problem = open_problem(dict(files), dict(params))
    again = {case: solved for file in files.again for case, solved in read_solved(file).items()}
    for name, table in robustness(problem, read_solved(files.solved), again).items():
        write_csv(table.assign(data=labelled(params.label, problem)), snakemake.output[name])
