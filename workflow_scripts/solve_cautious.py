from leveeplan.config.solving import Solver
from leveeplan.levees.reading import open_problem
from leveeplan.levees.solve.policies import write_solved
from leveeplan.levees.solve.under_flow import CAUTIOUS, solve_cautious
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    problem = open_problem(dict(snakemake.input), dict(snakemake.params))
    write_solved({CAUTIOUS: solve_cautious(problem, Solver(**snakemake.params.solver))}, snakemake.output[0])
