from pathlib import Path

from leveeplan.analysis.plan.findings import find
from leveeplan.analysis.scenarios import choose_scenarios
from leveeplan.report.plan.files import write_plan
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    given, params = snakemake.input, snakemake.params
    named = choose_scenarios(given.paths, params.scenarios)
    write_plan(
        find(given.cells, given.solved, given.budgets, given.paths, named, dict(params)),
        Path(given.cells[0]).parent,
        given.sea,
        dict(snakemake.output),
        name=params.name,
        label=params.label,
        surge=params.surge,
    )
