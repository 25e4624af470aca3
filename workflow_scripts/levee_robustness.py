from leveeplan.files import read_json
from leveeplan.io.tables import write_csv
from leveeplan.levees.sensitivity.tables import robustness
from leveeplan.workflow.job import logged

with logged(snakemake.log[0]):
    parts = [read_json(file) for file in snakemake.input.parts]
    for name, table in robustness(parts).items():
        write_csv(table.assign(data=parts[0]["label"]), snakemake.output[name])
