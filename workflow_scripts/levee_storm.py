from pathlib import Path

from leveeplan.io.notes import Notes
from leveeplan.levees.reading import labelled, open_problem
from leveeplan.levees.results.design_storm import walls_built_now, write_depths
from leveeplan.levees.results.sfincs.model import write_sfincs
from leveeplan.levees.water.flow.mesh import NO_WALLS
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    files, problem = snakemake.output, open_problem(dict(snakemake.input), dict(snakemake.params))
    walls, label = walls_built_now(problem, snakemake.input.layers), labelled(snakemake.params.label, problem)
    write_sfincs(problem, walls, label, Path(files.sfincs_notes).parent, Notes(quiet=True))
    write_depths(problem, NO_WALLS, label, files.depth)
    write_depths(problem, walls, label, files.depth_built_now)
