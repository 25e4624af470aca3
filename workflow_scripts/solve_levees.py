from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import read_candidates
from leveeplan.levees.reading import open_problem
from leveeplan.levees.solve.policies import solve_policies, write_solved
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    problem = open_problem(dict(snakemake.input), dict(snakemake.params))
    candidates, solver = read_candidates(snakemake.input.candidates), Solver(**snakemake.params.solver)
    write_solved(solve_policies(problem, candidates, solver), snakemake.output[0])
