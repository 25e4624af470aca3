from leveeplan.config.solving import Solver
from leveeplan.levees.reading import open_problem
from leveeplan.levees.sensitivity.again import solve_terrain_case
from leveeplan.levees.solve.policies import write_solved
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    problem = open_problem(dict(snakemake.input), dict(snakemake.params))
    write_solved(solve_terrain_case(problem, Solver(**snakemake.params.solver)), snakemake.output[0])
