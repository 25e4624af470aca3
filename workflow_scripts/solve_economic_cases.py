from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import read_candidates
from leveeplan.levees.reading import open_problem
from leveeplan.levees.sensitivity.again import solve_economic_cases
from leveeplan.levees.solve.policies import write_solved
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, params = snakemake.input, snakemake.params
    problem, candidates = open_problem(dict(files), dict(params)), read_candidates(files.candidates)
    write_solved(solve_economic_cases(problem, candidates, Solver(**params.solver)), snakemake.output[0])
