from pathlib import Path

from leveeplan.analysis.costs import read_made
from leveeplan.analysis.words import random_note
from leveeplan.report.grids import draw_grid, draw_scenario_grids
from leveeplan.report.inputs import level_table
from leveeplan.tables import write_csv
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    params, folder = snakemake.params, Path(snakemake.output[0]).parent
    expected, scenarios = read_made(snakemake.input.expected), read_made(snakemake.input.scenarios)
    draw_grid(expected, "Expected cost", folder / "figure_ec_11", random_note(**params.random), params.label)
    draw_scenario_grids(scenarios, 12, folder, random_note(params.random["count"], None), params.label)
    write_csv(level_table(params.sweep).assign(data=params.label), snakemake.output.levels)
