from leveeplan.config.solving import Solver
from leveeplan.io.notes import Notes
from leveeplan.levees.candidates.generate import read_candidates, write_candidates
from leveeplan.levees.evaluate.must_protect import read_standard
from leveeplan.levees.reading import open_problem
from leveeplan.levees.solve.policies import read_solved, write_solved
from leveeplan.levees.solve.to_standard import solve_to_standard
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, solver = snakemake.input, Solver(**snakemake.params.solver)
    problem, candidates = open_problem(dict(files), dict(snakemake.params)), read_candidates(files.candidates)
    standard = read_standard(problem, Notes(quiet=True))
    found = solve_to_standard(problem, standard, solver, read_solved(files.solved), candidates)
    write_solved(found.solved, snakemake.output.solved)
    write_solved(found.rivals, snakemake.output.rivals)
    write_candidates(found.candidates, snakemake.output.candidates)
