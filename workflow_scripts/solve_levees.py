from leveeplan.config.solving import Solver
from leveeplan.levees.candidates.generate import read_candidates
from leveeplan.levees.reading import open_problem
from leveeplan.levees.solve.policies import read_solved, write_solved
from leveeplan.levees.solve.together import solve_together
from leveeplan.levees.solve.under_flow import CAUTIOUS, solve_levees
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, solver = snakemake.input, Solver(**snakemake.params.solver)
    problem, candidates = open_problem(dict(files), dict(snakemake.params)), read_candidates(files.candidates)
    cautious = read_solved(files.cautious)[CAUTIOUS] if files.cautious else None
    walls = solve_levees(problem, candidates, solver, cautious)
    write_solved(solve_together(problem, candidates, solver, walls), snakemake.output[0])
