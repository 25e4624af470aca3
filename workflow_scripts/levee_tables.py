from leveeplan.levees.candidates.generate import read_candidates
from leveeplan.levees.reading import open_problem
from leveeplan.levees.results.write import earlier_notes, write_results
from leveeplan.levees.solve.policies import read_solved
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, params = snakemake.input, dict(snakemake.params)
    notes = earlier_notes(files.notes)
    for warning in params["doubts"]:
        notes.warn(warning)
    problem = open_problem(dict(files), params, notes)
    candidates, solved = read_candidates(files.candidates), read_solved(files.solved)
    rivals = read_solved(files.rivals) if "rivals" in dict(files) else None
    write_results(problem, candidates, solved, notes, params, dict(snakemake.output), rivals)
